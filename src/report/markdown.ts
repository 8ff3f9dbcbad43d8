import type { Plan } from "../sizing/plan";
import { allProperties, guideVerdict, kindLines, summary } from "./plan-text";

/** Text that stays text in a Markdown table, and in Pulumi Cloud, which expands `${…}` in a stack's readme. */
export function escapeMarkdown(text: string): string {
  return text
    .replace(/[\\`*[\]|~]|(?<![a-z\d])_|_(?![a-z\d])/gi, "\\$&")
    .replace(/[&<>$]/g, (sign) => `&#${sign.charCodeAt(0)};`)
    .replace(/\s+/g, " ");
}

export function markdownTable(head: readonly string[], rows: readonly (readonly string[])[]): string {
  return [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

export const markdownList = (items: string[]): string => items.map((item) => `- ${escapeMarkdown(item)}`).join("\n");

export function planMarkdown(plan: Plan): string {
  const rows = allProperties(plan).map(({ section, key, value, reason }) =>
    [section, key, value, reason].map(escapeMarkdown),
  );
  const notes = [...plan.warnings, ...plan.hints];
  const steps = plan.guide.steps.map((step, index) => `${index + 1}. ${step}`).join("\n");
  return [
    "## Spark plan",
    escapeMarkdown(summary(plan)),
    ...(plan.apps ? [markdownList(kindLines(plan))] : []),
    markdownTable(["Section", "Key", "Value", "Why"], rows),
    ...(plan.apps ? [] : ["### Microsoft's formula, for comparison", steps, guideVerdict(plan)]),
    ...(notes.length > 0 ? ["### Notes", markdownList(notes)] : []),
  ].join("\n\n");
}

export type Addresses = Record<
  "clusterName" | "ambariUrl" | "livyUrl" | "jupyterUrl" | "sshEndpoint" | "lakeUrl",
  string
>;

export function stackReadme(at: Addresses, plan: Plan, running = true): string {
  const rows = [
    ["Ambari", at.ambariUrl],
    ["Livy", at.livyUrl],
    ["Jupyter", at.jupyterUrl],
    ["SSH", `\`ssh ${at.sshEndpoint}\``],
    ["Data", `\`${at.lakeUrl}\``],
  ];
  const off = running ? [] : ["**This stack is off.** The services answer at these addresses once `running` is true."];
  return [
    `# Spark cluster ${at.clusterName}`,
    ...off,
    markdownTable(["Service", "Address"], rows),
    planMarkdown(plan),
  ].join("\n\n");
}
