// Somebody who may assign roles, and runs the Azure CLI's commands that they are sent.
import { randomUUID } from "node:crypto";
import { assignmentOf } from "./arm-resources";
import type { LocalAzure } from "./local-azure";

/** From "Azure built-in roles". */
const BUILT_IN = {
  "Storage Blob Data Owner": "b7e6dc6d-f1e8-4753-8033-0f276bb0955b",
  "Storage Blob Data Contributor": "ba92f5b4-2d11-453d-a403-e96b0029c9fe",
  "Storage Blob Data Reader": "2a2b9908-6ea1-4ae2-8e65-a410df84e7d1",
  "Key Vault Crypto Service Encryption User": "e147488a-f6f5-4113-8e2d-b22465e65bf6",
};

type Azure = Pick<LocalAzure, "arm">;

export function assignRole({ arm }: Azure, principalId: string, role: string, scope: string, name?: string) {
  const subscription = scope.split("/").slice(0, 3).join("/");
  const roleDefinitionId = `${subscription}/providers/Microsoft.Authorization/roleDefinitions/${BUILT_IN[role]}`;
  const id = `${scope}/providers/Microsoft.Authorization/roleAssignments/${name ?? randomUUID()}`;
  const { status, body } = arm.put(id, { principalId, roleDefinitionId, principalType: "ServicePrincipal" });
  if (status !== 200) throw new Error(JSON.stringify(body));
}

/** Runs each `az role assignment` command in a text, and gives them. */
export function runRoleCommands(azure: Azure, text: string) {
  const commands = [...new Set(text.match(/az role assignment .*/g))];
  for (const command of commands) {
    const flags = [...command.matchAll(/--([\w-]+) (?:'(.*?)'|(\S+))/g)];
    const given = Object.fromEntries(flags.map(([, flag, quoted, bare]) => [flag, quoted ?? bare]));
    if (given.ids) azure.arm.resources.delete(given.ids.toLowerCase());
    else assignRole(azure, given["assignee-object-id"], given.role, given.scope, given.name);
  }
  return commands;
}

/** A principal's roles, each as "Reader on SCOPE". */
export const rolesOf = ({ arm }: Azure, principal: string) =>
  arm
    .ofType("roleAssignments")
    .map((resource) => assignmentOf(resource).properties)
    .filter(({ principalId }) => principalId === principal)
    .map(({ roleDefinitionId, scope }) => {
      const title = Object.keys(BUILT_IN).find((name) => roleDefinitionId.endsWith(BUILT_IN[name]))!;
      return `${title.split(" ").at(-1)} on ${scope}`;
    });
