import type { RoleAssignment } from "@pulumi/azure-native/authorization";
import type { Cluster } from "@pulumi/azure-native/hdinsight";
import type { UserAssignedIdentity } from "@pulumi/azure-native/managedidentity";
import type { DataCollectionRuleAssociation } from "@pulumi/azure-native/monitor";
import type { ResourceGroup } from "@pulumi/azure-native/resources";
import type { BlobContainer, StorageAccount } from "@pulumi/azure-native/storage";
import * as pulumi from "@pulumi/pulumi";
import { stackReadme } from "../report/markdown";
import { checkSettings, type ValidatedSettings } from "../settings/check-settings";
import { parseExisting, tunesOnly } from "../settings/existing-cluster";
import type { SettingKey } from "../settings/parse-settings";
import { valuesOf } from "../sizing/burst";
import type { Plan } from "../sizing/plan";
import { COMPONENT_TYPE } from "../state/read-state";
import { maskedSparkDefaults } from "./component-members";
import { runError, runtime } from "./engine/internals";
import { lookingInto, type PriorState } from "./engine/stored-state";
import type { NetworkResources } from "./foundation/network";
import { withoutStackTrace } from "./inputs";
import { createOwnedCluster } from "./owned-cluster";
import type { PrivateLink } from "./private-link";
import type { SparkClusterArgs } from "./spark-cluster-args";
import { tuneExistingCluster } from "./tuned-cluster";

/** Compiles only while the arguments and the settings have the same names. */
type Named<A extends B, B extends C, C extends string = A & string> = Partial<Record<A, unknown>>;
type RawSettings = Named<keyof SparkClusterArgs, SettingKey>;

const WHILE_OFF = "while running is false. Use it only where you pass running: true.";
const NOT_OURS =
  "with existingCluster, since the stack does not own the cluster. Use clusterName, or depend on tuning.";

/** It is not enumerable, so that a program can still export the whole component. */
function markAbsent(component: object, name: string, property: string, why: string): void {
  const get = (): never => {
    throw runError(`${name}.${property} does not exist ${why}`);
  };
  Object.defineProperty(component, property, { get, enumerable: false });
}

/** An HDInsight Spark cluster on Data Lake Storage, with spark-defaults that YARN can grant. */
export class SparkCluster extends pulumi.ComponentResource {
  /** While this is false there is no cluster, and the addresses are those that it will have again. */
  readonly running: pulumi.Output<boolean>;
  readonly clusterName!: pulumi.Output<string>;
  readonly ambariUrl!: pulumi.Output<string>;
  readonly livyUrl!: pulumi.Output<string>;
  readonly jupyterUrl!: pulumi.Output<string>;
  /** `user@host`, for `ssh`. */
  readonly sshEndpoint!: pulumi.Output<string>;
  /** The `abfss://` root of the cluster's file system. */
  readonly lakeUrl!: pulumi.Output<string>;
  /** While the stack is off, the id that the cluster will have again. */
  readonly clusterId!: pulumi.Output<string>;
  readonly resourceGroupId!: pulumi.Output<string>;
  /** The storage account's. Like the ids below, it is absent where the stack has no such thing. */
  readonly lakeId?: pulumi.Output<string>;
  readonly identityId?: pulumi.Output<string>;
  /** What a role is assigned to. Only for an identity that the stack creates. */
  readonly identityPrincipalId?: pulumi.Output<string>;
  readonly networkId?: pulumi.Output<string>;
  readonly subnetId?: pulumi.Output<string>;
  /** The address that the nodes have on the internet, in a network that the stack creates. */
  readonly outboundIpAddress?: pulumi.Output<string | undefined>;
  /** Only with `hiveMetastore: true`. */
  readonly metastoreServerId?: pulumi.Output<string>;
  /** The server's host name. */
  readonly metastoreServer?: pulumi.Output<string>;
  readonly metastoreDatabase?: pulumi.Output<string>;
  readonly metastoreUsername?: pulumi.Output<string>;
  /** A secret. Only with `hiveMetastore: true`. */
  readonly metastorePassword?: pulumi.Output<string>;
  readonly sparkDefaults: pulumi.Output<Record<string, string>>;
  /** What a job sets, on top of `sparkDefaults`, to run in the burst queue. Undefined without `burstQueue`. */
  readonly burstSparkConf: pulumi.Output<Record<string, string> | undefined>;
  /** For each kind of `apps`: what its jobs set, on top of `sparkDefaults`. Undefined without `apps`. */
  readonly appSparkConf: pulumi.Output<Record<string, Record<string, string>> | undefined>;
  readonly plan: pulumi.Output<Plan>;
  readonly readme: pulumi.Output<string>;
  /** Those of the outputs above that have a value, for a program to export. See `planOutputs`. */
  readonly stackOutputs: Record<string, pulumi.Output<unknown>>;

  /** Reading this throws with `existingCluster`. Reading this or `tuning` throws while `running` is false. */
  readonly cluster!: Cluster;
  /** Done once the running cluster has its settings. Let whatever submits jobs depend on it. */
  readonly tuning!: pulumi.Resource;
  /** Like the children below, absent where an existing one is used or none is needed. */
  readonly resourceGroup?: ResourceGroup;
  readonly storageAccount?: StorageAccount;
  readonly fileSystem?: BlobContainer;
  readonly identity?: UserAssignedIdentity;
  readonly network?: NetworkResources;
  readonly privateLink?: PrivateLink;
  readonly monitorRuleAssociation?: DataCollectionRuleAssociation;
  readonly roleAssignments!: RoleAssignment[];

  constructor(name: string, args: SparkClusterArgs, options: pulumi.ComponentResourceOptions = {}) {
    runtime();
    const raw = { ...args } satisfies RawSettings;
    const given = withoutStackTrace(() => (tunesOnly(raw) ? parseExisting : checkSettings)(raw, { deploying: true }));
    const prior: PriorState = {};
    // No arguments go to the engine: it would store a password that was given as a plain string.
    super(COMPONENT_TYPE, name, {}, lookingInto(prior, options));
    const component = { name, parent: this, prior };
    const { settings } = given;
    const { addresses, ids, checked, shown, resources, deployed } =
      "plan" in given
        ? createOwnedCluster(component, given as ValidatedSettings)
        : tuneExistingCluster(component, given);
    Object.assign(this, addresses, ids, resources);
    if (settings.existingCluster) markAbsent(this, name, "cluster", NOT_OURS);
    if (!settings.running) for (const property of ["cluster", "tuning"]) markAbsent(this, name, property, WHILE_OFF);

    // Pulumi prints the stack's outputs once all have resolved, so this one keeps them behind the summary.
    this.running = pulumi.output(shown.then(() => settings.running));
    this.plan = pulumi.output(checked.then(({ plan }) => plan));
    this.sparkDefaults = pulumi.output(checked.then((known) => ({ values: maskedSparkDefaults(known) }))).values;
    this.burstSparkConf = this.plan.apply(({ burst }) => burst && valuesOf(burst.jobProperties));
    this.appSparkConf = this.plan.apply(
      ({ apps }) => apps && Object.fromEntries(apps.map((kind) => [kind.name, kind.sparkConf])),
    );
    this.readme = pulumi
      .all([pulumi.output(addresses), this.plan])
      .apply(([known, plan]) => stackReadme(known, plan, settings.running));
    const { running, sparkDefaults, burstSparkConf, appSparkConf, plan, readme } = this;
    const burst = settings.burstQueue && { burstSparkConf };
    // Pulumi would print the whole map for one changed value, which the summary has shown. It leaves out an output that
    // a preview does not know, and this one is known only once the cluster is tuned.
    const onceTuned = (value: pulumi.Output<unknown>): pulumi.Output<unknown> =>
      settings.planOutputs ? value : pulumi.unsecret(deployed).apply(() => value);
    const planned: typeof this.stackOutputs = {
      ...Object.fromEntries(Object.entries({ ...ids }).map(([key, id]) => [key, onceTuned(id)])),
      sparkDefaults: onceTuned(sparkDefaults),
      ...(settings.apps && { appSparkConf: onceTuned(appSparkConf) }),
      ...(settings.planOutputs && { plan, readme }),
    };
    this.stackOutputs = { ...addresses, running, ...burst, ...planned };
    this.registerOutputs({ ...addresses, running, deployed, ...(settings.apps && { appSparkConf }) });
  }
}
