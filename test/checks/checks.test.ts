// Each question to Azure before a run, from a stack's settings to the local ARM's answer.
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { askAzure } from "../../src/checks/checks";
import { connectArm } from "../../src/clients/connect";
import { resolved } from "../../src/input/deferred";
import { outlookOf } from "../../src/lifecycle/outlook";
import { runNeeds } from "../../src/lifecycle/run-needs";
import { checkSettings } from "../../src/settings/check-settings";
import { cloudNamed } from "../../src/settings/clouds";
import { armError } from "../support/arm-clusters";
import { SUBSCRIPTION } from "../support/arm-server";
import { ROLES } from "../support/arm-subscription";
import { COLLEAGUE, DEPLOYER } from "../support/entra";
import { type LocalAzure, localAzure } from "../support/local-azure";
import { LOGINS, PASSWORD } from "../support/logins";
import { examples, LAKE } from "../support/scenarios";
import { CLUSTER_ID, createCluster, testContext } from "../tuning/rig";

let azure: LocalAzure;
beforeEach(async () => void (azure = await localAzure()));
afterEach(() => azure.close());

const GROUP = `${SUBSCRIPTION}/resourceGroups/group`;
const NETWORK = `${SUBSCRIPTION}/resourceGroups/hub/providers/Microsoft.Network/virtualNetworks/spoke`;
const SUBNET = `${NETWORK}/subnets/spark`;
const IN_SUBNET = { network: { subnetResourceId: SUBNET } };
const OLD = { clusterId: CLUSTER_ID, location: "eastus2" };
const FIRST = { builds: true, creates: true };
const REPLACEMENT = { builds: false, creates: true, old: OLD };
const SWITCH_OFF = { builds: false, creates: false, old: OLD };
const NOTHING = { problems: [], warnings: [] };

/** 80 cores of Ev3. */
function ask(given = {}, intent: object = FIRST, { skip = "", mustAnswer = true } = {}) {
  const sizes = { workerVmSize: "E16_v3", workerCount: 4, headVmSize: "E8_v3" };
  const checked = checkSettings({ ...LOGINS, ...sizes, clusterName: "spark", resourceGroupName: "group", ...given });
  const open = (value) => value.source();
  const place = { subscriptionId: SUBSCRIPTION.split("/")[2], location: "eastus2", cloud: cloudNamed(), stack: "dev" };
  const stored = { children: intent === FIRST ? {} : { rg: { id: GROUP } }, ids: [] };
  const outlook = outlookOf(resolved(checked.settings, open), place, stored);
  const access = { environment: "public", retrySeconds: 1, operationTimeoutMinutes: 1 };
  const arm = connectArm(testContext(azure), access, CLUSTER_ID, []);
  return askAzure({ ...runNeeds(checked, open, outlook, stored, intent), arm }, { skip, mustAnswer });
}

const problems = async (...args: Parameters<typeof ask>) => (await ask(...args)).problems.join("\n");
const warnings = async (...args: Parameters<typeof ask>) => (await ask(...args)).warnings.join("\n");
const add = (resource) => azure.arm.resources.set(resource.id.toLowerCase(), resource);
const addCluster = (name: string, properties) =>
  add({ id: CLUSTER_ID.replace(/spark$/, name), properties: { computeProfile: { roles: [] }, ...properties } });
const answer = (ending: string, reply) =>
  azure.intercept((call, proceed) => (call.path.endsWith(ending) ? reply : proceed()));

test("an Owner in a plain subscription hears nothing", async () => expect(await ask()).toEqual(NOTHING));

describe("HDInsight", () => {
  test("everything that it would reject is listed at once", async () => {
    Object.assign(azure.arm.hdinsight, { quota: 60, sizesOnOffer: ["standard_e16ads_v5"], takenNames: ["spark"] });
    expect(await problems()).toMatch(
      /needs 80 cores.*60 free[^]*workerVmSize: Standard_E16_v3 is not on offer.*standard_e16ads_v5[^]*"spark" is taken/,
    );
  });

  test.each([
    [80, /^$/],
    [79, /79 free/],
  ])("a replacement may reuse the old cluster's name and cores, under a quota of %i", async (quota, expected) => {
    createCluster(azure, {});
    azure.arm.hdinsight.quota = quota;
    expect(await problems({}, REPLACEMENT)).toMatch(expected);
  });

  test.each([
    ["taken", /the cluster other already runs on taken@sharedlake/],
    ["own", /^$/],
    ["free", /^$/],
  ])("a replacement on the file system %s gives %s, on whichever page a cluster is listed", async (name, expected) => {
    const on = (fileSystem) => ({
      storageaccounts: [{ name: "sharedlake.dfs.core.windows.net", fileSystem, isDefault: true }],
    });
    createCluster(azure, {});
    azure.cluster().properties.storageProfile = on("own");
    addCluster("other", { storageProfile: on("taken") });
    expect(await problems({ existingLake: { address: LAKE, fileSystem: name } }, REPLACEMENT)).toMatch(expected);
  });

  test.each([
    ["HDI-Spark-adhoc", NETWORK, /"hdi-spark-etl" starts like HDI-Spark-adhoc/],
    ["hdi-adhoc", NETWORK, /^$/],
    ["hdi-spark-adhoc", `${NETWORK}2`, /^$/],
  ])("a name beside %s in %s gives %s", async (other, id, expected) => {
    addCluster(other, {
      computeProfile: { roles: [{ hardwareProfile: { vmSize: "" }, virtualNetworkProfile: { id } }] },
    });
    expect(await problems({ ...IN_SUBNET, clusterName: "hdi-spark-etl" })).toMatch(expected);
  });

  const EXCLUDED = { filterMode: "Exclude", regions: ["*"], clusterFlavors: ["*"], vmSizes: ["STANDARD_E16_V3"] };
  const REFUSED = /^workerVmSize: Standard_E16_v3 is not on offer for this role(?!.*e16_v3)/;

  test.each([
    ["for the role", [{ nodeTypes: ["WorkerNodeRole"] }], REFUSED],
    ["for ZooKeeper", [{ nodeTypes: ["ZOOKEEPERROLE"], vmSizes: ["STANDARD_A2_V2"] }], /^zookeeperVmSize/],
    ["in the region", [{ regions: ["EAST US 2"], clusterVersions: ["5.1"], espApplied: "false" }], REFUSED],
    ["and then recommended", [{}, { filterMode: "Recommend" }], REFUSED],
    ["after it was included", [{ filterMode: "Include" }, {}], REFUSED],
    ["and then included", [{}, { filterMode: "Include", clusterFlavors: ["SPARK"] }], /^$/],
    ["for another role or region", [{ nodeTypes: ["HeadNodeRole"] }, { regions: ["WEST US"] }], /^$/],
    [
      "for other clusters",
      [{ clusterFlavors: ["KAFKA"] }, { clusterVersions: ["4.0"] }, { osType: ["Windows"] }],
      /^$/,
    ],
    ["with features that are off", [{ espApplied: "True" }, { computeIsolationSupported: "true" }], /^$/],
  ])("a listed size that is excluded %s", async (_name, filters, expected) => {
    azure.arm.hdinsight.sizeFilters = filters.map((filter) => ({ ...EXCLUDED, ...filter }));
    expect(await problems()).toMatch(expected);
  });
});

describe("a provider that is not registered", () => {
  beforeEach(() => void (azure.arm.rules.unregistered = ["Microsoft.HDInsight", "Microsoft.Sql"]));

  test("is a warning for a deployer who may register it", async () => {
    expect(await ask()).toMatchObject({
      problems: [],
      warnings: expect.arrayContaining([expect.stringMatching(/az provider register --namespace Microsoft.HDInsight/)]),
    });
  });

  test("is a problem for a deployer who may not", async () => {
    azure.arm.rules.roles = [
      { scope: "", ...ROLES.Reader },
      { scope: GROUP, ...ROLES.Owner },
    ];
    const inGroup = { resourceGroupName: undefined, existingResourceGroup: "group" };
    expect(await problems(inGroup)).toMatch(
      /^The subscription has not registered Microsoft.HDInsight, and you may not.*--wait$/,
    );
  });
});

describe("the deployer's roles", () => {
  const hold = (...roles: [string, string][]) =>
    (azure.arm.rules.roles = roles.map(([name, scope]) => ({ scope, ...ROLES[name] })));

  test("a Contributor is told the role to ask for, and the way round it", async () => {
    hold(["Contributor", ""]);
    expect(await problems()).toMatch(
      /^You may not assign roles.*Role Based Access Control Administrator.*assignRoles to false.*\.$/,
    );
  });

  test("the way round needs no more than Contributor", async () => {
    hold(["Contributor", ""]);
    expect(await ask(examples("identityResourceId", "existingLake"))).toEqual(NOTHING);
  });

  test("a replacement on a foundation that exists assigns no role", async () => {
    createCluster(azure, {});
    hold(["Contributor", ""]);
    expect(await problems({}, REPLACEMENT)).toBe("");
  });

  test("a Contributor who assigns no role needs no more", async () => {
    hold(["Contributor", ""]);
    expect(await problems({ assignRoles: false, ...examples("lakeAccess", "additionalStorage") })).toBe("");
  });

  test("whoever may assign roles may not therefore set locks", async () => {
    hold(["Contributor", ""], ["Role Based Access Control Administrator", ""]);
    expect(await problems({ protectData: true })).toMatch(/^protectData: you may not manage locks on/);
  });

  describe("with libraries", () => {
    const LIBRARIES = { pythonPackages: ["pandas"] };

    test("an Owner is told the entry of lakeAccess that lets them upload", async () =>
      expect(await problems(LIBRARIES)).toContain(`Add { principalId: ${DEPLOYER.objectId}, access: write }`));

    test("a data role on the subscription is enough", async () => {
      hold(["Owner", ""], ["Storage Blob Data Contributor", SUBSCRIPTION]);
      expect(await ask(LIBRARIES)).toEqual(NOTHING);
    });

    test("a writer in lakeAccess may be the deployer's group", async () => {
      const lakeAccess = [{ principalId: COLLEAGUE.objectId, access: "write" }];
      expect(await ask({ ...LIBRARIES, lakeAccess })).toEqual(NOTHING);
    });

    test("jars that are in a lake already take no role", async () =>
      expect(await ask(examples("jars"))).toEqual(NOTHING));

    test("an existing lake, whose access control lists are unknown, gives only a warning", async () =>
      expect(await ask({ ...LIBRARIES, ...examples("existingLake") })).toEqual({
        problems: [],
        warnings: [expect.stringMatching(/^lakeAccess: none of your roles/)],
      }));
  });

  test("access to one file system takes the right to assign roles there alone", async () => {
    const raw = `${LAKE}/blobServices/default/containers/raw`;
    hold(["Reader", ""], ["Owner", GROUP], ["Role Based Access Control Administrator", raw]);
    const given = { existingResourceGroup: "group", additionalStorage: [{ address: raw, access: "read" }] };
    expect(await problems({ resourceGroupName: undefined, ...given })).toBe("");
  });

  test("one role's exceptions do not take away what another allows", async () => {
    hold(["Contributor", ""], ["Role Based Access Control Administrator", ""]);
    expect(await problems()).toBe("");
  });

  test.each([
    ["a subnet", IN_SUBNET, `You lack Microsoft.Network/virtualNetworks/subnets/join/action on ${SUBNET}.`],
    ["another lake", { additionalStorage: [LAKE] }, `You may not assign roles on ${LAKE},`],
  ])("the Owner of a group is told what %s outside it takes", async (_what, given, expected) => {
    hold(["Reader", ""], ["Owner", GROUP]);
    expect(await problems({ resourceGroupName: undefined, existingResourceGroup: "group", ...given })).toContain(
      expected,
    );
  });

  test("a deployer who may create no group is pointed to an existing one", async () => {
    hold(["Reader", ""]);
    expect(await problems()).toMatch(/You lack Microsoft.Resources\S+write.*or set existingResourceGroup/);
  });

  test("a switch-off is stopped where the cluster may not be deleted", async () => {
    createCluster(azure, {});
    hold(["Reader", ""]);
    expect(await problems({}, SWITCH_OFF)).toMatch(/^You lack Microsoft.HDInsight\/clusters\/delete on [^\n]*$/);
  });
});

describe("Azure SQL", () => {
  test("a region that is closed to the subscription is refused with Azure's reason", async () => {
    Object.assign(azure.arm.rules.sql, { status: "Visible", reason: "Provisioning is restricted in this region." });
    expect(await problems({ hiveMetastore: true })).toMatch(
      /^location: .*eastus2: Provisioning is restricted.*another region/,
    );
  });

  test("is not asked by a stack that creates no database", async () => {
    await ask(examples("hiveMetastore", "hiveMetastorePassword"));
    expect(azure.arm.calls.filter(({ path }) => path.includes("Microsoft.Sql"))).toEqual([]);
  });

  test.each([
    [["GRS", "LRS", "ZRS"], undefined],
    [["LRS", "ZRS"], "Zone"],
    [["LRS"], "Local"],
  ])("where it offers backups of %j, a database asks for %s", async (backups, expected) => {
    azure.arm.rules.sql.backups = backups;
    expect((await ask({ hiveMetastore: true })).backups).toBe(expected);
  });
});

describe("Azure Policy", () => {
  const assign = (effect, path: string, matches) =>
    azure.arm.rules.policies.push({ name: "rule", effect, path, matches });
  const isOpenLake = ({ kind, properties }) => kind === "StorageV2" && properties.networkAcls.defaultAction !== "Deny";

  test.each([
    [{}, /^Azure Policy denies the lake for its properties.networkAcls\..*policyAssignments\/rule$/],
    [{ network: true }, /^$/],
  ])("judges the lake as the settings %j make it", async (given, expected) => {
    assign("Deny", "properties.networkAcls", isOpenLake);
    expect(await problems(given)).toMatch(expected);
  });

  test("is not asked about a lake that exists", async () => {
    assign("Deny", "properties.networkAcls", isOpenLake);
    expect(await problems({ existingLake: LAKE })).toBe("");
  });

  test("that only audits stops nothing", async () => {
    assign("Audit", "tags", () => true);
    expect(await ask()).toEqual(NOTHING);
  });

  test("is sent no password and no script", async () => {
    const scriptActions = [{ name: "a", uri: "https://example.com/a.sh?sig=private" }];
    await ask({ sshPublicKey: undefined, sshPassword: "Private-Door-42", scriptActions });
    const sent = azure.arm.calls.map(({ text }) => text).join();
    expect(sent).toContain("Standard_E16_v3");
    expect(sent).not.toMatch(RegExp(`private-|=private|${PASSWORD}`, "i"));
  });
});

describe("a lock", () => {
  test.each([
    ["CanNotDelete", CLUSTER_ID, REPLACEMENT, /keeps spark from being deleted.*az lock delete --ids/],
    ["CanNotDelete", SUBSCRIPTION, SWITCH_OFF, /keeps spark from being deleted/],
    ["CanNotDelete", GROUP, FIRST, /keeps HDInsight from creating a cluster/],
    ["ReadOnly", SUBSCRIPTION, FIRST, /allows nothing to be created/],
    ["CanNotDelete", `${GROUP}/providers/Microsoft.Storage/storageAccounts/lake`, REPLACEMENT, /^$/],
    ["ReadOnly", `${GROUP}2`, REPLACEMENT, /^$/],
  ])("%s on %s, for %j, gives %s", async (level, scope, intent, expected) => {
    if (intent !== FIRST) createCluster(azure, {});
    azure.arm.rules.locks.push({ scope, name: "lock", level });
    expect(await problems({}, intent)).toMatch(expected);
  });

  test("on the user's network is a warning", async () => {
    azure.arm.rules.locks.push({ scope: NETWORK, name: "lock", level: "CanNotDelete" });
    expect(await warnings(IN_SUBNET)).toContain("covers the cluster's network");
  });

  test("is found by a deployer whose role ends at the group", async () => {
    createCluster(azure, {});
    azure.arm.rules.roles = [{ scope: GROUP, ...ROLES.Owner }];
    azure.arm.rules.locks.push({ scope: CLUSTER_ID, name: "lock", level: "CanNotDelete" });
    expect(await problems({}, SWITCH_OFF)).toContain("keeps spark from being deleted");
  });
});

describe("the user's subnet", () => {
  const natGateway = { id: "nat" };

  test.each([
    ["nothing", {}, undefined, /has no NAT gateway and no route to a firewall/],
    ["a NAT gateway", { natGateway }, undefined, /^$/],
    ["a route to a firewall", {}, "VirtualAppliance", /^$/],
    ["a route to nowhere, beside a NAT gateway", { natGateway }, "None", /routes 0.0.0.0\/0 to None/],
    ["a forced tunnel", {}, "VirtualNetworkGateway", /routes 0.0.0.0\/0 to VirtualNetworkGateway/],
  ])("with %s as its way out", async (_what, properties, nextHopType, expected) => {
    const routeTable = nextHopType && { id: NETWORK.replace("virtualNetworks", "routeTables") };
    if (routeTable)
      add({ ...routeTable, properties: { routes: [{ properties: { addressPrefix: "0.0.0.0/0", nextHopType } }] } });
    add({ id: SUBNET, properties: { ...properties, routeTable } });
    const found = await ask(IN_SUBNET);
    expect(found.warnings.join()).toMatch(expected);
    expect(found.problems).toEqual([]);
  });
});

describe("a question that cannot be asked", () => {
  test.each([
    ["Microsoft.HDInsight", "registration"],
    ["permissions", "permissions"],
    ["capabilities", "SQL"],
    ["checkPolicyRestrictions", "policy"],
    ["locks", "locks"],
  ])("at …/%s is named as unchecked, and does not stop a replacement", async (ending, name) => {
    createCluster(azure, {});
    answer(ending, armError(500, "InternalServerError"));
    const found = await ask({ ambariDatabase: true }, REPLACEMENT);
    expect(found.warnings.join()).toContain(`Unchecked: ${name}.`);
    expect(found.problems).toEqual([]);
  });

  test("leaves the other answers standing", async () => {
    azure.arm.hdinsight.takenNames = ["spark"];
    answer("usages", { status: 403 });
    expect(await ask()).toEqual({
      problems: [expect.stringContaining("is taken")],
      warnings: [expect.stringMatching(/^Unchecked: quota\. .*403/)],
    });
  });

  test.each([
    ["a replacement", REPLACEMENT, true, /check of the quota failed, so the old cluster stays/],
    ["the preview of one", REPLACEMENT, false, /^$/],
    ["a first up", FIRST, true, /^$/],
  ])("on the quota, in %s", async (_run, intent, mustAnswer, expected) => {
    if (intent !== FIRST) createCluster(azure, {});
    answer("usages", armError(400, "NoRegisteredProviderFound"));
    expect(await problems({}, intent, { mustAnswer })).toMatch(expected);
  });

  test("because the user skips it is named too", async () => {
    azure.arm.rules.locks.push({ scope: GROUP, name: "lock", level: "ReadOnly" });
    expect(await ask({}, FIRST, { skip: "Locks, policy" })).toEqual({
      problems: [],
      warnings: [expect.stringMatching(/^Unchecked: locks, policy\./)],
    });
  });
});
