// What to apply to a running cluster, and in which order.
import { LoginRefusedError } from "../clients/ambari/ambari-client";
import { CLUSTER_IS_GONE, findCluster, settledCluster } from "../clients/arm/arm-client";
import { connectCluster, type Desired, type StepContext, usesToken } from "../clients/connect";
import { UnreachableError } from "../clients/retry";
import { keysToPutInForce } from "../lifecycle/restart-effect";
import { addedQueues, isForKinds, queuesText, type QueueValues } from "../settings/queue-merge";
import { BURST_QUEUE } from "../sizing/queue-tree";
import {
  ALL_CONCERNS,
  type Concern,
  dueConcerns,
  type Journal,
  type LiveValues,
  QUEUES,
  REQUESTED_CONCERNS,
  requestedPart,
  same,
} from "../state/live-values";
import { clusterTags } from "./reconcilers/cluster-tags";
import { diskKey } from "./reconcilers/disk-key";
import { gatewayPassword } from "./reconcilers/gateway-password";
import { gatewayUsers } from "./reconcilers/gateway-users";
import { monitorAgent } from "./reconcilers/monitor-agent";
import { persistedScripts } from "./reconcilers/persisted-scripts";
import { plannedQueues } from "./reconcilers/planned-queues";
import { type Deployed, type Difference, DRIFT_FIX, type Reconciler, type Run } from "./reconcilers/reconciler";
import { restarts } from "./reconcilers/restarts";
import { sectionValues } from "./reconcilers/section-values";
import { shrinks, workerCapacity } from "./reconcilers/worker-capacity";

const RECONCILERS: Record<Concern, [Reconciler, ...Reconciler[]]> = {
  gatewayPassword: [gatewayPassword],
  gatewayUsers: [gatewayUsers],
  diskKey: [diskKey],
  tags: [clusterTags],
  monitor: [monitorAgent],
  scriptActions: [persistedScripts],
  capacity: [workerCapacity],
  sections: [sectionValues, plannedQueues, restarts],
};

export const reconcilersOf = (concerns: Concern[]): Reconciler[] =>
  ALL_CONCERNS.flatMap((concern) => (concerns.includes(concern) ? RECONCILERS[concern] : []));

/** How a cluster differs from what was deployed, in some concerns. */
export async function differencesIn(concerns: Concern[], deployed: Deployed): Promise<Difference[]> {
  const differences: Difference[] = [];
  for (const reconciler of reconcilersOf(concerns)) differences.push(...(await reconciler.compare(deployed)));
  return differences;
}

function missingText(planned: QueueValues): string {
  const added = addedQueues(planned);
  const lacks =
    added.length > 0 ? `the ${queuesText(added)}, and refuses jobs that are sent there` : "the kind's limits";
  const fault = isForKinds(planned)
    ? `apps: YARN lacks ${lacks}. Jobs that name no queue work. Only Ambari can write the queues:`
    : `The queue ${BURST_QUEUE} is missing, and YARN refuses jobs that are sent to it. Only Ambari can add it:`;
  return `${fault} run pulumi up on a machine that reaches the cluster, or with HDINSIGHT_SPARK_AMBARI_URL set to the address of a tunnel to it.`;
}

/** The journal of a cluster whose create request carried `requested`. */
export function freshJournal({ clusterId, createdDate }: Desired, requested: LiveValues): Journal {
  return { clusterId, createdDate, ...requestedPart(requested), unfinished: [], before: {}, seen: {}, verified: false };
}

/** Applies a concern, and keeps the journal true whether that finishes or throws. */
async function applyConcern(run: Run, concern: Concern): Promise<void> {
  const { journal, desired, outcome } = run;
  const others = journal.unfinished.filter((other) => other !== concern);
  journal.unfinished = [...others, concern];
  for (const reconciler of RECONCILERS[concern]) await reconciler.apply(run);
  Object.assign(journal, outcome, { [concern]: desired[concern], unfinished: others });
}

function adviceWithoutAmbari({ journal, desired }: Run): string {
  if (desired.burstQueue && !journal.burstQueue) return missingText(desired.burstQueue);
  if ([journal.burstQueue, desired.burstQueue].some(isForKinds) && !same(journal.burstQueue, desired.burstQueue))
    return "Only Ambari can change the queues of apps. Deploy from a machine that reaches it.";
  if (journal.burstQueue && !desired.burstQueue)
    return "Only Ambari can remove the burst queue. Deploy from a machine that reaches it.";
  return "Deploy from a machine that reaches it. A stack that created its cluster can instead set onSettingsChange to replace, which deletes the cluster and creates it with the new values.";
}

/** It reaches Ambari if that is needed: a cluster must not be resized and then left with its old settings. */
async function checkConcerns(run: Run, due: Concern[]): Promise<void> {
  for (const reconciler of reconcilersOf(due)) {
    await reconciler.check?.(run).catch(async (error: unknown) => {
      if (!(error instanceof UnreachableError)) throw error;
      // Somebody may have deleted it in the portal.
      const { arm } = run.cluster;
      const once = { ...arm, retryPolicy: { ...arm.retryPolicy, retrySeconds: 0 } };
      const found = await findCluster(once, run.desired.clusterId).catch(() => "unknown");
      if (!found) throw new Error(CLUSTER_IS_GONE);
      throw new UnreachableError(`${error.message} ${adviceWithoutAmbari(run)}`);
    });
  }
}

/** Applies every concern that is due. `journal` is updated as each one finishes. */
export async function reconcile(context: StepContext, journal: Journal, desired: Desired, fix = false): Promise<void> {
  const due = dueConcerns(journal, desired);
  const finishesEarlierWork = !journal.verified || journal.unfinished.includes("sections");
  const previewed = finishesEarlierWork ? undefined : keysToPutInForce(journal, desired);
  const cluster = connectCluster(context, desired);
  const run: Run = { cluster, desired, journal, outcome: {}, written: {}, previewed, repairs: fix };
  const login = due.find((concern) => concern === "gatewayPassword" || concern === "gatewayUsers");
  if (login) {
    // A refusal comes before the new login too, unless the old one no longer works.
    const withOld = connectCluster(context, { ...desired, gatewayPassword: journal.gatewayPassword });
    await checkConcerns({ ...run, cluster: withOld }, due).catch((error: unknown) => {
      if (!(error instanceof LoginRefusedError)) throw error;
    });
    await applyConcern(run, login);
  }
  await checkConcerns(run, due);
  // Apps must never ask for more than the cluster has: grow before retuning, and retune before shrinking.
  const shrinksLast = due.includes("sections") && due.includes("capacity") && (await shrinks(run));
  const next = due.filter((concern) => concern !== login && !(shrinksLast && concern === "capacity"));
  for (const concern of shrinksLast ? [...next, "capacity" as const] : next) await applyConcern(run, concern);
}

/** Azure may drop a section whose name it does not know, and only Ambari would show that. */
function unconfirmed({ sections }: Desired): string {
  const key = "spark.executor.memory";
  return (
    "The cluster was created, but its tuning is unconfirmed: Ambari could not be reached. To check it, run " +
    `spark.conf.get("${key}") in a notebook, which must give ${sections["spark-defaults"]?.[key]}. ` +
    `From a machine that reaches the cluster, this checks every value and writes what is missing: ${DRIFT_FIX}.`
  );
}

/**
 * Reads back a new cluster, and applies what did not take. What cannot be reached gets a warning, as long as the create
 * request carried today's values. It may not have, if the cluster stems from an earlier run that was interrupted.
 */
export async function verifyCreation(context: StepContext, journal: Journal, desired: Desired): Promise<void> {
  const connection = connectCluster(context, desired);
  const reached = <T>(attempt: Promise<T>, warning: string): Promise<T | undefined> =>
    attempt.catch((error: unknown) => {
      if (!(error instanceof UnreachableError)) throw error;
      context.clock.say(`warning: ${warning} ${error.message}`);
      return undefined;
    });

  // Only the login below can tell whether the password took. No cluster comes up without its disk key.
  journal.unfinished = REQUESTED_CONCERNS.filter(
    (concern) => concern !== "gatewayPassword" && concern !== "diskKey" && desired[concern] !== undefined,
  );
  const cluster = await reached(
    settledCluster(connection.arm, desired.clusterId),
    "The cluster was created, but its size and tags could not be read back.",
  );
  const login = connection.ambari().catch((error: unknown) => {
    if (!(error instanceof LoginRefusedError) || !cluster) throw error;
    if (!usesToken(desired)) journal.unfinished.push("gatewayPassword");
    return "reached, with another login";
  });
  const ambari = await reached<unknown>(login, unconfirmed(desired));
  journal.unfinished = journal.unfinished.filter((key) => (key === "sections" ? ambari : cluster));
  if (ambari || !desired.burstQueue) return reconcile(context, journal, desired);
  // The queues stay due, so that the next `up` writes them.
  context.clock.say(`warning: ${missingText(desired.burstQueue)}`);
  const sent = Object.entries(desired.sections).filter(([name]) => name !== QUEUES || name in journal.sections);
  await reconcile(context, journal, { ...desired, sections: Object.fromEntries(sent), burstQueue: undefined });
}
