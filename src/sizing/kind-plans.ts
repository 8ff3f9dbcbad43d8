// What each kind's jobs set. The default kind's values are the cluster's, and another kind's are laid over them.
import { plural } from "../problems/wording";
import { valuesOf } from "./burst";
import { countBounds, type Executors, slotsOf } from "./fit";
import type { Jvm } from "./jvm";
import { loadOf, type SizedKind } from "./mix";
import { ceilingPercent } from "./mix-queues";
import type { Override } from "./pins";
import { propertiesOf, type Property } from "./properties";
import { QUEUE_KEY } from "./queue-tree";
import { keyOf, pinNameOf } from "./sized-keys";
import type { WorkloadName } from "./workloads";

export interface KindPlan {
  name: string;
  count: number;
  /** Whether a job that names nothing is of this kind. */
  isDefault: boolean;
  /** As a job names it. */
  queue: string;
  /** The most memory that its apps can hold together: in percent of the cluster, and in MB at its smallest size. */
  queuePercent: number;
  queueMiB: number;
  workload: WorkloadName;
  python: boolean;
  tasksPerCore: number;
  executors: Executors;
  driver: Jvm;
  clientAm: Jvm;
  slotsPerApp: number;
  /** Why each app gets that many slots. */
  reason: string;
  /** All that a job of this kind runs with. */
  properties: Property[];
  /** What such a job has to set: its queue, its executors, and whatever else differs from the cluster's values. */
  sparkConf: Record<string, string>;
}

function slotsReason({ kind, demand, executors }: SizedKind): string {
  if (executors.count === countBounds(demand).most) return "Follows from your count of executors.";
  if (kind.slots !== undefined) return `Each app asks for ${plural(kind.slots, "task slot")}.`;
  return `Each app has a share of ${kind.share} in the cores that the other kinds leave.`;
}

/** Both sections, as if this were the default kind. */
export function kindProperties(one: SizedKind, overrides: readonly Override[]): Property[] {
  const { demand, executors, kind } = one;
  const { workload, goal } = demand;
  return propertiesOf(demand, executors, overrides, {
    executors: `For ${kind.name}. ${slotsReason(one)} All kinds fit wherever YARN puts them.`,
    executorHeap: `A ${executors.containerMiB} MB container less its overhead. The kinds' containers grow to one size, as far as all still fit.`,
    ...(executors.cores !== workload.cores && {
      executorCores: `The ${goal.workload} workload prefers ${workload.cores} cores. These suit its slots, and the room beside the other kinds.`,
    }),
  });
}

/** Spark's own values for keys that one kind may set and another not. A job cannot unset a key of the cluster's. */
const SPARK_DEFAULTS: Record<string, string> = {
  [keyOf("pysparkMemory")]: "0",
  [keyOf("offHeapEnabled")]: "false",
  [keyOf("memoryFraction")]: "0.6",
  [keyOf("taskCpus")]: "1",
  [keyOf("driverCores")]: "1",
  [keyOf("amCores")]: "1",
  [keyOf("maxResultSize")]: "1g",
  [keyOf("broadcast")]: "10m",
  "spark.sql.adaptive.enabled": "true",
  "spark.sql.execution.arrow.pyspark.enabled": "false",
  "spark.eventLog.rolling.enabled": "false",
  "spark.hadoop.mapreduce.input.fileinputformat.split.minsize": "0",
  "spark.hadoop.parquet.block.size": "134217728",
  "spark.sql.files.openCostInBytes": "4m",
};

function resetOf(key: string, own: Record<string, string>, slots: number): string | undefined {
  if (key === keyOf("adaptiveBroadcast")) return own[keyOf("broadcast")] ?? SPARK_DEFAULTS[keyOf("broadcast")];
  return key === keyOf("parallelism") ? `${slots}` : SPARK_DEFAULTS[key];
}

const isSpark = ({ section }: Property): boolean => section === "spark-defaults";
export const ALWAYS_SET = [QUEUE_KEY, keyOf("executors"), keyOf("executorCores"), keyOf("executorHeap")];

/** `own` are the kind's properties, and `cluster` the default kind's. `inherited` has the user's keys that it cannot shed. */
export function kindPlanOf(
  one: SizedKind,
  queue: string,
  own: Property[],
  cluster: Property[],
): { plan: KindPlan; inherited: string[] } {
  const { kind, demand, executors } = one;
  const { goal, driver, clientAm } = demand;
  const slotsPerApp = slotsOf(demand, executors.count, executors.cores);
  const [ownValues, clusterValues] = [valuesOf(own.filter(isSpark)), valuesOf(cluster.filter(isSpark))];
  const others = cluster.filter((property) => isSpark(property) && !(property.key in ownValues));
  const laidOver = others.map((property): Property => {
    const { section, key } = property;
    const value = resetOf(key, ownValues, slotsPerApp);
    return value ? { section, key, value, reason: "Spark's default, in place of the default kind's value." } : property;
  });
  const properties = [
    ...[...own, ...laidOver].filter((property) => isSpark(property) && property.key !== QUEUE_KEY),
    {
      section: "spark-defaults" as const,
      key: QUEUE_KEY,
      value: queue,
      reason: `The queue that holds ${kind.name} to its part.`,
    },
  ].sort((a, b) => (a.key < b.key ? -1 : 1));
  const plan = {
    name: kind.name,
    count: demand.apps,
    isDefault: queue === "default",
    queue,
    queuePercent: ceilingPercent(one),
    queueMiB: loadOf(one).ceilingMiB,
    workload: goal.workload,
    python: goal.python,
    tasksPerCore: goal.tasksPerCore ?? 2,
    executors,
    driver,
    clientAm,
    slotsPerApp,
    reason: slotsReason(one),
    properties,
    sparkConf: valuesOf(
      properties.filter(({ key, value }) => ALWAYS_SET.includes(key) || value !== clusterValues[key]),
    ),
  };
  // A size that is left over has no effect beside the kind's own.
  const inherited = laidOver.filter(({ section, key, origin }) => origin === "user" && !pinNameOf(section, key));
  return { plan, inherited: inherited.map(({ key }) => key) };
}
