// The `check` command.
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { isatty } from "node:tty";
import type { Call, Command, Flag } from "../../cli/command-line";
import { chosenKind, inFlagTerms, pairsOf, settingsFrom, SIZING_FLAGS } from "../../cli/sizing-flags";
import { STACK_FLAGS } from "../../cli/stack-flags";
import { readPropertiesFile } from "../../input/properties-file";
import { readTextFile } from "../../input/text-file";
import { collect, refuse } from "../../problems/settings-error";
import { page } from "../../report/layout";
import { SIZING_SETTINGS } from "../../settings/groups/sizing-settings";
import { megabytes, parseOrRefuse } from "../../settings/values/schemas";
import { resolveVmSize, vmSizeName } from "../../settings/values/vm-size";
import { yarnLimitsOf } from "../../sizing/demand";
import type { Plan } from "../../sizing/plan";
import { QUEUE_KEY } from "../../sizing/queue-tree";
import { checkInMix, type ClusterShape, type Job, shapeOf, shareMiBOf } from "./check-job";
import { type PastedJob, straighten, unreadText } from "./formats/pasted-job";
import { readJobs } from "./formats/read-job";
import { LAUNCHER, readSubmitWords } from "./formats/spark-submit";
import { jobBlocks } from "./job-report";
import { asJobOfKind } from "./kind-flags";

const FLAGS = {
  vm: { setting: "workerVmSize", value: "SIZE", help: "An HDInsight cluster with workers of this size." },
  workers: { setting: "cluster.workers", value: "N", help: "The number of workers." },
  "yarn-memory": { value: "SIZE", help: "YARN's memory on each worker. Without --vm or --stack: any YARN cluster." },
  vcores: { setting: "cluster.nodeVcores", value: "N", help: "YARN's vcores on each worker." },
  step: { setting: "cluster.stepMiB", value: "SIZE", help: "YARN's minimum allocation. Default: 512m." },
  "max-allocation": { value: "SIZE", help: "YARN's maximum allocation. Default: a worker." },
  "am-limit": { value: "SIZE", help: "The queue's limit for application masters." },
  used: { setting: "cluster.usedMiB", value: "SIZE", help: "The memory that other apps hold." },
  "am-used": { value: "SIZE", help: "The part of --used that application masters hold." },
  app: { value: "NAME", help: "Check it as a job of this kind in the stack's apps, beside the other kinds." },
  apps: { setting: "job.apps", value: "N", help: "Copies of the job that run at once. Default: 1." },
  "deploy-mode": { setting: "job.deployMode", value: "MODE", help: "client or cluster, where the job does not say." },
  queue: { value: "NAME", help: "The job's YARN queue, where the job does not say." },
  python: { help: "The job is a Python app, where it does not say." },
  file: { value: "FILE", help: "Read the job from this file." },
  var: { value: "NAME=VALUE", repeats: true, help: "A variable that the script takes from outside. May be repeated." },
} satisfies Record<string, Flag>;

const WORST_FIRST = ["refused", "stuck", "short", "granted"];

/** Reads a file that the job names. It is looked for beside the script, and then in the working folder. */
function readNamedFile(path: string, { words, one }: Call): string {
  const script = one("file") ?? (words.length === 1 && existsSync(words[0]!) ? words[0]! : ".");
  const beside = resolve(dirname(script), path);
  return readTextFile(existsSync(beside) ? beside : resolve(path));
}

/** The shell has split these already. Typographic marks are left in them, and variables that it did not fill in. */
const cleanWords = (words: string[]): string[] =>
  words
    .map((word) => straighten(word).replace(/^(['"])(.*)\1$/, "$2"))
    .map((word) => word.replace(/\$\{?\w+\}?|%[a-z_]\w+%/gi, unreadText))
    .filter((word) => word.trim());

function pastedJobs(call: Call): PastedJob[] {
  const { words } = call;
  const file = call.one("file");
  if (file !== undefined && words.length > 0)
    refuse("--file", "is given beside a job on the command line. Keep one of the two.");
  if (words.length > 1 && words.includes("--json"))
    refuse("--json", "comes after the job, so it is one of the job's words. Move it before the job, or quote the job.");
  if (words.length > 1) return [readSubmitWords(cleanWords(words))];
  const source = file ?? words[0] ?? "-";
  if (source === "-" && isatty(0)) console.error("Paste the job, and end it with Ctrl-D.");
  const isPath = (file !== undefined || existsSync(source) || !/[\s={]/.test(source)) && !LAUNCHER.test(source);
  return readJobs(isPath ? readTextFile(source, { mayBeNotebook: true }) : source, {
    fileName: isPath ? source : undefined,
    variables: pairsOf(call, "var"),
    readFile: (path) => readNamedFile(path, call),
  });
}

/** What one app holds in the stack's plan for the workers asked about. Undefined if its apps do not fit on them. */
function askedShareMiB(call: Call, own: Plan): number | undefined {
  const resized = call.one("workers") !== undefined && Number(call.one("workers")) !== own.workers.maxCount;
  const plan = resized ? collect([], () => settingsFrom(call, { workers: SIZING_FLAGS.workers }).plan) : own;
  return plan && shareMiBOf(plan);
}

const OWN_SHAPE_FLAGS = ["yarn-memory", "vcores", "step", "max-allocation", "am-limit", "used", "am-used"];

/** The kinds' queues are made for one cluster, so a size outside the stack's range gets a plan of its own. */
function askedStack(call: Call): ReturnType<typeof settingsFrom> {
  const own = settingsFrom(call, {});
  if (!own.plan.apps) return own;
  const flag = OWN_SHAPE_FLAGS.find((name) => call.one(name) !== undefined);
  if (flag) refuse(`--${flag}`, "is given beside a stack with apps, whose kinds divide the cluster. Leave it out.");
  const { count, maxCount } = own.plan.workers;
  const workers = Number(call.one("workers") ?? count);
  return workers >= count && workers <= maxCount ? own : settingsFrom(call, { workers: SIZING_FLAGS.workers });
}

/** The cluster, and the spark-defaults that a job finds on it. */
function baseCluster(call: Call): {
  shape: Partial<ClusterShape>;
  defaults: Record<string, string>;
  basis: string;
  notes?: string[];
  plan?: Plan;
} {
  const vm = call.one("vm");
  if (call.one("stack") ?? call.one("config")) {
    if (vm !== undefined) refuse("--vm", "is given beside a stack. Keep one of the two.");
    const { plan, stack, notes } = askedStack(call);
    const shareMiB = plan.apps ? undefined : askedShareMiB(call, plan);
    const shape = { ...shapeOf(plan), shareMiB };
    const atLargest = plan.workers.maxCount > plan.workers.count && call.one("workers") === undefined;
    const size = atLargest ? `, at autoscale's largest size` : "";
    const noShare =
      shareMiB === undefined && !plan.apps
        ? " Its apps do not fit on these workers, so the job was not compared with an app's share of the cluster."
        : "";
    return {
      shape,
      defaults: plan.sparkDefaults,
      notes,
      plan,
      basis: `What the job does not set comes from stack ${stack}${size}.${noShare}`,
    };
  }
  const basis = "What the job does not set has Spark's own default.";
  if (vm === undefined && !call.one("yarn-memory"))
    refuse("--vm", "is missing. Name the cluster with --vm and --workers, or --stack.");
  if (call.one("workers") === undefined) refuse("--workers", "is missing. Add the number of workers.");
  if (vm === undefined) return { shape: {}, defaults: {}, basis };
  const worker = inFlagTerms(FLAGS, () =>
    resolveVmSize("worker", parseOrRefuse("--vm", vmSizeName, vm), undefined, "leave --vm out and give --yarn-memory"),
  );
  return { shape: { ...yarnLimitsOf(worker, {}), nodeCores: worker.cores }, defaults: {}, basis };
}

function shapeFlags(call: Call): Partial<ClusterShape> {
  const size = (flag: string): number | undefined => parseOrRefuse(`--${flag}`, megabytes.optional(), call.one(flag));
  const [nodeMemoryMiB, vcores] = [size("yarn-memory"), call.one("vcores")];
  const values = {
    workers: parseOrRefuse("--workers", SIZING_SETTINGS.workerCount.schema.optional(), call.one("workers")),
    nodeMemoryMiB,
    nodeVcores: vcores,
    maxVcores: vcores,
    stepMiB: size("step"),
    maxAllocationMiB: size("max-allocation") ?? nodeMemoryMiB,
    amLimitMiB: size("am-limit"),
    usedMiB: size("used"),
    amUsedMiB: size("am-used"),
  };
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined));
}

export const command: Command = {
  usage: "check (--vm SIZE --workers N | --stack NAME) [options] [JOB]",
  about:
    "Says how many executors YARN really grants a job, and what to change if that is fewer than it asks for. JOB is a " +
    "spark-submit line, a script, a spark-defaults.conf, or Livy, %%configure or Data Factory JSON: as text, as a " +
    "file, or on standard input.",
  flags: { ...STACK_FLAGS, ...FLAGS },
  maxWords: Infinity,
  wordsFrom: LAUNCHER,
  exitCodes: {
    0: "Every job gets all that it asks for.",
    1: "The options or the stack file are wrong, or the job could not be read in full.",
    2: "A job gets fewer executors than it asks for, is refused, or waits in ACCEPTED.",
  },
  examples: [
    "check --stack dev spark-submit --num-executors 2 job.py",
    `check --vm E8ads_v5 --workers 4 '{"numExecutors": 8}'`,
    "check --stack dev < spark-defaults.conf",
  ],
  run(call) {
    const { shape, defaults, basis, notes = [], plan } = baseCluster(call);
    // A wrong name is refused before the job is waited for on standard input.
    chosenKind(call, plan);
    const mix = plan?.apps && { kinds: plan.apps, workers: plan.workers.count };
    const cluster = { ...shape, ...shapeFlags(call) } as ClusterShape;
    const queue = call.one("queue");
    const answers = pastedJobs(call).map((pasted, index, all) => {
      const file = pasted.propertiesFile;
      const own = file === undefined ? undefined : readPropertiesFile(readNamedFile(file, call));
      const asGiven = {
        conf: { ...(queue !== undefined && { [QUEUE_KEY]: queue }), ...own, ...pasted.conf },
        defaults: own ? {} : defaults,
        basis: own ? `What the job does not set comes from ${file}, or has Spark's own default.` : basis,
        warnings: [...notes, ...pasted.warnings],
      };
      const { basis: source, warnings, ...properties } = mix ? asJobOfKind(call, plan, asGiven) : asGiven;
      const job = {
        ...properties,
        deployMode: pasted.deployMode ?? own?.["spark.submit.deployMode"] ?? call.one("deploy-mode"),
        python: pasted.python || call.one("python") === "true",
        apps: call.one("apps"),
      };
      const found = inFlagTerms(FLAGS, () => checkInMix(cluster, job as Job, mix));
      const check = { ...found, warnings: [...warnings, ...found.warnings] };
      const title = all.length > 1 ? `Job ${index + 1} of ${all.length}, as if it ran alone\n` : "";
      return { check, text: title + page(jobBlocks(check, pasted.dialect, source), call.emphasis) };
    });
    const jobs = answers.map(({ check }) => check);
    const worst = WORST_FIRST.flatMap((outcome) => jobs.filter((job) => job.outcome === outcome))[0]!;
    return {
      data: jobs.length > 1 ? { ...worst, jobs } : worst,
      text: answers.map(({ text }) => text).join("\n\n"),
      exitCode: worst.outcome === "granted" ? 0 : 2,
    };
  },
};
