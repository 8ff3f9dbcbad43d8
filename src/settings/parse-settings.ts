import { isDeepStrictEqual } from "node:util";
import { deferredEntries } from "../input/deferred";
import { checkShape } from "../input/limits";
import { collect, type Problem } from "../problems/settings-error";
import { ACCESS_SETTINGS } from "./groups/access-settings";
import { CLUSTER_SETTINGS } from "./groups/cluster-settings";
import { DATABASE_SETTINGS } from "./groups/database-settings";
import { EXISTING_SETTINGS, TUNING_ONLY_SETTINGS } from "./groups/existing-settings";
import { HARDENING_SETTINGS } from "./groups/hardening-settings";
import { LIBRARY_SETTINGS } from "./groups/library-settings";
import { NETWORK_SETTINGS } from "./groups/network-settings";
import { SIZING_SETTINGS } from "./groups/sizing-settings";
import { LIFECYCLE_SETTINGS, UPDATE_SETTINGS } from "./groups/update-settings";
import type { Setting, ValuesOf } from "./setting-row";
import { describe, parseOrRefuse, unknownKey } from "./values/schemas";
import { GEN1_MESSAGE } from "./values/storage-address";

export const SETTINGS = {
  ...SIZING_SETTINGS,
  ...CLUSTER_SETTINGS,
  ...LIBRARY_SETTINGS,
  ...UPDATE_SETTINGS,
  ...LIFECYCLE_SETTINGS,
  ...NETWORK_SETTINGS,
  ...EXISTING_SETTINGS,
  ...ACCESS_SETTINGS,
  ...DATABASE_SETTINGS,
  ...HARDENING_SETTINGS,
  ...TUNING_ONLY_SETTINGS,
};

export type Settings = ValuesOf<typeof SETTINGS>;
export type SettingKey = keyof Settings;

export function settingNamed(key: string): Setting | undefined {
  return Object.hasOwn(SETTINGS, key) ? SETTINGS[key as SettingKey] : undefined;
}

export const isGiven = (raw: unknown): boolean => raw !== undefined && raw !== null && raw !== "";

/** For a key that is no setting because it asks for something retired, or not offered here. */
function retiredKey(key: string): string | undefined {
  if (/gen1|dataLakeStore/i.test(key)) return GEN1_MESSAGE;
  if (/^(tier|esp|securityProfile|enterpriseSecurity.*)$/i.test(key)) {
    return "is for the Enterprise Security Package, which was retired on 2026-07-31. Remove it.";
  }
  if (/^(num(ber)?(of)?|empty)?edge[_ -]?(node|vm)/i.test(key)) {
    return "is for edge nodes, which hdinsight-spark does not create. Remove it. You can add one to the running cluster as an HDInsight application.";
  }
  return undefined;
}

function parseOne(key: string, setting: Setting, raw: unknown): unknown {
  checkShape(key, raw);
  return parseOrRefuse(key, setting.schema, raw);
}

/** Reads each setting by itself. A faulty one takes its default, so that the others can still be checked together. */
export function parseSettings(raw: Record<string, unknown>): {
  settings: Settings;
  problems: Problem[];
  faulty: Set<string>;
} {
  const problems: Problem[] = Object.keys(raw)
    .filter((key) => !settingNamed(key))
    .map((key) => ({ key, message: retiredKey(key) ?? unknownKey(key, Object.keys(SETTINGS)) }));
  if (isGiven(raw.apps) && isGiven(raw.expectedApps)) {
    const message = `${describe(raw.expectedApps)} cannot stand beside apps, whose kinds count the apps. Remove one of the two.`;
    problems.push({ key: "expectedApps", message });
  }
  const faulty = new Set<string>();
  const entries = Object.entries<Setting>(SETTINGS).map(([key, setting]) => {
    const given = isGiven(raw[key]);
    const value = given ? collect(problems, () => parseOne(key, setting, raw[key])) : undefined;
    if (given && value === undefined) faulty.add(key);
    return [key, value ?? (setting.default === undefined ? undefined : parseOne(key, setting, setting.default))];
  });
  const settings = Object.fromEntries(entries) as Settings;
  if (!isGiven(raw.python) && settings.pythonPackages.length > 0) settings.python = true;
  for (const [key, value] of deferredEntries(settings)) value.key = key;
  return { settings, problems, faulty };
}

let defaults: Settings | undefined;

export const defaultSettings = (): Settings => (defaults ??= parseSettings({}).settings);

/** The keys that are not at their defaults. What is stored of a stack holds only these, so a release may add settings. */
export function chosenKeys(settings: Settings): SettingKey[] {
  return (Object.keys(SETTINGS) as SettingKey[]).filter(
    (key) => !isDeepStrictEqual(settings[key], defaultSettings()[key]),
  );
}
