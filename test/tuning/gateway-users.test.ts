import { afterAll, beforeEach, describe, expect, test } from "vitest";
import { deployerProblems } from "../../src/checks/deployer";
import { connectCluster, gatewayAudience } from "../../src/clients/connect";
import { UNKNOWN } from "../../src/lifecycle/cluster-spec";
import { findDrift, fixDrift } from "../../src/tuning/drift/find-drift";
import { armError } from "../support/arm-clusters";
import { TOKEN } from "../support/arm-server";
import { AZURE_CLI, claimsOf, COLLEAGUE, DEPLOYER, tokenFor } from "../support/entra";
import { PASSWORD } from "../support/logins";
import { CLUSTER_ID, createCluster, desiredFor, newRig, testContext } from "./rig";

const rig = await newRig();
afterAll(() => rig.close());
beforeEach(() => {
  rig.intercept();
  rig.arm.hdinsight.dropsUsers = true;
});

const AUDIENCE = "https://spark.clusteraccess.azurehdinsight.net";
const APPLICATION = { objectId: "c1e4f5a6-0000-4b7d-a2c3-9d8e7f6a5b03" };
const APPLICATION_CLAIMS = { oid: "5a5a5a5a-0000-4b7d-a2c3-9d8e7f6a5b04", appid: APPLICATION.objectId };
const ALONE = { gatewayUsers: [DEPLOYER] };
const BOTH = { gatewayUsers: [DEPLOYER, COLLEAGUE] };

const listed = () => rig.hidden().users!.map(({ objectId }) => objectId);
const signIn = (claims: object) => connectCluster(testContext(rig, claims), desiredFor(ALONE)).ambari();
const drift = async (settings) =>
  (await findDrift(rig.context, desiredFor(settings), () => false)).map(({ key, actual }) => `${key}: ${actual}`);

test.each([
  ["a listed user's token", `Bearer ${tokenFor(AUDIENCE)}`, 200],
  ["a password", `Basic ${btoa(`admin:${PASSWORD}`)}`, 401],
  ["the token for Azure", `Bearer ${TOKEN}`, 401],
  ["a token for another cluster", `Bearer ${tokenFor(AUDIENCE.replace("spark", "other"))}`, 401],
  ["the token of somebody who is not listed", `Bearer ${tokenFor(AUDIENCE, claimsOf(COLLEAGUE))}`, 401],
])("the local gateway's answer to %s", async (_name, authorization, status) => {
  createCluster(rig, ALONE);
  expect((await fetch(`${rig.ambari.url}/api/v1/clusters`, { headers: { authorization } })).status).toBe(status);
});

describe("signing in by token", () => {
  test("retunes the cluster", async () => {
    await rig.start(ALONE);
    await rig.up({ ...ALONE, sparkDefaults: { "spark.a": "1" } });
    expect(rig.ambari.section("spark2-defaults")["spark.a"]).toBe("1");
  });

  test("works for an application that is listed by its client id", async () => {
    createCluster(rig, { gatewayUsers: [APPLICATION] });
    expect((await signIn(APPLICATION_CLAIMS)).name).toBe("SPARK");
  });

  test("tells somebody who is not listed what to do", async () => {
    createCluster(rig, ALONE);
    await expect(signIn(claimsOf(COLLEAGUE))).rejects.toThrow(/refused the Entra ID token.*have yourself added/);
  });

  test("keeps the token out of a server's message", async () => {
    createCluster(rig, ALONE);
    rig.intercept(({ headers }) => ({ status: 400, body: { message: headers.authorization } }));
    await expect(signIn(claimsOf(DEPLOYER))).rejects.toThrow("Bearer [secret]");
  });

  test("asks for the audience of the cluster's own cloud", () => {
    const access = { environment: "usgovernment" };
    expect(gatewayAudience({ clusterId: CLUSTER_ID, access })).toBe("https://spark.clusteraccess.azurehdinsight.us");
  });
});

describe("the gateway's users", () => {
  test("are not sent again to a new cluster that has them", async () => {
    createCluster(rig, BOTH);
    rig.state = undefined;
    rig.events.length = 0;
    await rig.up(BOTH);
    expect(rig.events).not.toContain("users");
  });

  test.each([
    ["added", ALONE, BOTH],
    ["removed", BOTH, ALONE],
  ])("are %s by one operation, with no restart", async (_name, before, after) => {
    await rig.start(before);
    await rig.up(after);
    expect(listed()).toEqual(after.gatewayUsers.map(({ objectId }) => objectId));
    expect(rig.events).toEqual(["users"]);
  });

  test("in another order change nothing", async () => {
    await rig.start(BOTH);
    await rig.up({ gatewayUsers: [COLLEAGUE, DEPLOYER] });
    expect(rig.events).toEqual([]);
  });

  test("come before a retune, so that a new deployer can add itself", async () => {
    await rig.start(BOTH);
    await rig.up({ gatewayUsers: [COLLEAGUE] });
    await rig.up({ ...BOTH, sparkDefaults: { "spark.a": "1" } });
    expect(rig.ambari.section("spark2-defaults")["spark.a"]).toBe("1");
  });

  test("fail each run while Azure keeps one that was removed", async () => {
    await rig.start(BOTH);
    rig.arm.hdinsight.dropsUsers = false;
    await expect(rig.up(ALONE)).rejects.toThrow("Azure still lists analyst@contoso.com");
    await expect(rig.up(ALONE)).rejects.toThrow("Azure still lists analyst@contoso.com");
    rig.hidden().users = [DEPLOYER];
    await rig.up(ALONE);
  });

  test("only warn where Azure keeps one that was added elsewhere", async () => {
    await rig.start(ALONE);
    rig.arm.hdinsight.dropsUsers = false;
    rig.hidden().users!.push(APPLICATION);
    await rig.up(BOTH);
    expect(rig.said.at(-1)).toContain(`warning: Azure still lists ${APPLICATION.objectId}`);
  });

  test("are compared by drift", async () => {
    await rig.start(BOTH);
    rig.hidden().users = [DEPLOYER, APPLICATION];
    expect(await drift(BOTH)).toEqual(["gatewayUsers[1]: not listed", `gateway user ${APPLICATION.objectId}: listed`]);
  });

  test("are put back by drift --fix", async () => {
    await rig.start(BOTH);
    rig.hidden().users = [DEPLOYER, APPLICATION];
    await fixDrift(rig.context, desiredFor(BOTH));
    expect(listed()).toEqual([DEPLOYER.objectId, COLLEAGUE.objectId]);
  });

  test("are named as unchecked where drift has only the Reader role", async () => {
    await rig.start(BOTH);
    rig.arm.intercept = (call, proceed) => (call.method === "POST" ? armError(403, "AuthorizationFailed") : proceed());
    expect(await drift(BOTH)).toEqual([]);
    expect(rig.said).toEqual([expect.stringContaining("Unchecked: gatewayUsers")]);
  });
});

describe("the check of the deployer", () => {
  const problems = (token: string, users: object[]) =>
    deployerProblems({ host: { headers: async () => ({ authorization: `Bearer ${token}` }) } }, JSON.stringify(users));
  const asApplication = tokenFor("arm", APPLICATION_CLAIMS);

  test.each([
    ["a listed person", TOKEN, [COLLEAGUE, DEPLOYER]],
    ["an application by its client id", asApplication, [APPLICATION]],
    [
      "an application with a token of version 2",
      tokenFor("arm", { azp: APPLICATION.objectId, idtyp: "app" }),
      [APPLICATION],
    ],
    ["a list that a preview does not know yet", TOKEN, [{ objectId: UNKNOWN }]],
  ])("passes %s", async (_name, token, users) => {
    expect(await problems(token, users)).toEqual([]);
  });

  test.each([
    ["a person who is not listed", TOKEN, [COLLEAGUE], `{ objectId: ${DEPLOYER.objectId}, upn: deployer@contoso.com }`],
    ["a person where the Azure CLI is listed", TOKEN, [{ objectId: AZURE_CLI }], DEPLOYER.objectId],
    [
      "an application listed by its object id",
      asApplication,
      [{ objectId: APPLICATION_CLAIMS.oid }],
      APPLICATION.objectId,
    ],
  ])("gives the entry to add for %s", async (_name, token, users, entry) => {
    expect(await problems(token, users)).toEqual([expect.stringContaining(entry)]);
  });

  test("gives no verdict on a token that it cannot read", async () => {
    await expect(problems("opaque", [DEPLOYER])).rejects.toThrow("does not say who is signed in");
  });
});
