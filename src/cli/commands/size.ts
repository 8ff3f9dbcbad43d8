import { MASK } from "../../input/deferred";
import { refuse } from "../../problems/settings-error";
import { quote } from "../../problems/wording";
import { bullets, page } from "../../report/layout";
import { planBlocks, seenByBurstJob, seenByKind } from "../../report/plan-text";
import { FORMATS } from "../../report/spark-formats";
import { choice, parseOrRefuse } from "../../settings/values/schemas";
import { BURST_QUEUE } from "../../sizing/burst";
import type { Plan } from "../../sizing/plan";
import type { Call, Command } from "../command-line";
import { chosenKind, settingsFrom, SIZING_FLAGS } from "../sizing-flags";
import { STACK_FLAGS } from "../stack-flags";

const FORMAT_NAMES = Object.keys(FORMATS) as (keyof typeof FORMATS)[];

/** The cluster's plan, and the same as a job of the chosen kind, or in the chosen queue, sees it. */
function plansFor(call: Call): { plan: Plan; forJob: Plan; warnings: string[] } {
  const queue = parseOrRefuse("--queue", choice(["default", BURST_QUEUE]).optional(), call.one("queue"));
  const asGiven = settingsFrom(call, SIZING_FLAGS);
  const kind = chosenKind(call, asGiven.stack ? asGiven.plan : undefined);
  if (kind) {
    if (queue)
      refuse("--queue", `${quote(queue)} cannot stand beside --app, since a kind has its own queue. Remove it.`);
    return { ...asGiven, forJob: seenByKind(asGiven.plan, kind) };
  }
  if (queue !== BURST_QUEUE) return { ...asGiven, forJob: asGiven.plan };
  const { plan, warnings } = settingsFrom(call, SIZING_FLAGS, { burstQueue: true });
  if (asGiven.stack && !asGiven.plan.burst) {
    warnings.unshift(
      `Stack ${asGiven.stack} has no burst queue, so YARN would refuse the job. Set burstQueue to true.`,
    );
  }
  return { plan, forJob: seenByBurstJob(plan, plan.burst!), warnings };
}

export const command: Command = {
  usage: "size [--vm SIZE] [--workers N] [--apps N] [options]",
  about: "Derives the spark-defaults that YARN can grant, each with its reason. Flags win over a stack's settings.",
  flags: {
    ...SIZING_FLAGS,
    ...STACK_FLAGS,
    app: { value: "NAME", help: "The settings for a job of this kind, from the stack's apps." },
    queue: { value: "NAME", help: "burst: the settings for a job in the burst queue." },
    format: { value: "NAME", help: `Print the settings as one of: ${FORMAT_NAMES.join(", ")}.` },
  },
  exitCodes: {
    0: "The settings were printed, even if there are warnings.",
    1: "The options or the stack file are wrong, or the executors do not fit.",
  },
  examples: [
    "size --vm E8ads_v5 --workers 8 --apps 2",
    "size --stack prod --format markdown",
    "size --workload joins --python --format jupyter",
    "size --workers 8 --queue burst --format spark-submit",
  ],
  run(call) {
    const format = parseOrRefuse("--format", choice(FORMAT_NAMES).optional(), call.one("format"));
    const { plan, forJob, warnings } = plansFor(call);
    const data = { plan, sparkDefaults: forJob.sparkDefaults, warnings };
    if (!format) return { data, text: page([...planBlocks(forJob), ["Warnings", bullets(warnings)]], call.emphasis) };
    const text = FORMATS[format]({ ...forJob, warnings });
    const secrets = Object.keys(forJob.sparkDefaults).filter((key) => forJob.sparkDefaults[key] === MASK);
    const asides =
      format === "markdown" ? [] : [...warnings, ...secrets.map((key) => `${key} is a secret, and is left out.`)];
    return { data: { ...data, text }, text, asides: asides.map((aside) => `warning: ${aside}`) };
  },
};
