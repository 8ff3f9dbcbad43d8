// Seeded mixes of apps on the real ResourceManager, and the workers that they take.
import { markdownTable } from "../../src/report/markdown";
import { fewestFor, seededMixes } from "../support/mixes";
import { planOf } from "../support/plans";
import { kindsLeftShort } from "../yarn/mix-judge";
import { timeInTurns } from "./timing";

type Mix = ReturnType<typeof seededMixes>[number];

const MIB_PER_SLOT = { "io-heavy": 1664, complex: 4096, joins: 2560, streaming: 2560 };
/** With Python, the overhead is 40% of the heap and not 10%. */
const perSlot = ({ workload, python }) => MIB_PER_SLOT[workload] * (python ? 1.4 / 1.1 : 1);
const amMiB = ({ workload, python }) => (workload === "io-heavy" ? 1536 : python ? 3072 : 2560);

/** As if memory and cores could be cut anywhere. */
function bound({ workerVmSize, apps, thriftSlots = 0 }: Mix) {
  const { nodeMemoryMiB, nodeVcores } = planOf({ workerVmSize }).yarn;
  const sum = (of) => Object.values(apps).reduce((total, kind) => total + kind.count * of(kind), 0);
  const memory = sum((kind) => kind.slots * perSlot(kind) + amMiB(kind)) + 2 * 1536 + thriftSlots * 1664;
  return Math.ceil(Math.max(memory / nodeMemoryMiB, (sum((kind) => kind.slots) + thriftSlots) / nodeVcores));
}

/** With `expectedApps`, every app must suit the kind that needs the most slots, and the most memory for each. */
function withEqualShares({ apps, ...rest }: Mix) {
  const kinds = Object.values(apps);
  const { workload, python } = kinds.toSorted((a, b) => perSlot(b) - perSlot(a))[0];
  const expectedApps = kinds.reduce((sum, { count }) => sum + count, 0);
  const slots = Math.max(...kinds.map((kind) => kind.slots));
  return fewestFor({ ...rest, workload, python, expectedApps }, (plan) => plan?.slotsPerApp >= slots);
}

export async function benchMixes() {
  const mixes = seededMixes(24, 28).map((mix) => ({ mix, workerCount: fewestFor(mix) }));
  const trials = mixes.map(({ mix, workerCount }, index) => {
    const names = Object.keys(mix.apps);
    return {
      plan: planOf({ ...mix, workerCount }),
      greedy: index % 2 ? names[(index >> 1) % names.length] : undefined,
    };
  });
  const short = kindsLeftShort(trials);
  const rows = mixes.map(({ mix, workerCount }, index) => [
    mix.workerVmSize,
    [
      ...Object.values(mix.apps).map(({ count, slots }) => `${count} × ${slots}`),
      ...(mix.thriftSlots ? [`Thrift ${mix.thriftSlots}`] : []),
    ].join(", "),
    trials[index].greedy ? "yes" : "no",
    short[index].length > 0 ? `not ${short[index]}` : "all",
    ...[workerCount, withEqualShares(mix), bound(mix)].map(String),
  ]);
  console.log(
    markdownTable(
      ["Worker", "Apps × slots", "A job asks for all", "Granted", "Workers", "Equal shares", "Bound"],
      rows,
    ),
  );
  if (short.flat().length > 0) process.exitCode = 1;

  const isNear = (workers: number, least: number) => workers <= Math.max(least + 1, 1.1 * least);
  for (const [name, all] of [
    ["these", mixes.map(({ mix }) => mix)],
    ["others", seededMixes(300, 1)],
  ] as const) {
    const pairs = all.map((mix) => [fewestFor(mix), bound(mix)]);
    const far = pairs.filter(([workers, least]) => !isNear(workers, least));
    const worst = far.toSorted((a, b) => b[0] / b[1] - a[0] / a[1])[0];
    console.log(
      `\nWithin 10% or one worker of the bound: ${all.length - far.length} of ${all.length} ${name}.${worst ? ` The worst takes ${worst[0]} for ${worst[1]}.` : ""}`,
    );
  }

  const workloads = ["io-heavy", "complex", "joins", "genomics", "streaming"];
  const kinds = Array.from({ length: 20 }, (_, at) => [
    `kind${at}`,
    {
      count: 1 + (at % 4),
      workload: workloads[at % 5],
      python: at % 3 === 0,
      ...(at % 2 ? { slots: 5 * at } : { share: 1 + at }),
    },
  ]);
  const plan = (size: object) => () => planOf({ ...size, apps: Object.fromEntries(kinds), thriftSlots: 32 });
  const times = await timeInTurns(21, {
    "1,000 workers": plan({ workerCount: 1000 }),
    "500 to 1,000 workers": plan({ autoscale: { minWorkers: 500, maxWorkers: 1000 } }),
  });
  for (const [name, ms] of Object.entries(times)) console.log(`A plan for 20 kinds on ${name}: ${ms.toFixed(1)} ms`);
}
