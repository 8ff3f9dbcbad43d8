import fc from "fast-check";
import { expect, test } from "vitest";
import { alwaysFits, memoryOf } from "../../src/sizing/mix-packing";
import { someKindCanStarve } from "../support/mixes";
import { tryPlan } from "../support/plans";

const upTo = (min: number, max: number) => fc.integer({ min, max });
const sample = <T>(arbitrary: fc.Arbitrary<T>, numRuns: number) =>
  fc.sample(fc.noBias(arbitrary), { numRuns, seed: 7 });

const load = fc
  .record({ apps: upTo(1, 2), amMiB: upTo(1, 4), executors: upTo(1, 2), executorMiB: upTo(2, 7), slack: upTo(0, 3) })
  .map((one) => ({ ...one, leastAmMiB: 1, ceilingMiB: memoryOf({ ...one, leastAmMiB: 1 }) + one.slack }));

/** Workers with little more memory than the apps need. */
const CLUSTERS = sample(fc.record({ loads: fc.tuple(load, load), workers: upTo(1, 3), spare: upTo(0, 6) }), 300).map(
  ({ loads, workers, spare }) => {
    const nodeMiB = Math.ceil((memoryOf(loads[0]) + memoryOf(loads[1])) / workers) + spare;
    return { loads, workers, nodeMiB, fits: alwaysFits(loads, { nodeMiB, workers, maxWorkers: workers }) };
  },
);

function canStarve({ loads, workers, nodeMiB }, scale = 1) {
  const tenants = loads.map((one) => ({
    ...one,
    ams: [...new Set([1, one.amMiB])],
    ceilingMiB: one.ceilingMiB * scale,
  }));
  return [...tenants.keys()].some((greedy) => someKindCanStarve(workers, nodeMiB, tenants, greedy));
}

test("where the weights say that all fits, an exhaustive search finds no order that starves a kind", () => {
  const fitting = CLUSTERS.filter(({ fits }) => fits);
  expect(fitting.length).toBeGreaterThan(100);
  expect(fitting.filter((cluster) => canStarve(cluster))).toEqual([]);
});

test("the search does starve a kind on most clusters that the weights refuse", () => {
  const refused = CLUSTERS.filter(({ fits }) => !fits);
  expect(refused.filter((cluster) => canStarve(cluster)).length).toBeGreaterThan(refused.length / 2);
});

test("what fits both ends of autoscale's range starves no kind in between", () => {
  const growing = CLUSTERS.filter(
    ({ loads, workers, nodeMiB }) => workers === 2 && alwaysFits(loads, { nodeMiB, workers, maxWorkers: 4 }),
  );
  expect(growing.length).toBeGreaterThan(15);
  expect(growing.filter((cluster) => canStarve({ ...cluster, workers: 3 }, 3 / 2))).toEqual([]);
});

test("no order starves a kind of a real plan for a small cluster", () => {
  const kind = fc.record({
    slots: fc.constantFrom(undefined, 1, 2, 4),
    workload: fc.constantFrom("io-heavy", "complex", "joins"),
    python: fc.boolean(),
    executorMemory: fc.constantFrom(undefined, undefined, "5g", "9g"),
  });
  const stack = fc.record({
    workerVmSize: fc.constantFrom("E4ads_v5", "D4a_v4"),
    workerCount: upTo(1, 2),
    apps: fc.record({ a: kind, b: kind }),
  });
  const plans = sample(stack, 60).flatMap((settings) => tryPlan(settings) ?? []);
  const starving = plans.filter(({ apps, workers, yarn }) => {
    const tenants = apps!.map(({ count, driver, clientAm, executors, queuePercent }) => ({
      apps: count,
      ams: [driver.containerMiB, clientAm.containerMiB],
      executors: executors.count,
      executorMiB: executors.containerMiB,
      ceilingMiB: (workers.count * yarn.nodeMemoryMiB * queuePercent) / 100,
    }));
    const thrift = { apps: 2, ams: [1536], executors: 0, executorMiB: 0, ceilingMiB: Infinity };
    return [0, 1].some((greedy) => someKindCanStarve(workers.count, yarn.nodeMemoryMiB, [...tenants, thrift], greedy));
  });
  expect(plans.length).toBeGreaterThan(15);
  expect(starving).toEqual([]);
});
