// The `advise` command.
import { accessSync, constants, existsSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { type Call, type Command, refuseFailedWrite } from "../../cli/command-line";
import { deployedClusters, type SwitchedOff } from "../../cli/deployed-clusters";
import { settingsFrom } from "../../cli/sizing-flags";
import { chosenStack, STACK_FLAGS } from "../../cli/stack-flags";
import {
  type Desired,
  gatewayAudience,
  gatewayUrl,
  PASSWORD_VARIABLE,
  PROCESS_CONTEXT,
  signedIn,
  usesToken,
} from "../../clients/connect";
import { hostUrl, safeUrl } from "../../clients/http";
import { refuse } from "../../problems/settings-error";
import { quote } from "../../problems/wording";
import { page } from "../../report/layout";
import { CLOUDS } from "../../settings/clouds";
import { parseOrRefuse } from "../../settings/values/schemas";
import { advise, DAYS, DEFAULT_DAYS, SLOTS } from "./cluster/cluster-advice";
import type { Progress } from "./cluster/gather-apps";
import type { HistoryServer } from "./cluster/history-server";
import { adviceHtml } from "./report/advice-html";
import { adviceBlocks } from "./report/advice-text";

const CELLS = 30;
const REDRAW_MS = 100;
const START_OF_EMPTY_LINE = "\r\x1b[K";

/** One line that redraws itself on a terminal. Anything else gets nothing. */
export function progressBar(stream: NodeJS.WriteStream): { show: (progress: Progress) => void; clear: () => void } {
  const isShown = stream.isTTY && process.env.TERM !== "dumb";
  let drawnAt = -Infinity;
  return {
    show({ step, done, logs, totalLogs }) {
      if (!isShown || performance.now() - drawnAt < REDRAW_MS) return;
      drawnAt = performance.now();
      const share = Math.min(1, done);
      const bar = "#".repeat(Math.floor(CELLS * share)).padEnd(CELLS, ".");
      const line = `${step} [${bar}] ${Math.floor(100 * share)}%, ${logs} of ${totalLogs} logs`;
      stream.write(START_OF_EMPTY_LINE + line.slice(0, (stream.columns || 80) - 1));
    },
    clear() {
      if (drawnAt > -Infinity) stream.write(START_OF_EMPTY_LINE);
    },
  };
}

const MOST_SIZES = 16;
const INTERRUPTED = { SIGINT: 130, SIGTERM: 143, SIGHUP: 129 };

function slotsFrom(call: Call): number[] | undefined {
  if (call.all("slots").length === 0) return undefined;
  const typed = call.all("slots").join(",");
  const sizes = typed.split(/[\s,;]+/).filter(Boolean);
  if (sizes.length === 0 || sizes.length > MOST_SIZES) {
    refuse("--slots", `${quote(typed)} is not 1 to ${MOST_SIZES} sizes. Write them as in 8,32.`);
  }
  return [...new Set(sizes.map((size) => parseOrRefuse("--slots", SLOTS, size)))];
}

function pageFileFrom(call: Call): string | undefined {
  const path = call.one("html");
  if (path === undefined) return undefined;
  const fault = (text: string): never => refuse("--html", `${quote(path)} ${text}`);
  if (path.trim() === "") fault("is no file name. Use one such as report.html.");
  let found;
  try {
    found = statSync(path, { throwIfNoEntry: false });
    accessSync(found ? path : dirname(path), constants.W_OK);
  } catch {
    fault("cannot be written. Name a file in a folder that exists, and that you may write to.");
  }
  if (found?.isDirectory() || /[\\/]$/.test(path)) fault("is a folder. Name a file, such as report.html.");
  // In `advise --html logs/*`, the first log would be taken for the page.
  if (found?.isFile() && found.size > 0 && !/\.html?$/i.test(path))
    fault("exists, and is no .html file. Name the page, as in --html report.html.");
  return path;
}

function whereLogsStay(call: Call, { lakeUrl }: SwitchedOff): string {
  const own = settingsFrom(call, {}).plan.sparkDefaults["spark.eventLog.dir"];
  return own
    ? `${quote(own)} (spark.eventLog.dir). The lake is ${lakeUrl}`
    : `the lake, where HDInsight's usual folder is ${lakeUrl}hdp/spark2-events`;
}

function tokenFor(cluster: Pick<Desired, "access" | "clusterId">): HistoryServer["token"] {
  const { headers } = signedIn(PROCESS_CONTEXT, cluster.access, cluster.clusterId, gatewayAudience(cluster), []);
  return async () => (await headers()).authorization!.replace("Bearer ", "");
}

/** The address names the cluster and its cloud, and so what the token is for. */
function tokenAt(hostname: string): HistoryServer["token"] {
  const [name, ...suffix] = hostname.split(".");
  const cloud = CLOUDS.find(({ hdinsightSuffix }) => hdinsightSuffix === suffix.join("."));
  if (!cloud) {
    const fix = "Give https://NAME.azurehdinsight.net, and put a tunnel's address in HDINSIGHT_SPARK_AMBARI_URL.";
    refuse("--entra", `needs the cluster's own address, and ${quote(hostname)} is none. ${fix}`);
  }
  return tokenFor({
    clusterId: name!,
    access: { environment: cloud.name, retrySeconds: 0, operationTimeoutMinutes: 0 },
  });
}

function historyServerOf(call: Call, stack: string): HistoryServer {
  const { running, off } = deployedClusters(stack, " If you have event logs, give their path beside --stack instead.");
  const count = running.length + off.length;
  if (count > 1)
    refuse("--stack", `${quote(stack)} has ${count} clusters. Download the logs of one, and give their path.`);
  if (off[0]) {
    refuse(
      "--stack",
      `${quote(stack)} is switched off (running: false), so there is no History Server now. Its event logs stay in ` +
        `${whereLogsStay(call, off[0])}. Download the folder, as with azcopy or Azure Storage Explorer, and give its ` +
        "path beside --stack.",
    );
  }
  const { desired } = running[0]!;
  return {
    url: `${gatewayUrl(desired, process.env)}/sparkhistory`,
    username: desired.gatewayUsername,
    password: desired.gatewayPassword,
    token: usesToken(desired) ? tokenFor(desired) : undefined,
    retrySeconds: desired.access.retrySeconds,
  };
}

/** The cluster at an address, as it is copied from the portal or from any of the cluster's own pages. */
function historyServerAt(call: Call, address: string): HistoryServer {
  if (call.words.length > 1) refuse("advise", `takes one cluster's address, or paths. Give ${quote(address)} alone.`);
  const { origin, hostname } = safeUrl(
    "The cluster's address",
    address.includes("://") ? address : `https://${address}`,
  );
  const url = `${hostUrl("HDINSIGHT_SPARK_AMBARI_URL", origin, process.env)}/sparkhistory`;
  if (call.one("entra") === "true") {
    if (call.one("user") !== undefined) refuse("--user", "is given beside --entra. Keep one of the two.");
    return { url, token: tokenAt(hostname) };
  }
  const password = process.env[PASSWORD_VARIABLE];
  if (!password)
    refuse(
      PASSWORD_VARIABLE,
      `is not set. Set it to the password that signs in to ${origin}. For Entra ID, add --entra.`,
    );
  return { url, username: call.one("user"), password };
}

const isAddress = (word: string): boolean =>
  /^https?:\/\//i.test(word) || (/^[\w-]+\.azurehdinsight\.\w+\/?$/i.test(word) && !existsSync(word));

export const command: Command = {
  usage: "advise [PATH... | ADDRESS] [--stack NAME] [--write] [options]",
  about:
    "Reads Spark's event logs from files, folders and History Server zips. It reports the cluster's load, each app's " +
    "problems, predicted run times with more or fewer task slots, and advised settings. With --stack and no path, it fetches the logs from the " +
    `cluster, which needs the Pulumi CLI. A cluster's address needs no stack, only the password in ${PASSWORD_VARIABLE}, or --entra.`,
  flags: {
    ...STACK_FLAGS,
    days: {
      value: "N",
      help: `Only the apps of the last N days. Default: ${DEFAULT_DAYS} for a cluster, and all for paths.`,
    },
    slots: {
      value: "N,N",
      repeats: true,
      help: "The task slots to predict run times at. Default: around each app's own.",
    },
    user: { value: "NAME", help: "The gateway's user, with an address. Default: admin." },
    entra: { help: "With an address, sign in as whoever is signed in to Azure, instead of with a password." },
    write: { help: "Put the advised settings into the stack file." },
    html: { value: "FILE", help: "Also write the report as one page, with charts." },
  },
  maxWords: Infinity,
  exitCodes: {
    0: "The report was printed, even if it has findings or some logs were skipped.",
    1: "The options or the stack file are wrong, no log could be read, or a file could not be written.",
    129: "The terminal closed (SIGHUP) during a run on a cluster's logs.",
    130: "Ctrl-C (SIGINT) stopped a run on a cluster's logs.",
    143: "SIGTERM stopped a run on a cluster's logs.",
  },
  examples: [
    "advise spark-events --slots 8,32",
    "advise --stack prod --days 14 --html report.html",
    "advise https://analytics.azurehdinsight.net",
    "advise eventLogs.zip --stack prod --write",
  ],
  async run(call) {
    const [paths, stack, write] = [call.words, call.one("stack"), call.one("write") === "true"];
    if (paths.length === 0 && stack === undefined) {
      const flag = call.one("config") === undefined ? "--stack NAME" : "--stack NAME in place of --config,";
      refuse(
        "advise",
        `needs event logs. Give their path, a cluster's address, or ${flag} to fetch them from the cluster.`,
      );
    }
    const stackFile = chosenStack(call)?.path;
    if (write && stackFile === undefined) refuse("--write", "needs a stack file. Add --stack NAME or --config FILE.");
    const [slots, pageFile] = [slotsFrom(call), pageFileFrom(call)];
    const days = parseOrRefuse("--days", DAYS.optional(), call.one("days"));
    const address = paths.find(isAddress);
    const given = address ? historyServerAt(call, address) : paths;
    const logs = paths.length > 0 ? given : historyServerOf(call, stack!);
    // An exit removes the fetched logs, and a signal's own end of the process would not.
    for (const [signal, code] of Array.isArray(logs) ? [] : Object.entries(INTERRUPTED))
      process.once(signal, () => process.exit(code));

    const bar = progressBar(process.stderr);
    const advice = await advise(logs, { slots, days, stackFile, write, progress: bar.show }).finally(bar.clear);
    const written = advice.stack?.written ? [advice.stack.path] : [];
    if (pageFile !== undefined) {
      const html = adviceHtml(advice);
      try {
        writeFileSync(pageFile, html);
      } catch (error) {
        refuseFailedWrite(`--html ${quote(pageFile)}`, error, written);
      }
      written.push(pageFile);
    }
    return {
      // These serve the charts and the comparison of runs, and would be most of the output.
      data: {
        ...advice,
        apps: advice.apps.map((app) => ({ ...app, usage: undefined, active: undefined, tuning: undefined })),
      },
      text: page(adviceBlocks(advice), call.emphasis),
      asides: pageFile === undefined ? [] : [`Wrote ${pageFile}.`],
      written,
    };
  },
};
