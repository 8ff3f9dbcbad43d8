// Who may use the data, who assigns the roles, and what keeps the data from being deleted.
import { childKey, type PassThrough, peek } from "../../input/deferred";
import type { Problem } from "../../problems/settings-error";
import type { SettingsTable, ValuesOf } from "../setting-row";
import { entraId } from "../values/resource-ids";
import { flag, group, list, passThrough } from "../values/schemas";
import { accessLevel, type StorageSetting } from "../values/storage-address";

const objectId = entraId("the object id of a user, group or service principal in Entra ID, a GUID");

export const ACCESS_SETTINGS = {
  lakeAccess: {
    schema: list(group({ principalId: passThrough(objectId), access: accessLevel })),
    default: [],
    change: "resources",
    doc:
      "People, groups and applications that may use the cluster's file system: `{ principalId, access }`, where " +
      "`access` is `read` or `write`. See [People](access.md#people).",
    example: [{ principalId: "5f1c2d3e-0000-4a6b-8c7d-9e0f1a2b3c4d", access: "read" }],
  },
  assignRoles: {
    schema: flag,
    default: true,
    change: "resources",
    doc:
      "With `false`, the stack assigns no role and deletes none. It prints the commands for " +
      "[someone who may](access.md#if-you-may-not-assign-roles).",
    example: false,
  },
  protectData: {
    schema: flag,
    default: false,
    change: "resources",
    doc: "Puts [delete locks](access.md#delete-locks) on the lake and on the metastore that the stack creates.",
    example: true,
  },
} satisfies SettingsTable;

type Related = ValuesOf<typeof ACCESS_SETTINGS> & {
  retainLake: boolean;
  identityResourceId: PassThrough | undefined;
  additionalStorage: StorageSetting[];
};

export function accessProblems(settings: Related): Problem[] {
  const problems: Problem[] = [];
  if (settings.protectData && !settings.retainLake) {
    const message = "true keeps the data at a destroy, and retainLake: false deletes it. Remove one of the two.";
    problems.push({ key: "protectData", message });
  }
  const principals = settings.lakeAccess.map(({ principalId }) => peek(principalId));
  principals.forEach((id, index) => {
    const first = principals.indexOf(id);
    if (id === undefined || first === index) return;
    const message = `is that of ${childKey("lakeAccess", first)} again. Keep one entry: write includes read.`;
    problems.push({ key: `${childKey("lakeAccess", index)}.principalId`, message });
  });
  settings.additionalStorage.forEach(({ access }, index) => {
    if (!access || !settings.identityResourceId) return;
    const message = `"${access}" cannot be granted: the identity in identityResourceId gets no role on existing storage. Remove it, and assign the role yourself.`;
    problems.push({ key: `${childKey("additionalStorage", index)}.access`, message });
  });
  return problems;
}
