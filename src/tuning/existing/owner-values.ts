// The values in spark-defaults that a cluster's owner chose, as opposed to HDInsight's presets and our own writes.
import type { Ambari } from "../../clients/ambari/ambari-client";
import { isReference, readHistory, stackDefaults } from "../../clients/ambari/configurations";
import { RejectedError } from "../../clients/http";
import { childKey, MASK } from "../../input/deferred";
import { looksSecret } from "../../input/looks-secret";
import type { ChangedValue } from "../../lifecycle/differences";
import { PINNING_SETTINGS } from "../../settings/plan-request";
import { MIN_OVERHEAD_MIB } from "../../sizing/jvm";
import { READ_AHEAD_KEY } from "../../sizing/key-advice";
import { sparkSize } from "../../sizing/memory";
import { overridesIn, readPins } from "../../sizing/pins";
import { keyOf, kindOf, pinNameOf } from "../../sizing/sized-keys";
import type { SectionValues } from "../../state/live-values";
import { editedSections } from "../ambari/edited-sections";

type Values = Record<string, string>;

const SECTION = "spark-defaults";

/** HDInsight's presets that are the same on every cluster. Ambari's stack definition need not list them. */
const PRESETS: Values = {
  [keyOf("executorOverhead")]: "384",
  [keyOf("driverOverhead")]: "384",
  [keyOf("amOverhead")]: "384",
  [keyOf("driverHeap")]: "1g",
  [keyOf("amHeap")]: "1g",
  "spark.sql.files.maxPartitionBytes": "1g",
};

/** HDInsight works these out for each cluster's size, so only a later edit shows that one is the owner's. */
const PRESET_BY_SIZE = [keyOf("executors"), keyOf("executorCores"), keyOf("executorHeap")];

function currentName(key: string): string {
  const name = pinNameOf(SECTION, key);
  return name ? keyOf(name) : key;
}

/** A count or a size, to compare with another of the same key. NaN for any other value. */
function amountOf(key: string, text: string): number {
  const name = pinNameOf(SECTION, key);
  const reading = name && kindOf(name).read(text);
  if (reading) return "value" in reading ? reading.value : NaN;
  const [, digits, unit] = /^(\d+)([kmgtp])?b?$/.exec(text.trim().toLowerCase()) ?? [];
  return Number(digits) * 1024 ** (unit ? "kmgtp".indexOf(unit) + 1 : 0);
}

export const meansTheSame = (key: string, a: string, b?: string): boolean =>
  b !== undefined && (a.trim().toLowerCase() === b.trim().toLowerCase() || amountOf(key, a) === amountOf(key, b));

/** The keys that are not set, and that Spark works out from a chosen one. Setting them undoes that choice. */
function impliedBy(chosen: Values, live: Values): Values {
  const { pins } = readPins(overridesIn(SECTION, live));
  const implied: Values = {};
  const threshold = chosen[keyOf("broadcast")];
  if (threshold && !pins.adaptiveBroadcast) implied[keyOf("adaptiveBroadcast")] = threshold;
  for (const jvm of ["executor", "driver"] as const) {
    const factor = pins[`${jvm}Factor`];
    if (!factor || !(factor.source in chosen) || pins[`${jvm}Overhead`]) continue;
    const overheadMiB = Math.floor(factor.value * (pins[`${jvm}Heap`]?.value ?? 1024));
    implied[keyOf(`${jvm}Overhead`)] = sparkSize(Math.max(MIN_OVERHEAD_MIB, overheadMiB));
  }
  return implied;
}

/** What people have edited in Ambari, and what the cluster was created with beyond the presets, by each key's current name. */
export async function readOwnerValues(ambari: Ambari): Promise<Values> {
  const history = (await readHistory(ambari, SECTION))!;
  const { type, tag, properties: live } = history.current;
  const [edited] = await editedSections(ambari, new Map([[type, tag]]), await history.groups());
  const atCreation = (await history.read(history.versions[0]!)).properties;
  const defaults = await stackDefaults(ambari, type).catch((error: unknown): Values => {
    if (error instanceof RejectedError) return {};
    throw error;
  });
  const isChosen = ([key, value]: [string, string]): boolean => {
    const name = currentName(key);
    const isOutranked = name !== key && name in live;
    // Read-ahead can corrupt data, so it is switched off whoever chose it.
    if (isOutranked || key === READ_AHEAD_KEY || isReference(value) || looksSecret(key, value)) return false;
    if (value.trim() === "" || meansTheSame(key, value, PRESETS[name])) return false;
    if (edited?.edits[key] !== undefined) return true;
    return value === atCreation[key] && !PRESET_BY_SIZE.includes(key) && !meansTheSame(key, value, defaults[key]);
  };
  const entries = Object.entries(live).filter(isChosen);
  const chosen = Object.fromEntries(entries.map(([key, value]) => [currentName(key), value.trim()]));
  return { ...chosen, ...impliedBy(chosen, live) };
}

/** The setting that stands for a key of Spark's. Any other key goes under sparkDefaults. */
export const ownSettingOf = (key: string): string | undefined =>
  Object.entries(PINNING_SETTINGS).find(([, name]) => keyOf(name) === key)?.[0];

export const settingPathOf = (key: string): string => ownSettingOf(key) ?? childKey("sparkDefaults", key);

/** One warning for the owner's values that a change lowers, or replaces with another kind. `written` are the stack's own. */
export function overwriteWarnings(chosen: Values, values: ChangedValue[], written: SectionValues = {}): string[] {
  const lost = values.filter(({ section, key, from, to, stays }) => {
    const theirs = section === SECTION && !stays && from !== MASK ? chosen[key] : undefined;
    if (theirs === undefined || [to, written[SECTION]?.[key]].some((ours) => meansTheSame(key, theirs, ours)))
      return false;
    // Nothing is raised from 0 or -1, which switch a feature off or lift a limit.
    const isRaised = amountOf(key, theirs) > 0 && amountOf(key, to) > amountOf(key, theirs);
    return !isRaised;
  });
  if (lost.length === 0) return [];
  const changes = lost.map(({ key, to }) => `${key} from ${chosen[key]} to ${to}`);
  const fixes = lost.map(({ key }) => `${settingPathOf(key)} to ${chosen[key]}`);
  return [
    `This changes what the cluster's owner chose, and jobs may rely on: ${changes.join(", ")}. ` +
      `To keep ${lost.length > 1 ? "them" : "it"}, set ${fixes.join(", ")}.`,
  ];
}
