// What `pulumi up` does, as a list of actions in plain words. A preview, `compare` and `advise` all print this list.
import type { Problem } from "../problems/settings-error";
import { plural } from "../problems/wording";
import { namesFileSystem } from "../settings/values/storage-address";
import { nameOf } from "./arm-id";
import type { ClusterSpec } from "./cluster-spec";
import type { Action, ChangedSetting, ChangedValue } from "./differences";
import { inPlaceActions } from "./in-place-actions";
import { creationRefusals, type Lifecycle } from "./lifecycle";
import { CREATION_TIME, lakeRisk, losses, metastoreRisk, replacementRisk } from "./replacement-effects";

export interface Change {
  settings: ChangedSetting[];
  values: ChangedValue[];
  actions: Action[];
  /** The actions' texts, and their warnings. */
  effects: string[];
  warnings: string[];
}

/** The lake that the stack has used so far. */
interface LakeInUse {
  isLeft: boolean;
  url?: string;
}

export function refusal({ key, message }: Problem): Action {
  return { kind: "refuse", text: "Stops, with no cluster created or deleted.", warning: `${key}: ${message}` };
}

export function changeOf({ settings, values }: Pick<Change, "settings" | "values">, actions: Action[]): Change {
  const effects = [...new Set(actions.map(({ text }) => text))];
  return {
    settings,
    values,
    actions,
    effects: effects.length > 0 ? effects : ["Nothing changes on the cluster."],
    warnings: actions.flatMap(({ warning }) => warning ?? []),
  };
}

function takeOver({ status: { creation, stillRunning } }: Lifecycle): Action {
  const stopped = `An earlier run stopped while creating ${nameOf(creation!.clusterId)}, and Azure`;
  const text = stillRunning
    ? `${stopped} is still at it. pulumi up waits and takes it over, or replaces it if the creation fails.`
    : `${stopped} finished it. pulumi up takes it over.`;
  return { kind: "take-over", text };
}

function beforeDeletion({ deletion }: Lifecycle): Action[] {
  const { drainMinutes = 0, savesNotebooks } = deletion ?? {};
  const wait = `Waits up to ${plural(drainMinutes, "minute")} for running apps to end, and deletes nothing if they do not.`;
  return [
    ...(drainMinutes > 0 ? [{ kind: "wait", text: wait } as const] : []),
    ...(savesNotebooks
      ? [{ kind: "notebooks", text: "Saves the notebooks to the lake, for the next cluster." } as const]
      : []),
  ];
}

const SWITCH_OFF =
  "Deletes the cluster. The lake, network, identity and metastore stay, and running: true brings it back at the same addresses.";
const IS_OFF = "The stack is off and has no cluster. Its settings take effect once running is true.";

function clusterActions(lifecycle: Lifecycle, wanted: ClusterSpec): Action[] {
  const [{ step }, { settings }] = [lifecycle, wanted.checked];
  if (step === "keep") return inPlaceActions(lifecycle, wanted);
  if (step === "resume" || step === "import") return [takeOver(lifecycle), ...inPlaceActions(lifecycle, wanted)];
  if (step === "absent") return [{ kind: "off", text: IS_OFF }];
  if (step === "delete") {
    const warning = `running: the cluster is deleted. ${losses(lifecycle, settings)}`;
    return [...beforeDeletion(lifecycle), { kind: "delete", text: SWITCH_OFF, warning }];
  }
  if (step === "replace") {
    const text = `Deletes the cluster, and creates a new one. The downtime is ${CREATION_TIME}.`;
    return [...beforeDeletion(lifecycle), { kind: "replace", text, warning: replacementRisk(lifecycle, settings) }];
  }
  const queue = `Then adds ${settings.apps ? "the queues of apps" : "the burst queue"} through Ambari, and YARN reloads its queues. No server restarts.`;
  const text = `Creates the cluster, in ${CREATION_TIME}. It is billed until pulumi destroy, or running: false.`;
  return [{ kind: "create", text }, ...(wanted.live.burstQueue ? [{ kind: "write", text: queue } as const] : [])];
}

function dataActions(lifecycle: Lifecycle, { checked: { settings } }: ClusterSpec, lake?: LakeInUse): Action[] {
  const actions: Action[] = [];
  if (!lake && !(settings.existingLake && namesFileSystem(settings.existingLake))) {
    const text = settings.existingLake
      ? "This creates a new, empty file system in the account of existingLake. To use one that is there, name it as existingLake.fileSystem."
      : "This creates a new, empty lake. To use an earlier one, set existingLake.";
    actions.push({ kind: "lake", text });
  }
  if (lake?.isLeft)
    actions.push({ kind: "lake", text: "Moves to another lake.", warning: lakeRisk(lifecycle, settings, lake.url) });
  const tables = metastoreRisk(lifecycle, settings);
  if (tables) actions.push({ kind: "metastore", text: "Gives up the old metastore in this run.", warning: tables });
  if (lifecycle.settings.some(({ key }) => key === "retainLake") && !settings.retainLake) {
    const warning = "retainLake: from now on, pulumi destroy deletes the lake with all its data.";
    actions.push({ kind: "lake", text: "No longer keeps the lake.", warning });
  }
  return actions;
}

/** `lake` is absent for a stack that has none yet. */
export function planChange(lifecycle: Lifecycle, wanted: ClusterSpec, lake?: LakeInUse): Change {
  if (lifecycle.refusals.length > 0) return changeOf(lifecycle, lifecycle.refusals.map(refusal));
  return changeOf(lifecycle, [...clusterActions(lifecycle, wanted), ...dataActions(lifecycle, wanted, lake)]);
}

/** For a preview in which Pulumi replaces a cluster that we would keep. A program is not told so in `pulumi up`. */
export function planUnaskedReplacement(lifecycle: Lifecycle, wanted: ClusterSpec, lake?: LakeInUse): Change {
  const { actions } = planChange({ ...lifecycle, step: "replace" }, wanted, lake);
  const text = "With --replace or --refresh, nothing is checked before the new cluster is created.";
  const faults = creationRefusals(wanted.checked.settings, wanted.ambariDatabase, lifecycle.status.creation);
  if (wanted.checked.settings.ambariDatabase === true)
    faults.push({
      key: "ambariDatabase",
      message:
        "it would get the old cluster's database, and Ambari needs an empty one. To replace the cluster, raise generation instead.",
    });
  const warning = [text, ...faults.map(({ key, message }) => `The new cluster would fail. ${key}: ${message}`)].join(
    " ",
  );
  return changeOf(lifecycle, [...actions, { kind: "replace", text: actions[0]!.text, warning }]);
}
