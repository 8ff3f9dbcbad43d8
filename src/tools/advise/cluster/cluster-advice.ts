// Event logs → what ran → the next settings, their cost, and what `pulumi up` will do with them.
import * as z from "zod";
import { findPrices, type FoundPrices, pricesFor } from "../../../input/price-file";
import type { Change } from "../../../lifecycle/plan-change";
import { changeBetween, type CheckedStack } from "../../../lifecycle/stack-change";
import { type Amount, billedFor, savingWhenOff, type StackCost, stackCost } from "../../../lifecycle/stack-cost";
import { collect, type Problem, refuse, SettingsError } from "../../../problems/settings-error";
import { DAY_MS, plural, quote } from "../../../problems/wording";
import { checkSettings } from "../../../settings/check-settings";
import { regionName } from "../../../settings/clouds";
import { AS_NOTED, tunesOnly } from "../../../settings/existing-cluster";
import { parseSettings, type Settings } from "../../../settings/parse-settings";
import type { SizingArgs } from "../../../settings/sizing-args";
import { parseOrRefuse, whole } from "../../../settings/values/schemas";
import type { Plan } from "../../../sizing/plan";
import { argumentsOf } from "../../../stack/stack-config";
import { pricesOf, readStackFile, type StackFile } from "../../../stack/stack-file";
import type { Advice } from "../advice/advice";
import { type IdleHours, idleHoursOf } from "../advice/idle-hours";
import { replayOf } from "../advice/load-replay";
import { nextSettings } from "../advice/next-settings";
import { editStackFile } from "../editing/edit-stack-file";
import { explainWithPlan } from "../findings/explain-with-plan";
import { loadOf } from "../load";
import type { ReadLogs } from "../read-logs";
import { learnFromRuns } from "../recurring/learn";
import { type RecurringJob, recurringJobs } from "../recurring/recurring-jobs";
import { appsInPaths, appsOnServer, type Progress } from "./gather-apps";
import type { HistoryServer } from "./history-server";

// What the advised settings cost, and what switching the cluster off in its idle hours would save on top.

export interface AdviceCost {
  /** Of the advised settings, against the current ones. Absent without prices for the stack's region. */
  cost?: StackCost;
  /** The saving is that of the advised cluster. It is null without prices, or without windows. */
  idleHours?: IdleHours & { savingPerMonth: Amount | null };
}

/** Advice is about the cluster, so a stack that is off is priced as it is once it runs. */
const whileRunning = (args: Record<string, unknown>): Settings => ({ ...parseSettings(args).settings, running: true });

function pricesBeside(stack: StackFile | undefined, region: string | undefined): FoundPrices {
  if (stack) return pricesOf(stack);
  return region ? pricesFor(region) : findPrices();
}

function adviceCost(
  { apps, load, settings, changes, plan }: Pick<Advice, "apps" | "load" | "settings" | "changes" | "plan">,
  { current, stack, skippedLogs }: { current?: Record<string, unknown>; stack?: StackFile; skippedLogs: number },
): AdviceCost & { warning?: string } {
  const changed = changes.filter(({ path }) => path.length === 1).map(({ key, to }): [string, unknown] => [key, to]);
  const next = whileRunning({ ...current, ...settings, ...Object.fromEntries(changed) });
  const region = typeof next.location === "string" ? regionName(next.location) : undefined;
  const { prices, warning } = pricesBeside(stack, region);
  const cost = prices && stackCost(next, prices, current && billedFor(whileRunning(current)));
  if (current && !parseSettings(current).settings.running)
    cost?.notes.push("The stack is off. These figures are for a month in which it runs.");

  const timeZone = next.autoscale && "timeZone" in next.autoscale ? next.autoscale.timeZone : "UTC";
  // The replay knows no kinds, and a stack with them gets no change that would move its work.
  const replayed = plan.apps ? [] : replayOf(apps)({ plan, autoscale: next.autoscale }).flatMap(({ work }) => work);
  const logs = { apps, load, replayed, skippedLogs, hasStack: current !== undefined, now: Date.now() };
  const { off, ...idle } = idleHoursOf(logs, timeZone);
  const savingPerMonth = prices && off.length > 0 ? savingWhenOff(next, off, prices) : null;
  return { ...(cost && { cost }), idleHours: { ...idle, savingPerMonth }, warning };
}

export interface AdviseOptions {
  /** The sizes, in task slots, to predict each app's run time at. @default sizes around each app's own */
  slots?: number[];
  /** Only the apps of these last days. @default 7 for a History Server, and all for paths */
  days?: number;
  /** The path of the cluster's stack file. The advice starts from its settings. */
  stackFile?: string;
  /** Puts the changes into `stackFile`. */
  write?: boolean;
  /** The cluster's settings, for a program that has no stack file. */
  settings?: SizingArgs;
  progress?: (progress: Progress) => void;
}

export interface ClusterAdvice extends Advice, AdviceCost {
  /** The batch jobs that ran more than once, those that take the most time first. */
  jobs: RecurringJob[];
  /** The plan of the settings that the advice started from, if any were given. `plan` is that of the advised ones. */
  currentPlan: Plan | null;
  /** `change` is what `pulumi up` does once the file has the changes. It is null where they must be made by hand. */
  stack: { path: string; written: boolean; change: Change | null } | null;
}

export const DAYS = whole(1, 3650);
export const SLOTS = whole(1, 1_000_000);
const SIZES = z.array(SLOTS, "is not a list. Use one such as [8, 32].");
export const DEFAULT_DAYS = 7;
const MOST_SKIPPED_NAMED = 10;
const WITHOUT_ENVIRONMENTS =
  "The advice assumes the default for each setting that is not in the stack file. If an environment sets the workers, " +
  "the apps or their sizes, copy those values into the file and run again.";

function checkedStack(path: string): CheckedStack {
  const file = readStackFile(path);
  return { file, checked: checkSettings(argumentsOf(file)) };
}

function refuseNothingRead({ skipped, warnings }: ReadLogs, where: string, days: number | undefined): never {
  if (skipped.length === 0) {
    const what =
      days === undefined
        ? "no event log. Name the folder that spark.eventLog.dir points to."
        : `no app of the last ${plural(days, "day")}. Ask for more days.`;
    refuse(where, [`has ${what}`, ...warnings].join(" "));
  }
  const problems = skipped.slice(0, MOST_SKIPPED_NAMED).map(({ source, reason }) => ({ key: source, message: reason }));
  const more = skipped.length - problems.length;
  throw new SettingsError([
    ...problems,
    ...(more > 0 ? [{ key: where, message: `${more} more could not be read.` }] : []),
  ]);
}

/** Reads files, folders and zips, or fetches from a History Server. Bad input is a SettingsError. */
export async function advise(
  logs: string | string[] | HistoryServer,
  options: AdviseOptions = {},
): Promise<ClusterAdvice> {
  const { stackFile, write = false, progress } = options;
  const source = typeof logs === "string" ? [logs] : logs;
  if (Array.isArray(source) && source.length === 0) refuse("logs", "is empty. Give the path of an event log.");
  if (write && stackFile === undefined) refuse("write", "needs a stackFile to write to.");
  if (options.settings && stackFile !== undefined)
    refuse("settings", `is given together with the stack file ${quote(stackFile)}. Keep one of the two.`);
  const slots = parseOrRefuse("slots", SIZES.optional(), options.slots);
  const defaultDays = Array.isArray(source) ? undefined : DEFAULT_DAYS;
  const days = parseOrRefuse("days", DAYS.optional(), options.days ?? defaultDays);
  const stack = stackFile === undefined ? undefined : checkedStack(stackFile);
  const current = stack ? argumentsOf(stack.file) : options.settings && { ...options.settings };
  const currentPlan = current ? (stack?.checked ?? checkSettings(current)).plan : null;

  const since = days === undefined ? undefined : Date.now() - days * DAY_MS;
  const read = Array.isArray(source)
    ? await appsInPaths(source, { slots, since, progress })
    : await appsOnServer(source, { slots, since: since!, progress });
  const { skipped } = read;
  const apps = explainWithPlan(learnFromRuns(read.apps), currentPlan);
  if (apps.length === 0)
    refuseNothingRead(read, Array.isArray(source) ? source.join(", ") : "The History Server", days);

  const load = loadOf(apps, { from: since });
  const skippedLogs = skipped.filter((log) => !log.stray).length;
  const { warnings, ...next } = nextSettings(apps, load, current, { skippedLogs, now: Date.now() });
  // What an existing cluster costs, and when it runs, is up to its owner.
  const { warning, ...money } =
    current && tunesOnly(current)
      ? { warning: AS_NOTED }
      : adviceCost({ apps, load, ...next }, { current, stack: stack?.file, skippedLogs });
  const unwritable: Problem[] = [];
  const edit = stack && collect(unwritable, () => editStackFile(stack.file, next.changes));
  if (write && unwritable.length > 0) {
    throw new SettingsError(
      unwritable.map(({ key, message }) => ({ key, message: `${message} Nothing was written.` })),
    );
  }
  const change = edit && changeBetween(stack, { file: edit.next, checked: checkSettings(argumentsOf(edit.next)) });
  const written = write && next.changes.length > 0;
  if (written) edit!.save();
  return {
    apps,
    // The flags are for the cluster that the stack file describes from now on.
    jobs: recurringJobs(apps, written ? next.plan : currentPlan),
    appsAtOnce: load.appsAtOnce,
    load,
    ...next,
    ...money,
    currentPlan,
    stack: stack ? { path: stack.file.path, written, change: change ?? null } : null,
    skipped,
    warnings: [
      ...(stack?.file.warnings ?? []),
      ...(stack?.file.importsEnvironments ? [WITHOUT_ENVIRONMENTS] : []),
      ...unwritable.map(({ key, message }) => `${key}: ${message}`),
      ...warnings,
      ...(warning ? [warning] : []),
      ...read.warnings,
      ...skipped.map(({ source, reason }) => `Skipped: ${source} ${reason}`),
    ],
  };
}
