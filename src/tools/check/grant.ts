// What one job with given Spark settings gets from a given cluster.
import type { Problem } from "../../problems/settings-error";
import { plural, quote } from "../../problems/wording";
import { clientAmOf, driverRuleOf, executorRuleOf } from "../../sizing/demand";
import { overMaximum, overVcores } from "../../sizing/fit";
import { type Jvm, jvmWithHeap, OVERHEAD_FACTOR } from "../../sizing/jvm";
import {
  clusterCapacity,
  executorsPerApp,
  executorsThatBlockAnAm,
  queueNote,
  type SharedCluster,
} from "../../sizing/packing";
import type { Pins } from "../../sizing/pins";
import type { SchedulerValues } from "../../sizing/queue-tree";
import { amLimitMiB, thriftMiB, type YarnLimits } from "../../sizing/yarn";
import { grantInKind, type JobMix } from "./job-kind";

export interface JobSetting {
  yarn: YarnLimits;
  workers: number;
  /** Copies of the job that run at once. The answer is for the one that starts last. */
  apps: number;
  /** Held by other apps, and taken to be spread evenly over the workers. */
  usedMiB: number;
  /** The part of `usedMiB` that is application masters in the job's queue. */
  amUsedMiB: number;
  amLimitMiB?: number;
  nodeCores?: number;
  shareMiB?: number;
  expectedApps?: number;
  burstQueue?: boolean;
  capacityScheduler?: SchedulerValues;
  thriftQueue?: string;
  /** With `apps`. */
  mix?: JobMix;
  deployMode: "client" | "cluster";
  python: boolean;
}

export interface Grant {
  /** `granted`: all that it asks for. `short`: it runs with fewer executors. */
  outcome: "granted" | "short" | "refused" | "stuck";
  cause?: string;
  am: Jvm;
  executor: Jvm & { cores: number };
  executorsAsked: number;
  /** Wherever YARN puts the application masters. */
  executorsGranted: number;
}

/** Spark's own defaults, for a job that names none. */
const SPARK_DEFAULTS = { heapMiB: 1024, cores: 1, executors: 2 };

/** With dynamic allocation, the most that the job says it wants; without a maximum, what it starts with. */
export function executorsAsked(pins: Pins): { start: number; most: number } {
  if (!pins.dynamic?.value) {
    const count = pins.executors?.value ?? SPARK_DEFAULTS.executors;
    return { start: count, most: count };
  }
  const start = Math.max(...[pins.executors, pins.initialExecutors, pins.minExecutors].map((pin) => pin?.value ?? 0));
  return { start, most: pins.maxExecutors?.value ?? Math.max(1, start) };
}

function startUpFailure(pins: Pins, cores: number): string | undefined {
  const { start, most } = executorsAsked(pins);
  if (cores < (pins.taskCpus?.value ?? 1))
    return `An executor of ${plural(cores, "core")} has fewer than spark.task.cpus, so it can run no task.`;
  if (start > most) return `Dynamic allocation would start with ${start} executors, above its maximum of ${most}.`;
  if (pins.offHeapEnabled?.value && !pins.offHeap?.value) return "Off-heap memory is enabled, but has no size.";
  if (pins.dynamic?.value && !pins.shuffleTracking?.value && !pins.shuffleService?.value) {
    return "Dynamic allocation needs shuffle tracking or the shuffle service.";
  }
  return undefined;
}

/** The cluster as the job finds it: what other apps hold is taken off every worker. */
export function sharedClusterOf({ yarn, workers, apps, usedMiB }: JobSetting, amMiB: number): SharedCluster {
  const nodeMemoryMiB = Math.max(0, yarn.nodeMemoryMiB - Math.ceil(usedMiB / workers));
  return { yarn: { ...yarn, nodeMemoryMiB }, workers, apps, amMiB };
}

/** Whether any number of executors can leave every worker too full for one more AM. Most need earlier AMs' help. */
function canFillWorkers({ yarn, workers, apps, amMiB }: SharedCluster, executorMiB: number): boolean {
  if (yarn.thriftExecutors) return true;
  const amsToFill = (thriftAms: number): number => {
    const roomMiB = yarn.nodeMemoryMiB - thriftAms * yarn.thriftAmMiB;
    return Math.floor((Math.max(0, roomMiB) % executorMiB) / amMiB);
  };
  const together = amsToFill(yarn.thriftServers) + (workers - 1) * amsToFill(0);
  const apart = yarn.thriftServers === 2 && workers > 1 ? 2 * amsToFill(1) + (workers - 2) * amsToFill(0) : Infinity;
  if (Math.min(together, apart) >= apps) return false;
  if (apps === 1) return true;
  // There are no executors without an earlier AM, so a worker that holds one must fill up too.
  for (let thriftAms = 0; thriftAms <= yarn.thriftServers; thriftAms++) {
    for (let ams = 1; ams < apps; ams++) {
      const leftMiB = yarn.nodeMemoryMiB - thriftAms * yarn.thriftAmMiB - ams * amMiB;
      if (leftMiB % executorMiB < amMiB) return true;
    }
  }
  return false;
}

function waitingCause(setting: JobSetting, amMiB: number, executorMiB: number, asked: number): string | undefined {
  const { yarn, workers, apps, usedMiB, amUsedMiB } = setting;
  const limitMiB = setting.amLimitMiB ?? amLimitMiB(workers, yarn);
  const earlierMiB = amUsedMiB + (apps - 1) * amMiB;
  // The first app in a queue always starts.
  if ((earlierMiB > 0 || yarn.thriftInQueue) && earlierMiB + amMiB > limitMiB) {
    return (
      `Application masters hold ${earlierMiB} MB, this one needs ${amMiB} MB, ` +
      `and the queue's limit for them is ${limitMiB} MB.`
    );
  }
  const cluster = sharedClusterOf(setting, amMiB);
  const earlierExecutors = executorMiB > cluster.yarn.nodeMemoryMiB ? 0 : (apps - 1) * asked;
  if (earlierExecutors < executorsThatBlockAnAm(cluster, executorMiB)) return undefined;
  if (!canFillWorkers(cluster, executorMiB)) return undefined;
  const freeMiB = workers * yarn.nodeMemoryMiB - usedMiB - thriftMiB(yarn);
  const state = apps > 1 ? `After ${plural(apps - 1, "earlier app")}` : `With ${Math.max(0, freeMiB)} MB free in all`;
  return `${state}, no worker is sure to have ${amMiB} MB for the application master.`;
}

export function grantOf(setting: JobSetting, pins: Pins): Grant {
  const { yarn, apps } = setting;
  const inCluster = setting.deployMode === "cluster";
  const driverHeapMiB = pins.driverHeap?.value ?? SPARK_DEFAULTS.heapMiB;
  const am = inCluster ? jvmWithHeap(driverHeapMiB, driverRuleOf(pins, OVERHEAD_FACTOR), yarn) : clientAmOf(pins, yarn);
  const cores = pins.executorCores?.value ?? SPARK_DEFAULTS.cores;
  const rule = executorRuleOf(pins, OVERHEAD_FACTOR, setting.python);
  const executor = { ...jvmWithHeap(pins.executorHeap?.value ?? SPARK_DEFAULTS.heapMiB, rule, yarn), cores };
  const asked = executorsAsked(pins).most;
  const nothing = { am, executor, executorsAsked: asked, executorsGranted: 0 };

  const refusal =
    overMaximum("An executor", executor, yarn) ??
    overMaximum("The application master", am, yarn) ??
    overVcores("An executor", cores, yarn) ??
    overVcores("The application master", (inCluster ? pins.driverCores : pins.amCores)?.value ?? 1, yarn) ??
    startUpFailure(pins, cores);
  if (refusal) return { outcome: "refused", cause: refusal, ...nothing };
  const cluster = sharedClusterOf(setting, am.containerMiB);
  const held = clusterCapacity(cluster, executor.containerMiB);
  const inKind = grantInKind(setting, nothing, asked, held);
  if (inKind) return { ...nothing, ...inKind };
  const waiting = waitingCause(setting, am.containerMiB, executor.containerMiB, asked);
  if (waiting) return { outcome: "stuck", cause: waiting, ...nothing };

  if (executorsPerApp(cluster, executor.containerMiB) >= asked)
    return { outcome: "granted", ...nothing, executorsGranted: asked };
  const perWorker = Math.floor(cluster.yarn.nodeMemoryMiB / executor.containerMiB);
  const cause =
    `An executor takes ${executor.containerMiB} MB, so a worker holds ${perWorker}. Beside the application masters, ` +
    `the cluster is sure to hold ${held}${apps > 1 ? ` for all ${apps} apps` : ""}.` +
    queueNote(cluster, executor.containerMiB);
  return { outcome: "short", cause, ...nothing, executorsGranted: Math.max(0, held - (apps - 1) * asked) };
}

// What Spark puts in a request to YARN and the model cannot count.

const UNCOUNTED: [key: RegExp, counted: RegExp, effect: string][] = [
  [
    /^spark\.(yarn\.(executor|driver|am)\.resource\.|(executor|driver)\.resource\..+\.amount$)/,
    /^0$/,
    "asks for a resource other than memory and cores",
  ],
  [/^spark\.yarn\.(am|executor)\.nodeLabelExpression$/, /^$/, "keeps containers to labelled workers"],
  [/^spark\.yarn\.exclude\.nodes$/, /^$/, "keeps containers off some workers"],
  [/^spark\.yarn\.unmanagedAM\.enabled$/, /^false$/i, "can run the application master outside YARN"],
];

export function uncounted(conf: Record<string, string>): Problem[] {
  return Object.entries(conf).flatMap(([key, value]) =>
    UNCOUNTED.filter(([pattern, counted]) => pattern.test(key) && !counted.test(value.trim())).map(([, , effect]) => ({
      key,
      message: `${quote(value)} ${effect}, which this check cannot take into account. Remove it to check the rest.`,
    })),
  );
}
