// What rules out a mix of apps: settings that contradict it, a kind that no worker can run, and too few workers.
import type { Problem } from "../problems/settings-error";
import { plural, quote } from "../problems/wording";
import { firstFrom } from "./binary-search";
import { type Goal, MAX_WORKERS } from "./demand";
import { jvmRefusal, overMaximum, overVcores, slotsOf } from "./fit";
import { type Kind, lacksSlots, mixFits, shapesOf, type SizedKind, usageOf } from "./mix";
import type { Override } from "./pins";
import { DEFAULT_QUEUE, QUEUE_KEY } from "./queue-tree";
import { withWorkers } from "./size-executors";

const OWN_QUEUE =
  /\.root\.(queues|.*\.(queues|(maximum-)?capacity|state|user-limit-factor|max-parallel-apps|maximum-(am-resource-percent|applications)))$/;

function faultOf({ section, key, value, observed }: Override): string | undefined {
  if (section === "capacity-scheduler" && !observed && OWN_QUEUE.test(key)) return "shapes the queues";
  const isElsewhere = key === QUEUE_KEY && !["default", DEFAULT_QUEUE].includes(value.trim());
  return section === "spark-defaults" && isElsewhere ? "sends apps to another queue" : undefined;
}

export function mixContradictions({ burstQueue, sizing }: Goal, overrides: readonly Override[]): Problem[] {
  const problems = overrides.flatMap((override) => {
    const fault = faultOf(override);
    const message = `${quote(override.value)} ${fault}, and apps gives each kind a queue of its own. Remove it, or use expectedApps in place of apps.`;
    return fault ? [{ key: override.source, message }] : [];
  });
  if (burstQueue) {
    const message =
      "true lets one job take the whole cluster, and apps holds each kind to its part. Keep one of the two.";
    problems.push({ key: "burstQueue", message });
  }
  if (sizing === "guide") {
    const message = `"guide" is a formula for apps of one kind. Remove it, or use expectedApps in place of apps.`;
    problems.push({ key: "sizing", message });
  }
  return problems;
}

/** What keeps the kind from running on any number of these workers. */
function kindProblem(one: SizedKind): Problem | undefined {
  const { kind, demand, executors } = one;
  const { yarn, goal } = demand;
  if (lacksSlots(one)) {
    const slots = plural(slotsOf(demand, executors.count, executors.cores), "task slot");
    const message = `${kind.slots} is more than the ${slots} that your count of executors allows. Lower it, or remove that count from sparkDefaults.`;
    return { key: `apps.${kind.name}.slots`, message };
  }
  const refusal =
    jvmRefusal(demand) ??
    overMaximum("An executor", executors, yarn) ??
    overVcores("An executor", executors.cores, yarn);
  const fix = `Lower its sizes${goal.othersOwnIt ? "" : ", or choose a larger workerVmSize"}.`;
  return refusal
    ? { key: `apps.${kind.name}`, message: `does not fit on ${goal.worker.name}. ${refusal} ${fix}` }
    : undefined;
}

/** The narrowest executors are the last that the plan would try. */
export const kindProblems = (kinds: readonly Kind[]): Problem[] =>
  shapesOf(kinds)
    .at(-1)!
    .mix.flatMap((one) => kindProblem(one) ?? []);

export const onWorkers = (kinds: readonly Kind[], workers: number): Kind[] =>
  kinds.map((kind) => ({ ...kind, goal: withWorkers(kind.goal, workers) }));

export const fewestWorkers = (kinds: readonly Kind[], least = 1): number | undefined =>
  firstFrom(least, MAX_WORKERS, (workers) => mixFits(onWorkers(kinds, workers)));

export function shortage(kinds: readonly Kind[]): Problem {
  const { mix } = shapesOf(kinds).at(-1)!;
  const { goal, yarn, workers } = mix[0]!.demand;
  const { vcores, memoryMiB } = usageOf(mix);
  const [hasVcores, hasMiB] = [workers * yarn.nodeVcores, workers * yarn.nodeMemoryMiB];
  const scraps =
    vcores <= hasVcores && memoryMiB <= hasMiB
      ? " Some of that memory can be left in pieces too small for a container."
      : "";
  const need = `They take at least ${Math.ceil(vcores)} vcores and ${memoryMiB} MB, and it has ${hasVcores} and ${hasMiB} MB.${scraps}`;
  const fewest = fewestWorkers(kinds, workers + 1);
  const countKey = goal.maxWorkers === undefined ? "workerCount" : "the smallest size in autoscale";
  const grow = goal.othersOwnIt ? `have the cluster's owner give it ${fewest} workers` : `set ${countKey} to ${fewest}`;
  const fix = `${fewest === undefined ? "use larger workers" : grow}, or lower a kind's count or slots`;
  return {
    key: "apps",
    message: `the kinds do not fit on ${workers} × ${goal.worker.name}. ${need} To make them fit, ${fix}.`,
  };
}
