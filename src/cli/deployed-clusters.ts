// Reads a stack's deployed clusters from its state, through the Pulumi CLI.
import { spawnSync } from "node:child_process";
import type { Desired } from "../clients/connect";
import { refuse } from "../problems/settings-error";
import { onStack, quote } from "../problems/wording";
import { SIZING_SETTINGS } from "../settings/groups/sizing-settings";
import { keyAt, QUEUE_KEY } from "../sizing/queue-tree";
import { type Journal, mergedSections, type SectionValues } from "../state/live-values";
import { appSparkConfOf, COMPONENT_TYPE, readState, type StoredResource } from "../state/read-state";
import type { StackState } from "../state/stack-state";
import type { ExistingInputs } from "../steps/existing-tuning";
import { type HoldingInputs, inForce } from "../steps/tuning";
import type { Existing } from "../tuning/existing/existing-drift";
import type { IsSecret } from "../tuning/reconcilers/reconciler";

/** One entry of `apps`, as it was deployed. */
export interface DeployedKind {
  name: string;
  count: number;
  sparkConf: Record<string, string>;
}

export interface Deployed {
  desired: Desired;
  isSecret: IsSecret;
  /** The newest version of each section that the last `up` accounts for, unless that left the sections unfinished. */
  seen?: Journal["seen"];
  /** Reads the `expectedApps` that was deployed, where the state has it. */
  expectedApps: () => number | undefined;
  /** Reads the kinds in `apps`. None without that setting, and undefined where the last `up` left them unfinished. */
  kinds: () => DeployedKind[] | undefined;
  /** With `existingCluster`. `desired` then also has the values that the plan took from the cluster. */
  existing?: Existing;
}

/** A cluster that `running: false` has deleted. */
export interface SwitchedOff {
  clusterName: string;
  lakeUrl: string;
}

export const switchedOffText = (task: string, stack: string): string =>
  `The cluster is switched off (running: false), so there is nothing to ${task}. ` +
  `To bring it back, set running to true and run ${onStack("pulumi up", stack)}.`;

function refuseStack(stack: string, fault: string): never {
  return stack ? refuse("--stack", `${quote(stack)} ${fault}`) : refuse("the selected stack", fault);
}

function exportState(stack: string): StoredResource[] {
  const all = ["stack", "export", "--show-secrets", "--non-interactive", ...(stack ? [`--stack=${stack}`] : [])];
  const { error, status, stdout, stderr } = spawnSync("pulumi", all, { encoding: "utf8", maxBuffer: 2 ** 28 });
  if (error) refuse("pulumi", "could not be started. Install the Pulumi CLI, and put it on the PATH.");
  if (status !== 0) {
    const cause = stderr.replace(/^error: /, "").trim();
    refuseStack(stack, `could not be read: ${cause}${stack ? "" : "\nName a stack with --stack NAME."}`);
  }
  return (JSON.parse(stdout) as { deployment?: { resources?: StoredResource[] } }).deployment?.resources ?? [];
}

const asCount = (value: unknown): number | undefined => (/^[1-9]\d*$/.test(String(value)) ? Number(value) : undefined);

export function recordedApps({ deployment, exportedApps }: StackState): number | undefined {
  const settings = deployment?.settings;
  // The record leaves out a setting that is at its default.
  return (
    asCount(settings && (settings.expectedApps?.shown ?? SIZING_SETTINGS.expectedApps.default)) ?? asCount(exportedApps)
  );
}

const COUNT = "max-parallel-apps";

/** A run that fails midway can leave its queues beside the settings of the run before. */
export function recordedKinds(
  confs: SectionValues = {},
  queues: Desired["burstQueue"] = {},
): DeployedKind[] | undefined {
  const kinds = Object.entries(confs).flatMap(([name, sparkConf]) => {
    const count = asCount(queues[keyAt(`root.${sparkConf[QUEUE_KEY]}`, COUNT)]);
    return count ? [{ name, count, sparkConf }] : [];
  });
  const counted = Object.keys(queues).filter((key) => key.endsWith(`.${COUNT}`));
  return kinds.length === Object.keys(confs).length && kinds.length === counted.length ? kinds : undefined;
}

function deployedIn(state: StackState, component: StoredResource): Deployed {
  const { journal, tuning } = state;
  const stored = tuning!.inputs as HoldingInputs & Partial<Pick<ExistingInputs, "noted">>;
  const { noted } = stored;
  // A key that is only held has no mark of its own.
  const isHeldOnly = (section: string, key: string): boolean =>
    stored.sections[section]?.[key] === undefined && inForce(stored).sections[section]?.[key] !== undefined;
  return {
    desired: noted
      ? { ...stored, sections: mergedSections(noted.configurations ?? {}, stored.sections) }
      : inForce(stored),
    existing: noted && { own: stored, noted, journal: journal?.before && journal },
    seen: journal?.unfinished.includes("sections") ? undefined : journal?.seen,
    isSecret: (section, key) => tuning!.isSecret("sections", section, key) || isHeldOnly(section, key),
    expectedApps: () => recordedApps(state),
    kinds: () => recordedKinds(appSparkConfOf(component), stored.burstQueue),
  };
}

/** An empty `stack` is the selected one. */
export function deployedClusters(stack: string, otherwise = ""): { running: Deployed[]; off: SwitchedOff[] } {
  const resources = exportState(stack);
  const states = resources
    .filter(({ urn }) => urn.includes(`${COMPONENT_TYPE}::`))
    .map((component) => ({ ...readState(resources, [component.urn]), component }));
  const running = states.filter(({ tuning }) => tuning).map((state) => deployedIn(state, state.component));
  // An `up` that failed midway can leave the outputs of an earlier one beside a cluster.
  const off = states
    .filter(({ tuning, running: isOn }) => !tuning && isOn === false)
    .map(({ clusterName = "", lakeUrl = "" }) => ({ clusterName, lakeUrl }));
  return running.length + off.length > 0
    ? { running, off }
    : refuseStack(stack, `has no cluster. Run ${onStack("pulumi up", stack)} first.${otherwise}`);
}
