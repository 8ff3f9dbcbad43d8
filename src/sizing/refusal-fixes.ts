// For a goal that cannot be met: the key to blame, and values that were tried and fit.
import type { Problem } from "../problems/settings-error";
import { quote } from "../problems/wording";
import { largest, smallest } from "./binary-search";
import { type Goal, MAX_WORKERS } from "./demand";
import type { Pin } from "./pins";
import { slotsFor, withWorkers } from "./size-executors";
import { kindOf, type PinName, SIZED_KEYS } from "./sized-keys";
import { isClosed, VM_SIZES } from "./vm-sizes";

const SHRINKABLE: PinName[] = [
  ...(["broadcast", "adaptiveBroadcast", "executors", "initialExecutors", "minExecutors"] as const),
  ...(["executorHeap", "executorOverhead", "executorFactor", "pysparkMemory", "offHeap", "executorCores"] as const),
  ...(["driverHeap", "driverOverhead", "driverCores", "amHeap", "amOverhead", "amCores", "taskCpus"] as const),
];

interface Fix {
  key: string;
  value: unknown;
  action: string;
}

const fits = (goal: Goal): boolean => slotsFor(goal) > 0;

function pinFix(goal: Goal, name: PinName, pin: Pin): string | undefined {
  const { least, write } = kindOf(name);
  const at = (value: number): Goal => ({ ...goal, pins: { ...goal.pins, [name]: { ...pin, value } } });
  // A pinned heap may have to lie above a floor, so the search starts from the first doubling that fits.
  let start = Math.max(1, least);
  while (start < pin.value && !fits(at(start))) start *= 2;
  const scalable = SHRINKABLE.includes(name) && Number.isInteger(pin.value);
  const value = scalable ? largest(start, pin.value - 1, (tried) => fits(at(tried))) : undefined;
  if (value !== undefined) return `set ${pin.source} to ${write(value)}`;
  return fits({ ...goal, pins: { ...goal.pins, [name]: undefined } }) ? `remove ${pin.source}` : undefined;
}

/** A higher limit of the queue, where that alone is enough. */
function queueFixes(goal: Goal): Fix[] {
  const { queue } = goal;
  if (!queue) return [];
  return queue.raisable.flatMap(({ limit, most, source, text }) => {
    const at = (value: number): Goal => ({ ...goal, queue: { ...queue, limits: { ...queue.limits, [limit]: value } } });
    const hundredths = smallest(1, 100 * most, (tried) => fits(at(tried / 100)));
    if (hundredths === undefined) return [];
    return { key: source, value: text, action: `set ${source} to ${hundredths / 100}` };
  });
}

export function explainRefusal(goal: Goal, refusal: string): Problem {
  const fixes: Fix[] = [];
  // Without a value of the cluster's, YARN would fall back to Hadoop's default, and not to ours.
  const isGiven = (name: PinName): boolean => SIZED_KEYS[name][0] === "yarn-site" && goal.pins[name]!.observed === true;
  const pinned = (Object.keys(goal.pins) as PinName[])
    .filter((name) => !isGiven(name))
    .sort((a, b) => (SHRINKABLE.indexOf(a) + 1 || Infinity) - (SHRINKABLE.indexOf(b) + 1 || Infinity));
  for (const name of pinned) {
    const pin = goal.pins[name]!;
    const action = pinFix(goal, name, pin);
    if (action) fixes.push({ key: pin.source, value: pin.text, action });
  }
  fixes.push(...queueFixes(goal));

  const countKey = goal.maxWorkers === undefined ? "workerCount" : "autoscale";
  const workers = smallest(goal.workers + 1, MAX_WORKERS, (count) => fits(withWorkers(goal, count)));
  if (workers !== undefined && !goal.othersOwnIt) {
    const what = countKey === "autoscale" ? "the smallest size in autoscale" : countKey;
    fixes.push({ key: countKey, value: goal.workers, action: `set ${what} to ${workers}` });
  }
  const apps = largest(1, goal.apps - 1, (count) => fits({ ...goal, apps: count }));
  if (apps !== undefined) {
    fixes.push({ key: "expectedApps", value: goal.apps, action: `set expectedApps to ${apps}` });
  }

  const { vcores } = goal.thriftExecutors ?? {};
  if (vcores && fits({ ...goal, thriftExecutors: undefined })) {
    fixes.push({ key: "thriftSlots", value: vcores, action: "lower or remove thriftSlots" });
  }

  if (goal.othersOwnIt && (workers !== undefined || fixes.length === 0)) {
    const action = `have the cluster's owner give it ${workers === undefined ? "larger" : `at least ${workers}`} workers`;
    fixes.push({ key: "expectedApps", value: goal.apps, action });
  }

  if (fixes.length === 0) {
    const worker = VM_SIZES.filter((size) => !size.zookeeperOnly && !isClosed(size))
      .sort((a, b) => a.cores - b.cores)
      .find((size) => fits({ ...goal, worker: size }));
    const sources = pinned.map((name) => goal.pins[name]!.source);
    const action = worker
      ? `set workerVmSize to ${worker.name}`
      : `${sources.length > 0 ? `remove ${sources.join(" and ")}, and ` : ""}use more or larger workers`;
    const pin = worker || pinned[0] === undefined ? undefined : goal.pins[pinned[0]];
    fixes.push({ key: pin?.source ?? "workerVmSize", value: pin?.text ?? goal.worker.name, action });
  }
  const { key, value } = fixes[0]!;
  const actions = fixes.map(({ action }) => action).join(", or ");
  return { key, message: `${quote(value)} does not fit. ${refusal} To make it fit, ${actions}.` };
}
