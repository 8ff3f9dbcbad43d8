// Ambari stores any queues. With ones that YARN rejects, the refresh fails, and the next restart leaves YARN down.
import type { Ambari } from "../../clients/ambari/ambari-client";
import { readHistory, sameValue, type VersionEntry } from "../../clients/ambari/configurations";
import { readsQueues, restartsResourceManagers } from "../../lifecycle/section-readers";
import { queueEdits } from "../../settings/queue-merge";
import { changesForRestart, type QueueFault, queueFaults, shapesTree } from "../../sizing/queue-faults";
import type { SchedulerValues } from "../../sizing/queue-tree";
import { changedKeys, QUEUES } from "../../state/live-values";
import type { Run } from "../reconcilers/reconciler";
import { authorOf, mergedValues } from "./merge-section";
import { hasOurQueues, readQueues } from "./queue-versions";
import { baseOf, isBy } from "./section-history";

/** Judges `queues` beside the cluster's yarn-site, with `planned` written over that. */
export async function liveQueueFaults(
  ambari: Ambari,
  queues: SchedulerValues,
  planned: SchedulerValues = {},
): Promise<QueueFault[]> {
  return queueFaults({ ...(await readHistory(ambari, "yarn-site"))?.current.properties, ...planned, ...queues });
}

/** Throws if this run would have YARN read queues that it rejects, or would need a restart that was not previewed. */
export async function checkQueues(run: Run): Promise<void> {
  const { journal, desired, previewed } = run;
  const ambari = await run.cluster.ambari();
  const isRead = readsQueues(changedKeys(journal.sections, desired.sections));
  const history = (isRead || desired.sections[QUEUES]) && (await readHistory(ambari, QUEUES));
  if (!history) return;
  const own = (await hasOurQueues(ambari)) ? (await readQueues(ambari)).own : history.current.properties;
  const merged = await mergedValues(run, QUEUES, history, own);
  if (!isRead && Object.keys({ ...own, ...merged }).every((key) => sameValue(own[key], merged[key], key))) return;

  const final = { ...merged, ...(desired.burstQueue && queueEdits(merged, desired.burstQueue)) };
  const faults = await liveQueueFaults(ambari, final, desired.sections["yarn-site"]);
  if (faults.length > 0) {
    throw new Error(
      `configurations.${QUEUES}: YARN would reject the queues that the stack's values and those in Ambari make ` +
        `together, so nothing is written. ${faults.map(({ text }) => text).join(" ")}`,
    );
  }
  // What an interrupted run left is no part of this change, and waits by itself.
  const [forRestart] = changesForRestart(own, merged).filter(({ keys: [key = ""] }) => {
    return journal.sections[QUEUES]?.[key] !== desired.sections[QUEUES]?.[key];
  });
  if (forRestart && previewed && !restartsResourceManagers(previewed)) {
    throw new Error(
      `configurations.${QUEUES}: with the queues that were made in Ambari, this change ${forRestart.text}. That needs ` +
        "a restart of the ResourceManagers, which the preview did not announce, so nothing is written. " +
        "Add those queues to the stack, or make this change in Ambari first.",
    );
  }
}

/** `keys` without those that shape the tree, where a refresh takes YARN from any queues that it may have to today's. */
export async function withoutRefreshed(run: Run, keys: string[]): Promise<string[]> {
  const ambari = await run.cluster.ambari();
  const history = (await readHistory(ambari, QUEUES))!;
  const seen = run.journal.seen[QUEUES] ?? 0;
  const ours = history.versions.filter((entry) => entry.version > seen && isBy(authorOf(run), entry));
  const base = ours[0] && baseOf(history, ours[0]);
  const accepted = async (entry: VersionEntry): Promise<SchedulerValues[]> => {
    const { properties } = await history.read(entry);
    return (await liveQueueFaults(ambari, properties)).length === 0 ? [properties] : [];
  };
  // YARN never had a version that it rejects. It has one of ours, or the last that it accepted before them.
  const earlier: SchedulerValues[] = [];
  for (const entry of history.versions.filter(({ version }) => version <= (base?.version ?? 0)).reverse()) {
    if (earlier.length === 0) earlier.push(...(await accepted(entry)));
  }
  for (const entry of ours) earlier.push(...(await accepted(entry)));
  const needed = earlier
    .flatMap((old) => changesForRestart(old, history.current.properties))
    .flatMap(({ keys }) => keys);
  return keys.filter((key) => !shapesTree(key) || needed.includes(key));
}
