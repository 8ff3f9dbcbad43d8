// The burst queue: a job in it may take every idle executor, and YARN takes back what other apps were promised.
import { plural } from "../problems/wording";
import { largest } from "./binary-search";
import { queueRows, SURVIVAL_PROPERTIES } from "./burst-queues";
import { type Demand, demandOf } from "./demand";
import { atLargestSize, costsNoExecutor, cpuLimit, type Executors, slotsOf } from "./fit";
import { DRIVER_MIB_PER_SLOT, driverHeapFor, type Jvm, slotsHeldBy, stagesHeldBy } from "./jvm";
import { sparkSize } from "./memory";
import { executorsPerApp } from "./packing";
import type { Override } from "./pins";
import { idleTimeouts, type Property } from "./properties";
import { BURST_QUEUE } from "./queue-tree";
import { keyOf } from "./sized-keys";
import { partitionsFor } from "./speed";
import type { Row } from "./workloads";

export { BURST_QUEUE };

/** A derived value with its reason. */
export type BurstProperty = Omit<Property, "section">;

export interface BurstPlan {
  queue: string;
  /** The executors that a burst job keeps while the other apps run. */
  keptExecutors: number;
  /** The most that it asks for. */
  maxExecutors: number;
  driver: Jvm;
  /** `capacity-scheduler`, for a cluster with HDInsight's two queues. */
  queueProperties: BurstProperty[];
  /** What a burst job sets on top of the cluster's spark-defaults. */
  jobProperties: BurstProperty[];
}

export const valuesOf = (properties: readonly BurstProperty[]): Record<string, string> =>
  Object.fromEntries(properties.map(({ key, value }) => [key, value]));

export const listed = (rows: readonly Row[]): BurstProperty[] =>
  rows.map(([key, value, reason]) => ({ key, value: `${value}`, reason })).sort((a, b) => (a.key < b.key ? -1 : 1));

/** YARN counts memory alone. Small executors with many cores could fill it with several times the cluster's cores. */
const MOST_TASKS_PER_CORE = 1.25;

/** What the cluster holds where the application masters fall best. */
function mostExecutors(demand: Demand, { count, cores, containerMiB }: Executors): number {
  const grown = atLargestSize(demand);
  const held = grown.workers * Math.floor(demand.yarn.nodeMemoryMiB / containerMiB);
  const byCores = Math.floor(MOST_TASKS_PER_CORE * cpuLimit({ ...grown, apps: 1 }, cores));
  return Math.max(count, Math.min(held, Math.max(demand.apps * count, byCores)));
}

/** The demand with the largest driver, up to what the slots call for, that would cost no app an executor. */
function withBurstDriver(demand: Demand, executors: Executors, slots: number): Demand {
  if (demand.pins.driverHeap || slots <= slotsHeldBy(demand.driver.heapMiB)) return demand;
  const withHeap = (gib: number): Demand => demandOf(demand.goal, gib * 1024, demand.driver.overheadMiB);
  const gib = largest(Math.floor(demand.driver.heapMiB / 1024) + 1, driverHeapFor(slots) / 1024, (tried) =>
    costsNoExecutor(demand, withHeap(tried), executors),
  );
  return gib === undefined ? demand : withHeap(gib);
}

function driverRows(usual: Jvm, driver: Jvm, slots: number): Row[] {
  const rows: Row[] = [];
  const need = `${DRIVER_MIB_PER_SLOT} MB for each of ${plural(slots, "task slot")}`;
  if (driver.heapMiB > usual.heapMiB) {
    rows.push(
      [
        keyOf("driverHeap"),
        sparkSize(driver.heapMiB),
        `${need}, or less where a larger driver would cost an app an executor.`,
      ],
      [keyOf("driverOverhead"), sparkSize(driver.overheadMiB), `YARN grants ${driver.containerMiB} MB in all.`],
    );
  }
  if (slots > slotsHeldBy(driver.heapMiB)) {
    const reason = `The driver has less than ${need}, so it keeps fewer finished stages than Spark's 1,000.`;
    rows.push(["spark.ui.retainedStages", stagesHeldBy(driver.heapMiB, slots), reason]);
  }
  return rows;
}

export function planBurst(demand: Demand, executors: Executors, overrides: readonly Override[]): BurstPlan {
  const { pins } = demand;
  const maxExecutors = mostExecutors(demand, executors);
  const slots = slotsOf(demand, maxExecutors, executors.cores);
  const { driver, amMiB } = withBurstDriver(demand, executors, slots);
  const needed: Row[] = [
    ["spark.yarn.queue", BURST_QUEUE, "The queue that may borrow idle executors."],
    [keyOf("dynamic"), "true", "The job asks for as many executors as it has tasks for."],
    [keyOf("maxExecutors"), maxExecutors, `All that ${plural(atLargestSize(demand).workers, "worker")} can run.`],
  ];
  if (!pins.shuffleService?.value) {
    needed.push([keyOf("shuffleTracking"), "true", "Dynamic allocation then needs no shuffle service."]);
  }
  const advised: Row[] = [
    [
      keyOf("minExecutors"),
      executors.count,
      "The job starts with as many executors as any other app, and keeps them between stages.",
    ],
    [keyOf("shufflePartitions"), ...partitionsFor(slots)],
    ...idleTimeouts(pins),
    ...SURVIVAL_PROPERTIES,
  ];
  const isUsers = ([key]: Row): boolean => overrides.some((own) => own.section === "spark-defaults" && own.key === key);
  return {
    queue: BURST_QUEUE,
    keptExecutors: Math.min(executors.count, executorsPerApp(demand, executors.containerMiB)),
    maxExecutors,
    driver,
    queueProperties: listed(queueRows(demand, executors, amMiB)),
    jobProperties: listed([
      ...needed,
      ...driverRows(demand.driver, driver, slots),
      ...advised.filter((row) => !isUsers(row)),
    ]),
  };
}
