// Compares the values in Ambari with those that the plan sets or relies on.
import type { Ambari } from "../../clients/ambari/ambari-client";
import { configGroups, readHistory, readVersion, sameValue } from "../../clients/ambari/configurations";
import type { Desired } from "../../clients/connect";
import { MASK } from "../../input/deferred";
import { isForKinds, QueueConflict, type QueueValues } from "../../settings/queue-merge";
import { genericSection } from "../../settings/section-names";
import {
  DEFAULT_QUEUE,
  findLeaf,
  PRESET_QUEUES,
  QUEUE_KEY,
  type QueueSetting,
  queuesNamed,
  settingsOf,
} from "../../sizing/queue-tree";
import { QUEUES } from "../../state/live-values";
import { liveQueueFaults } from "../ambari/queue-guard";
import { hasOurQueues, readQueues } from "../ambari/queue-versions";
import { type Deployed, type Difference, UNSET } from "../reconcilers/reconciler";
import { strayKeys, unplannedKeys } from "./stray-keys";

type Pair = [planned?: string, actual?: string];
type Place = Pick<Difference, "kind" | "where">;

/** Sizing holds for one scheduler and one calculator. */
const SCHEDULING = [
  ["yarn-site", "yarn.resourcemanager.scheduler.class", "CapacityScheduler"],
  [QUEUES, "yarn.scheduler.capacity.resource-calculator", "DefaultResourceCalculator"],
] as const;

/** The queues without ours, which is what the stack's overrides describe. A conflict is reported with ours. */
async function ownQueues(ambari: Ambari, { burstQueue }: Desired): Promise<QueueValues> {
  try {
    if (burstQueue || (await hasOurQueues(ambari))) return (await readQueues(ambari)).own;
  } catch (error) {
    if (!(error instanceof QueueConflict)) throw error;
  }
  return (await readHistory(ambari, QUEUES))?.current.properties ?? {};
}

/** The settings of the apps' queue and of its parents that the plan relied on without writing them. */
function queueLimitDrift(own: QueueValues, { sections, burstQueue }: Desired): Difference[] {
  const [where, owned] = [QUEUES, sections[QUEUES] ?? {}];
  // The default kind's limits win over the cluster's, and are compared with the other kinds'.
  const kinds = isForKinds(burstQueue) ? burstQueue : {};
  const [values, queues] = [
    { ...PRESET_QUEUES, ...owned, ...kinds },
    { ...own, ...kinds },
  ];
  const name = sections["spark-defaults"]?.[QUEUE_KEY]?.trim() || "default";
  const path = queuesNamed(values, name)[0] ?? DEFAULT_QUEUE;
  if ("fault" in findLeaf(queues, path))
    return [
      { kind: "app queue", where, key: `queue ${path}`, planned: "takes apps", actual: "takes none", fixable: false },
    ];
  const listed = (section: QueueValues): QueueSetting[] => {
    const { capacities, maximums, ...others } = settingsOf(section, path);
    return [...capacities, ...maximums, ...Object.values(others)];
  };
  const found = listed(queues);
  return listed(values).flatMap((planned, index) => {
    const { key, value } = found[index]!;
    // A key that we own is reported with the other values.
    if (planned.value === value || (key === planned.key && key in owned) || key in (burstQueue ?? {})) return [];
    const shown = (number: number): string => (number === Infinity ? UNSET : String(number));
    const actual = Number.isNaN(value) ? queues[key]! : shown(value);
    return [{ where, key, planned: shown(planned.value), actual, fixable: false }];
  });
}

/** YARN goes on with its old queues, and would not start again. That holds even where the stack asked for these. */
async function rejectedQueues(ambari: Ambari, { sections }: Desired): Promise<Difference[]> {
  const queues = (await readHistory(ambari, QUEUES))?.current.properties;
  return (queues ? await liveQueueFaults(ambari, queues) : []).map(({ keys, text }) => {
    const key = keys.find((one) => one in (sections[QUEUES] ?? {})) ?? keys[0]!;
    return { where: QUEUES, key, planned: "queues that YARN accepts", actual: text, fixable: false };
  });
}

export async function valueDrift({ cluster, desired, isSecret, seen }: Deployed): Promise<Difference[]> {
  const [ambari, { sections }] = [await cluster.ambari(), desired];
  const differences: Difference[] = [];
  const compare = (place: Place, section: string, key: string, values: Pair, fixable: boolean): void => {
    const [planned = UNSET, actual = UNSET] = isSecret(section, key) ? [MASK, MASK] : values;
    if (!sameValue(values[0], values[1], key)) differences.push({ ...place, key, planned, actual, fixable });
  };
  const queues = await ownQueues(ambari, desired);
  for (const [section, values] of Object.entries(sections)) {
    const current = (await readHistory(ambari, section))?.current;
    const live = section === QUEUES ? queues : current?.properties;
    for (const [key, planned] of Object.entries(values)) {
      compare({ where: current?.type ?? section }, section, key, [planned, live?.[key]], current !== undefined);
    }
  }
  for (const { section, type, key, planned, actual, wasOurs } of await strayKeys(ambari, sections, seen)) {
    // The stored state never had an interrupted run's keys, so it cannot say which of them are secrets.
    const values: Pair = wasOurs ? ["as before an interrupted run", "as that run left it"] : [planned, actual];
    compare({ where: type }, section, key, values, true);
  }
  for (const group of (await configGroups(ambari)).filter(({ hosts }) => hosts.length > 0)) {
    const place: Place = { kind: "config group", where: `config group ${group.group_name}` };
    for (const entry of group.desired_configs) {
      const section = genericSection(entry.type);
      const { properties } = await readVersion(ambari, entry);
      const overridden = Object.keys(properties).filter((key) => key in (sections[section] ?? {}));
      for (const key of [...overridden, ...unplannedKeys(section, properties, sections).keys()]) {
        compare(place, section, key, [sections[section]?.[key], properties[key]], false);
      }
    }
  }
  for (const [section, key, planned] of SCHEDULING) {
    const actual = (await readHistory(ambari, section))?.current.properties[key]?.trim().split(".").at(-1);
    compare({ where: section }, section, key, [planned, actual ?? planned], false);
  }
  return [...differences, ...queueLimitDrift(queues, desired), ...(await rejectedQueues(ambari, desired))];
}
