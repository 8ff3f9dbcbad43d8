// The steps that come before a cluster's creation or deletion.
import * as pulumi from "@pulumi/pulumi";
import { deferredIn } from "../input/deferred";
import { clusterRequest } from "../lifecycle/cluster-request";
import { UNKNOWN } from "../lifecycle/cluster-spec";
import { ownershipOf } from "../lifecycle/data-guards";
import { type Deletion, deletionFor } from "../lifecycle/deletion";
import type { Foundation } from "../lifecycle/foundation";
import { alreadyMoved } from "../lifecycle/replacement-effects";
import { namingLike } from "../lifecycle/section-naming";
import type { ValidatedSettings } from "../settings/check-settings";
import { FIRST_SPARK_SECTION } from "../settings/section-names";
import { creationsIn } from "../state/read-state";
import { type Creation, type Creations, type Naming, storedText } from "../state/stack-state";
import type { OldCluster } from "../steps/gate/gate";
import type { LeftoversInputs } from "../steps/leftovers";
import type { NewCluster, PreflightInputs } from "../steps/preflight";
import { type AfterDecision, type Decision, onceDecided } from "./decision";
import { knownValue, runError } from "./engine/internals";
import { Step } from "./engine/step-resource";
import type { Placement } from "./foundation/placement";
import { toInputs } from "./inputs";

export interface PreflightResult {
  decision: Promise<Decision>;
  preflight: Step;
  /** Of the cluster that exists after this run. A new one counts once the step has stored it, so `--target` skips no check. */
  creation: pulumi.Output<Partial<Pick<Creation, "trigger" | "upgradedDate">>>;
  /** The names of the sections. The step may learn better ones than a preview has shown. */
  naming: Promise<Naming>;
  /**
   * What the step has stored. It rejects where the gate stopped a deletion: Pulumi deletes what a program leaves out once
   * that program has ended well, and with `--continue-on-error` it would end well without the step.
   */
  cleared: Promise<Creations>;
}

/** Only a stack with resources that come with each cluster has this step. */
export function createLeftovers(
  { settings }: ValidatedSettings,
  { name, parent, steps: provider, access }: Placement,
  decision: Promise<Decision>,
): Promise<Step[]> {
  return decision.then(({ state, leftovers, databaseId, refusal }) => {
    const hasAny = settings.ambariDatabase === true || settings.privateLink || settings.monitor !== undefined;
    if (!hasAny && leftovers.length === 0) return [];
    // A saved plan must not pin an id that the preview does not know.
    const claim = refusal ? state.claimedDatabase : databaseId;
    const inputs: Record<keyof LeftoversInputs, unknown> = {
      leftovers,
      claim: claim?.includes(UNKNOWN) ? pulumi.unknown : claim,
      access,
    };
    return [new Step("Leftovers", `${name}-leftovers`, inputs, { parent, provider })];
  });
}

/** A cluster is switched off only if Azure would take it again. */
function newClusterOf({ lifecycle, wanted }: Decision): NewCluster | undefined {
  const { step, status } = lifecycle;
  const { sparkSection } = wanted.checked.settings;
  if (step === "create") return { sparkSection, notes: [] };
  if (step !== "replace" && step !== "delete") return undefined;
  const { clusterId } = status.creation!;
  return {
    sparkSection,
    replaces: { clusterId, isOutsideState: !status.inState },
    // Its Ambari database does not exist yet.
    skipsRequest: step === "delete" && wanted.ambariServerId !== undefined,
    notes: alreadyMoved(lifecycle),
  };
}

/**
 * After a deletion that failed, the engine may not delete the Notebooks step before the cluster again. A program is not
 * told of `--replace`, so the next run saves in any case. A private cluster needs that run to get its endpoints back.
 */
function precaution({ state, lifecycle: { status }, wanted }: Decision): Deletion | undefined {
  const { settings } = wanted.checked;
  const { isOff, notebooksAwaitReplacement, notebooksOf, deployment } = state;
  const hasLostStep =
    !notebooksOf && deployment?.settings?.keepNotebooks && deployment.createdDate === status.createdDate;
  const isUnguarded = status.healthy && (isOff || notebooksAwaitReplacement || hasLostStep);
  return isUnguarded && settings.keepNotebooks && !settings.privateLink ? deletionFor("engine", settings) : undefined;
}

/** The last cluster is signed in to as it was created, whatever the settings now say. It has none if it takes tokens. */
export function oldPasswords({ lifecycle: { status, live }, wanted }: Decision): string[] {
  const { gatewayUsers, gatewayPassword: first } = status.creation!.requested;
  const known = [live!.gatewayPassword ?? first, wanted.live.gatewayPassword];
  return gatewayUsers ? [] : [...new Set(known.flatMap((password) => password ?? []))];
}

function oldClusterOf(decision: Decision): OldCluster | undefined {
  const {
    lifecycle: { deletion = precaution(decision), status },
    wanted,
  } = decision;
  if (!deletion) return undefined;
  const { clusterId, gatewayUsername = wanted.gatewayUsername } = status.creation!;
  const { sections, burstQueue } = wanted.live;
  const createdDate = status.createdDate ?? "";
  return {
    ...deletion,
    clusterId,
    createdDate,
    gatewayUsername,
    passwords: oldPasswords(decision),
    held: { sections, burstQueue },
    lakeUrl: wanted.lakeUrl,
  };
}

/** The step that has Azure check a new cluster, and that the cluster waits for. */
export function createPreflight(
  checked: ValidatedSettings,
  { name, parent, steps: provider, access, groupIsKept, state }: Placement,
  foundation: Foundation,
  { decision, dependsOn }: AfterDecision,
): PreflightResult {
  const decided = decision.then((found) => {
    const creations = storedText(found.lifecycle.creations);
    const inputs = {
      creations,
      newCluster: newClusterOf(found),
      oldCluster: JSON.stringify(oldClusterOf(found) ?? null),
    };
    // A saved plan must not pin what a preview made of values that it does not know.
    const needed = inputs.newCluster ? toInputs(deferredIn([checked.settings, foundation])) : [];
    return pulumi.all(needed).apply(() => inputs);
  });
  const inputs: Record<keyof PreflightInputs, unknown> = {
    creations: pulumi.secret(pulumi.output(decided).creations),
    newCluster: pulumi.unsecret(pulumi.output(decided).newCluster),
    oldCluster: pulumi.secret(pulumi.output(decided).oldCluster),
    refusal: decision.then(
      ({ refusal }) => refusal,
      () => undefined,
    ),
    readState: state.then(({ hasPreflight }) => hasPreflight),
    // The cluster's own inputs show all of it that may be shown.
    request: pulumi.secret(pulumi.jsonStringify(toInputs(clusterRequest(checked, foundation)))),
    ownership: toInputs(ownershipOf(checked.settings, foundation, groupIsKept)),
    access,
  };
  // The others are those of earlier formats, which stay until the cluster is replaced.
  const additionalSecretOutputs = ["creations", "fingerprint", "digest", "requested", "ambariDatabase"];
  const options = { parent, provider, dependsOn: onceDecided({ decision, dependsOn }), additionalSecretOutputs };
  const preflight = new Step("Preflight", `${name}-preflight`, { ...inputs, passed: undefined }, options);
  const stored = preflight.output<string | undefined>("creations").apply(creationsIn);
  const creation = decision.then(({ state: { accepted }, lifecycle: { step, creations } }) =>
    step === "create" || step === "replace"
      ? stored.apply((now) => now.accepted ?? accepted)
      : pulumi.output(creations.accepted),
  );
  const triggers = pulumi.output(creation).apply((one) => ({ trigger: one?.trigger, upgradedDate: one?.upgradedDate }));
  const namingAfterStep = async ({ lifecycle: { step, naming } }: Decision): Promise<Naming> =>
    (step === "create" || step === "replace" ? (await knownValue(stored))?.naming : undefined) ?? naming;
  async function clearance({ lifecycle: { deletion, creations } }: Decision): Promise<Creations> {
    if (pulumi.runtime.isDryRun() || !deletion) return creations;
    if ((await knownValue(preflight.output<boolean>("passed"), false)) !== false) return (await knownValue(stored))!;
    throw runError("The checks before a deletion did not pass, so the cluster stays.");
  }
  // A refusal of the decision is reported through `dependsOn`. From an input it would get a stack trace.
  const naming = decision.then(namingAfterStep, () => namingLike(FIRST_SPARK_SECTION));
  return {
    decision,
    preflight,
    creation: pulumi.unsecret(triggers),
    naming,
    cleared: decision.then(clearance, () => ({})),
  };
}
