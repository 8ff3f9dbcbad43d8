// What the rules go by. Any log may raise a setting. Lowering one takes enough recent work, and no log with gaps.
import { duration, plural } from "../../../problems/wording";
import type { AppReport } from "../app-report";
import { countOf, nameOf } from "../app-sums";
import { loadOf } from "../load";
import type { Load } from "./advice";
import type { Draft } from "./draft";
import { type Replay, replayOf } from "./load-replay";
import { type AppGroups, driverGroups, heapGroups, overheadGroups } from "./memory-needs";
import { type RecentWork, recentWork } from "./recent-work";

export interface Evidence {
  /** Without the Thrift servers, which have sizes of their own. */
  apps: AppReport[];
  thriftServers: AppReport[];
  heap: AppGroups;
  overhead: AppGroups;
  driver: AppGroups;
  load: Load;
  recent: RecentWork;
  /** The load over the span of the recent work, whose means no stray log thins out. */
  recentLoad: Load;
  replay: Replay;
  /** Such as "12 apps over 6.5 days". */
  sample: string;
  /** Why the logs may hide some of the load, to follow "but", and what to do about it. */
  unseen?: string;
  noLowering: boolean;
}

export interface Round extends Evidence {
  /** The stack as the round found it. Undefined where the product's defaults stand in for one. */
  stack?: Draft;
  /** The stack, or the defaults, before any advice. */
  start: Draft;
  /** `needsMoreLogs` has the rule of evidence told after the reason. */
  leaveOpen: (topic: string, reason: string, needsMoreLogs?: boolean) => void;
}

/** Gives the draft back where it has nothing to change. */
export type Rule = (draft: Draft, round: Round) => Draft;

/** A live cluster always has unfinished logs. The rules count those at their worst, and no other gap can be counted. */
export const hasGaps = ({ gaps, role }: AppReport): boolean =>
  role !== "thrift" && gaps.some((gap) => gap !== "unfinished");

export function unseenIn(apps: AppReport[], skippedLogs: number): string | undefined {
  const withGaps = apps.filter(hasGaps);
  const causes = [
    skippedLogs > 0 && `${plural(skippedLogs, "log")} could not be read`,
    withGaps.length === 1 && `the log of ${nameOf(withGaps[0]!)} has gaps`,
    withGaps.length > 1 && `${withGaps.length} logs have gaps, such as that of ${nameOf(withGaps[0]!)}`,
  ].filter(Boolean);
  if (causes.length === 0) return undefined;
  const files = skippedLogs + withGaps.length === 1 ? "that file" : "those files";
  return `${causes.join(" and ")}, so more may have run than the logs show. Remove or repair ${files}, and run again`;
}

export function evidenceOf(all: AppReport[], load: Load, skippedLogs: number): Evidence {
  const apps = all.filter(({ role }) => role !== "thrift");
  const recent = recentWork(apps, load);
  const [from, to] = recent.span;
  const unseen = unseenIn(apps, skippedLogs);
  return {
    apps,
    thriftServers: all.filter(({ role }) => role === "thrift"),
    heap: heapGroups(apps),
    overhead: overheadGroups(apps),
    driver: driverGroups(apps),
    load,
    recent,
    recentLoad: recent.tooLittle || (from === load.from && to === load.to) ? load : loadOf(all, { from, to }),
    replay: replayOf(all),
    sample: `${countOf(apps)} over ${duration(load.to - load.from)}`,
    unseen,
    noLowering: recent.tooLittle !== undefined || unseen !== undefined,
  };
}

/** `thriftSlots` is set aside before the apps get their share, so what the servers hold says nothing of that share. */
export function besideKeptSlots(all: AppReport[], { from, to }: Load, skippedLogs: number): Evidence {
  const empty = { slots: 0, usage: [], slotSeconds: { held: 0, busy: 0 } };
  const apps = all.map((app) => (app.role === "thrift" ? { ...app, ...empty } : app));
  return evidenceOf(apps, loadOf(apps, { from, to }), skippedLogs);
}
