// Sizes executors so that every app gets all of them: first the most task slots, then the most memory. Or says why no
// app could run.
import type { Problem } from "../problems/settings-error";
import { plural, quote } from "../problems/wording";
import { largest } from "./binary-search";
import type { Demand } from "./demand";
import {
  type Jvm,
  jvmInContainer,
  jvmWithHeap,
  MAX_HEAP_MIB,
  MAX_TABLE_MIB,
  PLAIN_OVERHEAD,
  requestMiB,
  USUAL_EXPANSION,
} from "./jvm";
import { clusterCapacity, executorsPerApp, queueNote } from "./packing";
import { keyOf } from "./sized-keys";
import { amLimitMiB, containerMiB, type YarnLimits } from "./yarn";

export interface Executors extends Jvm {
  /** Per app. With autoscale, at the smallest size. */
  count: number;
  /** Per app, when dynamic allocation has grown it as far as it may. */
  maxCount: number;
  cores: number;
}

/** Executors, or why there are none. */
export type Outcome = { executors: Executors } | { refusal: string };

/** What `thriftSlots` takes of the vcores that the apps count. */
export const thriftVcores = ({ goal, vcoresInUse, yarn }: Demand): number =>
  Math.ceil(((goal.thriftExecutors?.vcores ?? 0) * vcoresInUse) / yarn.nodeVcores);

const appVcores = (demand: Demand): number => Math.max(0, demand.workers * demand.vcoresInUse - thriftVcores(demand));

/** The guide's CPU limit on executors per app. */
export const cpuLimit = (demand: Demand, cores: number): number => Math.floor(appVcores(demand) / cores / demand.apps);

export function slotsOf({ taskCpus }: Demand, count: number, cores: number): number {
  return count * Math.floor(cores / taskCpus);
}

/** The smallest executor that the workload accepts with this many cores. */
export function leastExecutor(demand: Demand, cores: number): Jvm {
  const { pins, executorRule, yarn } = demand;
  if (pins.executorHeap) return jvmWithHeap(pins.executorHeap.value, executorRule, yarn);
  const floorMiB = cores * demand.workload.memoryPerCoreMiB;
  const heapMiB = Math.max(jvmInContainer(floorMiB, PLAIN_OVERHEAD).heapMiB, demand.broadcastHeapMiB);
  const jvm = jvmWithHeap(heapMiB, executorRule, yarn);
  return jvm.containerMiB >= floorMiB ? jvm : jvmInContainer(containerMiB(floorMiB, yarn), executorRule);
}

/** The core counts to try, best first. The first is the most that one such worker could ever hold. */
export function coreChoices(demand: Demand): number[] {
  const { pins, workload, yarn, taskCpus } = demand;
  if (pins.executorCores) return [pins.executorCores.value];
  const choices: number[] = [];
  for (let cores = workload.cores - (workload.cores % taskCpus); cores > taskCpus; cores -= taskCpus) {
    const size = leastExecutor(demand, cores).containerMiB;
    const enough = size >= cores * workload.memoryPerCoreMiB;
    if (enough && size <= yarn.maxAllocationMiB && cores <= Math.min(yarn.maxVcores, demand.vcoresInUse))
      choices.push(cores);
  }
  return [...choices, taskCpus];
}

/** The executor counts that the user's pins allow at the smallest size. A ceiling is applied after sizing. */
export function countBounds({ pins, dynamic }: Demand): { least: number; most: number } {
  if (!dynamic) return { least: pins.executors?.value ?? 1, most: pins.executors?.value ?? Infinity };
  const start = Math.max(pins.executors?.value ?? 0, pins.initialExecutors?.value ?? 0);
  const least = Math.max(1, start, pins.minExecutors?.value ?? 0);
  return { least, most: start > 0 ? least : Infinity };
}

/** The user's ceiling on dynamic allocation. It changes the counts, and never the executors. */
export function withCeiling({ pins, dynamic }: Demand, executors: Executors): Executors {
  const ceiling = dynamic ? pins.maxExecutors?.value : undefined;
  if (ceiling === undefined) return executors;
  return { ...executors, count: Math.min(executors.count, ceiling), maxCount: ceiling };
}

export const atLargestSize = (demand: Demand): Demand => ({
  ...demand,
  workers: demand.goal.maxWorkers ?? demand.workers,
});

function countAt(demand: Demand, cores: number, { least, most }: ReturnType<typeof countBounds>): number {
  const room = executorsPerApp(demand, leastExecutor(demand, cores).containerMiB);
  // YARN counts memory alone, so a count and cores that are both pinned may go past the CPU limit.
  const insisted = demand.pins.executorCores && least > 1 ? least : 0;
  return Math.min(room, Math.max(cpuLimit(demand, cores), insisted), most);
}

function explainShortage(demand: Demand, cores: number, count: number): string {
  const { yarn, workers, apps, amMiB } = demand;
  const jvm = leastExecutor(demand, cores);
  const refused = overMaximum("An executor", jvm, yarn) ?? overVcores("An executor", cores, yarn);
  if (refused) return refused;
  const need = `${plural(apps, "app")} with ${plural(count, "executor")}${apps > 1 ? " each" : ""}`;
  const pastCpuLimit = !demand.pins.executorCores && cpuLimit(demand, cores) < count;
  if (pastCpuLimit || executorsPerApp(demand, jvm.containerMiB) >= count) {
    const vcores = apps * count * cores;
    const beside = thriftVcores(demand) > 0 ? " beside thriftSlots" : "";
    return `It takes ${vcores} vcores to run ${need}, and the cluster has ${appVcores(demand)}${beside}.`;
  }
  const held = clusterCapacity(demand, jvm.containerMiB);
  const cluster = `${workers} × ${yarn.nodeMemoryMiB} MB`;
  const containers = `It takes ${plural(apps * count, "container")} of ${jvm.containerMiB} MB to run ${need}`;
  return held < apps * count
    ? `${containers}, and ${cluster} is only sure to have room for ${held} beside the application masters.${queueNote(demand, jvm.containerMiB)}`
    : `${containers}, which can leave no worker of ${cluster} with ${amMiB} MB for the last app's driver.`;
}

/** Cores and counts, with the smallest executor that they allow. */
export function fitSlots(demand: Demand): Outcome {
  const bounds = countBounds(demand);
  const choices = coreChoices(demand);
  let best: { cores: number; count: number } | undefined;
  for (const cores of choices.filter((choice) => choice <= demand.yarn.maxVcores)) {
    // Fewer cores stand in for one full executor and no more, or a larger cluster could give an app fewer slots.
    const standIn = cores === choices[0] ? Infinity : Math.max(bounds.least, Math.floor(choices[0]! / cores));
    const count = Math.min(standIn, countAt(demand, cores, bounds));
    if (count >= bounds.least && (!best || count * cores > best.count * best.cores)) best = { cores, count };
    if (best?.cores === choices[0]) break;
  }
  if (!best) return { refusal: explainShortage(demand, choices.at(-1)!, bounds.least) };

  // An app grows into autoscale's workers, or from a start that the user set towards their ceiling.
  const grows =
    demand.dynamic && (demand.goal.maxWorkers !== undefined || (demand.pins.maxExecutors && bounds.most < Infinity));
  const share = grows ? countAt(atLargestSize(demand), best.cores, { least: best.count, most: Infinity }) : 0;
  const maxCount = Math.max(best.count, share);
  return { executors: { ...leastExecutor(demand, best.cores), ...best, maxCount } };
}

/** Grows the executors as far as their counts still fit, at the smallest size and at the largest. */
export function fitMemory(demand: Demand, executors: Executors): Executors {
  const { yarn, executorRule, pins } = demand;
  if (pins.executorHeap) return executors;
  const grown = atLargestSize(demand);
  const capMiB = Math.min(yarn.maxAllocationMiB, jvmWithHeap(MAX_HEAP_MIB, executorRule, yarn).containerMiB);
  const steps = largest(Math.ceil(executors.containerMiB / yarn.stepMiB), Math.floor(capMiB / yarn.stepMiB), (n) => {
    const size = n * yarn.stepMiB;
    if (jvmInContainer(size, executorRule).heapMiB >= MAX_HEAP_MIB + 1024) return false;
    if (executorsPerApp(demand, size) < executors.count) return false;
    return executors.maxCount === executors.count || executorsPerApp(grown, size) >= executors.maxCount;
  });
  return steps === undefined ? executors : { ...executors, ...jvmInContainer(steps * yarn.stepMiB, executorRule) };
}

/** The most executors that one app can really get. A ceiling may lie above what the cluster holds. */
export function reachableCount(demand: Demand, { count, maxCount, containerMiB }: Executors): number {
  if (maxCount === count) return count;
  return Math.max(count, Math.min(maxCount, clusterCapacity({ ...atLargestSize(demand), apps: 1 }, containerMiB)));
}

export const reachableSlots = (demand: Demand, executors: Executors): number =>
  slotsOf(demand, reachableCount(demand, executors), executors.cores);

export function overMaximum(what: string, jvm: Jvm, yarn: YarnLimits): string | undefined {
  if (requestMiB(jvm) <= yarn.maxAllocationMiB) return undefined;
  const extra = jvm.extraMiB > 0 ? ` + ${jvm.extraMiB} off-heap and PySpark` : "";
  return (
    `${what} needs ${requestMiB(jvm)} MB (${jvm.heapMiB} heap + ${jvm.overheadMiB} overhead${extra}), ` +
    `and YARN's maximum allocation is ${yarn.maxAllocationMiB} MB.`
  );
}

export function overVcores(what: string, cores: number, yarn: YarnLimits): string | undefined {
  if (cores <= yarn.maxVcores) return undefined;
  return `${what} needs ${cores} cores, and YARN grants at most ${plural(yarn.maxVcores, "vcore")}.`;
}

function broadcastRefusal({ broadcast, broadcastHeapMiB, pins }: Demand): string | undefined {
  if (!broadcast) return undefined;
  const tableMiB = broadcast.value * USUAL_EXPANSION;
  const table = `A table of ${broadcast.value} MB takes about ${tableMiB} MB in memory`;
  if (tableMiB > MAX_TABLE_MIB) return `${table}, and Spark refuses to broadcast 8 GiB.`;
  const small = [pins.driverHeap, pins.executorHeap].find((heap) => heap && heap.value < broadcastHeapMiB);
  if (small) return `${table} and needs a heap of ${broadcastHeapMiB} MB, but ${small.source} is ${small.text}.`;
  const limit = pins.maxResultSize;
  if (limit && limit.value > 0 && limit.value < tableMiB) return `${table}, but ${limit.source} is ${limit.text}.`;
  return undefined;
}

/** What stops an app's driver or application master on any number of workers. */
export function jvmRefusal(demand: Demand): string | undefined {
  const { yarn, pins } = demand;
  return (
    broadcastRefusal(demand) ??
    overMaximum("The driver", demand.driver, yarn) ??
    overMaximum("The client-mode application master", demand.clientAm, yarn) ??
    overVcores("An application master", Math.max(pins.driverCores?.value ?? 1, pins.amCores?.value ?? 1), yarn)
  );
}

/** What stops the application masters. */
export function amRefusal(demand: Demand): string | undefined {
  const { yarn, workers, apps, amMiB } = demand;
  const limitMiB = amLimitMiB(workers, yarn);
  return (
    jvmRefusal(demand) ??
    ((apps > 1 || yarn.thriftInQueue) && apps * amMiB > limitMiB
      ? `${apps} application masters of ${amMiB} MB need ${apps * amMiB} MB, and YARN's limit for them is ` +
        `${limitMiB} MB on ${plural(workers, "worker")}, so the last would wait in ACCEPTED.`
      : undefined)
  );
}

/** Whether every app still starts with the driver of `grown`, and gets all the executors that it had. */
export function costsNoExecutor(demand: Demand, grown: Demand, { count, maxCount, containerMiB }: Executors): boolean {
  const keeps = (before: Demand, after: Demand, promised: number): boolean =>
    executorsPerApp(after, containerMiB) >= Math.min(promised, executorsPerApp(before, containerMiB));
  return (
    !amRefusal(grown) && keeps(demand, grown, count) && keeps(atLargestSize(demand), atLargestSize(grown), maxCount)
  );
}

/** Values that contradict each other or the worker, on a cluster of any size. */
export function contradictions({ goal, pins, yarn, dynamic, taskCpus }: Demand): Problem[] {
  const problems: Problem[] = [];
  const flag = (pin: { source: string; text: string } | undefined, wrong: boolean, message: string): void => {
    if (pin && wrong) problems.push({ key: pin.source, message: `${quote(pin.text)} ${message}` });
  };
  const ramMiB = goal.worker.memoryGiB * 1024;
  flag(
    pins.nodeMemory,
    yarn.nodeMemoryMiB > ramMiB - 1024,
    `leaves nothing for the system on ${goal.worker.name}, which has ${ramMiB} MB. Use ${ramMiB - 2048}m or less.`,
  );
  flag(
    goal.thriftExecutors?.pins.executorHeap,
    (yarn.thriftExecutorMiB ?? 0) > yarn.nodeMemoryMiB,
    `makes a Thrift server's executor ${yarn.thriftExecutorMiB} MB, and a worker has ${yarn.nodeMemoryMiB} MB. Lower it.`,
  );
  flag(pins.step, yarn.stepMiB > yarn.maxAllocationMiB, `is above the maximum allocation. Use 512.`);
  flag(
    pins.executorCores,
    (pins.executorCores?.value ?? 0) < taskCpus,
    `is below spark.task.cpus, so no task could run. Use ${taskCpus} or more.`,
  );
  flag(pins.offHeapEnabled, pins.offHeapEnabled?.value === 1 && !pins.offHeap?.value, `needs ${keyOf("offHeap")}.`);
  flag(pins.dynamic, dynamic && pins.dynamic?.value === 0, "would leave autoscale's workers idle. Remove it.");
  flag(
    pins.shuffleTracking,
    dynamic && pins.shuffleTracking?.value === 0 && !pins.shuffleService?.value,
    `stops dynamic allocation from starting. Remove it, or set ${keyOf("shuffleService")}.`,
  );
  const most = pins.maxExecutors?.value ?? Infinity;
  for (const pin of [pins.executors, pins.initialExecutors, pins.minExecutors]) {
    flag(pin, dynamic && (pin?.value ?? 0) > most, `is above ${keyOf("maxExecutors")}. Use ${most} or less.`);
  }
  return problems;
}
