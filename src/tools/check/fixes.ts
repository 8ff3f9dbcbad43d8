// The nearest settings with which a job gets all that it asks for.
import { largest } from "../../sizing/binary-search";
import { MIN_OVERHEAD_MIB } from "../../sizing/jvm";
import type { Pins } from "../../sizing/pins";
import { keyOf, kindOf, type PinName } from "../../sizing/sized-keys";
import { grantOf, type JobSetting } from "./grant";
import { fitsBesideKinds } from "./job-kind";

export type Changes = Partial<Record<PinName, number>>;

/** Below this heap for each task, a smaller executor is no fix while fewer executors are one. */
const TASK_HEAP_MIB = 1024;

export function changed(pins: Pins, changes: Changes): Pins {
  const entries = Object.entries(changes).map(([name, value]) => [name, { value, text: "", source: name }] as const);
  return { ...pins, ...Object.fromEntries(entries) };
}

export function asProperties(changes: Changes): Record<string, string> {
  const entries = Object.entries(changes) as [PinName, number][];
  return Object.fromEntries(entries.map(([name, value]) => [keyOf(name), kindOf(name).write(value)]));
}

function withCount(pins: Pins, count: number): Changes {
  if (!pins.dynamic?.value) return { executors: count };
  const above = (["executors", "initialExecutors", "minExecutors"] as const).filter(
    (name) => (pins[name]?.value ?? 0) > count,
  );
  return Object.fromEntries([...above, "maxExecutors"].map((name) => [name, count]));
}

/** Changes that no cluster could do without. */
function corrections({ yarn, deployMode }: JobSetting, pins: Pins): Changes {
  const changes: Changes = {};
  const cores = pins.executorCores?.value ?? 1;
  const allowed = Math.min(yarn.maxVcores, Math.max(cores, pins.taskCpus?.value ?? 1));
  if (allowed !== cores) changes.executorCores = allowed;
  if ((pins.taskCpus?.value ?? 1) > allowed) changes.taskCpus = allowed;
  const amCores = deployMode === "cluster" ? "driverCores" : "amCores";
  if ((pins[amCores]?.value ?? 1) > yarn.maxVcores) changes[amCores] = yarn.maxVcores;
  if (pins.offHeapEnabled?.value && !pins.offHeap?.value) changes.offHeapEnabled = 0;
  if (!pins.dynamic?.value) return changes;
  if (!pins.shuffleTracking?.value && !pins.shuffleService?.value) changes.shuffleTracking = 1;
  const most = pins.maxExecutors?.value;
  const lowered = most === undefined ? {} : withCount(pins, most);
  return Object.keys(lowered).length > 1 ? { ...changes, ...lowered } : changes;
}

/**
 * Each alternative was tried and is granted in full, beside any other kinds of app. The nearest comes first: the
 * one that keeps the larger share of what it lowers. There is none where the job can only wait for other apps.
 */
export function nearestFixes(setting: JobSetting, asked: Pins): Changes[] {
  let base = corrections(setting, asked);
  const grant = (changes: Changes): ReturnType<typeof grantOf> =>
    grantOf(setting, changed(asked, { ...base, ...changes }));
  const works = (changes: Changes): boolean => {
    const found = grant(changes);
    return found.outcome === "granted" && fitsBesideKinds(setting, found, found.executorsGranted);
  };
  if (works({})) return [base];

  const { am, executor, executorsAsked } = grant({});
  const amHeap = setting.deployMode === "cluster" ? "driverHeap" : "amHeap";
  const heapFloor = kindOf("executorHeap").least;
  const lower = (name: PinName, from: number, least: number, rest: Changes): Changes | undefined => {
    const value = largest(least, from, (tried) => works({ ...rest, [name]: tried }));
    if (value === undefined) return undefined;
    return value === from ? {} : { [name]: value };
  };
  // Whatever stops even one smallest executor is lowered first: the AM, then memory beside the heap.
  const blockers = ([amHeap, "executorOverhead", "offHeap", "pysparkMemory"] as const).filter(
    (name) => name === amHeap || asked[name],
  );
  const floorOf = (name: PinName): number => {
    if (name === amHeap) return heapFloor;
    return name === "executorOverhead" ? Math.min(MIN_OVERHEAD_MIB, asked[name]!.value) : 1;
  };
  const taskCpus = base.taskCpus ?? asked.taskCpus?.value ?? 1;
  const tasks = Math.floor(executor.cores / taskCpus);
  const floors = Object.fromEntries(blockers.map((name) => [name, floorOf(name)]));
  const fedHeap = largest(heapFloor, Math.min(executor.heapMiB, tasks * TASK_HEAP_MIB), (heap) =>
    works({ ...withCount(asked, 1), ...floors, executorHeap: heap }),
  );
  const tiny: Changes = { ...withCount(asked, 1), executorHeap: fedHeap ?? heapFloor };
  for (const [index, name] of blockers.entries()) {
    const later = Object.fromEntries(blockers.slice(index + 1).map((other) => [other, floorOf(other)]));
    const from = name === amHeap ? am.heapMiB : asked[name]!.value;
    base = { ...base, ...lower(name, from, Math.min(from, floorOf(name)), { ...tiny, ...later }) };
  }
  if (works({})) return [base];

  // An executor that must shrink gives up cores too, so that its tasks keep their memory.
  const withFedTasks = (changes: Changes): Changes => {
    if (changes.executorHeap === undefined) return changes;
    const fed = Math.max(1, Math.floor(changes.executorHeap / Math.min(TASK_HEAP_MIB, executor.heapMiB / tasks)));
    return fed < tasks ? { ...changes, executorCores: fed * taskCpus } : changes;
  };
  const fewer = (rest: Changes): [Changes, number] | undefined => {
    const count = largest(1, executorsAsked, (tried) => works({ ...rest, ...withCount(asked, tried) }));
    if (count === undefined) return undefined;
    return [{ ...rest, ...(count < executorsAsked && withCount(asked, count)) }, count / executorsAsked];
  };
  const smaller = lower("executorHeap", executor.heapMiB, tasks * TASK_HEAP_MIB, {});
  const submittable = largest(heapFloor, executor.heapMiB, (heap) =>
    works({ ...withCount(asked, 1), executorHeap: heap }),
  );
  const options = [
    smaller && ([smaller, smaller.executorHeap! / executor.heapMiB] as [Changes, number]),
    submittable === executor.heapMiB
      ? fewer({})
      : submittable && submittable !== smaller?.executorHeap && fewer({ executorHeap: submittable }),
  ].filter((option) => typeof option === "object");
  return options.sort((a, b) => b[1] - a[1]).map(([changes]) => ({ ...base, ...withFedTasks(changes) }));
}
