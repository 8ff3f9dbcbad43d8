// The queue that a job is sent to, and the cluster as the job finds it there.
import { refuse, SettingsError } from "../../problems/settings-error";
import { plural, quote } from "../../problems/wording";
import type { Pins } from "../../sizing/pins";
import { mayBeCreated, placedIn } from "../../sizing/queue-placement";
import {
  BURST_QUEUE,
  DEFAULT_QUEUE,
  findLeaf,
  labelKeyOf,
  mostApps,
  QUEUE_KEY,
  queuesNamed,
  roomIn,
  THRIFT_QUEUE,
  unreadableSettings,
} from "../../sizing/queue-tree";
import { inQueue } from "../../sizing/yarn";
import { executorsAsked, type Grant, type JobSetting } from "./grant";
import { inKindOf } from "./job-kind";

// What changes for a job that is sent to the burst queue.

const STAGE_ATTEMPTS_KEY = "spark.stage.maxConsecutiveAttempts";
const SPARKS_STAGE_ATTEMPTS = 4;
const SETTINGS_FROM = `For settings that suit this queue, run hdinsight-spark size on the same stack with --queue ${BURST_QUEUE}.`;
const NO_SUCH_QUEUE = `The cluster has no queue named ${BURST_QUEUE}. Set burstQueue to true, or leave the queue out.`;

/** In the burst queue, dynamic allocation asks for whatever is idle: a maximum above what the cluster holds is no shortfall. */
export function burstGrant(grant: Grant, { apps }: JobSetting, pins: Pins): Grant {
  const start = Math.max(1, executorsAsked(pins).start);
  const takesAllIdle =
    grant.outcome === "short" && pins.dynamic?.value && apps === 1 && grant.executorsGranted >= start;
  return takesAllIdle ? { ...grant, outcome: "granted", executorsAsked: grant.executorsGranted } : grant;
}

export function burstWarnings(
  grant: Grant,
  { shareMiB, expectedApps }: JobSetting,
  conf: Record<string, string>,
  pins: Pins,
): string[] {
  if (shareMiB === undefined || expectedApps === 1) return [];
  const { am, executor, executorsGranted } = grant;
  const kept = Math.max(0, Math.floor((shareMiB - am.containerMiB) / executor.containerMiB));
  const grows = executorsGranted > kept || (pins.dynamic?.value && !pins.maxExecutors);
  if (!grows)
    return [
      `The job asks for no more than an app's share of the cluster, so the ${BURST_QUEUE} queue gains it nothing. ${SETTINGS_FROM}`,
    ];
  const warnings = [
    `In the ${BURST_QUEUE} queue, YARN takes executors back as other apps start, down to about ${kept}.`,
  ];
  const attempts = Number(conf[STAGE_ATTEMPTS_KEY] ?? SPARKS_STAGE_ATTEMPTS);
  if (attempts <= SPARKS_STAGE_ATTEMPTS) {
    warnings.push(
      `The job fails once a stage has lost its shuffle files ${plural(attempts, "time")} (${STAGE_ATTEMPTS_KEY}). ${SETTINGS_FROM}`,
    );
  }
  return warnings;
}

interface JobQueue {
  setting: JobSetting;
  /** Whether the answer takes account of the queue that the job names. */
  isHeeded: boolean;
  bursts?: boolean;
  /** Why YARN does not take the job. */
  refusal?: string;
  warning?: string;
}

const UNREAD_QUEUE =
  "The job's queue is filled in when it runs, so the answer is for the queue that the cluster's apps are sized for. " +
  "Write out the name to check another.";

/** A secret, a shell's variable and a pipeline's expression are no names yet. */
export const isUnread = (queue: string): boolean => !/^[\p{L}\p{N}_. -]+$/u.test(queue);

export const queueNameOf = (conf: Record<string, string>): string => conf[QUEUE_KEY]?.trim() || "default";

export function jobQueueOf(cluster: JobSetting, conf: Record<string, string>): JobQueue {
  const { capacityScheduler: values, burstQueue, apps } = cluster;
  const name = placedIn(values ?? {}, queueNameOf(conf));
  const bursts = [BURST_QUEUE, `root.${BURST_QUEUE}`].includes(name.trim());
  if (bursts && burstQueue) {
    // A limit that the user set on the default queue does not hold for this one.
    return { setting: { ...cluster, yarn: { ...cluster.yarn, queueMaxCapacity: 100 } }, isHeeded: true, bursts };
  }
  const refused = (refusal: string): JobQueue => ({ setting: cluster, isHeeded: true, refusal });
  if (bursts && burstQueue === false && queuesNamed(values ?? {}, name).length === 0) return refused(NO_SUCH_QUEUE);
  if (!values) return { setting: cluster, isHeeded: name === DEFAULT_QUEUE };
  if (isUnread(name)) {
    return { ...(cluster.mix ? jobQueueOf(cluster, {}) : { setting: cluster, isHeeded: true }), warning: UNREAD_QUEUE };
  }

  if (mayBeCreated(values, name)) {
    refuse(
      QUEUE_KEY,
      `${quote(name)} may be a queue that YARN creates when it is first used, whose limits this check cannot tell. Name a queue that the cluster lists.`,
    );
  }
  const leaf = findLeaf(values, name);
  if ("fault" in leaf) return refused(leaf.fault);
  const label = labelKeyOf(values, leaf.path);
  if (label)
    refuse(
      label,
      `${quote(values[label])} keeps containers to labelled workers, which this check cannot take into account. Name another queue.`,
    );
  const thriftQueue = placedIn(values, cluster.thriftQueue ?? THRIFT_QUEUE);
  const unreadable = unreadableSettings(values, leaf.path);
  if (unreadable.length > 0) {
    throw new SettingsError(
      unreadable.map(({ key, fault }) => ({ key, message: `${quote(values[key] ?? 0)} ${fault}` })),
    );
  }
  const most = mostApps(values, leaf.path, thriftQueue);
  const yarn = inQueue(cluster.yarn, roomIn(values, leaf.path, thriftQueue));
  const setting = inKindOf({ ...cluster, yarn }, leaf.path);
  // An app beyond its kind's count is accepted, and waits.
  if (Math.min(apps, setting.mix?.own?.count ?? apps) > most.value)
    return refused(`One user may run ${plural(most.value, "app")} in ${leaf.path} (${most.key}).`);
  return { setting, isHeeded: true };
}
