// What writing some sections does to a running cluster, in plain words. It makes no call, so previews can use it.
import { droppedQueues, QUEUE_LIST } from "../settings/queue-merge";
import { changesForRestart, isQueueList, shapesTree } from "../sizing/queue-faults";
import { AUTO_CREATE, keyAt, PRESET_QUEUES, queuesFrom } from "../sizing/queue-tree";
import {
  type ChangedKeys,
  changedKeys,
  QUEUES,
  type SectionValues,
  type Tuned,
  withOurQueues,
} from "../state/live-values";
import { isReader, readersOf, refreshesQueues, restartedServers } from "./section-readers";

/** What can be lost when a component restarts. */
const LOSSES = [
  { loss: "running jobs can fail", service: "YARN", name: "RESOURCEMANAGER" },
  { loss: "running jobs can fail", service: "HDFS", name: "NAMENODE" },
  { loss: "running jobs can fail", service: "HIVE", name: "HIVE_METASTORE" },
  { loss: "running jobs can fail", service: "ZOOKEEPER", name: "ZOOKEEPER_SERVER" },
  { loss: "notebooks can end", service: "YARN", name: "NODEMANAGER" },
  { loss: "notebooks can end", service: "LIVY", name: "LIVY_SERVER" },
  { loss: "notebooks can end", service: "JUPYTER", name: "JUPYTER_MASTER" },
  { loss: "JDBC connections end", service: "SPARK", name: "SPARK_THRIFTSERVER" },
];

/**
 * The keys that differ, less those that only add queues. `noted` is what a cluster that others own has without our
 * values. Ours is taken to have HDInsight's queues, and `up` refuses a change that then needs a restart after all.
 */
export function keysToPutInForce(
  old: Tuned,
  next: Tuned & { noted?: { configurations?: SectionValues } },
): ChangedKeys {
  const changed = changedKeys(
    withOurQueues(old.sections, old.burstQueue),
    withOurQueues(next.sections, next.burstQueue),
  );
  if (!changed[QUEUES]) return changed;
  const found = next.noted?.configurations?.[QUEUES] ?? PRESET_QUEUES;
  const after = { ...found, ...next.sections[QUEUES] };
  const needed = changesForRestart({ ...found, ...old.sections[QUEUES] }, after).flatMap(({ keys }) => keys);
  if (droppedQueues(old.burstQueue, next.burstQueue).length > 0) needed.push(QUEUE_LIST);
  const known = queuesFrom(after, "root").flatMap((path) => [keyAt(path, "queues"), keyAt(path, AUTO_CREATE)]);
  const mayRestart = (key: string): boolean => needed.includes(key) || !known.includes(key);
  return { ...changed, [QUEUES]: changed[QUEUES].filter((key) => !shapesTree(key) || mayRestart(key)) };
}

/** What restarts for a change, or "nothing". Somebody may have removed a queue in Ambari already. */
export function restartList(changed: ChangedKeys): string {
  const queueKeys = (changed[QUEUES] ?? []).filter((key) => !isQueueList(key));
  const certain = restartedServers({ ...changed, [QUEUES]: queueKeys });
  const possible = restartedServers(changed).filter((name) => !certain.includes(name));
  const names = [...certain, ...possible.map((name) => `${name} if a queue is removed or becomes a parent`)];
  return names.join(", ") || "nothing";
}

/** What restarts, and what that does to jobs and notebooks. It is `disruptive` if some of them can end. */
export function restartEffect(changed: ChangedKeys): { text: string; disruptive: boolean } {
  if (restartedServers(changed).length === 0) {
    const queues = refreshesQueues(changed) ? ", and YARN reloads its queues" : "";
    const apps = "spark-defaults" in changed ? "; new ones get the new values" : "";
    return { text: `No server restarts${queues}. Running jobs and notebooks go on${apps}.`, disruptive: false };
  }
  const readers = readersOf(changed);
  const losses = [...new Set(LOSSES.filter((component) => isReader(readers, component)).map(({ loss }) => loss))];
  const effect = losses.join(", ") || "running jobs and notebooks go on";
  return { text: `Restarts ${restartList(changed)}: ${effect}.`, disruptive: losses.length > 0 };
}
