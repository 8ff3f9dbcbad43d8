// Another stack builds on the first one's outputs.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { BLOCKS } from "../support/doc-blocks";
import { PASSWORD, SSH_KEY } from "../support/logins";
import { recorded, withDeployed } from "./deployed";

const SHARING = BLOCKS.find(({ text }) => text.includes('requireOutput("metastoreServer")'))!.text;
const PROGRAM = `
const pulumi = require("@pulumi/pulumi");
const { SparkCluster } = require("hdinsight-spark");
const first = new pulumi.StackReference("organization/hdinsight-spark/dev");
const logins = { gatewayPassword: "${PASSWORD}", sshPublicKey: "${SSH_KEY}", roleWaitSeconds: 0, location: "eastus2" };
module.exports = new SparkCluster("spark", { ...logins, ${SHARING} }).stackOutputs;
`;

describe("a stack with a network and a metastore", () => {
  const seen = recorded(() =>
    withDeployed({ settings: { network: true, hiveMetastore: true } }, async (project) => {
      const outputs = JSON.parse(await project.pulumi("stack", "output", "--json", "--show-secrets"));
      const types = [
        "clusters",
        "storageAccounts",
        "userAssignedIdentities",
        "virtualNetworks",
        "subnets",
        "servers",
        "publicIPAddresses",
      ];
      const inAzure = Object.fromEntries(types.map((type) => [type, project.arm.ofType(type)[0]]));
      const [masked, firstSite] = [await project.outputs(), { ...project.ambari.section("hive-site") }];
      writeFileSync(join(project.folder, "dist/index.js"), PROGRAM);
      await project.pulumi("stack", "init", "second");
      const printed = await project.up();
      const second = {
        outputs: await project.outputs(),
        site: project.ambari.section("hive-site"),
        servers: project.arm.ofType("servers"),
      };
      return { outputs, inAzure, masked, firstSite, second, kept: printed + project.storedState() };
    }),
  );

  test("exports the ids that Azure has", () => {
    const { clusters, storageAccounts, userAssignedIdentities, virtualNetworks, subnets, servers } = seen.inAzure;
    expect(seen.outputs).toMatchObject({
      clusterId: clusters.id,
      resourceGroupId: clusters.id.split("/providers/")[0],
      lakeId: storageAccounts.id,
      identityId: userAssignedIdentities.id,
      networkId: virtualNetworks.id,
      subnetId: subnets.id,
      metastoreServerId: servers.id,
    });
  });

  test("exports its outbound address", () => expect(seen.outputs.outboundIpAddress).toMatch(/^\d+\.\d+\.\d+\.\d+$/));

  test("shares its metastore with a second stack", () => {
    const key = "javax.jdo.option.ConnectionURL";
    expect(seen.second.outputs.clusterId).not.toBe(seen.outputs.clusterId);
    expect([seen.second.site[key], seen.second.servers.length]).toEqual([seen.firstSite[key], 1]);
    expect(seen.second.outputs.metastoreServer).toBe(seen.outputs.metastoreServer);
  });

  test("passes the password on as a secret", () => {
    expect(seen.masked.metastorePassword).toBe("[secret]");
    expect(seen.kept).not.toContain(seen.outputs.metastorePassword);
  });
});
