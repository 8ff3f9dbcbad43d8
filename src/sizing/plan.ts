import { type Problem, SettingsError } from "../problems/settings-error";
import { appQueueOf, type PlannedQueue, withoutReplaced } from "./app-queue";
import { type BurstPlan, type BurstProperty, listed, planBurst, valuesOf } from "./burst";
import { burstContradictions, burstWarnings } from "./burst-checks";
import { demandOf, type Goal, yarnLimitsOf } from "./demand";
import { contradictions, type Executors, slotsOf, withCeiling } from "./fit";
import { followGuide, type GuideResult } from "./guide";
import type { Jvm } from "./jvm";
import { adviseOnKeys, idleSizes } from "./key-advice";
import { type KindPlan, kindPlanOf, kindProperties } from "./kind-plans";
import { type Kind, sizeMix, usageOf } from "./mix";
import { kindProblems, mixContradictions, shortage } from "./mix-checks";
import { mixQueueRows, queueOf } from "./mix-queues";
import { clusterCapacity } from "./packing";
import { laidOver, type Override, type Pins, readPins, unsupportedOverrides } from "./pins";
import { appWarnings, planWarnings, workerWarnings } from "./plan-warnings";
import { propertiesOf, type Property, thriftPropertiesOf } from "./properties";
import { explainRefusal } from "./refusal-fixes";
import { hintsFor, sizeAppFully, type SizedApp } from "./size-executors";
import { keyOf } from "./sized-keys";
import { speedHints } from "./speed";
import { sizedThriftExecutors, thriftExecutorsOf } from "./thrift-executors";
import type { Row, WorkloadName } from "./workloads";
import { amLimitMiB, thriftMiB, VCORES_PER_CORE, type YarnLimits } from "./yarn";

/** One entry of `apps`, with the stack's settings where it has none of its own. */
export interface KindRequest extends Omit<Kind, "goal">, Pick<Goal, "workload" | "python" | "tasksPerCore"> {
  count: number;
  isDefault: boolean;
  /** They replace the stack's. */
  overrides: readonly Override[];
}

export interface PlanRequest extends Omit<Goal, "pins" | "queue" | "thriftExecutors"> {
  /** Of two for one key of `capacity-scheduler`, the later wins. */
  overrides: readonly Override[];
  /** Whether the overrides hold a cluster's whole `capacity-scheduler`, so that no preset of HDInsight's lies below. */
  queuesAreWhole?: boolean;
  /** With these, `apps` is the sum of their counts. */
  kinds?: readonly KindRequest[];
  thriftSlots?: number;
}

/** With `apps`, what describes one app is that of the default kind, and `expectedApps` counts all kinds. */
export interface Plan {
  sizing: "fit" | "guide";
  workload: WorkloadName;
  python: boolean;
  expectedApps: number;
  /** With autoscale, `count` is the smallest size and `maxCount` the largest. */
  workers: { vmSize: string; cores: number; memoryGiB: number; count: number; maxCount: number };
  yarn: YarnLimits & { amLimitMiB: number };
  /** Where the settings list the cluster's queues, or send apps to another than default. */
  queue?: PlannedQueue;
  executors: Executors;
  driver: Jvm;
  clientAm: Jvm;
  slotsPerApp: number;
  /** The most task slots that share a physical core. */
  tasksPerCore: number;
  /** The share of YARN's memory in use with every app running in cluster mode, from 0 to 1. */
  memoryInUse: number;
  properties: Property[];
  sparkDefaults: Record<string, string>;
  yarnSite: Record<string, string>;
  /** What is set in the Thrift servers' own section. A plan that an earlier release stored has none. */
  thriftProperties?: BurstProperty[];
  /** With `thriftSlots`: the task slots that the Thrift servers keep together. */
  thriftSlots?: number;
  /** With `burstQueue`. */
  burst?: BurstPlan;
  /** With `apps`: each kind, by name. */
  apps?: KindPlan[];
  /** With `apps`: `capacity-scheduler`. */
  queueProperties?: BurstProperty[];
  guide: GuideResult;
  hints: string[];
  warnings: string[];
}

/** As yarn-site will have it. On a cluster that others own, only what was noted is known. */
function largestContainer(
  { worker, othersOwnIt }: Pick<Goal, "worker" | "othersOwnIt">,
  pins: Pins,
): Record<string, string> {
  const planned = othersOwnIt ? undefined : yarnLimitsOf(worker, pins);
  return {
    [keyOf("maxAllocation")]: `${pins.maxAllocation?.value ?? planned?.maxAllocationMiB ?? ""}`,
    [keyOf("maxVcores")]: `${pins.maxVcores?.value ?? planned?.maxVcores ?? ""}`,
  };
}

/** A request as the engine takes it, with what is known before anything is sized. */
interface Prepared {
  goal: Goal;
  overrides: Override[];
  queue?: PlannedQueue;
  thriftRows: Row[];
  problems: Problem[];
  warnings: string[];
}

function prepare({ overrides: given, queuesAreWhole = false, thriftSlots, kinds, ...shape }: PlanRequest): Prepared {
  const overrides = withoutReplaced(given);
  const { pins, problems, warnings } = readPins(overrides);
  const kindNames = kinds?.map(({ name }) => name);
  const queues = appQueueOf(overrides, {
    ...shape,
    kindNames,
    queuesAreWhole,
    yarnSite: largestContainer(shape, pins),
  });
  const thrift = thriftSlots
    ? sizedThriftExecutors(thriftSlots, overrides, yarnLimitsOf(shape.worker, pins))
    : thriftExecutorsOf(overrides);
  const goal = { ...shape, pins, queue: queues.queue, thriftExecutors: thrift.held };
  const demand = demandOf(goal);
  // Beside these, a fault in the user's queues would be advice on something that has to go.
  const clashes = kinds ? mixContradictions(goal, overrides) : [];
  problems.push(
    ...(clashes.length > 0 ? clashes : queues.problems),
    ...thrift.problems,
    ...contradictions(demand),
    ...unsupportedOverrides(overrides),
    ...(goal.burstQueue && !kinds ? burstContradictions(goal, overrides) : []),
  );
  return {
    goal,
    overrides,
    queue: queues.planned,
    thriftRows: thrift.rows ?? [],
    problems,
    warnings: [
      ...warnings.map(({ text }) => text),
      ...queues.warnings,
      ...thrift.warnings,
      ...adviseOnKeys(queues.unmodelled),
      ...idleSizes(pins, { dynamic: demand.dynamic }).map(({ text }) => text),
    ],
  };
}

/** All of a plan that follows from the apps which name nothing. */
function planFor(
  { goal, overrides, queue, thriftRows }: Prepared,
  { demand, executors }: SizedApp,
  properties: Property[],
  usedMiB: number,
): Omit<Plan, "hints" | "warnings"> {
  const { yarn, workers, apps, driver, clientAm } = demand;
  const section = (name: Property["section"]): Record<string, string> =>
    valuesOf(properties.filter((property) => property.section === name));
  const { name: vmSize, cores, memoryGiB } = goal.worker;
  return {
    sizing: goal.sizing,
    workload: goal.workload,
    python: goal.python,
    expectedApps: apps,
    workers: { vmSize, cores, memoryGiB, count: workers, maxCount: goal.maxWorkers ?? workers },
    yarn: { ...yarn, amLimitMiB: amLimitMiB(workers, yarn) },
    ...(queue && { queue }),
    executors,
    driver,
    clientAm,
    slotsPerApp: slotsOf(demand, executors.count, executors.cores),
    tasksPerCore: goal.tasksPerCore ?? VCORES_PER_CORE,
    memoryInUse: Math.round((1000 * usedMiB) / (workers * yarn.nodeMemoryMiB)) / 1000,
    properties,
    sparkDefaults: section("spark-defaults"),
    yarnSite: section("yarn-site"),
    thriftProperties: thriftPropertiesOf(overrides, thriftRows),
    ...(goal.thriftExecutors?.vcores && { thriftSlots: goal.thriftExecutors.vcores }),
    guide: followGuide(demand),
  };
}

function planOfOneKind(request: PlanRequest): Plan {
  const prepared = prepare(request);
  const { goal, overrides, problems, warnings } = prepared;
  if (problems.length > 0) throw new SettingsError(problems);
  const app = sizeAppFully(goal);
  if ("refusal" in app) throw new SettingsError([explainRefusal(goal, app.refusal)]);
  const { demand } = app;
  const { yarn, apps, driver } = demand;
  const executors = withCeiling(demand, app.executors);
  const burst = goal.burstQueue ? planBurst(demand, executors, overrides) : undefined;
  const running = Math.min(apps * executors.count, clusterCapacity(demand, executors.containerMiB));
  const usedMiB = running * executors.containerMiB + apps * driver.containerMiB + thriftMiB(yarn);
  return {
    ...planFor(prepared, { demand, executors }, propertiesOf(demand, executors, overrides), usedMiB),
    ...(burst && { burst }),
    hints: [...hintsFor(demand, executors), ...speedHints(overrides)],
    warnings: [
      ...warnings,
      ...planWarnings(app, executors),
      ...(burst ? burstWarnings(demand, executors, burst, overrides) : []),
    ],
  };
}

/** Each kind as the engine takes it. Throws for what no number of workers would mend. */
export function prepareKinds(request: PlanRequest): (Prepared & Kind)[] {
  const prepared = request.kinds!.map(({ name, count, slots, share, overrides, workload, python, tasksPerCore }) => {
    const one = prepare({
      ...request,
      workload,
      python,
      tasksPerCore,
      overrides: laidOver(request.overrides, overrides),
    });
    return { ...one, name, slots, share, goal: { ...one.goal, apps: count } };
  });
  // The stack's own values are checked once for each kind.
  const found = new Map(prepared.flatMap((one) => one.problems).map((problem) => [JSON.stringify(problem), problem]));
  const problems = found.size > 0 ? [...found.values()] : kindProblems(prepared);
  if (problems.length > 0) throw new SettingsError(problems);
  return prepared;
}

function planOfMix(request: PlanRequest): Plan {
  const kinds = prepareKinds(request);
  const mix = sizeMix(kinds);
  if (!mix) throw new SettingsError([shortage(kinds)]);
  const at = request.kinds!.findIndex(({ isDefault }) => isDefault);
  const main = kinds[at]!;
  const properties = mix.map((one, index) => kindProperties(one, kinds[index]!.overrides));
  const plans = mix.map((one, index) =>
    kindPlanOf(one, queueOf(one.kind.name, main.name), properties[index]!, properties[at]!),
  );
  const inherited = [...new Set(plans.flatMap((one) => one.inherited))].map(
    (key) =>
      `apps.${main.name} sets ${key}. It is the default kind, so the other kinds get that value too, unless they set their own.`,
  );
  const ofKinds = mix.flatMap(({ kind, demand, executors }) =>
    appWarnings(demand, executors).map((warning) => `apps.${kind.name}: ${warning}`),
  );
  return {
    ...planFor(main, mix[at]!, properties[at]!, usageOf(mix).memoryMiB),
    expectedApps: request.apps,
    apps: plans.map(({ plan }) => plan),
    queueProperties: listed(mixQueueRows(mix, main.name)),
    hints: speedHints(main.overrides),
    warnings: [
      ...new Set(kinds.flatMap((kind) => kind.warnings)),
      ...workerWarnings(main.goal),
      ...inherited,
      ...ofKinds,
    ],
  };
}

/** Derives the plan, or throws a SettingsError with the numbers and a value that would fit. */
export const derivePlan = (request: PlanRequest): Plan => (request.kinds ? planOfMix : planOfOneKind)(request);
