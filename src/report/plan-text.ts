// A plan as text.
import { plural } from "../problems/wording";
import { type BurstPlan, type BurstProperty, valuesOf } from "../sizing/burst";
import type { KindPlan } from "../sizing/kind-plans";
import { sparkSize } from "../sizing/memory";
import type { Plan } from "../sizing/plan";
import { THRIFT_SECTION } from "../sizing/properties";
import { type Block, bullets, wrap } from "./layout";

export const BURST_JOB = "burst job";

function burstSummary({ maxExecutors, keptExecutors }: BurstPlan): string {
  return `A job in the burst queue may take up to ${plural(maxExecutors, "executor")}, and keeps ${keptExecutors} when other apps need the room.`;
}

/** Every derived value, under the name of the place where it is set. */
export function allProperties({
  properties,
  thriftProperties = [],
  burst,
  queueProperties = burst?.queueProperties ?? [],
}: Plan): (BurstProperty & { section: string })[] {
  return [
    ...properties,
    ...thriftProperties.map((property) => ({ section: THRIFT_SECTION, ...property })),
    ...queueProperties.map((property) => ({ section: "capacity-scheduler", ...property })),
    ...(burst?.jobProperties ?? []).map((property) => ({ section: BURST_JOB, ...property })),
  ];
}

/** The plan as a burst job sees it: its own settings replace the cluster's spark-defaults. */
export function seenByBurstJob(plan: Plan, burst: BurstPlan): Plan {
  const own = valuesOf(burst.jobProperties);
  const properties = [
    ...plan.properties.filter(({ section, key }) => section === "spark-defaults" && !(key in own)),
    ...burst.jobProperties.map((property) => ({ section: "spark-defaults" as const, ...property })),
  ].sort((a, b) => (a.key < b.key ? -1 : 1));
  const none = { ...burst, queueProperties: [], jobProperties: [] };
  return { ...plan, properties, sparkDefaults: valuesOf(properties), thriftProperties: [], burst: none };
}

/** The plan as a job of one kind sees it. */
export function seenByKind(plan: Plan, kind: KindPlan): Plan {
  const { properties } = kind;
  return {
    ...plan,
    apps: [kind],
    properties,
    sparkDefaults: valuesOf(properties),
    thriftProperties: [],
    queueProperties: [],
  };
}

const BAR_COLUMNS = 76;

/** One worker's YARN memory to scale, holding `ams` drivers and as many executors as fit beside them. */
function bar({ yarn, executors, driver, expectedApps }: Plan, ams: number): string[] {
  const room = Math.floor((yarn.nodeMemoryMiB - ams * driver.containerMiB) / executors.containerMiB);
  const count = Math.min(room, expectedApps * executors.maxCount);
  const parts = [
    ...new Array<[string, number]>(ams).fill(["A", driver.containerMiB]),
    ...new Array<[string, number]>(count).fill(["#", executors.containerMiB]),
  ];
  let usedMiB = 0;
  let drawn = "";
  for (const [letter, mib] of parts) {
    usedMiB += mib;
    const columns = Math.round((BAR_COLUMNS * usedMiB) / yarn.nodeMemoryMiB) - drawn.length;
    drawn += columns > 1 ? `${letter.repeat(columns - 1)}|` : letter.repeat(columns);
  }
  const legend = [
    ...(ams > 0 ? [`A: an application master of ${driver.containerMiB} MB`] : []),
    `#: ${plural(count, "executor")} of ${executors.containerMiB} MB`,
    `${yarn.nodeMemoryMiB - usedMiB} MB free`,
  ];
  return [`  [${drawn.padEnd(BAR_COLUMNS, ".")}]`, ...wrap(legend.join(", "), "   ")];
}

export function workersText({ workers }: Plan): string {
  return `${workers.count}${workers.maxCount > workers.count ? ` to ${workers.maxCount}` : ""} × ${workers.vmSize}`;
}

type App = Pick<Plan, "workload" | "python" | "executors" | "slotsPerApp">;

const appsText = (count: number, { workload, python }: App): string =>
  plural(count, `${workload}${python ? " Python" : ""} app`);

function executorsText({ executors: { count, maxCount, cores, heapMiB }, slotsPerApp }: App): string {
  const growth = maxCount > count ? `, and grows to ${maxCount} executors` : "";
  return `${plural(count, "executor")} of ${plural(cores, "core")} and ${sparkSize(heapMiB)} (${plural(slotsPerApp, "task slot")})${growth}`;
}

/** The plan in a few sentences. With `apps`, `kindLines` has the rest. */
export function summary(plan: Plan): string {
  const { expectedApps, workers, apps } = plan;
  const inUse = `${Math.round(100 * plan.memoryInUse)}% of YARN's memory is in use.`;
  if (apps) return `${workersText(plan)}, ${plural(expectedApps, "app")} at once. ${inUse}`;
  const sharesCores = expectedApps * plan.slotsPerApp > workers.count * workers.cores;
  return (
    `${workersText(plan)}, ${appsText(expectedApps, plan)} at once${plan.queue ? ` in the queue ${plan.queue.path}` : ""}. ` +
    `Each app ${plan.sizing === "fit" ? "gets" : "asks for"} ${executorsText(plan)}. ${inUse}` +
    (sharesCores ? " Two slots share a core (tasksPerCore)." : "") +
    (plan.burst ? ` ${burstSummary(plan.burst)}` : "")
  );
}

export const kindLine = (kind: KindPlan): string =>
  `${kind.name}${kind.isDefault ? " (the default)" : ""}: ${appsText(kind.count, kind)}. Each gets ${executorsText(kind)}. ` +
  `${kind.reason} The queue ${kind.queue} holds them to ${Number(kind.queuePercent.toPrecision(3))}% of the cluster.`;

export const kindLines = ({ apps = [] }: Plan): string[] => apps.map(kindLine);

/** What YARN makes of the guide's result, beside what it makes of ours. */
export function guideVerdict({ guide, sizing, executors }: Plan): string {
  let granted = guide.executors === 0 ? "No app could run." : "YARN has room for those.";
  if (guide.grantedToLastApp < guide.executors) {
    granted = `YARN may grant the last app only ${guide.grantedToLastApp} of those.`;
  }
  const ours = `This plan gives each app ${plural(executors.count, "executor")} of ${executors.heapMiB} MB.`;
  return sizing === "fit" ? `${granted} ${ours}` : granted;
}

function sectionBlock(plan: Plan, section: string, heading = section): Block {
  const lines = allProperties(plan)
    .filter((property) => property.section === section)
    .flatMap(({ key, value, reason }) => [...wrap(`${key} = ${value}`, "  ", "    "), ...wrap(reason, "      ")]);
  return [heading, lines];
}

export function planBlocks(plan: Plan): Block[] {
  const steps = plan.guide.steps.flatMap((step, index) => wrap(step, `  ${index + 1}. `));
  // Neither can show apps of several kinds.
  const [worker, formula] = plan.apps
    ? [[], []]
    : [
        [...bar(plan, 0), ...bar(plan, 1)],
        [...steps, ...wrap(guideVerdict(plan), "  ")],
      ];
  return [
    ["Plan", [...wrap(summary(plan), "  "), ...bullets(kindLines(plan))]],
    [`One worker: ${plan.yarn.nodeMemoryMiB} MB of YARN memory`, worker],
    sectionBlock(plan, "spark-defaults"),
    sectionBlock(plan, THRIFT_SECTION),
    sectionBlock(plan, "yarn-site"),
    sectionBlock(plan, "capacity-scheduler"),
    sectionBlock(plan, BURST_JOB, "What a burst job sets (size --queue burst)"),
    ["Microsoft's formula, for comparison", formula],
    ["Hints", bullets(plan.hints)],
  ];
}
