import { afterAll, describe, expect, test } from "vitest";
import { recordedKinds } from "../../../src/cli/deployed-clusters";
import type { Desired } from "../../../src/clients/connect";
import { page } from "../../../src/report/layout";
import { valuesOf } from "../../../src/sizing/burst";
import { promisedBy } from "../../../src/tools/verify/run-sessions";
import { type Verification, verifyCluster } from "../../../src/tools/verify/verify-cluster";
import { verificationBlocks } from "../../../src/tools/verify/verify-text";
import { blocksIn } from "../../support/doc-blocks";
import { COLLEAGUE, DEPLOYER } from "../../support/entra";
import { type Grant, grantingLauncher } from "../../support/granting-launcher";
import type { Call, Interceptor } from "../../support/local-server";
import { planOf } from "../../support/plans";
import { createCluster, desiredFor, newRig } from "../../tuning/rig";

const SETTINGS = { expectedApps: 2, retrySeconds: 0 };
const { count: executors, containerMiB } = planOf(SETTINGS).executors;
const FULL = { executors, containerMiB };
const BAD_GATEWAY = { status: 502, body: Buffer.from("<html>Bad gateway</html>") };
const NOTEBOOK = { id: "application_0_1", name: "notebook", state: "RUNNING", queue: "default" };

const rig = await newRig();
const { ambari } = rig;
afterAll(() => rig.close());

const isStart = ({ method, path }: Call) => method === "POST" && path === "/livy/sessions";
const starts = () => ambari.calls.filter(isStart).map(({ text }) => JSON.parse(text));
const left = () => [...ambari.sessions, ...ambari.apps.filter(({ state }) => /RUNNING|ACCEPTED/.test(state))];
const textOf = (found: Verification) => page(verificationBlocks(found)).replace(/\s+/g, " ");

interface Case {
  settings?: object;
  grants?: Grant[];
  before?: () => unknown;
  intercept?: Interceptor;
  signal?: AbortSignal;
  evenIfBusy?: boolean;
  kinds?: ReturnType<typeof recordedKinds>;
}

function verify({ settings = SETTINGS, grants = [], before, intercept, signal, evenIfBusy = false, kinds }: Case = {}) {
  createCluster(rig, settings);
  rig.intercept(intercept);
  ambari.calls.length = 0;
  ambari.livy = { tellsNames: false, nextId: 0, launcher: grantingLauncher(ambari, (id) => grants[id] ?? FULL) };
  before?.();
  // Twice the pace halves the calls.
  const clock = { ...rig.context.clock, sleep: (ms: number) => rig.context.clock.sleep(2 * ms) };
  return verifyCluster({ ...rig.context, clock }, desiredFor(settings) as Desired, {
    ...{ apps: 2, kinds, isSecret: () => false, evenIfBusy, timeoutMinutes: 5 },
    interruptible: (work) => work(signal ?? new AbortController().signal),
  });
}

/** Answers the first request for a session with a 502, after it has worked or before. */
function losingFirstStart(worked: boolean): Interceptor {
  return (call, proceed) => {
    if (!isStart(call) || starts().length > 1) return proceed();
    if (worked) void proceed();
    return BAD_GATEWAY;
  };
}

describe("the promise", () => {
  test.each([
    {},
    { python: true },
    { autoscale: { minWorkers: 3, maxWorkers: 9 } },
    { sparkDefaults: { "spark.memory.offHeap.enabled": true, "spark.memory.offHeap.size": "1g" } },
    { python: true, sparkDefaults: { "spark.executor.pyspark.memory": "1g" } },
  ])("read from the deployed values is the plan's, with %j", (settings) => {
    const { count, containerMiB } = planOf(settings).executors;
    const { sections } = desiredFor(settings) as Desired;
    expect(promisedBy(sections, {}, 4)).toMatchObject({ executors: count, containerMiB });
  });
});

describe("verifying a cluster", () => {
  test("starts sessions with a tag, a heartbeat and no sizes, and ends them", async () => {
    const found = await verify();
    expect(found).toMatchObject({ outcome: "granted", granted: [FULL, FULL], notEnded: [] });
    const conf = { "spark.yarn.tags": expect.stringMatching(/^[a-z0-9-]+$/) };
    const request = { kind: "spark", name: expect.any(String), conf, heartbeatTimeoutInSecond: 300 };
    expect(starts()).toEqual([request, request]);
    expect(ambari.calls.some(({ method, path }) => method === "GET" && path === "/livy/sessions/1")).toBe(true);
    expect(left()).toEqual([]);
  });

  test("holds the starting share under dynamic allocation", async () => {
    const settings = { ...SETTINGS, sparkDefaults: { "spark.dynamicAllocation.enabled": true } };
    await verify({ settings });
    expect(starts()[0].conf["spark.dynamicAllocation.minExecutors"]).toBe(`${planOf(settings).executors.count}`);
  });

  test("falls short on too few executors, and on smaller ones", async () => {
    const grants = [
      { ...FULL, executors: executors - 1 },
      { ...FULL, containerMiB: 1024 },
    ];
    const found = await verify({ grants });
    expect(found).toMatchObject({ outcome: "short", granted: grants });
    expect(textOf(found)).toMatch(/App 1: It lacks 1 executor.*App 2: Its executors are smaller/);
  });

  test("prints what the docs show", async () => {
    const found = await verify({ grants: [FULL, { ...FULL, executors: executors - 1 }] });
    const shown = blocksIn("text").find((block) => block.page === "docs/reference/verify.md")!.text;
    expect(page(verificationBlocks(found))).toContain(shown);
  });

  test("gives YARN's reason for an app that waits, and kills it through YARN", async () => {
    const found = await verify({ grants: [FULL, { waits: "Queue's AM resource limit exceeded." }] });
    expect(found.outcome).toBe("short");
    expect(textOf(found)).toContain("App 2: It waits. The cluster says: Queue's AM resource limit exceeded.");
    expect(left()).toEqual([]);
  });

  test("starts nothing on a busy cluster, but still checks what reading can", async () => {
    const thrift = { ...NOTEBOOK, name: "Thrift JDBC/ODBC Server", user: "hive", applicationType: "SPARK" };
    const before = () => {
      ambari.apps.push(NOTEBOOK, { ...thrift, id: "a" }, { ...thrift, id: "b" });
      ambari.edit("capacity-scheduler", { "yarn.scheduler.capacity.maximum-am-resource-percent": "0.1" });
    };
    const found = await verify({ before });
    expect(found).toMatchObject({ outcome: "busy", otherApps: ['application_0_1 ("notebook")'] });
    expect(ambari.calls.filter(({ method }) => method !== "GET")).toEqual([]);
    expect(textOf(found)).toMatch(
      /do not hold.*Ambari has spark2-defaults.*percent is 0.1, not 0.33.*that hold.*Two Thrift.*could not be checked.*SSH/,
    );
  });

  test("leaves other people's sessions alone, even if the gateway drops the filter by tag", async () => {
    const theirs = { id: 99, state: "idle", appId: NOTEBOOK.id };
    const before = () => [ambari.apps.push({ ...NOTEBOOK }), ambari.sessions.push({ ...theirs })];
    const intercept: Interceptor = (call, proceed) => (call.query.delete("applicationTags"), proceed());
    expect((await verify({ before, intercept, evenIfBusy: true })).outcome).toBe("granted");
    expect(left()).toEqual([theirs, NOTEBOOK]);
  });

  test("leaves a session alone that got the id of ours after Livy restarted", async () => {
    const theirs = { id: 0, state: "idle", appId: "application_9_9" };
    const intercept: Interceptor = (call, proceed) => {
      if (call.path === "/yarnui/ws/v1/cluster/nodes") ambari.sessions = [{ ...theirs }];
      return proceed();
    };
    await verify({ intercept });
    expect(left()).toEqual([theirs]);
  });

  test.each([
    { worked: true, requests: 2 },
    { worked: false, requests: 3 },
  ])("repeats a request after a 502 only if it did not work: %j", async ({ worked, requests }) => {
    expect((await verify({ intercept: losingFirstStart(worked) })).outcome).toBe("granted");
    expect([starts().length, left()]).toEqual([requests, []]);
  });

  test("ends a session whose request was cut off by an interrupt", async () => {
    const controller = new AbortController();
    const intercept: Interceptor = (call, proceed) => {
      if (isStart(call)) controller.abort();
      return losingFirstStart(true)(call, proceed);
    };
    const found = await verify({ intercept, signal: controller.signal });
    expect(found).toMatchObject({ outcome: "stopped", error: expect.stringContaining("Interrupted"), granted: [] });
    expect([starts().length, left()]).toEqual([1, []]);
  });

  test("gives no verdict on sessions that never reach YARN, and ends them", async () => {
    const found = await verify({ before: () => (ambari.livy.launcher!.launch = () => undefined) });
    expect(found).toMatchObject({ outcome: "stopped", error: expect.stringContaining("longer --timeout") });
    expect(left()).toEqual([]);
  });

  test("kills by tag through YARN where Livy has gone silent", async () => {
    const intercept: Interceptor = (call, proceed) =>
      call.path.startsWith("/livy") && ambari.apps.length === 2 ? BAD_GATEWAY : proceed();
    expect((await verify({ intercept })).notEnded).toEqual([]);
    expect(ambari.apps.map(({ state }) => state)).toEqual(["KILLED", "KILLED"]);
  });

  test("names what it could not end, with the commands that end it", async () => {
    const intercept: Interceptor = (call, proceed) => (/PUT|DELETE/.test(call.method) ? BAD_GATEWAY : proceed());
    const text = textOf(await verify({ intercept }));
    expect(text).toContain(`curl -u admin -H 'X-Requested-By: me' -X DELETE ${ambari.url}/livy/sessions/1`);
    expect(text).toContain("yarn application -kill application_1_1");
  });

  const refusing = (part: string, status: number): Case => ({
    intercept: (call, proceed) => (call.path.includes(part) ? { status } : proceed()),
  });

  test.each<[string, Case, RegExp]>([
    ["a wrong password", { before: () => (rig.hidden().password = "other") }, /refused.*gatewayPassword/],
    ["a missing role", refusing("Microsoft.HDInsight", 403), /Reader role/],
    ["a cluster that is gone", refusing("Microsoft.HDInsight", 404), /no longer exists.*pulumi refresh/],
    [
      "a cluster that is scaling",
      { before: () => [rig.arm.hdinsight.tick(), (rig.cluster().properties.clusterState = "HdInsightConfiguration")] },
      /scaling/,
    ],
    ["a silent Livy", refusing("/livy", 502), /Livy does not answer.*Start it in Ambari/],
  ])("refuses %s before it starts anything", async (_name, given, message) => {
    await expect(verify(given)).rejects.toThrow(message);
    expect(starts()).toEqual([]);
  });
});

describe("with kinds of app", () => {
  const apps = { adhoc: { count: 2 }, nightly: { share: 3, workload: "joins" } };
  const settings = { workerCount: 8, apps, retrySeconds: 0 };
  const plan = planOf(settings);
  const [adhoc, nightly] = plan.apps!;
  const confs = { adhoc: adhoc.sparkConf, nightly: nightly.sparkConf };
  const queues = valuesOf(plan.queueProperties!);
  const kinds = recordedKinds(confs, queues);
  const full = ({ executors: { count, containerMiB } }) => ({ executors: count, containerMiB });

  test("starts each kind's apps with its settings, and the default kind's with none", async () => {
    const found = await verify({ settings, kinds, grants: [adhoc, adhoc, nightly].map(full) });
    const tagged = { "spark.yarn.tags": expect.any(String) };
    expect(starts().map(({ conf }) => conf)).toEqual([tagged, tagged, { ...nightly.sparkConf, ...tagged }]);
    expect(found).toMatchObject({ outcome: "granted", promised: { apps: 3 }, kinds: [full(adhoc), full(nightly)] });
  });

  test("holds each app to the promise of its own kind", async () => {
    const found = await verify({ settings, kinds, grants: [adhoc, adhoc, adhoc].map(full) });
    expect(found.granted.map(({ asPromised }) => asPromised)).toEqual([true, true, false]);
    expect(textOf(found)).toContain(`3 nightly application_1_2 RUNNING ${nightly.executors.count} ×`);
  });

  test.each([
    ["settings of a kind without a queue", { ...confs, gone: { "spark.yarn.queue": "gone" } }],
    ["a queue without its kind's settings", { adhoc: confs.adhoc }],
    ["queues and no settings", undefined],
  ])("a state with %s gives no kinds to verify", (_name, stored) => {
    expect(recordedKinds(stored, queues)).toBeUndefined();
  });
});

describe("with gatewayUsers", () => {
  const settings = { ...SETTINGS, gatewayUsers: [DEPLOYER] };
  const about = ({ assumptions }: Verification, start: string) =>
    assumptions.find(({ assumption }) => assumption.startsWith(start));

  test("the sessions are started and ended by token", async () => {
    expect(await verify({ settings })).toMatchObject({ outcome: "granted", notEnded: [] });
  });

  test("a user whom the stack lacks is reported", async () => {
    const found = await verify({ settings, before: () => rig.hidden().users!.push(COLLEAGUE) });
    expect(about(found, "Azure lists")).toMatchObject({
      result: "differs",
      detail: "gateway user analyst@contoso.com is listed.",
    });
  });

  test.each([
    [200, "holds"],
    [302, "differs"],
    [403, "differs"],
    [502, "unchecked"],
  ])("Jupyter's %i to the token counts as: %s", async (status, result) => {
    const intercept: Interceptor = (call, proceed) => (call.path.startsWith("/jupyter") ? { status } : proceed());
    expect(about(await verify({ settings, intercept }), "Jupyter")).toMatchObject({ result });
  });

  test("the command that ends a session which is left asks for a token", async () => {
    const intercept: Interceptor = (call, proceed) => (call.method === "DELETE" ? BAD_GATEWAY : proceed());
    const { notEnded } = await verify({ settings, intercept });
    expect(notEnded[0].command).toMatch(/^az rest .* --resource https:..spark.clusteraccess.azurehdinsight.net /);
  });
});
