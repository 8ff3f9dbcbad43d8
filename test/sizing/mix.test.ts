import { describe, expect, test } from "vitest";
import { secretValue } from "../../src/input/deferred";
import { checkSettings } from "../../src/settings/check-settings";
import { newClusterQueueProblems } from "../../src/settings/plan-request";
import { liveSections } from "../../src/settings/tuned-sections";
import { valuesOf } from "../../src/sizing/burst";
import { queueFaults } from "../../src/sizing/queue-faults";
import { fewestFor, seededMixes, TEAM } from "../support/mixes";
import { planOf, problemsOf } from "../support/plans";

const kindsOf = (apps: object, more = {}) =>
  Object.fromEntries(planOf({ workerCount: 8, apps, ...more }).apps!.map((kind) => [kind.name, kind]));
const defaultOf = (apps: object) => Object.values(kindsOf(apps)).find((kind) => kind.isDefault)!.name;
const queuesOf = (apps: object) => valuesOf(planOf({ workerCount: 8, apps }).queueProperties!);
const STREAM_AND_BATCH = { stream: { slots: 4, workload: "streaming" }, batch: { slots: 64 } };

describe("slots and shares", () => {
  test("a stream of 4 slots and a batch of 64 take five workers", () => {
    expect(fewestFor({ apps: STREAM_AND_BATCH })).toBe(5);
  });

  test("every app gets at least its slots", () => {
    for (const mix of seededMixes(6, 3)) {
      for (const { name, slotsPerApp } of planOf({ ...mix, workerCount: fewestFor(mix) }).apps!)
        expect(slotsPerApp).toBeGreaterThanOrEqual(mix.apps[name].slots);
    }
  });

  test("slots are spread evenly, so that 5 take 6 and not 8", () => {
    expect(kindsOf({ a: { slots: 5 } }).a.executors).toMatchObject({ count: 2, cores: 3 });
  });

  test("shares divide what the slots leave", () => {
    const { a, b } = kindsOf({ a: {}, b: { share: 3 }, c: { slots: 64 } });
    expect([a.slotsPerApp, b.slotsPerApp]).toEqual([16, 48]);
  });

  test("a kind with one task for each core gets half the slots for the same share", () => {
    const { a, b } = kindsOf({ a: {}, b: { tasksPerCore: 1 } });
    expect([a.slotsPerApp, b.slotsPerApp]).toEqual([64, 32]);
  });

  test("a kind takes the stack's settings where it has none", () => {
    const { a, b } = kindsOf(
      { a: {}, b: { python: false, executorMemory: "7g" } },
      { python: true, executorMemory: "9g" },
    );
    expect([a.python, a.executors.heapMiB, b.python, b.executors.heapMiB]).toEqual([true, 9216, false, 7168]);
  });

  test("a kind's own property replaces the stack's setting for the same size", () => {
    const { a } = kindsOf({ a: { sparkDefaults: { "spark.executor.memory": "7g" } } }, { executorMemory: "9g" });
    expect(a.executors.heapMiB).toBe(7168);
  });

  test("an app of thousands of slots gets a driver that holds them", () => {
    expect(kindsOf({ a: { slots: 2000 }, b: {} }, { workerCount: 200 }).a.driver.heapMiB).toBe(8192);
  });

  test("under autoscale the kinds grow with the cluster, and a stream does not", () => {
    const { nightly, clicks } = kindsOf(TEAM, { workerCount: undefined, autoscale: { minWorkers: 4, maxWorkers: 12 } });
    expect([nightly.executors.maxCount / nightly.executors.count, clicks.executors.maxCount]).toEqual([3, 1]);
  });

  test("the order of the map changes nothing", () => {
    expect(planOf({ apps: Object.fromEntries(Object.entries(TEAM).reverse()) })).toEqual(planOf({ apps: TEAM }));
  });
});

describe("the default kind", () => {
  test.each([
    ["is the one that says so", { a: { count: 3 }, b: { default: true } }],
    ["is else the one with the most apps", { a: {}, b: { count: 2 } }],
    ["is then the first by name", { c: {}, b: {} }],
  ])("%s", (_name, apps) => {
    expect(defaultOf(apps)).toBe("b");
  });

  test("has the cluster's spark-defaults", () => {
    const { sparkDefaults, apps } = planOf({ apps: TEAM });
    expect(valuesOf(apps!.find(({ isDefault }) => isDefault)!.properties)).toEqual({
      ...sparkDefaults,
      "spark.yarn.queue": "default",
    });
  });

  test("can change without a queue being removed", () => {
    const list = (apps: object) => queuesOf(apps)["yarn.scheduler.capacity.root.queues"];
    expect(list({ a: { count: 2 }, b: {} })).toBe(list({ a: {}, b: { count: 2 } }));
  });

  test.each([
    ["its files that never split", { workload: "genomics" }, "spark.sql.files.openCostInBytes", "4m"],
    ["its Arrow", { python: true }, "spark.sql.execution.arrow.pyspark.enabled", "false"],
    ["its broadcast threshold", { workload: "joins" }, "spark.sql.adaptive.autoBroadcastJoinThreshold", "10m"],
    [
      "its memory for PySpark",
      { sparkDefaults: { "spark.executor.pyspark.memory": "2g" } },
      "spark.executor.pyspark.memory",
      "0",
    ],
  ])("does not pass %s on to another kind", (_name, own, key, value) => {
    expect(kindsOf({ a: own, b: {} }).b.sparkConf[key]).toBe(value);
  });

  test("is warned of a key of its own that other kinds cannot shed", () => {
    const { warnings } = planOf({ apps: { a: { sparkDefaults: { "spark.sql.ansi.enabled": true } }, b: {} } });
    expect(warnings).toEqual([expect.stringContaining("apps.a sets spark.sql.ansi.enabled")]);
  });

  test("puts its own value in place of the stack's secret", () => {
    const key = "spark.my.address";
    const { sections } = checkSettings({
      sparkDefaults: { [key]: secretValue("hidden") },
      apps: { a: { sparkDefaults: { [key]: "plain" } } },
    });
    expect(liveSections({ sections })["spark-defaults"][key]).toBe("plain");
  });
});

test("a job's properties over the cluster's are all that its kind runs with", () => {
  const { sparkDefaults, apps } = planOf({ apps: TEAM });
  for (const { sparkConf, properties } of apps!)
    expect({ ...sparkDefaults, ...sparkConf }).toEqual(valuesOf(properties));
});

test("the queues are ones that YARN accepts", () => {
  expect(queueFaults(queuesOf(TEAM))).toEqual([]);
});

test("a mapping may send a user's apps to a kind's queue", () => {
  const configurations = { "capacity-scheduler": { "yarn.scheduler.capacity.queue-mappings": "u:ann:nightly" } };
  expect(newClusterQueueProblems(checkSettings({ apps: TEAM, configurations }).settings)).toEqual([]);
});

test("a small kind's queue still holds it when a worker is lost", () => {
  const { queueMiB, executors, driver } = kindsOf(TEAM).clicks;
  expect((queueMiB * 7) / 8).toBeGreaterThan(executors.containerMiB + driver.containerMiB);
});

describe("thriftSlots", () => {
  const thrift = (settings: object) => valuesOf(planOf(settings).thriftProperties!);

  test("gives each of the two servers half", () => {
    expect(thrift({ thriftSlots: 16 })).toMatchObject({
      "spark.dynamicAllocation.maxExecutors": "2",
      "spark.executor.cores": "4",
    });
  });

  test("takes its slots from the apps", () => {
    expect([undefined, 16].map((thriftSlots) => planOf({ thriftSlots }).slotsPerApp)).toEqual([16, 12]);
  });

  test("does not change with the kinds, which would restart the servers", () => {
    expect(thrift({ thriftSlots: 16, workerCount: 9, apps: TEAM })).toEqual(thrift({ thriftSlots: 16 }));
  });

  test("counts the user's own heap for the servers' executors", () => {
    const configurations = { "spark3-thrift-sparkconf": { "spark.executor.memory": "10g" } };
    expect(planOf({ thriftSlots: 8, configurations }).yarn.thriftExecutorMiB).toBe(11264);
  });
});

// prettier-ignore
test.each([
  ["too few workers", { apps: STREAM_AND_BATCH }, /^apps: the kinds do not fit on 4 × .* set workerCount to 5,/],
  ["too low a start for autoscale", { apps: STREAM_AND_BATCH, autoscale: { minWorkers: 3, maxWorkers: 9 } }, /smallest size in autoscale to 5,/],
  ["expectedApps too", { apps: TEAM, expectedApps: 4 }, /^expectedApps: 4 cannot stand beside apps/],
  ["a burst queue", { apps: TEAM, burstQueue: true }, /^burstQueue: .*Keep one/],
  ["Microsoft's formula", { apps: TEAM, sizing: "guide" }, /^sizing: "guide"/],
  ["a queue of the user's", { apps: TEAM, configurations: { "capacity-scheduler": { "yarn.scheduler.capacity.root.queues": "default,etl" } } }, /root\.queues"\]: "default,etl" shapes the queues/],
  ["a kind that names a queue", { apps: { a: { sparkDefaults: { "spark.yarn.queue": "etl" } } } }, /^apps\.a\.sparkDefaults\["spark\.yarn\.queue"\]: "etl"/],
  ["a number", { apps: 4 }, /^apps: 4 is not allowed.*expectedApps/],
  ["no kind", { apps: {} }, /^apps: names no kind/],
  ["two defaults", { apps: { a: { default: true }, b: { default: true } } }, /^apps: has default: true in a and b/],
  ["slots and a share", { apps: { a: { slots: 4, share: 2 } } }, /^apps\.a\.share: 2 cannot stand beside slots/],
  ["a slip in a key", { apps: { a: { slot: 4 } } }, /^apps\.a\.slot: .*Did you mean slots/],
  ["a name with a dot", { apps: { "a.b": {} } }, /^apps: "a\.b" cannot name a YARN queue/],
  ["the Thrift servers' queue", { apps: { thriftsvr: {} } }, /^apps: "thriftsvr" is a name that YARN/],
  ["default for another kind", { apps: { default: {}, b: { count: 2 } } }, /^apps: "default" is the queue of the default kind, which is b/],
  ["a secret in a kind", { apps: { a: { sparkDefaults: { "spark.my.password": "hunter2" } } } }, /^(?!.*hunter2).*is a secret/],
  ["a heap above any worker", { apps: { a: { executorMemory: "90g" } } }, /^apps\.a: does not fit on .*maximum allocation/],
  ["fewer executors than its slots need", { apps: { a: { slots: 16, sparkDefaults: { "spark.executor.instances": 1 } } } }, /^apps\.a\.slots: 16 is more than the 4 task slots/],
  ["a fault of the stack's, once", { apps: TEAM, executorMemory: "1m" }, /^executorMemory: /],
  ["thriftSlots and a count of executors", { thriftSlots: 8, configurations: { "spark3-thrift-sparkconf": { "spark.executor.instances": 2 } } }, /thriftSlots sizes/],
  ["thriftSlots that leave nothing", { thriftSlots: 64 }, /lower or remove thriftSlots/],
])("one error refuses %s", (_name, settings, message) => {
  expect(problemsOf(settings)).toEqual([expect.stringMatching(message)]);
});
