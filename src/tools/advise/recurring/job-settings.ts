// A recurring job's own executors, as Spark properties.
import { collect, type Problem } from "../../../problems/settings-error";
import { duration, plural } from "../../../problems/wording";
import { submitOptions } from "../../../report/spark-formats";
import { MAX_HEAP_MIB, OVERHEAD_FACTOR } from "../../../sizing/jvm";
import { roundUp, sparkSize } from "../../../sizing/memory";
import type { Plan } from "../../../sizing/plan";
import { QUEUE_KEY } from "../../../sizing/queue-tree";
import { keyOf, type PinName } from "../../../sizing/sized-keys";
import type { JobCheck } from "../../check/assess";
import { checkJob, shapeOf } from "../../check/check-job";
import { kindIn } from "../../check/job-kind";
import { HEAP_STEP_MIB } from "../advice/executor-shapes";
import { MOST_PARTITIONS } from "../advice/size-rules";
import type { AppReport, FindingKind, Needs } from "../app-report";
import { has, secondsAt } from "../app-sums";
import { highest, said } from "../lists";
import { isComplete } from "./group-runs";

// A job's executors as Spark properties, beside the other sizes that the job ran with.

export interface JobShape {
  /** With dynamic allocation, the most. */
  count: number;
  slots: number;
  heapMiB: number;
  overheadMiB: number;
  driverMiB?: number;
  partitions?: number;
}

type Conf = Record<string, string>;

/** These take room in YARN too, so the flags have to carry them to be checked. */
const OTHER_SIZES: PinName[] = [
  "taskCpus",
  "offHeapEnabled",
  "offHeap",
  "pysparkMemory",
  "driverCores",
  "driverOverhead",
];

function carried({ tuning = {} }: AppReport, names: PinName[]): Conf {
  return Object.fromEntries(names.map(keyOf).flatMap((key) => (key in tuning ? [[key, tuning[key]!]] : [])));
}

/** Each count stays as it was, within the maximum. A job that had no maximum gets one only on a stack. */
function dynamicConf(count: number, run: AppReport, plan: Plan | null): Conf {
  const own = (name: PinName): number => Math.min(count, Number(run.tuning?.[keyOf(name)]) || 0);
  const start = Math.max(1, own("executors"), own("initialExecutors"), own("minExecutors"));
  return {
    [keyOf("executors")]: `${start}`,
    [keyOf("dynamic")]: "true",
    [keyOf("minExecutors")]: `${own("minExecutors")}`,
    ...(plan?.sparkDefaults[keyOf("initialExecutors")] && { [keyOf("initialExecutors")]: `${start}` }),
    ...((plan ?? run.sizes.maxExecutors) && { [keyOf("maxExecutors")]: `${count}` }),
    ...carried(run, ["shuffleTracking", "shuffleService"]),
  };
}

function fixedConf(count: number, plan: Plan | null): Conf {
  const isDynamic = plan?.sparkDefaults[keyOf("dynamic")] === "true";
  return { [keyOf("executors")]: `${count}`, ...(isDynamic && { [keyOf("dynamic")]: "false" }) };
}

function confOf(shape: JobShape, run: AppReport, plan: Plan | null): Conf {
  const { count, slots, heapMiB, overheadMiB, driverMiB, partitions } = shape;
  const { sizes, queue } = run;
  const conf = carried(run, OTHER_SIZES);
  // Spark's default overhead grows with the heap, and one that is written out has to as well.
  const grownMiB = heapMiB > (sizes.executorHeapMiB ?? 0) ? Math.floor(OVERHEAD_FACTOR * heapMiB) : 0;
  if (driverMiB !== sizes.driverHeapMiB) delete conf[keyOf("driverOverhead")];
  return {
    ...(sizes.dynamic ? dynamicConf(count, run, plan) : fixedConf(count, plan)),
    [keyOf("executorCores")]: `${slots * sizes.taskCpus}`,
    [keyOf("executorHeap")]: sparkSize(heapMiB),
    [keyOf("executorOverhead")]: sparkSize(Math.max(overheadMiB, grownMiB)),
    ...(driverMiB && { [keyOf("driverHeap")]: sparkSize(driverMiB) }),
    ...conf,
    ...(partitions && { [keyOf("shufflePartitions")]: `${roundUp(partitions, count * slots)}` }),
    ...(queue && queue !== "default" && /^[\w.-]+$/.test(queue) && { [QUEUE_KEY]: queue }),
  };
}

// A job's own executors, from its latest runs. Memory is only ever raised, since a log cannot prove that less would do.

export interface JobSettings {
  /** Spark properties, and the same as options of spark-submit. */
  conf: Record<string, string>;
  flags: string;
  /** Why they differ from those of the latest run, in sentences. Empty where they are the same. */
  reasons: string[];
  /** What `check` answers for them on the stack. Null without a stack. */
  check: JobCheck | null;
}

const LATEST_RUNS = 10;
/** A prediction is uncertain, so a change needs several runs and a clear margin. */
const FEWER = { leastRuns: 3, slowerBy: 0.05 };
const MORE_GAINS = 0.2;
/** Beyond this, spill is better cured by more partitions. */
const MOST_HEAP_FOR_SPEED_MIB = 8192;

/** What the last of the runs asked for. Executors that it did not get may be there next time. */
function ownShape(runs: AppReport[], shareSlots: number): JobShape | undefined {
  const { sizes, slots: held } = runs.at(-1)!;
  const { executorCores, executorHeapMiB: heapMiB, executorOverheadMiB: overheadMiB, taskCpus } = sizes;
  const slots = Math.floor((executorCores ?? 0) / taskCpus);
  if (!slots || !held || !heapMiB || !overheadMiB) return undefined;
  const most = Math.max(Math.floor(shareSlots / slots), ...runs.map((run) => Math.ceil((run.slots ?? 0) / slots)));
  const count = sizes.dynamic ? (sizes.maxExecutors ?? most) : (sizes.executors ?? Math.ceil(held / slots));
  return { count, slots, heapMiB, overheadMiB, driverMiB: sizes.driverHeapMiB };
}

/** A lack of memory in a run with other sizes than the last may have been fixed since. */
function withLastSizes(runs: AppReport[]): AppReport[] {
  const sizesOf = ({ sizes }: AppReport): string =>
    [
      sizes.executorCores,
      sizes.executorHeapMiB,
      sizes.executorOverheadMiB,
      sizes.driverHeapMiB,
      sizes.shufflePartitions,
    ].join();
  return runs.filter((run) => sizesOf(run) === sizesOf(runs.at(-1)!));
}

/**
 * The fewest on which no run is much slower than it was, or more, up to an app's share, where every run gains much.
 * Both go by the high end of the predictions.
 */
function countFor(runs: AppReport[], own: JobShape, shareSlots: number): number {
  const complete = runs.filter(isComplete);
  const isKnown = complete.length === runs.length && runs.every(({ curve }) => curve.length > 0);
  if (!isKnown || runs.length < FEWER.leastRuns || runs.at(-1)!.sizes.dynamic) return own.count;
  const worstRatio = (count: number, against: number, which: "seconds" | "high"): number =>
    Math.max(
      ...runs.map((run) => secondsAt(run, count * own.slots, "high")! / secondsAt(run, against * own.slots, which)!),
    );
  const share = Math.floor(shareSlots / own.slots);
  const most = share > own.count && worstRatio(share, own.count, "seconds") <= 1 - MORE_GAINS ? share : own.count;
  let count = most;
  while (count > 1 && worstRatio(count - 1, most, "high") <= 1 + FEWER.slowerBy) count--;
  // Fewer executors have less memory in all, which a cache or a job that spills would miss.
  const needsMemory = runs.some(({ peaks, totals }) => totals.memorySpilledBytes || isCaching(peaks.executor, own));
  return needsMemory ? Math.max(count, own.count) : count;
}

const isCaching = ({ storageBytes = 0 }: AppReport["peaks"]["executor"], { heapMiB }: JobShape): boolean =>
  storageBytes / 2 ** 20 > heapMiB / 20;

/** With so many slots in each executor, and as many slots in all. */
function reshaped(own: JobShape, slots: number, heapPerSlotMiB: number): JobShape {
  const hasEnough = slots === own.slots && heapPerSlotMiB * slots <= own.heapMiB;
  const heapMiB = hasEnough ? own.heapMiB : roundUp(heapPerSlotMiB * slots, HEAP_STEP_MIB);
  return { ...own, count: Math.ceil((own.count * own.slots) / slots), slots, heapMiB };
}

/** Where a log does not tell the mode, that is checked in which the driver takes room in YARN. */
function checkOf(conf: Record<string, string>, { python, sizes }: AppReport, plan: Plan): JobCheck {
  const deployMode = sizes.deployMode ?? "cluster";
  return checkJob(shapeOf(plan), { conf, defaults: plan.sparkDefaults, python, deployMode });
}

function effectOn(last: AppReport, slots: number, before: number): string {
  const times = [slots, before].map((size) => secondsAt(last, size));
  if (!times.every(Boolean)) return "";
  const [next, old] = times.map((seconds) => duration(1000 * seconds!));
  return ` Its latest run would ${next === old ? `still take about ${old}` : `take about ${next} instead of ${old}`}.`;
}

function reasonsFor(shape: JobShape, own: JobShape, wanted: JobShape, last: AppReport, plan: Plan | null): string[] {
  const [slots, before] = [shape.count * shape.slots, own.count * own.slots];
  const chosen = slots > before ? "one app's part of the cluster has room for them" : "more would gain at most 5%";
  const why = slots < wanted.count * wanted.slots ? "the stack has no room for more" : chosen;
  const isNewlyLimited = plan !== null && last.sizes.dynamic && last.sizes.maxExecutors === undefined;
  return said(
    slots !== roundUp(before, shape.slots) &&
      `${plural(slots, "task slot")} instead of ${before}, since ${why}.${effectOn(last, slots, before)}`,
    wanted.count < own.count &&
      has(last, "too-few-tasks", "skew") &&
      "That holds for the job as it is. If you split its work as its finding says, keep the executors that it has.",
    isNewlyLimited && "It had no maximum of executors, and so could keep other apps waiting.",
    shape.slots !== own.slots && `Executors have ${plural(shape.slots, "task slot")}, since larger ones would not fit.`,
    shape.heapMiB > roundUp((own.heapMiB / own.slots) * shape.slots, HEAP_STEP_MIB) &&
      "More heap for each task, since a run had too little.",
    shape.overheadMiB > own.overheadMiB && "More overhead, since a run needed more memory beside its heap.",
    shape.driverMiB !== own.driverMiB && "A larger driver, since a run outgrew its own.",
    shape.partitions !== undefined && "More shuffle partitions, so that each fits in memory.",
  );
}

function bestSettings(all: AppReport[], plan: Plan | null): JobSettings | string {
  const onYarn = all.filter(({ runsOn }) => runsOn === "yarn");
  if (onYarn.length === 0) return "It did not run on YARN, so its logs say nothing of executors there.";
  const runs = onYarn.filter(({ slots }) => slots !== null).slice(-LATEST_RUNS);
  const shareSlots = plan?.slotsPerApp ?? 0;
  const own = runs.length > 0 && ownShape(runs, shareSlots);
  if (!own) return "Its logs do not name its executors.";
  const last = runs.at(-1)!;
  const needAfter = (need: keyof Needs, ...kinds: FindingKind[]): number =>
    highest(withLastSizes(runs), (run) => (has(run, ...kinds) ? (run.needs[need] ?? 0) : 0));
  const partitions = Math.min(MOST_PARTITIONS, needAfter("shufflePartitions", "spill", "out-of-memory"));
  const wanted = {
    ...own,
    count: countFor(runs, own, shareSlots),
    overheadMiB: Math.max(own.overheadMiB, needAfter("overheadMiB", "killed-by-yarn")),
    driverMiB: own.driverMiB && Math.max(own.driverMiB, needAfter("driverHeapMiB", "out-of-memory")),
    partitions: partitions > (last.sizes.shufflePartitions ?? Infinity) ? partitions : undefined,
  };
  const toFinish = Math.max(own.heapMiB / own.slots, needAfter("heapPerSlotMiB", "out-of-memory"));
  const forSpeed = Math.min(MOST_HEAP_FOR_SPEED_MIB, needAfter("heapPerSlotMiB", "spill", "gc"));

  const answer = (shape: JobShape): JobSettings => {
    const conf = confOf(shape, last, plan);
    const reasons = reasonsFor(shape, own, wanted, last, plan);
    return { conf, flags: submitOptions(conf).join(" "), reasons, check: plan && checkOf(conf, last, plan) };
  };
  const shapes = (heapPerSlotMiB: number): JobShape[] =>
    Array.from({ length: own.slots }, (_, fewer) => reshaped(wanted, own.slots - fewer, heapPerSlotMiB)).filter(
      ({ heapMiB }) => heapMiB <= Math.max(MAX_HEAP_MIB, own.heapMiB),
    );
  // More heap for speed is worth no executor. The heap to finish with is.
  const best = [...shapes(Math.max(toFinish, forSpeed)).slice(0, 1), ...shapes(toFinish).slice(0, 1)].map(answer);
  const granted = best.find(({ check }) => !check || check.outcome === "granted");
  if (granted) return granted;
  let refusal = `One task needs a heap of ${sparkSize(Math.ceil(toFinish))}, which is too much for an executor. Use more partitions.`;
  for (const shape of shapes(toFinish)) {
    const { executorsGranted, cause } = answer(shape).check!;
    if (executorsGranted > 0) return answer({ ...shape, count: executorsGranted });
    refusal = `The stack cannot run it as it needs. ${cause}`;
  }
  return refusal;
}

/** Or a sentence that says why there are none. A log may hold values that `check` refuses. */
export function jobSettings(runs: AppReport[], plan: Plan | null): JobSettings | string {
  if (plan?.apps) {
    const name = kindIn(plan.apps, runs.at(-1)!.queue)?.name ?? "NAME";
    return `Other sizes than its kind's can take room from other kinds. To print those, run hdinsight-spark size on the stack with --app ${name}.`;
  }
  const problems: Problem[] = [];
  return collect(problems, () => bestSettings(runs, plan)) ?? `${problems[0]!.key} ${problems[0]!.message}`;
}
