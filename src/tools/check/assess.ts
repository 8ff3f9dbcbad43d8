// A job's properties → what it gets, with the fixes and the warnings.
import { refuse, SettingsError } from "../../problems/settings-error";
import { plural, quote } from "../../problems/wording";
import { smallest } from "../../sizing/binary-search";
import { type Jvm, requestMiB } from "../../sizing/jvm";
import { adviseOnKeys, idleSizes } from "../../sizing/key-advice";
import { SPARK_SIZE } from "../../sizing/memory";
import { clusterCapacity, executorsPerApp } from "../../sizing/packing";
import { heapInJavaOptions, overridesIn, type Pins, readPins } from "../../sizing/pins";
import { placedIn, placementOf, placesApps } from "../../sizing/queue-placement";
import { QUEUE_KEY, THRIFT_QUEUE } from "../../sizing/queue-tree";
import { kindOf, pinNameOf } from "../../sizing/sized-keys";
import { asProperties, changed, type Changes, nearestFixes } from "./fixes";
import { type Grant, grantOf, type JobSetting, sharedClusterOf, uncounted } from "./grant";
import { fitsBesideKinds, strandingWarning } from "./job-kind";
import { burstGrant, burstWarnings, jobQueueOf, queueNameOf } from "./job-queue";

export interface JobCheck extends Grant {
  /** The containers that the job holds, and their memory. */
  containers: number;
  memoryMiB: number;
  /** Properties to change so that the job gets all it asks for, the nearest first. Empty where it must wait. */
  fixes: Record<string, string>[];
  /** What would help where no setting of the job does. */
  advice?: string;
  /** On a stack with `apps`: the kind whose queue the job runs in. */
  app?: string;
  /** On such a stack, for a job that runs: whether it and every kind are sure to find room beside each other. */
  fitsBesideKinds?: boolean;
  warnings: string[];
}

const SIZES = /Heap$|Overhead$|^offHeap$|^pysparkMemory$/;

/** Whether a JVM has so little memory beside its heap that YARN may well kill its container. */
function isTight(jvm: Jvm, share: number, overheadIsOwn: boolean): boolean {
  const fillsContainer = jvm.containerMiB === requestMiB(jvm);
  return (
    jvm.containerMiB - jvm.heapMiB < jvm.heapMiB * share || (!overheadIsOwn && fillsContainer && jvm.heapMiB >= 4096)
  );
}

function warningsOnRun({ am, executor }: Grant, setting: JobSetting, pins: Pins): string[] {
  const { python, deployMode } = setting;
  const killed = (name: string, jvm: Jvm): string =>
    `The ${name} has ${jvm.containerMiB - jvm.heapMiB} MB beside its heap of ${jvm.heapMiB} MB. If ` +
    `${python ? "Python" : "native code"} uses more, YARN kills the container. Then move memory from the heap to ` +
    `spark.${name}.memoryOverhead.`;
  const warnings: string[] = [];
  const share = python && !pins.pysparkMemory ? 0.25 : 0.095;
  if (isTight(executor, share, pins.executorOverhead !== undefined)) warnings.push(killed("executor", executor));
  if (deployMode === "cluster" && isTight(am, 0.095, true)) warnings.push(killed("driver", am));
  if (deployMode === "client" && (pins.driverHeap?.value ?? 0) > 16 * 1024) {
    warnings.push(
      "In client mode the driver runs on a head node, outside YARN. Whether it fits there was not checked.",
    );
  }
  return warnings;
}

function warningsOnLoad(
  { am, executor, executorsAsked, executorsGranted }: Grant,
  setting: JobSetting,
  pins: Pins,
): string[] {
  const { workers, apps, nodeCores, yarn } = setting;
  const held = clusterCapacity(sharedClusterOf(setting, am.containerMiB), executor.containerMiB);
  const executors = apps > 1 ? Math.min(held, apps * executorsAsked) : executorsGranted;
  const tasks = executors * Math.floor(executor.cores / (pins.taskCpus?.value ?? 1));
  const cores = workers * (nodeCores ?? yarn.nodeVcores);
  if (tasks <= 2 * cores) return [];
  const who = apps > 1 ? `Together the ${apps} apps run` : "The job runs";
  return [`${who} ${tasks} tasks at once on ${plural(cores, "core")}. Use fewer executors or cores.`];
}

/** With dynamic allocation and no maximum, a job grows beyond what it asks for. */
function mostExecutors({ am, executor, executorsGranted }: Grant, setting: JobSetting, pins: Pins): number {
  if (!pins.dynamic?.value || pins.maxExecutors) return executorsGranted;
  return Math.max(executorsGranted, executorsPerApp(sharedClusterOf(setting, am.containerMiB), executor.containerMiB));
}

function warningsOnShare(grant: Grant, setting: JobSetting, pins: Pins): string[] {
  const { am, executor, executorsGranted } = grant;
  const { shareMiB = Infinity, expectedApps, burstQueue, mix } = setting;
  const ofKind = mix?.own ? ` of ${mix.own.name}` : "";
  const warnings: string[] = [];
  if (pins.dynamic?.value && !pins.maxExecutors) {
    const most = mostExecutors(grant, { ...setting, apps: 1 }, pins);
    warnings.push(
      `Dynamic allocation has no maximum, so the job can grow to ${plural(most, "executor")} and starve later apps${ofKind}.`,
    );
  }
  const heldMiB = am.containerMiB + executorsGranted * executor.containerMiB;
  if (heldMiB > shareMiB && expectedApps !== 1) {
    warnings.push(
      `The job takes ${heldMiB} MB, and the plan gives each app${ofKind} ${shareMiB} MB. Other apps${ofKind} may get less than planned.` +
        (burstQueue ? " Send it to the burst queue, which gives executors back." : ""),
    );
  }
  return warnings;
}

/** EMR has its own name for the executors' overhead factor. */
function warningsOnEmr(setting: JobSetting, pins: Pins, conf: Record<string, string>): string[] {
  const text = conf["spark.yarn.executor.memoryOverheadFactor"] ?? "";
  const reading = kindOf("executorFactor").read(text);
  if ("fault" in reading || pins.executorOverhead) return [];
  const { executorsGranted, executorsAsked } = grantOf(setting, changed(pins, { executorFactor: reading.value }));
  return [
    `EMR reads the overhead factor of ${reading.value}, and would grant ${executorsGranted} of ${executorsAsked}.`,
  ];
}

/** The memory on each worker with which the job runs as it is. */
function memoryAdvice(setting: JobSetting, pins: Pins): string | undefined {
  const { yarn, mix } = setting;
  if (mix?.own)
    return `Keep to what the plan gives ${mix.own.name}, or raise its count, slots, share or sizes in apps.`;
  const needed = smallest(yarn.nodeMemoryMiB, 2 ** 24, (mib) => {
    const larger = { ...yarn, nodeMemoryMiB: mib, maxAllocationMiB: mib };
    return grantOf({ ...setting, yarn: larger }, pins).outcome === "granted";
  });
  if (needed === undefined) return undefined;
  return (
    `YARN needs more memory. The job gets all it asks for with ${needed} MB on each worker and as the maximum ` +
    `allocation, which are now ${yarn.nodeMemoryMiB} and ${yarn.maxAllocationMiB} MB.`
  );
}

function assessInQueue(cluster: JobSetting, conf: Record<string, string>, ownKeys: string[]): JobCheck {
  const { setting, bursts, refusal, isHeeded, warning: onQueue } = jobQueueOf(cluster, conf);
  const given = overridesIn("spark-defaults", conf);
  // Spark reads sizes more strictly than we do. What it would refuse is respelled, so that a fix can be offered.
  const respelled: Changes = {};
  const faults: string[] = [];
  const overrides = given.map((override) => {
    const { key, value } = override;
    const name = pinNameOf("spark-defaults", key);
    if (!name || !SIZES.test(name)) return override;
    const kind = kindOf(name);
    const reading = kind.read(value);
    const tooSmall = "fault" in reading && reading.tooSmall;
    if (!tooSmall && ("fault" in reading || SPARK_SIZE.test(value.trim()))) return override;
    respelled[name] = "value" in reading ? reading.value : kind.least;
    const rule = tooSmall
      ? `needs a heap of at least ${kind.least} MB`
      : "reads only a whole number with a suffix such as m or g";
    faults.push(`${key} is ${quote(value)}, and Spark ${rule}.`);
    return { ...override, value: kind.write(respelled[name]) };
  });
  const { pins, problems, warnings } = readPins(overrides);
  problems.push(...uncounted(conf));
  if (problems.length > 0) throw new SettingsError(problems);

  const stoppers = given.flatMap((override) => {
    const fault = heapInJavaOptions(override);
    return fault ? [`${override.key} ${fault}`] : [];
  });
  if (refusal) stoppers.push(refusal);
  faults.push(...stoppers);
  const found = bursts ? burstGrant(grantOf(setting, pins), setting, pins) : grantOf(setting, pins);
  const grant: Grant =
    faults.length > 0 ? { ...found, outcome: "refused", cause: faults.join(" "), executorsGranted: 0 } : found;
  const runs = grant.outcome === "granted" || grant.outcome === "short";
  const fixes = grant.outcome === "granted" || stoppers.length > 0 ? [] : nearestFixes(setting, pins);
  const advice =
    found.outcome !== "granted" && fixes.length === 0 && stoppers.length === 0 && memoryAdvice(setting, pins);
  const idle = [...warnings, ...idleSizes(pins, { ...setting, dynamic: pins.dynamic?.value === 1 })];
  const onShare = bursts ? burstWarnings(grant, setting, conf, pins) : warningsOnShare(grant, setting, pins);
  const most = mostExecutors(grant, setting, pins);
  const fits = !runs || fitsBesideKinds(setting, grant, most);
  return {
    ...grant,
    ...(advice && { advice }),
    ...(setting.mix?.own && { app: setting.mix.own.name }),
    ...(setting.mix && runs && { fitsBesideKinds: fits }),
    containers: runs ? grant.executorsGranted + 1 : 0,
    memoryMiB: runs ? grant.am.containerMiB + grant.executorsGranted * grant.executor.containerMiB : 0,
    fixes: fixes.map((changes) => asProperties({ ...respelled, ...changes })),
    warnings: [
      ...(fits ? [] : [strandingWarning(setting, grant, most)]),
      ...idle.filter(({ key }) => ownKeys.includes(key)).map(({ text }) => text),
      ...adviseOnKeys(given.filter(({ key }) => key !== QUEUE_KEY || !isHeeded)),
      ...(onQueue ? [onQueue] : []),
      ...warningsOnEmr(setting, pins, conf),
      ...(runs ? [...warningsOnRun(grant, setting, pins), ...warningsOnLoad(grant, setting, pins), ...onShare] : []),
    ],
  };
}

/**
 * `ownKeys` are those that the job sets itself. The rest of `conf` is the cluster's defaults. Where the job's queue
 * depends on its user or its name, there is a verdict only if it is the same in each.
 */
export function assessJob(cluster: JobSetting, conf: Record<string, string>, ownKeys: string[]): JobCheck {
  const values = cluster.capacityScheduler ?? {};
  const { queues, detour, unknown } = placementOf(values, queueNameOf(conf));
  if (!detour) return assessInQueue(cluster, conf, ownKeys);
  const fix = "Check the job against a copy of the stack without it.";
  if (unknown)
    refuse(
      unknown.key,
      `${quote(unknown.text)} can send the job to a queue whose limits this check cannot tell. ${fix}`,
    );
  const unmapped = {
    ...cluster,
    capacityScheduler: Object.fromEntries(Object.entries(values).filter(([key]) => !placesApps(key))),
    thriftQueue: placedIn(values, cluster.thriftQueue ?? THRIFT_QUEUE),
  };
  const checks = queues.map((queue) => assessInQueue(unmapped, { ...conf, [QUEUE_KEY]: queue }, ownKeys));
  const verdicts = checks.map(({ outcome, executorsGranted, executorsAsked }) =>
    outcome === "granted" || outcome === "short" ? `gets ${executorsGranted} of ${executorsAsked}` : `is ${outcome}`,
  );
  if (new Set(verdicts).size > 1) {
    const each = verdicts.map((verdict, index) => `${verdict} in ${queues[index]}`).join(", and ");
    refuse(detour.key, `${quote(detour.text)} makes the queue depend on the job's user or name. It ${each}. ${fix}`);
  }
  const note = `${detour.key} has ${quote(detour.text)}, so the job runs in ${queues.join(" or ")}.`;
  return { ...checks[0]!, warnings: [note, ...checks[0]!.warnings] };
}
