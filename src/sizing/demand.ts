// Everything about a cluster that is known before executors are sized: YARN's limits, the AMs, the overhead rule.
import type { AppQueue } from "./app-queue";
import {
  heapThatHolds,
  type Jvm,
  jvmWithHeap,
  MEMORY_FRACTION,
  OVERHEAD_FACTOR,
  type OverheadRule,
  PLAIN_OVERHEAD,
  PYTHON_DRIVER_MIB,
  PYTHON_OVERHEAD_FACTOR,
} from "./jvm";
import type { SharedCluster } from "./packing";
import type { Pin, Pins } from "./pins";
import type { VmSize } from "./vm-sizes";
import { type Workload, type WorkloadName, WORKLOADS } from "./workloads";
import { HDINSIGHT_PRESETS, inQueue, VCORES_PER_CORE, type YarnLimits, yarnMemoryMiB } from "./yarn";

export const MAX_WORKERS = 20_000;
export const MAX_APPS = 2_000;
export const MAX_SLOTS = 1_000_000;
/** For questions that size a cluster hundreds of times: a job's fixes, and recommendations. */
export const MAX_SEARCHED_APPS = 200;

/** What the Thrift servers hold while they are idle. */
export interface ThriftExecutors {
  perServer: number;
  /** The sizes, as an app would have them in spark-defaults. */
  pins: Pins;
  /** Of all of them together. Only those of `thriftSlots` are taken to be busy. */
  vcores?: number;
}

export interface Goal {
  worker: VmSize;
  /** With autoscale, the smallest size. */
  workers: number;
  /** With autoscale, the largest size. */
  maxWorkers?: number;
  apps: number;
  workload: WorkloadName;
  python: boolean;
  sizing: "fit" | "guide";
  /** The task slots for each physical core. The guide's 2 if absent. */
  tasksPerCore?: number;
  /** Whether one of the apps may be a job in the burst queue. */
  burstQueue?: boolean;
  /** Where the drivers of apps in client mode run. */
  head?: VmSize;
  /** Whether the cluster's size is not the user's to set. */
  othersOwnIt?: boolean;
  /** The queue that the apps run in. HDInsight's default queue if absent. */
  queue?: AppQueue;
  thriftExecutors?: ThriftExecutors;
  pins: Pins;
}

export interface Demand extends SharedCluster {
  goal: Goal;
  pins: Pins;
  workload: Workload;
  driver: Jvm;
  clientAm: Jvm;
  executorRule: OverheadRule;
  /** The guide's CPU limit on one worker. */
  vcoresInUse: number;
  dynamic: boolean;
  taskCpus: number;
  memoryFraction: number;
  /** The user's own broadcast threshold, and the heap that it takes on the driver and on every executor. */
  broadcast?: Pin;
  broadcastHeapMiB: number;
}

export function yarnLimitsOf(worker: VmSize, pins: Pins, held?: ThriftExecutors): YarnLimits {
  const nodeMemoryMiB = pins.nodeMemory?.value ?? yarnMemoryMiB(worker.memoryGiB);
  const nodeVcores = pins.nodeVcores?.value ?? worker.cores * VCORES_PER_CORE;
  const yarn: YarnLimits = {
    ...HDINSIGHT_PRESETS,
    nodeMemoryMiB,
    nodeVcores,
    stepMiB: pins.step?.value ?? HDINSIGHT_PRESETS.stepMiB,
    // YARN lowers both maximums to what its largest node has.
    maxAllocationMiB: Math.min(nodeMemoryMiB, pins.maxAllocation?.value ?? Infinity),
    maxVcores: Math.min(nodeVcores, pins.maxVcores?.value ?? Infinity),
  };
  const thriftRule = { ...PLAIN_OVERHEAD, fixedMiB: pins.thriftOverhead?.value };
  yarn.thriftAmMiB = jvmWithHeap(pins.thriftHeap?.value ?? 1024, thriftRule, yarn).containerMiB;
  if (!held) return yarn;
  const executor = jvmWithHeap(
    held.pins.executorHeap?.value ?? 1024,
    executorRuleOf(held.pins, OVERHEAD_FACTOR, false),
    yarn,
  );
  return { ...yarn, thriftExecutors: yarn.thriftServers * held.perServer, thriftExecutorMiB: executor.containerMiB };
}

export function executorRuleOf(pins: Pins, factor: number, countsPyspark: boolean): OverheadRule {
  const offHeapMiB = pins.offHeapEnabled?.value ? (pins.offHeap?.value ?? 0) : 0;
  return {
    fixedMiB: pins.executorOverhead?.value,
    factor: pins.executorFactor?.value ?? factor,
    extraMiB: offHeapMiB + (countsPyspark ? (pins.pysparkMemory?.value ?? 0) : 0),
  };
}

export function driverRuleOf(pins: Pins, factor: number): OverheadRule {
  return { fixedMiB: pins.driverOverhead?.value, factor: pins.driverFactor?.value ?? factor, extraMiB: 0 };
}

/** The AM of an app in client mode, which only asks for executors. Spark applies the driver's factor to it. */
export function clientAmOf(pins: Pins, yarn: YarnLimits): Jvm {
  const rule = { ...driverRuleOf(pins, OVERHEAD_FACTOR), fixedMiB: pins.amOverhead?.value };
  return jvmWithHeap(pins.amHeap?.value ?? 512, rule, yarn);
}

/** Whether the driver's overhead is the plan's to choose, and is less than its Python should have. */
export const lacksPythonRoom = ({ goal, pins, driver }: Demand): boolean =>
  goal.python && !pins.driverOverhead && !pins.driverFactor && driver.overheadMiB < PYTHON_DRIVER_MIB;

/** `leastDriverMiB` is the heap that the app's task slots call for, and `leastOverheadMiB` its room for Python. */
export function demandOf(goal: Goal, leastDriverMiB = 0, leastOverheadMiB?: number): Demand {
  const { pins, python } = goal;
  const workload = WORKLOADS[goal.workload];
  const yarn = inQueue(yarnLimitsOf(goal.worker, pins, goal.thriftExecutors), goal.queue);
  const memoryFraction = pins.memoryFraction?.value ?? MEMORY_FRACTION;
  const broadcast = [pins.broadcast, pins.adaptiveBroadcast]
    .filter((pin): pin is Pin => pin !== undefined && pin.value > 0)
    .sort((a, b) => b.value - a.value)[0];
  const broadcastHeapMiB = broadcast ? heapThatHolds(broadcast.value, memoryFraction) : 0;
  const factor = python ? PYTHON_OVERHEAD_FACTOR : OVERHEAD_FACTOR;
  const driverHeapMiB = pins.driverHeap?.value ?? Math.max(workload.driverHeapMiB, broadcastHeapMiB, leastDriverMiB);
  const driver = jvmWithHeap(driverHeapMiB, { ...driverRuleOf(pins, factor), leastMiB: leastOverheadMiB }, yarn);
  const clientAm = clientAmOf(pins, yarn);
  return {
    goal,
    pins,
    workload,
    yarn,
    workers: goal.workers,
    apps: goal.apps,
    driver,
    clientAm,
    amMiB: Math.max(driver.containerMiB, clientAm.containerMiB),
    // spark.executor.pyspark.memory is room for Python workers already.
    executorRule: executorRuleOf(pins, pins.pysparkMemory ? OVERHEAD_FACTOR : factor, true),
    vcoresInUse: Math.ceil((yarn.nodeVcores * (goal.tasksPerCore ?? VCORES_PER_CORE)) / VCORES_PER_CORE),
    dynamic: (goal.maxWorkers !== undefined && !workload.neverEnds) || pins.dynamic?.value === 1,
    taskCpus: pins.taskCpus?.value ?? 1,
    memoryFraction,
    broadcast,
    broadcastHeapMiB,
  };
}
