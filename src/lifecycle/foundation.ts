// What a cluster is built on. A deployment has the real ids. For a stack file they are assumed, in such a way that two
// files get the same id exactly where Pulumi would keep the resource.
import type { PassThrough, Resolved } from "../input/deferred";
import type { Cloud } from "../settings/clouds";
import type { Settings } from "../settings/parse-settings";
import { readStorageAddress, type StorageSetting } from "../settings/values/storage-address";

/** A file system as the cluster addresses it. */
export interface FileSystem<Text = PassThrough> {
  accountId: Text;
  /** The bare host, which HDInsight needs even behind a private endpoint. */
  host: Text;
  name: Text;
}

/** A database on a server that we create. */
export type OwnDatabase<Text = PassThrough> = Record<"serverId" | "host" | "database" | "password", Text>;

export interface Foundation<Text = PassThrough> {
  resourceGroupId: Text;
  location: Text;
  /** The cluster's name where the settings choose none. */
  defaultName: Text;
  identityId: Text;
  subnetId?: Text;
  sqlSuffix: Text;
  /** Each cluster has an Ambari database of its own. Its name here stands for all of them, and so replaces none. */
  databases: Partial<Record<"hiveMetastore" | "oozieMetastore" | "ambariDatabase", OwnDatabase<Text>>>;
  lake: FileSystem<Text>;
  /** `additionalStorage`, where a file system need not be named. */
  further: FileSystem<Text>[];
  /** The addresses of the uploaded libraries, which the sections hold too. */
  libraries?: Text[];
}

/** Pulumi keeps these names when their setting is removed. */
export const KEPT_NAMES = ["clusterName", "resourceGroupName", "storageAccountName", "fileSystemName"] as const;

/** `earlier` are the settings that the stack was deployed with. */
export function assumedFoundation(
  settings: Resolved<Settings>,
  { location, cloud }: { location: string; cloud: Cloud },
  earlier?: Resolved<Settings>,
): Foundation<string> {
  const nameFor = (key: (typeof KEPT_NAMES)[number]): string | undefined => settings[key] ?? earlier?.[key];
  const groupId = (name: string): string => `/subscriptions/S/resourceGroups/${name}`;
  const resourceGroupId = groupId(settings.existingResourceGroup ?? nameFor("resourceGroupName") ?? `in-${location}`);
  const fileSystem = (group: string, account: string, name = ""): FileSystem<string> => ({
    accountId: `${group}/providers/Microsoft.Storage/storageAccounts/${account}`,
    host: `${account}.dfs.${cloud.storageSuffix}`,
    name,
  });
  const existing = (given: StorageSetting<string>, otherwise?: string): FileSystem<string> => {
    const found = readStorageAddress(given.address) ?? { account: given.address };
    const group = groupId(found.resourceGroup ?? given.resourceGroup ?? "");
    return fileSystem(group, found.account, found.fileSystem ?? given.fileSystem ?? otherwise);
  };
  const ownFileSystem = nameFor("fileSystemName") ?? "of-this-stack";
  const database = (name: string, password = "made-up"): OwnDatabase<string> => ({
    serverId: `${resourceGroupId}/providers/Microsoft.Sql/servers/${name}-in-${location}`,
    host: `${name}-in-${location}.${cloud.sqlSuffix}`,
    database: name,
    password,
  });
  const { network, existingLake } = settings;
  const subnetId =
    network && "addressRange" in network
      ? `${resourceGroupId}/networks/${network.addressRange}/subnets/ours`
      : (network || undefined)?.subnetResourceId;
  return {
    resourceGroupId,
    location,
    defaultName: "of-this-stack",
    identityId: settings.identityResourceId ?? `${resourceGroupId}/identities/ours`,
    subnetId,
    sqlSuffix: cloud.sqlSuffix,
    databases: {
      ...(settings.hiveMetastore === true && { hiveMetastore: database("hive", settings.hiveMetastorePassword) }),
      ...(settings.ambariDatabase === true && { ambariDatabase: database("ambari") }),
    },
    lake: existingLake
      ? existing(existingLake, ownFileSystem)
      : fileSystem(resourceGroupId, nameFor("storageAccountName") ?? `lake-in-${location}`, ownFileSystem),
    further: settings.additionalStorage.map((given) => existing(given)),
  };
}

/** HDInsight takes no hyphen in it. */
export const ambariDatabaseName = (serial: number): string => `ambari${serial}`;
