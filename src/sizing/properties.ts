// A plan's values for Spark and YARN, each with its reason.
import { plural } from "../problems/wording";
import { PREEMPTION_PROPERTIES } from "./burst-queues";
import type { Demand } from "./demand";
import { countBounds, cpuLimit, type Executors, leastExecutor, reachableSlots, slotsOf, thriftVcores } from "./fit";
import {
  COMPRESSED_EXPANSION,
  DRIVER_MIB_PER_SLOT,
  HASH_EXPANSION,
  type Jvm,
  MAX_HEAP_MIB,
  MIN_OVERHEAD_MIB,
  slotsHeldBy,
  SPARK_THRESHOLD_MIB,
  TABLES_AT_ONCE,
  taskHeapMiB,
  thresholdHeldBy,
} from "./jvm";
import { METRICS_PROPERTIES, READ_AHEAD_KEY } from "./key-advice";
import { asSparkReadsIt, sparkSize } from "./memory";
import { clusterCapacity, executorsPerApp, queueNote } from "./packing";
import type { Override, Pin, Pins } from "./pins";
import { keyOf, kindOf, type PinName, pinNameOf, SIZED_KEYS } from "./sized-keys";
import { isAdaptive, partitionsFor, speedRows } from "./speed";
import type { Row } from "./workloads";

/**
 * Long enough for a pause between two cells, since what an executor held has to be computed again. Both limits are the
 * same because one executor often holds both kinds, and a cache alone would otherwise keep it.
 */
const TIMEOUT = "30min";

const SHUFFLE: Row = [
  "spark.dynamicAllocation.shuffleTracking.timeout",
  TIMEOUT,
  "An idle executor is released even if it holds shuffle files. Spark computes them again if they are needed.",
];

const CACHE: Row = [
  "spark.dynamicAllocation.cachedExecutorIdleTimeout",
  TIMEOUT,
  "An idle executor is released even if it holds cached data. Spark computes that again if it is needed.",
];

/**
 * Under dynamic allocation, Spark by default never releases an executor that holds shuffle files or cached blocks. One
 * open notebook would then keep its executors, and autoscale its workers, for good.
 */
export function idleTimeouts({ shuffleTracking }: Pins): Row[] {
  return shuffleTracking?.value === 0 ? [CACHE] : [SHUFFLE, CACHE];
}

export interface Property {
  section: "spark-defaults" | "yarn-site";
  key: string;
  value: string;
  reason: string;
  /** Absent where the plan works the value out. `cluster` and `assumed` are an existing cluster's, and are not written. */
  origin?: "user" | "cluster" | "assumed";
}

/** Under its name without a major version. */
export const THRIFT_SECTION = "spark-thrift-sparkconf";

const AS_FOUND = "Read from the cluster. The plan relies on this value, and does not change it.";

const READ_AHEAD_REASON = "Read-ahead can corrupt data in Hadoop 3.3.2 to 3.3.4 (HADOOP-18521).";

type Derived = Partial<Record<PinName, [value: number, reason: string]>>;

function countReason(demand: Demand, { count, cores, containerMiB }: Executors): string {
  if (demand.goal.sizing === "guide") return "Microsoft's formula: the smaller of its memory and CPU limits.";
  const isCeiling = demand.dynamic && count === demand.pins.maxExecutors?.value;
  if (isCeiling || count === countBounds(demand).most) return "Follows from your dynamic allocation settings.";
  const { workers, apps, yarn } = demand;
  if (count === cpuLimit(demand, cores)) {
    const all = `${plural(workers, "worker")} × ${demand.vcoresInUse} vcores`;
    const held = thriftVcores(demand);
    return (
      `The CPU limit of Microsoft's formula: ${held > 0 ? `(${all} - ${held} for thriftSlots)` : all} / ${plural(cores, "core")} / ` +
      `${plural(apps, "app")}. All of them fit wherever YARN puts the application masters.`
    );
  }
  if (
    slotsOf(demand, count + 1, cores) > slotsHeldBy(demand.driver.heapMiB) &&
    executorsPerApp(demand, containerMiB) > count
  ) {
    return "More executors would need a larger driver, and there is no room for both.";
  }
  return (
    `Memory is the limit. The cluster is sure to hold ${plural(clusterCapacity(demand, containerMiB), "executor")} of ${containerMiB} MB ` +
    `beside ${apps + yarn.thriftServers} application masters, to share among ${plural(apps, "app")}.` +
    queueNote(demand, containerMiB)
  );
}

function coresReason({ workload, goal, pins, taskCpus, vcoresInUse }: Demand, cores: number): string {
  if (cores === workload.cores) return `For ${goal.workload}: ${workload.coresReason}.`;
  if (taskCpus > 1) return `A multiple of spark.task.cpus that fits.`;
  if (cores === vcoresInUse) return "All the task slots of one worker.";
  const cause = pins.executorHeap
    ? `with ${pins.executorHeap.source} at ${sparkSize(pins.executorHeap.value)}`
    : "on this cluster";
  return `The ${goal.workload} workload prefers ${workload.cores} cores with ${workload.memoryPerCoreMiB} MB each, which do not fit ${cause}.`;
}

function heapReason(demand: Demand, { heapMiB, containerMiB, cores }: Executors): string {
  if (demand.goal.sizing === "guide") return `The heap that Microsoft's formula uses for ${demand.goal.workload}.`;
  const leastMiB = leastExecutor(demand, cores).containerMiB;
  const { maxAllocationMiB, nodeMemoryMiB, stepMiB } = demand.yarn;
  const isCapped = maxAllocationMiB < nodeMemoryMiB && containerMiB + stepMiB > maxAllocationMiB;
  const room = isCapped ? "that YARN's maximum allocation allows" : "at which all executors still fit";
  const limit = heapMiB >= MAX_HEAP_MIB ? "that keeps the heap under 32 GB" : room;
  const cause = demand.broadcastHeapMiB > 0 ? " with your broadcast threshold" : "";
  return (
    `A ${containerMiB} MB container less its overhead: the largest size ${limit}. ` +
    `The workload needs at least ${leastMiB} MB${cause}.`
  );
}

function overheadReason({ heapMiB, overheadMiB, containerMiB }: Jvm, python: boolean): string {
  const share =
    overheadMiB === MIN_OVERHEAD_MIB ? "Spark's minimum" : `${Math.round((100 * overheadMiB) / heapMiB)}% of the heap`;
  return `${share}${python ? ", with room for Python workers" : ""}. YARN grants ${containerMiB} MB in all.`;
}

const pythonDriverReason = ({ containerMiB }: Jvm): string =>
  `Room for the driver's Python, where toPandas() puts its rows, as far as it costs no executor. YARN grants ${containerMiB} MB in all.`;

function driverReason({ driver, goal, workload, broadcastHeapMiB }: Demand, slots: number): string {
  if (driver.heapMiB === workload.driverHeapMiB) {
    return `The usual driver size for the ${goal.workload} workload. In cluster mode (Livy, Jupyter) it is the application master.`;
  }
  if (driver.heapMiB === broadcastHeapMiB) return "Large enough to broadcast a table at your threshold.";
  const limit = driver.heapMiB < slots * DRIVER_MIB_PER_SLOT ? ", as far as there is room" : "";
  return `The driver keeps a record of recent tasks, so it gets ${DRIVER_MIB_PER_SLOT} MB for each of ${plural(slots, "task slot")}${limit}.`;
}

function sizes(demand: Demand, executors: Executors, slots: number): Derived {
  const { driver, clientAm, goal, pins } = demand;
  return {
    executors: [executors.count, countReason(demand, executors)],
    executorCores: [executors.cores, coresReason(demand, executors.cores)],
    executorHeap: [executors.heapMiB, heapReason(demand, executors)],
    executorOverhead: [executors.overheadMiB, overheadReason(executors, goal.python && !pins.pysparkMemory)],
    driverHeap: [driver.heapMiB, driverReason(demand, slots)],
    driverOverhead: [driver.overheadMiB, goal.python ? pythonDriverReason(driver) : overheadReason(driver, false)],
    amHeap: [clientAm.heapMiB, "In client mode (plain spark-submit) the application master only asks for executors."],
    amOverhead: [clientAm.overheadMiB, overheadReason(clientAm, false)],
    shufflePartitions: demand.workload.neverEnds
      ? [
          slots,
          `One for each of an app's ${plural(slots, "task slot")}: every batch saves the state of every partition (measured faster).`,
        ]
      : partitionsFor(slots),
  };
}

function allocation({ dynamic, goal, workload }: Demand, { count, maxCount }: Executors): Derived {
  if (!dynamic) {
    const gain = workload.neverEnds ? "a stream's state stays where it is" : "none can starve another";
    return { dynamic: [0, `Each app has a fixed number of executors, so ${gain}.`] };
  }
  const scales = goal.maxWorkers !== undefined;
  const crowds = maxCount > count && goal.apps > 1;
  const caveat = crowds
    ? " On fewer workers, an app that has grown past its share makes later apps wait for room."
    : "";
  return {
    dynamic: [1, "Apps grow into new workers, and their pending requests are what load-based autoscale reacts to."],
    shuffleTracking: [1, "Dynamic allocation then needs no shuffle service."],
    initialExecutors: [count, `Each app's share of ${plural(goal.workers, "worker")}.`],
    minExecutors: scales
      ? [count, "An app keeps the executors that it gets at autoscale's smallest size."]
      : [1, "An idle app gives up all executors but one."],
    maxExecutors: [maxCount, `Each app's share of ${plural(goal.maxWorkers ?? goal.workers, "worker")}.${caveat}`],
  };
}

/** The driver builds a table on one core while the app's slots wait, so a larger one would cost more than it saves. */
const MOST_BROADCAST_MIB = 128;
/** Spark's default heap is left to the tables that its own threshold lets through, which can fill it. */
const SPARK_HEAP_MIB = 1024;

/**
 * The static threshold goes by compressed files, so it stays at Spark's default. Spark uses a user's static threshold as
 * the adaptive one too, unless that is set.
 */
function broadcasts(
  { broadcast, driver, memoryFraction, pins }: Demand,
  executors: Executors,
  adaptive: boolean,
): Derived {
  if (broadcast) {
    const reason = "A broadcast table passes through the driver and must stay under this limit.";
    return { maxResultSize: [Math.max(1024, broadcast.value * COMPRESSED_EXPANSION), reason] };
  }
  const heapMiB = Math.min(driver.heapMiB, executors.heapMiB);
  const heldMiB = thresholdHeldBy(heapMiB, memoryFraction, HASH_EXPANSION, SPARK_HEAP_MIB);
  const thresholdMiB = Math.min(heldMiB, MOST_BROADCAST_MIB, Math.floor((pins.maxResultSize?.value || Infinity) / 2));
  if (!adaptive || pins.broadcast || thresholdMiB <= SPARK_THRESHOLD_MIB) return {};
  const reason = `Spark broadcasts a side whose real size is below this, which its tuning guide says beats sorting both. ${TABLES_AT_ONCE} such tables fit in what a heap of ${heapMiB} MB has over Spark's default.`;
  return { adaptiveBroadcast: [thresholdMiB, reason] };
}

function yarnValues({ yarn, goal }: Demand): Derived {
  const share = Math.round((100 * yarn.nodeMemoryMiB) / (goal.worker.memoryGiB * 1024));
  return {
    nodeMemory: [yarn.nodeMemoryMiB, `${share}% of ${goal.worker.memoryGiB} GiB, in line with HDInsight's presets.`],
    nodeVcores: [
      yarn.nodeVcores,
      `Two for each of ${plural(goal.worker.cores, "core")}, as Microsoft's formula counts them.`,
    ],
    step: [yarn.stepMiB, "HDInsight's preset. Every container is rounded up to a multiple of it."],
    maxAllocation: [yarn.nodeMemoryMiB, "One container may take a whole worker."],
    maxVcores: [yarn.nodeVcores, "One container may take a whole worker."],
  };
}

/** A pinned size in Spark's own spelling, except where MiB would lose something, as in a threshold of -1. */
function pinnedText(name: PinName, pin: Pin): string {
  return /^-?\d+(b|kb?)?$/i.test(pin.text.trim()) && /broadcast|offHeap$|maxResultSize/i.test(name)
    ? pin.text.trim()
    : kindOf(name).write(pin.value);
}

const givenBy = ({ source, observed }: Pick<Override, "source" | "observed">): [reason: string, Property["origin"]] =>
  observed ? [AS_FOUND, "cluster"] : [`Set by you in ${source}.`, "user"];

/** Every property of the plan, sorted by section and key. The user's own come last and win. `reasons` replace ours. */
export function propertiesOf(
  demand: Demand,
  executors: Executors,
  overrides: readonly Override[],
  reasons: Partial<Record<PinName, string>> = {},
): Property[] {
  const all = new Map<string, Property>();
  const put = (section: string, key: string, value: string, reason: string, origin?: Property["origin"]): void => {
    if (section !== "spark-defaults" && section !== "yarn-site") return;
    all.set(`${section} ${key}`, { section, key, value, reason, ...(origin && { origin }) });
  };
  const slots = reachableSlots(demand, executors);
  const derived: Derived = {
    ...sizes(demand, executors, slots),
    ...allocation(demand, executors),
    ...broadcasts(demand, executors, isAdaptive(overrides)),
    ...yarnValues(demand),
  };
  for (const name of Object.keys(SIZED_KEYS) as PinName[]) {
    const [section] = SIZED_KEYS[name];
    const pin = demand.pins[name];
    const own = derived[name];
    if (pin) put(section, keyOf(name), pinnedText(name, pin), ...givenBy(pin));
    else if (own) put(section, keyOf(name), kindOf(name).write(own[0]), reasons[name] ?? own[1]);
  }
  put("spark-defaults", READ_AHEAD_KEY, "0", READ_AHEAD_REASON);
  const timeouts = demand.dynamic ? idleTimeouts(demand.pins) : [];
  const taskMiB = taskHeapMiB(executors.heapMiB, demand.memoryFraction, slotsOf(demand, 1, executors.cores));
  const ofWorkload = demand.workload.properties?.(taskMiB) ?? [];
  for (const [key, value, reason] of [
    ...METRICS_PROPERTIES,
    ...speedRows(demand.goal, overrides),
    ...ofWorkload,
    ...timeouts,
  ]) {
    put("spark-defaults", key, `${value}`, reason);
  }
  if (demand.goal.burstQueue) {
    for (const [key, value, reason] of PREEMPTION_PROPERTIES) put("yarn-site", key, `${value}`, reason);
  }
  for (const { section, key, value, ...given } of overrides) {
    const isSize = /^spark\.(?!hadoop\.).*(size|bytes|buffer|memory|threshold)/i.test(key);
    if (!pinNameOf(section, key)) put(section, key, isSize ? asSparkReadsIt(value) : value, ...givenBy(given));
  }
  return [...all].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, property]) => property);
}

/** The Thrift servers read a section of their own instead of spark-defaults. */
export function thriftPropertiesOf(overrides: readonly Override[], sized: readonly Row[]): Omit<Property, "section">[] {
  const own = overrides.find(({ section, key }) => section === "thrift" && key === READ_AHEAD_KEY);
  const reason = own
    ? `Set by you in ${own.source}.`
    : `${READ_AHEAD_REASON} The Thrift servers do not read spark-defaults.`;
  return [
    ...sized.map(([key, value, why]) => ({ key, value: `${value}`, reason: why })),
    { key: READ_AHEAD_KEY, value: own?.value ?? "0", reason, ...(own && { origin: "user" }) },
  ];
}
