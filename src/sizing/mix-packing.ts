// Whether containers of unlike sizes all find a place, in whatever order they come and wherever YARN puts them.
//
// A container waits only if the others fill every worker past a mark. Each container gets a weight such that whatever
// fills a worker that far weighs a known least (mixed-integer rounding). If all the others together weigh less than
// that for each worker, one worker has room. docs/design/sizing.md has the argument.

/** The apps of one kind, or the Thrift servers. */
export interface Load {
  apps: number;
  /** The larger of the two deploy modes' application masters (AMs), and the smaller. */
  amMiB: number;
  leastAmMiB: number;
  /** For each app. */
  executors: number;
  executorMiB: number;
  /** What its queue lets it hold, however many executors its apps ask for. Absent where they never ask for more. */
  ceilingMiB?: number;
}

export interface Workers {
  nodeMiB: number;
  workers: number;
  /** A queue's ceiling is a share of the cluster, so it grows with autoscale. */
  maxWorkers: number;
}

/** What the load holds with every app running. */
export const memoryOf = ({ apps, amMiB, executors, executorMiB }: Load): number =>
  apps * (amMiB + executors * executorMiB);

/** YARN holds a share as a 32-bit float, so a ceiling is written a little high. */
export const CEILING_MARGIN = 1e-6;

type Weigh = (mib: number) => number;

/** The most that the load can weigh on a cluster that is `scale` times its smallest size. */
function weightOf(load: Load, weigh: Weigh, scale: number, isFixed: boolean): number {
  const { apps, amMiB, leastAmMiB, executors, executorMiB, ceilingMiB } = load;
  const [am, executor] = [weigh(amMiB), weigh(executorMiB)];
  if (ceilingMiB === undefined) return apps * (am + executors * executor);
  const heldMiB = ceilingMiB * scale * (1 + 3 * CEILING_MARGIN);
  const perMiB = executor / executorMiB;
  const byMemory = heldMiB * perMiB + apps * Math.max(0, am - amMiB * perMiB, weigh(leastAmMiB) - leastAmMiB * perMiB);
  // Only this bound is linear in the workers, so that the two ends of autoscale's range answer for all between.
  if (!isFixed) return byMemory;
  return Math.min(byMemory, apps * am + Math.floor((heldMiB - leastAmMiB) / executorMiB) * executor);
}

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

export function alwaysFits(loads: readonly Load[], { nodeMiB, workers, maxWorkers }: Workers): boolean {
  const sizes = [...new Set(loads.flatMap(({ amMiB, executorMiB }) => [amMiB, executorMiB]))].sort((a, b) => b - a);
  const grain = [...sizes, ...loads.map(({ leastAmMiB }) => leastAmMiB)].reduce(gcd);
  const ends = [...new Set([workers, maxWorkers])];
  const findsRoom = (waiting: number, unit: number): boolean => {
    const fullMiB = (Math.floor((nodeMiB - waiting) / grain) + 1) * grain;
    const leastWeight = Math.ceil(fullMiB / unit);
    const rest = fullMiB - (leastWeight - 1) * unit;
    const weigh: Weigh = (mib) => Math.floor(mib / unit) + Math.min(1, (mib % unit) / rest);
    return ends.every((count) => {
      const all = loads.reduce((sum, load) => sum + weightOf(load, weigh, count / workers, ends.length === 1), 0);
      return all - weigh(waiting) < count * leastWeight - 1e-7;
    });
  };
  return sizes.every((waiting) => waiting <= nodeMiB && [...sizes, grain].some((unit) => findsRoom(waiting, unit)));
}
