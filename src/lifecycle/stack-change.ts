// The change from one stack file to another, with no credentials. The old file is taken to be what is deployed.
import { MASK, resolved, type Resolver } from "../input/deferred";
import type { ValidatedSettings } from "../settings/check-settings";
import { cloudNamed, regionName } from "../settings/clouds";
import { AS_NOTED, CANNOT_PUT_ON, CANNOT_TAKE_OFF } from "../settings/existing-cluster";
import type { StackFile } from "../stack/stack-file";
import type { Ownership, StackState } from "../state/stack-state";
import { type ClusterSpec, clusterSpec } from "./cluster-spec";
import { dataRefusals, keepsGroup, ownershipOf } from "./data-guards";
import type { Action } from "./differences";
import { planTuning, tuningSpec } from "./existing-change";
import { assumedFoundation } from "./foundation";
import { assumedLibraries, withLibraries } from "./libraries";
import { decideLifecycle } from "./lifecycle";
import { type Change, changeOf, planChange, refusal } from "./plan-change";

export interface CheckedStack {
  file: StackFile;
  checked: ValidatedSettings;
}

type Side = ClusterSpec & { ownership: Required<Ownership>; lakeId: string };

/** A secret that cannot be opened is told by its ciphertext, which changes whenever it is set again. */
function resolverOf({ unopened, project }: StackFile): Resolver {
  return (value) => unopened[`${project}:${/^\w+/.exec(value.key)![0]}`]?.join() ?? value.source();
}

function sideOf({ file, checked }: CheckedStack, earlier?: CheckedStack): Side {
  const resolve = resolverOf(file);
  const settings = resolved(checked.settings, resolve);
  const location = regionName(settings.location ?? file.values["azure-native:location"]) ?? "";
  const cloud = cloudNamed(file.values["azure-native:environment"]);
  const before = earlier && resolved(earlier.checked.settings, resolverOf(earlier.file));
  const foundation = assumedFoundation(settings, { location, cloud }, before);
  return {
    ...clusterSpec(withLibraries(checked, assumedLibraries(checked)), foundation, resolve),
    ownership: resolved(ownershipOf(checked.settings, foundation, keepsGroup(checked.settings, "spark-rg")), resolve),
    lakeId: `${foundation.lake.accountId}/${foundation.lake.name}`.toLowerCase(),
  };
}

const NEW_STACK: StackState = { children: {}, ids: [] };

/** What a stack holds once it has been deployed. */
function stateAfter(spec: Side): StackState {
  const { clusterId, live, settings, shownValues } = spec;
  const createdDate = "deployed";
  const { creations } = decideLifecycle(NEW_STACK, spec);
  if (creations.isOff) return { ...NEW_STACK, ...creations, deployment: { settings, shownValues } };
  return {
    ...NEW_STACK,
    ...creations,
    cluster: { createdDate },
    journal: { ...live, clusterId, createdDate, unfinished: [], before: {}, seen: {}, verified: true },
    deployment: { settings, shownValues, createdDate },
  };
}

const GONE: Action = {
  kind: "delete",
  text: "The stack file is gone, so pulumi up no longer runs for this stack.",
  warning: "If the stack is deployed, its cluster runs and is billed until pulumi destroy, which deletes it.",
};

function ownedChange(old: CheckedStack | undefined, next: CheckedStack): Change {
  const [deployed, wanted] = [old && sideOf(old), sideOf(next, old)];
  const state = deployed ? stateAfter(deployed) : NEW_STACK;
  const lifecycle = decideLifecycle(state, wanted);
  lifecycle.refusals.push(...dataRefusals(deployed?.ownership ?? {}, wanted.ownership));
  return planChange(lifecycle, wanted, deployed && { isLeft: deployed.lakeId !== wanted.lakeId });
}

function tuningChange(old: CheckedStack | undefined, next: CheckedStack): Change {
  const [deployed, wanted] = [old, next].map((side) => side && tuningSpec(side.checked, resolverOf(side.file)));
  const isSameCluster = deployed?.settings.existingCluster!.digest === wanted!.settings.existingCluster!.digest;
  const journal = deployed && isSameCluster ? { ...deployed.live, before: {} } : undefined;
  const change = planTuning({ journal, deployment: deployed }, wanted!);
  return { ...change, effects: [...change.effects, AS_NOTED] };
}

const tunesOnly = (stack?: CheckedStack): boolean => stack?.checked.settings.existingCluster !== undefined;
const NOTHING = { settings: [], values: [] };

/** The provider's settings that say where the stack is, each with what tells two of its values apart. */
const PLACE_KEYS: Record<string, (text: string) => string> = {
  "azure-native:subscriptionId": (id) => id.trim().toLowerCase(),
  "azure-native:tenantId": (id) => id.trim().toLowerCase(),
  "azure-native:environment": (name) => cloudNamed(name).name,
  "azure-native:metadataHost": (host) => host.trim().toLowerCase(),
};

/** azure-native replaces no resource when its own settings change: its `DiffConfig` names none. */
export function providerMoves(old: CheckedStack, next: CheckedStack): Action[] {
  const changes = Object.entries(PLACE_KEYS).flatMap(([key, meaningOf]) => {
    // The id of an existing cluster holds its subscription.
    if (tunesOnly(next) && key === "azure-native:subscriptionId") return [];
    const [from, to] = [old.file, next.file].map(({ values, secretKeys, unopened }) => ({
      meaning: unopened[key]?.join() ?? meaningOf(values[key] ?? ""),
      shown: secretKeys.includes(key) ? MASK : values[key] || "not set",
    }));
    return from!.meaning === to!.meaning ? [] : [`${key}: ${from!.shown} → ${to!.shown}`];
  });
  if (changes.length === 0) return [];
  const text = `Signs in with other settings (${changes.join(", ")}), and moves nothing: what is deployed stays where it is, and is billed there.`;
  const lookup = next.checked.settings.existingResourceGroup
    ? " existingResourceGroup is looked up there, and if it is found, the cluster is replaced."
    : "";
  const warning =
    "If that is another subscription, tenant or cloud, whatever pulumi up creates or replaces is sent there. That can " +
    `fail, even after the old cluster is deleted.${lookup} To move, undo the change and deploy a new stack.`;
  return [{ kind: "update", text, warning }];
}

/** A side is undefined where the stack is new, or gone. */
export function changeBetween(old: CheckedStack | undefined, next: CheckedStack | undefined): Change {
  if (!next) return changeOf(NOTHING, [tunesOnly(old) ? { kind: "off", text: GONE.text } : GONE]);
  if (old && tunesOnly(old) !== tunesOnly(next)) {
    const message = tunesOnly(next) ? CANNOT_PUT_ON : `is not set. ${CANNOT_TAKE_OFF}`;
    return changeOf(NOTHING, [refusal({ key: "existingCluster", message })]);
  }
  const planned = (tunesOnly(next) ? tuningChange : ownedChange)(old, next);
  const moves = old ? providerMoves(old, next) : [];
  const change = moves.length > 0 ? changeOf(planned, [...moves, ...planned.actions]) : planned;
  const partlyRead = [old?.file, next.file].flatMap((file) => (file?.importsEnvironments ? [file.path] : []));
  if (partlyRead.length === 0) return change;
  const caveat = `${partlyRead.join(", ")}: settings from Pulumi ESC environments were not read, and may do more than this.`;
  return { ...change, warnings: [caveat, ...change.warnings] };
}
