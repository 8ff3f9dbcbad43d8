// Sizes an app's executors and its driver together: each takes room from the other.
import { plural } from "../problems/wording";
import { largest } from "./binary-search";
import { type Demand, demandOf, type Goal, lacksPythonRoom } from "./demand";
import {
  amRefusal,
  costsNoExecutor,
  countBounds,
  cpuLimit,
  type Executors,
  fitMemory,
  fitSlots,
  leastExecutor,
  type Outcome,
  slotsOf,
  withCeiling,
} from "./fit";
import { sizeByGuide } from "./guide";
import { driverHeapFor, PYTHON_DRIVER_MIB, slotsHeldBy } from "./jvm";

/** Executors at their least memory, and the demand whose driver they fit beside. */
export interface SizedApp {
  demand: Demand;
  executors: Executors;
}

/** Cores and counts for a demand, by its sizing rule. */
export function sizeExecutors(demand: Demand): Outcome {
  const refusal = amRefusal(demand);
  if (refusal) return { refusal };
  return demand.goal.sizing === "guide" ? sizeByGuide(demand) : fitSlots(demand);
}

/** The app with no more slots than its driver holds, unless the user's counts forbid that. */
function heldToDriver({ demand, executors }: SizedApp): SizedApp | undefined {
  const most = Math.floor(slotsHeldBy(demand.driver.heapMiB) / slotsOf(demand, 1, executors.cores));
  if (most < countBounds(demand).least) return undefined;
  const [count, maxCount] = [Math.min(most, executors.count), Math.min(most, executors.maxCount)];
  return { demand, executors: { ...executors, count, maxCount } };
}

const hasMore = ({ executors: a }: SizedApp, { executors: b }: SizedApp): boolean =>
  (a.maxCount - b.maxCount || a.count - b.count) > 0;

/** Of the drivers up to the one that the slots call for, the largest that leaves the app the most slots. */
function withGrownDriver(start: SizedApp): SizedApp {
  const { goal, driver } = start.demand;
  const { cores, maxCount } = start.executors;
  const beside = (gib: number): SizedApp | undefined => {
    const demand = demandOf(goal, gib * 1024);
    const outcome = sizeExecutors(demand);
    return "executors" in outcome && outcome.executors.cores === cores ? { demand, ...outcome } : undefined;
  };
  const startGib = Math.floor(driver.heapMiB / 1024);
  const wantedGib = driverHeapFor(slotsOf(start.demand, maxCount, cores)) / 1024;
  const topGib = largest(startGib + 1, wantedGib, (gib) => beside(gib) !== undefined);
  if (topGib === undefined) return start;

  let best = beside(topGib)!;
  for (let gib = topGib - 1; gib >= startGib && hasMore(start, best); gib--) {
    const smaller = beside(gib);
    const held = smaller && heldToDriver(smaller);
    if (held && hasMore(held, best)) best = held;
  }
  return best;
}

export function sizeApp(goal: Goal): SizedApp | { refusal: string } {
  const demand = demandOf(goal);
  const outcome = sizeExecutors(demand);
  if ("refusal" in outcome) return outcome;
  return goal.pins.driverHeap ? { demand, ...outcome } : withGrownDriver({ demand, ...outcome });
}

/** The driver takes its room for Python from the executors' spare memory. It costs no executor, and refuses no stack. */
function withPythonRoom({ demand, executors }: SizedApp): Demand {
  const { goal, driver, yarn } = demand;
  if (!lacksPythonRoom(demand)) return demand;
  const inSteps = (steps: number): Demand => demandOf(goal, driver.heapMiB, steps * yarn.stepMiB - driver.heapMiB);
  const most = Math.ceil((driver.heapMiB + PYTHON_DRIVER_MIB) / yarn.stepMiB);
  const steps = largest(driver.containerMiB / yarn.stepMiB, most, (tried) =>
    costsNoExecutor(demand, inSteps(tried), executors),
  );
  return steps === undefined ? demand : inSteps(steps);
}

/** The same, with the driver and then the executors grown into the memory that is left. */
export function sizeAppFully(goal: Goal): ReturnType<typeof sizeApp> {
  const app = sizeApp(goal);
  if ("refusal" in app) return app;
  const demand = withPythonRoom(app);
  return { demand, executors: goal.sizing === "guide" ? app.executors : fitMemory(demand, app.executors) };
}

/** The task slots that each app would get, or 0 where the goal cannot be met. */
export function slotsFor(goal: Goal): number {
  const app = sizeApp(goal);
  if ("refusal" in app) return 0;
  const { count, cores } = withCeiling(app.demand, app.executors);
  return slotsOf(app.demand, count, cores);
}

export function withWorkers(goal: Goal, workers: number): Goal {
  return { ...goal, workers, maxWorkers: goal.maxWorkers && Math.max(goal.maxWorkers, workers) };
}

/** Small changes that would give each app a fifth more task slots, or better, and go against no advice of ours. */
export function hintsFor(demand: Demand, { count, cores }: Executors): string[] {
  const { goal, workload, pins } = demand;
  if (goal.sizing !== "fit") return [];
  const slots = slotsOf(demand, count, cores);
  const worthIt = (other: number): boolean => other * 5 >= slots * 6;
  const hints: string[] = [];

  let best = { cores, slots };
  for (let value = Math.min(workload.cores, demand.vcoresInUse); value >= 1; value--) {
    const starved = leastExecutor(demand, value).containerMiB < value * workload.memoryPerCoreMiB;
    const executorCores = { value, text: String(value), source: "executorCores" };
    const found = slotsFor({ ...goal, pins: { ...pins, executorCores } });
    if (starved || found > slotsOf(demand, cpuLimit(demand, value), value)) continue;
    const nearer = Math.abs(value - cores) < Math.abs(best.cores - cores);
    if (found > best.slots || (found === best.slots && nearer)) best = { cores: value, slots: found };
  }
  if (worthIt(best.slots)) {
    hints.push(`executorCores: ${best.cores} would give each app ${best.slots} task slots instead of ${slots}.`);
  }

  const grown = slotsFor(withWorkers(goal, goal.workers + 1));
  if (worthIt(grown)) {
    const workers = plural(goal.workers + 1, "worker");
    hints.push(`One more worker (${workers}) would give each app ${grown} task slots instead of ${slots}.`);
  }
  return hints;
}
