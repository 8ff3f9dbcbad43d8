// The `verify` command.
import { type Command, print, say } from "../../cli/command-line";
import { deployedClusters, switchedOffText } from "../../cli/deployed-clusters";
import { PROCESS_CONTEXT, type StepContext } from "../../clients/connect";
import { nameOf } from "../../lifecycle/arm-id";
import { refuse } from "../../problems/settings-error";
import { firstFew, onStack, quote } from "../../problems/wording";
import { type Block, page, wrap } from "../../report/layout";
import { HEARTBEAT_SECONDS } from "./trial";
import { type Verification, verifyCluster } from "./verify-cluster";
import { MOST_APPS_NAMED, verificationBlocks } from "./verify-text";

const DEFAULT_MINUTES = 10;
const MOST_MINUTES = 120;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

function minutesIn(text = `${DEFAULT_MINUTES}`): number {
  if (/^\d+$/.test(text) && Number(text) >= 2 && Number(text) <= MOST_MINUTES) return Number(text);
  return refuse("--timeout", `${quote(text)} is not allowed. Use a whole number of minutes from 2 to ${MOST_MINUTES}.`);
}

/** A second signal is held off too, since npm passes on a Ctrl-C that the terminal has already sent. */
async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const stop = (): void => {
    controller.abort();
    say("Stopping once the sessions are ended. Please wait.");
  };
  for (const name of SIGNALS) process.on(name, stop);
  try {
    return await work(controller.signal);
  } finally {
    for (const name of SIGNALS) process.off(name, stop);
  }
}

/** Why a run gave no verdict, or left something behind. */
function troubleOf({ outcome, error, otherApps, notEnded }: Verification): string {
  const busy =
    `The cluster is busy with ${firstFew(otherApps, MOST_APPS_NAMED)}, so nothing was started. Run this again when ` +
    "they have ended, or add --even-if-busy to compete with them for room.";
  const names = notEnded.map(({ what }) => what);
  const left =
    `Not everything could be ended: ${firstFew(names, MOST_APPS_NAMED)}. The report has ` +
    `the commands. Livy should end a session by itself after ${HEARTBEAT_SECONDS / 60} minutes without a request.`;
  return [outcome === "busy" && busy, error, notEnded.length > 0 && left].filter(Boolean).join(" ");
}

export const command: Command = {
  usage: "verify [--stack NAME] [--even-if-busy]",
  about:
    "Starts one Livy session for each app that the deployed stack is sized for, of every kind, asks YARN what each got, and ends them. Prints the promised " +
    "executors beside the granted ones. Needs the Pulumi CLI, Azure and the cluster's gateway.",
  flags: {
    stack: { value: "NAME", help: "The Pulumi stack. Default: the selected one." },
    "even-if-busy": { help: "Start the sessions although other apps run. They compete for room." },
    timeout: { value: "MINUTES", help: `How long to wait for the sessions' executors. Default: ${DEFAULT_MINUTES}.` },
  },
  exitCodes: {
    0: "Every app got the executors that were promised, or the cluster is switched off.",
    1: "There is no answer: the options are wrong, the cluster is busy or out of reach, the time ran out, or the run was stopped. Also when a session could not be ended.",
    2: "An app got fewer or smaller executors than were promised, or did not run.",
  },
  examples: ["verify --stack prod", "verify --stack prod --even-if-busy --json"],
  async run(call) {
    const timeoutMinutes = minutesIn(call.one("timeout"));
    const evenIfBusy = call.one("even-if-busy") === "true";
    const stack = call.one("stack") ?? "";
    const { running, off } = deployedClusters(stack);
    const context: StepContext = { ...PROCESS_CONTEXT, clock: { ...PROCESS_CONTEXT.clock, say } };
    const planned = running.map(({ desired, isSecret, expectedApps, kinds, existing }) => {
      const fault = `has no record of its expectedApps. Run ${onStack("pulumi up", stack)} once, which records it.`;
      const unfinished = `has queues that do not match its recorded apps. Run ${onStack("pulumi up", stack)} to its end first.`;
      const name = quote(nameOf(desired.clusterId));
      return {
        desired,
        isSecret,
        othersOwnIt: !!existing,
        apps: expectedApps() ?? refuse(name, fault),
        kinds: kinds() ?? refuse(name, unfinished),
      };
    });
    const found: Verification[] = [];
    let trouble = "";
    for (const { desired, ...cluster } of planned) {
      found.push(await verifyCluster(context, desired, { ...cluster, evenIfBusy, timeoutMinutes, interruptible }));
      trouble = troubleOf(found.at(-1)!);
      if (trouble) break;
    }
    const data = { clusters: [...found, ...off.map(({ clusterName }) => ({ cluster: clusterName, outcome: "off" }))] };
    const offBlocks = off.map(({ clusterName }): Block => [clusterName, wrap(switchedOffText("verify", stack), "  ")]);
    const text = page([...found.flatMap((one) => verificationBlocks(one, stack)), ...offBlocks], call.emphasis);
    if (!trouble) return { data, text, exitCode: found.some(({ outcome }) => outcome === "short") ? 2 : 0 };
    // What was read still holds, so the report comes before the error.
    await print(call.one("json") === "true" ? JSON.stringify(data, undefined, 2) : text);
    throw new Error(trouble);
  },
};
