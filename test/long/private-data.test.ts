import { expect, test, vi } from "vitest";
import { build } from "../component/mocked";
import { SPOKE, ZONES } from "../support/landing-zone";
import { examples, LAKE } from "../support/scenarios";

vi.spyOn(console, "warn").mockReturnValue();
vi.spyOn(console, "log").mockReturnValue();

const PRIVATE = { privateLink: true, privateData: true, hiveMetastore: true };
const IN_SPOKE = { ...PRIVATE, network: { subnetResourceId: `${SPOKE}/subnets/spark` } };
const named = (resources, pattern: RegExp) =>
  Object.keys(resources)
    .filter((name) => pattern.test(name))
    .sort();

test("a new lake and server are closed, with no rule for a subnet or a client", async () => {
  const { resources } = await build({ ...IN_SPOKE, ...examples("clientAddressRanges") });
  expect(resources["spark-lake"]).toMatchObject({
    publicNetworkAccess: "Disabled",
    networkRuleSet: { defaultAction: "Deny", virtualNetworkRules: [], ipRules: [] },
  });
  expect(resources["spark-hive-sql"].publicNetworkAccess).toBe("Disabled");
  expect(named(resources, /hive-(azure|subnet)/)).toEqual([]);
});

test("the zones that it creates have the names of the provider's cloud", async () => {
  const { resources } = await build({ ...PRIVATE, network: true }, { "azure-native:environment": "china" });
  expect(named(resources, /(blob|dfs|sql)-dns-zone/).map((name) => resources[name].privateZoneName)).toEqual([
    "privatelink.blob.core.chinacloudapi.cn",
    "privatelink.dfs.core.chinacloudapi.cn",
    "privatelink.database.chinacloudapi.cn",
  ]);
});

test("a zone of the user's is used, and gets no link to a network of the user's", async () => {
  const { resources } = await build({ ...IN_SPOKE, privateDataZones: { dfs: ZONES.dfs } });
  expect(resources["spark-dfs-dns"].privateDnsZoneConfigs[0].privateDnsZoneId).toBe(ZONES.dfs);
  expect(named(resources, /(blob|dfs)-dns-/)).toEqual(["spark-blob-dns-link", "spark-blob-dns-zone"]);
});

test("a zone of the user's is linked to a network of ours", async () => {
  const { resources } = await build({ ...PRIVATE, network: true, ...examples("privateDataZones") });
  expect(resources["spark-sql-dns-link"]).toMatchObject({
    resourceGroupName: "shared",
    privateZoneName: "privatelink.database.windows.net",
    virtualNetwork: { id: expect.stringContaining("spark-vnet") },
  });
});

test.each([
  ["in the cluster's network is used", `${SPOKE}/subnets/endpoints`, `${SPOKE}/subnets/endpoints`],
  ["in another network is not", `${SPOKE}2/subnets/endpoints`, `${SPOKE}/subnets/spark`],
])("a subnet for endpoints %s", async (_, privateEndpointSubnetResourceId, expected) => {
  const { resources } = await build({ ...IN_SPOKE, privateEndpointSubnetResourceId });
  expect(resources["spark-dfs-endpoint"].subnet.id).toBe(expected);
});

test("an existing lake gets the endpoints that it is not said to have", async () => {
  const { resources } = await build({ ...IN_SPOKE, ...examples("existingLake"), privateDataZones: { blob: false } });
  expect(resources["spark-dfs-endpoint"].privateLinkServiceConnections[0].privateLinkServiceId).toBe(LAKE);
  expect(named(resources, /blob/)).toEqual([]);
});
