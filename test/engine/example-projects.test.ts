// Each project in examples/, previewed and deployed with the commands of its README.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, type TestContext } from "vitest";
import { ADOPTED_ID, GATEWAY_PASSWORD, portalCluster, putCluster } from "../support/adopted-clusters";
import { commandsIn, editFile, follow, linkedExample, skipRoleWait } from "../support/example-projects";
import { localAzure } from "../support/local-azure";
import { attachNotebookServers } from "../support/notebook-servers";
import { succeed } from "../support/processes";
import { pulumiEnvironment } from "./project";

/** Any but the CLI's own, of the plugins that the tests put on its PATH. */
const WARNING = /warning: (?!using pulumi-)/;

async function open(name: string, finished: TestContext["onTestFinished"]) {
  const azure = await localAzure("spark3-defaults");
  const [folder, env] = [linkedExample(name), pulumiEnvironment(azure)];
  if (name !== "existing-cluster") skipRoleWait(folder);
  const commands = commandsIn(join(folder, "README.md"));
  const example = {
    ...azure,
    env,
    folder,
    /** Runs the README's next block of commands. */
    next: async (password?: string) => (await follow(commands.shift()!, folder, env, password)).output,
    outputs: async () =>
      JSON.parse((await succeed("pulumi", ["stack", "output", "--json"], { cwd: folder, env })).stdout),
    names: (type: string) => azure.arm.ofType(type).map((resource) => resource.name),
    commands,
  };
  finished(() => example.close());
  return example;
}

describe.concurrent("the example", () => {
  test("off-at-night comes back under its name, with its metastore and notebooks", async ({ onTestFinished }) => {
    const example = await open("off-at-night", onTestFinished);
    const notebooks = await attachNotebookServers(example);
    await example.next();
    const { name } = example.cluster();
    const metastore = () => example.ambari.section("hive-site")["javax.jdo.option.ConnectionURL"];
    const before = metastore();
    notebooks.put({ "zeppelin/sales": "select 1" });

    await example.next();
    expect([example.names("clusters"), example.names("databases")]).toEqual([[], ["hive"]]);

    await example.next();
    expect([example.cluster().name, metastore()]).toEqual([name, before]);
    expect(before).toContain("database=hive");
    expect(notebooks.list()).toEqual({ "zeppelin/sales": "select 1" });
    expect(example.commands).toEqual([]);
  });

  test("minimal tunes two workers, keeps its comments, and leaves only its data", async ({ onTestFinished }) => {
    const example = await open("minimal", onTestFinished);
    const comments = () => readFileSync(join(example.folder, "Pulumi.dev.yaml"), "utf8").match(/#.*/g);
    const before = comments();
    expect(await example.next()).not.toMatch(WARNING);
    expect(comments()).toEqual(before);
    expect(example.workers().targetInstanceCount).toBe(2);
    // 2 workers × 8 task slots, for 2 apps with 4 slots in an executor.
    expect(example.ambari.section("spark3-defaults")["spark.executor.instances"]).toBe("2");

    await example.next();
    expect([example.names("clusters").length, example.names("storageAccounts").length]).toEqual([0, 1]);
    expect(example.commands).toEqual([]);
  });

  test("mixed-apps gives each kind a queue, and prints the settings of one", async ({ onTestFinished }) => {
    const example = await open("mixed-apps", onTestFinished);
    await example.next();
    expect(example.ambari.section("capacity-scheduler")["yarn.scheduler.capacity.root.nightly.state"]).toBe("RUNNING");
    const { appSparkConf } = await example.outputs();
    expect(await example.next()).toContain(`--num-executors ${appSparkConf.nightly["spark.executor.instances"]} `);
    expect(example.commands).toEqual([]);
  });

  test("production is private and encrypted, on databases with no public access", async ({ onTestFinished }) => {
    const example = await open("production", onTestFinished);
    expect(await example.next()).not.toMatch(WARNING);
    expect(example.cluster()).toMatchObject({
      zones: ["1"],
      properties: {
        networkProperties: { privateLink: "Enabled", resourceProviderConnection: "Outbound" },
        encryptionInTransitProperties: { isEncryptionInTransitEnabled: true },
        diskEncryptionProperties: { encryptionAtHost: true },
      },
    });
    expect(example.workers().autoscale.capacity).toEqual({ minInstanceCount: 4, maxInstanceCount: 16 });
    expect(example.arm.ofType("servers").map((server) => server.publicNetworkAccess)).toEqual(["Disabled", "Disabled"]);
    // The gateway, SSH and the two servers.
    expect(example.names("privateEndpoints")).toHaveLength(4);
    expect(example.commands).toEqual([]);
  });

  test("existing-cluster writes Spark's defaults, and only reads from Azure", async ({ onTestFinished }) => {
    const example = await open("existing-cluster", onTestFinished);
    putCluster(example, portalCluster(), { "spark3-defaults": { "spark.executor.instances": "50" } });
    editFile(join(example.folder, "Pulumi.prod.yaml"), /\/subscriptions\/.*/, ADOPTED_ID);
    expect(await example.next(GATEWAY_PASSWORD)).toContain("spark.executor.instances: 50 → ");
    const { sparkDefaults } = await example.outputs();
    expect(sparkDefaults["spark.executor.instances"]).not.toBe("50");

    expect(await example.next()).toMatch(/spark.executor.instances.*50/);
    expect(example.ambari.section("spark3-defaults")).toMatchObject(sparkDefaults);
    expect(example.ambari.restarted.filter((name) => !/CLIENT/.test(name))).toEqual([]);
    expect(example.arm.calls.filter(({ method }) => method !== "GET")).toEqual([]);
    expect(example.commands).toEqual([]);
  });

  test("library passes outputs into the cluster, and builds on its children", async ({ onTestFinished }) => {
    const example = await open("library", onTestFinished);
    const { arm, ambari } = example;
    await example.next();
    const raw = arm.ofType("storageAccounts").find(({ name }) => name.startsWith("raw"));
    const lake = arm.ofType("storageAccounts").find((account) => account !== raw);
    const reports = `${lake.id}/blobServices/default/containers/reports`;
    expect(ambari.section("spark3-defaults")["spark.etl.rawHost"]).toBe(`${raw.name}.dfs.core.windows.net`);
    const scopes = arm.ofType("roleAssignments").map(({ id }) => id.split("/providers/Microsoft.Authorization")[0]);
    expect(scopes.sort()).toEqual([raw.id, lake.id, reports].sort());
    expect(await example.outputs()).toMatchObject({
      livyUrl: expect.stringContaining(example.cluster().name),
      reportsUrl: `abfss://reports@${lake.name}.dfs.core.windows.net/`,
      // 3 workers × 16 task slots, for 2 apps.
      taskSlotsPerApp: 24,
    });
    expect(await example.next()).toContain(example.cluster().name);
    expect(example.commands).toEqual([]);
  });
});
