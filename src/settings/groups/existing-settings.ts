import type { SettingsTable } from "../setting-row";
import { notedSize } from "../values/noted-size";
import { idPattern, resourceId, tidyId } from "../values/resource-ids";
import { list, passThrough, scalar } from "../values/schemas";
import { furtherStorageSetting, storageSetting } from "../values/storage-address";
import { EXAMPLE_GROUP } from "./network-settings";

const groupNameOrId = scalar<string>("a resource group's name or id", (typed) => {
  const value = idPattern("").exec(tidyId(typed))?.[2] ?? typed;
  return /^[\p{L}\d_().-]{1,90}$/u.test(value) ? { value } : undefined;
});

export const EXISTING_SETTINGS = {
  existingResourceGroup: {
    schema: passThrough(groupNameOrId),
    change: "replace",
    doc: "A resource group to deploy into, by name or id, in the provider's subscription.",
    example: "shared",
  },
  existingLake: {
    schema: storageSetting,
    change: "replace",
    doc:
      "A Data Lake Storage Gen2 account to use instead of a new one. Give its resource id, or `{ address, " +
      "resourceGroup, subscriptionId, fileSystem }` with an `abfss://` or `https://` address. A file system is " +
      "created unless you name one.",
    example: { address: "abfss://data@sharedlake.dfs.core.windows.net/", resourceGroup: "shared" },
  },
  additionalStorage: {
    schema: list(furtherStorageSetting),
    default: [],
    change: "resources",
    doc:
      "More Gen2 accounts for the cluster to use, each written like `existingLake`. The identity that the stack " +
      "creates gets a role on each account or, with `access: read` or `write`, [on one file system](access.md#other-storage).",
    example: [{ address: "https://rawdata.dfs.core.windows.net/events", resourceGroup: "shared" }],
  },
  identityResourceId: {
    schema: resourceId("Microsoft.ManagedIdentity/userAssignedIdentities/*"),
    change: "replace",
    doc: "A managed identity to use instead of a new one. It must already have its roles on existing storage and keys.",
    example: `${EXAMPLE_GROUP}/Microsoft.ManagedIdentity/userAssignedIdentities/spark`,
  },
} satisfies SettingsTable;

export const TUNING_ONLY_SETTINGS = {
  existingCluster: {
    schema: resourceId("Microsoft.HDInsight/clusters/*"),
    change: "retune",
    doc:
      "The resource id of a cluster that the stack [tunes but does not own](existing-cluster.md). You cannot add it " +
      "to a stack that owns a cluster, or remove it later.",
    example: `${EXAMPLE_GROUP}/Microsoft.HDInsight/clusters/analytics`,
  },
  notedSize: {
    schema: notedSize,
    change: "none",
    doc:
      "The size, YARN limits and queues that `adopt` read from `existingCluster`. Commands that work offline use " +
      "it. `pulumi up` asks the cluster instead.",
    example: { workerVmSize: "Standard_E8ads_v5", workerCount: 4 },
  },
} satisfies SettingsTable;
