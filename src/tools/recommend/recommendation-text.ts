// What `recommend` found, as text.
import type { RegionPrices } from "../../input/price-file";
import { pricesSentence } from "../../report/cost-text";
import { type Block, bullets, table, wrap } from "../../report/layout";
import { HOURS_IN } from "../../sizing/cluster-cost";
import { isSwarm, type Market, MIN_WORKERS, OPEN_HEAD, type Recommendation } from "./recommendations";

export type PriceSource = Pick<RegionPrices, "region" | "currency" | "date"> & { path: string };

const short = (size: string): string => size.replace("Standard_", "");

function rows(ranked: Recommendation[], priced: boolean): string[][] {
  const head = ["VM size", "Workers", "Cores", "GiB", "Slots", ...(priced ? ["Per hour", "Per month"] : [])];
  const body = ranked.map(
    ({ settings, workerCores, workerMemoryGiB, slotsPerApp, slotsByKind, clusterCost, twins }) => {
      const costs = clusterCost ? [clusterCost.perHour.toFixed(2), clusterCost.perMonth.toFixed(0)] : [];
      const sizes = [settings.workerVmSize, ...twins].map(short).join(", ");
      const slots = slotsByKind ? Object.values(slotsByKind).join("/") : slotsPerApp;
      return [sizes, settings.workerCount, workerCores, workerMemoryGiB, slots, ...costs].map(String);
    },
  );
  return [head, ...body];
}

function costNotes(ranked: Recommendation[], { pricePeriod }: Market): string[] {
  const leftOut = ranked.flatMap(({ clusterCost }) => clusterCost?.leftOut ?? []);
  const unpriced = new Set(leftOut.map(({ role, vmSize, count }) => `${count} ${role} nodes of ${short(vmSize)}`));
  const found = [
    `Prices are taken per ${pricePeriod ?? "hour (--price-per changes that)"}. A month is ${HOURS_IN.month} hours.`,
    "Costs are for the workers, 2 head nodes and 3 ZooKeeper nodes, which at the default size are taken to be free. Storage, network and databases are left out.",
  ];
  if (unpriced.size === 0) return found;
  const fix = "Give their prices with --price, or name other sizes with --head-vm and --zookeeper-vm.";
  return [...found, `Also left out, because they have no price: ${[...unpriced].join(", ")}. ${fix}`];
}

function notes(ranked: Recommendation[], market: Market): string[] {
  const found = market.prices ? costNotes(ranked, market) : [];
  const largerHead = ranked.map(({ settings }) => settings.headVmSize).find((name) => name !== market.head?.name);
  if (largerHead)
    found.push(`Above 32 workers, head nodes need 8 cores and 14 GB, so those rows have ${short(largerHead)}.`);
  if (!market.head)
    found.push(
      `The default head size is closed to new subscriptions. For an open one, add --head-vm ${short(OPEN_HEAD.name)}.`,
    );
  if (ranked.some(isSwarm))
    found.push("A cluster of many small workers ranks below one of fewer, larger workers, unless it saves a lot.");
  if (ranked[0]?.settings.workerCount === MIN_WORKERS) {
    found.push(`No row has fewer than ${MIN_WORKERS} workers: below that, HDFS can stay in safe mode.`);
  }
  return found;
}

/** A ranking, and what it answers. */
export interface Ranking {
  all: Recommendation[];
  market: Market;
  title: string;
  /** What the user chose, to be set beside a row's own settings. */
  chosen: object;
  notes: string[];
}

/** `ranked` are the rows to show. */
export function recommendationBlocks(
  ranked: Recommendation[],
  { market, title, chosen, notes: own }: Ranking,
  source?: PriceSource,
): Block[] {
  const origin = source
    ? [`Costs are in ${source.currency}, from ${source.path}. ${pricesSentence(source.region, source.date)}`]
    : [];
  const settings = { ...ranked[0]!.settings, ...chosen };
  return [
    [`${title}, by ${market.prices ? "cost" : "cores"}`, table(rows(ranked, market.prices !== undefined))],
    ["Settings for the first row", Object.entries(settings).flatMap(([key, value]) => wrap(`${key}: ${value}`, "  "))],
    ["Notes", bullets([...origin, ...notes(ranked, market), ...own])],
  ];
}
