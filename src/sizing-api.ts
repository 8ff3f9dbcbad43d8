// The package's `./sizing` entry. Nothing below it loads Pulumi.
export type { AppKindArgs, AutoscaleArgs, SizingArgs, VmSpec } from "./settings/sizing-args";
export { planCluster } from "./settings/check-settings";
export type { BurstPlan, BurstProperty } from "./sizing/burst";
export type { KindPlan } from "./sizing/kind-plans";
export type { Plan } from "./sizing/plan";
export { SettingsError, type Problem } from "./problems/settings-error";
export type { Property } from "./sizing/properties";
export { findVmSize, VM_SIZES, type VmSize } from "./sizing/vm-sizes";
export type { WorkloadName } from "./sizing/workloads";
export { checkJob, type ClusterShape, type Job } from "./tools/check/check-job";
export type { JobCheck } from "./tools/check/assess";
