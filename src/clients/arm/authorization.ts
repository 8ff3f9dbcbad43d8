// Calls to ARM on role assignments and on our delete lock.
import { type Assignment, assignmentName, ASSIGNMENTS, type Grant, roleDefinitionId } from "../../lifecycle/roles";
import { type Arm, callArm, ifFound, versioned } from "./arm-client";
import { exists, listResources } from "./resources";

const ROLES_API = "2022-04-01";
const LOCKS_API = "2016-09-01";

/** Those on a scope and above it. With `identity`, those that it has, also through its groups. */
export async function listAssignments(arm: Arm, scope: string, identity?: string): Promise<Assignment[]> {
  type Listed = { id: string; properties: Omit<Assignment, "id"> };
  const filter = encodeURIComponent(identity ? `atScope() and assignedTo('${identity}')` : "atScope()");
  const all = await listResources<Listed>(arm, scope + ASSIGNMENTS, `${ROLES_API}&$filter=${filter}`);
  return all.map(({ id, properties }) => ({ ...properties, id }));
}

export async function assign(arm: Arm, grant: Grant): Promise<void> {
  const { scope, principalId, role } = grant;
  const properties = { principalId, roleDefinitionId: roleDefinitionId(scope, role) };
  await callArm(arm, "PUT", versioned(`${scope}${ASSIGNMENTS}/${assignmentName(grant)}`, ROLES_API), { properties });
}

export async function unassign(arm: Arm, { id }: Assignment): Promise<void> {
  await ifFound(arm, "DELETE", versioned(id, ROLES_API));
}

export const lockId = (scope: string): string => `${scope}/providers/Microsoft.Authorization/locks/hdinsight-spark`;

export const isLocked = (arm: Arm, scope: string): Promise<boolean> => exists(arm, lockId(scope), LOCKS_API);

export async function lock(arm: Arm, scope: string): Promise<void> {
  const properties = { level: "CanNotDelete", notes: "Set by protectData. It keeps a Spark cluster's data." };
  await callArm(arm, "PUT", versioned(lockId(scope), LOCKS_API), { properties });
}

export async function unlock(arm: Arm, scope: string): Promise<void> {
  await ifFound(arm, "DELETE", versioned(lockId(scope), LOCKS_API));
}
