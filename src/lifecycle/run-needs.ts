// What a run writes and deletes in Azure, as the checks before it ask about it.
import { type Resolved, resolved, type Resolver } from "../input/deferred";
import type { ValidatedSettings } from "../settings/check-settings";
import { coresBySeries } from "../settings/nodes";
import type { Settings } from "../settings/parse-settings";
import { firewallEntries } from "../settings/values/address-ranges";
import { ambariTierFor } from "../sizing/ambari-tiers";
import type { StackState } from "../state/stack-state";
import { isWithin, nameOf } from "./arm-id";
import { type ClusterRequest, clusterRequest } from "./cluster-request";
import type { Foundation } from "./foundation";
import { IDENTITY, type Needs, type Outlook, type Permission, STORAGE } from "./outlook";

export interface RunNeeds {
  groupId: string;
  isNewGroup: boolean;
  location: string;
  needs: Needs;
  /** The storage account that the run creates, as ARM takes it. */
  lake?: object;
  /** The subnet of the user's that the cluster is in. */
  subnetId?: string;
  /** The cluster that the run creates. At a switch-off it is the one that a later run will. */
  cluster?: {
    clusterId: string;
    request: Resolved<ClusterRequest>;
    coresBySeries: Record<string, number>;
    isCreated: boolean;
  };
  /** The cluster that the run deletes. */
  old?: { clusterId: string; location: string };
}

/** Whether a run builds on the foundation, creates a cluster, and deletes one. */
export type Intent = { builds: boolean; creates: boolean } & Pick<RunNeeds, "old">;

/** What every lake of ours has, in azure-native's words. */
export const LAKE_PROPERTIES = {
  isHnsEnabled: true,
  minimumTlsVersion: "TLS1_2",
  enableHttpsTrafficOnly: true,
  allowBlobPublicAccess: false,
  allowSharedKeyAccess: false,
  allowCrossTenantReplication: false,
};

/** A new lake as ARM takes it, for Azure Policy to judge. */
function lakeRequest(settings: Resolved<Settings>, { lake, location, subnetId }: Foundation<string>): object {
  const { enableHttpsTrafficOnly: supportsHttpsTrafficOnly, ...properties } = LAKE_PROPERTIES;
  const ipRules = settings.clientAddressRanges.flatMap(firewallEntries).map((value) => ({ value }));
  const networkAcls = subnetId
    ? { defaultAction: "Deny", bypass: "AzureServices", virtualNetworkRules: [{ id: subnetId }], ipRules }
    : { defaultAction: "Allow" };
  const closed = { publicNetworkAccess: "Disabled", networkAcls: { defaultAction: "Deny", bypass: "AzureServices" } };
  return {
    ...{ type: STORAGE, name: nameOf(lake.accountId), location, tags: settings.tags },
    ...{ kind: "StorageV2", sku: { name: settings.storageSku } },
    properties: { ...properties, supportsHttpsTrafficOnly, networkAcls, ...(settings.privateData && closed) },
  };
}

/** What it takes to create the cluster, with the resources that come with each one. */
function creationNeeds(
  settings: Resolved<Settings>,
  nodes: ValidatedSettings["nodes"],
  outlook: Outlook,
  state: StackState,
): Needs {
  const { resourceGroupId: group, identityId, subnetId } = outlook.foundation;
  const on = (scope: string | undefined, action: string): Permission[] => {
    const isUnbuilt = scope && isWithin(scope, group) && !state.ids.some((id) => isWithin(id, scope));
    const isUsers = [settings.identityResourceId, ...Object.values<unknown>(settings.network || {})].includes(scope);
    return scope ? [{ action, scope: isUnbuilt && !isUsers ? group : scope }] : [];
  };
  const join = "Microsoft.Network/virtualNetworks/subnets/join/action";
  const hasOwnDatabase = settings.ambariDatabase === true;
  const workers = nodes.find(({ role }) => role === "worker")!.maxCount;
  return {
    permissions: [
      { action: "Microsoft.HDInsight/clusters/write", scope: group },
      ...on(identityId, `${IDENTITY}/assign/action`),
      ...on(subnetId, join),
      ...(hasOwnDatabase ? [{ action: "Microsoft.Sql/servers/databases/write", scope: group }] : []),
      ...(settings.privateLink ? [{ action: "Microsoft.Network/privateEndpoints/write", scope: group }] : []),
      ...on(settings.privateEndpointSubnetResourceId, join),
      ...on(settings.privateDnsZoneResourceId, "Microsoft.Network/privateDnsZones/join/action"),
    ],
    deleted: [],
    sql: { tiers: hasOwnDatabase ? [ambariTierFor(workers).database] : [], hasNewServer: false },
  };
}

/** What it takes to delete a cluster, with the resources that go with it. */
function deletionNeeds(clusterId: string, { children, ids }: StackState): Needs {
  const endpoints = [children["gateway-endpoint"]?.id ?? [], children["headnode-endpoint"]?.id ?? []].flat();
  const server = children["ambari-sql"]?.id;
  const deleted = [
    [clusterId, "Microsoft.HDInsight/clusters"],
    ...endpoints.map((id) => [id, "Microsoft.Network/privateEndpoints"]),
    ...ids.filter((id) => isWithin(id, `${server}/databases`)).map((id) => [id, "Microsoft.Sql/servers/databases"]),
  ] as [id: string, type: string][];
  return {
    permissions: deleted.map(([scope, type]) => ({ action: `${type}/delete`, scope })),
    deleted: deleted.map(([id]) => id),
    sql: { tiers: [], hasNewServer: false },
  };
}

const allNeeds = (parts: Needs[]): Needs => ({
  permissions: parts.flatMap(({ permissions }) => permissions),
  deleted: parts.flatMap(({ deleted }) => deleted),
  sql: { tiers: parts.flatMap(({ sql }) => sql.tiers), hasNewServer: parts.some(({ sql }) => sql.hasNewServer) },
});

export function runNeeds(
  checked: ValidatedSettings,
  resolve: Resolver,
  outlook: Outlook,
  state: StackState,
  { builds, creates, old }: Intent,
): RunNeeds {
  const settings = resolved(checked.settings, resolve);
  const { foundation, clusterId, isNewGroup, isNewLake } = outlook;
  const cluster = {
    clusterId,
    request: resolved(clusterRequest(checked, foundation), resolve),
    coresBySeries: Object.fromEntries(coresBySeries(checked.nodes)),
    isCreated: creates,
  };
  const subnetId = settings.network && "subnetResourceId" in settings.network ? foundation.subnetId : undefined;
  return {
    groupId: foundation.resourceGroupId,
    isNewGroup,
    location: foundation.location,
    needs: allNeeds([
      ...(builds ? [outlook.needs] : []),
      ...(creates ? [creationNeeds(settings, checked.nodes, outlook, state)] : []),
      ...(old ? [deletionNeeds(old.clusterId, state)] : []),
    ]),
    lake: builds && isNewLake ? lakeRequest(settings, foundation) : undefined,
    ...((creates || old) && { cluster, subnetId, old }),
  };
}
