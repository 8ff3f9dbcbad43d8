// Writes our queues into `capacity-scheduler`, and out of it. Our versions' tags say which of the two they did,
// so Ambari's history holds the old queues, whatever becomes of the process or of Pulumi's state.
import type { Ambari } from "../../clients/ambari/ambari-client";
import { allVersions, type History, readHistory, type VersionEntry } from "../../clients/ambari/configurations";
import { firstFew } from "../../problems/wording";
import * as merge from "../../settings/queue-merge";
import { BURST_QUEUE } from "../../sizing/queue-tree";
import { QUEUES } from "../../state/live-values";
import { baseOf, type Edits, isBy, overwrittenBy, writeSection, writesOf } from "./section-history";

/** They start our tags, and a later release must find them. */
const ADDER = "hdinsight-spark-burst-on";
const REMOVER = "hdinsight-spark-burst-off";
const MOST_KEYS_NAMED = 30;

export const isQueueVersion = (entry: VersionEntry): boolean => isBy(ADDER, entry) || isBy(REMOVER, entry);

/** The number of our latest version that added, changed or removed our queues, or 0. */
export async function lastQueueVersion(ambari: Ambari): Promise<number> {
  return (await allVersions(ambari)).findLast(isQueueVersion)?.version ?? 0;
}

/**
 * Our versions with our queues from which `entry` descends, oldest first. The newest tag does not tell: a rollback makes
 * an old version current, and a removal by hand leaves us nothing to write.
 */
async function ancestorsWithQueues(history: History, entry: VersionEntry): Promise<VersionEntry[]> {
  const earlier = history.versions.filter(({ version }) => version < entry.version);
  const parent = baseOf(history, entry) ?? earlier.at(-1);
  if (!parent || isBy(REMOVER, entry)) return [];
  if (isBy(ADDER, entry)) return [...(await ancestorsWithQueues(history, parent)), entry];
  const adders = earlier.filter((other) => isBy(ADDER, other));
  if (adders.length === 0) return [];
  const valuesOf = async (of: VersionEntry): Promise<merge.QueueValues> => (await history.read(of)).properties;
  const values = await valuesOf(entry);
  const before = merge.listedQueues(await valuesOf(parent));
  const appeared = merge.listedQueues(values).filter((queue) => !before.includes(queue));
  if (appeared.length === 0) return ancestorsWithQueues(history, parent);
  const hasAny = (queues: string[], ours: merge.QueueValues): boolean =>
    merge.addedQueues(ours).some((queue) => queues.includes(queue));
  // Here a queue appears in somebody's edit. It is ours if they had rolled back to a version of ours.
  for (const adder of adders.reverse()) {
    const ours = await valuesOf(adder);
    if (hasAny(appeared, ours) && merge.hasSameQueues(values, ours)) return ancestorsWithQueues(history, adder);
  }
  // It is theirs, even under a name of ours, if they had removed all of ours before.
  const ancestors = await ancestorsWithQueues(history, parent);
  const last = ancestors.length > 0 && (await valuesOf(ancestors.at(-1)!));
  return last && hasAny(appeared, last) && !hasAny(before, last) ? [] : ancestors;
}

export interface Queues {
  current: History["current"];
  /** The version to build on: the current one, or an edit that our last write has overwritten. */
  base: History["current"];
  /** The section as it would be without our queues. */
  own: merge.QueueValues;
  /** The queues in the current version that we made. */
  added: string[];
  /** Whether it has any of those, or a kind's limits on HDInsight's queues. */
  hasOurs: boolean;
}

async function queuesOf(history: History): Promise<Queues> {
  const { current } = history;
  const base = (isQueueVersion(current) && (await overwrittenBy(history, current))) || current;
  const ours = await ancestorsWithQueues(history, base);
  if (ours.length === 0) {
    const hasOurs = isBy(ADDER, current);
    return {
      current,
      base,
      own: base.properties,
      added: hasOurs ? merge.addedQueues(current.properties) : [],
      hasOurs,
    };
  }
  const last = (await history.read(ours.at(-1)!)).properties;
  const own = merge.ownQueuesIn(base.properties, (await writesOf(history, ours)).written, last);
  const listed = merge.listedQueues(current.properties);
  const added = merge
    .addedQueues(isBy(ADDER, current) ? current.properties : last)
    .filter((queue) => listed.includes(queue));
  const hasLimits = merge.isForKinds(last) && dueQueueKeys({ current, own }).size > 0;
  return { current, base, own, added, hasOurs: added.length > 0 || hasLimits };
}

export async function readQueues(ambari: Ambari): Promise<Queues> {
  const history = await readHistory(ambari, QUEUES);
  if (!history) throw new Error(`Ambari has no section ${QUEUES}, which burstQueue and apps need. Use neither.`);
  return queuesOf(history);
}

export const hasOurQueues = async (ambari: Ambari): Promise<boolean> =>
  (await lastQueueVersion(ambari)) > 0 && (await readQueues(ambari)).hasOurs;

/** The keys that must change for the cluster to have the planned queues, or none of ours. */
export function dueQueueKeys({ current, own }: Pick<Queues, "current" | "own">, planned?: merge.QueueValues): Edits {
  const target = { ...own, ...(planned && merge.queueEdits(own, planned)) };
  const keys = Object.keys({ ...current.properties, ...target }).sort();
  const due = keys.filter((key) => !merge.sameQueueValue(key, current.properties[key], target[key]));
  return new Map(due.map((key) => [key, target[key]]));
}

/** Brings the section to the cluster's own queues and the planned ones, if any. YARN is not told. */
export async function writeQueues(ambari: Ambari, planned: merge.QueueValues | undefined): Promise<void> {
  await writeSection(ambari, { section: QUEUES, author: planned ? ADDER : REMOVER }, async (history) => {
    const queues = await queuesOf(history);
    const due = dueQueueKeys(queues, planned);
    const names = [...due].map(
      ([key, value]) => key.replace(/^.*?capacity\./, "") + (key.endsWith(".capacity") && value ? ` = ${value}` : ""),
    );
    const isBurst = (planned ? merge.addedQueues(planned) : queues.added).includes(BURST_QUEUE);
    const subject = `${planned ? "with" : "without"} ${isBurst ? "the burst queue" : "the queues of apps"}`;
    return { due, base: queues.base, summary: `${subject}, ${firstFew(names, MOST_KEYS_NAMED)}` };
  });
}
