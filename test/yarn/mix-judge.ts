// Plans for mixes of apps on the real ResourceManager, in the orders that strand the most memory.
import { valuesOf } from "../../src/sizing/burst";
import type { Plan } from "../../src/sizing/plan";
import { judge, requestOf, type Scenario } from "./judge";

export interface Trial {
  plan: Plan;
  /** The kind whose first job arrives first, and asks for the whole cluster. */
  greedy?: string;
  /** Within autoscale's range. */
  workers?: number;
}

const ORDERS = [
  { arrival: "in turn", order: 1, mode: () => "cluster", node: (app: number) => app },
  { arrival: "together", order: 1, mode: () => "cluster", node: (app: number) => app >> 1 },
  { arrival: "in turn", order: -1, mode: () => "client", node: (app: number) => app },
  { arrival: "overlapping", order: -1, mode: (app: number) => (app % 2 ? "client" : "cluster"), node: () => 0 },
] as const;

/** The jobs ask for what their properties say, laid over the cluster's as Spark does it. */
function scenariosOf({ plan, greedy, workers = plan.workers.count }: Trial) {
  const nodeMiB = Number(plan.yarnSite["yarn.nodemanager.resource.memory-mb"]);
  const thrift = requestOf(valuesOf(plan.thriftProperties!), "client");
  const jobs = plan.apps!.flatMap(({ name, count, sparkConf }) => {
    const conf = { ...plan.sparkDefaults, ...sparkConf };
    const grows = workers === plan.workers.maxCount && conf["spark.dynamicAllocation.enabled"] === "true";
    const asked = conf[grows ? "spark.dynamicAllocation.maxExecutors" : "spark.executor.instances"];
    const mib = requestOf(conf, "cluster").executorMiB;
    const hogs = `${Math.ceil((workers * nodeMiB) / mib)}`;
    return Array.from({ length: count }, (_, app) => ({
      name,
      conf,
      mib,
      asked: name === greedy && app === 0 ? hogs : asked,
    }));
  });
  return ORDERS.map(({ arrival, order, mode, node }, seed) => {
    const sorted = jobs.toSorted(
      (a, b) => Number(b.name === greedy) - Number(a.name === greedy) || order * (a.mib - b.mib),
    );
    const scenario: Scenario = {
      workers,
      nodeMiB,
      nodeVcores: Number(plan.yarnSite["yarn.nodemanager.resource.cpu-vcores"]),
      queues: valuesOf(plan.queueProperties!),
      thriftNodes: [workers - 1, Math.max(0, workers - 2)],
      ...(thrift.executors > 0 && { thriftExecutors: { mib: thrift.executorMiB, count: thrift.executors } }),
      apps: sorted.map(({ conf, asked }, app) => ({
        ...requestOf(conf, mode(app), asked),
        amNode: node(app) % workers,
      })),
      arrival,
      seed,
    };
    return { scenario, kinds: sorted.map(({ name }) => name) };
  });
}

const ANY_WORKER = {
  "yarn.scheduler.minimum-allocation-mb": "512",
  "yarn.scheduler.maximum-allocation-mb": "1048576",
  "yarn.scheduler.maximum-allocation-vcores": "256",
};

/** One ResourceManager takes all trials, each by a refresh. Gives the kinds that went short in each, less the greedy one. */
export function kindsLeftShort(trials: Trial[]) {
  const runs = trials.map(scenariosOf);
  const verdicts = judge(
    ANY_WORKER,
    runs.flat().map(({ scenario }) => scenario),
  );
  return runs.map((ofTrial, at) => {
    const short = ofTrial.flatMap(({ scenario, kinds }, index) => {
      const { apps, thrift } = verdicts[at * ORDERS.length + index];
      return [
        ...kinds.filter((_, app) => !apps[app].am || apps[app].executors.length < scenario.apps[app].executors),
        ...thrift.flatMap(({ executors }) =>
          executors.length < (scenario.thriftExecutors?.count ?? 0) ? ["thrift"] : [],
        ),
      ];
    });
    return [...new Set(short)].filter((name) => name !== trials[at].greedy).sort();
  });
}
