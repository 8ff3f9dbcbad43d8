// Our client, on the answers that a real Ambari gave.
import { afterAll, beforeAll, expect, test } from "vitest";
import { LoginRefusedError } from "../../src/clients/ambari/ambari-client";
import { listComponents } from "../../src/clients/ambari/components";
import * as configurations from "../../src/clients/ambari/configurations";
import { hasFailed, recentRequests, REFRESH_QUEUES, RESTART, runCommand } from "../../src/clients/ambari/requests";
import { connectCluster } from "../../src/clients/connect";
import { TransientError } from "../../src/clients/retry";
import { RECORDINGS } from "../support/ambari-recordings";
import { localServer } from "../support/local-server";
import { desiredFor, testContext } from "../tuning/rig";

let server: Awaited<ReturnType<typeof localServer>>;
let script: string[] = [];

/** Each call must be the next recorded one, but for the number of a request. */
beforeAll(async () => {
  server = await localServer(({ method, path, query }) => {
    const { request, response } = RECORDINGS[script.shift()!];
    const plain = (url: string) =>
      decodeURIComponent(url)
        .replace(/requests\/\d+/, "requests/N")
        .replace(/\?$/, "");
    const isNext = method === request.method && plain(`${path}?${query}`) === plain(request.path);
    return isNext ? { status: response.status, body: response.body ?? undefined } : { status: 418 };
  }, "text/plain");
});
afterAll(() => server.close());

function connect(...names: string[]) {
  script = names;
  const env = { HDINSIGHT_SPARK_ARM_URL: server.url, HDINSIGHT_SPARK_AMBARI_URL: server.url };
  return connectCluster(testContext({ env }), desiredFor({})).ambari();
}
const answering = (...names: string[]) => connect("clusters", ...names);

const targetsOf = (name: string) =>
  RECORDINGS[name].request.body["Requests/resource_filters"].flatMap(({ service_name, component_name, hosts }) =>
    hosts.split(",").map((host: string) => ({ service: service_name, name: component_name, host })),
  );

test.each(["wrong-password", "no-login"])("a refused login names the password: %s", (name) =>
  expect(connect(name)).rejects.toThrow(LoginRefusedError),
);

test("versions are read oldest first, with their values, attributes and hidden passwords", async () => {
  const ambari = await answering(
    "desired-configs",
    "list-after-unchanged-put",
    "version-with-attributes",
    "version-with-secret",
    "get-unknown-tag",
  );
  const tag = (await configurations.currentTags(ambari)).get("spark2-defaults")!;
  const queues = (await configurations.allVersions(ambari)).filter(({ type }) => type === "capacity-scheduler");
  expect(queues.map(({ version }) => version)).toEqual([1, 2, 3, 4, 5, 6, 7]);
  expect(await configurations.readVersion(ambari, { type: "spark2-defaults", tag })).toMatchObject({
    properties: { "spark.driver.memory": "1g" },
    properties_attributes: { final: { "spark.eventLog.enabled": "true" } },
  });
  const { properties } = await configurations.readVersion(ambari, { type: "hive-site", tag });
  expect(configurations.isReference(properties["javax.jdo.option.ConnectionPassword"])).toBe(true);
  await expect(configurations.readVersion(ambari, { type: "yarn-site", tag: "nope" })).rejects.toThrow(
    "no version nope",
  );
});

test("the stack's defaults and a config group's values are read", async () => {
  const ambari = await answering(
    "cluster-version",
    "stack-defaults",
    "config-groups-none",
    "config-groups-one",
    "config-group-version",
  );
  expect(await configurations.stackDefaults(ambari, "spark2-defaults")).toMatchObject({
    "spark.eventLog.dir": "hdfs:///spark2-history/",
  });
  expect(await configurations.configGroups(ambari)).toEqual([]);
  const [group] = await configurations.configGroups(ambari);
  const { properties } = await configurations.readVersion(ambari, group.desired_configs[0]);
  expect(properties).toEqual({ "yarn.nodemanager.resource.memory-mb": "8192" });
});

test.each(["put-section", "put-secret-reference", "put-burst-on", "put-burst-off", "put-unchanged-values"])(
  "a write is sent as Ambari took it: %s",
  async (name) => {
    const { service_config_version_note: note, ...version } = RECORDINGS[name].request.body.Clusters.desired_config;
    await configurations.putVersion(await answering(name), version, note);
    expect(JSON.parse(server.calls.at(-1)!.text)).toEqual(RECORDINGS[name].request.body);
  },
);

test.each([
  ["hosts", "after-spark-write", "LIVY2_SERVER hn1", { status: "idle", maintenance: "ON", stale: true }],
  ["hosts", "after-spark-write", "SPARK2_CLIENT wn0", { status: "running", client: true, stale: true }],
  ["hosts-one-lost", "lost-host", "YARN_CLIENT wn2", { status: "lost" }],
  ["hosts-after-server-restart", "after-spark-write", "RESOURCEMANAGER hn0", { status: "lost" }],
  ["hosts", "service-maintenance", "LIVY2_SERVER hn0", { status: "running", maintenance: "IMPLIED_FROM_SERVICE" }],
  ["hosts", "host-maintenance", "NODEMANAGER wn1", { status: "running", maintenance: "IMPLIED_FROM_HOST" }],
  ["hosts", "after-failed-restart", "RESOURCEMANAGER hn1", { status: "down" }],
  ["hosts", "after-refreshqueues", "RESOURCEMANAGER hn0", { status: "running", stale: true }],
])("with %s and components %s, %s is %j", async (hosts, components, which, expected) => {
  const found = await listComponents(await answering(hosts, `components-${components}`));
  expect(found.find(({ name, host }) => `${name} ${host}` === `${which}.internal`)).toMatchObject(expected);
});

test.each([
  ["post-restart-clients", RESTART],
  ["post-restart-yarn", RESTART],
  ["post-refreshqueues", REFRESH_QUEUES],
])("a command is sent as Ambari took it, and followed to its end: %s", async (name, command) => {
  const ambari = await answering(name, "request-first-look", "request-in-progress", "request-completed");
  expect(await runCommand(ambari, command, targetsOf(name))).toMatchObject({ request_status: "COMPLETED" });
  expect(JSON.parse(server.calls.at(-4)!.text)).toEqual(RECORDINGS[name].request.body);
});

test("a request that has failed is followed until its last task has ended", async () => {
  const looks = ["request-failed-early", "tasks-failed-early", "request-aborted-lost-host", "tasks-aborted-lost-host"];
  const request = await runCommand(await answering("post-restart-yarn", ...looks), RESTART, []);
  expect([hasFailed(request!), script]).toEqual([true, []]);
});

test("a restart with nothing to do makes no request, and one that names a removed host may be tried again", async () => {
  const ambari = await answering("post-restart-all-in-maintenance", "post-restart-removed-host");
  expect(await runCommand(ambari, RESTART, [])).toBeUndefined();
  await expect(runCommand(ambari, RESTART, [])).rejects.toThrow(TransientError);
});

test("our requests are told from those of others", async () => {
  const ours = await recentRequests(await answering("requests-list"), RESTART);
  expect(new Set(ours.map(({ request_context }) => request_context))).toEqual(new Set([RESTART.info.context]));
});
