// With `assignRoles: false`: which roles somebody else has still to assign or delete, as commands for them.
import type { Arm } from "../clients/arm/arm-client";
import { listAssignments } from "../clients/arm/authorization";
import { accessChanges, accessCommands, type Grant, identityCommand, type Person, suffices } from "../lifecycle/roles";
import { isSkipped, SKIP_VARIABLE } from "./checks";

export interface RoleFindings {
  /** The assignments that give the cluster's identity its roles. */
  assignmentIds: string[];
  /** What a new cluster cannot do without. */
  forIdentity: string[];
  forPeople: string[];
  warnings: string[];
}

export const noRoleFindings = (): RoleFindings => ({ assignmentIds: [], forIdentity: [], forPeople: [], warnings: [] });

const indented = (commands: string[]): string => commands.map((command) => `\n  ${command}`).join("");

export async function askForRoles(
  arm: Arm,
  grants: Grant[],
  lake: { fileSystem: string; people: Person[] } | undefined,
  skip = "",
): Promise<RoleFindings> {
  const found = noRoleFindings();
  if (isSkipped(skip, "roles")) return { ...found, warnings: [`Unchecked: roles. ${SKIP_VARIABLE} names it.`] };
  const unchecked = ({ message }: Error, commands: string[]): void =>
    void found.warnings.push(`Unchecked: roles. ${message} The stack needs what these assign:${indented(commands)}`);
  for (const grant of grants) {
    try {
      const held = await listAssignments(arm, grant.scope, grant.principalId);
      const assignment = held.find((one) => suffices(one, grant.role));
      if (assignment) found.assignmentIds.push(assignment.id);
      else found.forIdentity.push(identityCommand(grant));
    } catch (error) {
      unchecked(error as Error, [identityCommand(grant)]);
    }
  }
  if (!lake) return found;
  const { fileSystem, people } = lake;
  try {
    found.forPeople = accessCommands(accessChanges(fileSystem, people, await listAssignments(arm, fileSystem)));
  } catch (error) {
    if (people.length > 0) unchecked(error as Error, accessCommands(accessChanges(fileSystem, people, [])));
  }
  return found;
}

/** A cluster is not created without its roles. One that exists is not held up. */
export function roleVerdict(
  { forIdentity, forPeople, warnings }: RoleFindings,
  createsCluster: boolean,
): { problems: string[]; warnings: string[] } {
  const commands = indented([...forIdentity, ...forPeople]);
  if (!commands) return { problems: [], warnings };
  const fault =
    forIdentity.length > 0 ? "the cluster's identity lacks a role" : "the lake's roles differ from lakeAccess";
  const request = `assignRoles is false, and ${fault}. Have someone who may assign roles run the following`;
  return createsCluster && forIdentity.length > 0
    ? { problems: [`${request}, and then run pulumi up again:${commands}`], warnings }
    : { problems: [], warnings: [...warnings, `${request}:${commands}`] };
}
