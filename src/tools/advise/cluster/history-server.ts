// Event logs from the REST API of Spark's History Server.
import { createWriteStream } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import * as z from "zod";
import { TOKEN_REFUSED } from "../../../clients/ambari/ambari-client";
import { NotSignedInError, redactor } from "../../../clients/connect";
import { call, CALL_TIMEOUT_MS, type Host, RejectedError, safeUrl, send } from "../../../clients/http";
import { REAL_CLOCK, retrying, type RetryPolicy, TransientError, UnreachableError } from "../../../clients/retry";
import { refuse } from "../../../problems/settings-error";
import { printable } from "../events/safe-names";
import type { SkippedLog } from "../logs/find-logs";

/** Saves an answer of any size to a file. It may take as long as it likes, while bytes keep coming. */
export async function download(host: Host, path: string, file: string): Promise<void> {
  const stalled = new AbortController();
  const timer = setTimeout(() => stalled.abort(), CALL_TIMEOUT_MS);
  try {
    const options = { abortSignal: stalled.signal, streamResponseStatusCodes: new Set([200]) };
    const { readableStreamBody, status } = await call(host, "GET", path, options);
    if (!readableStreamBody) throw new TransientError(`${host.name} answered ${status}, with no file.`);
    const watched = async function* (chunks: AsyncIterable<string | Buffer>): AsyncIterable<string | Buffer> {
      for await (const chunk of chunks) {
        timer.refresh();
        yield chunk;
      }
    };
    await pipeline(readableStreamBody, watched, createWriteStream(file), { signal: stalled.signal }).catch(
      ({ code, syscall }: NodeJS.ErrnoException) => {
        if (syscall !== "open" && syscall !== "write") throw new TransientError(`${host.name} broke off a download.`);
        throw new Error(
          `${file} could not be written (${code}). Set TMPDIR to a folder with room, or fetch fewer days.`,
        );
      },
    );
  } finally {
    clearTimeout(timer);
  }
}

export interface HistoryServer {
  /** The address above `/api/v1`. On HDInsight: `https://CLUSTER.azurehdinsight.net/sparkhistory`. */
  url: string;
  /** The gateway's login. */
  username?: string;
  password?: string;
  /** In place of a password: gives an Entra ID token for the gateway. It is asked before each call. */
  token?: () => Promise<string>;
  /** How long a call that fails is tried again. @default 30 */
  retrySeconds?: number;
}

export interface Fetched {
  /** By the path of each zip, the app and attempt that it holds. */
  files: Map<string, string>;
  skipped: SkippedLog[];
}

export interface FetchOptions {
  since: number;
  folder: string;
  progress: (logs: number, totalLogs: number) => void;
}

/** The server has a heap of 1 GB, and compresses each log as it sends it. */
const DOWNLOADS_AT_ONCE = 2;
const RETRY_SECONDS = 30;
/** After so many logs in a row, the fault is the server's. */
const MOST_UNANSWERED = 4;

/** ApplicationInfo in Spark's status/api/v1/api.scala. */
const LISTING = z.array(
  z.object({
    id: z.string(),
    attempts: z.array(z.object({ attemptId: z.string().nullish(), completed: z.boolean(), endTimeEpoch: z.number() })),
  }),
);

function hostOf({ url, username, password, token }: HistoryServer): Host {
  const { origin, pathname } = safeUrl("The History Server's url", url);
  const basic =
    password === undefined ? undefined : Buffer.from(`${username ?? "admin"}:${password}`).toString("base64");
  const tokens: string[] = [];
  async function headers(): Promise<Record<string, string>> {
    if (!token) return basic ? { authorization: `Basic ${basic}` } : {};
    const current = await token();
    if (!tokens.includes(current)) tokens.push(current);
    return { authorization: `Bearer ${current}` };
  }
  return {
    name: "The History Server",
    url: `${origin}${pathname.replace(/(\/api\/v1)?\/*$/, "")}/api/v1/`,
    headers,
    redact: redactor(password, basic, tokens),
  };
}

function refuseLogin(error: unknown, { token }: HistoryServer): void {
  if (!(error instanceof RejectedError) || error.status !== 401) return;
  if (token) refuse("gatewayUsers", TOKEN_REFUSED);
  refuse(
    "gatewayPassword",
    "was refused by the gateway. Check it and the user's name. If a stack's password was changed elsewhere, set the new one with pulumi config set --secret gatewayPassword, and run pulumi up.",
  );
}

/** Each attempt that may have run after `since`, as the parts of its path. */
async function listAttempts(
  server: HistoryServer,
  host: Host,
  policy: RetryPolicy,
  since: number,
): Promise<string[][]> {
  const path = `applications?minEndDate=${new Date(since).toISOString().replace("Z", "GMT")}`;
  const { body } = await retrying(policy, () => send(host, "GET", path)).catch((error: Error) => {
    refuseLogin(error, server);
    if (server.token && error instanceof RejectedError && error.status === 403) refuse("gatewayUsers", TOKEN_REFUSED);
    if (error instanceof NotSignedInError) throw error;
    throw new Error(`${error.message} Check that it runs and can be reached, or copy the logs and give their path.`);
  });
  const { data } = LISTING.safeParse(body);
  if (!data)
    throw new Error(`${host.url}applications did not answer with a list of Spark apps. Is that a History Server?`);
  const all = data.flatMap(({ id, attempts }) => attempts.map((attempt) => ({ id, ...attempt })));
  // A dead driver's log stays unfinished, and the server dates it by when it found it. Only the log tells its age.
  const recent = all.filter(({ completed, endTimeEpoch }) => !completed || endTimeEpoch >= since);
  return recent.map(({ id, attemptId }) => (attemptId ? [id, attemptId] : [id]));
}

/** Saves a zip for each attempt. The server need not replay a log to send it. */
export async function fetchLogs(server: HistoryServer, { since, folder, progress }: FetchOptions): Promise<Fetched> {
  const host = hostOf(server);
  const clock = { ...REAL_CLOCK, say: () => undefined };
  const policy = { clock, retrySeconds: server.retrySeconds ?? RETRY_SECONDS, operationTimeoutMinutes: 0 };
  const attempts = await listAttempts(server, host, policy, since);
  const fetched: Fetched = { files: new Map(), skipped: [] };

  const queue = [...attempts.entries()].reverse();
  let unanswered = 0;
  const fetchOne = async (index: number, parts: string[]): Promise<void> => {
    const [file, name] = [join(folder, `${index}.zip`), printable(parts.join("/"))];
    try {
      await retrying(policy, () =>
        download(host, `applications/${parts.map(encodeURIComponent).join("/")}/logs`, file),
      );
      fetched.files.set(file, name);
      unanswered = 0;
    } catch (error) {
      refuseLogin(error, server);
      const isOfThisLog =
        error instanceof UnreachableError ? ++unanswered < MOST_UNANSWERED : error instanceof RejectedError;
      if (!isOfThisLog) throw error;
      fetched.skipped.push({ source: name, reason: `could not be fetched. ${(error as Error).message}` });
    }
    progress(fetched.files.size + fetched.skipped.length, attempts.length);
  };
  const fetchAll = async (): Promise<void> => {
    try {
      for (let next = queue.pop(); next; next = queue.pop()) await fetchOne(...next);
    } finally {
      queue.length = 0;
    }
  };
  // Every download must have ended before the caller removes the folder.
  for (const result of await Promise.allSettled(Array.from({ length: DOWNLOADS_AT_ONCE }, fetchAll))) {
    if (result.status === "rejected") throw result.reason;
  }
  return fetched;
}
