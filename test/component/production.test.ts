import * as pulumi from "@pulumi/pulumi";
import { describe, expect, test, vi } from "vitest";
import { innerSshHost } from "../../src/component/cluster";
import { runtime } from "../../src/component/engine/internals";
import { SUBSCRIPTION } from "../support/arm-server";
import { DATABASES, examples } from "../support/scenarios";
import { STACK_OUTPUTS } from "../support/stack-outputs";
import { build, valueOf } from "./mocked";

vi.spyOn(console, "warn").mockReturnValue();
vi.spyOn(console, "log").mockReturnValue();

const ACCOUNT = `${SUBSCRIPTION}/resourceGroups/shared/providers/Microsoft.Storage/storageAccounts/sharedlake`;
const SUBNET = `${SUBSCRIPTION}/resourceGroups/shared/providers/Microsoft.Network/virtualNetworks/hub/subnets/spark`;
const details = { resourceGroup: "shared", subscriptionId: SUBSCRIPTION.split("/")[2] };

describe("existing storage", () => {
  test.each([
    `${ACCOUNT}/blobServices/default/containers/data`,
    { address: `https://portal.azure.com/#@contoso.com/resource${ACCOUNT}/overview`, fileSystem: "data" },
    { address: "abfss://data@sharedlake.dfs.core.windows.net/", ...details },
    { address: "https://sharedlake.dfs.core.windows.net/", fileSystem: "data", ...details },
    { address: " https://SharedLake.blob.core.windows.net/data/ ", ...details },
    { address: "sharedlake.privatelink.dfs.core.windows.net/data", ...details },
    { address: pulumi.output(ACCOUNT), fileSystem: Promise.resolve("data") },
  ])("form %# is sent as the bare host, and nothing is created in it", async (existingLake) => {
    const { request, resources } = await build({ existingLake });
    expect(request.storageProfile.storageaccounts).toMatchObject([
      { name: "sharedlake.dfs.core.windows.net", fileSystem: "data", resourceId: ACCOUNT },
    ]);
    expect(Object.keys(resources).filter((name) => /lake$|filesystem/.test(name))).toEqual([]);
  });

  test("a further account gets a role for our identity, and no entry in the request", async () => {
    const { request, resources } = await build({ additionalStorage: [ACCOUNT] });
    expect(request.storageProfile.storageaccounts).toMatchObject([{ isDefault: true }]);
    expect(resources["spark-storage-sharedlake-owner"].scope).toBe(ACCOUNT);
  });

  test("an existing identity gets a role on a lake of ours, and on nothing else", async () => {
    const roles = async (args) =>
      (await build({ ...examples("identityResourceId", "additionalStorage"), ...args })).spark.roleAssignments;
    expect(await roles({})).toHaveLength(1);
    expect(await roles(examples("existingLake"))).toHaveLength(0);
  });
});

describe("network", () => {
  test("ours lets in HDInsight and the clients, has a way out, and closes the lake", async () => {
    const { resources, request } = await build({
      network: true,
      clientAddressRanges: "203.0.113.0/24, 198.51.100.7, 10.9.0.0/16",
    });
    expect(resources["spark-nsg"].securityRules).toMatchObject([
      { sourceAddressPrefix: "HDInsight", destinationPortRange: "443" },
      { sourceAddressPrefixes: ["203.0.113.0/24", "198.51.100.7/32", "10.9.0.0/16"] },
    ]);
    expect(resources["spark-subnet"].natGateway.id).toContain("spark-nat");
    expect(resources["spark-lake"].networkRuleSet).toMatchObject({
      defaultAction: "Deny",
      virtualNetworkRules: [{ virtualNetworkResourceId: request.computeProfile.roles[0].virtualNetworkProfile.subnet }],
      ipRules: [{ iPAddressOrRange: "203.0.113.0/24" }, { iPAddressOrRange: "198.51.100.7" }],
    });
  });

  test("an existing subnet is used by every role, and left as it is", async () => {
    const { spark, request } = await build({ network: { subnetResourceId: SUBNET } });
    const profile = { id: SUBNET.replace("/subnets/spark", ""), subnet: SUBNET };
    expect(request.computeProfile.roles.map((role) => role.virtualNetworkProfile)).toEqual([profile, profile, profile]);
    expect(spark.network).toBeUndefined();
  });

  test("an outbound cluster's SSH address is one inside its network", async () => {
    const { spark } = await build({ network: true, outboundOnly: true, clusterName: "contoso-spark" });
    expect([await valueOf(spark.sshEndpoint), await pulumi.isSecret(spark.sshEndpoint)]).toEqual([
      "sshuser@hn0-contos",
      false,
    ]);
    const https = { name: "HTTPS", location: "gateway" };
    expect(innerSshHost("a", [https, { name: "SSH", location: "inner" }])).toBe("inner");
    expect(innerSshHost("a", [https, { name: "SSH", location: "inner", privateIPAddress: "10.0.0.9" }])).toBe(
      "10.0.0.9",
    );
  });
});

test.each([
  ["usgovernment", "azurehdinsight.us", "dfs.core.usgovcloudapi.net", "database.usgovcloudapi.net"],
  ["AzureChinaCloud", "azurehdinsight.cn", "dfs.core.chinacloudapi.cn", "database.chinacloudapi.cn"],
])("host names follow the environment %s", async (environment, cluster, storage, sql) => {
  const args = { ...DATABASES, clusterName: "contoso", network: true, privateLink: true };
  const { spark, request, resources } = await build(args, { "azure-native:environment": environment });
  expect(await valueOf(spark.ambariUrl)).toBe(`https://contoso.${cluster}`);
  expect(await valueOf(spark.lakeUrl)).toContain(`.${storage}/`);
  expect(await valueOf(spark.sshEndpoint)).toBe(`sshuser@contoso-ssh.${cluster}`);
  expect(resources["spark-dns-zone"].privateZoneName).toBe(`privatelink.${cluster}`);
  expect(request.clusterDefinition.configurations["ambari-conf"]["database-server"]).toBe(`contoso-sql.${sql}`);
});

test("a metastore's keys and the user's share a section", async () => {
  const { request } = await build({ ...DATABASES, ...examples("configurations") });
  expect(request.clusterDefinition.configurations["hive-site"]).toMatchObject({
    "hive.exec.dynamic.partition.mode": "nonstrict",
    "javax.jdo.option.ConnectionURL": expect.stringMatching(
      /^jdbc:sqlserver:\/\/contoso-sql.database.windows.net;database=hive;/,
    ),
  });
});

test("the sparkDefaults output masks a secret Output, and resolves any other", async () => {
  const { spark } = await build({ sparkDefaults: { "spark.a": pulumi.secret("hidden"), "spark.b": pulumi.output(7) } });
  expect(await valueOf(spark.sparkDefaults)).toMatchObject({ "spark.a": "[secret]", "spark.b": "7" });
  expect(await pulumi.isSecret(spark.sparkDefaults)).toBe(false);
});

test("a burst job's settings are an output only where there is such a queue", async () => {
  const { spark } = await build({ burstQueue: true });
  expect(await valueOf(spark.burstSparkConf)).toMatchObject({ "spark.yarn.queue": "burst" });
  expect(spark.stackOutputs).toHaveProperty("burstSparkConf");
  const { spark: plain } = await build();
  expect(await valueOf(plain.burstSparkConf)).toBeUndefined();
  expect(plain.stackOutputs).not.toHaveProperty("burstSparkConf");
});

test("the reference of outputs has exactly those that the component exports", async () => {
  const outputsOf = async (args: object) => (await build(args)).spark.stackOutputs;
  const all = {
    ...(await outputsOf({ burstQueue: true })),
    ...(await outputsOf({ apps: { etl: {} }, network: true, hiveMetastore: true })),
  };
  expect(Object.keys(all).sort()).toEqual(Object.keys(STACK_OUTPUTS).sort());
});

test("an SDK that lacks a part which we need is named, with the fix", () => {
  const { rpcKeepAlive, ...others } = pulumi.runtime;
  expect(runtime({ ...others, rpcKeepAlive }).rpcKeepAlive).toBe(rpcKeepAlive);
  expect(() => runtime(others)).toThrow(/lacks runtime.rpcKeepAlive.*Nothing was changed.*npm install/);
});
