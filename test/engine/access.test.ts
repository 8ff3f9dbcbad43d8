// Roles and locks on the real engine. test/steps/data-access.test.ts has the step's own cases.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { extendedBy } from "../support/arm-resources";
import { ROLES } from "../support/arm-subscription";
import { DEPLOYER } from "../support/entra";
import { jarBytes } from "../support/libraries";
import { attachNotebookServers } from "../support/notebook-servers";
import { rolesOf, runRoleCommands } from "../support/role-administrator";
import { addExisting, LAKE } from "../support/scenarios";
import { recorded, withDeployed } from "./deployed";
import { UP } from "./interruptions";
import { type Project, withProject } from "./project";

const DATA = `${LAKE}/blobServices/default/containers/data`;
const [ANN, BOB] = ["a", "b"].map((digit) => `${digit.repeat(8)}-0000-4000-8000-000000000000`);
const reader = (principalId: string) => ({ principalId, access: "read" });
const DESTROY = ["destroy", "--yes", "--skip-preview"];

const identityRoles = (project: Project) =>
  rolesOf(project, project.arm.ofType("userAssignedIdentities")[0].principalId);
const roleWrites = ({ arm }: Project) =>
  arm.calls.filter(({ method, path }) => method !== "GET" && path.includes("/roleAssignments/"));
const locks = ({ arm }: Project) =>
  arm
    .ofType("locks")
    .map((lock) => extendedBy(lock).split("/").at(-2))
    .sort();

describe.concurrent("protectData, on a private cluster with databases", () => {
  const settings = { network: true, outboundOnly: true, hiveMetastore: true, ambariDatabase: true };
  const seen = recorded(() =>
    withProject(
      { settings: { ...settings, protectData: true, lakeAccess: [ANN, BOB].map(reader) } },
      async (project) => {
        const look = () => ({ locks: locks(project), people: [ANN, BOB].filter((id) => rolesOf(project, id).length) });
        await project.up();
        const created = look();
        project.set({ running: false, lakeAccess: [reader(BOB)] });
        await project.up();
        const off = { ...look(), cluster: project.cluster() };
        const output = await project.pulumi(...DESTROY);
        const destroyed = { ...look(), output, endpoints: project.arm.ofType("privateEndpoints") };
        const existingLake = /existingLake '(.*)'/.exec(output)![1];
        project.set(Object.fromEntries(Object.keys(settings).map((key) => [key, undefined])));
        project.set({ running: true, existingLake });
        await project.up();
        return { created, off, destroyed, again: { ...look(), cluster: project.cluster() } };
      },
    ),
  );
  const BOTH = ["containers", "databases"];

  test("locks the file system and the metastore", () =>
    expect(seen.created).toEqual({ locks: BOTH, people: [ANN, BOB] }));
  test("lets a switch-off through", () => expect(seen.off.cluster).toBeUndefined());
  test("lets an entry of lakeAccess be removed", () => expect(seen.off).toMatchObject({ locks: BOTH, people: [BOB] }));
  test("a destroy keeps the locks, and no person's role or endpoint", () =>
    expect(seen.destroyed).toMatchObject({ locks: BOTH, people: [], endpoints: [] }));
  test("a destroy says how to remove the locks", () =>
    expect(seen.destroyed.output).toMatch(/az lock delete --ids \S+\/databases\/hive\/\S+\/hdinsight-spark/));
  test("a later up works on the kept lake", () =>
    expect(seen.again).toMatchObject({ locks: BOTH, people: [BOB], cluster: expect.anything() }));
});

describe.concurrent("assignRoles: false, for a Contributor who uploads a jar", () => {
  const lakeAccess = [reader(ANN), { principalId: DEPLOYER.objectId, access: "write" }];
  const seen = recorded(() =>
    withProject({ settings: { assignRoles: false, lakeAccess, jars: ["own.jar"] } }, async (project) => {
      await attachNotebookServers(project);
      writeFileSync(join(project.folder, "own.jar"), jarBytes("1"));
      const { rules } = project.arm;
      rules.roles = [{ scope: "", ...ROLES.Contributor }];
      const first = { ...(await project.attempt(["up", "--yes"])), cluster: project.cluster() };
      const commands = runRoleCommands(project, first.output);
      await project.up();
      const cluster = project.cluster();
      rules.roles = [{ scope: "", ...ROLES.Owner }];
      project.set({ assignRoles: true, lakeAccess: undefined });
      await project.up();
      const back = { roles: identityRoles(project), ann: rolesOf(project, ANN), cluster: project.cluster() };
      return { first, commands, cluster, back, planned: await project.plannedSteps() };
    }),
  );

  test("a first up stops before the cluster", () => {
    expect(seen.first.code).not.toBe(0);
    expect(seen.first.cluster).toBeUndefined();
    expect(seen.first.output).not.toMatch(/^\s+at /m);
  });
  test("it prints a command for the identity, and one for each person", () => expect(seen.commands).toHaveLength(3));
  test("the next goes on", () => expect(seen.cluster).toBeDefined());
  test("switched back, the stack takes over the roles and keeps the cluster", () => {
    expect(seen.back).toMatchObject({ roles: [expect.stringMatching(/^Owner on/)], ann: [] });
    expect(seen.back.cluster).toBe(seen.cluster);
    expect(seen.planned).toEqual({});
  });
});

describe.concurrent("a running stack", () => {
  const seen = recorded(() =>
    withDeployed({}, async (project) => {
      addExisting(project);
      const cluster = project.cluster();
      project.set({ additionalStorage: [LAKE], protectData: true });
      await project.up();
      project.set({ additionalStorage: [{ address: DATA, access: "read" }], protectData: undefined });
      const { output } = await project.attempt(UP);
      const narrowed = { roles: identityRoles(project), locks: locks(project), output };
      project.arm.calls.length = 0;
      for (const assignRoles of [false, true]) await project.up("--config", `assignRoles=${assignRoles}`);
      const thereAndBack = roleWrites(project);
      project.set({ assignRoles: false, additionalStorage: undefined });
      await project.up();
      const isSameCluster = project.cluster() === cluster;
      await project.pulumi(...DESTROY);
      return { narrowed, thereAndBack, isSameCluster, writes: roleWrites(project) };
    }),
  );

  test("access narrows the role of an entry to its file system", () =>
    expect(seen.narrowed.roles.filter((role) => role.includes(LAKE))).toEqual([`Reader on ${DATA}`]));
  test("without protectData it loses its lock, with a warning", () =>
    expect(seen.narrowed).toMatchObject({ locks: [], output: expect.stringContaining("protectData is off") }));
  test("switching assignRoles off and on again writes no role", () => expect(seen.thereAndBack).toEqual([]));
  test("with assignRoles: false it deletes no role that it has assigned, even at a destroy", () =>
    expect(seen.writes).toEqual([]));
  test("it keeps its cluster through all of that", () => expect(seen.isSameCluster).toBe(true));
});

test.concurrent("a destroy saves the notebooks before it takes away the deployer's role on the lake", () =>
  withDeployed({}, async (project) => {
    const notebooks = await attachNotebookServers(project);
    project.arm.rules.roles = [{ scope: "", ...ROLES.Owner }];
    project.set({ keepNotebooks: true, lakeAccess: [{ principalId: DEPLOYER.objectId, access: "write" }] });
    await project.up();
    const before = await notebooks.saves();
    notebooks.put({ "jupyter/notes.txt": "kept" });
    await project.pulumi(...DESTROY);
    expect(await notebooks.saves()).toHaveLength(before.length + 1);
  }),
);
