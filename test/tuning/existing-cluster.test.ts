// The reading of a cluster that others own, its plan and its step, without the engine.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { connectCluster } from "../../src/clients/connect";
import { planTuning, tuningSpec } from "../../src/lifecycle/existing-change";
import { checkSettings } from "../../src/settings/check-settings";
import { checkExisting, parseExisting } from "../../src/settings/existing-cluster";
import { genericSection } from "../../src/settings/section-names";
import { existingTuning } from "../../src/steps/existing-tuning";
import { newestVersions } from "../../src/tuning/drift/find-drift";
import { findExistingDrift } from "../../src/tuning/existing/existing-drift";
import { readLiveCluster } from "../../src/tuning/existing/live-cluster";
import { overwriteWarnings, readOwnerValues } from "../../src/tuning/existing/owner-values";
import * as clusters from "../support/adopted-clusters";
import { MEMORY } from "../support/ambari-configurations";
import { type LocalAzure, localAzure } from "../support/local-azure";
import { testContext } from "./rig";

const { ADOPTED_ID: clusterId, GATEWAY_PASSWORD: gatewayPassword, nodes, portalCluster, withNodes } = clusters;
const QUEUE = "yarn.scheduler.capacity.root";
let azure: LocalAzure;
beforeAll(async () => void (azure = await localAzure()));
afterAll(() => azure.close());

function stackOn(cluster = portalCluster(), sections = {}) {
  clusters.putCluster(azure, cluster, sections);
  azure.intercept();
  azure.ambari.restarted.length = azure.events.length = 0;
  const context = testContext(azure);
  const access = { environment: "public", retrySeconds: 0, operationTimeoutMinutes: 1 };
  const login = { clusterId, gatewayUsername: "admin", gatewayPassword, access, scriptActions: [], tags: {} };
  let [state, inputs] = [undefined, undefined];
  const journal = () => state && JSON.parse(state.journal);
  const ownerValues = async () => readOwnerValues(await connectCluster(context, { ...login, sections: {} }).ambari());
  async function up(settings = {}, { killed = false } = {}) {
    const parsed = parseExisting({ existingCluster: clusterId, expectedApps: 2, ...settings });
    const connection = connectCluster(context, { ...login, sections: {} });
    const more = Object.keys(parsed.settings.configurations).map(genericSection);
    const look = await readLiveCluster(connection, clusterId, more, journal());
    const wanted = tuningSpec(checkExisting(parsed, look.noted), (value) => value.source());
    const firstLook = JSON.stringify(await newestVersions(await connection.ambari()));
    const { createdDate, noted } = look;
    inputs = { ...login, ...wanted.live, createdDate, noted, firstLook, capacity: { workers: 4 }, secretKeys: {} };
    inputs.isInterrupted = Object.keys(look.interrupted).length > 0;
    const chosen = await ownerValues();
    const step = existingTuning(context);
    if (killed) await step.update!("id", state, inputs);
    else if (!state || (await step.diff!("id", state, inputs)).changes)
      state = (await (state ? step.update!("id", state, inputs) : step.create(inputs))).outs;
    const change = planTuning(look, wanted);
    const overwrites = overwriteWarnings(chosen, change.values, look.journal?.sections).join();
    return { plan: wanted.checked.plan, change, overwrites };
  }
  const drift = () => findExistingDrift(context, { own: inputs, noted: inputs.noted, journal: journal() }, () => false);
  return {
    up,
    drift,
    ownerValues,
    destroy: () => existingTuning(context).delete!("id", state).then(() => context.said.join("\n")),
  };
}

const servers = () => azure.ambari.restarted.filter((name) => !/CLIENT/.test(name));

test.each([
  [{ clusterDefinition: { kind: "KAFKA" } }, /is of kind "KAFKA"/],
  [clusters.retiredCluster().properties, /runs Spark 2.4.*--successor/],
  [
    { provisioningState: "InProgress", clusterState: "HdInsightConfiguration" },
    /scaled or changed.*once it is Running/,
  ],
  [{ provisioningState: "Deleting", clusterState: "Deleting" }, /is being deleted/],
  [{ provisioningState: "Failed", clusterState: "Error" }, /is in state "Error"/],
  [withNodes(nodes("workernode", 4, "standard_z9_v9")), /^workerVmSpec: .*"standard_z9_v9"/],
])("a cluster that cannot be tuned is refused, and not written to: %#", async (properties, message) => {
  await expect(stackOn(portalCluster(properties)).up()).rejects.toThrow(message);
  expect(azure.events).toEqual([]);
});

test.each([
  [403, /^existingCluster: you lack the Reader role.*az role assignment create/],
  [404, /^existingCluster: Azure has no cluster "Sales-Spark"/],
])("Azure's %i names its cause", async (status, message) => {
  const stack = stackOn();
  azure.intercept(() => ({ status }));
  await expect(stack.up()).rejects.toThrow(message);
});

test("the command that lists clusters names the subscription of the one that is missing", async () => {
  const stack = stackOn();
  azure.intercept(() => ({ status: 404 }));
  await expect(stack.up()).rejects.toThrow("az hdinsight list --subscription 11111111-2222-3333-4444-555555555555 ");
});

test("too many apps are refused with fixes that the stack can take", async () => {
  const { message } = await stackOn()
    .up({ expectedApps: 60 })
    .catch((error) => error);
  expect(message).toMatch(/set expectedApps to \d+, or have the cluster's owner give it at least \d+ workers/);
  expect(message).not.toMatch(/workerCount|yarn-site/);
});

test("a scheduler that the plan does not model is refused", async () => {
  const fair = { "yarn-site": { "yarn.resourcemanager.scheduler.class": "org.apache.FairScheduler" } };
  await expect(stackOn(portalCluster(), fair).up()).rejects.toThrow(/scheduler.class in the cluster's yarn-site: Fair/);
});

test("the plan is for the cluster's autoscale, off-heap memory and queue, and writes none of them", async () => {
  const autoscale = { capacity: { minInstanceCount: 6, maxInstanceCount: 9 } };
  const cluster = portalCluster(withNodes(nodes("workernode", 7, "standard_e8_v3", { autoscale })));
  const theirs = {
    "spark.memory.offHeap.enabled": "true",
    "spark.memory.offHeap.size": "1g",
    "spark.yarn.queue": "etl",
  };
  const queues = { queues: "default,thriftsvr,etl", "default.capacity": "10", "etl.capacity": "40" };
  const scheduler = Object.fromEntries(Object.entries(queues).map(([key, value]) => [`${QUEUE}.${key}`, value]));
  const { plan, change } = await stackOn(cluster, { "spark2-defaults": theirs, "capacity-scheduler": scheduler }).up();
  const { executors, workers, queue, driver } = plan;
  expect([workers.count, workers.maxCount, queue!.path]).toEqual([6, 9, "root.etl"]);
  expect(executors.containerMiB).toBeGreaterThanOrEqual(executors.heapMiB + executors.overheadMiB + 1024);
  expect(2 * (executors.count * executors.containerMiB + driver.containerMiB)).toBeLessThanOrEqual(0.4 * 6 * 25600);
  expect(change.values.filter(({ key }) => key in theirs || key.startsWith("yarn."))).toEqual([]);
  expect([azure.events.filter((event) => event.startsWith("write")), servers()]).toEqual([
    ["write spark2-defaults"],
    [],
  ]);
});

test("a setting that needs a restart is announced, and returns to the owner's value once it is removed", async () => {
  const stack = stackOn();
  await stack.up();
  const { change } = await stack.up({ workerYarnMemory: "48g" });
  expect(change.values).toContainEqual(expect.objectContaining({ key: MEMORY, from: "25600", to: "49152" }));
  expect([change.warnings, servers().length > 0]).toEqual([
    [expect.stringContaining("YARN: running jobs can fail")],
    true,
  ]);
  expect(await stack.drift()).toEqual([]);
  const back = await stack.up();
  expect(back.change.values).toContainEqual(expect.objectContaining({ key: MEMORY, from: "49152", to: "25600" }));
  expect([back.plan.yarn.nodeMemoryMiB, azure.ambari.section("yarn-site")[MEMORY]]).toEqual([25600, "25600"]);
});

test.each([
  [{ workerYarnMemory: "20g" }, "20480"],
  [{}, "25600"],
])("after a killed run, the plan and the preview of %o are those of what up does", async (settings, memory) => {
  const stack = stackOn();
  await stack.up();
  await stack.up({ workerYarnMemory: "20g" }, { killed: true });
  const { plan, change } = await stack.up(settings);
  expect([`${plan.yarn.nodeMemoryMiB}`, azure.ambari.section("yarn-site")[MEMORY]]).toEqual([memory, memory]);
  expect(change.warnings).toEqual([expect.stringContaining("YARN: running jobs can fail")]);
  expect([(await stack.up(settings)).change.actions, await stack.drift()]).toEqual([[], []]);
});

test("removing a password that Ambari hides is announced with its restart", async () => {
  const stack = stackOn();
  await stack.up({ configurations: { "hive-site": { "javax.jdo.option.ConnectionPassword": "Our-Word-1" } } });
  expect((await stack.up()).change.warnings).toEqual([expect.stringContaining("Restarts HIVE")]);
});

test("YARN's limits are not written where they were not noted, and a listed size needs no spec", () => {
  const notedSize = { workerVmSize: "E8_v3", workerCount: 4 };
  const { sections, plan } = checkSettings({
    existingCluster: clusterId,
    notedSize,
    workerVmSpec: { cores: 32, memoryGiB: 256 },
  });
  expect([Object.keys(sections), plan.workers.cores]).toEqual([["spark3-defaults"], 8]);
});

test("a value that the cluster has already restarts nothing, and the preview says neither", async () => {
  const { change } = await stackOn().up({ configurations: { "hive-site": { "hive.exec.parallel": "false" } } });
  expect(change.values).toContainEqual(expect.objectContaining({ key: "hive.exec.parallel", stays: true }));
  expect([change.warnings, servers()]).toEqual([[], []]);
});

test("the burst queue comes beside the owner's queues, and the plan does not then take it for theirs", async () => {
  const stack = stackOn(portalCluster(), { "yarn-site": { [MEMORY]: "51200" } });
  const { plan } = await stack.up({ burstQueue: true });
  expect(azure.ambari.section("capacity-scheduler")[`${QUEUE}.queues`]).toBe("default,thriftsvr,burst");
  const again = await stack.up({ burstQueue: true });
  expect([again.plan, again.change.values, servers(), await stack.drift()]).toEqual([plan, [], [], []]);
});

test("drift tells an edit of our value, which it can fix, from a change of the owner's", async () => {
  const stack = stackOn();
  await stack.up();
  expect(await stack.drift()).toEqual([]);
  azure.ambari.edit("spark2-defaults", { "spark.executor.cores": "9", "spark.task.cpus": "2", "spark.other": "x" });
  const found = (await stack.drift()).filter(({ where }) => where !== "Ambari");
  expect(found.map(({ key, fixable }) => [key, fixable])).toEqual([
    ["spark.task.cpus", false],
    ["spark.executor.cores", true],
  ]);
});

test("neither the preview nor destroy shows a credential that the cluster had", async () => {
  const key = "spark.hadoop.my.password";
  const stack = stackOn(portalCluster(), { "spark2-defaults": { [key]: "Their-Word-1" } });
  const { change } = await stack.up({ sparkDefaults: { [key]: "Our-Word-1" } });
  const said = await stack.destroy();
  expect(said).toContain(`${key} = [secret]`);
  expect(said + JSON.stringify(change)).not.toMatch(/-Word-1/);
});

test("settings that only an owner can apply are each refused by name", () => {
  const check = () => checkSettings({ existingCluster: clusterId, workerCount: 8, running: false, tags: { a: "b" } });
  expect(check).toThrow(/3 problems:\n- workerCount: only the cluster's owner.*\n- running: .*\n- tags: /);
});

test("a login that we would not create is taken as it is", () => {
  const login = { gatewayUsername: "ann@corp.example", gatewayPassword: "short.one" };
  expect(parseExisting({ existingCluster: clusterId, ...login }).settings.gatewayUsername).toBe("ann@corp.example");
});

test("the executors that the owner's Thrift servers always hold are counted", async () => {
  const thrift = { "spark.executor.memory": "4g", "spark.dynamicAllocation.minExecutors": "1" };
  const { plan } = await stackOn(portalCluster(), { "spark2-thrift-sparkconf": thrift }).up();
  expect(plan.yarn).toMatchObject({ thriftExecutors: 2, thriftExecutorMiB: 5120 });
});

describe("the owner's Spark values", () => {
  const SPARK = "spark2-defaults";
  const [DRIVER, OVERHEAD] = ["spark.driver.memory", "spark.executor.memoryOverhead"];
  const PARTITIONS = "spark.sql.shuffle.partitions";
  const createdWith = (values) => stackOn(portalCluster(), { [SPARK]: values });

  test.each(["1073741824", "1g", "1024MB"])("are not HDInsight's presets, such as splits of %s", async (split) => {
    const stack = createdWith({
      "spark.executor.instances": "5",
      "spark.executor.cores": "3",
      "spark.executor.memory": "9728m",
      "spark.yarn.driver.memoryOverhead": "384",
      "spark.sql.files.maxPartitionBytes": split,
    });
    expect(await stack.ownerValues()).toEqual({});
  });

  test("include the executors once a person has edited them, and not where HDInsight has", async () => {
    const stack = stackOn();
    azure.ambari.edit(SPARK, { "spark.executor.memory": "20g" });
    azure.ambari.edit(SPARK, { "spark.executor.instances": "9" }, "hdinsightwatchdog");
    expect(await stack.ownerValues()).toEqual({ "spark.executor.memory": "20g" });
  });

  test("are not what a stack has written", async () => {
    const stack = stackOn();
    await stack.up({ driverMemory: "4g" });
    expect(await stack.ownerValues()).toEqual({});
  });

  test("include neither a credential nor read-ahead", async () => {
    const stack = createdWith({ "spark.my.password": "Word-1", "spark.hadoop.fs.azure.readaheadqueue.depth": "2" });
    expect(await stack.ownerValues()).toEqual({});
  });

  test("include the adaptive threshold that follows from the static one", async () =>
    expect(await createdWith({ "spark.sql.autoBroadcastJoinThreshold": "-1" }).ownerValues()).toMatchObject({
      "spark.sql.adaptive.autoBroadcastJoinThreshold": "-1",
    }));

  test("include the overhead that a factor gives, where no preset outranks it", async () => {
    const factors = { "spark.driver.memoryOverheadFactor": "0.5", "spark.executor.memoryOverheadFactor": "0.5" };
    const chosen = await createdWith({ ...factors, [DRIVER]: "4g" }).ownerValues();
    expect(chosen).toEqual({ ...factors, [DRIVER]: "4g", "spark.driver.memoryOverhead": "2g" });
  });

  test("draw a warning where they are lowered, with both values and the way to keep them", async () => {
    const { plan, overwrites } = await createdWith({ [DRIVER]: "8g", [PARTITIONS]: "2000" }).up();
    expect(overwrites).toContain(`${DRIVER} from 8g to ${plan.sparkDefaults[DRIVER]}`);
    expect(overwrites).toContain(`set driverMemory to 8g, sparkDefaults["${PARTITIONS}"] to 2000.`);
  });

  test("draw it under a deprecated name too", async () =>
    expect((await createdWith({ "spark.yarn.executor.memoryOverhead": "6144" }).up()).overwrites).toContain(
      `${OVERHEAD} from 6144 to `,
    ));

  test("draw it where one that the stack wrote was edited since", async () => {
    const stack = stackOn();
    await stack.up({ driverMemory: "2g" });
    azure.ambari.edit(SPARK, { [DRIVER]: "8g" });
    expect((await stack.up({ driverMemory: "2g" })).overwrites).toBe("");
    expect((await stack.up()).overwrites).toContain(`${DRIVER} from 8g to `);
  });

  test("draw none where they are raised, or kept in another spelling", async () => {
    const stack = createdWith({ [DRIVER]: "4096m", [PARTITIONS]: "16" });
    expect((await stack.up({ driverMemory: "4g" })).overwrites).toBe("");
  });

  test("draw none once the stack has set them itself", async () => {
    const stack = createdWith({ [DRIVER]: "4g" });
    await stack.up({ driverMemory: "4g" });
    expect((await stack.up()).overwrites).toBe("");
  });
});

describe("with apps and thriftSlots", () => {
  const THRIFT = "spark2-thrift-sparkconf";
  const settings = { expectedApps: undefined, apps: { etl: {}, notebooks: { count: 2 } }, thriftSlots: 4 };
  const theirs = { [THRIFT]: { "spark.dynamicAllocation.minExecutors": "1", "spark.executor.memory": "2g" } };

  test("a second up changes nothing, and there is no drift", async () => {
    const stack = stackOn(portalCluster(), theirs);
    const first = await stack.up(settings);
    azure.events.length = 0;
    const second = await stack.up(settings);
    expect(second.plan).toEqual(first.plan);
    expect(azure.events).toEqual([]);
    expect(await stack.drift()).toEqual([]);
  });

  test("only the Thrift servers restart, as the preview says", async () => {
    const { change } = await stackOn(portalCluster(), theirs).up(settings);
    expect(change.warnings.join()).toContain("Restarts the Thrift servers:");
    expect(new Set(servers().map((name) => name.split(" ")[0]))).toEqual(new Set(["SPARK3_THRIFTSERVER"]));
  });

  test("removing them gives the owner's queues and Thrift values back", async () => {
    const stack = stackOn(portalCluster(), theirs);
    const sections = () => [THRIFT, "capacity-scheduler"].map((name) => azure.ambari.section(name));
    const before = sections();
    await stack.up(settings);
    expect(sections()[0]["spark.dynamicAllocation.maxExecutors"]).toBe("1");
    await stack.up();
    expect(sections()).toEqual(before);
  });

  test("an edit of a kind's queue is drift", async () => {
    const stack = stackOn();
    await stack.up(settings);
    azure.ambari.edit("capacity-scheduler", { [`${QUEUE}.etl.maximum-capacity`]: "100" });
    expect(await stack.drift()).toMatchObject([{ key: `${QUEUE}.etl.maximum-capacity`, fixable: true }]);
  });

  test("a destroy says which queues stay", async () => {
    const stack = stackOn();
    await stack.up(settings);
    expect(await stack.destroy()).toContain("The limits of apps stay too, in the queues default, etl, notebooks.");
  });
});
