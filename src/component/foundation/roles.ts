// The roles of the cluster's identity: assigned by the stack or, with `assignRoles: false`, looked for.
import * as authorization from "@pulumi/azure-native/authorization";
import * as pulumi from "@pulumi/pulumi";
import { SKIP_VARIABLE } from "../../checks/checks";
import { askForRoles, noRoleFindings, type RoleFindings, roleVerdict } from "../../checks/roles";
import { listAssignments } from "../../clients/arm/authorization";
import { nameOf } from "../../lifecycle/arm-id";
import { fileSystemId, isAssignmentOf, type Role, roleDefinitionId, scopeOf } from "../../lifecycle/roles";
import type { Settings } from "../../settings/parse-settings";
import { accountNameOf, fileSystemNameOf } from "../../settings/values/storage-address";
import { knownValue, runError, runtime } from "../engine/internals";
import { toInputs } from "../inputs";
import type { Placement } from "./placement";
import type { Lake } from "./storage";

interface NeededRole {
  /** Ends the name of its resource. */
  suffix: string;
  scope: pulumi.Output<string>;
  role: Role;
}

type IdentityGrant = NeededRole & { principalId: pulumi.Output<string> };

export const fileSystemOf = ({ accountId, name }: Pick<Lake, "accountId" | "name">): pulumi.Output<string> =>
  pulumi.all([accountId, name]).apply((parts) => fileSystemId(...parts));

/** An existing identity gets a role only on a lake of ours. Elsewhere it may have one, and Azure refuses a second. */
export function grantsOf(settings: Settings, lake: Lake): NeededRole[] {
  const onLake: NeededRole = { suffix: "lake-owner", scope: lake.accountId, role: "owner" };
  if (settings.identityResourceId) return lake.account ? [onLake] : [];
  const further = settings.additionalStorage.map((setting, index): NeededRole => {
    const [storage, start] = [lake.additional[index]!, `storage-${accountNameOf(setting) ?? index}`];
    const { access: role } = setting;
    return role
      ? { suffix: `${start}-${fileSystemNameOf(setting) ?? index}-${role}`, scope: fileSystemOf(storage), role }
      : { suffix: `${start}-owner`, scope: storage.accountId, role: "owner" };
  });
  const vault = toInputs(settings.diskEncryptionKey?.vaultResourceId);
  const onVault: NeededRole[] = vault ? [{ suffix: "key-user", scope: pulumi.output(vault), role: "key" }] : [];
  return [onLake, ...further, ...onVault];
}

/**
 * Azure refuses a second assignment of a role. So one that it has already is imported: somebody made it while
 * `assignRoles` was false, or a run was killed as it did.
 */
function takeOver(
  placement: Placement,
  { suffix, scope, role, principalId: principal }: IdentityGrant,
): pulumi.ResourceTransform {
  return async ({ props, opts }) => {
    const { roles = {}, ids, deployment } = await placement.state;
    const stored = roles[suffix];
    const [at, principalId] = (await knownValue(pulumi.all([scope, principal]))) ?? [];
    if (!at || !principalId) return undefined;
    const grant = { scope: at, principalId, role };
    if (stored && isAssignmentOf(stored, grant)) return undefined;
    // Where Pulumi replaces a role, what Azure has may be an earlier one that it is about to delete.
    const arm = !stored || deployment?.settings?.assignRoles ? await placement.arm(at) : undefined;
    // Where Azure does not answer, the creation reports it.
    const all = (await (arm && listAssignments(arm, at, principalId).catch(() => []))) ?? [];
    const found = all.find((one) => isAssignmentOf(one, grant) && !ids.includes(one.id.toLowerCase()));
    if (!found && !stored) return undefined;
    // The identity may have changed while the assignment had no replacement trigger.
    const options: pulumi.CustomResourceOptions = { ...opts, ignoreChanges: [], import: found?.id };
    return { props: found ? { ...props, roleAssignmentName: nameOf(found.id) } : props, opts: options };
  };
}

export function assignRole(
  placement: Placement,
  grant: IdentityGrant,
  identityId: pulumi.Output<string>,
): authorization.RoleAssignment {
  const { suffix, scope, role, principalId } = grant;
  const args = {
    scope,
    principalId,
    // Without the type, Azure looks a new identity up before it has replicated.
    principalType: "ServicePrincipal",
    roleDefinitionId: scope.apply((id) => roleDefinitionId(id, role)),
  };
  return new authorization.RoleAssignment(`${placement.name}-${suffix}`, args, {
    parent: placement.parent,
    // While the identity's tags change, a preview does not know its principal, but does know its id.
    ignoreChanges: ["principalId"],
    replacementTrigger: identityId.apply((text) => text.toLowerCase()),
    transforms: runtime().getEngine() ? [takeOver(placement, grant)] : [],
  });
}

/** Pulumi deletes what a program leaves out, so each role that the stack once assigned stays declared, as it is. */
export function keepAssignedRoles({ name, parent, state }: Placement): void {
  const options = { parent, retainOnDelete: true, ignoreChanges: ["scope", "principalId", "roleDefinitionId"] };
  void state.then(
    ({ roles = {} }) => {
      for (const [suffix, stored] of Object.entries(roles)) {
        const { principalId, roleDefinitionId: definition } = stored;
        const args = { scope: scopeOf(stored), principalId, principalType: "ServicePrincipal" };
        new authorization.RoleAssignment(`${name}-${suffix}`, { ...args, roleDefinitionId: definition }, options);
      }
    },
    // Every other resource reports it.
    () => undefined,
  );
}

/** Undefined in a preview that does not know the identity or the storage yet. */
export async function findRoles(
  placement: Placement,
  { lakeAccess }: Settings,
  lake: Lake,
  grants: IdentityGrant[],
): Promise<RoleFindings | undefined> {
  const asked = { grants, fileSystem: fileSystemOf(lake), people: toInputs(lakeAccess) };
  const [known, { dataAccess }] = await Promise.all([knownValue(pulumi.output(asked)), placement.state]);
  if (!known) return undefined;
  const arm = await placement.arm(known.fileSystem);
  const hasPeople = lakeAccess.length > 0 || dataAccess !== undefined;
  return arm
    ? askForRoles(arm, known.grants, hasPeople ? known : undefined, process.env[SKIP_VARIABLE])
    : noRoleFindings();
}

const MAY_STOP =
  "assignRoles is false. If the cluster's identity lacks a role, pulumi up stops before the cluster, and prints the commands that assign it.";

const warnedOf = new WeakSet<RoleFindings>();

/** Gives what stops the run, and prints the rest once. */
async function roleProblems({ parent }: Placement, found: RoleFindings, createsCluster: boolean): Promise<string[]> {
  const { problems, warnings } = roleVerdict(found, createsCluster);
  if (warnedOf.has(found)) return problems;
  warnedOf.add(found);
  for (const warning of warnings) await pulumi.log.warn(warning, parent);
  return problems;
}

/** The roles can be asked for only once the identity and the lake exist, so they join the checks on the cluster. */
export function checkingRoles(placement: Placement, roles?: Promise<RoleFindings | undefined>): Placement {
  if (!roles) return placement;
  const { checks, parent } = placement;
  const cluster: typeof checks.cluster = async (lifecycle) => {
    const [findings, found] = await Promise.all([checks.cluster(lifecycle), roles]);
    const creates = lifecycle.step === "create" || lifecycle.step === "replace";
    if (!found && creates) await pulumi.log.warn(MAY_STOP, parent);
    const problems = found ? await roleProblems(placement, found, creates) : [];
    return { ...findings, problems: [...(findings.problems ?? []), ...problems] };
  };
  return { ...placement, checks: { ...checks, cluster } };
}

/** An upload comes before those checks, and may fail for want of a role. So the commands are printed before it. */
export async function requireRoles(placement: Placement, roles?: Promise<RoleFindings | undefined>): Promise<void> {
  const [found, { accepted }] = await Promise.all([roles, placement.state]);
  const problems = found ? await roleProblems(placement, found, !accepted) : [];
  if (problems.length > 0) throw runError(problems.join("\n"));
}
