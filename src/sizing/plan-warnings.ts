// What a plan's reader should know, though nothing is refused.
import { plural } from "../problems/wording";
import { smallest } from "./binary-search";
import { type Demand, type Goal, lacksPythonRoom, MAX_WORKERS } from "./demand";
import { cpuLimit, type Executors, reachableCount, reachableSlots } from "./fit";
import { grantedToLastApp } from "./guide";
import {
  COMPRESSED_EXPANSION,
  driverHeapFor,
  HASH_EXPANSION,
  MAX_HEAP_MIB,
  PYTHON_DRIVER_MIB,
  requestMiB,
  slotsHeldBy,
  SPARK_THRESHOLD_MIB,
  TABLES_AT_ONCE,
  thresholdHeldBy,
  USUAL_EXPANSION,
} from "./jvm";
import { sparkSize } from "./memory";
import { clusterCapacity, executorsPerApp } from "./packing";
import { sizeApp, sizeAppFully, type SizedApp } from "./size-executors";
import type { PinName } from "./sized-keys";
import { retirementOf } from "./vm-sizes";

/** Microsoft publishes no figure for Ambari, the NameNode, Hive, Livy and the rest, so half of a head is left to them. */
const HEAD_SHARE_FOR_DRIVERS = 0.5;

const COUNT_PINS: PinName[] = ["executors", "initialExecutors", "minExecutors"];
const SIZE_PINS: PinName[] = [
  "executorHeap",
  "executorOverhead",
  "executorFactor",
  "pysparkMemory",
  "offHeap",
  "driverHeap",
  "driverOverhead",
  "broadcast",
];

export function workerWarnings({ worker, othersOwnIt, workers, maxWorkers }: Goal): string[] {
  const warnings: string[] = [];
  const retirement = retirementOf(worker);
  if (retirement) warnings.push(`${othersOwnIt ? "For the cluster's owner" : "workerVmSize"}: ${retirement}`);
  if (maxWorkers !== undefined && workers < 3) {
    warnings.push(`autoscale goes down to ${plural(workers, "worker")}. Microsoft advises at least 3.`);
  }
  return warnings;
}

function executorWarnings(demand: Demand, { count, maxCount, cores, containerMiB }: Executors): string[] {
  const { goal, apps } = demand;
  const warnings: string[] = [];
  if (executorsPerApp(demand, containerMiB) < count) {
    warnings.push(
      `YARN will grant fewer executors than the ${count} per app of Microsoft's formula: each takes ${containerMiB} MB, the cluster ` +
        `is sure to hold ${clusterCapacity(demand, containerMiB)} of the ${apps * count}, and the last app to start ` +
        `may get ${grantedToLastApp(demand, count, containerMiB)}. Set sizing to fit.`,
    );
  }
  const limit = cpuLimit(demand, cores);
  if (count > limit) {
    warnings.push(
      `${count} executors per app is above ${limit}, the CPU limit of Microsoft's formula, so tasks will share cores.`,
    );
  }
  if (maxCount > count && apps > 1 && goal.sizing === "guide") {
    warnings.push("With sizing set to guide, the executors at the largest size are not checked against YARN.");
  }
  return warnings;
}

function broadcastWarnings({ pins, driver, memoryFraction }: Demand, { heapMiB }: Executors): string[] {
  const thresholds = [
    [pins.broadcast, COMPRESSED_EXPANSION, "goes by compressed files, and a well-compressed table"],
    [pins.adaptiveBroadcast, HASH_EXPANSION, "goes by the bytes of rows, and a narrow table"],
  ] as const;
  return thresholds.flatMap(([pin, expansion, cause]) => {
    const heldMiB = thresholdHeldBy(Math.min(heapMiB, driver.heapMiB), memoryFraction, expansion);
    if (!pin || pin.value <= Math.max(heldMiB, SPARK_THRESHOLD_MIB)) return [];
    return (
      `${pin.source} ${cause} can grow ${expansion} times in memory, or more. The heaps hold one table that grows ` +
      `${USUAL_EXPANSION} times, and a star join of ${TABLES_AT_ONCE} can fail above ${heldMiB}m.`
    );
  });
}

function streamWarnings(demand: Demand, executors: Executors): string[] {
  const { goal, pins, dynamic, workload } = demand;
  if (!workload.neverEnds) return [];
  const partitions = pins.shufflePartitions?.value ?? reachableSlots(demand, executors);
  const checkpoint =
    `A stateful stream's checkpoint fixes its ${plural(partitions, "shuffle partition")} for good, however the cluster ` +
    "grows. For a stream that will need more task slots, set spark.sql.shuffle.partitions before it first starts.";
  const idle = "autoscale: a stream's executors are fixed, so only jobs that ask for more will use added workers.";
  return goal.maxWorkers === undefined || dynamic ? [checkpoint] : [checkpoint, idle];
}

function driverWarnings(demand: Demand, executors: Executors): string[] {
  const { driver, goal, pins, apps, workload } = demand;
  const warnings: string[] = [];
  const slots = reachableSlots(demand, executors);
  if (slots > slotsHeldBy(driver.heapMiB)) {
    const fix = pins.driverHeap
      ? `Raise or remove ${pins.driverHeap.source}.`
      : "Set driverMemory, with larger or more workers if it does not fit.";
    warnings.push(
      `A driver of ${sparkSize(driver.heapMiB)} can run out of memory with ${slots} task slots, which call for ${sparkSize(driverHeapFor(slots))}. ${fix}`,
    );
  }
  if (lacksPythonRoom(demand)) {
    warnings.push(
      `The driver has ${driver.overheadMiB} MB for Python, because more would cost an executor or keep an app waiting, so a large toPandas() ` +
        `can fail. For more, add a worker or set spark.driver.memoryOverhead, up to ${sparkSize(PYTHON_DRIVER_MIB)}.`,
    );
  }
  if (!goal.head) return warnings;
  const roomMiB = goal.head.memoryGiB * 1024 * HEAD_SHARE_FOR_DRIVERS;
  const fitting = Math.floor(roomMiB / requestMiB(driver));
  if (fitting === 0 || (fitting < apps && driver.heapMiB > workload.driverHeapMiB)) {
    const held = fitting === 0 ? "none fits" : `${fitting} of the ${apps} fit`;
    warnings.push(
      `In client mode (plain spark-submit) each driver takes ${requestMiB(driver)} MB on a head node. ${goal.head.name} ` +
        `has about ${roomMiB} MB beside its services, so ${held}. Use cluster mode${goal.othersOwnIt ? "" : ", a larger headVmSize"} or a smaller driverMemory.`,
    );
  }
  return warnings;
}

/** Says where the user's values give the executors another shape than they would have had. */
function shapeWarnings({ goal, pins }: Demand, { cores, heapMiB }: Executors): string[] {
  const without = (names: PinName[]): Goal => ({
    ...goal,
    pins: Object.fromEntries(Object.entries(pins).filter(([name]) => !names.includes(name as PinName))),
  });
  // A count may move the heap unnoticed. Whoever pins a size expects the heap to follow, and not the cores.
  for (const names of [COUNT_PINS, SIZE_PINS]) {
    const sources = names.flatMap((name) => pins[name]?.source ?? []);
    const free = sources.length > 0 ? sizeAppFully(without(names)) : undefined;
    if (!free || "refusal" in free) continue;
    const usual = free.executors;
    if (usual.cores === cores && (names === SIZE_PINS || usual.heapMiB === heapMiB)) continue;
    return [
      `With ${sources.join(" and ")}, executors have ${plural(cores, "core")} and ${sparkSize(heapMiB)}, in place of ` +
        `${plural(usual.cores, "core")} and ${sparkSize(usual.heapMiB)}. To choose, set executorCores and executorMemory.`,
    ];
  }
  return [];
}

function ceilingWarnings(demand: Demand, share: number, executors: Executors): string[] {
  const ceiling = demand.pins.maxExecutors;
  if (!demand.dynamic || !ceiling || ceiling.value <= share) return [];
  const reachable = reachableCount(demand, executors);
  const above = `${ceiling.source} is ${ceiling.value}, above each app's share of ${plural(share, "executor")}.`;
  const held = reachable < ceiling.value ? ` The cluster is sure to hold ${reachable} for one app.` : "";
  const instead = demand.goal.burstQueue
    ? "YARN takes executors back only from the burst queue, so send large jobs there instead."
    : "With burstQueue, one job may grow as far, and YARN takes its executors back when other apps start.";
  const crowding = demand.apps > 1 ? ` An app that grows past its share can leave later apps waiting. ${instead}` : "";
  return held || crowding ? [above + held + crowding] : [];
}

/** Workers at the top of autoscale's range that would give no app another executor. */
function idleRangeWarnings({ goal, dynamic }: Demand, share: number, { maxCount }: Executors): string[] {
  const { workers, maxWorkers } = goal;
  if (!dynamic || maxWorkers === undefined || maxWorkers === workers || maxCount > share) return [];
  const shareAt = (most: number): number => {
    const app = sizeApp({ ...goal, maxWorkers: most });
    return "refusal" in app ? 0 : app.executors.maxCount;
  };
  if (shareAt(maxWorkers - 1) < maxCount) return [];
  const enough = smallest(workers, maxWorkers, (most) => shareAt(most) >= maxCount)!;
  const next = maxCount < share ? undefined : smallest(maxWorkers, MAX_WORKERS, (most) => shareAt(most) > maxCount);
  const fixes = [enough > workers ? `end the range at ${enough}` : "remove autoscale"];
  if (next !== undefined) fixes.push(`raise it to ${next}`);
  return [
    `autoscale: each app reaches its maximum of ${plural(maxCount, "executor")} on ${plural(enough, "worker")} already, so growing to ` +
      `${maxWorkers} adds no executors. Either ${fixes.join(", or ")}${maxCount < share ? ", or raise maxExecutors" : ""}.`,
  ];
}

/** Those that hold whatever other apps the cluster runs. */
export function appWarnings(demand: Demand, executors: Executors): string[] {
  const { heapMiB } = executors;
  return [
    ...(heapMiB >= MAX_HEAP_MIB + 1024 ? [`Executor heaps of ${heapMiB} MB: Microsoft advises under 32 GB.`] : []),
    ...broadcastWarnings(demand, executors),
    ...streamWarnings(demand, executors),
    ...driverWarnings(demand, executors),
  ];
}

/** `app` is sized without the user's ceiling, and `executors` has it. */
export function planWarnings({ demand, executors: shares }: SizedApp, executors: Executors): string[] {
  return [
    ...workerWarnings(demand.goal),
    ...executorWarnings(demand, executors),
    ...appWarnings(demand, executors),
    ...shapeWarnings(demand, executors),
    ...ceilingWarnings(demand, shares.maxCount, executors),
    ...idleRangeWarnings(demand, shares.maxCount, executors),
  ];
}
