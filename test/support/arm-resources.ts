// What the local ARM refuses, and fills in, for the resources around a cluster. The codes are Azure's own, from
// Microsoft's articles on deployment errors and on deleting networks and private DNS zones.
import { randomUUID } from "node:crypto";
import { armError } from "./arm-clusters";
import type { Call, Reply } from "./local-server";

const typeOf = ({ id }) => id.split("/").at(-2);
const all = (resources, ...types: string[]) => [...resources.values()].filter((one) => types.includes(typeOf(one)));
const parentOf = ({ id }) => id.split("/").slice(0, -2).join("/").toLowerCase();

/** For each type, the error and the types whose mention of it, or of a part of it, keeps it from being deleted. */
const IN_USE = {
  subnets: ["InUseSubnetCannotBeDeleted", "clusters", "privateEndpoints"],
  virtualNetworks: ["InUseSubnetCannotBeDeleted", "clusters", "privateEndpoints"],
  networkSecurityGroups: ["InUseNetworkSecurityGroupCannotBeDeleted", "subnets"],
  natGateways: ["CannotDeleteNatGatewayAssociatedToSubnet", "subnets"],
  publicIPAddresses: ["PublicIPAddressCannotBeDeleted", "natGateways"],
  privateDnsZones: ["CannotDeleteResource", "virtualNetworkLinks"],
};

/** Error 42101, from "Connectivity settings for Azure SQL Database". That names firewall rules. This takes it to cover a subnet's too. */
function closedServerRefusal(resource, resources): Reply | undefined {
  const isRule = ["firewallRules", "virtualNetworkRules"].includes(typeOf(resource));
  return isRule && resources.get(parentOf(resource))?.publicNetworkAccess === "Disabled"
    ? armError(400, "DenyPublicEndpointEnabled", "42101: The public network interface of the server is disabled.")
    : undefined;
}

export function deletionRefusal(resource, resources): Reply | undefined {
  const [code, ...userTypes] = IN_USE[typeOf(resource)] ?? [];
  const mentions = ['"', "/"].map((end) => resource.id.toLowerCase() + end);
  const user = all(resources, ...userTypes).find((other) =>
    mentions.some((text) => JSON.stringify(other).toLowerCase().includes(text)),
  );
  return user
    ? armError(400, code, `${resource.name} is in use by ${user.id}.`)
    : closedServerRefusal(resource, resources);
}

export const extendedBy = ({ id }) => id.replace(/\/providers\/Microsoft\.Authorization\/.*/i, "");

/** ARM's form of a role assignment. The stand-in for azure-native sends the properties at the top. */
export function assignmentOf(resource) {
  const { principalId, roleDefinitionId } = resource.properties ?? resource;
  return {
    id: resource.id,
    name: resource.name,
    properties: { principalId, roleDefinitionId, scope: extendedBy(resource) },
  };
}

/** The filters are those of "List Azure role assignments using the REST API". Without `atScope()`, what is below counts too. */
export function assignmentsAt({ path, query }: Call, resources) {
  const [filter, asked] = [query.get("$filter") ?? "", `${extendedBy({ id: path })}/`.toLowerCase()];
  const principal = /assignedTo\('(.*?)'\)/.exec(filter)?.[1];
  return all(resources, "roleAssignments")
    .map(assignmentOf)
    .filter(({ properties: { scope, principalId } }) => {
      const own = `${scope}/`.toLowerCase();
      const isInScope = asked.startsWith(own) || (!filter.includes("atScope()") && own.startsWith(asked));
      return isInScope && (principal ?? principalId) === principalId;
    });
}

/** Both codes are from "Troubleshoot Azure RBAC". */
function assignmentRefusal(resource, old, others): Reply | undefined {
  const meaning = (one) => {
    const { scope, principalId, roleDefinitionId } = assignmentOf(one).properties;
    return [scope, principalId, roleDefinitionId.split("/").at(-1)].join().toLowerCase();
  };
  if (old && meaning(old) !== meaning(resource)) return armError(400, "RoleAssignmentUpdateNotPermitted");
  return others.some((other) => meaning(other) === meaning(resource))
    ? armError(409, "RoleAssignmentExists", "The role assignment already exists.")
    : undefined;
}

const CHILD_TYPES = [
  "subnets",
  "virtualNetworkLinks",
  "privateDnsZoneGroups",
  "A",
  "databases",
  "firewallRules",
  "virtualNetworkRules",
];

export function writeRefusal(resource, resources): Reply | undefined {
  const type = typeOf(resource);
  const old = resources.get(resource.id.toLowerCase());
  const others = all(resources, type).filter((other) => other !== old);
  if (old?.location && old.location !== resource.location) return armError(409, "InvalidResourceLocation");
  if (CHILD_TYPES.includes(type) && !resources.has(parentOf(resource))) return armError(404, "ParentResourceNotFound");
  if (type === "roleAssignments") return assignmentRefusal(resource, old, others);
  if (type === "locks" && !resources.has(extendedBy(resource).toLowerCase())) return armError(404, "ResourceNotFound");
  if (type === "storageAccounts" && others.some(({ name }) => name === resource.name))
    return armError(409, "StorageAccountAlreadyTaken");
  if (type === "privateEndpoints" && !resources.has(resource.subnet.id.toLowerCase()))
    return armError(400, "InvalidResourceReference");
  if (type !== "virtualNetworkLinks") return closedServerRefusal(resource, resources);
  const networkOf = (link) => link.virtualNetwork.id.toLowerCase();
  if (old && networkOf(old) !== networkOf(resource))
    return armError(400, "BadRequest", "The network of a link cannot be changed.");
  const zoneOf = (link) => link.id.split("/").at(-3);
  return others.some((other) => networkOf(other) === networkOf(resource) && zoneOf(other) === zoneOf(resource))
    ? armError(400, "BadRequest", "A virtual network cannot be linked to multiple zones with overlapping namespaces.")
    : undefined;
}

let addresses = 0;

/** An endpoint's address stands in its network interface, which Azure creates beside it. */
function connect(endpoint, old, resources) {
  endpoint.customDnsConfigs = old?.customDnsConfigs ?? [{ ipAddresses: [`10.99.0.${++addresses}`] }];
  const id = `${endpoint.id.replace("/privateEndpoints/", "/networkInterfaces/")}.nic`;
  endpoint.properties = { networkInterfaces: [{ id }] };
  const ipConfigurations = [{ properties: { privateIPAddress: `10.99.0.${addresses}` } }];
  if (!old) resources.set(id.toLowerCase(), { id, properties: { ipConfigurations } });
}

/** What Azure reports beyond what it was sent. A zone group writes no record: Azure/Enterprise-Scale#2011. */
export function fillIn(resource, old, resources) {
  switch (typeOf(resource)) {
    case "userAssignedIdentities":
      resource.principalId = old?.principalId ?? randomUUID();
      break;
    // The password is write-only.
    case "servers":
      Object.defineProperty(resource, "administratorLoginPassword", { enumerable: false });
      break;
    case "storageAccounts":
      resource.networkRuleSet = { ipRules: [], virtualNetworkRules: [], ...resource.networkRuleSet };
      break;
    case "publicIPAddresses":
      resource.ipAddress = "203.0.113.7";
      if (old?.natGateway) resource.natGateway = old.natGateway;
      break;
    case "natGateways":
      for (const { id } of resource.publicIpAddresses) resources.get(id.toLowerCase()).natGateway = { id: resource.id };
      break;
    case "privateEndpoints":
      connect(resource, old, resources);
      break;
    // They are for those who keep their own DNS, and go once the endpoint has a zone.
    case "privateDnsZoneGroups":
      resources.get(parentOf(resource)).customDnsConfigs = [];
  }
}
