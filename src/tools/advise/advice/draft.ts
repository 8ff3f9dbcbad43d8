// Settings on their way to being advised: read, changed and shown. A change that would leave no plan is not made.
import { isDeepStrictEqual } from "node:util";
import { childKey, isDeferred, isMap } from "../../../input/deferred";
import { collect, type Problem } from "../../../problems/settings-error";
import { plural } from "../../../problems/wording";
import type { WorkerRange } from "../../../settings/autoscale-range";
import { checkSettings, type ValidatedSettings } from "../../../settings/check-settings";
import { tunesOnly } from "../../../settings/existing-cluster";
import { TUNING_ONLY_SETTINGS } from "../../../settings/groups/existing-settings";
import { SIZING_SETTINGS } from "../../../settings/groups/sizing-settings";
import { PINNING_SETTINGS } from "../../../settings/plan-request";
import { sectionKind } from "../../../settings/section-names";
import type { Properties } from "../../../settings/values/sections";
import { firstFrom } from "../../../sizing/binary-search";
import { MAX_WORKERS } from "../../../sizing/demand";
import type { Plan } from "../../../sizing/plan";
import { keyOf, type PinName, pinNameOf } from "../../../sizing/sized-keys";
import { withValue } from "../editing/value-paths";
import type { SettingChange } from "./advice";

export type Arguments = Record<string, unknown>;

export interface Proposal {
  path: string[];
  to: unknown;
  /** Worded last, so that its figures are those of the plan that is advised. */
  reason: (plan: Plan) => string;
}

export interface Draft extends Pick<ValidatedSettings, "settings" | "plan"> {
  args: Arguments;
  changes: Proposal[];
}

const keyOfPath = (path: string[]): string => path.reduce(childKey, "");

function mapValues<From, To>(map: Record<string, From>, change: (value: From, key: string) => To): Record<string, To> {
  return Object.fromEntries(Object.entries(map).map(([key, value]) => [key, change(value, key)]));
}

const withoutSecrets = (properties: Properties): Properties =>
  Object.fromEntries(Object.entries(properties).filter(([, value]) => !isDeferred(value)));

/** Throws a SettingsError where the stack has no plan as it is. */
export function draftOf(current: Arguments): Draft {
  const { sparkDefaults, configurations, autoscale } = checkSettings(current).settings;
  // However the user wrote these, a path now finds its way in them.
  const args = {
    ...current,
    ...(!tunesOnly(current) && { autoscale }),
    sparkDefaults: withoutSecrets(sparkDefaults),
    configurations: mapValues(configurations, withoutSecrets),
  };
  const { settings, plan } = checkSettings(args);
  return { args, settings, plan, changes: [] };
}

const applied = (args: Arguments, changes: Proposal[]): Arguments =>
  changes.reduce((next, { path, to }) => withValue(next, path, to) as Arguments, args);

export function changed(draft: Draft, changes: Proposal[], problems: Problem[] = []): Draft | undefined {
  const args = applied(draft.args, changes);
  const checked = collect(problems, () => checkSettings(args));
  return checked && { args, settings: checked.settings, plan: checked.plan, changes: [...draft.changes, ...changes] };
}

/** For searches: more workers never spoil this plan, as they may spoil the heads' size or the network's. */
export function planWith(draft: Draft, changes: Proposal[]): Plan | undefined {
  const matters = (key: string): boolean =>
    key in SIZING_SETTINGS || key in TUNING_ONLY_SETTINGS || key === "pythonPackages";
  const sizing = Object.entries(applied(draft.args, changes)).filter(([key]) => matters(key));
  return collect([], () => checkSettings(Object.fromEntries(sizing)).plan);
}

// A draft's workers, whether they are a count, a range or a schedule.

export const slotsPerExecutor = ({ slotsPerApp, executors }: Plan): number => slotsPerApp / executors.count;
/** An app's task slots at the cluster's largest size. */
export const shareOf = (plan: Plan): number => plan.executors.maxCount * slotsPerExecutor(plan);

/** With autoscale, a count to start with must lie in the range. */
export function startWithin({ settings: { workerCount } }: Draft, { least, most }: WorkerRange): Proposal[] {
  if (workerCount === undefined || (workerCount >= least && workerCount <= most)) return [];
  const to = workerCount < least ? least : most;
  return [{ path: ["workerCount"], to, reason: () => "The workers to start with must lie in autoscale's range." }];
}

function resizing(draft: Draft, { least, most }: WorkerRange, reason: Proposal["reason"]): Proposal[] {
  const { autoscale } = draft.settings;
  const { count, maxCount } = draft.plan.workers;
  if (!autoscale) return most === count ? [] : [{ path: ["workerCount"], to: most, reason }];
  if (least === count && most === maxCount) return [];
  const changes = startWithin(draft, { least, most });
  if ("schedule" in autoscale) {
    const to = autoscale.schedule.map((entry) => ({
      ...entry,
      workers: entry.workers === maxCount ? most : Math.min(most, Math.max(least, entry.workers)),
    }));
    return [{ path: ["autoscale", "schedule"], to, reason }, ...changes];
  }
  if (most !== maxCount) changes.unshift({ path: ["autoscale", "maxWorkers"], to: most, reason });
  if (least !== count) changes.unshift({ path: ["autoscale", "minWorkers"], to: least, reason });
  return changes;
}

/** Changes to the cluster's largest size. */
export function growingTo(draft: Draft, most: number, reason: Proposal["reason"] = () => ""): Proposal[] {
  return resizing(draft, { least: Math.min(most, draft.plan.workers.count), most }, reason);
}

function roomReason({ workers, expectedApps, executors, driver }: Plan): string {
  return (
    `Room for ${plural(expectedApps, "app")} at once, with executors of ${executors.containerMiB} MB and drivers of ` +
    `${driver.containerMiB} MB, on ${workers.count} × ${workers.vmSize}.`
  );
}

/** Makes the changes, with the fewest further workers that they need to have a plan. */
export function fitted(draft: Draft, changes: Proposal[], problems: Problem[] = []): Draft | undefined {
  const asItIs = changed(draft, changes, problems);
  if (asItIs) return asItIs;
  const { count, maxCount } = draft.plan.workers;
  const from = (least: number): Proposal[] => [
    ...changes,
    ...resizing(draft, { least, most: Math.max(least, maxCount) }, roomReason),
  ];
  const least = firstFrom(count + 1, MAX_WORKERS, (tried) => planWith(draft, from(tried)) !== undefined);
  return least === undefined ? undefined : changed(draft, from(least), problems);
}

/** The last of the problems that `changed` or `fitted` met. */
export function refusalIn(problems: Problem[]): string {
  const last = problems.at(-1);
  return `That change does not work with the stack's other settings.${last ? ` ${last.key}: ${last.message}` : ""}`;
}

// Where a size is written in a stack. A new value goes to all those places, or they would contradict each other.

const settingFor = (name: PinName): keyof typeof PINNING_SETTINGS | undefined =>
  (Object.keys(PINNING_SETTINGS) as (keyof typeof PINNING_SETTINGS)[]).find((key) => PINNING_SETTINGS[key] === name);

function pinnedPaths({ settings }: Draft, name: PinName): string[][] {
  const setting = settingFor(name);
  const keysIn = (properties: object): string[] =>
    Object.keys(properties).filter((key) => pinNameOf("spark-defaults", key) === name);
  return [
    ...(setting && settings[setting] !== undefined ? [[setting]] : []),
    ...keysIn(settings.sparkDefaults).map((key) => ["sparkDefaults", key]),
    ...Object.entries(settings.configurations)
      .filter(([section]) => sectionKind(section) === "spark-defaults")
      .flatMap(([section, properties]) => keysIn(properties).map((key) => ["configurations", section, key])),
  ];
}

export const isPinned = (draft: Draft, name: PinName): boolean => pinnedPaths(draft, name).length > 0;

export function pin(draft: Draft, name: PinName, to: string | number, reason: Proposal["reason"]): Proposal[] {
  const [written, setting] = [pinnedPaths(draft, name), settingFor(name)];
  const fresh = setting ? [setting] : ["sparkDefaults", keyOf(name)];
  return (written.length > 0 ? written : [fresh]).map((path) => ({ path, to, reason }));
}

// A finished draft, as the settings and the changes that are shown.

const valueAt = (tree: unknown, path: string[]): unknown =>
  path.reduce((node, key) => (isMap(node) ? node[key] : undefined), tree);

const isGiven = (value: unknown): boolean =>
  value !== undefined && value !== null && value !== "" && !(isMap(value) && Object.keys(value).length === 0);

const withoutEmpty = (map: Arguments): Arguments =>
  Object.fromEntries(Object.entries(map).filter(([, value]) => isGiven(value)));

function sizedOnly(properties: Properties, section: string): Properties {
  const kind = sectionKind(section);
  return Object.fromEntries(Object.entries(properties).filter(([key]) => kind && pinNameOf(kind, key)));
}

/** The sizing settings that the stack sets, or will. Of its free-form properties, only those that sizing reads. */
export function settingsOf({ args, settings }: Draft, withApps: boolean): Arguments {
  const keys = (Object.keys(SIZING_SETTINGS) as (keyof typeof SIZING_SETTINGS)[]).filter(
    (key) => isGiven(args[key]) || (withApps && key === "expectedApps"),
  );
  return withoutEmpty({
    ...Object.fromEntries(keys.map((key) => [key, settings[key]])),
    sparkDefaults: sizedOnly(settings.sparkDefaults, "spark-defaults"),
    configurations: withoutEmpty(mapValues(settings.configurations, sizedOnly)),
  });
}

/** One for each value, however often the rules came back to it. */
export function changesOf(start: Draft, next: Draft): SettingChange[] {
  const last = new Map<string, Proposal>();
  for (const change of next.changes) {
    // A change inside a setting that is new is part of it.
    const whole = last.get(change.path[0]!);
    if (!whole || change.path.length === 1) last.set(keyOfPath(change.path), change);
  }
  return [...last]
    .filter(([, { path }]) => !isDeepStrictEqual(valueAt(start.settings, path), valueAt(next.settings, path)))
    .filter(
      ([key]) => key !== "workerCount" || isGiven(start.args[key]) || start.plan.workers.count !== next.settings[key],
    )
    .map(([key, { path, reason }]) => ({
      key,
      path,
      from: isGiven(valueAt(start.args, path)) ? valueAt(start.settings, path) : null,
      to: valueAt(next.args, path),
      reason: reason(next.plan),
    }));
}
