// The queues and the preemption that lend idle executors to a burst job and take them back, and its retries.
import { plural } from "../problems/wording";
import type { Demand } from "./demand";
import { cpuLimit, type Executors } from "./fit";
import { executorsPerApp } from "./packing";
import { BURST_QUEUE, SCHEDULER } from "./queue-tree";
import type { Row } from "./workloads";
import { HDINSIGHT_PRESETS, thriftMiB } from "./yarn";

const ROOT = `${SCHEDULER}.root`;
const BY_PRIORITY = `${SCHEDULER}.ordering-policy.priority-utilization.underutilized-preemption`;
export const MONITOR_KEY = "yarn.resourcemanager.scheduler.monitor.enable";
export const PREEMPTION = "yarn.resourcemanager.monitor.capacity.preemption";

/** Capacities are counted in thousandths of a percent, so that they add up exactly. */
const WHOLE = 100_000;
const percent = (parts: number): number => parts / 1000;
export const THRIFT_CAPACITY = 100 - HDINSIGHT_PRESETS.queueCapacity;
const HEARTBEATS_TO_FILL = 4;

export const PREEMPTION_PROPERTIES: readonly Row[] = [
  [MONITOR_KEY, "true", "YARN takes back the executors that the burst queue has borrowed."],
  [`${PREEMPTION}.monitoring_interval`, 1000, "YARN looks for waiting apps every second."],
  [
    `${PREEMPTION}.max_wait_before_kill`,
    2000,
    "Spark ignores YARN's request to give executors up, so waiting longer gains nothing.",
  ],
  [
    `${PREEMPTION}.total_preemption_per_round`,
    1,
    "YARN takes back all that waiting apps need in one round. Its default is a tenth of the cluster.",
  ],
  [
    `${PREEMPTION}.natural_termination_factor`,
    1,
    "Executors do not end by themselves, so YARN does not wait for them to.",
  ],
  [`${PREEMPTION}.max_ignored_over_capacity`, 0, "The last borrowed executor is taken back too."],
];

/** The part of the cluster that all apps but one are promised, at the size where that part is largest. */
function promisedParts(demand: Demand, { count, maxCount, cores, containerMiB }: Executors): number {
  const { yarn, apps, amMiB, goal } = demand;
  let most = 0;
  for (let workers = demand.workers; workers <= (goal.maxWorkers ?? demand.workers); workers++) {
    const sized = { ...demand, workers };
    const totalMiB = workers * yarn.nodeMemoryMiB;
    const partsFor = (executors: number): number =>
      (WHOLE * (apps - 1) * (amMiB + executors * containerMiB)) / totalMiB;
    const limit = Math.min(maxCount, cpuLimit(sized, cores));
    if (partsFor(Math.max(count, limit)) <= most) continue;
    // The guide's count may be more than the cluster holds.
    const parts = partsFor(Math.min(Math.max(count, limit), executorsPerApp(sized, containerMiB)));
    // With a little more than was promised, one app too many would take one more executor from the burst job.
    const lostMiB = ((parts % 1) * totalMiB) / WHOLE;
    most = Math.max(most, lostMiB < yarn.stepMiB / 2 ? Math.floor(parts) : Math.ceil(parts));
  }
  return most;
}

export function queueRows(demand: Demand, executors: Executors, burstAmMiB: number): Row[] {
  const { yarn, workers, apps, amMiB } = demand;
  const partsOf = (mib: number): number => Math.floor((WHOLE * mib) / (workers * yarn.nodeMemoryMiB)) + 1;
  const thrift = partsOf(thriftMiB(yarn));
  const promised = Math.min(promisedParts(demand, executors), WHOLE - thrift - partsOf(burstAmMiB));
  const burst = WHOLE - promised - thrift;
  const factorFor = (wanted: number, parts: number): number => Math.ceil((100 * wanted) / percent(parts)) / 100;
  const others = plural(apps - 1, "app");
  const rows: Row[] = [
    [
      `${ROOT}.queues`,
      `default,thriftsvr,${BURST_QUEUE}`,
      "HDInsight's two queues, and the burst queue, whose job may borrow idle room.",
    ],
    [`${ROOT}.ordering-policy`, "priority-utilization", "Free room goes to the queues in the order of their priority."],
    [
      `${BY_PRIORITY}.enabled`,
      "true",
      "YARN makes room on the worker that an executor waits for, since free memory can be in pieces too small for it.",
    ],
    [
      `${BY_PRIORITY}.reserved-container-delay-ms`,
      0,
      "YARN makes room for a waiting executor at once, not after a minute.",
    ],
    [
      `${BY_PRIORITY}.allow-move-reservation`,
      "true",
      "If no room can be made on the worker that an executor waits for, YARN tries another worker.",
    ],
    [
      `${ROOT}.default.capacity`,
      percent(promised),
      `The memory that the plan gives ${others}, which YARN takes back from a burst job when needed.`,
    ],
    [`${ROOT}.default.priority`, 2, "Apps in the default queue get free room first."],
    [`${ROOT}.default.disable_preemption`, "true", "Nothing is ever taken from an app in this queue."],
    [`${ROOT}.burst.capacity`, percent(burst), "The memory of one app, plus the memory that the plan gives to no app."],
    [
      `${ROOT}.burst.priority`,
      1,
      "A burst job yields to apps in the default queue, and has priority over Thrift queries.",
    ],
    [`${ROOT}.burst.maximum-capacity`, 100, "A burst job may fill the cluster."],
    [
      `${ROOT}.burst.user-limit-factor`,
      Math.ceil(factorFor(100, burst)),
      "The user who runs a burst job may fill the cluster.",
    ],
    [
      `${ROOT}.burst.maximum-am-resource-percent`,
      0,
      "One burst job runs at a time, as YARN always starts a queue's first app. The next waits in ACCEPTED.",
    ],
    [
      `${ROOT}.thriftsvr.capacity`,
      percent(thrift),
      `Room for the Thrift servers' application masters${yarn.thriftExecutors ? " and idle executors" : ""}, so that YARN never stops them.`,
    ],
    [`${ROOT}.thriftsvr.maximum-am-resource-percent`, 1, "Both Thrift servers can start on a full cluster."],
    [
      `${ROOT}.thriftsvr.user-limit-factor`,
      Math.max(1, factorFor(THRIFT_CAPACITY, thrift)),
      "Thrift queries may still take half of the cluster, if it is idle.",
    ],
  ];
  const perHeartbeat = Math.ceil(yarn.nodeMemoryMiB / executors.containerMiB / HEARTBEATS_TO_FILL);
  if (perHeartbeat > 1) {
    const reason = `A freed worker is filled again within ${HEARTBEATS_TO_FILL} seconds, not by one executor a second.`;
    rows.push([`${SCHEDULER}.per-node-heartbeat.maximum-offswitch-assignments`, perHeartbeat, reason]);
  }
  const ceiling = Math.min(100, yarn.queueCapacity * yarn.userLimitFactor);
  if (percent(promised) * yarn.userLimitFactor < ceiling) {
    const reason = "One user's apps may still take as much as they did with a capacity of 50.";
    rows.push([`${ROOT}.default.user-limit-factor`, factorFor(ceiling, promised), reason]);
  }
  // Beside a burst job, the limit on AMs is a fraction of the queue's capacity, and no longer of the whole cluster.
  const amFraction = Math.min(1, Math.ceil((100 * partsOf((apps - 1) * amMiB)) / promised) / 100);
  if (amFraction > yarn.amFraction) {
    const reason = `The application masters of ${others} can start beside a burst job.`;
    rows.push([`${ROOT}.default.maximum-am-resource-percent`, amFraction, reason]);
  }
  return rows;
}

/**
 * The limits that would end a job whose executors are taken again and again. Spark does not count a preempted container
 * against the app or its tasks, so spark.yarn.max.executor.failures can stay as it is.
 */
export const SURVIVAL_PROPERTIES: [key: string, value: number, reason: string][] = [
  [
    "spark.stage.maxConsecutiveAttempts",
    100,
    "When YARN takes an executor back, its shuffle files are lost and the stage that reads them is retried. By default Spark gives up after 4 attempts.",
  ],
  [
    "spark.task.maxFailures",
    10,
    "When YARN takes an executor back, Spark can count that as a task's failure, as when its Python worker ends first.",
  ],
];
