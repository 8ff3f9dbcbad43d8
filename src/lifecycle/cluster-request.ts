// The cluster's create request, in azure-native's types. Each secret or late value is at its own key.
import type { ClusterArgs } from "@pulumi/azure-native/hdinsight";
import type { hdinsight } from "@pulumi/azure-native/types/input";
import type { Unwrap } from "@pulumi/pulumi";
import { deferredIn, derived, isDeferred, type PassThrough } from "../input/deferred";
import type { ValidatedSettings } from "../settings/check-settings";
import { KEY_URL } from "../settings/groups/hardening-settings";
import type { Nodes } from "../settings/nodes";
import type { Settings } from "../settings/parse-settings";
import { requestedSections } from "../settings/tuned-sections";
import type { Sections } from "../settings/values/sections";
import { autoscaleBody, type DiskKey, type GatewayUser, mergedSections } from "../state/live-values";
import { networkIdOf } from "./arm-id";
import { databaseSections, metastorePasswords } from "./database-sections";
import type { FileSystem, Foundation } from "./foundation";

/** The same shape, in which any part may be a secret or a late value. */
type Late<T> = T extends object ? PassThrough<{ [Key in keyof T]: Late<T[Key]> }> : PassThrough<T>;
/** One of azure-native's inputs, with our late values in the place of Pulumi's. `Sure` has the parts that we read again. */
type Fields<Args, Sure = unknown> = Sure & {
  [Key in keyof Unwrap<Args> as Exclude<Key, keyof Sure>]: Late<Unwrap<Args>[Key]>;
};

type Role = Fields<hdinsight.RoleArgs, { name: string; hardwareProfile: { vmSize: string } }>;
type StorageEntry = Fields<hdinsight.StorageAccountArgs>;
type Properties = {
  clusterDefinition: Fields<hdinsight.ClusterDefinitionArgs, { configurations: Sections }>;
  computeProfile: { roles: Role[] };
  storageProfile: { storageaccounts: StorageEntry[] };
};

export type ClusterRequest = Fields<
  Pick<ClusterArgs, "tags" | "zones">,
  {
    location: PassThrough;
    identity: Fields<hdinsight.ClusterIdentityArgs>;
    properties: Fields<hdinsight.ClusterCreatePropertiesArgs, Properties>;
  }
>;

function role({ role: name, size, count }: Nodes, settings: Settings, { subnetId }: Foundation): Role {
  const publicKeys = (lines: string): { certificateData: string }[] =>
    lines.split("\n").map((certificateData) => ({ certificateData }));
  const { sshPublicKey } = settings;
  const scripts = settings.scriptActions.filter(({ roles }) => roles.includes(`${name}node`));
  return {
    name: `${name}node`,
    scriptActions:
      scripts.length > 0 ? scripts.map(({ name, uri, parameters }) => ({ name, uri, parameters })) : undefined,
    targetInstanceCount: count,
    hardwareProfile: { vmSize: size.name },
    osProfile: {
      linuxOperatingSystemProfile: {
        username: settings.sshUsername,
        password: settings.sshPassword,
        sshProfile: sshPublicKey ? { publicKeys: derived([sshPublicKey], publicKeys) } : undefined,
      },
    },
    virtualNetworkProfile: subnetId ? { id: derived([subnetId], networkIdOf), subnet: subnetId } : undefined,
    autoscaleConfiguration: name === "worker" && settings.autoscale ? autoscaleBody(settings.autoscale) : undefined,
  };
}

/** One secret in a role makes Pulumi hide the whole list of roles, so the sizes and counts then go into tags too. */
export function clusterTags({ settings, nodes }: ValidatedSettings): Settings["tags"] {
  const inRoles = [settings.sshPassword, settings.sshPublicKey, settings.sshUsername, settings.scriptActions];
  if (!deferredIn(inRoles).some((value) => value.secret)) return settings.tags;
  const sizes = Object.fromEntries(nodes.map(({ role, size, count }) => [`${role}-nodes`, `${count} x ${size.name}`]));
  const withSizes = (tags: Record<string, PassThrough>): Record<string, PassThrough> => ({ ...sizes, ...tags });
  return isDeferred(settings.tags) ? derived([settings.tags], withSizes) : withSizes(settings.tags);
}

/** A section holds only text, so the users are JSON, spelt as the Azure CLI sends them. */
const usersText = (users: GatewayUser[]): string =>
  JSON.stringify(
    users.map(({ objectId, upn = "" }) => ({ ObjectId: objectId, DisplayName: upn || objectId, Upn: upn })),
  );

function gatewaySection({ gatewayUsers, gatewayUsername, gatewayPassword }: Settings): Sections[string] {
  if (gatewayUsers) {
    const restAuthEntraUsers = derived([gatewayUsers as GatewayUser[]], usersText);
    return { "restAuthCredential.isEnabled": "false", restAuthEntraUsers };
  }
  return {
    "restAuthCredential.isEnabled": "true",
    "restAuthCredential.username": gatewayUsername,
    "restAuthCredential.password": gatewayPassword!,
  };
}

function sections(checked: ValidatedSettings, foundation: Foundation): Sections {
  const { settings } = checked;
  const gateway = gatewaySection(settings);
  const databases = mergedSections(databaseSections(settings, foundation), metastorePasswords(settings, foundation));
  return mergedSections({ gateway, ...requestedSections(checked) }, databases);
}

export function diskKeyAt(keyUrl: PassThrough): DiskKey<PassThrough> {
  const part = (index: number): PassThrough => derived([keyUrl], (url: string) => KEY_URL.exec(url)?.[index] ?? url);
  return { vaultUri: part(1), keyName: part(2), keyVersion: part(3) };
}

function diskEncryption(
  { encryptionAtHost, diskEncryptionKey: key }: Settings,
  identityId: PassThrough,
): Fields<hdinsight.DiskEncryptionPropertiesArgs> | undefined {
  if (!key) return encryptionAtHost ? { encryptionAtHost } : undefined;
  return {
    encryptionAtHost,
    ...diskKeyAt(key.url),
    encryptionAlgorithm: key.algorithm ?? "RSA-OAEP",
    msiResourceId: identityId,
  };
}

/** The request takes one Gen2 account. The cluster reaches any other through a role of its identity. */
function storageEntry({ host, name, accountId }: FileSystem, identityId: PassThrough): StorageEntry {
  return {
    name: host,
    isDefault: true,
    fileSystem: name,
    resourceId: accountId,
    msiResourceId: identityId,
    enableSecureChannel: true,
  };
}

export function clusterRequest(checked: ValidatedSettings, foundation: Foundation): ClusterRequest {
  const { settings } = checked;
  const { privateLink, outboundOnly, computeIsolation } = settings;
  const { location, identityId, lake } = foundation;
  return {
    location,
    tags: clusterTags(checked),
    zones: settings.zone === undefined ? undefined : [derived([settings.zone], (zone: number) => `${zone}`)],
    identity: {
      type: settings.monitor ? "SystemAssigned, UserAssigned" : "UserAssigned",
      userAssignedIdentities: derived([identityId], (id: string) => ({ [id]: {} })),
    },
    properties: {
      clusterVersion: settings.clusterVersion,
      osType: "Linux",
      tier: "Standard",
      minSupportedTlsVersion: "1.2",
      clusterDefinition: {
        kind: "spark",
        componentVersion: { Spark: settings.sparkVersion },
        configurations: sections(checked, foundation),
      },
      computeProfile: { roles: checked.nodes.map((nodes) => role(nodes, settings, foundation)) },
      storageProfile: { storageaccounts: [storageEntry(lake, identityId)] },
      networkProperties:
        privateLink || outboundOnly
          ? { resourceProviderConnection: "Outbound", privateLink: privateLink ? "Enabled" : "Disabled" }
          : undefined,
      encryptionInTransitProperties: settings.encryptionInTransit ? { isEncryptionInTransitEnabled: true } : undefined,
      diskEncryptionProperties: diskEncryption(settings, identityId),
      computeIsolationProperties: computeIsolation ? { enableComputeIsolation: true, ...computeIsolation } : undefined,
    },
  };
}
