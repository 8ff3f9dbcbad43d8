import { PROCESS_CONTEXT, type StepContext } from "../../clients/connect";
import { nameOf } from "../../lifecycle/arm-id";
import { onStack, plural } from "../../problems/wording";
import { type Block, page, wrap } from "../../report/layout";
import { findDrift, findImageAge, fixDrift, type ImageAge } from "../../tuning/drift/find-drift";
import { findExistingDrift, fixExistingDrift } from "../../tuning/existing/existing-drift";
import type { Difference } from "../../tuning/reconcilers/reconciler";
import { type Command, say } from "../command-line";
import { deployedClusters, switchedOffText } from "../deployed-clusters";

function adviceFor({ kind, fixable }: Difference, up: string): string {
  if (fixable) return "Run this again with --fix to put the planned values back.";
  if (kind === "owner") return `Run ${up}, which plans for the cluster as it is now.`;
  if (kind === "maintenance") return "Turn the service's maintenance off in Ambari, and run this again with --fix.";
  if (kind === "disk key") return `Put the version that the cluster has into diskEncryptionKey.url, and run ${up}.`;
  if (kind === "lost host") return "A lost host is left alone: restart its VM in Azure.";
  if (kind === "yarn" || kind === "burst queue")
    return "YARN's figures should match once the other differences are fixed. Start any stopped service in Ambari.";
  return "Config groups, and queues other than those of burstQueue and apps, are not changed by --fix: revert them in Ambari, or add them to the stack's configurations setting.";
}

interface Finding {
  cluster: string;
  running: boolean;
  differences: Difference[];
  /** Null where it is unknown, or the cluster is off. */
  image: ImageAge | null;
  /** With `existingCluster`. */
  owned?: false;
}

function imageText({ image, owned }: Finding, up: string): string {
  if (!image) return "The age of its image is unknown: Azure gives no image number that reads as a date.";
  const age = `Its image is dated ${image.date}, and is ${plural(image.ageDays, "day")} old.`;
  if (!image.olderThanSixMonths) return age;
  const fix =
    owned === false
      ? "Its owner must create it again; pulumi up then tunes the new one."
      : `To create the cluster again on the newest image, raise generation by 1 and run ${up}.`;
  return `${age} Microsoft advises a new cluster within six months, since an image is never upgraded. ${fix}`;
}

function block(finding: Finding, stack: string): Block {
  const { cluster, running, differences } = finding;
  if (!running) return [cluster, wrap(switchedOffText("compare or fix", stack), "  ")];
  const up = onStack("pulumi up", stack);
  const age = wrap(imageText(finding, up), "  ");
  if (differences.length === 0) return [cluster, ["  The cluster matches its plan.", ...age]];
  const lines = differences.flatMap(({ where, key, planned, actual }) => [
    ...wrap(`${where}: ${key}`, "  "),
    ...wrap(planned, "    planned  "),
    ...wrap(actual, "    actual   "),
  ]);
  const advice = [...new Set(differences.map((difference) => adviceFor(difference, up)))];
  return [
    `${cluster}: ${plural(differences.length, "difference")}`,
    [...lines, "", ...wrap(advice.join(" "), "  "), "", ...age],
  ];
}

export const command: Command = {
  usage: "drift [--stack NAME] [--fix]",
  about:
    "Compares a running cluster with the plan that was last deployed: its size, tags and scripts, every value that the plan sets or relies on, YARN's " +
    "real capacity, the queues and config groups. It also gives the age of the cluster's image. Needs the Pulumi CLI, Azure and Ambari.",
  flags: {
    stack: { value: "NAME", help: "The Pulumi stack. Default: the selected one." },
    fix: { help: "Put the planned size and values back, and restart the services that use them." },
  },
  exitCodes: {
    0: "The cluster matches what was deployed, or does after --fix, or is switched off.",
    1: "The options are wrong, the stack has no cluster, the stack or the cluster could not be read, or --fix failed.",
    2: "The cluster differs from what was deployed. With --fix: a difference remains.",
  },
  examples: ["drift --stack prod", "drift --stack prod --fix"],
  async run(call) {
    const stack = call.one("stack") ?? "";
    const { running, off } = deployedClusters(stack);
    const context: StepContext = { ...PROCESS_CONTEXT, clock: { ...PROCESS_CONTEXT.clock, say } };
    const clusters: Finding[] = [];
    for (const { desired, isSecret, seen, existing } of running) {
      const find = (): Promise<Difference[]> =>
        existing ? findExistingDrift(context, existing, isSecret) : findDrift(context, desired, isSecret, seen);
      let differences = await find();
      if (call.one("fix") === "true" && differences.some(({ fixable }) => fixable)) {
        await (existing ? fixExistingDrift(context, existing) : fixDrift(context, desired, seen));
        differences = await find();
      }
      const image = await findImageAge(context, desired);
      const cluster = nameOf(desired.clusterId);
      clusters.push({ cluster, running: true, differences, image, ...(existing && { owned: false }) });
    }
    for (const { clusterName } of off)
      clusters.push({ cluster: clusterName, running: false, differences: [], image: null });
    const blocks = clusters.map((finding) => block(finding, stack));
    const differs = clusters.some(({ differences }) => differences.length > 0);
    return { data: { clusters }, text: page(blocks, call.emphasis), exitCode: differs ? 2 : 0 };
  },
};
