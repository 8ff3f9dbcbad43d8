// Which logs speak for this cluster, and warnings on those that may not.
import { DAY_MS, duration, plural } from "../../../problems/wording";
import type { Plan } from "../../../sizing/plan";
import { keyOf, type PinName } from "../../../sizing/sized-keys";
import { kindIn } from "../../check/job-kind";
import type { AppReport } from "../app-report";
import { byApp, clusterOf, countOf, nameOf } from "../app-sums";
import { maxBy, said } from "../lists";
import { mergeSpans, type Span } from "../usage";
import type { Load } from "./advice";
import { workOf } from "./load-replay";

// The one rule of evidence: a smaller cluster is advised only on this cluster's own recent work, over the hours that
// the change affects.

/** Three days show each hour of the day three times. A few stray logs do not make days out of one busy hour. */
export const ENOUGH = { apps: 10, days: 3, outsideBusiestDay: 5 };
const RULE = `A smaller cluster is advised only with complete, recent logs of ${ENOUGH.apps} of its apps over ${ENOUGH.days} days`;
/** Counted back from the newest work, so that a folder gives the same advice on whatever day it is read. */
const RECENT_DAYS = 30;
/** A job that runs weekly, and late, leaves a shorter pause. After a longer one, logs are missing or work has changed. */
const BREAK_DAYS = 8;

export interface RecentWork {
  apps: AppReport[];
  span: Span;
  /** Why this work is too little, in sentences. Undefined where it is enough. */
  tooLittle?: string;
}

const ranElsewhere = ({ runsOn }: AppReport): boolean => runsOn === "local" || runsOn === "other";

/** An app's id has the time at which its YARN started. A restart changes that for good, so it never comes back. */
function areOfSeveralClusters(apps: AppReport[]): boolean {
  const firstAttempts = byApp(apps.toSorted((a, b) => a.start - b.start)).map(([first]) => first!);
  const stamps = firstAttempts.flatMap((app) => clusterOf(app) ?? []);
  return stamps.filter((stamp, index) => stamp !== stamps[index - 1]).length > new Set(stamps).size;
}

function recentSpan(apps: AppReport[], load: Load): Span {
  const work = mergeSpans(apps.flatMap(workOf));
  if (work.length === 0) return [load.to, load.to];
  const to = work.at(-1)![1];
  const earliest = Math.max(load.from, to - RECENT_DAYS * DAY_MS);
  let first = work.length - 1;
  while (first > 0 && work[first - 1]![1] > Math.max(earliest, work[first]![0] - BREAK_DAYS * DAY_MS)) first--;
  return [Math.min(to, Math.max(earliest, work[first]![0])), to];
}

/** What there is, where that is not enough. */
function shortfall(apps: AppReport[], [from, to]: Span): string | undefined {
  const starts = byApp(apps).map(([first]) => Math.max(from, workOf(first!)[0]![0]));
  if (starts.length === 0) return "there is none";
  if (starts.length === 1) return "there is only one";
  const found = `there are ${starts.length} over ${duration(to - from)}`;
  if (starts.length < ENOUGH.apps || to - from < ENOUGH.days * DAY_MS) return found;

  // A day is any 24 hours, so that one busy hour around midnight is not two days.
  const days: number[][] = [];
  for (const start of starts.sort((a, b) => a - b)) {
    if (start - (days.at(-1)?.[0] ?? -Infinity) < DAY_MS) days.at(-1)!.push(start);
    else days.push([start]);
  }
  const busiest = maxBy(days, ({ length }) => length)!.length;
  if (starts.length - busiest < ENOUGH.outsideBusiestDay) return `${found}, but ${busiest} of them started on one day`;
  return days.length < ENOUGH.days ? `${found}, but they started on only ${plural(days.length, "day")}` : undefined;
}

/** `all` are the apps without the Thrift servers. */
export function recentWork(all: AppReport[], load: Load): RecentWork {
  const here = all.filter((app) => !ranElsewhere(app));
  const working = here.filter((app) => app.tasks > 0 && workOf(app).length > 0);
  const complete = working.filter(({ gaps }) => gaps.length === 0);
  const span = recentSpan(complete, load);
  const isRecent = (app: AppReport): boolean => workOf(app).at(-1)![1] > span[0];
  const apps = complete.filter(isRecent);
  if (areOfSeveralClusters(apps)) {
    const tooLittle = `${RULE}. The apps' ids show that these logs come from several clusters. Give only this cluster's.`;
    return { apps, span, tooLittle };
  }
  const found = shortfall(apps, span);
  if (!found) return { apps, span };

  const without = (some: AppReport[], kept: AppReport[], what: string): string[] => {
    const ids = new Set(kept.map(({ id }) => id));
    const left = some.filter(({ id }) => !ids.has(id));
    return left.length > 0 ? [`${countOf(left)} ${what}`] : [];
  };
  const uncounted = [
    ...without(all, here, "that did not run on YARN"),
    ...without(here, working, "that ran no task"),
    ...without(working, complete, "with only part of a log"),
    ...without(complete, apps, "from long before the newest work"),
  ];
  const rest = uncounted.length > 0 ? ` Not counted: ${uncounted.join("; ")}.` : "";
  return { apps, span, tooLittle: `${RULE}, and ${found}.${rest}` };
}

/** What even enough logs cannot show, for advice that makes the cluster smaller. */
export function blindSpots({ span: [from, to] }: RecentWork, now: number): string[] {
  return said(
    to - from < 6 * DAY_MS &&
      `The advice for a smaller cluster is based on ${duration(to - from)} of logs. Check that no larger job runs on the other days of the week.`,
    now - to > RECENT_DAYS * DAY_MS &&
      `The advice for a smaller cluster is based on logs that end ${duration(now - to)} ago. Check that the work has not grown since.`,
  );
}

/** Old logs lower nothing, but they count for all else. */
export function oldLogWarnings(apps: AppReport[], { apps: recent, span: [from] }: RecentWork): string[] {
  const old = recent.length > 0 ? apps.filter(({ end }) => end < from - BREAK_DAYS * DAY_MS) : [];
  if (old.length === 0) return [];
  return [
    `${countOf(old)} ran long before the newest work. Old logs can raise a setting, and the core-hours cover the whole ` +
      "time since them. To leave them out, add --days 30 or remove their files.",
  ];
}

// Apps that new defaults may not reach, or whose logs come from another kind of cluster.

/** With `apps`, against the kind whose queue it ran in. */
function ownSizes({ sizes, queue }: AppReport, plan: Plan): string[] {
  const kind = kindIn(plan.apps, queue);
  if (plan.apps && !kind) return [];
  const { executors, driver } = kind ?? plan;
  const sparkDefaults = { ...plan.sparkDefaults, ...kind?.sparkConf };
  const pairs: [PinName, number | undefined, number][] = [
    ["executorCores", sizes.executorCores, executors.cores],
    ["executorHeap", sizes.executorHeapMiB, executors.heapMiB],
    ["executorOverhead", sizes.executorOverheadMiB, executors.overheadMiB],
    ["driverHeap", sizes.driverHeapMiB, driver.heapMiB],
    ["shufflePartitions", sizes.shufflePartitions, Number(sparkDefaults[keyOf("shufflePartitions")])],
  ];
  return pairs.filter(([, own, planned]) => own !== undefined && own !== planned).map(([name]) => keyOf(name));
}

function withOwnSizes(apps: AppReport[], stack: Plan): string[] {
  const others = apps.filter((app) => ownSizes(app, stack).length > 0);
  if (others.length === 0) return [];
  const [whose, effect] = stack.apps
    ? ["their kind's", "did not set their kind's, which hdinsight-spark size --app NAME prints"]
    : ["the stack's", "set their own, and then new defaults will not reach them"];
  return [
    `${countOf(others)} ran with other sizes than ${whose}, such as ${nameOf(others[0]!)} with its ` +
      `${ownSizes(others[0]!, stack).join(", ")}. Either the stack has changed since, or they ${effect}. ` +
      "To see what such a job gets, give its spark-submit line to hdinsight-spark check.",
  ];
}

function withMixedSizes(apps: AppReport[]): string[] {
  const shapes = apps
    .filter(({ sizes }) => sizes.executorHeapMiB)
    .map(({ sizes }) => `${sizes.executorCores} ${sizes.executorHeapMiB}`);
  const { size } = new Set(shapes);
  if (size < 2) return [];
  return [
    `The apps ran with ${plural(size, "size")} of executor. New defaults will not reach those that set their own.`,
  ];
}

export function reachWarnings(apps: AppReport[], stack?: Plan): string[] {
  const [elsewhere, onYarn] = [apps.filter(ranElsewhere), apps.filter((app) => !ranElsewhere(app))];
  return said(
    ...(stack ? withOwnSizes(onYarn, stack) : withMixedSizes(onYarn)),
    elsewhere.length > 0 &&
      `${countOf(elsewhere)} did not run on YARN. The settings are for running them on this cluster.`,
  );
}
