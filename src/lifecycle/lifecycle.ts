// The one decision on whether a cluster is created, kept, taken over, replaced or deleted, or whether the run is refused.
import type { Problem } from "../problems/settings-error";
import { SIZING_SETTINGS } from "../settings/groups/sizing-settings";
import { type SettingKey, SETTINGS, type Settings } from "../settings/parse-settings";
import { newClusterQueueProblems } from "../settings/plan-request";
import { unwritableKeyFaults } from "../settings/section-names";
import { PREEMPTION_PROPERTIES } from "../sizing/burst-queues";
import { digestOf, type Journal, type LiveValues, QUEUES, same, type Tuned } from "../state/live-values";
import type { Creation, Creations, Naming, RecordedSettings, StackState } from "../state/stack-state";
import { nameOf } from "./arm-id";
import type { ClusterSpec } from "./cluster-spec";
import { awaitsSuccessor, type ClusterStatus, clusterStatus, type Found, lastCreated } from "./cluster-status";
import { type Deletion, deletionFor } from "./deletion";
import { type ChangedSetting, changedSettings, type ChangedValue, changedValues } from "./differences";
import { KEPT_NAMES } from "./foundation";
import { KINDS } from "./kind-changes";
import { nextNaming } from "./section-naming";

/** What is known to be on the last cluster, and how the wanted one differs from it. */
export interface Comparison {
  live?: LiveValues & Tuned & Pick<Journal, "unfinished">;
  deployedSettings?: RecordedSettings;
  /** Pulumi deletes the lake and the metastore that this run drops, whatever `deployedSettings` say. */
  disposesOfData?: boolean;
  settings: ChangedSetting[];
  values: ChangedValue[];
}

export interface Lifecycle extends Comparison {
  /** `resume` keeps a cluster whose creation Pulumi did not see to the end, and `import` one that it never stored. */
  step: "create" | "keep" | "resume" | "import" | "replace" | "delete" | "absent";
  status: ClusterStatus;
  /** Why a healthy cluster is replaced, and the settings that ask for it. */
  cause?: { rule: "fixed" | "generation" | "onSettingsChange"; keys: SettingKey[] };
  deletion?: Deletion;
  /** The cluster keeps its values: only a release has changed them, and Ambari is taken to be out of reach. */
  holdsValues: boolean;
  /** With any of these, nothing is carried out. */
  refusals: Problem[];
  /** What the stack stores once this has passed Azure's checks. */
  creations: Creations;
  /** The names of the sections, for whichever cluster is created next. */
  naming: Naming;
}

function compare(state: StackState, creation: Creation | undefined, wanted: ClusterSpec): Comparison {
  const { journal, deployment } = state;
  const isOfLastCluster = (record?: { createdDate?: string }): boolean =>
    record !== undefined && [undefined, "", lastCreated(state)].includes(record.createdDate);
  const live = isOfLastCluster(journal) ? journal : creation && { ...creation.requested, unfinished: [] };
  const deployedSettings = isOfLastCluster(deployment) ? deployment!.settings : creation?.settings;
  return {
    live,
    deployedSettings,
    disposesOfData: state.disposesOfData,
    settings: changedSettings(deployedSettings, wanted.settings),
    values: changedValues(live ?? { sections: {} }, deployment?.shownValues ?? {}, wanted),
  };
}

/** The changed settings that count. A name whose setting is removed stays in use. */
export function changedKeysOf(changes: ChangedSetting[], settings: Settings): SettingKey[] {
  const isKept = (key: SettingKey): boolean => KEPT_NAMES.some((name) => name === key) && settings[key] === undefined;
  return changes.map(({ key }) => key).filter((key) => !isKept(key));
}

/** Only Ambari can write our queues, so a new cluster would not spare us that. */
function needsRetune({ values, live }: Comparison, { live: wanted }: ClusterSpec): boolean {
  const isQueueValue = ({ section, key }: ChangedValue): boolean =>
    section === QUEUES || section === KINDS || PREEMPTION_PROPERTIES.some(([own]) => own === key);
  return values.some((value) => !(live?.burstQueue || wanted.burstQueue) || !isQueueValue(value));
}

/** Whether a setting changes values in Ambari. */
export const retunes = (key: SettingKey): boolean =>
  key in SIZING_SETTINGS || key === "monitor" || SETTINGS[key].change === "retune";

function replacementCause(creation: Creation, compared: Comparison, wanted: ClusterSpec): Lifecycle["cause"] {
  const { settings } = wanted.checked;
  const keys = changedKeysOf(compared.settings, settings);
  const isRenamed = settings.clusterName !== undefined && nameOf(wanted.clusterId) !== nameOf(creation.clusterId);
  const fixed = keys.filter((key) => SETTINGS[key].change === "replace");
  if (!creation.requested.gatewayUsers !== !settings.gatewayUsers) fixed.unshift("gatewayUsers");
  // In the digest of a release that fixed it, a metastore's password cannot be told from the rest.
  const passwords = keys.filter((key) => key.endsWith("MetastorePassword"));
  if (isRenamed || digestOf(wanted.fixed) !== creation.fixed)
    return { rule: "fixed", keys: fixed.length > 0 ? fixed : passwords };
  if (settings.generation > creation.generation) return { rule: "generation", keys: ["generation"] };
  const switchesMonitor = !compared.deployedSettings?.monitor !== !settings.monitor;
  const tuning = keys.filter((key) => retunes(key) && key !== "burstQueue" && (key !== "monitor" || switchesMonitor));
  const replaces = settings.onSettingsChange === "replace" && tuning.length > 0 && needsRetune(compared, wanted);
  return replaces ? { rule: "onSettingsChange", keys: tuning } : undefined;
}

/** What is sure to fail any new cluster, and would show only once the old one is gone. */
export function creationRefusals(settings: Settings, database?: string, last?: Creation): Problem[] {
  const problems = newClusterQueueProblems(settings);
  if (database && database.toLowerCase() === last?.ambariDatabase?.toLowerCase()) {
    const message =
      "the stack's last cluster has filled that database, and Ambari needs an empty one. Name a new, empty one, or set it to true.";
    problems.push({ key: "ambariDatabase", message });
  }
  if (settings.storageSku === "Standard_GZRS" && !settings.existingLake) {
    const message =
      'HDInsight cannot create a cluster on a lake with "Standard_GZRS". Use Standard_ZRS or Standard_GRS.';
    problems.push({ key: "storageSku", message });
  }
  return problems;
}

function newCreation(state: StackState, wanted: ClusterSpec): Creation {
  const { clusterId, location, network, ambariDatabase, gatewayUsername, requested, settings } = wanted;
  const serial = (state.accepted?.serial ?? 0) + 1;
  const identity = { serial, trigger: `cluster ${serial}`, fixed: digestOf(wanted.fixed) };
  return {
    ...identity,
    clusterId,
    location,
    network,
    ambariDatabase,
    gatewayUsername,
    requested,
    settings,
    generation: Math.max(wanted.checked.settings.generation, state.accepted?.generation ?? 1),
    successorOf: lastCreated(state),
  };
}

const CHANGED_SINCE =
  "A setting that replaces the cluster has changed since the interrupted run, whose cluster is not in Pulumi's state yet. " +
  "Undo the change, run pulumi up, and then make it again.";

const RESIZE_WITH_UPGRADE =
  "the workers change along with an upgrade of hdinsight-spark, and onSettingsChange is replace. " +
  "Undo the change, run pulumi up for the upgrade alone, and then make it again.";

type Outcome = Pick<Lifecycle, "step" | "refusals" | "creations"> & Partial<Lifecycle>;

function deletionOf(
  state: StackState,
  { exists, healthy, isSuccessor, creation }: ClusterStatus,
  wanted: ClusterSpec,
): Deletion | undefined {
  const given = wanted.checked.settings;
  // Switching `keepNotebooks` off saves one last time.
  const settings = { ...given, keepNotebooks: given.keepNotebooks || state.notebooksOf !== undefined };
  if (!exists) return undefined;
  if (!healthy) return deletionFor("failedCreation", settings);
  if (!settings.running) return deletionFor("switchOff", settings);
  const isAskedFor = settings.generation > creation!.generation || isSuccessor;
  return deletionFor(isAskedFor ? "generation" : "replacement", settings);
}

/** A cluster goes only if it could come back. */
function switchedOff(state: StackState, status: ClusterStatus, wanted: ClusterSpec): Outcome {
  const creations = { accepted: state.accepted, previous: state.previous, isOff: true };
  if (!status.exists) return { step: "absent", refusals: [], creations };
  const refusals = creationRefusals(wanted.checked.settings, wanted.ambariDatabase, status.creation).map(
    ({ key, message }) => ({
      key: "running",
      message: `the cluster is not switched off, because it could not be created again. ${key}: ${message}`,
    }),
  );
  return { step: "delete", deletion: deletionOf(state, status, wanted), refusals, creations };
}

function renewed(state: StackState, status: ClusterStatus, wanted: ClusterSpec): Outcome {
  const { exists, creation, reason } = status;
  const { settings } = wanted.checked;
  const refusals = creationRefusals(settings, wanted.ambariDatabase, creation);
  // A server that closes is updated only after the new cluster's creation, which would need the new password.
  const changed = changedSettings(state.deployment?.settings, wanted.settings).map(({ key }) => key);
  const closes = (["privateLink", "outboundOnly"] as const).some((key) => settings[key] && changed.includes(key));
  if (
    status.healthy &&
    closes &&
    settings.hiveMetastore === true &&
    state.children["hive-sql"] &&
    changed.includes("hiveMetastorePassword")
  )
    refusals.push({
      key: "hiveMetastorePassword",
      message: "cannot change in the run that makes the cluster private. Change it in a run of its own.",
    });
  return {
    step: exists ? "replace" : "create",
    deletion: deletionOf(state, status, wanted),
    refusals: reason && refusals.length > 0 ? [{ key: nameOf(creation!.clusterId), message: reason }] : refusals,
    creations: { accepted: newCreation(state, wanted), previous: creation },
  };
}

function kept(
  state: StackState,
  { inState, configured, creation }: ClusterStatus,
  compared: Comparison,
  wanted: ClusterSpec,
): Outcome {
  const { settings } = wanted.checked;
  const { live } = compared;
  const switchesQueues = !live?.burstQueue !== !wanted.live.burstQueue;
  const holdsValues = settings.onSettingsChange === "replace" && !switchesQueues && needsRetune(compared, wanted);
  const refusals: Problem[] = [];
  // The new workers would come without their values. Only a stack with no record of its settings gets here.
  if (holdsValues && !same(live?.capacity, wanted.live.capacity))
    refusals.push({ key: "workerCount", message: RESIZE_WITH_UPGRADE });
  const written = holdsValues ? [] : [...new Set(compared.values.map(({ section }) => section))];
  for (const message of unwritableKeyFaults(wanted.live.sections, written))
    refusals.push({ key: "configurations", message });
  const isTakenBack = awaitsSuccessor(state) && creation === state.previous;
  const creations = { accepted: creation!, previous: isTakenBack ? undefined : state.previous };
  const unfinished = inState ? "resume" : "import";
  return { step: configured ? "keep" : unfinished, holdsValues, refusals, creations };
}

export function decideLifecycle(state: StackState, wanted: ClusterSpec, found?: Found): Lifecycle {
  const status = clusterStatus(state, found);
  const { healthy, inState, isSuccessor, isBlocked, creation, reason } = status;
  const compared = compare(state, creation, wanted);
  const cause = healthy ? replacementCause(creation!, compared, wanted) : undefined;
  const naming = nextNaming(state, status, wanted.checked.settings.sparkSection);
  const decided = (outcome: Outcome): Lifecycle => {
    // What a running cluster has shown is in its journal, so a run that keeps the cluster stores nothing new.
    const stored = ["create", "replace", "delete"].includes(outcome.step) ? naming : state.naming;
    const workedDate = outcome.deletion && healthy ? status.createdDate : state.workedDate;
    const creations = { ...outcome.creations, naming: stored, workedDate };
    return { ...compared, status, cause, holdsValues: false, naming, ...outcome, creations };
  };
  const refused = (message: string): Lifecycle =>
    decided({
      step: "keep",
      refusals: [{ key: nameOf(creation!.clusterId), message }],
      creations: { accepted: creation },
    });

  if (isBlocked) return refused(reason!);
  if (!wanted.checked.settings.running) return decided(switchedOff(state, status, wanted));
  // An import with the change would pass for a cluster that has it.
  if (cause && !inState && !isSuccessor) return refused(CHANGED_SINCE);
  if (cause || !healthy || isSuccessor) return decided(renewed(state, status, wanted));
  return decided(kept(state, status, compared, wanted));
}
