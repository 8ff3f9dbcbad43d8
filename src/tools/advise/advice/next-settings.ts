// From what ran to the next settings: runs the rules until nothing changes, and keeps what makes nothing worse.
import { isDeepStrictEqual } from "node:util";
import { plural } from "../../../problems/wording";
import type { AppReport } from "../app-report";
import { loadOf } from "../load";
import type { Load, NextSettings, SettingChange } from "./advice";
import { curedBy, expectedOf, regressionOf } from "./comparison";
import { changesOf, type Draft, draftOf, settingsOf } from "./draft";
import { besideKeptSlots, type Evidence, evidenceOf, hasGaps, type Round, type Rule } from "./evidence";
import { workerSize } from "./executor-shapes";
import { blindSpots, ENOUGH, oldLogWarnings, reachWarnings } from "./recent-work";
import { schedule } from "./schedule";
import { appsAtOnce, burst } from "./sharing-rules";
import { driver, heap, overhead, partitions } from "./size-rules";
import { whatTheLoadNeeds, workerCount } from "./worker-count";

export interface Outcome {
  next: Draft;
  undecided: (NextSettings["undecided"][number] & { needsMoreLogs?: boolean })[];
}

const MEMORY: Rule[] = [driver, heap, overhead];
const RULES: Rule[] = [appsAtOnce, ...MEMORY, workerCount, workerSize, burst, partitions, schedule];
const OWNERS_RULES: Rule[] = [workerCount, workerSize, schedule];
const OWNERS_SIZE = {
  topic: "workerCount",
  reason:
    "Only the cluster's owner can change its size. To size a new cluster for these apps, run advise on their logs without --stack.",
};
/** Where all the rules together make the replay worse, they are tried without each of these in turn. */
const LEFT_OUT: Rule[][] = [
  [schedule],
  [appsAtOnce],
  MEMORY,
  [appsAtOnce, ...MEMORY],
  [appsAtOnce, ...MEMORY, schedule],
];
const MOST_ROUNDS = 12;

/** One round, with the rules that the stack's owner can follow. */
function runRound(draft: Draft, round: Omit<Round, "leaveOpen">, leftOut: Rule[] = []): Outcome {
  const isOwner = draft.settings.existingCluster === undefined;
  const rules = RULES.filter((rule) => !leftOut.includes(rule) && (isOwner || !OWNERS_RULES.includes(rule)));
  const undecided: Outcome["undecided"] = isOwner ? [] : [OWNERS_SIZE];
  const leaveOpen: Round["leaveOpen"] = (topic, reason, needsMoreLogs) =>
    void undecided.push({ topic, reason, needsMoreLogs });
  return { next: rules.reduce((next, rule) => rule(next, { ...round, leaveOpen }), draft), undecided };
}

function untilUnchanged(draft: Draft, step: (draft: Draft) => Outcome): Outcome {
  let outcome = step(draft);
  for (let count = 1, before = draft; count < MOST_ROUNDS && outcome.next !== before; count++) {
    before = outcome.next;
    outcome = step(before);
  }
  return outcome;
}

/** Each setting moves what the others get, so the rules run in rounds. */
const runRules = (from: Draft, start: Draft, evidence: Evidence, leftOut: Rule[]): Outcome =>
  untilUnchanged(from, (stack) => runRound(stack, { ...evidence, stack, start }, leftOut));

const wouldBecome = ({ to }: SettingChange): string =>
  typeof to === "object" ? "get a new schedule" : `become ${to as string | number | boolean}`;

/** The stack stays as it is, with a word on each change that is not advised. */
function withheld(stack: Draft, wanted: Draft, regression: string, start: Draft, evidence: Evidence): Outcome {
  const changes = changesOf(stack, { ...wanted, changes: wanted.changes.slice(stack.changes.length) });
  const notes = changes.map((change, index) => {
    const others = changes.slice(1).map(({ key }) => key);
    const together = others.length > 0 ? `, with the change to ${others.join(" and ")}` : "";
    const why =
      index === 0
        ? `In a replay of the logs${together}, ${regression}. ${whatTheLoadNeeds(wanted, evidence)}`.trim()
        : `See ${changes[0]!.key}.`;
    return { topic: change.key, reason: `It would ${wouldBecome(change)}, but that is not advised. ${why}` };
  });
  const reasons = changes.filter(({ path }) => path[0] !== "workerCount").map(({ reason }) => reason);
  if (notes[0] && reasons.length > 0)
    notes[0].reason += ` The reason to consider it: ${[...new Set(reasons)].join(" ")}`;
  const { undecided } = runRound(stack, { ...evidence, stack, start }, [appsAtOnce, workerCount]);
  return { next: stack, undecided: [...notes, ...undecided] };
}

function checkedStep(stack: Draft, start: Draft, evidence: Evidence): Outcome {
  const isSame = (next: Draft): boolean => isDeepStrictEqual(next.settings, stack.settings);
  // A cure excuses its own price, and not that of room for more apps.
  const cures = (next: Draft): boolean =>
    next.plan.expectedApps <= stack.plan.expectedApps && curedBy(stack, next, evidence).length > 0;
  const regressionIn = (next: Draft): string | undefined => regressionOf(stack, next, evidence, cures(next));
  const all = runRules(stack, start, evidence, []);
  if (isSame(all.next)) return { ...all, next: stack };
  const regression = regressionIn(all.next);
  if (!regression) return all;
  for (const leftOut of LEFT_OUT) {
    const some = runRules(stack, start, evidence, leftOut);
    if (!isSame(some.next) && !regressionIn(some.next)) return some;
  }
  return withheld(stack, all.next, regression, start, evidence);
}

/** The last step is what advising again on the written stack would be, which therefore changes nothing. */
function applyRules(start: Draft, evidence: Evidence, hasStack: boolean): Outcome {
  // Without a stack there is no cluster to compare with, so the first settings only have to fit the apps.
  const first = hasStack ? undefined : runRound(start, { ...evidence, start }, [schedule]).next;
  const stack = first ? runRules(first, start, evidence, [schedule]).next : start;
  const outcome = untilUnchanged(stack, (draft) => checkedStep(draft, start, evidence));
  // One step may save money and the next time, and the two together lose both.
  const regression = regressionOf(stack, outcome.next, evidence, curedBy(stack, outcome.next, evidence).length > 0);
  return regression ? withheld(stack, outcome.next, regression, start, evidence) : outcome;
}

export interface NextOptions {
  /** Logs that could not be read. With any, the load is only a lower bound. */
  skippedLogs?: number;
  /** The date plays no part in the advice. It is only for a warning that the logs are old. */
  now?: number;
}

type Undecided = NextSettings["undecided"];

function thinEvidence({ apps, load, recent }: Evidence, hasStack: boolean): Undecided {
  if (apps.length === 0) {
    const reason = "The logs show only Thrift servers, and no other app, so no change is advised.";
    return [{ topic: "expectedApps", reason }];
  }
  if (hasStack || !recent.tooLittle) return [];
  const reason =
    `It is the peak in these logs, ${plural(load.appsAtOnce, "app")}, which is thin evidence of how many run at once. ` +
    `Good evidence needs complete logs of ${ENOUGH.apps} apps over ${ENOUGH.days} days, all recent and from one cluster.`;
  return [{ topic: "expectedApps", reason }];
}

/** The rule of evidence is told in full once, however many settings it holds back. */
function withRuleOnce(undecided: Outcome["undecided"], { recent: { tooLittle } }: Evidence): Undecided {
  const first = undecided.find(({ needsMoreLogs }) => needsMoreLogs);
  const short = `There are too few recent logs of this cluster to advise a smaller one: see ${first?.topic}.`;
  return undecided.map((each) => ({
    topic: each.topic,
    reason: each.needsMoreLogs ? `${each.reason} ${each === first ? tooLittle : short}` : each.reason,
  }));
}

function isSmaller({ plan: before }: Draft, { plan: after }: Draft): boolean {
  const [old, next] = [before.workers, after.workers];
  return next.count < old.count || next.maxCount < old.maxCount || after.expectedApps < before.expectedApps;
}

/** What would be advised without the logs that are unreadable or have gaps. */
function heldBack(start: Draft, evidence: Evidence, hasStack: boolean, changes: SettingChange[]): Undecided {
  const { apps, thriftServers, load, recent, unseen } = evidence;
  if (recent.tooLittle || !unseen) return [];
  const rest = [...apps, ...thriftServers].filter((app) => !hasGaps(app));
  const { next } = applyRules(start, evidenceOf(rest, loadOf(rest, { from: load.from }), 0), hasStack);
  return changesOf(start, next)
    .filter(({ key, to }) => !changes.some((made) => made.key === key && isDeepStrictEqual(made.to, to)))
    .map((change) => ({ topic: change.key, reason: `It would ${wouldBecome(change)}, but ${unseen}.` }));
}

const SIZED_BY_KIND =
  "No size, worker count or queue is advised, because the replay that checks such advice gives every app the same " +
  "share, and this stack sizes each kind on its own.";

/** For a stack with `apps`. */
function leftAsItIs(stack: Draft, apps: AppReport[]): ReturnType<typeof nextSettings> {
  const unknown = { before: null, after: null };
  return {
    settings: settingsOf(stack, false),
    changes: [],
    undecided: [{ topic: "apps", reason: SIZED_BY_KIND }],
    plan: stack.plan,
    expected: { coreHours: unknown, runSeconds: unknown, basis: SIZED_BY_KIND },
    warnings: reachWarnings(
      apps.filter(({ role }) => role !== "thrift"),
      stack.plan,
    ),
  };
}

/** `current` is a stack's arguments. Without it, the product's defaults are the starting point. */
export function nextSettings(
  apps: AppReport[],
  load: Load,
  current?: Record<string, unknown>,
  { skippedLogs = 0, now = load.to }: NextOptions = {},
): NextSettings & { warnings: string[] } {
  const start = draftOf(current ?? {});
  if (start.plan.apps) return leftAsItIs(start, apps);
  const stack = current && start;
  const evidence = start.settings.thriftSlots
    ? besideKeptSlots(apps, load, skippedLogs)
    : evidenceOf(apps, load, skippedLogs);
  const hasStack = stack !== undefined;
  const hasApps = evidence.apps.length > 0;
  const { next, undecided } = hasApps ? applyRules(start, evidence, hasStack) : { next: start, undecided: [] };
  const changes = changesOf(start, next);
  return {
    settings: settingsOf(next, hasApps),
    changes,
    undecided: [
      ...thinEvidence(evidence, hasStack),
      ...heldBack(start, evidence, hasStack, changes),
      ...withRuleOnce(undecided, evidence),
    ],
    plan: next.plan,
    expected: expectedOf(stack, next, evidence),
    warnings: [
      ...(!evidence.noLowering && isSmaller(start, next) ? blindSpots(evidence.recent, now) : []),
      ...oldLogWarnings(evidence.apps, evidence.recent),
      ...reachWarnings(evidence.apps, stack?.plan),
      ...next.plan.warnings.filter((warning) => !start.plan.warnings.includes(warning)),
    ],
  };
}
