// Checks the cluster and the job that `checkJob` is given. A plan can be the cluster.
import { type PassThrough, shown } from "../../input/deferred";
import { checkShape } from "../../input/limits";
import { refuse } from "../../problems/settings-error";
import { choice, decimal, flag, group, parseOrRefuse, text, whole } from "../../settings/values/schemas";
import { propertiesSchema } from "../../settings/values/sections";
import { valuesOf } from "../../sizing/burst";
import { MAX_APPS, MAX_SEARCHED_APPS, MAX_WORKERS } from "../../sizing/demand";
import type { Plan } from "../../sizing/plan";
import { PRESET_QUEUES } from "../../sizing/queue-tree";
import { keyOf } from "../../sizing/sized-keys";
import { containerMiB, HDINSIGHT_PRESETS, type YarnLimits } from "../../sizing/yarn";
import { assessJob, type JobCheck } from "./assess";
import type { JobMix } from "./job-kind";

/** Any YARN cluster. What is left out is as on HDInsight, except that there are no Thrift servers. */
export interface ClusterShape extends Partial<YarnLimits> {
  workers: number;
  nodeMemoryMiB: number;
  /** The queue's limit for application masters, where it is known. Otherwise it follows from `amFraction`. */
  amLimitMiB?: number;
  /** Held by other apps, and taken to be spread evenly over the workers. */
  usedMiB?: number;
  /** The part of `usedMiB` that is application masters in the job's queue. */
  amUsedMiB?: number;
  /** A worker's cores. Without them, a worker is taken to run as many tasks as it has vcores. */
  nodeCores?: number;
  /** The memory that one app of the cluster's plan holds. A job that takes more gets a warning. */
  shareMiB?: number;
  /** The apps that the cluster's plan is for. */
  expectedApps?: number;
  /** Whether the cluster has the queue that the setting of this name adds. Leave it out where that is unknown. */
  burstQueue?: boolean;
  /** The cluster's whole capacity-scheduler section. The limits of the job's queue then come from it. */
  capacityScheduler?: Record<string, string>;
  /**
   * The queue in `capacityScheduler` that the Thrift servers run in.
   * @default "thriftsvr"
   */
  thriftQueue?: string;
}

export interface Job {
  /** Spark properties. What is left out has Spark's own default. */
  conf?: Record<string, string | number | boolean>;
  /** The cluster's spark-defaults. `conf` wins over them, and one that has no effect on this job gets no warning. */
  defaults?: Record<string, string | number | boolean>;
  /** @default "client" */
  deployMode?: "client" | "cluster";
  /** @default false */
  python?: boolean;
  /**
   * Copies of the job that run at once. The answer is for the one that starts last.
   * @default 1
   */
  apps?: number;
}

const megabytes = (least: number): ReturnType<typeof whole> => whole(least, 2 ** 40);

const schema = group({
  cluster: group({
    workers: whole(1, MAX_WORKERS),
    nodeMemoryMiB: megabytes(1),
    nodeVcores: whole(1, 4096).optional(),
    stepMiB: megabytes(1).optional(),
    maxAllocationMiB: megabytes(1).optional(),
    maxVcores: whole(1, 4096).optional(),
    queueCapacity: decimal(0.000001, 100).optional(),
    queueMaxCapacity: decimal(0.000001, 100).optional(),
    userLimitFactor: decimal(0.000001, 1e9).optional(),
    amFraction: decimal(0, 1).optional(),
    sharedMaxCapacity: decimal(0.000001, 100).optional(),
    thriftInQueue: flag.optional(),
    capacityScheduler: propertiesSchema("capacity-scheduler").optional(),
    thriftQueue: text(/^\S+$/, "a queue's name").optional(),
    amLimitMiB: megabytes(0).optional(),
    thriftServers: whole(0, 2).optional(),
    thriftAmMiB: megabytes(1).optional(),
    thriftExecutors: whole(0, 2 ** 32).optional(),
    thriftExecutorMiB: megabytes(1).optional(),
    usedMiB: megabytes(0).optional(),
    amUsedMiB: megabytes(0).optional(),
    nodeCores: whole(1, 4096).optional(),
    shareMiB: megabytes(1).optional(),
    expectedApps: whole(1, MAX_APPS).optional(),
    burstQueue: flag.optional(),
  }),
  job: group({
    conf: propertiesSchema("spark-defaults").optional(),
    defaults: propertiesSchema("spark-defaults").optional(),
    deployMode: choice(["client", "cluster"]).optional(),
    python: flag.optional(),
    apps: whole(1, MAX_SEARCHED_APPS).optional(),
  }),
});

const asText = (properties: Record<string, PassThrough>): Record<string, string> =>
  Object.fromEntries(Object.entries(properties).map(([key, value]) => [key, shown(value)]));

/** What a job really gets: its containers and executors, or why it is refused or waits, and the nearest fix. */
export function checkJob(cluster: ClusterShape, job: Job = {}): JobCheck {
  return checkInMix(cluster, job);
}

/** The same, beside the kinds of app that the cluster's queues hold. */
export function checkInMix(cluster: ClusterShape, job: Job, mix?: JobMix): JobCheck {
  checkShape("job", job);
  const parsed = parseOrRefuse("", schema, { cluster, job });
  const { capacityScheduler, amUsedMiB = 0, usedMiB = amUsedMiB, ...given } = parsed.cluster;
  const { deployMode, python = false, apps = 1 } = parsed.job;
  const conf = { ...parsed.job.defaults, ...parsed.job.conf };
  const totalMiB = given.workers * given.nodeMemoryMiB;
  if (usedMiB > totalMiB)
    refuse("cluster.usedMiB", `${usedMiB} is more than the cluster has. Use ${totalMiB} or less.`);

  if ((given.stepMiB ?? 0) > given.nodeMemoryMiB)
    refuse("cluster.stepMiB", `${given.stepMiB} is more than a worker has. Use ${given.nodeMemoryMiB} or less.`);

  const nodeVcores = given.nodeVcores ?? Infinity;
  const yarn: YarnLimits = {
    ...HDINSIGHT_PRESETS,
    thriftServers: 0,
    ...given,
    nodeVcores,
    maxAllocationMiB: Math.min(given.nodeMemoryMiB, given.maxAllocationMiB ?? Infinity),
    maxVcores: Math.min(nodeVcores, given.maxVcores ?? Infinity),
  };
  yarn.thriftAmMiB = containerMiB(yarn.thriftAmMiB, yarn);
  if (yarn.thriftExecutors && !yarn.thriftExecutorMiB)
    refuse("cluster.thriftExecutorMiB", "is missing, and thriftExecutors is set. Set it to the container of each.");
  const properties = asText(conf);
  const mode = deployMode ?? (properties["spark.submit.deployMode"] === "cluster" ? "cluster" : "client");
  const isPython = python || properties["spark.yarn.isPython"]?.trim().toLowerCase() === "true";
  const queues = capacityScheduler && asText(capacityScheduler);
  const setting = { ...given, yarn, apps, usedMiB, amUsedMiB, capacityScheduler: queues, mix };
  // A job that repeats one of the cluster's defaults has chosen nothing.
  const ownKeys = Object.keys(conf).filter((key) => conf[key] !== parsed.job.defaults?.[key]);
  return assessJob({ ...setting, deployMode: mode, python: isPython }, properties, ownKeys);
}

/** What one app of a plan holds. */
export const shareMiBOf = ({ driver, executors }: Plan): number =>
  driver.containerMiB + executors.maxCount * executors.containerMiB;

/** The cluster that a job finds under a plan, at its largest size. */
export function shapeOf(plan: Plan): ClusterShape {
  return {
    ...plan.yarn,
    ...(plan.queue && {
      capacityScheduler: plan.queue.capacityScheduler,
      thriftQueue: plan.queue.thriftQueue,
      // The cluster's own largest container: the planned queue may allow less than the job's.
      maxAllocationMiB: Number(plan.yarnSite[keyOf("maxAllocation")]),
      maxVcores: Number(plan.yarnSite[keyOf("maxVcores")]),
    }),
    ...(plan.queueProperties && {
      capacityScheduler: { ...(plan.queue?.capacityScheduler ?? PRESET_QUEUES), ...valuesOf(plan.queueProperties) },
    }),
    nodeCores: plan.workers.cores,
    expectedApps: plan.expectedApps,
    shareMiB: shareMiBOf(plan),
    burstQueue: plan.burst !== undefined,
    amLimitMiB: undefined,
    workers: plan.workers.maxCount,
  };
}
