// The YARN queues that hold each kind of app to its part.
import { plural } from "../problems/wording";
import { THRIFT_CAPACITY } from "./burst-queues";
import { loadOf, type Mix, type SizedKind } from "./mix";
import { CEILING_MARGIN, memoryOf } from "./mix-packing";
import { AM_PERCENT, keyAt, THRIFT_QUEUE } from "./queue-tree";
import type { Row } from "./workloads";

/** Percentages are written to nine places, which is finer than the margin on a ceiling of a thousandth of a percent. */
const PLACES = 9;
const text = (percent: number): string => percent.toFixed(PLACES).replace(/\.?0+$/, "");

/** Seven digits are all that YARN's floats keep. */
function percentOf({ demand }: SizedKind, mib: number): number {
  const exact = (100 * mib * (1 + CEILING_MARGIN)) / (demand.workers * demand.yarn.nodeMemoryMiB);
  return Math.min(100, Number(exact.toPrecision(7)));
}

export const ceilingPercent = (one: SizedKind): number => percentOf(one, loadOf(one).ceilingMiB);

/** The default kind runs in the queue that every cluster has. */
export const queueOf = (name: string, defaultKind: string): string => (name === defaultKind ? "default" : name);

/** YARN's own limit for the whole cluster. */
const MOST_ACCEPTED = 10_000;

function kindRows(one: SizedKind, queue: string, capacity: number): Row[] {
  const { name } = one.kind;
  const at = (key: string): string => keyAt(`root.${queue}`, key);
  const ceiling = ceilingPercent(one);
  return [
    [at("capacity"), text(capacity), `The memory of ${name}, with all its apps running.`],
    [at("maximum-capacity"), text(ceiling), `A job of ${name} that asks for more takes nothing from another kind.`],
    [
      at("max-parallel-apps"),
      one.demand.apps,
      `An app beyond the ${plural(one.demand.apps, "app")} of ${name} waits in ACCEPTED.`,
    ],
    [at("user-limit-factor"), 10, "One user may run all of them, as Livy does."],
    [at(AM_PERCENT), 1, "The count of apps limits their application masters."],
    [at("maximum-applications"), MOST_ACCEPTED, "By default a small queue refuses apps in place of letting them wait."],
    [at("state"), "RUNNING", "The queue takes apps."],
  ];
}

/** For a cluster with HDInsight's two queues. */
export function mixQueueRows(mix: Mix, defaultKind: string): Row[] {
  const capacities = mix.map((one) => percentOf(one, memoryOf(loadOf(one))));
  const left = 100 - capacities.reduce((sum, capacity) => sum + capacity, 0);
  const named = mix.map(({ kind }) => kind.name).filter((name) => name !== "default");
  const thrift = (key: string): string => keyAt(`root.${THRIFT_QUEUE}`, key);
  const kept = `${defaultKind} runs in the default queue. This one is kept so that another kind can become the default with no restart.`;
  const spare: Row[] = [
    [keyAt(`root.${defaultKind}`, "capacity"), 0, kept],
    [keyAt(`root.${defaultKind}`, "state"), "STOPPED", kept],
  ];
  return [
    [
      keyAt("root", "queues"),
      ["default", THRIFT_QUEUE, ...named].join(),
      "HDInsight's two queues, and one for each kind.",
    ],
    ...mix.flatMap((one, index) => kindRows(one, queueOf(one.kind.name, defaultKind), capacities[index]!)),
    ...(defaultKind === "default" ? [] : spare),
    [thrift("capacity"), text(left), "The Thrift servers' own memory, and what the plan gives to no kind."],
    [thrift(AM_PERCENT), 1, "Both Thrift servers can start on a full cluster."],
    [thrift("maximum-applications"), MOST_ACCEPTED, "By default a small queue refuses apps."],
    [
      thrift("user-limit-factor"),
      Math.max(1, Math.ceil((100 * THRIFT_CAPACITY) / left) / 100),
      "Thrift queries may still take half of the cluster, unless thriftSlots sizes them.",
    ],
  ];
}
