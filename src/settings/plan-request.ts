// From settings to the sizing engine's input.
import { childKey, shown } from "../input/deferred";
import { type Problem, refuse } from "../problems/settings-error";
import { identityOf, type Override } from "../sizing/pins";
import type { KindRequest, PlanRequest } from "../sizing/plan";
import { addedQueues, ownQueueFaults } from "../sizing/queue-faults";
import { PRESET_QUEUES } from "../sizing/queue-tree";
import { keyOf, type PinName, SIZED_KEYS } from "../sizing/sized-keys";
import { findVmSize, type VmSize } from "../sizing/vm-sizes";
import { autoscaleRange } from "./autoscale-range";
import { DEFAULT_WORKERS } from "./groups/sizing-settings";
import type { Settings } from "./parse-settings";
import { sectionKind } from "./section-names";
import { type AppKinds, defaultKind } from "./values/app-kinds";
import { resolveVmSize } from "./values/vm-size";

export const PINNING_SETTINGS = {
  executorMemory: "executorHeap",
  executorCores: "executorCores",
  driverMemory: "driverHeap",
  workerYarnMemory: "nodeMemory",
} satisfies Partial<Record<keyof Settings, PinName>>;

/** The workers that the cluster is created with. */
export function startingWorkers({ workerCount, autoscale }: Settings): number {
  return workerCount ?? (autoscale ? autoscaleRange(autoscale).least : DEFAULT_WORKERS);
}

/** What an existing cluster has, unless the user sets it. A new node size brings the largest container with it. */
function observedOverrides({ notedSize }: Settings, own: Override[]): Override[] {
  const taken = new Set(own.map(identityOf));
  if (taken.has("nodeMemory")) taken.add("maxAllocation");
  return Object.entries(notedSize?.configurations ?? {}).flatMap(([name, values]) => {
    const section = sectionKind(name);
    if (!section) return [];
    const sourceOf = (key: string): string =>
      section === "capacity-scheduler" ? `the cluster's ${section}` : `${key} in the cluster's ${name}`;
    return Object.entries(values)
      .map(([key, value]) => ({ section, key, value, source: sourceOf(key), observed: true }))
      .filter((override) => !taken.has(identityOf(override)));
  });
}

function pinnedBy(sizes: Partial<Pick<Settings, keyof typeof PINNING_SETTINGS>>, parent = ""): Override[] {
  return Object.entries(PINNING_SETTINGS).flatMap(([setting, name]) => {
    const value = sizes[setting as keyof typeof PINNING_SETTINGS];
    const source = childKey(parent, setting);
    return value === undefined ? [] : [{ section: SIZED_KEYS[name][0], key: keyOf(name), value: `${value}`, source }];
  });
}

function kindsOf(settings: Settings, kinds: AppKinds): KindRequest[] {
  const main = defaultKind(kinds);
  return Object.entries(kinds).map(([name, kind]) => {
    const parent = childKey("apps", name);
    const own = Object.entries(kind.sparkDefaults ?? {}).map(([key, value]): Override => {
      return { section: "spark-defaults", key, value: shown(value), source: childKey(`${parent}.sparkDefaults`, key) };
    });
    return {
      name,
      count: kind.count ?? 1,
      slots: kind.slots,
      share: kind.share ?? 1,
      isDefault: name === main,
      workload: kind.workload ?? settings.workload,
      python: kind.python ?? settings.python,
      tasksPerCore: kind.tasksPerCore ?? settings.tasksPerCore,
      overrides: [...pinnedBy(kind, parent), ...own],
    };
  });
}

function overridesOf(settings: Settings): Override[] {
  // Without this key the agent collects none of Spark's own logs.
  const monitored: Override = {
    section: "spark-defaults",
    key: "spark.hdi.ama.enabled",
    value: "true",
    source: "monitor",
  };
  const overrides = [...(settings.monitor ? [monitored] : []), ...pinnedBy(settings)];
  const sources = [
    ["sparkDefaults", "spark-defaults", settings.sparkDefaults] as const,
    ...Object.entries(settings.configurations).map(
      ([name, properties]) => [childKey("configurations", name), sectionKind(name), properties] as const,
    ),
  ];
  for (const [parent, section, properties] of sources) {
    if (section === undefined) continue;
    for (const [key, value] of Object.entries(properties)) {
      const source = childKey(parent, key);
      const other = settings.sparkDefaults[key];
      if (section === "spark-defaults" && other !== undefined && other !== value) {
        refuse(source, `is also set in sparkDefaults, to another value. Keep one of the two.`);
      }
      overrides.push({ section, key, value: shown(value), source });
    }
  }
  return [...observedOverrides(settings, overrides), ...overrides];
}

/** A new cluster has HDInsight's queues, and none that was made in Ambari to make up for a fault. */
export function newClusterQueueProblems(settings: Settings): Problem[] {
  const overrides = overridesOf(settings).filter(
    ({ section }) => section === "yarn-site" || section === "capacity-scheduler",
  );
  const values = { ...PRESET_QUEUES, ...Object.fromEntries(overrides.map(({ key, value }) => [key, value])) };
  const added = addedQueues(settings.burstQueue, Object.keys(settings.apps ?? {}));
  return ownQueueFaults(values, added).flatMap(({ keys, text }) => {
    const written = overrides.find(({ key }) => keys.includes(key));
    return written ? [{ key: written.source, message: text }] : [];
  });
}

/** A head size that we do not know is refused beside the other nodes. */
function headOf({ headVmSize: name, headVmSpec, workerVmSize, workerVmSpec }: Settings): VmSize | undefined {
  const spec = headVmSpec ?? (name === workerVmSize ? workerVmSpec : undefined);
  return spec ? { name, ...spec } : findVmSize(name);
}

export function planRequestOf(settings: Settings): PlanRequest {
  const range = settings.autoscale && autoscaleRange(settings.autoscale);
  const workers = startingWorkers(settings);
  if (range && (workers < range.least || workers > range.most)) {
    refuse(
      "workerCount",
      `${workers} lies outside autoscale's ${range.least} to ${range.most}. Remove it, or use a number in that range.`,
    );
  }
  const kinds = settings.apps && kindsOf(settings, settings.apps);
  return {
    worker: resolveVmSize("worker", settings.workerVmSize, settings.workerVmSpec),
    workers: range?.least ?? workers,
    maxWorkers: range?.most,
    apps: kinds?.reduce((sum, { count }) => sum + count, 0) ?? settings.expectedApps,
    kinds,
    thriftSlots: settings.thriftSlots,
    workload: settings.workload,
    python: settings.python,
    sizing: settings.sizing,
    tasksPerCore: settings.tasksPerCore,
    burstQueue: settings.burstQueue,
    head: headOf(settings),
    overrides: overridesOf(settings),
    othersOwnIt: settings.existingCluster !== undefined,
    queuesAreWhole: settings.notedSize?.configurations?.["capacity-scheduler"] !== undefined,
  };
}
