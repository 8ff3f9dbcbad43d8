// A company's landing zone in the local ARM: a spoke, a hub's DNS zones, policies, and a watch on what a cluster reaches.
import { workerRole } from "./arm-clusters";
import { SUBSCRIPTION } from "./arm-server";
import type { LocalAzure } from "./local-azure";

export const SPOKE = `${SUBSCRIPTION}/resourceGroups/network/providers/Microsoft.Network/virtualNetworks/spoke`;
export const DNS_GROUP = "/subscriptions/99999999-2222-3333-4444-555555555555/resourceGroups/dns";
export const HUB_DNS = { dhcpOptions: { dnsServers: ["10.0.1.4"] } };
const zoneId = (name: string) => `${DNS_GROUP}/providers/Microsoft.Network/privateDnsZones/privatelink.${name}`;

/** Each private link group's zone, from Microsoft's "Azure Private Endpoint private DNS zone values". */
const ZONE_NAMES = { blob: "blob.core.windows.net", dfs: "dfs.core.windows.net", sqlServer: "database.windows.net" };
export const ZONES = { blob: zoneId(ZONE_NAMES.blob), dfs: zoneId(ZONE_NAMES.dfs), sql: zoneId(ZONE_NAMES.sqlServer) };

/** With `hubDns`, the spoke asks the hub's firewall, and so sees the hub's zones. A link stands for that too. */
export function addHubAndSpoke({ arm }: LocalAzure, { hubDns = true } = {}) {
  for (const id of [SPOKE.split("/providers")[0], SPOKE, DNS_GROUP]) arm.put(id, { location: "eastus2" });
  if (hubDns) arm.put(SPOKE, { location: "eastus2", properties: HUB_DNS });
  for (const zone of [...Object.values(ZONES), zoneId("azurehdinsight.net")]) {
    arm.put(zone, { location: "global" });
    if (hubDns) arm.put(`${zone}/virtualNetworkLinks/spoke`, { virtualNetwork: { id: SPOKE } });
  }
}

/** ARM has a resource's fields in `properties`. The stand-in for azure-native sends them at the top. */
const fieldsOf = (resource) => resource.properties ?? resource;

const deny = (name: string, type: string, path: string, matches: (fields) => unknown) => ({
  name,
  effect: "Deny" as const,
  path,
  matches: (resource) => resource.type === `Microsoft.${type}` && Boolean(matches(fieldsOf(resource))),
});

const isOpen = ({ publicNetworkAccess }) => publicNetworkAccess !== "Disabled";

/** The first two are Azure's built-in StoragePublicNetworkAccess_AuditDeny and SqlServer_PublicNetworkAccess_Audit. */
export const NO_PUBLIC_ENDPOINTS = [
  deny("closed-storage", "Storage/storageAccounts", "properties.publicNetworkAccess", isOpen),
  deny("closed-sql", "Sql/servers", "properties.publicNetworkAccess", isOpen),
  deny("no-public-addresses", "Network/publicIPAddresses", "type", () => true),
  deny("no-own-zones", "Network/privateDnsZones", "type", () => true),
  deny(
    "private-clusters",
    "HDInsight/clusters",
    "properties.networkProperties.privateLink",
    ({ networkProperties }) => networkProperties?.privateLink !== "Enabled",
  ),
];

/** SQL logins are not among them, as the guide asks for that exemption. Shared keys are on unless they are turned off. */
export const NO_LOCAL_LOGINS = [
  deny(
    "no-shared-keys",
    "Storage/storageAccounts",
    "properties.allowSharedKeyAccess",
    (one) => one.allowSharedKeyAccess !== false,
  ),
  deny(
    "no-gateway-password",
    "HDInsight/clusters",
    "properties.clusterDefinition.configurations",
    ({ clusterDefinition }) => clusterDefinition.configurations?.gateway?.["restAuthCredential.password"],
  ),
  deny("no-ssh-password", "HDInsight/clusters", "properties.computeProfile.roles", ({ computeProfile }) =>
    computeProfile.roles.some(({ osProfile }) => osProfile?.linuxOperatingSystemProfile?.password),
  ),
];

/**
 * What a cluster cannot reach, of the lakes and SQL servers. A name leads to an endpoint where that has its record in a
 * zone of the right name that the cluster's network sees. Otherwise it leads to the public address, and its firewall.
 */
function unreachable({ arm, cluster }: LocalAzure): string[] {
  if (!cluster()) return [];
  const { id: network, subnet } = workerRole(cluster()).virtualNetworkProfile;
  const below = ({ id }, type: string) => arm.ofType(type).filter((one) => one.id.startsWith(`${id}/`));
  const isPrivate = (target, group: string) =>
    arm
      .ofType("privateEndpoints")
      .filter(
        ({ privateLinkServiceConnections: [to] }) => to.privateLinkServiceId === target.id && to.groupIds[0] === group,
      )
      .filter((endpoint) => endpoint.subnet.id.startsWith(`${network}/`))
      .flatMap((endpoint) => below(endpoint, "privateDnsZoneGroups"))
      .map(({ privateDnsZoneConfigs: [{ privateDnsZoneId }] }) => ({ id: privateDnsZoneId }))
      .filter(({ id }) => id.endsWith(`/privatelink.${ZONE_NAMES[group]}`))
      .some((zone) => below(zone, "virtualNetworkLinks").some(({ virtualNetwork }) => virtualNetwork.id === network));
  const lakes = arm.ofType("storageAccounts").flatMap((lake) => {
    const letsIn = lake.networkRuleSet.virtualNetworkRules.some((rule) => rule.virtualNetworkResourceId === subnet);
    return isOpen(lake) && letsIn ? [] : ["blob", "dfs"].filter((group) => !isPrivate(lake, group));
  });
  const servers = arm.ofType("servers").filter((server) => {
    const letsIn = below(server, "firewallRules").length > 0 && below(server, "virtualNetworkRules").length > 0;
    return !(isOpen(server) && letsIn) && !isPrivate(server, "sqlServer");
  });
  return [...lakes, ...servers.map(({ name }) => name)];
}

/** Gives a list that gains a line for each call to ARM after which the cluster is cut off from something. */
export function watchReach(azure: LocalAzure): string[] {
  const cuts: string[] = [];
  azure.arm.intercept = async ({ method, path }, proceed) => {
    const before = azure.arm.resources.get(path.toLowerCase());
    const reply = await proceed();
    const resource = azure.arm.resources.get(path.toLowerCase());
    // Azure keeps what an update of a storage account leaves out: pulumi/pulumi-azure-native#2507.
    if (method === "PUT" && before?.publicNetworkAccess) resource.publicNetworkAccess ??= before.publicNetworkAccess;
    if (method === "PUT" && resource?.routeTable) resource.properties = { routeTable: resource.routeTable };
    if (method === "PUT" && resource?.routes)
      resource.properties = { routes: resource.routes.map((properties) => ({ properties })) };
    if (method !== "GET") cuts.push(...unreachable(azure).map((name) => `${name}, after ${method} ${path}`));
    return reply;
  };
  return cuts;
}
