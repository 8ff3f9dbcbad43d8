import { expect, test } from "vitest";
import { planOf } from "../support/plans";

const BLOOM = "spark.sql.optimizer.runtime.bloomFilter.enabled";
const CODEC = "spark.sql.parquet.compression.codec";

const valuesOf = (settings = {}) => planOf(settings).sparkDefaults;

test.each([
  [1, "200"],
  [4, "200"],
  [50, "400"],
  [125, "1000"],
])("%i workers get %s partitions: two for each slot, and no fewer than Spark's 200", (workerCount, partitions) => {
  expect(valuesOf({ workerCount })["spark.sql.shuffle.partitions"]).toBe(partitions);
});

test("an RDD's shuffle keeps as many partitions as its input, however large that is", () => {
  expect(valuesOf()).not.toHaveProperty(["spark.default.parallelism"]);
});

test("the keys that hold HDInsight's Java options are left alone", () => {
  expect(Object.keys(valuesOf()).filter((key) => key.endsWith("extraJavaOptions"))).toEqual([]);
});

test("the user's own size of a file split wins", () => {
  const key = "spark.sql.files.maxPartitionBytes";
  expect(valuesOf({ sparkDefaults: { [key]: "3m" } })[key]).toBe("3m");
});

test.each([CODEC, "spark.serializer", BLOOM])("%s can harm a job that runs today, so it is only a hint", (key) => {
  const { sparkDefaults, hints } = planOf();
  expect(sparkDefaults).not.toHaveProperty([key]);
  expect(hints.join()).toContain(key);
});

test("no hint names a key that the user has set", () => {
  expect(planOf({ sparkDefaults: { [CODEC]: "gzip" } }).hints.join()).not.toContain(CODEC);
});

test("a user who switches adaptive execution off gets no key that needs it", () => {
  const values = valuesOf({ workload: "joins", sparkDefaults: { "spark.sql.adaptive.enabled": false } });
  expect(Object.keys(values).filter((key) => /adaptive\.auto|CachedPlan/.test(key))).toEqual([]);
});
