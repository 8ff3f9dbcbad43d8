import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { WORKLOAD_NAMES } from "../../src/sizing/workloads";
import { planOf, problemsOf, tryPlan } from "../support/plans";

const THRESHOLD = "spark.sql.autoBroadcastJoinThreshold";
const ADAPTIVE = "spark.sql.adaptive.autoBroadcastJoinThreshold";
const PARTITIONS = "spark.sql.shuffle.partitions";

test("complex has fewer cores than io-heavy, and more memory for each", () => {
  const [complex, io] = [planOf({ workload: "complex" }).executors, planOf().executors];
  expect(complex.cores).toBe(2);
  expect(complex.containerMiB / complex.cores).toBeGreaterThan(io.containerMiB / io.cores);
});

describe("joins", () => {
  test("leaves the threshold that goes by compressed files at Spark's default", () => {
    expect(planOf({ workload: "joins" }).sparkDefaults).not.toHaveProperty([THRESHOLD]);
  });

  test("broadcasts by real size what a driver of 2g holds four times", () => {
    // (2048 - 1024) × 0.6 / 4 tables / 5 times their rows
    expect(planOf({ workload: "joins" }).sparkDefaults[ADAPTIVE]).toBe("30m");
  });

  test("the smaller of the two heaps decides the threshold", () => {
    expect(planOf({ workload: "joins", executorMemory: "1536m" }).sparkDefaults[ADAPTIVE]).toBe("15m");
  });

  test("a driver of Spark's default size broadcasts no more than by Spark's defaults", () => {
    expect(planOf().sparkDefaults).not.toHaveProperty([ADAPTIVE]);
  });

  test("a large driver does not raise the threshold without end", () => {
    expect(planOf({ workload: "joins", driverMemory: "8g" }).sparkDefaults[ADAPTIVE]).toBe("128m");
  });

  test("the threshold stays under the user's limit on results", () => {
    const sparkDefaults = { "spark.driver.maxResultSize": "40m" };
    expect(planOf({ workload: "joins", sparkDefaults }).sparkDefaults[ADAPTIVE]).toBe("20m");
  });

  test.each([-1, "5m", "100m"])("a static threshold of %s is left to count as the adaptive one too", (value) => {
    expect(planOf({ workload: "joins", sparkDefaults: { [THRESHOLD]: value } }).sparkDefaults).not.toHaveProperty([
      ADAPTIVE,
    ]);
  });

  test("a static threshold that a star join would not survive gets a warning", () => {
    const { warnings } = planOf({ workload: "joins", sparkDefaults: { [THRESHOLD]: "52m" } });
    expect(warnings).toEqual([expect.stringContaining("a star join of 4 can fail above 26m")]);
  });

  test("a user's threshold sizes the driver and the executors", () => {
    const plan = planOf({ workload: "joins", sparkDefaults: { [THRESHOLD]: 1073741824 } });
    expect(plan.driver.heapMiB).toBe(13954);
    expect(plan.executors.heapMiB).toBeGreaterThanOrEqual(13954);
    expect(plan.sparkDefaults).toMatchObject({ [THRESHOLD]: "1073741824", "spark.driver.maxResultSize": "10g" });
    expect(plan.warnings).toEqual([
      expect.stringContaining("can fail above 204m"),
      expect.stringContaining("on a head node"),
    ]);
  });

  test.each([
    [{ driverMemory: "2g", sparkDefaults: { [THRESHOLD]: "1g" } }, /needs a heap of 13954 MB.*Threshold"\] to 131m/],
    [{ sparkDefaults: { [THRESHOLD]: "4g" } }, /refuses to broadcast 8 GiB/],
  ])("a threshold that cannot be held is refused: %j", (settings, message) => {
    expect(problemsOf({ workload: "joins", ...settings })).toEqual([expect.stringMatching(message)]);
  });

  test("-1 switches broadcasts off", () => {
    expect(planOf({ workload: "joins", sparkDefaults: { [THRESHOLD]: -1 } }).sparkDefaults[THRESHOLD]).toBe("-1");
  });
});

test("genomics sets the article's five properties", () => {
  const values = Object.values(planOf({ workload: "genomics" }).sparkDefaults);
  expect(values.filter((value) => value === "1099511627776")).toHaveLength(4);
  expect(values).toContain("org.apache.hadoop.io.compress.GzipCodec");
});

test("genomics says how large a file a task can write", () => {
  // (1024 - 300) × 0.4 / 2 slots
  const { properties } = planOf({ workload: "genomics", executorMemory: "1g", executorCores: 2 });
  expect(properties.find(({ key }) => key.endsWith("block.size"))!.reason).toContain("a task can write about 144 MB");
});

describe("python", () => {
  const ARROW = "spark.sql.execution.arrow.pyspark.enabled";
  const FALLBACK = "spark.sql.execution.arrow.pyspark.fallback.enabled";

  test("keeps the workload's heap, and adds room beside it", () => {
    const { executors } = planOf({ workerVmSize: "D8a_v4", python: true });
    expect(executors.heapMiB).toBeGreaterThanOrEqual(6050);
    expect(executors.overheadMiB / executors.heapMiB).toBeGreaterThanOrEqual(0.4);
  });

  test("gives the driver 3g beside its heap", () => {
    expect(planOf({ python: true }).driver).toMatchObject({ heapMiB: 1024, overheadMiB: 3072 });
  });

  test("gives the driver less, with a warning, where 3g would keep an app waiting", () => {
    // YARN's limit for application masters is 18432 MB, which is 2304 for each of 8, or 2048 in its steps.
    const { driver, warnings } = planOf({ python: true, workerCount: 1, expectedApps: 8, executorMemory: "1g" });
    expect(driver.containerMiB).toBe(2048);
    expect(warnings).toContainEqual(expect.stringContaining("The driver has 1024 MB for Python"));
  });

  test("the driver's room costs no stack its plan, and no app a slot", () => {
    const stacks = fc.record({
      workerVmSize: fc.constantFrom("F4s_v2", "D3_v2", "E2_v3", "D8a_v4", "E8_v3", "F16s_v2"),
      workerCount: fc.integer({ min: 1, max: 12 }),
      expectedApps: fc.integer({ min: 1, max: 10 }),
      workload: fc.constantFrom(...WORKLOAD_NAMES),
    });
    // A factor of the user's own switches the room off.
    const sparkDefaults = { "spark.driver.memoryOverheadFactor": 0.4 };
    const slots = (settings) => tryPlan({ ...settings, python: true })?.slotsPerApp;
    const property = fc.property(stacks, (stack) => slots(stack) === slots({ ...stack, sparkDefaults }));
    fc.assert(property, { seed: 3, numRuns: 60 });
  });

  test("the user's overhead for the driver stays", () => {
    const sparkDefaults = { "spark.driver.memoryOverhead": "512m" };
    expect(planOf({ python: true, sparkDefaults }).driver.overheadMiB).toBe(512);
  });

  test("switches on Arrow with its fallback", () => {
    expect(planOf({ python: true }).sparkDefaults).toMatchObject({ [ARROW]: "true", [FALLBACK]: "true" });
  });

  test("is what switches on Arrow, which can change pandas types", () => {
    expect(planOf().sparkDefaults).not.toHaveProperty([ARROW]);
  });

  test("leaves Arrow off where the user said so under Spark 2's name", () => {
    const sparkDefaults = { "spark.sql.execution.arrow.enabled": false };
    expect(planOf({ python: true, sparkDefaults }).sparkDefaults).not.toHaveProperty([ARROW]);
  });
});

describe("streaming", () => {
  const autoscale = { minWorkers: 4, maxWorkers: 12 };

  test("has one partition for each slot, and warns that a checkpoint fixes them", () => {
    const { sparkDefaults, warnings } = planOf({ workload: "streaming" });
    expect(sparkDefaults[PARTITIONS]).toBe("16");
    expect(warnings).toEqual([expect.stringContaining("checkpoint fixes its 16 shuffle partitions")]);
  });

  test("rolls its event log", () => {
    expect(planOf({ workload: "streaming" }).sparkDefaults["spark.eventLog.rolling.enabled"]).toBe("true");
  });

  test("lets failures of the application master expire", () => {
    const { sparkDefaults } = planOf({ workload: "streaming" });
    expect(sparkDefaults["spark.yarn.am.attemptFailuresValidityInterval"]).toBe("1h");
  });

  test.each(["fit", "guide"])("under autoscale has the values of the smallest cluster, by %s", (sizing) => {
    const stack = { workload: "streaming", sizing };
    expect(planOf({ ...stack, autoscale }).sparkDefaults).toEqual(planOf({ ...stack, workerCount: 4 }).sparkDefaults);
  });

  test("under autoscale says that streams leave the added workers idle", () => {
    expect(planOf({ workload: "streaming", autoscale }).warnings).toContainEqual(
      expect.stringMatching(/^autoscale:.*fixed/),
    );
  });

  test("grows with autoscale where the user switches dynamic allocation on", () => {
    const sparkDefaults = { "spark.dynamicAllocation.enabled": true };
    expect(planOf({ workload: "streaming", autoscale, sparkDefaults }).executors.maxCount).toBe(12);
  });

  test("that grows is warned of the partitions that it really has", () => {
    const stack = { workload: "streaming", autoscale, sparkDefaults: { "spark.dynamicAllocation.enabled": true } };
    expect(planOf(stack).warnings).toContainEqual(expect.stringContaining("fixes its 48 shuffle partitions"));
  });
});

describe("autoscale", () => {
  const schedule = [
    { days: "Mon-Fri", time: "8:00", workers: 10 },
    { days: "daily", time: "18:30", workers: 3 },
  ];

  test.each([
    { minWorkers: 3, maxWorkers: 10 },
    { timeZone: "UTC", schedule },
  ])("%j starts at the smallest size and fills the largest", (autoscale) => {
    expect(planOf({ autoscale }).sparkDefaults).toMatchObject({
      "spark.dynamicAllocation.enabled": "true",
      "spark.dynamicAllocation.shuffleTracking.enabled": "true",
      "spark.executor.instances": String(planOf({ workerCount: 3 }).executors.count),
      "spark.dynamicAllocation.maxExecutors": String(planOf({ workerCount: 10 }).executors.count),
    });
  });

  test.each([
    ["neither mode", { autoscale: {} }, /neither a load range nor a schedule/],
    ["both modes", { autoscale: { minWorkers: 3, schedule } }, /both/],
    ["an upside-down range", { autoscale: { minWorkers: 5, maxWorkers: 3 } }, /above maxWorkers/],
    ["a start outside it", { autoscale: { minWorkers: 3, maxWorkers: 5 }, workerCount: 6 }, /outside/],
    ["an IANA zone", { autoscale: { timeZone: "Europe/Berlin", schedule } }, /Windows time zone/],
    ["a quarter hour", { autoscale: { timeZone: "UTC", schedule: [{ ...schedule[0], time: "08:15" }] } }, /half hour/],
    [
      "dynamic allocation off",
      { autoscale: { minWorkers: 3, maxWorkers: 5 }, sparkDefaults: { "spark.dynamicAllocation.enabled": false } },
      /idle/,
    ],
  ])("%s is an error", (_name, settings, message) => {
    expect(problemsOf(settings)).toEqual([expect.stringMatching(message)]);
  });
});

test("the plan says where another core count or one more worker gives a fifth more slots", () => {
  const hintsOn = (settings) => planOf(settings).hints.filter((hint) => hint.includes("task slots"));
  // 12288 MB holds one executor of 4 cores, and 7 slots in smaller ones.
  expect(hintsOn({ workerVmSize: "D3_v2", workerCount: 20, expectedApps: 1 })).toEqual([
    expect.stringMatching(/^executorCores: [1-3] would give/),
  ]);
  expect(hintsOn({})).toEqual(["One more worker (5 workers) would give each app 20 task slots instead of 16."]);
  expect(hintsOn({ workerCount: 40 })).toEqual([]);
});

test("the largest cluster allowed is planned", () => {
  expect(planOf({ workerCount: 20_000, expectedApps: 2000 }).executors).toMatchObject({ count: 40, cores: 4 });
});
