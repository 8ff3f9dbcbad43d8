// A stack that moves from a password to Entra ID users and back, and one that tunes a cluster which has such users.
import { describe, expect, test } from "vitest";
import { ADOPTED_ID, portalCluster, putCluster } from "../support/adopted-clusters";
import { COLLEAGUE, DEPLOYER } from "../support/entra";
import { attachNotebookServers } from "../support/notebook-servers";
import { recorded } from "./deployed";
import { UP } from "./interruptions";
import { withProject } from "./project";

describe("a stack with gatewayUsers", () => {
  const NOTEBOOKS = { "jupyter/notes.txt": "kept", "zeppelin/sales": "select 1" };
  const seen = recorded(() =>
    withProject({ settings: { keepNotebooks: true } }, async (project) => {
      const notebooks = await attachNotebookServers(project);
      async function up(settings) {
        project.set(settings);
        project.events.length = 0;
        const { code, output } = await project.attempt(UP);
        const { created } = project.arm.clusterPuts;
        const { gateway } = created.at(-1).properties.clusterDefinition.configurations;
        return {
          code,
          output,
          clusters: created.length,
          gateway,
          events: [...project.events],
          notebooks: notebooks.list(),
        };
      }
      await project.up();
      notebooks.put(NOTEBOOKS);
      const unlisted = await up({ gatewayPassword: undefined, gatewayUsers: [COLLEAGUE] });
      const switched = await up({ gatewayUsers: [DEPLOYER] });
      const lockedOut = await up({ gatewayUsers: [COLLEAGUE] });
      const added = await up({ gatewayUsers: [DEPLOYER, COLLEAGUE] });
      const state = project.storedState();
      const back = await up({ gatewayUsers: undefined, gatewayPassword: "Another-Gate-42" });
      return { unlisted, switched, lockedOut, added, state, back };
    }),
  );
  const ENTRY = `Add { objectId: ${DEPLOYER.objectId}, upn: ${DEPLOYER.upn} }`;

  test("keeps its old cluster while the list lacks the deployer", () => {
    expect(seen.unlisted).toMatchObject({ clusters: 1, output: expect.stringContaining(ENTRY), notebooks: NOTEBOOKS });
  });

  test("creates a cluster with the users and no login", () => {
    expect(seen.switched.gateway).toEqual({
      "restAuthCredential.isEnabled": "false",
      restAuthEntraUsers: JSON.stringify([
        { ObjectId: DEPLOYER.objectId, DisplayName: DEPLOYER.upn, Upn: DEPLOYER.upn },
      ]),
    });
  });

  test("saves the notebooks with the old password, and restores them by token", () => {
    expect(seen.switched, seen.switched.output).toMatchObject({ code: 0, clusters: 2, notebooks: NOTEBOOKS });
  });

  test("refuses to remove the deployer", () => {
    expect(seen.lockedOut).toMatchObject({ events: [], output: expect.stringContaining(ENTRY) });
  });

  test("adds a user in place", () => expect(seen.added).toMatchObject({ code: 0, clusters: 2, events: ["users"] }));

  test("stores no token", () => expect(seen.state).not.toContain("fixed-test-token"));

  test("saves the notebooks by token on its way back to a password", () => {
    expect(seen.back, seen.back.output).toMatchObject({ code: 0, clusters: 3, notebooks: NOTEBOOKS });
  });
});

test("an existing cluster with Entra ID users is tuned by token, and keeps its users", () =>
  withProject({}, async (project) => {
    putCluster(project, portalCluster());
    project.hidden().users = [COLLEAGUE, DEPLOYER];
    const unset = ["gatewayPassword", "workerVmSize", "workerCount", "headVmSize", "sshPublicKey", "roleWaitSeconds"];
    project.set(Object.fromEntries(unset.map((key) => [key, undefined])));
    project.set({ existingCluster: ADOPTED_ID, gatewayUsers: true, sparkDefaults: { "spark.a": "1" } });
    await project.up();
    expect(project.ambari.section("spark3-defaults")["spark.a"]).toBe("1");
    expect(project.arm.calls.filter(({ method }) => method !== "GET")).toEqual([]);
  }));
