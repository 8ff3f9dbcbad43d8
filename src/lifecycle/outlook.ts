// The foundation that a run will have, and what it must create of it, worked out before any resource is declared.
import type { Resolved } from "../input/deferred";
import { type Cloud, regionName } from "../settings/clouds";
import type { Settings } from "../settings/parse-settings";
import { locateStorage, type StorageSetting } from "../settings/values/storage-address";
import { type AmbariTier, METASTORE_TIER } from "../sizing/ambari-tiers";
import type { Child, StackState } from "../state/stack-state";
import { derivedName, isWithin, nameOf } from "./arm-id";
import { networkDigest } from "./cluster-spec";
import type { FileSystem, Foundation } from "./foundation";
import { roleNeeds } from "./role-needs";

export interface Permission {
  action: string;
  /** The resource that it is needed on, or the resource group of one that does not exist yet. */
  scope: string;
}

export interface Needs {
  permissions: Permission[];
  deleted: string[];
  /** The tiers of the databases that are created, and whether a server is. */
  sql: { tiers: AmbariTier["database"][]; hasNewServer: boolean };
}

export interface Place {
  subscriptionId: string;
  location: string;
  cloud: Cloud;
  stack: string;
}

export interface Outlook {
  /** What exists has its real id. What is still to be created has a name of the form that it will get. */
  foundation: Foundation<string>;
  clusterId: string;
  isNewGroup: boolean;
  isNewLake: boolean;
  /** What the foundation needs, whatever becomes of the cluster. */
  needs: Needs;
  /** Whether the foundation changes in a way that no existing cluster outlives. */
  needsNewCluster: boolean;
}

const DIGITS = "0123456789abcdef";
export const STORAGE = "Microsoft.Storage/storageAccounts";
export const IDENTITY = "Microsoft.ManagedIdentity/userAssignedIdentities";
const NETWORK = ["publicIPAddresses", "natGateways", "networkSecurityGroups", "virtualNetworks"];

export function outlookOf(settings: Resolved<Settings>, place: Place, state: StackState): Outlook {
  const { location, cloud } = place;
  const groupNamed = (name: string, subscription = place.subscriptionId): string =>
    `/subscriptions/${subscription}/resourceGroups/${name}`;
  /** The id of a child that Pulumi keeps, since it is where it is wanted and has the name that is asked for. */
  const kept = (child: Child, scope: string, name?: string): string | undefined => {
    const { id, location: region = location } = state.children[child] ?? {};
    const isNamedSo = id && (name ?? nameOf(id)).toLowerCase() === nameOf(id).toLowerCase();
    return isNamedSo && isWithin(id, scope) && regionName(region) === location ? id : undefined;
  };
  const ownGroup = kept("rg", `/subscriptions/${place.subscriptionId}`, settings.resourceGroupName);
  const isNewGroup = !settings.existingResourceGroup && !ownGroup;
  const group = settings.existingResourceGroup
    ? groupNamed(settings.existingResourceGroup)
    : (ownGroup ?? groupNamed(settings.resourceGroupName ?? `spark-rg${DIGITS.slice(0, 8)}`));

  const permissions: Permission[] = [];
  const created: string[] = [];
  const scopeOf = (id: string): string => (created.some((one) => isWithin(id, one)) ? group : id);
  const write = (type: string, scope = group): void => void permissions.push({ action: `${type}/write`, scope });
  const create = (type: string, name: string): string => {
    write(type);
    created.push(`${group}/providers/${type}/${name}`);
    return created.at(-1)!;
  };
  if (isNewGroup) write("Microsoft.Resources/subscriptions/resourceGroups");

  const fileSystem = (accountId: string, name = ""): FileSystem<string> => ({
    accountId,
    host: `${nameOf(accountId)}.dfs.${cloud.storageSuffix}`,
    name,
  });
  const existing = (given: StorageSetting<string>): FileSystem<string> => {
    const found = locateStorage("", given, { isLake: false });
    const at = groupNamed(found.resourceGroup, found.subscriptionId);
    return fileSystem(`${at}/providers/${STORAGE}/${found.account}`, found.fileSystem);
  };
  const { existingLake, storageAccountName, fileSystemName, identityResourceId, network } = settings;
  const lake = existingLake
    ? existing(existingLake)
    : fileSystem(kept("lake", group, storageAccountName) ?? create(STORAGE, storageAccountName ?? `lake${DIGITS}`));
  const isNewLake = created.includes(lake.accountId);
  const container = kept("filesystem", lake.accountId, fileSystemName);
  if (!lake.name && !container) write(`${STORAGE}/blobServices/containers`, scopeOf(lake.accountId));
  lake.name ||= container ? nameOf(container) : (fileSystemName ?? `spark-${DIGITS}`);
  const identityId = identityResourceId ?? kept("identity", group) ?? create(IDENTITY, "spark-identity");

  const range = network && "addressRange" in network ? network.addressRange : undefined;
  const ownSubnet = kept("vnet", group) && state.children.subnet?.addressPrefix === range && kept("subnet", group);
  let subnetId = network && "subnetResourceId" in network ? network.subnetResourceId : undefined;
  if (range && !ownSubnet) for (const type of NETWORK) write(`Microsoft.Network/${type}`);
  if (range) subnetId = ownSubnet || `${group}/providers/Microsoft.Network/virtualNetworks/spark-vnet/subnets/spark`;
  if (range && !ownSubnet) created.push(subnetId!);

  const databases: Foundation<string>["databases"] = {};
  const sql: Needs["sql"] = { tiers: [], hasNewServer: false };
  for (const [key, database] of [
    ["hiveMetastore", "hive"],
    ["ambariDatabase", "ambari"],
  ] as const) {
    if (settings[key] !== true) continue;
    const serverId = kept(`${database}-sql`, group) ?? create("Microsoft.Sql/servers", `${database}-${DIGITS}`);
    databases[key] = { serverId, host: `${nameOf(serverId)}.${cloud.sqlSuffix}`, database, password: "" };
    sql.hasNewServer ||= created.includes(serverId);
    const isListed = state.ids.some((id) => isWithin(id, `${serverId}/databases/hive`));
    if (database === "hive" && !isListed) sql.tiers.push(METASTORE_TIER);
  }
  if (sql.tiers.length > 0) write("Microsoft.Sql/servers/databases");
  const isBuilt = permissions.some(({ action }) => !action.includes("/databases/"));

  const further = settings.additionalStorage.map(existing);
  const inUse = state.cluster?.identityIds ?? [];
  const isNewIdentity = created.includes(identityId) || inUse.some((id) => !isWithin(id, identityId));
  const roles = roleNeeds(settings, { lake, further, databases }, state, isNewIdentity);
  for (const { action, scope } of roles.permissions) permissions.push({ action, scope: scopeOf(scope) });

  const last = state.accepted?.clusterId;
  const defaultName = last && isWithin(last, group) ? nameOf(last) : derivedName(DIGITS, place.stack);
  const known = [state.accepted, state.previous].flatMap((creation) => creation?.network ?? []);
  const movesNetwork = known.length > 0 && !known.includes(networkDigest(settings, subnetId));
  return {
    foundation: {
      resourceGroupId: group,
      location,
      defaultName,
      identityId,
      subnetId,
      sqlSuffix: cloud.sqlSuffix,
      databases,
      lake,
      further,
    },
    clusterId: `${group}/providers/Microsoft.HDInsight/clusters/${settings.clusterName ?? defaultName}`,
    isNewGroup,
    isNewLake,
    needs: { permissions, deleted: [], sql },
    needsNewCluster: isBuilt || movesNetwork || roles.isNewOnLake,
  };
}
