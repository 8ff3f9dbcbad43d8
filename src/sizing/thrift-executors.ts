// The executors that the Thrift servers hold while they are idle, from `thriftSlots` or the user's own values.
import type { Problem } from "../problems/settings-error";
import { plural, quote } from "../problems/wording";
import { executorRuleOf, type ThriftExecutors } from "./demand";
import { jvmInContainer, jvmWithHeap, OVERHEAD_FACTOR } from "./jvm";
import { sparkSize } from "./memory";
import { type Override, overridesIn, type Pin, readPins } from "./pins";
import { keyOf, type PinName, pinNameOf } from "./sized-keys";
import { type Row, WORKLOADS } from "./workloads";
import { containerMiB, type YarnLimits } from "./yarn";

const COUNTS: PinName[] = ["dynamic", "minExecutors", "executors"];
const SIZES: PinName[] = ["executorHeap", "executorOverhead", "executorFactor", "offHeapEnabled", "offHeap"];
/** Spark's own default, where dynamic allocation is off. */
const STATIC_EXECUTORS = 2;

const pinsIn = (overrides: readonly Override[], names: PinName[]): ReturnType<typeof readPins> =>
  readPins(
    overrides
      .filter(({ section, key }) => section === "thrift" && names.includes(pinNameOf("spark-defaults", key)!))
      .map((override) => ({ ...override, section: "spark-defaults" })),
  );

interface Found {
  held?: ThriftExecutors;
  /** What `thriftSlots` sets in the servers' section. */
  rows?: Row[];
  problems: Problem[];
  warnings: string[];
}

/** HDInsight's Thrift servers allocate dynamically, and give back every executor above their minimum. */
export function thriftExecutorsOf(overrides: readonly Override[]): Found {
  const read = (names: PinName[]): ReturnType<typeof readPins> => pinsIn(overrides, names);
  const { dynamic, executors, minExecutors } = read(COUNTS).pins;
  const perServer = dynamic?.value === 0 ? (executors?.value ?? STATIC_EXECUTORS) : (minExecutors?.value ?? 0);
  if (perServer === 0) return { problems: read(["dynamic", "minExecutors"]).problems, warnings: [] };
  const { pins, problems } = read([...COUNTS, ...SIZES]);
  const assumed =
    `${(dynamic?.value === 0 ? dynamic : minExecutors!).source} makes the Thrift servers hold executors, which the plan ` +
    "counts with Spark's default heap of 1g. Set spark.executor.memory in the same section, since HDInsight's may be larger.";
  return { held: { perServer, pins }, problems, warnings: pins.executorHeap ? [] : [assumed] };
}

/** With all four the same, a server holds that many executors whether dynamic allocation is on or off. */
const FIXED_COUNTS: PinName[] = ["executors", "initialExecutors", "minExecutors", "maxExecutors"];

/** They depend on nothing else in the plan, since a change restarts the servers. The user's own sizes stay. */
export function sizedThriftExecutors(slots: number, overrides: readonly Override[], yarn: YarnLimits): Found {
  const isReplaced = ({ key, observed }: Override): boolean => !!observed && !key.includes(".offHeap.");
  const { pins, problems } = pinsIn(
    overrides.filter((override) => !isReplaced(override)),
    [...FIXED_COUNTS, ...SIZES, "executorCores"],
  );
  for (const { source, text } of FIXED_COUNTS.flatMap((name) => pins[name] ?? [])) {
    problems.push({
      key: source,
      message: `${quote(text)} counts the executors that thriftSlots sizes. Keep one of the two.`,
    });
  }
  const { cores: usual, memoryPerCoreMiB } = WORKLOADS["io-heavy"];
  const perServer = Math.ceil(slots / yarn.thriftServers);
  const most = Math.max(1, Math.min(usual, yarn.maxVcores, Math.floor(yarn.maxAllocationMiB / memoryPerCoreMiB)));
  const count = Math.ceil(perServer / (pins.executorCores?.value ?? most));
  const cores = pins.executorCores?.value ?? Math.ceil(perServer / count);
  const rule = executorRuleOf(pins, OVERHEAD_FACTOR, false);
  const jvm = pins.executorHeap
    ? jvmWithHeap(pins.executorHeap.value, rule, yarn)
    : jvmInContainer(containerMiB(cores * memoryPerCoreMiB + rule.extraMiB + (rule.fixedMiB ?? 0), yarn), rule);
  const counted = `Each of the ${yarn.thriftServers} Thrift servers keeps ${plural(count * cores, "task slot")}, for thriftSlots.`;
  const sizes: [PinName, string | number, string][] = [
    ["executorCores", cores, "A server's slots are spread evenly over executors of up to 4 cores."],
    ["executorHeap", sparkSize(jvm.heapMiB), `The least for ${plural(cores, "core")} of io-heavy work.`],
    ["executorOverhead", sparkSize(jvm.overheadMiB), `YARN grants ${jvm.containerMiB} MB in all.`],
  ];
  const pinned = (value: number): Pin => ({ value, text: `${value}m`, source: "thriftSlots" });
  return {
    held: {
      perServer: count,
      vcores: yarn.thriftServers * count * cores,
      pins: { executorHeap: pinned(jvm.heapMiB), executorOverhead: pinned(jvm.overheadMiB), ...pins },
    },
    rows: [
      ...FIXED_COUNTS.map((name): Row => [keyOf(name), count, counted]),
      ...sizes.filter(([name]) => !pins[name]).map(([name, ...rest]): Row => [keyOf(name), ...rest]),
    ],
    problems,
    warnings: [],
  };
}

/** The keys of a running cluster's Thrift section that the plan counts on. None, where idle servers hold no executor. */
export function heldExecutorKeys(values: Record<string, string>): string[] {
  const isRead = (key: string): boolean => [...COUNTS, ...SIZES].includes(pinNameOf("spark-defaults", key)!);
  return thriftExecutorsOf(overridesIn("thrift", values)).held ? Object.keys(values).filter(isRead) : [];
}
