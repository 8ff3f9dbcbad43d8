// When the burst queue or the queues of `apps` are written, and what must hold before one comes or goes.
import type { Ambari } from "../../clients/ambari/ambari-client";
import { listComponents } from "../../clients/ambari/components";
import { sameValue } from "../../clients/ambari/configurations";
import { appText, queueStates, unfinishedApps } from "../../clients/resource-manager";
import { isReader, READERS, restartsResourceManagers } from "../../lifecycle/section-readers";
import { firstFew, plural } from "../../problems/wording";
import * as merge from "../../settings/queue-merge";
import { BURST_QUEUE } from "../../sizing/queue-tree";
import { QUEUES, same } from "../../state/live-values";
import {
  dueQueueKeys,
  hasOurQueues,
  lastQueueVersion,
  type Queues,
  readQueues,
  writeQueues,
} from "../ambari/queue-versions";
import { type Difference, DRIFT_FIX, type Reconciler, type Run, UNSET } from "./reconciler";

const MOST_APPS_NAMED = 10;

const causeOf = (queue: string): string => (queue === BURST_QUEUE ? "burstQueue" : `apps.${queue}`);

async function refuseWhileInUse(ambari: Ambari, queues: string[]): Promise<void> {
  const faults: string[] = [];
  for (const queue of queues) {
    const apps = await unfinishedApps(ambari, queue);
    if ("failure" in apps) {
      // A restart of ours may have left them down, and only going on starts them again.
      const managers = (await listComponents(ambari)).filter((found) => isReader([READERS.resourceManagers], found));
      if (managers.every(({ status }) => status !== "running")) return;
      throw new Error(
        `${causeOf(queue)}: YARN does not say whether a job runs in the queue ${queue}, so the queue stays. ${apps.failure} ` +
          `Look at the ResourceManagers in Ambari, or ${queue === BURST_QUEUE ? "set burstQueue back to true" : "put the kind back"}.`,
      );
    }
    if (apps.length === 0) continue;
    const names = firstFew(apps.map(appText), MOST_APPS_NAMED);
    faults.push(`${causeOf(queue)}: the queue ${queue} stays while it has ${plural(apps.length, "app")}: ${names}.`);
  }
  if (faults.length === 0) return;
  throw new Error(
    `${faults.join(" ")} Let the queue run empty, or end an app on a head node with: yarn application -kill ID`,
  );
}

/** Our queues that the plan does not have: those in the journal, and those that an interrupted run or a rollback left. */
function unplanned({ journal, desired }: Run, { added }: Queues): string[] {
  const planned = merge.addedQueues(desired.burstQueue);
  return [...new Set([...merge.addedQueues(journal.burstQueue), ...added])].filter((queue) => !planned.includes(queue));
}

const plannedState = (plan: merge.QueueValues, queue: string): string =>
  plan[merge.queueKey(queue, "state")] ?? "RUNNING";

const mayRestart = ({ previewed }: Run): boolean => !previewed || restartsResourceManagers(previewed);

const leftText = (queues: string[]): string =>
  `An interrupted run or a rollback has left the ${merge.queuesText(queues)}. It stays, since removing it restarts the ` +
  `ResourceManagers, which the preview did not announce. To remove it, run: ${DRIFT_FIX}`;

/** Throws if the planned queues cannot be added now, or the others removed. It changes nothing. */
async function checkChange(ambari: Ambari, run: Run): Promise<void> {
  const { journal, desired } = run;
  const [applied = {}, overrides = {}] = [journal.sections[QUEUES], desired.sections[QUEUES]];
  const queues = await readQueues(ambari);
  const kept = Object.entries(queues.own).filter(([key]) => !(key in applied));
  const own = { ...Object.fromEntries(kept), ...overrides };
  // What an override that is dropped returns to is known only once it is written.
  if (desired.burstQueue && Object.keys(applied).every((key) => key in overrides))
    merge.queueEdits(own, desired.burstQueue);
  const going = mayRestart(run) ? unplanned(run, queues) : [];
  // The default kind's own queue takes no apps.
  const stopped = merge
    .addedQueues(desired.burstQueue)
    .filter((queue) => plannedState(desired.burstQueue!, queue) === "STOPPED");
  merge.refuseMappingsTo([...going.filter((queue) => !merge.listedQueues(overrides).includes(queue)), ...stopped], own);
  await refuseWhileInUse(ambari, going);
}

/**
 * Runs before the sections are merged. The stack's overrides describe the queues without ours, so ours are taken out
 * while they are written, and every version is one that YARN accepts. Returns whether they may be written now.
 */
export async function liftOurQueues(ambari: Ambari, run: Run, overridesChange: boolean): Promise<boolean> {
  const { journal, desired } = run;
  if (!(journal.burstQueue && !desired.burstQueue) && !(await hasOurQueues(ambari))) return true;
  if (desired.burstQueue && !overridesChange && journal.verified) return false;
  const queues = await readQueues(ambari);
  if (desired.burstQueue && !overridesChange) {
    const overrides = Object.entries(desired.sections[QUEUES] ?? {});
    if (overrides.every(([key, value]) => sameValue(queues.own[key], value, key))) return false;
  }
  const going = unplanned(run, queues);
  if (going.length > 0 && !mayRestart(run)) {
    if (overridesChange) throw new Error(`configurations.${QUEUES} cannot change yet. ${leftText(going)}`);
    ambari.warn(leftText(going));
    return false;
  }
  // A resize may have taken minutes since the first look.
  if (going.length > 0) await checkChange(ambari, run);
  await writeQueues(ambari, undefined);
  return true;
}

/** Returns whether the plan is now in Ambari. A kind's queue that may not go yet is stopped, and gives up its capacity. */
async function writePlanned(ambari: Ambari, run: Run, planned: merge.QueueValues): Promise<boolean> {
  const going = unplanned(run, await readQueues(ambari));
  if (going.length === 0 || mayRestart(run)) {
    if (going.length > 0) await checkChange(ambari, run);
    await writeQueues(ambari, planned);
    return true;
  }
  const fitsBeside = merge.isForKinds(planned) && !going.includes(BURST_QUEUE);
  if (!fitsBeside && !same(run.journal.burstQueue, planned))
    throw new Error(`${merge.settingOf(planned)}: the queues cannot change yet. ${leftText(going)}`);
  ambari.warn(leftText(going));
  if (fitsBeside) await writeQueues(ambari, merge.withStopped(planned, going));
  return fitsBeside;
}

/** The queues of the plan that YARN lacks, or has in another state. A stopped queue drains until its last app ends. */
function unreadQueues(plan: merge.QueueValues, states: Map<string, string> | undefined): string[] {
  const queues = [...(merge.isForKinds(plan) ? ["default"] : []), ...merge.addedQueues(plan)];
  return states
    ? queues.filter((queue) => states.get(queue)?.replace("DRAINING", "STOPPED") !== plannedState(plan, queue))
    : [];
}

async function queueDifferences(ambari: Ambari, plan: merge.QueueValues | undefined): Promise<Difference[]> {
  if (!plan && !(await hasOurQueues(ambari))) return [];
  const queues = await readQueues(ambari);
  const live = queues.current.properties;
  const values = [...dueQueueKeys(queues, plan)].map(([key, planned = UNSET]) => {
    return { where: QUEUES, key, planned, actual: live[key] ?? UNSET, fixable: true };
  });
  if (!plan) return values;
  const isForKinds = merge.isForKinds(plan);
  const differing = (where: string, queue: string, state?: string): Difference => ({
    where,
    kind: isForKinds ? "kind's queue" : "burst queue",
    key: isForKinds && queue !== "default" ? `queue of apps.${queue}` : `queue ${queue}`,
    planned: plannedState(plan, queue),
    actual: state ?? "missing",
    // A refresh starts a stopped queue only if its state is written.
    fixable: isForKinds || !state,
  });
  const missing = merge.addedQueues(plan).filter((queue) => !merge.listedQueues(live).includes(queue));
  // The other values make up for a missing queue, and would only repeat that.
  if (missing.length > 0) return missing.map((queue) => differing(QUEUES, queue));
  // That YARN does not answer is reported with its workers.
  const states = await queueStates(ambari);
  return [...values, ...unreadQueues(plan, states).map((queue) => differing("YARN", queue, states!.get(queue)))];
}

/** A refresh adds a queue, and refuses to drop a running one (CapacitySchedulerConfigValidator). */
async function dropsQueue(ambari: Ambari, run: Run): Promise<boolean> {
  const [old, next] = [run.journal.burstQueue, run.desired.burstQueue];
  if ((!old && !next) || merge.droppedQueues(old, next).length > 0) return true;
  if (!mayRestart(run)) return false;
  // A queue that an interrupted run added is in no journal.
  const listed = merge.listedQueues((await readQueues(ambari)).current.properties);
  return [...((await queueStates(ambari))?.keys() ?? [])].some((queue) => !listed.includes(queue));
}

export const plannedQueues: Reconciler = {
  description: "YARN's queues",
  async compare({ cluster, desired: { burstQueue: plan } }) {
    const ambari = await cluster.ambari();
    try {
      return await queueDifferences(ambari, plan);
    } catch (error) {
      if (!(error instanceof merge.QueueConflict)) throw error;
      const planned = `room for ${merge.isForKinds(plan) ? "the queues of apps" : `the queue ${BURST_QUEUE}`}`;
      return [{ where: QUEUES, key: error.key, planned, actual: `It ${error.fault}`, fixable: false }];
    }
  },
  async check(run) {
    const [old, next] = [run.journal.burstQueue, run.desired.burstQueue];
    const kindsChange = merge.isForKinds(next) && !same(old, next);
    if (kindsChange || merge.settingOf(old) !== merge.settingOf(next))
      await checkChange(await run.cluster.ambari(), run);
  },
  async apply(run) {
    const {
      cluster,
      journal,
      desired: { burstQueue: planned },
      outcome,
      written,
      repairs,
    } = run;
    const ambari = await cluster.ambari();
    const recorded = journal.burstSeen ?? 0;
    const isDue = !same(journal.burstQueue, planned) || (await lastQueueVersion(ambari)) > recorded;
    if (!isDue && (journal.verified || !planned)) return;
    if (planned ? !(await writePlanned(ambari, run, planned)) : await hasOurQueues(ambari)) return;
    const burstSeen = await lastQueueVersion(ambari);
    Object.assign(outcome, { burstQueue: planned, burstSeen });
    const isUnread = repairs && planned && unreadQueues(planned, await queueStates(ambari)).length > 0;
    if (!isDue && burstSeen <= recorded && !isUnread) return;
    written[QUEUES] = [...(written[QUEUES] ?? []), ...((await dropsQueue(ambari, run)) ? [merge.QUEUE_LIST] : [])];
  },
};
