// The steps that follow a cluster's creation.
import type { Cluster } from "@pulumi/azure-native/hdinsight";
import * as pulumi from "@pulumi/pulumi";
import { liveParts } from "../lifecycle/cluster-spec";
import { lastCreated } from "../lifecycle/cluster-status";
import type { Foundation } from "../lifecycle/foundation";
import type { ValidatedSettings } from "../settings/check-settings";
import { dueConcerns } from "../state/live-values";
import { journalIn } from "../state/read-state";
import { type StackState, storedText, withCreatedKey, withSentPasswords } from "../state/stack-state";
import { createdDateOf } from "./cluster";
import { type AfterDecision, type Decision, onceDecided } from "./decision";
import { Step } from "./engine/step-resource";
import type { Placement } from "./foundation/placement";
import { toInputs } from "./inputs";
import { oldPasswords, type PreflightResult } from "./preflight-resource";

/** A cluster that Pulumi was told to replace has today's values, like any new one. */
function heldSections({ state, lifecycle }: Decision, createdDate: string): string {
  const isNew = lifecycle.step === "keep" && createdDate !== state.journal?.createdDate;
  return lifecycle.holdsValues && !isNew ? JSON.stringify(lifecycle.live!.sections) : "";
}

/** The step that carries every change which a running cluster can take. */
export function createTuning(
  checked: ValidatedSettings,
  { name, parent, steps: provider, access }: Placement,
  { cluster, foundation }: { cluster: Cluster; foundation: Foundation },
  { decision, dependsOn }: AfterDecision,
): Step {
  const { live, requested } = toInputs(liveParts(checked, foundation));
  const createdDate = createdDateOf(cluster);
  const sent = decision.then(({ lifecycle: { step, creations } }) =>
    pulumi.jsonStringify(step === "resume" || step === "import" ? creations.accepted!.requested : requested),
  );
  const inputs = {
    clusterId: cluster.id,
    createdDate,
    requested: pulumi.secret(sent),
    gatewayUsername: toInputs(checked.settings.gatewayUsername),
    ...live,
    heldSections: pulumi.secret(createdDate.apply(async (date) => heldSections(await decision, date))),
    sentPasswords: pulumi.secret(
      decision.then(({ lifecycle }) => JSON.stringify(lifecycle.creations.accepted!.sentPasswords ?? {})),
    ),
    createdKey:
      live.diskKey &&
      pulumi.secret(createdDate.apply(async () => (await decision).lifecycle.creations.accepted!.requested.diskKey)),
    access,
    journal: undefined,
  };
  return new Step("Tuning", `${name}-tuning`, inputs, {
    parent,
    provider,
    dependsOn: onceDecided({ decision, dependsOn }),
    additionalSecretOutputs: ["journal"],
  });
}

/** What the next run compares its settings with. A run that left the step out, as with `--target`, records nothing new. */
export function deploymentRecord(
  { decision, preflight, cleared }: PreflightResult,
  tuning?: Step,
): pulumi.Output<string | undefined> {
  const record = pulumi
    .all([tuning?.output<string | undefined>("journal"), cleared, preflight.id])
    .apply(async ([text, { isOff }]) => {
      const { state, wanted, lifecycle } = await decision;
      const journal = journalIn(text);
      const { sentPasswords, requested } = lifecycle.creations.accepted ?? {};
      const tuned = journal && withSentPasswords(withCreatedKey(journal, requested?.diskKey), sentPasswords);
      const isDone = tuning ? tuned && (lifecycle.holdsValues || dueConcerns(tuned, wanted.live).length === 0) : isOff;
      const { settings, shownValues } = wanted;
      const createdDate = journal?.createdDate ?? lastCreated(state);
      const deployment = isDone ? { settings, shownValues, createdDate } : state.deployment;
      return deployment && storedText(deployment);
    });
  // It holds the digests of secrets.
  return pulumi.secret(record);
}

/**
 * A run can end after the tuning and before the restore. So a cluster is old only if a deployment has finished on it
 * without `keepNotebooks`. The lake knows whether a restore has already run.
 */
export function isNewCluster({ journal, deployment }: StackState, createdDate: string): boolean {
  if (createdDate !== journal?.createdDate || !deployment) return true;
  return (deployment.createdDate ?? createdDate) !== createdDate || deployment.settings?.keepNotebooks !== undefined;
}

type NotebookInputs = Record<"clusterId" | "createdDate" | "gatewayUsername" | "lakeUrl" | "isNew", unknown> & {
  gatewayPassword: pulumi.Input<string> | undefined;
  isOff?: true;
};

function notebooksStep(
  { name, parent, steps: provider, access }: Placement,
  given: NotebookInputs,
  dependsOn: pulumi.Input<pulumi.Resource[]>,
): Step {
  const inputs = {
    ...given,
    gatewayPassword: given.gatewayPassword && pulumi.secret(given.gatewayPassword),
    access,
    home: undefined,
  };
  return new Step("Notebooks", `${name}-notebooks`, inputs, {
    parent,
    provider,
    dependsOn,
    additionalSecretOutputs: ["home"],
  });
}

/** The step that restores a new cluster's notebooks, and saves them when Pulumi deletes it. */
export function createNotebooks(
  checked: ValidatedSettings,
  placement: Placement,
  { cluster, tuning, lakeUrl }: { cluster: Cluster; tuning: Step; lakeUrl: pulumi.Input<string> },
  decision: Promise<Decision>,
): void {
  if (!checked.settings.keepNotebooks) return;
  const createdDate = createdDateOf(cluster);
  const isNew = createdDate.apply(async (date) => isNewCluster((await decision).state, date));
  const inputs = {
    clusterId: cluster.id,
    createdDate,
    gatewayUsername: toInputs(checked.settings.gatewayUsername),
    gatewayPassword: toInputs(checked.settings.gatewayPassword),
    lakeUrl,
    isNew,
  };
  notebooksStep(placement, inputs, onceDecided({ decision, dependsOn: [tuning] }));
}

/**
 * The same step while the stack is off. It stays in the state, since the cluster's deletion may fail, and a destroy must
 * then save again. Pulumi deletes first what has the longest chain of dependencies, so `after` must itself depend on
 * the Preflight step, as the cluster did.
 */
export function keepNotebooksWhileOff(
  checked: ValidatedSettings,
  placement: Placement,
  { decision, cleared }: PreflightResult,
  { lakeUrl, after }: { lakeUrl: pulumi.Input<string>; after: Step },
): Promise<void> {
  return cleared.then(async ({ isOff }) => {
    // Without `isOff`, --target has left the Preflight step out. Then the deletion of this step is all of the gate.
    if (!checked.settings.keepNotebooks || !isOff) return;
    const { state, wanted, lifecycle } = await decision;
    const { creation, createdDate = "" } = lifecycle.status;
    const { gatewayUsername = wanted.gatewayUsername } = creation ?? {};
    const home = lifecycle.deletion?.savesNotebooks
      ? { clusterId: creation!.clusterId, createdDate, gatewayUsername }
      : state.notebooksOf;
    const switchesLogin = lifecycle.deletion && !creation!.requested.gatewayUsers !== !checked.settings.gatewayUsers;
    const gatewayPassword = switchesLogin
      ? oldPasswords(await decision)[0]
      : toInputs(checked.settings.gatewayPassword);
    if (home) notebooksStep(placement, { ...home, gatewayPassword, lakeUrl, isNew: false, isOff }, [after]);
  });
}
