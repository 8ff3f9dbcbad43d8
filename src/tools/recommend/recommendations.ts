// The VM sizes and worker counts that give some apps the task slots and the memory that they need.
import { firstFrom } from "../../sizing/binary-search";
import { type ClusterCost, clusterCost, type Period, type PricedNodes, tidy } from "../../sizing/cluster-cost";
import { demandOf, type Goal, MAX_WORKERS } from "../../sizing/demand";
import { MAX_HEAP_MIB } from "../../sizing/jvm";
import { sparkSize } from "../../sizing/memory";
import type { Pins } from "../../sizing/pins";
import { sizeExecutors, slotsFor } from "../../sizing/size-executors";
import {
  findVmSize,
  generationOf,
  headServes,
  isClosed,
  MAX_WORKERS_OF_SMALL_HEADS,
  retirementOf,
  VM_SIZES,
  type VmSize,
} from "../../sizing/vm-sizes";
import { type WorkloadName, WORKLOADS } from "../../sizing/workloads";

/** What the workers are ranked by, and the nodes beside them. */
export interface Market {
  /** By VM size. With prices, the sizes that have one are ranked by cost. */
  prices?: ReadonlyMap<string, number>;
  /** What the prices are for. Default: an hour. */
  pricePeriod?: Period;
  /** Default: the service's own, as in the settings. */
  head?: VmSize;
  zookeeper?: VmSize;
}

export interface Need extends Market {
  apps: number;
  /** For each app. */
  slots: number;
  /** Heap for each core of an executor. Without it, the workload's own least applies. */
  heapPerCoreMiB?: number;
  workload: WorkloadName;
  python: boolean;
  tasksPerCore?: Goal["tasksPerCore"];
}

export interface Recommendation {
  /** The settings that give this result. */
  settings: {
    workerVmSize: string;
    workerCount: number;
    executorCores?: number;
    executorMemory?: string;
    headVmSize?: string;
    zookeeperVmSize?: string;
  };
  workerCores: number;
  workerMemoryGiB: number;
  /** For a stack's `apps`: the default kind's slots, and the cores of the widest executor. */
  slotsPerApp: number;
  coresPerExecutor: number;
  /** For a stack's `apps`: the task slots of each app, by kind. */
  slotsByKind?: Record<string, number>;
  /** Other sizes with the same cores, memory and price. */
  twins: string[];
  /** Of the workers, for the period of the prices. */
  cost?: number;
  clusterCost?: ClusterCost;
}

/** With fewer, HDFS cannot place its three replicas and can stay in safe mode. */
export const MIN_WORKERS = 3;
/** A swarm has more daemons, shuffle connections and failures, so it must be this much cheaper to rank first. */
const SWARM_HANDICAP = 1.15;
const MID_SIZE_CORES = 16;
const DEFAULT_HEAD = findVmSize("E8_v3")!;
export const OPEN_HEAD = findVmSize("E8ads_v5")!;
const DEFAULT_ZOOKEEPER = findVmSize("A2_v2")!;

export interface Candidate extends Recommendation {
  worker: VmSize;
}

function goalFor(worker: VmSize, need: Need, cores: number): Goal {
  const { apps, workload, python, tasksPerCore, heapPerCoreMiB } = need;
  const pin = (value: number): Pins["executorCores"] => ({ value, text: "", source: "" });
  const pins = heapPerCoreMiB ? { executorCores: pin(cores), executorHeap: pin(cores * heapPerCoreMiB) } : {};
  return { worker, workers: MAX_WORKERS, apps, workload, python, tasksPerCore, sizing: "fit", pins };
}

/** The fewest workers of a size that give the slots, with the workload's cores or as many as fit on that size. */
function smallestGoal(worker: VmSize, need: Need): Goal | undefined {
  const underHeapLimit = Math.max(1, Math.floor(MAX_HEAP_MIB / (need.heapPerCoreMiB ?? 1)));
  for (let cores = Math.min(WORKLOADS[need.workload].cores, underHeapLimit); cores >= 1; cores--) {
    const goal = goalFor(worker, need, cores);
    const demand = demandOf(goal);
    if ("refusal" in sizeExecutors(demand)) continue;
    // Sizing a driver for thousands of workers is slow, so the search starts at the fewest that have the cores.
    const least = Math.max(MIN_WORKERS, Math.floor((need.apps * need.slots) / demand.vcoresInUse));
    const workers = firstFrom(least, MAX_WORKERS, (count) => slotsFor({ ...goal, workers: count }) >= need.slots);
    return workers === undefined ? undefined : { ...goal, workers };
  }
  return undefined;
}

/** The wanted head, or the next open size of its series where that one is too small for the workers. */
function headFor(wanted: VmSize, workers: number): VmSize {
  const larger = VM_SIZES.filter(({ series, memoryGiB }) => series === wanted.series && memoryGiB >= wanted.memoryGiB);
  return [wanted, ...larger.filter((size) => !isClosed(size))].find((size) => headServes(size, workers)) ?? OPEN_HEAD;
}

type Cluster = Omit<Candidate, "slotsPerApp" | "coresPerExecutor">;
type Sizes = Pick<Recommendation["settings"], "executorCores" | "executorMemory">;

/** That many workers, with the other nodes and the cost. */
export function clusterOf(worker: VmSize, workers: number, market: Market, sizes?: Sizes): Cluster {
  const { prices, zookeeper } = market;
  const head = headFor(market.head ?? DEFAULT_HEAD, workers);
  const nodes: PricedNodes[] = [
    { role: "worker", size: worker, count: workers },
    { role: "head", size: head, count: 2 },
    { role: "zookeeper", size: zookeeper ?? DEFAULT_ZOOKEEPER, count: 3 },
  ];
  return {
    worker,
    settings: {
      workerVmSize: worker.name,
      workerCount: workers,
      ...sizes,
      ...(market.head && { headVmSize: head.name }),
      ...(zookeeper && { zookeeperVmSize: zookeeper.name }),
    },
    workerCores: workers * worker.cores,
    workerMemoryGiB: workers * worker.memoryGiB,
    twins: [],
    ...(prices && {
      cost: tidy(prices.get(worker.name)! * workers),
      clusterCost: clusterCost(nodes, prices, market.pricePeriod ?? "hour"),
    }),
  };
}

function candidateFor(worker: VmSize, need: Need): Candidate | undefined {
  const goal = smallestGoal(worker, need);
  const outcome = goal && sizeExecutors(demandOf(goal));
  if (!outcome || "refusal" in outcome) return undefined;
  const { cores } = outcome.executors;
  const { heapPerCoreMiB } = need;
  const sizes = heapPerCoreMiB ? { executorCores: cores, executorMemory: sparkSize(cores * heapPerCoreMiB) } : {};
  return { ...clusterOf(worker, goal.workers, need, sizes), slotsPerApp: slotsFor(goal), coresPerExecutor: cores };
}

export function isSwarm({ workerCores, settings: { workerCount } }: Recommendation): boolean {
  const cores = workerCores / workerCount;
  return (cores < 8 && workerCount > 8) || (cores < MID_SIZE_CORES && workerCount > MAX_WORKERS_OF_SMALL_HEADS);
}

export function hasWideExecutors({ coresPerExecutor, workerCores, settings }: Recommendation): boolean {
  return coresPerExecutor > workerCores / settings.workerCount;
}

function ranked(candidates: Candidate[]): Candidate[] {
  // Totals can be compared only if they all leave out the same nodes.
  const comparable = new Set(candidates.map(({ clusterCost }) => clusterCost?.leftOut.length)).size === 1;
  const expense = ({ clusterCost, cost, workerCores }: Candidate): number =>
    (comparable ? clusterCost?.perHour : cost) ?? workerCores;
  const criteria: ((candidate: Candidate) => number)[] = [
    ({ worker }) => Number(retirementOf(worker) !== undefined),
    ({ worker }) => Number(isClosed(worker)),
    (candidate) => expense(candidate) * (isSwarm(candidate) ? SWARM_HANDICAP : 1),
    ({ worker }) => -generationOf(worker),
    ({ worker }) => Math.abs(Math.log2(worker.cores / MID_SIZE_CORES)),
    // At the same price more memory is a gain, and with no price it is a cost.
    ({ workerMemoryGiB, cost }) => (cost === undefined ? workerMemoryGiB : -workerMemoryGiB),
    ({ settings }) => -settings.workerCount,
  ];
  return candidates.toSorted((a, b) => criteria.reduce((order, of) => order || of(a) - of(b), 0));
}

function withTwinsMerged(candidates: Candidate[]): Recommendation[] {
  const rows = new Map<string, Recommendation>();
  for (const { worker, ...row } of candidates) {
    const likeness = [
      worker.cores,
      worker.memoryGiB,
      row.cost,
      isClosed(worker),
      retirementOf(worker) && worker.series,
    ].join();
    const first = rows.get(likeness);
    if (first) first.twins.push(worker.name);
    else rows.set(likeness, row);
  }
  return [...rows.values()];
}

/** The best first. Closed series are ranked only if priced, and executors wider than their VM only as a last resort. */
export function rankSizes({ prices }: Market, clusterOn: (worker: VmSize) => Candidate | undefined): Recommendation[] {
  const candidates = VM_SIZES.filter(
    (size) => !size.zookeeperOnly && (prices ? prices.has(size.name) : !isClosed(size)),
  ).flatMap((size) => clusterOn(size) ?? []);
  const sound = candidates.filter((candidate) => !hasWideExecutors(candidate));
  return withTwinsMerged(ranked(sound.length > 0 ? sound : candidates));
}

export const recommend = (need: Need): Recommendation[] => rankSizes(need, (worker) => candidateFor(worker, need));
