// Sizes the executors of several kinds of app on one cluster: first the task slots, then the drivers, then memory.
import { largest } from "./binary-search";
import { type Demand, demandOf, type Goal, lacksPythonRoom } from "./demand";
import { coreChoices, countBounds, type Executors, leastExecutor, slotsOf } from "./fit";
import {
  driverHeapFor,
  type Jvm,
  jvmInContainer,
  jvmWithHeap,
  MAX_HEAP_MIB,
  PYTHON_DRIVER_MIB,
  requestMiB,
  slotsHeldBy,
} from "./jvm";
import { alwaysFits, type Load, memoryOf } from "./mix-packing";

/** One entry of `apps`. Its goal's `apps` is its count. */
export interface Kind {
  name: string;
  goal: Goal;
  slots?: number;
  share: number;
}

export interface SizedKind {
  kind: Kind;
  demand: Demand;
  executors: Executors;
  /** What its queue may hold beyond its least. */
  slackMiB?: number;
}

export type Mix = SizedKind[];

/**
 * A queue's ceiling is at least a step above its kind's memory. In a queue that is exactly full, YARN looks only at the
 * first app, so a later one that has reserved a place on a full worker would wait there for good.
 */
export function loadOf({ demand, executors, slackMiB = 0 }: SizedKind): Required<Load> {
  const { apps, amMiB, driver, clientAm } = demand;
  const leastAmMiB = Math.min(driver.containerMiB, clientAm.containerMiB);
  const load = { apps, amMiB, leastAmMiB, executors: executors.count, executorMiB: executors.containerMiB };
  return { ...load, ceilingMiB: memoryOf(load) + demand.yarn.stepMiB + slackMiB };
}

export function thriftLoad({ yarn }: Pick<Demand, "yarn">): Load {
  const { thriftServers: apps, thriftAmMiB: amMiB, thriftExecutors = 0, thriftExecutorMiB = amMiB } = yarn;
  return { apps, amMiB, leastAmMiB: amMiB, executors: thriftExecutors / apps, executorMiB: thriftExecutorMiB };
}

/** With one task for each core, a task slot takes two of a worker's vcores. */
const vcoresOf = ({ demand, executors }: SizedKind): number =>
  (executors.cores * demand.yarn.nodeVcores) / demand.vcoresInUse;

/** What all apps and the Thrift servers take together. */
export function usageOf(mix: Mix): { vcores: number; memoryMiB: number } {
  const { demand } = mix[0]!;
  const sum = (of: (one: SizedKind) => number): number => mix.reduce((total, one) => total + of(one), 0);
  return {
    vcores:
      sum((one) => one.demand.apps * one.executors.count * vcoresOf(one)) + (demand.goal.thriftExecutors?.vcores ?? 0),
    memoryMiB: sum((one) => memoryOf(loadOf(one))) + memoryOf(thriftLoad(demand)),
  };
}

function fits(mix: Mix): boolean {
  const { demand } = mix[0]!;
  const { yarn, workers, goal } = demand;
  const cluster = { nodeMiB: yarn.nodeMemoryMiB, workers, maxWorkers: goal.maxWorkers ?? workers };
  const isAllowed = (jvm: Jvm): boolean => requestMiB(jvm) <= yarn.maxAllocationMiB;
  return (
    usageOf(mix).vcores <= workers * yarn.nodeVcores + 1e-9 &&
    mix.every((one) => isAllowed(one.demand.driver) && isAllowed(one.executors)) &&
    alwaysFits([...mix.map(loadOf), thriftLoad(demand)], cluster)
  );
}

/** The heap that the app's slots call for, as far as one container holds it. */
function wantedDriverMiB({ demand, executors }: SizedKind): number {
  const rule = { ...demand.executorRule, fixedMiB: demand.pins.driverOverhead?.value, extraMiB: 0 };
  const mostMiB = 1024 * Math.floor(jvmInContainer(demand.yarn.maxAllocationMiB, rule).heapMiB / 1024);
  return Math.min(mostMiB, driverHeapFor(slotsOf(demand, executors.maxCount, executors.cores)));
}

/** The kind with that many executors for each app, within the user's own counts, and with a driver that holds them. */
function withCount(one: SizedKind, wanted: number): SizedKind {
  const { demand } = one;
  const { goal, workers, dynamic, pins } = demand;
  const { least, most } = countBounds(demand);
  const ceiling = (dynamic && pins.maxExecutors?.value) || Infinity;
  const count = Math.max(least, Math.min(wanted, most, ceiling));
  const grown = dynamic ? Math.floor((count * (goal.maxWorkers ?? workers)) / workers) : count;
  const sized = { ...one, executors: { ...one.executors, count, maxCount: Math.min(grown, ceiling) } };
  const isHeld = slotsOf(demand, sized.executors.maxCount, one.executors.cores) <= slotsHeldBy(demand.driver.heapMiB);
  return isHeld ? sized : { ...sized, demand: demandOf(goal, wantedDriverMiB(sized)) };
}

/** The least that the kind can do with, in executors of at most `cores`. Its slots are spread evenly over them. */
function leastOf(kind: Kind, demand: Demand, most: number): SizedKind {
  const { taskCpus, pins } = demand;
  const slots = kind.slots ?? slotsOf(demand, 1, most);
  const count = Math.ceil(slots / slotsOf(demand, 1, most));
  const spreads = !pins.executorCores && countBounds(demand).most >= count;
  const cores = spreads ? taskCpus * Math.ceil(slots / count) : most;
  const executors = { ...leastExecutor(demand, cores), cores, count, maxCount: count };
  return withCount({ kind, demand, executors }, count);
}

export const lacksSlots = ({ kind, demand, executors }: SizedKind): boolean =>
  slotsOf(demand, executors.count, executors.cores) < (kind.slots ?? 0);

/**
 * The mix at its least, for each limit on an executor's memory, from the workloads' own cores down to one. Smaller
 * executors leave smaller scraps. `isNarrow` says that a kind has under half of its workload's cores.
 */
export function shapesOf(kinds: readonly Kind[]): { mix: Mix; isNarrow: boolean }[] {
  const options = kinds.map((kind) => {
    const demand = demandOf(kind.goal);
    return { kind, demand, choices: coreChoices(demand), perCoreMiB: demand.workload.memoryPerCoreMiB };
  });
  const limits = new Set(options.flatMap(({ choices, perCoreMiB }) => choices.map((cores) => cores * perCoreMiB)));
  return [...limits]
    .sort((a, b) => b - a)
    .map((limitMiB) => {
      let isNarrow = false;
      const mix = options.map(({ kind, demand, choices, perCoreMiB }) => {
        const cores = choices.find((choice) => choice * perCoreMiB <= limitMiB) ?? choices.at(-1)!;
        const [usual, smaller] = [leastOf(kind, demand, choices[0]!), leastOf(kind, demand, cores)];
        if (lacksSlots(smaller)) return usual;
        isNarrow ||= 2 * cores < choices[0]!;
        return smaller;
      });
      return { mix, isNarrow };
    });
}

export const mixFits = (kinds: readonly Kind[]): boolean => shapesOf(kinds).some(({ mix }) => fits(mix));

/** Divides the vcores that the kinds with `slots` leave. Each app's part is rounded down, and then up if that fits. */
function withShares(least: Mix): Mix {
  const sharing = least.filter(({ kind }) => kind.slots === undefined);
  if (sharing.length === 0) return least;
  const { workers, yarn } = least[0]!.demand;
  const topShare = Math.max(...sharing.map(({ kind }) => kind.share));
  const dueTo = (one: SizedKind, vcores: number): number => (vcores * one.kind.share) / topShare / vcoresOf(one);
  const at = (vcores: number): Mix =>
    least.map((one) => (sharing.includes(one) ? withCount(one, Math.floor(dueTo(one, vcores) + 1e-9)) : one));
  const vcores = largest(0, workers * yarn.nodeVcores, (tried) => fits(at(tried)))!;
  let mix = at(vcores);
  const served = (index: number): number => mix[index]!.executors.count / dueTo(least[index]!, vcores + 1);
  const short = sharing.map((one) => least.indexOf(one)).filter((index) => served(index) < 1);
  for (const index of short.sort((a, b) => served(a) - served(b))) {
    const more = mix.with(index, withCount(least[index]!, mix[index]!.executors.count + 1));
    if (fits(more)) mix = more;
  }
  return mix;
}

/** Drivers grow only where that costs no executor: by their slots, and then for Python. */
function withDriver(mix: Mix, index: number): Mix {
  const one = mix[index]!;
  const { goal, yarn } = one.demand;
  const withDemand = (demand: Demand): Mix => mix.with(index, { ...one, demand });
  const larger = demandOf(goal, wantedDriverMiB(one));
  const demand = larger.amMiB > one.demand.amMiB && fits(withDemand(larger)) ? larger : one.demand;
  if (!lacksPythonRoom(demand)) return withDemand(demand);
  const { heapMiB, containerMiB } = demand.driver;
  const inSteps = (steps: number): Mix => withDemand(demandOf(goal, heapMiB, steps * yarn.stepMiB - heapMiB));
  const most = Math.ceil((heapMiB + PYTHON_DRIVER_MIB) / yarn.stepMiB);
  const steps = largest(Math.ceil(containerMiB / yarn.stepMiB), most, (tried) => fits(inSteps(tried)));
  return steps === undefined ? withDemand(demand) : inSteps(steps);
}

/** Every container that the user has not sized grows to one size, so that any can take another's place. */
function withMemory(mix: Mix): Mix {
  const { yarn } = mix[0]!.demand;
  const grown = (one: SizedKind, mib: number): SizedKind => {
    const { executorRule, pins } = one.demand;
    const capMiB = Math.floor(requestMiB(jvmWithHeap(MAX_HEAP_MIB, executorRule, yarn)) / yarn.stepMiB) * yarn.stepMiB;
    const sizeMiB = Math.min(mib, capMiB);
    if (pins.executorHeap || sizeMiB < one.executors.containerMiB) return one;
    return { ...one, executors: { ...one.executors, ...jvmInContainer(sizeMiB, executorRule) } };
  };
  const at = (steps: number): Mix => mix.map((one) => grown(one, steps * yarn.stepMiB));
  return at(largest(0, Math.floor(yarn.maxAllocationMiB / yarn.stepMiB), (steps) => fits(at(steps)))!);
}

/** A queue's ceiling shrinks with a lost worker. So it lies as high as it can without letting in another executor. */
function withSlack(mix: Mix, index: number): Mix {
  const one = mix[index]!;
  const { ceilingMiB, leastAmMiB, executorMiB } = loadOf(one);
  const slackMiB = executorMiB - ((ceilingMiB - leastAmMiB) % executorMiB) - one.demand.yarn.stepMiB;
  const looser = mix.with(index, { ...one, slackMiB });
  return slackMiB > 0 && fits(looser) ? looser : mix;
}

const sharedVcores = (mix: Mix): number =>
  mix.reduce((sum, one) => sum + (one.kind.slots ? 0 : one.demand.apps * one.executors.count * vcoresOf(one)), 0);

/** The widest executors that fit, unless narrower ones give the shares a fifth more. Nothing where none fit. */
export function sizeMix(kinds: readonly Kind[]): Mix | undefined {
  const fitting = shapesOf(kinds).filter(({ mix }) => fits(mix));
  const wide = fitting.filter(({ isNarrow }) => !isNarrow);
  const shared = (wide.length > 0 ? wide : fitting).map(({ mix }) => withShares(mix));
  const most = Math.max(...shared.map(sharedVcores));
  const chosen = shared.find((mix) => most === 0 || 6 * sharedVcores(mix) > 5 * most);
  if (!chosen) return undefined;
  const indexes = [...chosen.keys()];
  return indexes.reduce(withSlack, withMemory(indexes.reduce(withDriver, chosen)));
}
