// Pulumi deletes what a program no longer declares, and by the options that it was last deployed with. These changes
// would so cost a running cluster its data, or its access to it.
import { derived, type PassThrough, peek } from "../input/deferred";
import type { Problem } from "../problems/settings-error";
import type { Settings } from "../settings/parse-settings";
import { namesFileSystem, readStorageAddress, type StorageSetting } from "../settings/values/storage-address";
import type { LakeOwnership, Ownership, StorageAccess } from "../state/stack-state";
import { nameOf } from "./arm-id";
import type { FileSystem, Foundation } from "./foundation";
import { fileSystemId } from "./roles";

const lower = (ids: string[]): string[] => ids.map((id) => id.toLowerCase());

/** After `retainLake: false`, a change that keeps or adopts the lake and also drops its resource would delete it. */
function lostLake(old: LakeOwnership, next: LakeOwnership): Problem[] {
  const doomed = lower(old.disposable).filter((id) => !lower(next.owned).includes(id));
  const lost = doomed.find((id) => next.retained || lower(next.existing).some((one) => `${one}/`.startsWith(`${id}/`)));
  if (!lost) return [];
  const message =
    `this change would delete ${nameOf(lost)}, which was last deployed with retainLake: false. ` +
    "Undo the change, run pulumi up with retainLake: true as the only change, and then make yours again.";
  return [{ key: "retainLake", message }];
}

/** Naming as existing what the stack itself created replaces no cluster, and deletes its identity or its role. */
function lostAccess(old: StorageAccess, next: StorageAccess): Problem[] {
  if (old.identity.toLowerCase() !== next.identity.toLowerCase()) return [];
  if (old.ownsIdentity && !next.ownsIdentity) {
    const message = `${nameOf(next.identity)} is this stack's own identity, which Pulumi would then delete. Remove the setting, or name another identity.`;
    return [{ key: "identityResourceId", message }];
  }
  const lost = lower(old.grantedOn).find(
    (id) => lower(next.accounts).includes(id) && !lower(next.grantedOn).includes(id),
  );
  if (lost === undefined) return [];
  const message =
    `Pulumi would delete the role that this stack gave ${nameOf(next.identity)} on ${nameOf(lost)}, and cut the ` +
    "cluster off. Undo the change, or also set identityResourceId to another identity that has the role already.";
  return [{ key: "existingLake", message }];
}

export function dataRefusals(old: Ownership, next: Required<Ownership>): Problem[] {
  return [
    ...(old.lake ? lostLake(old.lake, next.lake) : []),
    ...(old.access ? lostAccess(old.access, next.access) : []),
  ];
}

type Late<T> = { [Key in keyof T]: T[Key] extends string[] ? PassThrough[] : PassThrough<T[Key]> };

/** Deleting a group deletes all in it, so it is kept whenever a lake in it may have to be. */
export function keepsGroup(settings: Settings, defaultName: string): boolean {
  const { retainLake, existingLake, additionalStorage, resourceGroupName } = settings;
  const ours = resourceGroupName ? peek(resourceGroupName) : defaultName;
  const mayBeInOurs = ({ address, resourceGroup }: StorageSetting): boolean => {
    const group = peek(resourceGroup) ?? readStorageAddress(peek(address) ?? "")?.resourceGroup;
    return group === undefined || ours === undefined || group.toLowerCase().startsWith(ours.toLowerCase());
  };
  return retainLake || [existingLake ?? [], additionalStorage].flat().some(mayBeInOurs);
}

const containerId = ({ accountId, name }: FileSystem): PassThrough => derived([accountId, name], fileSystemId);

/** Which parts of the foundation are the stack's own, and which of those Pulumi may delete. */
export function ownershipOf(
  settings: Settings,
  { resourceGroupId: group, lake, further, identityId, databases }: Foundation,
  groupIsKept: boolean,
): { lake: Late<LakeOwnership>; access: Late<StorageAccess> } {
  const { retainLake, existingLake, existingResourceGroup, identityResourceId } = settings;
  const parts: [id: PassThrough, isOurs: boolean][] = [
    [group, !existingResourceGroup],
    [lake.accountId, !existingLake],
    [containerId(lake), !existingLake || !namesFileSystem(existingLake)],
  ];
  const { hiveMetastore } = settings;
  const serverId = (at: string, server: string): string =>
    `${at}/providers/Microsoft.Sql/servers/${server.split(".")[0]}`;
  if (hiveMetastore === true) parts.push([databases.hiveMetastore!.serverId, true]);
  else if (hiveMetastore) parts.push([derived([group, hiveMetastore.server], serverId), false]);
  const owned = parts.filter(([, isOurs]) => isOurs).map(([id]) => id);
  // A stack that deletes no role cannot cut its cluster off that way.
  const accounts = settings.assignRoles ? [lake, ...further].map(({ accountId }) => accountId) : [];
  return {
    lake: {
      retained: retainLake,
      owned,
      disposable: retainLake ? [] : owned.filter((id) => id !== group || !groupIsKept),
      existing: [...parts.filter(([, isOurs]) => !isOurs).map(([id]) => id), ...further.map(containerId)],
    },
    access: {
      identity: identityId,
      ownsIdentity: !identityResourceId,
      accounts,
      grantedOn: identityResourceId ? accounts.filter((id) => owned.includes(id)) : accounts,
    },
  };
}
