// What differs between a deployed cluster and the one that is wanted, and what a setting was when it was deployed.
import { MASK } from "../input/deferred";
import { defaultSettings, type SettingKey, SETTINGS, type Settings } from "../settings/parse-settings";
import { isForKinds } from "../settings/queue-merge";
import { ourQueueProperties } from "../settings/queue-values";
import { sectionKind } from "../settings/section-names";
import { THRIFT_SECTION } from "../sizing/properties";
import { pinNameOf } from "../sizing/sized-keys";
import { changedKeys, QUEUES, type SectionValues, type Tuned, withOurQueues } from "../state/live-values";
import type { RecordedSettings } from "../state/stack-state";
import { type ClusterSpec, settingDigest, shownText } from "./cluster-spec";
import { changedKinds } from "./kind-changes";

export interface ChangedSetting {
  key: SettingKey;
  from: string;
  to: string;
}

export interface ChangedValue {
  /** Under its name without a major version. Or `apps`, with a kind's name as the key. */
  section: string;
  key: string;
  from: string;
  to: string;
  reason: string;
  /** An existing cluster has this value already. */
  stays?: true;
}

/** One thing that `pulumi up` does about a difference. */
export interface Action {
  kind:
    | ("create" | "replace" | "delete" | "take-over" | "refuse" | "lake" | "metastore")
    | ("update" | "resize" | "shrink" | "write" | "restart" | "hold" | "wait" | "notebooks" | "off");
  text: string;
  /** Whatever takes the cluster away, can end jobs, or leaves data behind. */
  warning?: string;
}

/** Whether a setting was deployed with this value. One that is not in the record had its default. */
export function wasSetTo<Key extends SettingKey>(
  old: RecordedSettings,
  key: Key,
  value: Settings[Key] & (boolean | number | string),
): boolean {
  return (old[key]?.digest ?? settingDigest(defaultSettings()[key])) === settingDigest(value);
}

/** A digest cannot tell which of all names it was. A VM size is never a secret, so the record has it whole. */
export const recordedVmSize = (old: RecordedSettings, key: Extract<SettingKey, `${string}VmSize`>): string =>
  old[key]?.shown ?? defaultSettings()[key];

/** Settings of which no record was kept are taken to be unchanged, because that deletes nothing. */
export function changedSettings(old: RecordedSettings | undefined, next: RecordedSettings): ChangedSetting[] {
  if (!old) return [];
  return (Object.keys(SETTINGS) as SettingKey[])
    .filter((key) => old[key]?.digest !== next[key]?.digest)
    .map((key) => {
      const byDefault = shownText(defaultSettings()[key]);
      return { key, from: old[key]?.shown ?? byDefault, to: next[key]?.shown ?? byDefault };
    });
}

/** A stack that is off gets no values. `live` does not mark secrets, so its value is shown only if it cannot be one, or has been shown before. */
export function changedValues(
  live: Tuned,
  shownBefore: SectionValues,
  wanted: Pick<ClusterSpec, "checked" | "shownValues" | "passwords"> & { live: Tuned },
): ChangedValue[] {
  const { checked, shownValues } = wanted;
  if (!checked.settings.running) return [];
  const queueProperties = ourQueueProperties(checked).map((property) => ({ ...property, section: QUEUES }));
  const thriftProperties = (checked.plan.thriftProperties ?? []).map((one) => ({ ...one, section: THRIFT_SECTION }));
  const passwords = Object.entries(wanted.passwords).flatMap(([section, values]) =>
    Object.keys(values).map((key) => ({ section, key, reason: "The metastore's password." })),
  );
  const properties = [...passwords, ...queueProperties, ...thriftProperties, ...checked.plan.properties];
  const before = withOurQueues(live.sections, live.burstQueue);
  const changed = changedKeys(before, withOurQueues(wanted.live.sections, wanted.live.burstQueue));
  const values = Object.entries(changed).flatMap(([section, keys]) =>
    keys.sort().map((key) => {
      const [kind, value] = [sectionKind(section), before[section]?.[key]];
      const isPassword = wanted.passwords[section]?.[key] !== undefined;
      const to = isPassword ? MASK : shownValues[section]?.[key];
      const isPlain =
        (kind && pinNameOf(kind, key)) ||
        [shownBefore[section], live.burstQueue].some((values) => values?.[key] === value);
      const derived = properties.find((property) => property.section === section && property.key === key);
      const otherwise =
        to === undefined ? "It returns to what it was before this stack set it." : "Set by you in configurations.";
      const from = (isPlain && !isPassword) || value === undefined ? (value ?? "not set") : MASK;
      return { section, key, from, to: to ?? "not set", reason: derived?.reason ?? otherwise };
    }),
  );
  const [old, next] = [live.burstQueue, wanted.live.burstQueue];
  const kinds = changedKinds(isForKinds(old) ? shownBefore : {}, checked.plan, changed[QUEUES] ?? []);
  // The kinds' lines stand for the many values of their queues.
  const isFolded = ({ section, key }: ChangedValue): boolean =>
    section === QUEUES && kinds.length > 0 && isForKinds([next, old].find((ours) => ours && key in ours));
  return [...kinds, ...values.filter((value) => !isFolded(value))];
}
