// The command `compare`, and its gate: whether a change may pass without a person looking at it.
import type { Action } from "../../lifecycle/differences";
import type { Change } from "../../lifecycle/plan-change";
import type { CheckedStack } from "../../lifecycle/stack-change";
import { refuse } from "../../problems/settings-error";
import { plural } from "../../problems/wording";
import { changeBlocks, changeMarkdown, costMarkdown } from "../../report/change-report";
import { costSentences } from "../../report/cost-text";
import { type Block, bullets, keyTable, page } from "../../report/layout";
import { markdownList } from "../../report/markdown";
import { BURST_JOB, workersText } from "../../report/plan-text";
import type { ValidatedSettings } from "../../settings/check-settings";
import { totalCores } from "../../settings/nodes";
import { choice, parseOrRefuse } from "../../settings/values/schemas";
import { valuesOf } from "../../sizing/burst";
import { sparkSize } from "../../sizing/memory";
import type { Plan } from "../../sizing/plan";
import { THRIFT_SECTION } from "../../sizing/properties";
import type { Call, Command } from "../command-line";
import { compareTwo, compareWithRevision, type Comparison, costOf } from "../compared-stacks";

/** Each word of the flag, and the actions that it stands for. */
const GATES = {
  replace: ["replace", "delete"],
  restart: ["restart"],
  shrink: ["shrink"],
} satisfies Record<string, Action["kind"][]>;

type Gate = keyof typeof GATES;

export interface Failure {
  /** `unknown` where the files do not show all that `up` would do. */
  kind: Action["kind"] | "unknown";
  text: string;
}

function gatesOf(values: string[]): Gate[] {
  const gate = choice(Object.keys(GATES) as Gate[]);
  return values.flatMap((value) => value.split(",")).map((word) => parseOrRefuse("--fail-on", gate, word));
}

/** A refusal fails every gate, and so does an unknown: an all-clear has to be certain. */
export function failuresOf(gates: Gate[], actions: Action[], unknowns: string[]): Failure[] {
  const kinds = new Set<Action["kind"]>(["refuse", ...gates.flatMap((gate) => GATES[gate])]);
  return [
    ...actions
      .filter(({ kind }) => kinds.has(kind))
      .map(({ kind, text, warning }) => ({ kind, text: warning ? `${text} ${warning}` : text })),
    ...unknowns.map((text) => ({ kind: "unknown" as const, text })),
  ];
}

type Side = Record<string, Record<string, string>>;

function sideOf({ plan, nodes }: ValidatedSettings): Side {
  const { executors, burst, apps } = plan;
  const countText = ({ count, maxCount }: Plan["executors"]): string =>
    maxCount > count ? `${count} to ${maxCount}` : `${count}`;
  const ofOneKind = {
    workload: plan.workload + (plan.python ? ", Python" : ""),
    "executors per app": countText(executors),
    "task slots per app": `${plan.slotsPerApp}`,
    "task slots per core": `up to ${plan.tasksPerCore}`,
    "executor container": `${executors.containerMiB} MB`,
  };
  const ofKinds = apps?.map(({ name, count, isDefault, executors: own }) => [
    `${name}${isDefault ? " (the default)" : ""}`,
    `${plural(count, "app")}: ${countText(own)} × ${plural(own.cores, "core")}, ${sparkSize(own.heapMiB)}`,
  ]);
  const overview = {
    workers: workersText(plan).replace("Standard_", ""),
    "apps at once": `${plan.expectedApps}`,
    ...(ofKinds ? (Object.fromEntries(ofKinds) as Record<string, string>) : ofOneKind),
    "YARN memory in use": `${Math.round(100 * plan.memoryInUse)}%`,
    ...(nodes.length > 0 && { "core quota": `${totalCores(nodes)}` }),
  };
  return {
    "Plan (* differs)": overview,
    "spark-defaults": plan.sparkDefaults,
    [THRIFT_SECTION]: valuesOf(plan.thriftProperties ?? []),
    "yarn-site": plan.yarnSite,
    ...(burst && { "capacity-scheduler": valuesOf(burst.queueProperties), [BURST_JOB]: valuesOf(burst.jobProperties) }),
    ...(apps && { "capacity-scheduler": valuesOf(plan.queueProperties!) }),
    ...Object.fromEntries((apps ?? []).map(({ name, sparkConf }) => [`apps.${name}`, sparkConf])),
  };
}

interface Section {
  section: string;
  rows: { key: string; values: (string | null)[]; differs: boolean }[];
}

/** The overview, and then each section of the two plans. */
function sectionsOf({ sides }: Comparison): Section[] {
  const [left, right] = sides.map(({ stack }) => (stack ? sideOf(stack.checked) : {})) as [Side, Side];
  return Object.keys({ ...left, ...right }).map((section, index) => {
    const keys = Object.keys({ ...left[section], ...right[section] });
    const rows = (index === 0 ? keys : keys.sort()).map((key) => ({
      key,
      values: [left, right].map((side) => side[section]?.[key] ?? null),
    }));
    return { section, rows: rows.map((row) => ({ ...row, differs: row.values[0] !== row.values[1] })) };
  });
}

/** A mix has too many values to show those that stay. */
function shownOf(sections: Section[], isMix: boolean): Section[] {
  const changing = sections.slice(1).map(({ section, rows }) => ({ section, rows: rows.filter((row) => row.differs) }));
  return isMix ? [sections[0]!, ...changing.filter(({ rows }) => rows.length > 0)] : sections;
}

function sectionBlock({ section, rows }: Section, names: string[]): Block {
  const cells = rows.map(({ key, values, differs }) => [
    `${differs ? "*" : " "}  ${key}`,
    ...values.map((value) => value ?? "-"),
  ]);
  return [section, keyTable([["", ...names], ...cells])];
}

const warningsOf = (stack?: CheckedStack): string[] =>
  stack ? [...stack.file.warnings, ...stack.checked.warnings] : [];

function comment(change: Change, next: CheckedStack | undefined, { cost, warning }: ReturnType<typeof costOf>): string {
  if (next) {
    const text = changeMarkdown(change, { ...next.checked.plan, warnings: warningsOf(next).concat(warning ?? []) });
    return cost ? `${text}\n\n${costMarkdown(cost)}` : text;
  }
  return `## The stack is gone\n\n${markdownList([...change.effects, ...change.warnings])}`;
}

function comparisonFor({ words, one }: Call): Comparison {
  const base = one("base");
  if (base === undefined) {
    if (words.length !== 2) refuse("compare", "needs two stacks, as in: hdinsight-spark compare dev prod");
    return compareTwo(words);
  }
  if (words.length !== 1) refuse("--base", "needs one stack, as in: hdinsight-spark compare --base origin/main prod");
  return compareWithRevision(words[0]!, base);
}

export const command: Command = {
  usage: "compare (OLD NEW | --base REV STACK) [options]",
  about:
    "Says what pulumi up does when one stack becomes another, and shows their plans side by side. Each is " +
    "a stack's name, or the path of a stack file. It needs no credentials.",
  flags: {
    base: { value: "REV", help: "Compare STACK with its own file and Pulumi.yaml as they were at this git revision." },
    "fail-on": {
      value: "LIST",
      repeats: true,
      help: "Any of replace,restart,shrink. Exit 2 if pulumi up would replace or delete the cluster, restart a service or remove workers.",
    },
    format: { value: "NAME", help: "markdown: the change alone, as a comment for a pull request." },
  },
  maxWords: 2,
  exitCodes: {
    0: "The comparison was printed, and --fail-on, if given, found nothing.",
    1: "The options or a stack file are wrong, or git could not read the revision.",
    2: "Only with --fail-on: pulumi up would do one of the things listed or would refuse the change, or the files alone do not show what it would do.",
  },
  examples: [
    "compare dev prod",
    "compare dev Pulumi.prod.yaml --json",
    "compare --base HEAD prod --format markdown",
    "compare --base HEAD prod --fail-on replace,restart,shrink",
  ],
  run(call) {
    const format = parseOrRefuse("--format", choice(["markdown"]).optional(), call.one("format"));
    const gates = gatesOf(call.all("fail-on"));
    const comparison = comparisonFor(call);
    const { sides, change, unknowns } = comparison;
    const failures = gates.length > 0 ? failuresOf(gates, change.actions, unknowns) : undefined;

    const sections = sectionsOf(comparison);
    const names = sides.map(({ name }) => name);
    const warnings = sides.flatMap(({ name, stack }) => warningsOf(stack).map((warning) => `${name}: ${warning}`));
    const priced = costOf(comparison);
    if (priced.warning) warnings.push(`${names[1]}: ${priced.warning}`);
    const isOurs = sides[1]?.stack?.checked.settings.existingCluster === undefined;
    const blocks: Block[] = [
      ...changeBlocks(change),
      ["Cost", bullets(isOurs ? costSentences(priced.cost, `Stack ${names[1]}`) : [])],
      ["Warnings", bullets(warnings)],
      ...shownOf(
        sections,
        sides.some(({ stack }) => stack?.checked.plan.apps),
      ).map((section) => sectionBlock(section, names)),
    ];
    const differences = sections
      .slice(1)
      .flatMap(({ section, rows }) =>
        rows.filter((row) => row.differs).map(({ key, values }) => ({ section, key, values })),
      );
    const stacks = sides.map(({ name, stack }) => ({ stack: name, plan: stack?.checked.plan ?? null }));
    return {
      data: { stacks, differences, change, warnings, failures, cost: priced.cost },
      text: format ? comment(change, sides[1]!.stack, priced) : page(blocks, call.emphasis),
      asides: failures?.map(({ kind, text }) => `fails (${kind}): ${text}`),
      exitCode: failures?.length ? 2 : 0,
    };
  },
};
