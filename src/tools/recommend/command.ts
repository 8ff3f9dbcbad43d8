// The `recommend` command.
import type { Call, Command } from "../../cli/command-line";
import { pairsOf, SIZING_FLAGS } from "../../cli/sizing-flags";
import { chosenStack, STACK_FLAGS } from "../../cli/stack-flags";
import { findPrices, isPriceFile, PRICE_FILE, readPriceFile, type RegionPrices } from "../../input/price-file";
import { refuse } from "../../problems/settings-error";
import { plural, quote } from "../../problems/wording";
import { bullets, page } from "../../report/layout";
import { SIZING_SETTINGS } from "../../settings/groups/sizing-settings";
import { choice, megabytes, parseOrRefuse, type Schema, whole } from "../../settings/values/schemas";
import { HOURS_IN, type Period } from "../../sizing/cluster-cost";
import { MAX_SEARCHED_APPS } from "../../sizing/demand";
import { MIN_HEAP_MIB } from "../../sizing/jvm";
import { closureOf, findVmSize, isClosed, nearestVmSize, retirementOf, type VmSize } from "../../sizing/vm-sizes";
import { argumentsOf } from "../../stack/stack-config";
import { pricesOf, type StackFile } from "../../stack/stack-file";
import { priceFileEntries, type PriceList, readPrices } from "./price-list";
import { type PriceSource, type Ranking, recommendationBlocks } from "./recommendation-text";
import { hasWideExecutors, type Market, type Need, recommend, type Recommendation } from "./recommendations";
import { recommendForMix, stackMixOf } from "./stack-mix";

interface Prices extends Partial<PriceList> {
  /** The file of `hdinsight-spark prices` that they come from. */
  source?: PriceSource;
}

/** It lists every size that Azure sells, so one that we lack is no slip. */
function fetchedPrices(path: string, { nodesPerHour, region, currency, date }: RegionPrices, own?: PriceList): Prices {
  const known = Object.entries(nodesPerHour).filter(([name]) => findVmSize(name)?.name === name);
  const prices = new Map([...known, ...(own?.prices ?? [])]);
  return { prices, period: "hour", warnings: own?.warnings, source: { path, region, currency, date } };
}

function pricesFrom(call: Call, stack?: StackFile): Prices {
  const periods = choice(Object.keys(HOURS_IN) as Period[]);
  const period = parseOrRefuse("--price-per", periods.optional(), call.one("price-per"));
  const file = call.one("prices");
  const flagged = pairsOf(call, "price").map(([size, price]) => ({ source: "--price", size, price }));
  if (file !== undefined && isPriceFile(file)) {
    if (period && period !== "hour") refuse("--price-per", `is ${period}, but ${file} is per hour. Leave it out.`);
    return fetchedPrices(file, readPriceFile(file), flagged.length > 0 ? readPrices(flagged, "hour") : undefined);
  }
  const entries = [...(file === undefined ? [] : priceFileEntries(file)), ...flagged];
  if (file !== undefined && entries.length === 0)
    refuse(file, "holds no prices. Write a VM size and its price on each line.");
  if (period && entries.length === 0) refuse("--price-per", "is given with no prices. Add --price or --prices.");
  if (entries.length > 0) return readPrices(entries, period);
  const { prices, warning } = stack ? pricesOf(stack) : findPrices();
  return prices ? fetchedPrices(PRICE_FILE, prices) : { warnings: warning ? [warning] : [] };
}

function sizeFrom(call: Call, flag: "head-vm" | "zookeeper-vm"): VmSize | undefined {
  const typed = call.one(flag);
  if (typed === undefined) return undefined;
  const size = findVmSize(typed);
  if (!size) {
    const meant = nearestVmSize(typed);
    refuse(
      `--${flag}`,
      `${quote(typed)} is not a known VM size. ${meant ? `Did you mean ${meant}?` : "Use a size such as E8ads_v5."}`,
    );
  }
  if (flag === "head-vm" && size.zookeeperOnly) {
    refuse("--head-vm", `${quote(typed)} is offered by HDInsight for ZooKeeper only. Use E4ads_v5 or larger.`);
  }
  return size;
}

const marketFrom = (call: Call, list: Prices, nodes: Pick<Market, "head" | "zookeeper"> = {}): Market => ({
  prices: list.prices,
  pricePeriod: list.period,
  head: sizeFrom(call, "head-vm") ?? nodes.head,
  zookeeper: sizeFrom(call, "zookeeper-vm") ?? nodes.zookeeper,
});

function needFrom(call: Call, list: Prices): Need {
  const { expectedApps, workload, tasksPerCore } = SIZING_SETTINGS;
  const read = <T>(flag: string, schema: Schema<T>, byDefault?: unknown): T =>
    parseOrRefuse(`--${flag}`, schema, call.one(flag) ?? byDefault);
  const heapPerCoreMiB = read("memory-per-core", megabytes.optional());
  if (heapPerCoreMiB !== undefined && heapPerCoreMiB < MIN_HEAP_MIB) {
    refuse(
      "--memory-per-core",
      `${call.one("memory-per-core")} is below the least heap that Spark takes. Use ${MIN_HEAP_MIB}m or more.`,
    );
  }
  return {
    apps: read("apps", whole(1, MAX_SEARCHED_APPS), expectedApps.default),
    slots: read("slots", whole(1, 1_000_000)),
    heapPerCoreMiB,
    workload: read("workload", workload.schema, workload.default),
    python: call.one("python") === "true",
    tasksPerCore: read("tasks-per-core", tasksPerCore.schema, tasksPerCore.default),
    ...marketFrom(call, list),
  };
}

function rankingForFlags(call: Call, list: Prices): Ranking {
  const need = needFrom(call, list);
  const all = recommend(need);
  if (all.length === 0) {
    refuse(
      "--slots",
      `${need.slots} is out of reach of every ${need.prices ? "priced " : ""}size. Lower it, --apps or --memory-per-core.`,
    );
  }
  return {
    all,
    market: need,
    title: `${plural(need.slots, "task slot")} per app, ${plural(need.apps, "app")} at once`,
    chosen: {
      expectedApps: need.apps,
      ...(call.one("workload") && { workload: need.workload }),
      ...(need.python && { python: true }),
      ...(call.one("tasks-per-core") && { tasksPerCore: need.tasksPerCore }),
    },
    notes: need.tasksPerCore === 1 ? [] : ["Two slots share a core. For work bound by CPU, add --tasks-per-core 1."],
  };
}

const NEED_FLAGS = ["slots", "apps", "memory-per-core", "workload", "python", "tasks-per-core"];

function rankingForStack(call: Call, list: Prices, stack: StackFile): Ranking {
  const mix = stackMixOf(stack.path, argumentsOf(stack));
  const given = NEED_FLAGS.filter((flag) => call.one(flag) !== undefined).map((flag) => `--${flag}`);
  if (given.length > 0)
    refuse(given.join(", "), "cannot stand beside a stack, whose apps say what each kind needs. Keep one of the two.");
  const market = marketFrom(call, list, mix.nodes);
  const all = recommendForMix(mix, market);
  const title = `The ${plural(mix.request.apps, "app")} of stack ${stack.stack}`;
  const slots = `Slots are those of each app of ${Object.keys(all[0]!.slotsByKind!).join("/")}.`;
  return { all, market, title, chosen: {}, notes: [slots, ...mix.notes] };
}

/** More than a core costs for an hour in dollars, euros or pounds. */
const DEAR_CORE = 5;

function priceWarnings({ prices, pricePeriod, head, zookeeper }: Market, all: Recommendation[]): string[] {
  const sizes = [...(prices?.keys() ?? [])].map((name) => findVmSize(name)!);
  const used = all
    .flatMap(({ settings, twins }) => [settings.workerVmSize, ...twins])
    .concat(head?.name ?? [], zookeeper?.name ?? []);
  const unfit = sizes
    .filter(({ name, zookeeperOnly }) => !zookeeperOnly && !used.includes(name))
    .map(({ name }) => name);
  const warnings = unfit.length > 0 ? [`Priced, but too small for these executors or slots: ${unfit.join(", ")}.`] : [];
  if (!pricePeriod && sizes.some(({ name, cores }) => prices!.get(name)! / cores > DEAR_CORE)) {
    warnings.push("These prices look high for an hour. Say what they are for, as in --price-per month.");
  }
  return warnings;
}

function sizeWarnings(ranked: Recommendation[], { head }: Market): string[] {
  const sizes = [...ranked.map(({ settings }) => findVmSize(settings.workerVmSize)!), ...(head ? [head] : [])];
  const warnings = [...new Set(sizes.flatMap((size) => retirementOf(size) ?? []))];
  const closed = sizes.filter((size) => isClosed(size) && !retirementOf(size));
  if (closed.length > 0) warnings.push(`${closureOf(closed)} For a new cluster, use the Eadsv5 or Eav4 series.`);
  if (ranked.some(hasWideExecutors)) {
    warnings.push(
      "These executors have more cores than their VM, because no other size meets the need. Add the price of a larger size.",
    );
  }
  return warnings;
}

export const command: Command = {
  usage: "recommend (--slots N [--apps N] | --stack NAME) [options]",
  about:
    "Ranks VM sizes, each with the fewest workers, three at least, that give every app its task slots: by the " +
    `workers' cores, or by the cluster's cost when you supply prices or the project has ${PRICE_FILE}. ` +
    "With a stack, it sizes for the kinds in its apps.",
  flags: {
    slots: { value: "N", help: "The task slots that each app needs." },
    apps: SIZING_FLAGS.apps,
    "memory-per-core": {
      value: "SIZE",
      help: "The heap for each task slot. Default: the least that the workload needs.",
    },
    workload: SIZING_FLAGS.workload,
    python: SIZING_FLAGS.python,
    "tasks-per-core": SIZING_FLAGS["tasks-per-core"],
    ...STACK_FLAGS,
    price: { value: "SIZE=PRICE", repeats: true, help: "The price of one node. May be repeated." },
    prices: { value: "FILE", help: "Two columns of CSV, a YAML or JSON map, or the file that prices writes." },
    "price-per": { value: "PERIOD", help: "hour, day, month or year. Default: as the prices say, or hour." },
    "head-vm": { setting: "headVmSize", value: "SIZE", help: "The head nodes' VM size. Default: E8_v3." },
    "zookeeper-vm": { setting: "zookeeperVmSize", value: "SIZE", help: "The ZooKeepers' VM size. Default: A2_v2." },
    top: { value: "N", help: "How many to show. Default: 10." },
  },
  exitCodes: {
    0: "The ranking was printed.",
    1: "The options, the stack file or the prices are wrong, or no VM size gives that many task slots.",
  },
  examples: [
    "recommend --apps 3 --slots 200 --memory-per-core 4g",
    "recommend --slots 64 --price E8ads_v5=0.6 --price D8a_v4=0.5",
  ],
  run(call) {
    const stack = chosenStack(call);
    const list = pricesFrom(call, stack);
    const top = parseOrRefuse("--top", whole(1, 1000), call.one("top") ?? 10);
    const ranking = stack ? rankingForStack(call, list, stack) : rankingForFlags(call, list);
    const { all, market } = ranking;
    const ranked = all.slice(0, top);
    const warnings = [
      ...(stack?.warnings ?? []),
      ...(list.warnings ?? []),
      ...(list.source ? [] : priceWarnings(market, all)),
      ...sizeWarnings(ranked, market),
    ];
    const blocks = recommendationBlocks(ranked, ranking, list.source);
    return {
      data: { recommendations: ranked, warnings, prices: list.source, ...(stack && { notes: ranking.notes }) },
      text: page([...blocks, ["Warnings", bullets(warnings)]], call.emphasis),
    };
  },
};
