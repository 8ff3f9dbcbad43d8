// A job on a stack with `apps`: what its kind's queue lets it hold, and whether the other kinds still fit beside it.
import { plural } from "../../problems/wording";
import { largest } from "../../sizing/binary-search";
import type { Jvm } from "../../sizing/jvm";
import type { KindPlan } from "../../sizing/kind-plans";
import { thriftLoad } from "../../sizing/mix";
import { alwaysFits, type Load, memoryOf } from "../../sizing/mix-packing";
import type { YarnLimits } from "../../sizing/yarn";

export interface JobMix {
  kinds: readonly KindPlan[];
  /** The size that the kinds' counts and ceilings are stated for: with autoscale, the smallest. */
  workers: number;
  /** The kind whose queue the job runs in. */
  own?: KindPlan;
}

/** The cluster, and the copies of the job that run on it. */
interface Setting {
  mix?: JobMix;
  yarn: YarnLimits;
  workers: number;
  apps: number;
}

/** The kind of the apps that are sent to a queue, by its name or its path. */
export const kindIn = (kinds: readonly KindPlan[] = [], queue = "default"): KindPlan | undefined =>
  kinds.find((kind) => [kind.queue, `root.${kind.queue}`].includes(queue));

function loadOf({ count, driver, clientAm, executors, queueMiB }: KindPlan, scale: number): Required<Load> {
  return {
    apps: count,
    amMiB: Math.max(driver.containerMiB, clientAm.containerMiB),
    leastAmMiB: Math.min(driver.containerMiB, clientAm.containerMiB),
    executors: Math.min(executors.maxCount, Math.floor(executors.count * scale + 1e-9)),
    executorMiB: executors.containerMiB,
    ceilingMiB: queueMiB * scale,
  };
}

/** The setting of a job in one of the stack's queues. */
export function inKindOf<T extends Setting>(setting: T, queue: string): T {
  const { mix, workers } = setting;
  const own = kindIn(mix?.kinds, queue);
  if (!mix || !own) return setting;
  const shareMiB = memoryOf({ ...loadOf(own, workers / mix.workers), apps: 1 });
  return { ...setting, mix: { ...mix, own }, shareMiB, expectedApps: own.count };
}

type Sizes = Record<"am" | "executor", Jvm>;

/** Whether every container of every kind is sure of a place while each copy of the job has that many executors. */
export function fitsBesideKinds(setting: Setting, { am, executor }: Sizes, executors: number): boolean {
  const { mix, yarn, workers, apps } = setting;
  if (!mix) return true;
  const { own } = mix;
  // The plan has shown it for any number of the kind's own containers.
  const isOwnAm = [own?.driver.containerMiB, own?.clientAm.containerMiB].includes(am.containerMiB);
  if (isOwnAm && executor.containerMiB === own!.executors.containerMiB) return true;

  const [amMiB, executorMiB] = [am.containerMiB, executor.containerMiB];
  const job: Load = { apps, amMiB, leastAmMiB: amMiB, executors, executorMiB };
  const others = mix.kinds.flatMap((kind) => {
    const load = loadOf(kind, workers / mix.workers);
    if (kind !== own) return [load];
    const rest = { ...load, apps: load.apps - apps, ceilingMiB: load.ceilingMiB - memoryOf(job) };
    return rest.apps > 0 && rest.ceilingMiB >= rest.leastAmMiB ? [rest] : [];
  });
  return alwaysFits([job, thriftLoad(setting), ...others], {
    nodeMiB: yarn.nodeMemoryMiB,
    workers,
    maxWorkers: workers,
  });
}

interface Verdict {
  outcome: "granted" | "short" | "stuck";
  cause?: string;
  executorsGranted: number;
}

/**
 * What the job gets where its kind's queue decides that. Undefined where the workers, which are sure to hold
 * `onWorkers` of its executors, may hold less than the queue.
 */
export function grantInKind(setting: Setting, sizes: Sizes, asked: number, onWorkers: number): Verdict | undefined {
  const { mix, workers, apps } = setting;
  if (!mix?.own) return undefined;
  const { name, count } = mix.own;
  const [amMiB, executorMiB] = [sizes.am.containerMiB, sizes.executor.containerMiB];
  const stuck = (cause: string): Verdict => ({ outcome: "stuck", cause, executorsGranted: 0 });
  if (apps > count) return stuck(`The queue of ${name} runs ${plural(count, "app")} at once (apps.${name}.count).`);
  const ceilingMiB = Math.floor(loadOf(mix.own, workers / mix.workers).ceilingMiB + 1e-6);
  const holds = `The queue of ${name} holds at most ${ceilingMiB} MB`;
  if ((apps - 1) * (amMiB + asked * executorMiB) + amMiB > ceilingMiB) {
    const earlier = apps > 1 ? ` after ${plural(apps - 1, "earlier app")}` : "";
    return stuck(`${holds}, which is too little for an application master of ${amMiB} MB${earlier}.`);
  }
  const held = Math.min(apps * asked, Math.floor((ceilingMiB - apps * amMiB) / executorMiB));
  if (onWorkers < held && !fitsBesideKinds(setting, sizes, Math.ceil(held / apps))) return undefined;
  if (held === apps * asked) return { outcome: "granted", executorsGranted: asked };
  const masters = apps > 1 ? `${apps} application masters` : "the application master";
  const cause = `${holds}. Beside ${masters}, that is ${plural(held, "executor")} of ${executorMiB} MB.`;
  return { outcome: "short", cause, executorsGranted: held - (apps - 1) * asked };
}

/** The test is safe and not exact, so a job that fails it may do no harm. */
export function strandingWarning(setting: Setting, sizes: Sizes, executors: number): string {
  const { own } = setting.mix!;
  const { am, executor } = sizes;
  if (!own)
    return "The job's queue belongs to no kind, so it can take memory that a kind was promised. Use a kind's queue.";
  const safe = largest(1, executors - 1, (count) => fitsBesideKinds(setting, sizes, count));
  const fewer = safe === undefined ? "" : `, or at most ${plural(safe, "executor")}`;
  return (
    `The job's executors have ${executor.containerMiB} MB and its application master ${am.containerMiB} MB, and ` +
    `those of ${own.name} have ${own.executors.containerMiB} and ${own.driver.containerMiB} MB. ` +
    "That can leave memory in pieces too small to use, so this job or another kind can get less than planned. " +
    `Use the kind's own sizes${fewer}, or give the job a kind of its own in apps.`
  );
}
