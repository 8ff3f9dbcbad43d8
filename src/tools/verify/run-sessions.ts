// Starts the sessions, and watches whether YARN grants them what was deployed.
import { RejectedError } from "../../clients/http";
import { listSessions, readSession, startSession } from "../../clients/livy";
import { isUnfinished, taggedApps, type YarnApp } from "../../clients/resource-manager";
import { TransientError } from "../../clients/retry";
import { plural } from "../../problems/wording";
import { MIN_OVERHEAD_MIB, OVERHEAD_FACTOR } from "../../sizing/jvm";
import { roundUp } from "../../sizing/memory";
import { kindOf, type PinName, SIZED_KEYS } from "../../sizing/sized-keys";
import { HDINSIGHT_PRESETS } from "../../sizing/yarn";
import type { SectionValues } from "../../state/live-values";
import { hasEnded, mayYetAppear, type OwnSession, recognise, type Trial } from "./trial";

// What the deployed spark-defaults promise each app.

export interface Promised {
  apps: number;
  /** For each app. Under dynamic allocation, the share that it starts with. */
  executors: number;
  containerMiB: number;
  dynamicAllocation: boolean;
}

export function sizedValue(sections: SectionValues, name: PinName): number | undefined {
  const [section, , ...keys] = SIZED_KEYS[name];
  const text = keys.map((key) => sections[section]?.[key]).find((value) => value !== undefined);
  const reading = text === undefined ? undefined : kindOf(name).read(text);
  return reading && "value" in reading ? reading.value : undefined;
}

/** `sections` are the deployed ones. `live` supplies YARN's limits where the stack does not set them. */
export function promisedBy(sections: SectionValues, live: SectionValues, apps: number): Promised {
  const value = (name: PinName): number | undefined => sizedValue(sections, name);
  const limit = (name: PinName): number | undefined => value(name) ?? sizedValue(live, name);
  const dynamicAllocation = value("dynamic") === 1;
  // Spark starts with the largest of the three.
  const counts: PinName[] = dynamicAllocation ? ["executors", "initialExecutors", "minExecutors"] : ["executors"];
  const executors = Math.max(...counts.map((name) => value(name) ?? 0));
  const heapMiB = value("executorHeap");
  if (!executors || !heapMiB) {
    throw new Error(
      "The deployed spark-defaults do not set the number and size of executors, so there is nothing to verify. Run pulumi up first.",
    );
  }
  const factor = value("executorFactor") ?? OVERHEAD_FACTOR;
  const overheadMiB = value("executorOverhead") ?? Math.max(MIN_OVERHEAD_MIB, Math.trunc(factor * heapMiB));
  const offHeapMiB = value("offHeapEnabled") ? (value("offHeap") ?? 0) : 0;
  const requestMiB = heapMiB + overheadMiB + offHeapMiB + (value("pysparkMemory") ?? 0);
  const rounded = roundUp(requestMiB, limit("step") ?? HDINSIGHT_PRESETS.stepMiB);
  const containerMiB = Math.max(requestMiB, Math.min(rounded, limit("maxAllocation") ?? Infinity));
  return { apps, executors, containerMiB, dynamicAllocation };
}

// Starts the sessions, and watches what YARN grants them until that no longer changes.

const LOOK_EVERY_MS = 3000;
const STEADY_MS = 10_000;
/** A shortfall must last longer, since Spark asks for executors only once its driver is up. */
const STEADY_SHORT_MS = 60_000;
const SILENCE_MS = 60_000;
const MOST_REQUESTS = 2;
const LOG_LINES = 3;

export interface Granted {
  name: string;
  /** With `apps`. */
  kind?: string;
  appId: string | null;
  /** YARN's, or NOT_SUBMITTED. */
  state: string;
  executors: number;
  /** Null without executors. */
  containerMiB: number | null;
  asPromised: boolean;
  /** What YARN or Livy says of an app that falls short. */
  diagnostics: string | null;
}

function executorsOf(app: YarnApp | undefined): Pick<Granted, "executors" | "containerMiB"> {
  if (app?.state !== "RUNNING") return { executors: 0, containerMiB: null };
  const { runningContainers, allocatedMB, resourceInfo } = app;
  const partitions = resourceInfo?.resourceUsagesByPartition ?? [];
  const masterMiB = partitions.reduce((sum, { amUsed }) => sum + (amUsed?.memory ?? 0), 0);
  if (runningContainers !== undefined && runningContainers <= 1) return { executors: 0, containerMiB: null };
  if (runningContainers === undefined || allocatedMB === undefined || masterMiB === 0) {
    throw new Error(
      `YARN does not say what ${app.id} holds, so nothing was verified. It needs the Capacity Scheduler.`,
    );
  }
  const executors = runningContainers - 1;
  return { executors, containerMiB: Math.round((allocatedMB - masterMiB) / executors) };
}

function grantedTo({ name, kind, promised, app, session, waitReason }: OwnSession, { livy }: Trial): Granted {
  const { executors, containerMiB } = executorsOf(app);
  const asPromised = executors >= promised.executors && (containerMiB ?? 0) >= promised.containerMiB;
  const log = session && hasEnded(session) ? session.log?.slice(-LOG_LINES).join(" ") : undefined;
  const said = [waitReason, app?.diagnostics, log].find((text) => text?.trim());
  const diagnostics = said && !asPromised ? livy.redact(said).replace(/\s+/g, " ").trim().slice(0, 1000) : null;
  const state = app?.state ?? "NOT_SUBMITTED";
  return {
    name,
    ...(kind && { kind }),
    appId: app?.id ?? null,
    state,
    executors,
    containerMiB,
    asPromised,
    diagnostics,
  };
}

/** It is on its way to YARN, or its driver has a container and is starting. Neither is YARN's refusal. */
function isStarting({ app, session }: OwnSession): boolean {
  if (!app) return !session || !hasEnded(session);
  return isUnfinished(app) && app.state !== "RUNNING" && (app.runningContainers ?? 0) > 0;
}

/** A request that got no answer is repeated only once its session has had the time to show. */
async function startMissing(trial: Trial, signal: AbortSignal): Promise<void> {
  const { clock } = trial.ambari.retryPolicy;
  for (const one of trial.own.filter(({ app, session }) => !app && !session)) {
    if (signal.aborted || mayYetAppear(one, clock.now())) return;
    if (one.requests === MOST_REQUESTS) {
      throw new Error("Livy did not answer two requests for a session. Restart Livy in Ambari, and run this again.");
    }
    one.requests++;
    try {
      one.session = await startSession(trial.livy, { ...one.request, name: one.name });
      one.unansweredAt = undefined;
    } catch (error) {
      if (!(error instanceof TransientError)) {
        const fix = "Look at Livy's log and settings in Ambari, and run this again.";
        throw new Error(`Livy refused to start a session. ${(error as Error).message} ${fix}`, { cause: error });
      }
      one.unansweredAt = clock.now();
      return clock.say(`${error.message} Looking whether the session started all the same.`);
    }
  }
}

async function renewHeartbeats({ own, livy }: Trial): Promise<void> {
  const renew = async (one: OwnSession): Promise<void> => {
    const last = one.session;
    if (!last || hasEnded(last)) return;
    one.session = await readSession(livy, last.id).then(
      // Livy can hand out an id again after a restart.
      (now) => (now.name === last.name && (!last.appId || now.appId === last.appId) ? now : { ...last, state: "dead" }),
      (error) => (error instanceof RejectedError && error.status === 404 ? { ...last, state: "dead" } : last),
    );
  };
  await Promise.all(own.map(renew));
}

/** Returns why YARN gave no answer, if it gave none. */
async function look(trial: Trial): Promise<string | undefined> {
  await renewHeartbeats(trial);
  const apps = await taggedApps(trial.ambari, trial.tag);
  if ("failure" in apps) return apps.failure;
  if (apps.filter(isUnfinished).length > trial.own.length) {
    throw new Error("A request that Livy did not answer started one session too many. Run this again.");
  }
  const sessions = trial.own.every(({ session }) => session) ? [] : await listSessions(trial.ambari);
  recognise(trial, apps, "failure" in sessions ? [] : sessions);
  return undefined;
}

/** It ends no session. Whoever calls it must, however it returns. */
export async function runSessions(
  trial: Trial,
  { signal, timeoutMinutes }: { signal: AbortSignal; timeoutMinutes: number },
): Promise<Granted[]> {
  const { clock } = trial.ambari.retryPolicy;
  const began = clock.now();
  let [answeredAt, changedAt, last, progress] = [began, began, "", ""];
  let failure: string | undefined;
  for (;;) {
    if (!failure) await startMissing(trial, signal);
    if (!signal.aborted) await clock.sleep(LOOK_EVERY_MS);
    if (signal.aborted) throw new Error("Interrupted, so nothing was verified.");
    failure = await look(trial);
    const now = clock.now();
    if (failure && now - answeredAt >= SILENCE_MS) {
      throw new Error(`YARN stopped answering, so nothing was verified. ${failure} Look at it in Ambari.`);
    }
    if (!failure) {
      answeredAt = now;
      const granted = trial.own.map((one) => grantedTo(one, trial));
      const counts = JSON.stringify(
        granted.map(({ state, executors, containerMiB }) => [state, executors, containerMiB]),
      );
      if (counts !== last || trial.own.some(isStarting)) [last, changedAt] = [counts, now];
      const kept = granted.filter(({ asPromised }) => asPromised).length;
      if (now - changedAt >= (kept === granted.length ? STEADY_MS : STEADY_SHORT_MS)) return granted;
      const line = `Sessions with their executors: ${kept} of ${granted.length}.`;
      if (line !== progress) clock.say((progress = line));
    }
    if (now - began >= timeoutMinutes * 60_000) {
      throw new Error(
        `The sessions had not settled after ${plural(timeoutMinutes, "minute")}, so nothing was verified. ${progress} ` +
          "Run this again with a longer --timeout.",
      );
    }
  }
}
