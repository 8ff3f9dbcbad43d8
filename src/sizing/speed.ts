// The keys that make jobs faster. `npm run bench -- workloads --without KEY` measures each.
import { plural } from "../problems/wording";
import type { Goal } from "./demand";
import type { Override } from "./pins";
import type { Row } from "./workloads";

const ownValue = (overrides: readonly Override[], key: string): string | undefined =>
  overrides
    .find((own) => own.section === "spark-defaults" && own.key === key)
    ?.value.trim()
    .toLowerCase();

/** Spark's default count. Above it a task sorts its output, which can spill in a small heap, so it is not rounded up. */
const SPARK_PARTITIONS = 200;

/**
 * Never fewer than Spark's default, so that no partition is larger than it would have been. Spark merges the small ones
 * once it knows their size.
 */
export function partitionsFor(slots: number): [value: number, reason: string] {
  return [
    Math.max(SPARK_PARTITIONS, 2 * slots),
    `At least two for each of an app's ${plural(slots, "task slot")}, as Spark's tuning guide advises, and never fewer than Spark's default.`,
  ];
}

const CACHED_PLANS: Row = [
  "spark.sql.optimizer.canChangeCachedPlanOutputPartitioning",
  "true",
  "Spark merges the small partitions of a cached result too (measured faster).",
];

const ADAPTIVE = "spark.sql.adaptive.enabled";

/** Several of the plan's keys do nothing without it. */
export const isAdaptive = (overrides: readonly Override[]): boolean => ownValue(overrides, ADAPTIVE) !== "false";

/** Only a cluster that others made can have a Spark this old. */
const OLD_SPARK: Row = [ADAPTIVE, "true", "Spark plans joins by their real sizes. Before 3.2 that is off by default."];

const FILE_SPLITS: Row = [
  "spark.sql.files.maxPartitionBytes",
  "128m",
  "Spark's default. With HDInsight's 1 GB, a task that holds its partition can run out of memory (measured).",
];

const ARROW = "spark.sql.execution.arrow.pyspark.enabled";
/** Its name in Spark 2, which still counts unless the new one is set. */
const OLD_ARROW = "spark.sql.execution.arrow.enabled";

function arrowRows(overrides: readonly Override[]): Row[] {
  if ((ownValue(overrides, ARROW) ?? ownValue(overrides, OLD_ARROW)) === "false") return [];
  const fallback: Row = [
    "spark.sql.execution.arrow.pyspark.fallback.enabled",
    "true",
    "Where pyarrow fails to import, or lacks a type, Spark converts without it, as its Arrow guide says.",
  ];
  const reason =
    "toPandas() and createDataFrame() move columns and not rows (measured faster). The pandas types can differ.";
  const keepsOldFallback = ownValue(overrides, "spark.sql.execution.arrow.fallback.enabled") !== undefined;
  return [[ARROW, "true", reason], ...(keepsOldFallback ? [] : [fallback])];
}

export function speedRows(goal: Goal, overrides: readonly Override[]): Row[] {
  return [
    FILE_SPLITS,
    ...(isAdaptive(overrides) ? [CACHED_PLANS] : []),
    ...(goal.othersOwnIt && goal.workload === "joins" ? [OLD_SPARK] : []),
    ...(goal.python ? arrowRows(overrides) : []),
  ];
}

/** Each can change a job's files, or slow or stop a job that runs today. */
const WORTH_A_TRY: [key: string, value: string, trade: string][] = [
  ["spark.sql.parquet.compression.codec", "zstd", "smaller files, which old readers cannot open"],
  ["spark.serializer", "org.apache.spark.serializer.KryoSerializer", "faster RDD shuffles, but some classes fail"],
  ["spark.sql.optimizer.runtime.bloomFilter.enabled", "true", "some large joins run faster, and some slower"],
];

export function speedHints(overrides: readonly Override[]): string[] {
  const open = WORTH_A_TRY.filter(([key]) => ownValue(overrides, key) === undefined);
  const tries = open.map(([key, value, trade]) => `${key}=${value} (${trade})`);
  return open.length > 0 ? [`Try on a job before you set it for all: ${tries.join(", ")}.`] : [];
}
