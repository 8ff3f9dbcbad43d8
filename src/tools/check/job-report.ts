// What `check` found, as text.
import { plural } from "../../problems/wording";
import { type Block, bullets, table, wrap } from "../../report/layout";
import { livyFields, submitOptions } from "../../report/spark-formats";
import type { Jvm } from "../../sizing/jvm";
import type { JobCheck } from "./assess";
import type { PastedJob } from "./formats/pasted-job";

function headline({ outcome, executorsAsked, executorsGranted, fitsBesideKinds }: JobCheck): string {
  if (outcome === "granted" && fitsBesideKinds === false)
    return `The job's queue allows its ${plural(executorsGranted, "executor")}, but not all kinds are sure to fit`;
  return {
    granted: `The job gets all it asks for: ${plural(executorsGranted, "executor")}`,
    short: `The job gets ${executorsGranted} of ${plural(executorsAsked, "executor")}`,
    refused: "The job is refused at submit",
    stuck: "The job waits in ACCEPTED",
  }[outcome];
}

const sum = ({ heapMiB, overheadMiB, extraMiB }: Jvm): string =>
  [heapMiB, overheadMiB, ...(extraMiB > 0 ? [extraMiB] : [])].join(" + ");

/** A fix, in the language that the job was written in. */
function fixText(fix: Record<string, string>, dialect: PastedJob["dialect"]): string {
  if (dialect === "spark-submit") return submitOptions(fix).join(" ");
  if (dialect === "livy") return JSON.stringify(livyFields(fix), undefined, 1).replace(/\n */g, " ");
  return Object.entries(fix)
    .map(([key, value]) => `${key}=${value}`)
    .join(" and ");
}

export function jobBlocks(check: JobCheck, dialect: PastedJob["dialect"], basis: string): Block[] {
  const { am, executor, fixes, outcome } = check;
  const sizes = table([
    ["", "heap + overhead", "YARN grants"],
    ["application master", sum(am), `${am.containerMiB} MB`],
    [
      `executor, ${plural(executor.cores, "core")}`,
      sum(executor),
      outcome === "refused" ? "nothing" : `${executor.containerMiB} MB`,
    ],
  ]);
  const changes = fixes.flatMap((fix, index) => wrap(fixText(fix, dialect), index === 0 ? "  " : "  or "));
  const hopeless = outcome !== "granted" && outcome !== "refused" && fixes.length === 0;
  const advice = check.advice ?? (hopeless && "No setting of this job helps. Run fewer apps at once, or add workers.");
  return [
    [headline(check), wrap([check.cause, basis].filter(Boolean).join(" "), "  ")],
    ["Containers", sizes],
    ["What to change", advice ? [...changes, ...wrap(advice, "  ")] : changes],
    ["Warnings", bullets(check.warnings)],
  ];
}
