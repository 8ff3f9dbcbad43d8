// Stacks that the release deployed, previewed and deployed with today's code.
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ADOPTED_ID, GATEWAY_PASSWORD, portalCluster, putCluster } from "../support/adopted-clusters";
import { attachNotebookServers } from "../support/notebook-servers";
import { cli } from "../support/processes";
import { examples } from "../support/scenarios";
import { withDeployed } from "./deployed";
import { expectCleanUp, expectNamesToResolve, harmlessUp } from "./harmless-up";
import type { Project } from "./project";
import { upgrade, withRelease } from "./release";
import { upgradeAndDeploy } from "./upgraded";

const SPARK = "spark2-defaults";

/** Makes the project's library derive one more value, as a later release may. */
function deriveMore({ folder }: Project, key: string) {
  const row = `["${key}", "1", "A later release."]`;
  const line = `\n{ const it = exports.WORKLOADS["io-heavy"], was = it.properties?.() ?? []; it.properties = () => [...was, ${row}]; }\n`;
  appendFileSync(join(folder, "dist/src/sizing/workloads.js"), line);
}

const DISK_KEY = examples("diskEncryptionKey");

async function expectRotation(project: Project) {
  const [cluster, key, keyVersion] = [project.cluster(), DISK_KEY.diskEncryptionKey, "f".repeat(32)];
  project.set({ diskEncryptionKey: { ...key, url: key.url.replace(/\w+$/, keyVersion) } });
  await project.up();
  expect(project.cluster()).toBe(cluster);
  expect(cluster.properties.diskEncryptionProperties).toMatchObject({ keyVersion });
}

describe.concurrent.each([1, 2, 3] as const)("after an upgrade from format %i", (format) => {
  test("a stack in replace mode keeps its cluster, and needs no Ambari", () =>
    withDeployed({ release: format, settings: { onSettingsChange: "replace" } }, async (project) => {
      project.ambari.intercept = () => "drop";
      await upgradeAndDeploy(project);
      expect(project.events).toEqual([]);
    }));

  test("a new version of the disk key, in the same run as the upgrade, is rotated in place", () =>
    withDeployed({ release: format, settings: DISK_KEY, existing: true }, async (project) => {
      upgrade(project);
      await expectRotation(project);
    }));
});

describe.concurrent("after an upgrade from format 1", () => {
  test("the prod stack keeps every resource, and its endpoints and network can then move", () =>
    withDeployed({ release: 1, stack: "prod", existing: true }, async (project) => {
      const { sparkDefaults } = await upgradeAndDeploy(project);
      expect(project.ambari.section(SPARK)).toMatchObject(sparkDefaults);
      expectNamesToResolve(project);

      const { privateEndpointSubnetResourceId: subnet } = examples("privateEndpointSubnetResourceId");
      project.set({ privateEndpointSubnetResourceId: subnet.replace("/hub/", "/mistyped/") });
      expect((await harmlessUp(project)).output).toContain("InvalidResourceReference");
      project.set({ privateEndpointSubnetResourceId: subnet });
      await expectCleanUp(project);

      project.set({ privateEndpointSubnetResourceId: undefined, network: { addressRange: "10.30.0.0/22" } });
      project.arm.hdinsight.validationErrors = [{ code: "Refused", message: "Not today." }];
      expect((await harmlessUp(project)).output).toContain("Not today");
      project.arm.hdinsight.validationErrors = [];
      await expectCleanUp(project);
    }));

  test("a new region, made in the same run as the upgrade and in an existing group, moves the network", () =>
    withDeployed(
      { release: 1, settings: { network: true, ...examples("existingResourceGroup", "existingLake") }, existing: true },
      async (project) => {
        upgrade(project);
        project.set(examples("location"));
        await expectCleanUp(project);
        for (const type of ["networkSecurityGroups", "natGateways", "publicIPAddresses"])
          expect(project.arm.ofType(type)).toMatchObject([{ location: "westeurope" }]);
      },
    ));

  test("the journal of a failed update is finished, and still knows what our keys replaced", () =>
    withDeployed({ release: 1 }, async (project) => {
      project.ambari.edit(SPARK, { "spark.eventLog.compress": "theirs" });
      project.set({ workerCount: 4, sparkDefaults: { "spark.eventLog.compress": "true" } });
      project.ambari.intercept = (call, proceed) => (call.method === "POST" ? { status: 400 } : proceed());
      expect((await project.attempt(["up", "--yes", "--skip-preview"])).code).not.toBe(0);
      project.intercept();

      const { sparkDefaults } = await upgradeAndDeploy(project);
      expect(project.ambari.section(SPARK)).toMatchObject(sparkDefaults);
      expect((await cli(["drift"], { cwd: project.folder, env: project.env })).code).toBe(0);
      project.set({ sparkDefaults: undefined });
      await project.up();
      expect(project.ambari.section(SPARK)["spark.eventLog.compress"]).toBe("theirs");
    }));

  const settings = {
    onSettingsChange: "replace",
    retrySeconds: 0,
    sparkDefaults: { "spark.a.secret": "very-private" },
  };

  test("with onSettingsChange: replace, other derived values wait for the next replacement", () =>
    withRelease(1, { settings }, async (project) => {
      project.ambari.intercept = () => "drop";
      await project.up();
      const cluster = project.cluster();
      upgrade(project);
      deriveMore(project, "spark.second");

      const path = join(project.folder, "Pulumi.dev.yaml");
      const stackFile = readFileSync(path);
      project.set({ workerCount: 1 });
      expect((await project.attempt(["preview"])).output).toContain("run pulumi up for the upgrade alone");
      writeFileSync(path, stackFile);

      expect(await project.pulumi("preview")).toMatch(/spark.second[^]*when it is next replaced/);
      await project.up();
      deriveMore(project, "spark.third");
      expect(await project.plannedSteps()).toEqual({});
      await project.up();
      expect(project.cluster()).toBe(cluster);
      expect(project.events).toEqual([]);
      expect(project.storedState()).not.toContain("very-private");

      project.set({ expectedApps: 1 });
      await project.up();
      expect(project.cluster()).not.toBe(cluster);
      expect(project.ambari.section(SPARK)).toMatchObject({ "spark.second": "1", "spark.third": "1" });
      expect(await project.pulumi("preview", "--expect-no-changes")).not.toContain("next replaced");
    }));
});

describe.concurrent("after an upgrade from format 3", () => {
  const OWN_DATABASES = { hiveMetastore: true, ambariDatabase: true };
  const passwords = ({ arm }: Project) => arm.ofType("servers").map((server) => server.administratorLoginPassword);
  const metastore = ({ ambari }: Project) => ambari.section("hive-site")["javax.jdo.option.ConnectionURL"];

  test("a running stack keeps its own databases and their passwords", () =>
    withDeployed({ release: 3, settings: OWN_DATABASES }, async (project) => {
      const before = passwords(project);
      expect(before).toEqual([expect.any(String), expect.any(String)]);

      const { sparkDefaults } = await upgradeAndDeploy(project);
      expect(passwords(project)).toEqual(before);
      expect(project.ambari.section(SPARK)).toMatchObject(sparkDefaults);
    }));

  test("a stack with a disk key keeps its cluster, and can then rotate the key", () =>
    withDeployed({ release: 3, settings: DISK_KEY, existing: true }, async (project) => {
      await upgradeAndDeploy(project);
      expect(project.events).not.toContain("disk key");
      await expectRotation(project);
    }));

  test("a stack that is off stays off, and comes back with its name, metastore and notebooks", () =>
    withRelease(3, { settings: { ...OWN_DATABASES, keepNotebooks: true } }, async (project) => {
      const notebooks = await attachNotebookServers(project);
      const written = { "jupyter/work/notes.txt": "kept", "zeppelin/sales": "select 1" };
      await project.up();
      const before = { name: project.cluster().name, metastore: metastore(project) };
      notebooks.put(written);
      project.set({ running: false });
      await project.up();

      await upgradeAndDeploy(project);
      expect(project.cluster()).toBeUndefined();

      project.set({ running: true });
      await project.up();
      expect({ name: project.cluster().name, metastore: metastore(project) }).toEqual(before);
      expect(notebooks.list()).toEqual(written);
      expect(project.ambari.section(SPARK)).toMatchObject((await project.outputs()).sparkDefaults);
    }));

  test("a stack with existingCluster writes nothing to Azure, and still knows the owner's values", () =>
    withRelease(3, {}, async (project) => {
      putCluster(project, portalCluster(), { [SPARK]: { "spark.executor.instances": "50" } });
      const unset = ["workerVmSize", "workerCount", "headVmSize", "sshPublicKey", "roleWaitSeconds"];
      project.set({ ...Object.fromEntries(unset.map((key) => [key, undefined])), existingCluster: ADOPTED_ID });
      await project.setSecret("gatewayPassword", GATEWAY_PASSWORD);
      await project.up();

      const { sparkDefaults } = await upgradeAndDeploy(project);
      expect(project.ambari.section(SPARK)).toMatchObject(sparkDefaults);
      expect((await cli(["drift"], { cwd: project.folder, env: project.env })).code).toBe(0);
      expect(await project.pulumi("destroy", "--yes", "--skip-preview")).toContain('spark.executor.instances = "50"');
      expect(project.arm.calls.filter(({ method }) => method !== "GET")).toEqual([]);
    }));
});
