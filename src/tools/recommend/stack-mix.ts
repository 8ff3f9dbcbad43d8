// The VM sizes and worker counts that hold the kinds in a stack's `apps`.
import { collect, type Problem, refuse, SettingsError } from "../../problems/settings-error";
import { plural } from "../../problems/wording";
import { checkSettings } from "../../settings/check-settings";
import { tunesOnly } from "../../settings/existing-cluster";
import { nodesOf } from "../../settings/nodes";
import { isGiven, parseSettings } from "../../settings/parse-settings";
import { planRequestOf } from "../../settings/plan-request";
import { firstFrom } from "../../sizing/binary-search";
import { type Demand, MAX_WORKERS } from "../../sizing/demand";
import { coreChoices, countBounds, slotsOf } from "../../sizing/fit";
import { type Kind, type SizedKind, sizeMix } from "../../sizing/mix";
import { fewestWorkers, onWorkers } from "../../sizing/mix-checks";
import { type PlanRequest, prepareKinds } from "../../sizing/plan";
import type { VmSize } from "../../sizing/vm-sizes";
import { type Candidate, clusterOf, type Market, MIN_WORKERS, rankSizes, type Recommendation } from "./recommendations";

export interface StackMix {
  /** The stack's arguments, less those that describe its present workers. */
  args: Record<string, unknown>;
  request: PlanRequest;
  /** The head and ZooKeeper sizes that it sets. */
  nodes: Pick<Market, "head" | "zookeeper">;
  notes: string[];
}

/** The stack need not fit on the workers that it has. `name` is what an error calls it. */
export function stackMixOf(name: string, raw: Record<string, unknown>): StackMix {
  if (tunesOnly(raw))
    refuse(name, "sets existingCluster, whose size only its owner can change. Copy its apps to a stack without that.");
  const { settings, problems } = parseSettings(raw);
  if (problems.length > 0) throw new SettingsError(problems);
  if (!settings.apps) {
    refuse(
      name,
      `does not set apps. For apps that are all alike, leave the stack out and give --apps ${settings.expectedApps} --slots N.`,
    );
  }
  const { autoscale, workerVmSpec, ...args } = raw;
  const sizeOf = (role: "head" | "zookeeper"): VmSize | undefined =>
    isGiven(raw[`${role}VmSize`]) ? nodesOf(settings, role).size : undefined;
  const request = planRequestOf({ ...settings, autoscale: undefined });
  const shares = request.kinds!.filter(({ slots }) => slots === undefined).map((kind) => kind.name);
  const notes = [
    shares.length > 0 &&
      `A share names no amount, so each app of ${shares.join(", ")} is taken to need the task slots of one executor ` +
        "with its workload's cores. To ask for more, give the kind slots in place of a share.",
    settings.thriftSlots && `Every row also holds the ${plural(settings.thriftSlots, "task slot")} of thriftSlots.`,
    isGiven(autoscale) && "The rows are for a fixed size. Remove the stack's autoscale to use one as it is.",
    isGiven(workerVmSpec) && "workerVmSpec describes the stack's present workers. Remove it to use a row.",
  ].filter((note) => typeof note === "string");
  return { args, request, nodes: { head: sizeOf("head"), zookeeper: sizeOf("zookeeper") }, notes };
}

/** One executor of the workload's cores, unless the user's own cores and counts allow less. */
function leastOfShare(demand: Demand): number {
  const { pins, workload, dynamic } = demand;
  const most = Math.min(countBounds(demand).most, (dynamic && pins.maxExecutors?.value) || Infinity);
  const allowed = slotsOf(demand, most, coreChoices(demand)[0]!);
  return Math.min(allowed, slotsOf(demand, 1, pins.executorCores?.value ?? workload.cores));
}

const isServed = ({ kind, demand, executors }: SizedKind): boolean =>
  slotsOf(demand, executors.count, executors.cores) >= (kind.slots ?? leastOfShare(demand));

function workersFor(kinds: readonly Kind[]): number | undefined {
  const least = fewestWorkers(kinds, MIN_WORKERS);
  return least && firstFrom(least, MAX_WORKERS, (count) => !!sizeMix(onWorkers(kinds, count))?.every(isServed));
}

/** Throws where the stack cannot have such workers. Its figures are those of the whole stack's plan on them. */
function candidateFor(worker: VmSize, { args, request }: StackMix, market: Market): Candidate | undefined {
  const workers = workersFor(prepareKinds({ ...request, worker }));
  if (workers === undefined) return undefined;
  const cluster = clusterOf(worker, workers, market);
  const { slotsPerApp, apps = [] } = checkSettings({ ...args, ...cluster.settings }).plan;
  return {
    ...cluster,
    slotsPerApp,
    coresPerExecutor: Math.max(...apps.map(({ executors }) => executors.cores)),
    slotsByKind: Object.fromEntries(apps.map((kind) => [kind.name, kind.slotsPerApp])),
  };
}

/** The best first. Where no size will do, it throws what is wrong on the size with the most memory. */
export function recommendForMix(mix: StackMix, market: Market): Recommendation[] {
  const faults: { worker: VmSize; problems: Problem[] }[] = [];
  const rows = rankSizes(market, (worker) => {
    faults.push({ worker, problems: [] });
    return collect(faults.at(-1)!.problems, () => candidateFor(worker, mix, market));
  });
  if (rows.length > 0) return rows;
  const { problems = [] } = faults.sort((a, b) => b.worker.memoryGiB - a.worker.memoryGiB)[0] ?? {};
  if (problems.length > 0) throw new SettingsError(problems);
  return refuse("apps", `fits on no ${market.prices ? "priced " : ""}size. Lower a kind's count or slots.`);
}
