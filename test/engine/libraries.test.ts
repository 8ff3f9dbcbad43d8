// One stack's libraries, from its creation through a change, another machine, and a switch off and on.
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ROLES } from "../support/arm-subscription";
import { DEPLOYER } from "../support/entra";
import { jarBytes, libraryWorld } from "../support/libraries";
import { scratchFolder } from "../support/processes";
import { recorded } from "./deployed";
import { UP } from "./interruptions";
import { withProject } from "./project";

const STORAGE = "io.delta:delta-storage:2.3.0";

describe("a stack with libraries", () => {
  const seen = recorded(() =>
    withProject({}, async (project) => {
      const repository = await libraryWorld(project);
      const write = (name: string, content: string | Buffer) => writeFileSync(join(project.folder, name), content);
      const defaults = () => ({ ...project.ambari.section("spark3-defaults") });
      const transfers = () => repository.calls.splice(0).length + repository.lake.calls.splice(0).length;
      write("own.jar", jarBytes("1"));
      write("requirements.txt", "pandas==1.5.3\nrequests\n");
      project.set({ jars: ["own.jar", STORAGE], pythonPackages: "requirements.txt", mavenRepository: repository.url });

      project.arm.rules.roles = [{ scope: "", ...ROLES.Owner }];
      const asOwner = { ...(await project.attempt(UP)), created: project.arm.resources.size };
      project.set({ lakeAccess: [{ principalId: DEPLOYER.objectId, access: "write" }] });
      const creation = (await project.attempt(["up", "--yes"])).output;
      const requested = project.arm.clusterPuts.created[0].properties.clusterDefinition.configurations;
      const first = defaults();

      transfers();
      write("own.jar", jarBytes("2"));
      write("requirements.txt", "pandas==1.5.3\nnumpy\n");
      const preview = (await project.attempt(["preview"])).output;
      const previewTransfers = transfers();
      const { intercept } = repository.lake;
      repository.lake.intercept = () => ({ status: 403 });
      const closed = { ...(await project.attempt(UP)), defaults: defaults() };
      repository.lake.intercept = intercept;
      await project.up();
      const [second, restarted] = [defaults(), [...project.ambari.restarted]];

      const elsewhere = scratchFolder();
      cpSync(project.folder, elsewhere, { recursive: true, verbatimSymlinks: true });
      project.folder = elsewhere;
      project.env.PULUMI_STACK = "dev";
      write("requirements.txt", "pandas==1.5.3\r\nnumpy\r\n");
      transfers();
      const again = await project.attempt(["up", "--yes", "--skip-preview", "--expect-no-changes"]);
      project.set({ running: false });
      await project.up();
      project.set({ running: true });
      await project.up();
      const laterTransfers = transfers();
      repository.close();
      const state = project.storedState();
      return {
        ...{ asOwner, creation, closed, requested, first, preview, previewTransfers },
        ...{ second, restarted, again, laterTransfers, state, next: defaults() },
      };
    }),
  );

  test("gets nothing created while the deployer could not upload", () =>
    expect(seen.asOwner).toMatchObject({ created: 0, output: expect.stringContaining("access: write }") }));

  test("is created by one up once lakeAccess names the deployer", () => expect(seen.creation).not.toContain("error:"));

  test("keeps its settings while the lake is closed", () => {
    expect(seen.closed.output).toMatch(/jars: not uploaded.*Storage Blob Data Contributor/);
    expect(seen.closed.output).not.toMatch(/^\s+at /m);
    expect(seen.closed.defaults).toEqual(seen.first);
  });

  test("is created with their addresses", () =>
    expect(seen.requested["spark3-defaults"]["spark.yarn.dist.jars"]).toMatch(
      /^abfss:.*\/[\da-f]{64}\/own.jar,abfss:.*\/[\da-f]{64}\/delta-storage-2.3.0.jar$/,
    ));

  test("a preview names what is added and removed", () => {
    expect(seen.preview).toMatch(/jars: adds own.jar \(\w{8}\); removes own.jar \(\w{8}\)\n/);
    expect(seen.preview).toContain("pythonPackages: adds numpy; removes requests\n");
  });

  test("a preview stays within 35 lines", () =>
    expect(seen.preview.split("\n").filter((line) => !/^@ |using pulumi-/.test(line)).length).toBeLessThanOrEqual(35));

  test("a preview fetches nothing", () => expect(seen.previewTransfers).toBe(0));

  test("a change reaches the running cluster", () => {
    for (const key of ["spark.jars", "spark.archives"]) expect(seen.second[key]).not.toBe(seen.first[key]);
  });

  test("a change restarts no server, and only has the clients write their files", () =>
    expect(new Set(seen.restarted.map((name) => name.split(" ")[0]))).toEqual(new Set(["SPARK3_CLIENT"])));

  test("another machine changes nothing", () => expect(seen.again.code, seen.again.output).toBe(0));

  test("the cluster after a switch-off gets the same files, with nothing fetched", () => {
    expect(seen.next).toEqual(seen.second);
    expect(seen.laterTransfers).toBe(0);
  });

  test("the state has the versions", () => expect(seen.state).toMatch(/"version": ?"1.23.5"/));
});
