// The default stack gives each of 4 apps 4 executors of 4 cores, in containers of 13 GB.
import { describe, expect, test } from "vitest";
import { secretValue } from "../../../../src/input/deferred";
import { daily, report } from "../reports";
import { advise } from "./advise";

const needing = (needs, more = {}) => [report({ needs, ...more })];
const week = (spec) => daily([0, 1, 2, 3, 4], [0, 4, 8, 12, 16, 20], { width: 1, ...spec });
const MIB = 2 ** 20;

describe("heap", () => {
  test("needs that the plan meets change nothing", () => {
    expect(
      advise(needing({ heapPerSlotMiB: 2000, overheadMiB: 900, driverHeapMiB: 1024, shufflePartitions: 150 }), {})
        .changes,
    ).toEqual([]);
  });

  test("a workload is preferred to a pin", () => {
    const { changed, changes } = advise(needing({ heapPerSlotMiB: 3500 }, { trouble: "spill" }), {});
    expect(changed).toEqual({ workload: "complex" });
    expect(changes[0]).toMatchObject({ from: null, reason: expect.stringMatching(/"etl" spilled, and needs 3500 MB/) });
  });

  test("beyond the workloads the heap is pinned, and the cores where fewer give more slots or stay under 31g", () => {
    const outOfMemory = (heapPerSlotMiB) =>
      advise(needing({ heapPerSlotMiB }, { trouble: "out-of-memory" }), {}).changed;
    expect(outOfMemory(4096)).toEqual({ executorMemory: "16g" });
    expect(outOfMemory(6144)).toEqual({ executorMemory: "12544m", executorCores: 2 });
    expect(outOfMemory(10_240)).toEqual({ executorMemory: "20736m", executorCores: 2 });
  });

  test.each([
    [{ executorMemory: "2g" }, ["executorMemory"]],
    [{ sparkDefaults: "spark.executor.memory 2g" }, ['sparkDefaults["spark.executor.memory"]']],
    [
      { executorMemory: "2048m", configurations: { "Spark3-Defaults": { spark: { executor: { memory: "2g" } } } } },
      ["executorMemory", 'configurations.spark3-defaults["spark.executor.memory"]'],
    ],
  ])("the pin in %j is changed where it is written", (stack, keys) => {
    const { changed } = advise(needing({ heapPerSlotMiB: 1024 }, { trouble: "gc" }), { ...stack, executorCores: 4 });
    expect(changed).toEqual(Object.fromEntries(keys.map((key) => [key, "4g"])));
  });

  test("a spill that no worker's memory per core would hold is left to the app", () => {
    const advice = advise(needing({ heapPerSlotMiB: 20_000 }, { trouble: "spill" }), {});
    expect([advice.changes, advice.open("executorMemory")]).toEqual([
      [],
      expect.stringContaining("smaller partitions"),
    ]);
  });

  test("one app among many moves the heap by failing, and not by spilling for a minute", () => {
    const among = (trouble) => advise([...week({}), ...needing({ heapPerSlotMiB: 3500 }, { trouble, width: 1 })], {});
    expect(among("out-of-memory").changed.workload).toBe("complex");
    expect(among("spill").changed.workload).toBeUndefined();
    expect(among("spill").open("executorMemory")).toContain("would cost more than it gains");
  });

  test("the VM size changes where one slot's heap does not fit", () => {
    const apps = needing({ heapPerSlotMiB: 16_000 }, { trouble: "out-of-memory" });
    const { changed, changes } = advise(apps, { workerVmSize: "D4a_v4", expectedApps: 1 });
    expect(changed.workerVmSize).toBe("Standard_E4a_v4");
    expect(changes[0].reason).toContain("replaces the cluster");
    expect(advise(apps, { workerVmSize: "D8a_v4", expectedApps: 1 }).changed.workerVmSize).toBeUndefined();
  });

  test("and where twice the memory halves the workers, but not on one log", () => {
    const spec = { needs: { heapPerSlotMiB: 3000 }, slots: 80, width: 80 };
    const stack = { workerVmSize: "D8a_v4", workerCount: 20, expectedApps: 1, executorMemory: "12g", executorCores: 4 };
    expect(advise(week(spec), stack).changed).toMatchObject({ workerVmSize: "Standard_E8a_v4" });
    expect(advise([report(spec)], stack).changed.workerVmSize).toBeUndefined();
  });

  test("a pin is lowered only where every app's heap was sampled", () => {
    const stack = { executorMemory: "24g", executorCores: 4, expectedApps: 1, workerCount: 3 };
    const apps = week({ peaks: { executor: { heapBytes: 4096 * MIB }, driver: {} } });
    expect(advise(apps, stack).changed).toEqual({ executorMemory: "5g" });
    expect(advise([...apps, report({ start: apps[0].end, width: 1 })], stack).changed).toEqual({});
  });
});

describe("an app that fails for memory", () => {
  const stack = { workerCount: 3, expectedApps: 1 };
  const healthy = week({ slots: 48, width: 48, sizes: { executorHeapMiB: 11_170 } });
  const failing = (days: number[], needs, trouble, sizes) =>
    daily(days, [1], { name: "adhoc", minutes: 1, slots: 1, needs, trouble, sizes });
  const own = { executorCores: 1, executorHeapMiB: 6144, driverHeapMiB: 4096 };
  const cases = [
    [
      "executorMemory",
      { heapPerSlotMiB: 12_288 },
      "out-of-memory",
      "spark.executor.memory=12g and spark.executor.cores=1",
    ],
    [
      "overhead",
      { overheadMiB: 6144 },
      "killed-by-yarn",
      "spark.executor.memoryOverhead=6g and spark.executor.cores=1",
    ],
    ["driverMemory", { driverHeapMiB: 8192 }, "out-of-memory", "spark.driver.memory=8g"],
  ] as const;

  test.each(cases)("on its own sizes leaves %s to the many others", (topic, needs, trouble, sizes) => {
    const advice = advise([...healthy, ...failing([0, 1, 2, 3, 4], needs, trouble, own)], stack);
    expect(advice.changes).toEqual([]);
    expect(advice.open(topic)).toContain(`may not reach it. Give it sizes of its own: ${sizes}.`);
  });

  test.each(cases)("gets its %s where it is much of what was read", (topic, needs, trouble) => {
    for (const others of [[], healthy.slice(0, 2)]) {
      for (const current of [stack, undefined]) {
        const { plan, open } = advise([...others, ...failing([0], needs, trouble, own)], current);
        const { heapMiB, overheadMiB, cores } = plan.executors;
        const given = { executorMemory: heapMiB / cores, overhead: overheadMiB, driverMemory: plan.driver.heapMiB };
        expect(given[topic]).toBeGreaterThanOrEqual(Object.values(needs)[0]);
        expect(open(topic)).not.toContain("of its own");
      }
    }
  });

  test("on the defaults doubles everyone's heap if it fails daily, and not if it failed once", () => {
    const on = (days) =>
      advise(
        [...healthy, ...failing(days, { heapPerSlotMiB: 5632 }, "out-of-memory", { executorHeapMiB: 11_170 })],
        stack,
      );
    expect(on([0]).changes).toEqual([]);
    expect(on([0]).open("executorMemory")).toMatch(/cost more than it gains.*spark.executor.memory=22g/);
    expect(on([0, 1, 2, 3, 4]).changed.executorMemory).toBeDefined();
  });
});

describe("overhead", () => {
  const killed = (overheadMiB, more = {}) => needing({ overheadMiB }, { trouble: "killed-by-yarn", ...more });

  test("python is preferred to a pin, for a Python app", () => {
    expect(advise(killed(3000, { python: true }), {}).changed).toEqual({ python: true });
    expect(advise(killed(3000), {}).changed).toEqual({ 'sparkDefaults["spark.executor.memoryOverhead"]': "3g" });
  });

  test("its reason says what it takes from the heap", () => {
    const { plan, changes } = advise(killed(2496), {});
    expect(changes[0].reason).toContain(
      `cuts the heap from ${advise([report()], {}).plan.executors.heapMiB} MB to ${plan.executors.heapMiB} MB`,
    );
    expect(advise(killed(2496), { executorMemory: "4g" }).changes[0].reason).not.toContain("cuts");
  });

  test("what the tasks of a smaller executor took grows with the slots", () => {
    const { plan } = advise(killed(384 + 1024, { sizes: { executorCores: 1 } }), {});
    expect(plan.executors).toMatchObject({ cores: 4, overheadMiB: 384 + 4 * 1024 });
  });

  test("a deprecated name and a factor are changed where they stand", () => {
    const old = "spark.yarn.executor.memoryOverhead";
    expect(advise(killed(2048), { sparkDefaults: { [old]: 512 } }).changed).toEqual({
      [`sparkDefaults["${old}"]`]: "2g",
    });
    const factor = "spark.executor.memoryOverheadFactor";
    expect(advise(killed(2048), { executorMemory: "8g", sparkDefaults: { [factor]: 0.1 } }).changed).toEqual({
      [`sparkDefaults["${factor}"]`]: 0.25,
    });
  });

  test("unmeasured Python gets room in a new stack, and is left open in one that runs", () => {
    expect(advise([report({ python: true })]).settings.python).toBe(true);
    const advice = advise([report({ python: true })], {});
    expect([advice.changes, advice.open("python")]).toEqual([[], expect.stringContaining("no log tells")]);
  });
});

test("the driver grows, and is never lowered", () => {
  expect(advise(needing({ driverHeapMiB: 2500 }), {}).changed).toEqual({ driverMemory: "3g" });
  expect(advise(week({ needs: { driverHeapMiB: 700 } }), { driverMemory: "8g" }).changed.driverMemory).toBeUndefined();
});

test("partitions rise to whole waves, and a pin falls only on enough evidence", () => {
  const key = 'sparkDefaults["spark.sql.shuffle.partitions"]';
  expect(advise(needing({ shufflePartitions: 1000 }), {}).changed).toEqual({ [key]: 63 * 16 });
  const spec = { needs: { shufflePartitions: 10 }, trouble: "too-many-tasks" } as const;
  const stack = { expectedApps: 1, workerCount: 3, sparkDefaults: { "spark.sql.shuffle.partitions": 10_000 } };
  expect(advise(week(spec), stack).changed).toEqual({ [key]: 200 });
  expect(advise([report(spec)], stack).changed).toEqual({});
});

test("the advice holds no secret, and of the stack's properties only its sizes", () => {
  const advice = advise(needing({ shufflePartitions: 1000 }), {
    gatewayPassword: secretValue("Tr0ub4dor&3-x"),
    workerCount: "4",
    tags: { team: "a" },
    sparkDefaults: {
      "spark.a": secretValue("hunter2"),
      "spark.db.password": "hunter3",
      "spark.b": "c",
      "spark.task.cpus": "1",
    },
  });
  expect(advice.settings).toEqual({
    workerCount: 4,
    expectedApps: 4,
    sparkDefaults: { "spark.task.cpus": "1", "spark.sql.shuffle.partitions": "1008" },
  });
  expect(JSON.stringify(advice)).not.toMatch(/hunter|Tr0ub/);
});

test("apps with sizes of their own are named", () => {
  const stack = { executorMemory: "6g" };
  expect(advise([report({ sizes: { executorHeapMiB: 6144 } })], stack).warnings).toEqual([]);
  expect(advise([report({ sizes: { executorHeapMiB: 2048 } })], stack).warnings).toEqual([
    expect.stringMatching(/"etl" with its spark.executor.memory\..*will not reach them/),
  ]);
});
