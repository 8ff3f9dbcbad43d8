// Mixes of apps for tests and the benchmark, and a second opinion on them that shares no code with the sizing engine.
import fc from "fast-check";
import { firstFrom } from "../../src/sizing/binary-search";
import { tryPlan } from "./plans";

export const TEAM = {
  notebooks: { count: 4, python: true },
  nightly: { share: 3, workload: "joins" },
  clicks: { slots: 4, workload: "streaming" },
};

const kind = fc.record({
  count: fc.constantFrom(1, 1, 1, 2, 3, 6),
  slots: fc.constantFrom(2, 4, 4, 6, 8, 12, 16, 30, 64, 100),
  workload: fc.constantFrom("io-heavy", "io-heavy", "complex", "joins", "streaming"),
  python: fc.constantFrom(false, false, true),
});

/** Every kind has `slots`. They are named a, b, c and so on, and the mixes come with the fewest kinds first. */
export function seededMixes(count: number, seed: number) {
  const mix = fc.record({
    workerVmSize: fc.constantFrom("E4ads_v5", "E8ads_v5", "E16ads_v5", "E32ads_v5", "D8a_v4", "D16a_v4"),
    kinds: fc.array(kind, { minLength: 2, maxLength: 5 }),
    thriftSlots: fc.constantFrom(undefined, undefined, 8, 16),
  });
  return fc
    .sample(fc.noBias(mix), { numRuns: count, seed })
    .sort((a, b) => a.kinds.length - b.kinds.length)
    .map(({ kinds, ...rest }) => ({ ...rest, apps: Object.fromEntries(kinds.map((one, at) => ["abcde"[at], one])) }));
}

export const fewestFor = (settings: object, isEnough = (plan) => !!plan) =>
  firstFrom(1, 2000, (workerCount) => isEnough(tryPlan({ ...settings, workerCount })))!;

export interface Tenant {
  apps: number;
  /** The application master's container, in each deploy mode. */
  ams: number[];
  executors: number;
  executorMiB: number;
  ceilingMiB: number;
}

/**
 * Whether some order and placement leaves a container of an app without a worker. `greedy` is the tenant whose apps take
 * all that its ceiling allows, and who may go short. Every reachable state is visited.
 */
export function someKindCanStarve(workers: number, nodeMiB: number, tenants: Tenant[], greedy = -1) {
  const seen = new Set<string>();
  const visit = (free: number[], held: { started: number; executors: number; mib: number }[]): boolean => {
    const state = JSON.stringify([free, held]);
    if (seen.has(state)) return false;
    seen.add(state);
    return tenants.some(({ apps, ams, executors, executorMiB, ceilingMiB }, index) => {
      const own = held[index];
      const asks =
        own.started < apps ? ams.map((mib) => ({ ...own, started: own.started + 1, mib: own.mib + mib })) : [];
      if (own.executors < own.started * (index === greedy ? 1000 : executors))
        asks.push({ ...own, executors: own.executors + 1, mib: own.mib + executorMiB });
      return asks.some((next) => {
        const size = next.mib - own.mib;
        const rooms = next.mib > ceilingMiB ? [] : [...new Set(free)].filter((room) => room >= size);
        if (rooms.length === 0) return index !== greedy;
        const after = (room: number) => free.with(free.indexOf(room), room - size).sort((a, b) => a - b);
        return rooms.some((room) => visit(after(room), held.with(index, next)));
      });
    });
  };
  return visit(
    Array(workers).fill(nodeMiB),
    tenants.map(() => ({ started: 0, executors: 0, mib: 0 })),
  );
}
