import { afterAll, beforeEach, expect, test } from "vitest";
import { changesZone, checkPrivateDns } from "../../src/checks/private-dns";
import { connectArm } from "../../src/clients/connect";
import { armError } from "../support/arm-clusters";
import { addHubAndSpoke, SPOKE, ZONES } from "../support/landing-zone";
import { localAzure } from "../support/local-azure";
import { LAKE } from "../support/scenarios";
import { testContext } from "../tuning/rig";

const azure = await localAzure();
afterAll(() => azure.close());
beforeEach(() => {
  azure.intercept();
  azure.arm.resources.clear();
});

const access = { environment: "public", retrySeconds: 0, operationTimeoutMinutes: 1 };
const arm = connectArm(testContext(azure), access, SPOKE, []);
const check = (more = {}) =>
  checkPrivateDns({ arm, key: "privateDataZones.dfs", networkId: SPOKE, zoneId: ZONES.dfs, ...more });
const NOTHING = { problems: [], warnings: [] };

/** As in the REST specification's VirtualNetworkLinks_List. */
function linkTo(id: string) {
  const body = { value: [{ name: "link", properties: { virtualNetwork: { id }, registrationEnabled: false } }] };
  azure.intercept((call, proceed) => (call.path.endsWith("/virtualNetworkLinks") ? { status: 200, body } : proceed()));
}

test("a network with its own DNS servers is taken to see a zone that is named", async () => {
  addHubAndSpoke(azure);
  expect(await check()).toEqual(NOTHING);
});

test.each([
  [SPOKE.toUpperCase(), []],
  [`${SPOKE}2`, [expect.stringContaining("is not linked to spoke")]],
])("a network on Azure's DNS gets a warning unless the zone is linked to it: %#", async (linked, warnings) => {
  addHubAndSpoke(azure, { hubDns: false });
  linkTo(linked);
  expect(await check()).toEqual({ problems: [], warnings });
});

test("an existing lake's record is not overwritten", async () => {
  addHubAndSpoke(azure);
  expect(await check({ lakeId: LAKE })).toEqual(NOTHING);
  azure.arm.put(`${ZONES.dfs}/A/sharedlake`, {});
  expect((await check({ lakeId: LAKE })).problems).toEqual([expect.stringMatching(/record for sharedlake.*to false/)]);
});

test("what the deployer may not read stays unchecked", async () => {
  azure.intercept(() => armError(403, "AuthorizationFailed"));
  expect(await check()).toEqual({
    problems: [],
    warnings: [expect.stringMatching(/^Unchecked: privateDataZones.dfs/)],
  });
});

const OWN_LINK = `${ZONES.sql.replace("/dns/", "/spark-rg/")}/virtualNetworkLinks/spark-sql-dns-link`;
const CENTRAL_LINK = `${ZONES.sql}/virtualNetworkLinks/spark-0123456789abcdef`;

test.each([
  ["from our zone to a central one is", OWN_LINK, ZONES.sql, true],
  ["from a central zone to ours is", CENTRAL_LINK, undefined, true],
  ["that keeps our zone is not", OWN_LINK, undefined, false],
  ["that keeps a central zone is not", CENTRAL_LINK, ZONES.sql, false],
  ["beside another component's link is not", CENTRAL_LINK.replace("spark-", "spark-2-"), undefined, false],
])("a run %s a change of zone", (_, link, zoneId, expected) => {
  expect(changesZone([link.toLowerCase()], "spark", "sql", zoneId)).toBe(expected);
});
