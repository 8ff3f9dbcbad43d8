// The roles that a stack gives, and the record of what it has granted to people and has locked.
import { shellWord } from "../problems/wording";
import type { AccessLevel } from "../settings/values/storage-address";
import { sha256 } from "../state/live-values";
import { nameOf } from "./arm-id";

/** Azure's built-in roles. */
const ROLES = {
  // With Contributor the cluster fails to create.
  owner: { id: "b7e6dc6d-f1e8-4753-8033-0f276bb0955b", title: "Storage Blob Data Owner" },
  write: { id: "ba92f5b4-2d11-453d-a403-e96b0029c9fe", title: "Storage Blob Data Contributor" },
  read: { id: "2a2b9908-6ea1-4ae2-8e65-a410df84e7d1", title: "Storage Blob Data Reader" },
  key: { id: "e147488a-f6f5-4113-8e2d-b22465e65bf6", title: "Key Vault Crypto Service Encryption User" },
};

export type Role = keyof typeof ROLES;

/** The roles that allow all that another does. */
const WIDER: Record<Role, Role[]> = { owner: [], write: ["owner"], read: ["write", "owner"], key: [] };

export interface Grant {
  scope: string;
  principalId: string;
  role: Role;
}

/** A role assignment as Azure has it. */
export interface Assignment {
  id: string;
  principalId: string;
  roleDefinitionId: string;
}

export interface Person {
  principalId: string;
  access: AccessLevel;
}

/** The deployer may be that writer, or be in that group. */
export const hasWriter = (people: Pick<Person, "access">[]): boolean => people.some(({ access }) => access === "write");

export const ASSIGNMENTS = "/providers/Microsoft.Authorization/roleAssignments";

export const scopeOf = ({ id }: Pick<Assignment, "id">): string =>
  id.slice(0, id.toLowerCase().lastIndexOf(ASSIGNMENTS.toLowerCase()));

export const fileSystemId = (accountId: string, name: string): string =>
  `${accountId}/blobServices/default/containers/${name}`;

export function roleDefinitionId(scope: string, role: Role): string {
  const subscription = /^\/subscriptions\/[^/]+/i.exec(scope)?.[0] ?? "";
  return `${subscription}/providers/Microsoft.Authorization/roleDefinitions/${ROLES[role].id}`;
}

const hasRole = (assignment: Assignment, role: Role): boolean =>
  nameOf(assignment.roleDefinitionId).toLowerCase() === ROLES[role].id;

export const suffices = (assignment: Assignment, role: Role): boolean =>
  [role, ...WIDER[role]].some((one) => hasRole(assignment, one));

/** Azure allows one assignment of a role to a principal on a scope. */
export const isAssignmentOf = (assignment: Assignment, { scope, principalId, role }: Grant): boolean =>
  scopeOf(assignment).toLowerCase() === scope.toLowerCase() &&
  assignment.principalId.toLowerCase() === principalId.toLowerCase() &&
  hasRole(assignment, role);

/** An assignment of `lakeAccess` is named for what it grants. That tells it from anyone else's, with no record. */
export function assignmentName({ scope, principalId, role }: Grant): string {
  const digits = sha256(["hdinsight-spark", scope, principalId, ROLES[role].id].join("\n").toLowerCase());
  return digits.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-4$3-8$4-$5");
}

export interface AccessChanges {
  missing: Grant[];
  /** Those that `lakeAccess` has made, and no longer asks for. */
  outdated: Assignment[];
}

/** `found` are the assignments on the file system, and above it. */
export function accessChanges(scope: string, people: Person[], found: Assignment[]): AccessChanges {
  const grants = people.map(({ principalId, access }): Grant => ({ scope, principalId, role: access }));
  const isOurs = ({ id, principalId }: Assignment): boolean =>
    (["read", "write"] as const).some((role) => nameOf(id) === assignmentName({ scope, principalId, role }));
  return {
    missing: grants.filter((grant) => !found.some((one) => isAssignmentOf(one, grant))),
    outdated: found.filter((one) => isOurs(one) && !grants.some((grant) => isAssignmentOf(one, grant))),
  };
}

const assignCommand = ({ scope, principalId, role }: Grant, more: string): string =>
  `az role assignment create --assignee-object-id ${principalId} ${more} --role ${shellWord(ROLES[role].title)} --scope ${shellWord(scope)}`;

/** Without the type, Azure looks a new identity up before it has replicated. */
export const identityCommand = (grant: Grant): string =>
  assignCommand(grant, "--assignee-principal-type ServicePrincipal");

export const accessCommands = ({ missing, outdated }: AccessChanges): string[] => [
  ...missing.map((grant) => assignCommand(grant, `--name ${assignmentName(grant)}`)),
  ...outdated.map(({ id }) => `az role assignment delete --ids ${shellWord(id)}`),
];
