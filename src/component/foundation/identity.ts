import type { RoleAssignment } from "@pulumi/azure-native/authorization";
import * as managedidentity from "@pulumi/azure-native/managedidentity";
import * as pulumi from "@pulumi/pulumi";
import type { RoleFindings } from "../../checks/roles";
import { nameOf } from "../../lifecycle/arm-id";
import type { Settings } from "../../settings/parse-settings";
import { Step } from "../engine/step-resource";
import { toInputs } from "../inputs";
import { type Placement, reachableGroup } from "./placement";
import { assignRole, findRoles, grantsOf, keepAssignedRoles } from "./roles";
import type { Lake } from "./storage";

export interface Identity {
  id: pulumi.Output<string>;
  resource?: managedidentity.UserAssignedIdentity;
  roleAssignments: RoleAssignment[];
  /** With `assignRoles: false`: what Azure has of the roles. */
  roles?: Promise<RoleFindings | undefined>;
  /** Done once the roles have had time to take effect. */
  ready: pulumi.Resource[];
}

function principalOf(placement: Placement, id: pulumi.Output<string>): pulumi.Output<string> {
  const resourceGroupName = reachableGroup(
    placement,
    "identityResourceId",
    id,
    "Use an identity in the provider's subscription, or set existingLake to storage on which this one has its role already.",
  );
  const resourceName = id.apply(nameOf);
  return managedidentity.getUserAssignedIdentityOutput(
    { resourceGroupName, resourceName },
    { parent: placement.parent },
  ).principalId;
}

export function createIdentity(placement: Placement, settings: Settings, lake: Lake): Identity {
  const { name, parent, steps: provider } = placement;
  const existing = toInputs(settings.identityResourceId);
  const resource =
    existing === undefined
      ? new managedidentity.UserAssignedIdentity(`${name}-identity`, placement.commonArgs, placement.afterChecksOptions)
      : undefined;
  const id = resource?.id ?? pulumi.output(existing!);
  const needed = grantsOf(settings, lake);
  const principalId = needed.length === 0 ? undefined : (resource?.principalId ?? principalOf(placement, id));
  const grants = needed.map((grant) => ({ ...grant, principalId: principalId! }));
  const waitFor = (assignmentIds: unknown, seconds: pulumi.Input<number>): Step[] =>
    grants.length === 0
      ? []
      : [new Step("RoleWait", `${name}-role-wait`, { assignmentIds, seconds }, { parent, provider })];

  if (settings.assignRoles) {
    const roleAssignments = grants.map((grant) => assignRole(placement, grant, id));
    const ids = roleAssignments.map((assignment) => assignment.id);
    return { id, resource, roleAssignments, ready: waitFor(ids, settings.roleWaitSeconds) };
  }
  keepAssignedRoles(placement);
  const roles = findRoles(placement, settings, lake, grants);
  // The checks on the cluster report a failure.
  const found = roles.catch(() => undefined);
  const ids = found.then((known) => known?.assignmentIds ?? pulumi.unknown);
  // While a role is missing there is nothing to wait for.
  const seconds = found.then((known) => (known?.forIdentity.length ? 0 : settings.roleWaitSeconds));
  return { id, resource, roleAssignments: [], roles, ready: waitFor(ids, seconds) };
}
