// One JVM's memory: what Spark asks YARN for, and how many task slots and how large a broadcast table a heap holds.
import { roundUp } from "./memory";
import { containerMiB, type YarnLimits } from "./yarn";

export const MIN_HEAP_MIB = 450;
export const MIN_OVERHEAD_MIB = 384;
export const OVERHEAD_FACTOR = 0.1;
/** Spark's own factor for Python apps on Kubernetes. On YARN it leaves the workers to the 10%. */
export const PYTHON_OVERHEAD_FACTOR = 0.4;
/** A driver's overhead with Python: enough for `toPandas()` of 2 million rows where Arrow cannot be used. */
export const PYTHON_DRIVER_MIB = 3072;
/** Microsoft advises heaps under 32 GB, where the JVM still compresses pointers. */
export const MAX_HEAP_MIB = 31 * 1024;

export interface OverheadRule {
  fixedMiB?: number;
  factor: number;
  /** In place of Spark's minimum. */
  leastMiB?: number;
  /** Off-heap and PySpark memory. */
  extraMiB: number;
}

export interface Jvm {
  heapMiB: number;
  overheadMiB: number;
  extraMiB: number;
  containerMiB: number;
}

export const PLAIN_OVERHEAD: OverheadRule = { factor: OVERHEAD_FACTOR, extraMiB: 0 };

export function requestMiB(jvm: Jvm): number {
  return jvm.heapMiB + jvm.overheadMiB + jvm.extraMiB;
}

export function jvmWithHeap(heapMiB: number, rule: OverheadRule, yarn: YarnLimits): Jvm {
  const overheadMiB = rule.fixedMiB ?? Math.max(rule.leastMiB ?? MIN_OVERHEAD_MIB, Math.trunc(rule.factor * heapMiB));
  const container = containerMiB(heapMiB + overheadMiB + rule.extraMiB, yarn);
  return { heapMiB, overheadMiB, extraMiB: rule.extraMiB, containerMiB: container };
}

/** The JVM that fills a container exactly. */
export function jvmInContainer(container: number, rule: OverheadRule): Jvm {
  const room = container - rule.extraMiB;
  const heapMiB =
    rule.fixedMiB === undefined
      ? Math.min(room - MIN_OVERHEAD_MIB, Math.floor(room / (1 + rule.factor)))
      : room - rule.fixedMiB;
  return { heapMiB, overheadMiB: room - heapMiB, extraMiB: rule.extraMiB, containerMiB: container };
}

/**
 * How large a driver an app's task slots need. A driver keeps every task of its last 1,000 stages, and a stage has two
 * tasks for each slot. At 1,500 bytes a task (`npm run bench -- driver`) that is 2.9 MB for each slot. The rest of the
 * 4 MB is for map statuses, connections, plans and the collector's own room.
 */
export const DRIVER_MIB_PER_SLOT = 4;
/** From here on the driver must have its memory, even if that costs slots. Below, it takes only what costs none. */
const LARGE_APP_SLOTS = 1000;

/** In whole GiB. */
export function driverHeapFor(slots: number): number {
  return Math.min(MAX_HEAP_MIB, roundUp(slots * DRIVER_MIB_PER_SLOT, 1024));
}

/** The most task slots that an app with this driver may have. */
export function slotsHeldBy(heapMiB: number): number {
  if (heapMiB >= MAX_HEAP_MIB) return Infinity;
  return heapMiB < driverHeapFor(LARGE_APP_SLOTS) ? LARGE_APP_SLOTS - 1 : Math.floor(heapMiB / DRIVER_MIB_PER_SLOT);
}

const STAGES_MIB_PER_SLOT = 2.9;
const FEWEST_STAGES = 50;

/** The finished stages that a driver can keep for this many slots. */
export function stagesHeldBy(heapMiB: number, slots: number): number {
  const roomMiB = heapMiB / slots - (DRIVER_MIB_PER_SLOT - STAGES_MIB_PER_SLOT);
  return Math.max(FEWEST_STAGES, Math.min(1000, Math.floor((1000 * roomMiB) / STAGES_MIB_PER_SLOT)));
}

/** The most task slots for a driver that keeps next to no stages. */
export function slotsWithoutStages(heapMiB: number): number {
  return Math.max(slotsHeldBy(heapMiB), Math.floor(heapMiB / (DRIVER_MIB_PER_SLOT - STAGES_MIB_PER_SLOT)));
}

/**
 * Spark compares the broadcast threshold with a table's size in its files, and in memory a table is several times that.
 * These are for a usual Parquet table and for a dictionary-encoded one. `npm run bench -- joins` has worse.
 */
export const USUAL_EXPANSION = 4;
export const COMPRESSED_EXPANSION = 10;
/**
 * The driver holds a broadcast table twice, as rows and as a hash table. An executor holds it once, in the half of
 * Spark's memory that running tasks cannot claim.
 */
const COPIES = 2;
const RESERVED_MIB = 300;
export const MEMORY_FRACTION = 0.6;
/** Spark refuses to broadcast 8 GiB. */
export const MAX_TABLE_MIB = 8191;

/** Spark's default for both broadcast thresholds. */
export const SPARK_THRESHOLD_MIB = 10;

/** What each of an executor's tasks has of the heap that Spark does not manage. */
export function taskHeapMiB(heapMiB: number, memoryFraction: number, slots: number): number {
  return Math.floor(((heapMiB - RESERVED_MIB) * (1 - memoryFraction)) / slots);
}

/** The largest table, by its size in memory, where it is the only one. */
export function tableHeldBy(heapMiB: number, memoryFraction: number): number {
  return Math.min(MAX_TABLE_MIB, ((heapMiB - RESERVED_MIB) * memoryFraction) / COPIES);
}

/** A star join builds the hash tables of all its dimensions at once. */
export const TABLES_AT_ONCE = 4;
/** The adaptive threshold goes by the bytes of a side's rows. The narrowest rows grow most in a hash table. */
export const HASH_EXPANSION = 5;

/** The threshold at which several tables fit at once, if each takes `expansion` times the size that Spark compares. */
export function thresholdHeldBy(
  heapMiB: number,
  memoryFraction: number,
  expansion: number,
  keptMiB = RESERVED_MIB,
): number {
  return Math.floor(((heapMiB - keptMiB) * memoryFraction) / TABLES_AT_ONCE / expansion);
}

/** The heap for a user's own threshold. They know their tables, so it is sized for a usual one. */
export function heapThatHolds(thresholdMiB: number, memoryFraction: number): number {
  return Math.ceil((thresholdMiB * USUAL_EXPANSION * COPIES) / memoryFraction) + RESERVED_MIB;
}
