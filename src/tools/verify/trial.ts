// The sessions of one run of `verify`: how they are told from everybody else's, and ended.
import type { Ambari } from "../../clients/ambari/ambari-client";
import { gatewayAudience, type GatewayLogin, usesToken } from "../../clients/connect";
import type { Host } from "../../clients/http";
import { deleteSession, listSessions, type LivySession, type SessionRequest, sessionUrl } from "../../clients/livy";
import { isUnfinished, killApp, taggedApps, type YarnApp } from "../../clients/resource-manager";
import { shellWord } from "../../problems/wording";

/** Livy ends a session that nobody has read for this long, as when the command is killed. */
export const HEARTBEAT_SECONDS = 300;
/** Livy's own default for how long an app may take to show in YARN. */
const APPEARS_WITHIN_MS = 120_000;

export interface OwnSession {
  /** The app's name in YARN too. */
  name: string;
  /** With `apps`. */
  kind?: string;
  request: Omit<SessionRequest, "name">;
  promised: { executors: number; containerMiB: number };
  requests: number;
  /** When the last request ended without an answer, while nothing shows whether it worked. */
  unansweredAt?: number;
  session?: LivySession;
  app?: YarnApp;
  /** Why YARN kept it waiting. Livy kills an app that waits long, and that overwrites the reason. */
  waitReason?: string;
}

export interface Trial {
  ambari: Ambari;
  livy: Host;
  yarn: Host;
  /** Every app of this run carries it, and no other does. */
  tag: string;
  own: OwnSession[];
}

export const hasEnded = ({ state }: LivySession): boolean => /^(error|dead|killed|success)$/.test(state);

export const mayYetAppear = ({ unansweredAt }: OwnSession, now: number): boolean =>
  unansweredAt !== undefined && now - unansweredAt < APPEARS_WITHIN_MS;

/** Notes which of the tagged apps and of Livy's sessions belong to each request. */
export function recognise({ own }: Trial, apps: YarnApp[], sessions: LivySession[]): void {
  for (const one of own) {
    const appId = one.session?.appId;
    one.app = apps.find(({ id, name }) => id === appId || name === one.name) ?? one.app;
    one.session ??= sessions.find((found) => found.name === one.name || (one.app && found.appId === one.app.id));
    if (one.app ?? one.session) one.unansweredAt = undefined;
    if (one.app?.state === "ACCEPTED" && !one.app.runningContainers) one.waitReason = one.app.diagnostics;
    if (one.app?.state === "RUNNING") one.waitReason = undefined;
  }
}

// Ends a trial's sessions, and no others: through Livy, and by their tag through YARN.

const LOOK_EVERY_MS = 2000;
const PATIENCE_MS = 60_000;

export interface NotEnded {
  what: string;
  command: string;
}

/** An id alone is not proof, since Livy can hand it out again after a restart. */
function isOwn({ own }: Trial, { id, name, appId }: LivySession, apps: YarnApp[] | undefined): boolean {
  if (name) return own.some((one) => one.name === name);
  if (appId && apps) return apps.some((app) => app.id === appId);
  return own.some(({ session }) => session?.id === id && (!session.appId || session.appId === appId));
}

/** Returns what may still run. It throws nothing, so that it never hides why the trial stopped. */
export async function endSessions(trial: Trial, login: GatewayLogin): Promise<NotEnded[]> {
  const { ambari, livy, yarn, tag, own } = trial;
  const { clock } = ambari.retryPolicy;
  const answered = <T>(list: T[] | { failure: string }): T[] | undefined => ("failure" in list ? undefined : list);
  const nothing = (): undefined => undefined;
  const deleted = new Set<number>();
  let deadline = clock.now() + PATIENCE_MS;
  for (let round = 0; ; round++) {
    const apps = await taggedApps(ambari, tag).then(answered, nothing);
    const listed = await listSessions(ambari).then(answered, nothing);
    recognise(trial, apps ?? [], listed ?? []);
    // Without Livy's list, a session is known to be over only by its app.
    const unaccounted = own.flatMap(({ session, app }) =>
      session && !hasEnded(session) && !deleted.has(session.id) && (!app || isUnfinished(app)) ? [session] : [],
    );
    const sessions = listed?.filter((session) => isOwn(trial, session, apps)) ?? unaccounted;
    const running = apps?.filter(isUnfinished) ?? [];
    const awaited = own.some((one) => mayYetAppear(one, clock.now()));
    // The second look catches an app that was on its way to YARN when its session was deleted.
    if (round > 0 && apps && !awaited && sessions.length + running.length === 0) return [];
    if (awaited) deadline = clock.now() + PATIENCE_MS;
    if (round > 0 && clock.now() >= deadline) {
      const end = usesToken(login)
        ? `az rest --method delete --resource ${shellWord(gatewayAudience(login))} --headers X-Requested-By=me --url`
        : `curl -u ${shellWord(login.gatewayUsername)} -H 'X-Requested-By: me' -X DELETE`;
      const byTag = { what: `any app with the tag ${tag}`, command: `yarn application -list -appTags ${tag}` };
      const lastSeen = apps ? running : own.flatMap(({ app }) => (app && isUnfinished(app) ? [app] : []));
      return [
        ...sessions
          .filter((session) => !hasEnded(session))
          .map(({ id }) => ({ what: `Livy session ${id}`, command: `${end} ${shellWord(sessionUrl(livy, id))}` })),
        ...lastSeen.map(({ id }) => ({ what: id, command: `yarn application -kill ${shellWord(id)}` })),
        ...(apps ? [] : [byTag]),
      ];
    }
    await Promise.all(sessions.map(({ id }) => deleteSession(livy, id).then(() => deleted.add(id), nothing)));
    // Livy does not always kill an app that still waits in YARN.
    if (round > 0) await Promise.all(running.map(({ id }) => killApp(yarn, id)));
    await clock.sleep(LOOK_EVERY_MS);
  }
}
