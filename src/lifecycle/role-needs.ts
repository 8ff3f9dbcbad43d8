// Where a run assigns or deletes roles, sets or lifts locks, and first uploads libraries, by what the state lacks.
import type { Resolved } from "../input/deferred";
import { uploadingSettings } from "../settings/library-advice";
import type { Settings } from "../settings/parse-settings";
import { same } from "../state/live-values";
import type { StackState } from "../state/stack-state";
import { ASSIGN_ROLES, isWithin, MANAGE_LOCKS, WRITE_BLOBS } from "./arm-id";
import type { Foundation } from "./foundation";
import { ASSIGNMENTS, fileSystemId, hasWriter } from "./roles";

type Storage = Pick<Foundation<string>, "lake" | "further" | "databases">;

interface RoleNeeds {
  permissions: { action: string; scope: string }[];
  /** Whether this identity has not been on this lake before. */
  isNewOnLake: boolean;
}

function identityScopes(settings: Resolved<Settings>, { lake, further }: Storage): string[] {
  if (settings.identityResourceId) return settings.existingLake ? [] : [lake.accountId];
  const others = further.map(({ accountId, name }, index) =>
    settings.additionalStorage[index]!.access ? fileSystemId(accountId, name) : accountId,
  );
  return [lake.accountId, ...others, settings.diskEncryptionKey?.vaultResourceId ?? []].flat();
}

export function roleNeeds(
  settings: Resolved<Settings>,
  storage: Storage,
  { ids, dataAccess, deployment, lakeUrl }: StackState,
  isNewIdentity: boolean,
): RoleNeeds {
  const { assignRoles, lakeAccess, protectData } = settings;
  const { lake, databases } = storage;
  const grants = identityScopes(settings, storage).filter(
    (scope) => isNewIdentity || !ids.some((id) => isWithin(id, scope + ASSIGNMENTS)),
  );

  // A file system or database that does not exist yet has the roles of what holds it.
  const fileSystem = fileSystemId(lake.accountId, lake.name);
  const isInUse = lakeUrl?.toLowerCase() === `abfss://${lake.name}@${lake.host}/`.toLowerCase();
  const onLake = isInUse ? fileSystem : lake.accountId;
  const before = dataAccess && isWithin(fileSystem, dataAccess.fileSystem) ? dataAccess.lakeAccess : [];
  const changesPeople = !same(before, lakeAccess);
  const revokes = assignRoles && before.some((old) => !lakeAccess.some((one) => same(one, old)));
  const changesLock = (scope: string): boolean =>
    protectData !== !!dataAccess?.locked.some((id) => isWithin(id, scope));
  const server = databases.hiveMetastore?.serverId;
  const locks = [
    ...(changesLock(fileSystem) || (protectData && revokes) ? [onLake] : []),
    ...(server && changesLock(server) ? [server] : []),
  ];

  // A role that somebody else has assigned is not in the state.
  const mayBeOthers = !assignRoles || deployment?.settings?.assignRoles !== undefined;
  const roles = assignRoles ? [...grants, ...(changesPeople ? [onLake] : [])] : [];
  const uploads = uploadingSettings(settings).some((key) => !isInUse || deployment?.settings?.[key] === undefined);
  return {
    permissions: [
      ...(uploads && !hasWriter(lakeAccess) ? [{ action: WRITE_BLOBS, scope: onLake }] : []),
      ...roles.map((scope) => ({ action: ASSIGN_ROLES, scope })),
      ...locks.map((scope) => ({ action: MANAGE_LOCKS, scope })),
    ],
    isNewOnLake: grants.includes(lake.accountId) && (!mayBeOthers || isNewIdentity || !isInUse),
  };
}
