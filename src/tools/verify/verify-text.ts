// What `verify` found, as text.
import { firstFew, onStack, plural } from "../../problems/wording";
import { type Block, bullets, table, wrap } from "../../report/layout";
import type { Assumption } from "./assumptions";
import type { Granted, Promised } from "./run-sessions";
import type { Verification } from "./verify-cluster";

export const MOST_APPS_NAMED = 5;

const sized = (count: number, mib: number | null): string => (mib === null ? "none" : `${count} × ${mib} MB`);

const promisedTo = ({ kind }: Granted, { kinds, promised }: Verification): Promised =>
  kinds?.find(({ name }) => name === kind) ?? promised;

function reason({ state, diagnostics, executors, containerMiB }: Granted, promised: Promised): string {
  if (diagnostics) return `${state === "ACCEPTED" ? "It waits. " : ""}The cluster says: ${diagnostics}`;
  if (executors > 0 && containerMiB! < promised.containerMiB) return "Its executors are smaller than promised.";
  return state === "RUNNING" ? `It lacks ${plural(promised.executors - executors, "executor")}.` : "It does not run.";
}

function notes(
  { outcome, promised, kinds, workers: { planned, running }, otherApps }: Verification,
  stack: string,
): string[] {
  const short = outcome === "short";
  return [
    (kinds ?? [promised]).some(({ dynamicAllocation }) => dynamicAllocation) &&
      "Under dynamic allocation, the promised executors are those that each app starts with.",
    running !== null &&
      running !== planned &&
      `The promise is for ${plural(planned, "worker")}, and YARN had ${running}.`,
    otherApps.length > 0 &&
      `The plan leaves no room for other apps, and these ran too: ${firstFew(otherApps, MOST_APPS_NAMED)}.`,
    short &&
      `Run ${onStack("hdinsight-spark drift", stack)} to see whether the cluster still has the deployed values. If it has, lower ${kinds ? "a kind's count or slots" : "expectedApps"} or the executors that you set, or add workers.`,
  ].filter((note) => note !== false);
}

function verdict(found: Verification, stack: string): Block {
  const { cluster, outcome, kinds, granted } = found;
  if (granted.length === 0) return [cluster, ["  Not verified."]];
  const rows = granted.map((one, index) => {
    const { kind, appId, state, executors, containerMiB } = one;
    const promised = promisedTo(one, found);
    return [
      ...[`${index + 1}`, ...(kind ? [kind] : []), appId ?? "", state],
      ...[sized(promised.executors, promised.containerMiB), sized(executors, containerMiB)],
    ];
  });
  const head = ["app", ...(kinds ? ["kind"] : []), "id", "state", "promised", "granted"];
  const reasons = granted.flatMap((one, index) =>
    one.asPromised ? [] : [`App ${index + 1}: ${reason(one, promisedTo(one, found))}`],
  );
  const more = bullets([...reasons, ...notes(found, stack)]);
  return [
    `${cluster}: YARN granted ${outcome === "granted" ? "every executor that was promised" : "less than was promised"}`,
    [...table([head, ...rows]), ...(more.length > 0 ? ["", ...more] : [])],
  ];
}

const HEADINGS: [Assumption["result"], string][] = [
  ["differs", "Assumptions that do not hold on this cluster"],
  ["holds", "Assumptions that hold"],
  ["unchecked", "Assumptions that could not be checked"],
];

export function verificationBlocks(found: Verification, stack = ""): Block[] {
  const assumptions = HEADINGS.map(([result, heading]): Block => {
    const some = found.assumptions.filter((one) => one.result === result);
    return [heading, bullets(some.map(({ assumption, detail }) => (detail ? `${assumption} ${detail}` : assumption)))];
  });
  // A command is not wrapped, so that it can be pasted.
  const notEnded = found.notEnded.flatMap(({ what, command }) => [...wrap(`${what}:`, "  "), `    ${command}`]);
  return [
    verdict(found, stack),
    ...assumptions,
    ["These may still be running. End each as shown (run yarn on a head node)", notEnded],
  ];
}
