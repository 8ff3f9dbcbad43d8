import { SETTINGS } from "../../src/settings/parse-settings";
import { SUBSCRIPTION } from "./arm-server";
import type { LocalAzure } from "./local-azure";

export const examples = (...keys: string[]) => Object.fromEntries(keys.map((key) => [key, SETTINGS[key].example]));

export const DATABASES = examples("hiveMetastore", "hiveMetastorePassword", "ambariDatabase", "ambariDatabasePassword");
export const ENCRYPTABLE = { workerVmSize: "E8a_v4", headVmSize: "E8a_v4", zookeeperVmSize: "D2a_v4" };

/** Every feature that can be combined with the others. */
export const EVERYTHING = {
  ...ENCRYPTABLE,
  ...DATABASES,
  ...examples("clusterName", "tags", "workload", "python", "sparkDefaults", "configurations", "scriptActions"),
  ...examples("existingResourceGroup", "existingLake", "additionalStorage", "oozieMetastore", "oozieMetastorePassword"),
  ...examples(
    "network",
    "clientAddressRanges",
    "privateLink",
    "privateEndpointSubnetResourceId",
    "privateDnsZoneResourceId",
  ),
  ...examples("zone", "encryptionInTransit", "encryptionAtHost", "diskEncryptionKey", "monitor", "monitorWorkspaceKey"),
  computeIsolation: { hostSku: "ESv3-Type2" },
  workerCount: 4,
  autoscale: {
    timeZone: "UTC",
    schedule: [
      { days: "weekdays", time: "08:00", workers: 12 },
      { days: "daily", time: "20:00", workers: 4 },
    ],
  },
};

const GROUP = `${SUBSCRIPTION}/resourceGroups/shared`;
export const LAKE = `${GROUP}/providers/Microsoft.Storage/storageAccounts/sharedlake`;

/** Puts what the examples name as existing into the local ARM. */
export function addExisting({ arm }: LocalAzure) {
  const { privateEndpointSubnetResourceId: subnet, privateDnsZoneResourceId: zone } = EVERYTHING;
  const network = subnet.replace(/\/subnets\/.*/, "");
  for (const id of [GROUP, LAKE, `${LAKE}/blobServices/default/containers/data`, network, subnet, zone])
    arm.put(id, { location: "eastus2" });
  for (const id of Object.values(SETTINGS.privateDataZones.example)) arm.put(id, { location: "global" });
  const { identityResourceId } = examples("identityResourceId");
  arm.put(identityResourceId, { location: "eastus2" });
  return structuredClone([...arm.resources.values()]);
}
