// A change, or a first deployment, as a reviewer reads it.
import { MASK } from "../input/deferred";
import type { ChangedSetting, ChangedValue } from "../lifecycle/differences";
import type { Change } from "../lifecycle/plan-change";
import type { StackCost } from "../lifecycle/stack-cost";
import { firstFew } from "../problems/wording";
import type { ValidatedSettings } from "../settings/check-settings";
import { LIBRARY_KEYS } from "../settings/library-advice";
import { ourQueueProperties } from "../settings/queue-values";
import type { BurstProperty } from "../sizing/burst";
import { ALWAYS_SET } from "../sizing/kind-plans";
import type { Plan } from "../sizing/plan";
import { costSentences } from "./cost-text";
import { type Block, bullets } from "./layout";
import { escapeMarkdown, markdownList, markdownTable } from "./markdown";
import { kindLine, kindLines, summary } from "./plan-text";

const LONGEST_VALUE = 60;

/** Long values, and secrets, would show no difference. */
function fromTo({ from, to, stays }: Pick<ChangedValue, "from" | "to" | "stays">): string {
  if (stays) return `stays ${to}`;
  const isReadable = from !== to && Math.max(from.length, to.length) <= LONGEST_VALUE;
  return isReadable ? `${from} → ${to}` : "changed";
}

const MOST_LIBRARIES = 10;

/** A list of libraries is told by what it gains and loses. */
function settingChange(change: ChangedSetting): string {
  if (!(change.key in LIBRARY_KEYS)) return fromTo(change);
  const entries = (list: string): string[] => list.slice(1, -1).split(", ").filter(Boolean);
  const only = (verb: string, list: string, other: string): string[] => {
    const names = entries(list).filter((name) => !entries(other).includes(name));
    return names.length > 0 ? [`${verb} ${firstFew(names, MOST_LIBRARIES)}`] : [];
  };
  const { from, to } = change;
  return [...only("adds", to, from), ...only("removes", from, to)].join("; ") || "in another order";
}

const settingLine = (change: ChangedSetting): string => `${change.key}: ${settingChange(change)}`;

/** The addresses of libraries are long, and a preview does not know the new ones. */
function valueChange(value: ChangedValue): string {
  const isAddress = Object.values(LIBRARY_KEYS).some((keys) => keys.some((key) => key === value.key));
  if (!isAddress || (value.from !== MASK && !value.to.startsWith("["))) return fromTo(value);
  return value.to === "not set" ? "removed" : "changed";
}

/** A key of Spark's or YARN's tells its section. */
const qualified = ({ section, key }: ChangedValue): string =>
  /^(spark|yarn)\./.test(key) && !section.includes("thrift") ? key : `${section}: ${key}`;

/** One line for each item, so that a summary's length does not depend on the terminal. */
function summaryText(blocks: Block[]): string {
  return blocks
    .filter(([, items]) => items.length > 0)
    .flatMap(([heading, items]) => [heading, ...items.map((item) => `  ${item.replace(/\p{Cc}/gu, " ")}`)])
    .join("\n");
}

/** The warnings are not in it: Pulumi shows them as its own. */
export function changeSummary({ settings, values, effects }: Change): string {
  if (settings.length === 0 && values.length === 0 && effects.length === 1) return effects[0]!;
  return summaryText([
    ["Settings that change", settings.map(settingLine)],
    ["Values, live → new", values.map((value) => `${qualified(value)}: ${valueChange(value)}. ${value.reason}`)],
    ["Effect", effects],
  ]);
}

const KIND_QUEUES =
  "Each kind's queue is guaranteed the kind's memory, and runs no more apps than its count. For the queues' keys, run " +
  "hdinsight-spark size --stack NAME. With --app KIND it gives the reason for each of a kind's values.";

/** One line for each kind, with all that its jobs set. */
function planLines(plan: Plan): string[] {
  const kinds = (plan.apps ?? []).map((kind) => {
    const more = Object.entries(kind.sparkConf).filter(([key]) => !ALWAYS_SET.includes(key));
    return kindLine(kind) + (more.length > 0 ? ` They also set ${more.map((pair) => pair.join("=")).join(", ")}.` : "");
  });
  return [summary(plan), ...kinds, ...(plan.apps ? [KIND_QUEUES] : [])];
}

export function creationSummary(checked: ValidatedSettings, { effects }: Change): string {
  const { plan } = checked;
  const lines = (properties: BurstProperty[]): string[] =>
    properties.map(({ key, value, reason }) => `${key}: ${value}. ${reason}`);
  return summaryText([
    ["Plan", planLines(plan)],
    ["Values", lines([...plan.properties, ...(plan.burst ? ourQueueProperties(checked) : [])])],
    ["Values for the Thrift servers", lines(plan.thriftProperties ?? [])],
    ["What a burst job sets", lines(plan.burst?.jobProperties ?? [])],
    ["Effect", effects],
  ]);
}

/** For a cluster that others own. */
export function tuningSummary(plan: Plan, change: Change): string {
  const found = plan.properties
    .filter(({ origin }) => origin === "cluster")
    .map(({ key, value }) => `${key}: ${value}`);
  const blocks: Block[] = [
    ["Plan", [summary(plan), ...kindLines(plan)]],
    ["Taken from the cluster, and not written", change.values.length > 0 ? found : []],
  ];
  return `${summaryText(blocks)}\n${changeSummary(change)}`;
}

/** To follow either summary. */
export const costSummary = (cost: StackCost): string => summaryText([["Cost", costSentences(cost)]]);

export const costMarkdown = (cost: StackCost): string => `### Cost\n\n${markdownList(costSentences(cost))}`;

export function changeBlocks({ settings, effects, warnings }: Change): Block[] {
  return [
    ["What pulumi up does", bullets([...effects, ...warnings.map((warning) => `Warning: ${warning}`)])],
    ["Settings that change", bullets(settings.map(settingLine))],
  ];
}

/** A comment for a pull request. */
export function changeMarkdown({ settings, values, effects, warnings }: Change, plan: Plan): string {
  const warned = warnings.map((warning) => `- **Warning:** ${escapeMarkdown(warning)}`);
  const settingRows = settings.map((change) => [change.key, settingChange(change)]);
  const valueRows = values.map((value) => [qualified(value), valueChange(value), value.reason]);
  const escaped = (row: string[]): string[] => row.map(escapeMarkdown);
  const table = (head: string[], rows: string[][]): string[] =>
    rows.length > 0 ? [markdownTable(head, rows.map(escaped))] : [];
  return [
    "## What `pulumi up` does",
    [...warned, ...effects.map((effect) => `- ${escapeMarkdown(effect)}`)].join("\n"),
    ...table(["Setting", "Old → new"], settingRows),
    ...table(["Value", "Old → new", "Why"], valueRows),
    `New plan: ${escapeMarkdown(summary(plan))}`,
    ...(plan.apps ? [markdownList(kindLines(plan))] : []),
    ...(plan.warnings.length > 0 ? [markdownList(plan.warnings)] : []),
  ].join("\n\n");
}
