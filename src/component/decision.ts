// Gathers what `lifecycle/` needs to decide: the state, the foundation's ids and, after an unfinished run, Azure's answer.
// It only reads.
import * as pulumi from "@pulumi/pulumi";
import { SKIP_VARIABLE } from "../checks/checks";
import { deployerProblems } from "../checks/deployer";
import { lastCluster } from "../checks/last-cluster";
import { findLeftovers, type Leftover } from "../checks/leftovers";
import type { Backups } from "../checks/subscription-checks";
import type { Arm } from "../clients/arm/arm-client";
import { API_VERSIONS, exists } from "../clients/arm/resources";
import { deferredIn, resolved } from "../input/deferred";
import { nameOf } from "../lifecycle/arm-id";
import { type ClusterSpec, clusterSpec, UNKNOWN } from "../lifecycle/cluster-spec";
import { type Found, isUnfinished, TAKE_OVER_VARIABLE } from "../lifecycle/cluster-status";
import { ownershipOf } from "../lifecycle/data-guards";
import { ambariDatabaseName, type Foundation } from "../lifecycle/foundation";
import { decideLifecycle, type Lifecycle } from "../lifecycle/lifecycle";
import { alreadyMoved } from "../lifecycle/replacement-effects";
import type { ValidatedSettings } from "../settings/check-settings";
import { dueConcerns } from "../state/live-values";
import { CLUSTER_TYPE, withTodaysDigest } from "../state/read-state";
import type { StackState } from "../state/stack-state";
import { isProtected, knownValue, runError, runtime } from "./engine/internals";
import { fullStackName } from "./engine/stored-state";
import type { Placement } from "./foundation/placement";
import { resolverFor } from "./inputs";

export interface Decision {
  state: StackState;
  wanted: ClusterSpec;
  lifecycle: Lifecycle;
  /** For a database that comes with the new cluster. */
  backups?: Backups;
  /** The id of the Ambari database of the cluster that exists after this run, where the stack creates that. */
  databaseId?: string;
  leftovers: Leftover[];
  /** Why a creation or a deletion is refused. The Preflight step reports it. */
  refusal?: string;
}

/** What a resource that follows the decision waits for. */
export interface AfterDecision {
  decision: Promise<Decision>;
  dependsOn: pulumi.Resource[] | Promise<pulumi.Resource[]>;
}

/** For `dependsOn`, where Pulumi prints a refusal as it is. From an input it would get a stack trace. */
export const onceDecided = ({ decision, dependsOn }: AfterDecision): pulumi.Output<pulumi.Resource[]> =>
  pulumi.output(decision.then(() => dependsOn));

async function askAzure(arm: Arm, { name, parent }: Placement, clusterId: string, ownIds?: string[]): Promise<Found> {
  const isConfirmed = process.env[TAKE_OVER_VARIABLE] === nameOf(clusterId);
  const inquiry = { waits: !pulumi.runtime.isDryRun(), ownIds: isConfirmed ? undefined : ownIds };
  const clusterUrn = await knownValue(pulumi.createUrn(`${name}-cluster`, CLUSTER_TYPE, parent));
  return { ...(await lastCluster(arm, clusterId, inquiry)), clusterUrn: clusterUrn!, stack: fullStackName() };
}

/** What is not the stack's to delete, and is in the way. */
async function obstacles(
  { state, lifecycle, databaseId }: Decision,
  { parent }: Placement,
  arm?: Arm,
): Promise<string[]> {
  const found: string[] = [];
  if (lifecycle.deletion && !lifecycle.status.inState && isProtected(parent)) {
    const { clusterId } = lifecycle.status.creation!;
    found.push(
      `protect: this run would delete ${nameOf(clusterId)}, which is not in Pulumi's state. Lift protect for one run, ` +
        `or delete it yourself: az resource delete --ids '${clusterId}'`,
    );
  }
  const [id, claimed] = [databaseId?.toLowerCase() ?? "", state.claimedDatabase?.toLowerCase()];
  const isUnclaimed =
    state.ids.some((known) => id.startsWith(`${known}/databases/`)) && !state.ids.includes(id) && id !== claimed;
  if (arm && isUnclaimed && (await exists(arm, databaseId!, API_VERSIONS.sql).catch(() => false))) {
    found.push(
      `ambariDatabase: the next cluster's database is ${nameOf(id)}, and the server has one of that name that this stack ` +
        `has no record of. Rename it or, if an interrupted run left it, delete it: az sql db delete --yes --ids '${databaseId}'`,
    );
  }
  return found;
}

/** The check `deployer`, for new users on a cluster that stays. It is among Azure's checks before a creation. */
async function lockOut(
  { wanted, lifecycle: { step, live } }: Decision,
  { parent }: Placement,
  arm?: Arm,
): Promise<string[]> {
  const setsUsers =
    ["keep", "resume", "import"].includes(step) && live && dueConcerns(live, wanted.live).includes("gatewayUsers");
  const { gatewayUsers } = wanted.live;
  if (!arm || !setsUsers || !gatewayUsers || /\bdeployer\b/i.test(process.env[SKIP_VARIABLE] ?? "")) return [];
  return deployerProblems(arm, JSON.stringify(gatewayUsers)).catch(async ({ message }: Error) => {
    await pulumi.log.warn(`Unchecked: deployer. ${message}`, parent);
    return [];
  });
}

/** Rejects where a run that keeps the cluster is refused. */
export async function decide(
  checked: ValidatedSettings,
  placement: Placement,
  foundation: Foundation,
): Promise<Decision> {
  const { settings } = checked;
  const [stored, resolve] = await Promise.all([placement.state, resolverFor([settings, foundation])]);
  const wanted = clusterSpec(checked, foundation, resolve);
  const state = withTodaysDigest(stored, wanted);
  const arm = await placement.arm(state.accepted?.clusterId ?? wanted.clusterId);
  // A name that we derived, our own identity and our own file system belong to no other stack.
  const { lake, access } = resolved(ownershipOf(settings, foundation, placement.groupIsKept), resolve);
  const ownIds = settings.clusterName && [...lake.owned, ...(access.ownsIdentity ? [access.identity] : [])];
  const found =
    arm && isUnfinished(state)
      ? await askAzure(arm, placement, state.accepted!.clusterId, ownIds || undefined)
      : undefined;
  const lifecycle = decideLifecycle(state, wanted, found);
  const { step, creations } = lifecycle;
  const { problems: inAzure = [], backups } = await placement.checks.cluster(lifecycle);
  const unsearched = async ({ message }: Error): Promise<Leftover[]> => {
    await pulumi.log.warn(`Could not look for what an interrupted run left. ${message}`, placement.parent);
    return [];
  };
  const leftovers = arm ? await findLeftovers(arm, placement.name, state, wanted).catch(unsearched) : [];
  const serverId = settings.running ? wanted.ambariServerId : undefined;
  const databaseId = serverId && `${serverId}/databases/${ambariDatabaseName(creations.accepted!.serial)}`;
  const decision = { state, wanted, lifecycle, backups, databaseId, leftovers };

  // An Input that a preview does not know may turn out unchanged, so there a refusal is only a warning.
  const isCertain = deferredIn(settings).every((value) => resolve(value) !== UNKNOWN);
  const refusals = isCertain ? lifecycle.refusals.map(({ key, message }) => `${key}: ${message}`) : [];
  const problems = [
    ...refusals,
    ...inAzure,
    ...(await obstacles(decision, placement, arm)),
    ...(await lockOut(decision, placement, arm)),
  ];
  if (problems.length === 0) return decision;
  const notes = pulumi.runtime.isDryRun() ? [] : alreadyMoved(lifecycle);
  const refusal = ["No cluster was created or deleted.", ...problems.map((text) => `- ${text}`), ...notes].join("\n");
  if (!runtime().getEngine() || !["create", "replace", "delete"].includes(step)) throw runError(refusal);
  return { ...decision, leftovers: [], refusal };
}
