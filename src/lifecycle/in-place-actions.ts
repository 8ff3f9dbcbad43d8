// What `pulumi up` does to a cluster that it keeps. There is an action for each concern that its reconcilers will apply.
import { plural, quote } from "../problems/wording";
import { SETTINGS } from "../settings/parse-settings";
import { addedQueues, droppedQueues, isForKinds, queuesText, settingOf } from "../settings/queue-merge";
import { ambariTierFor } from "../sizing/ambari-tiers";
import {
  type Capacity,
  type ChangedKeys,
  type Concern,
  CONCERNS,
  dueConcerns,
  type LiveValues,
  same,
  type Tuned,
  usersBeyond,
  workerRange,
} from "../state/live-values";
import type { ClusterSpec } from "./cluster-spec";
import type { Action, ChangedSetting } from "./differences";
import { KINDS } from "./kind-changes";
import { type Lifecycle, retunes } from "./lifecycle";
import { keysToPutInForce, restartEffect } from "./restart-effect";
import { restartedServers } from "./section-readers";

const BURST_ON =
  "Adds the burst queue. Queues made in Ambari stay: their capacity is taken from the burst queue's, and they shrink if they would take over half of that.";
const BURST_OFF =
  "Removes the burst queue and puts the old queues back. If an app runs or waits in the burst queue, the update stops with nothing changed.";
const NEW_ENDPOINTS = "Replaces the private endpoints. Jobs go on, and clients are cut off meanwhile.";

const UNFINISHED_VALUES =
  "Finishes or takes back the values that a failed run left in Ambari. Servers that have to read them restart. Queues that YARN rejected need no restart.";

const update = (text: string): Action => ({ kind: "update", text });

function scriptUpdates({ scriptActions: old }: LiveValues, { scriptActions: next }: LiveValues): Action[] {
  const runs = next.flatMap((script) => {
    const earlier = old.find(({ name }) => name === script.name);
    if (same(earlier, script)) return [];
    return [`Runs the ${earlier ? "changed" : "new"} script action ${quote(script.name)} on the running nodes.`];
  });
  const removed = old
    .filter(({ name }) => !next.some((script) => script.name === name))
    .map(({ name }) => `Removes the script action ${quote(name)}. What it did is not undone.`);
  const texts = [...runs, ...removed];
  return (texts.length > 0 ? texts : ["Checks the script actions. None has changed."]).map(update);
}

function userUpdate({ gatewayUsers: old = [] }: LiveValues, { gatewayUsers: next = [] }: LiveValues): Action {
  const [added, removed] = [usersBeyond(next, old).length, usersBeyond(old, next).length];
  return update(`Sets the gateway's users in place: ${added} added, ${removed} removed.`);
}

/** Microsoft's article on script actions says that a new password may break the persisted ones. */
function passwordWarning({ scriptActions }: LiveValues): string | undefined {
  const names = scriptActions.filter(({ roles }) => roles.includes("workernode")).map(({ name }) => quote(name));
  if (names.length === 0) return undefined;
  return `gatewayPassword: scaling may fail after this change, because a script action that each new worker runs can depend on the old password: ${names.join(", ")}. Try adding a worker afterwards.`;
}

function concernActions(concern: Concern, live: LiveValues, wanted: LiveValues): Action[] {
  if (concern === "scriptActions") return scriptUpdates(live, wanted);
  if (concern === "gatewayUsers") return [userUpdate(live, wanted)];
  const [text, warning] = [CONCERNS[concern].update, concern === "gatewayPassword" && passwordWarning(wanted)];
  return text ? [{ kind: "update", text, ...(warning && { warning }) }] : [];
}

/** The risks are from Microsoft's article on scaling a cluster. */
function resize(old: Capacity, next: Capacity): Action[] {
  if (same(old, next)) return [];
  const [before, after] = [workerRange(old), workerRange(next)];
  const fixed = `${old.autoscale ? "Switches autoscale off, and resizes" : "Resizes"} to ${plural(after.least, "worker")}.`;
  const text = next.autoscale ? `Sets autoscale to ${after.least} to ${after.most} workers.` : fixed;
  const risks = [
    ...(after.most < before.most ? ["Running and pending jobs can fail when workers are removed."] : []),
    ...(after.least < before.least && after.least < 3 ? ["Below 3 workers, HDFS can get stuck in safe mode."] : []),
  ];
  const key = next.autoscale || old.autoscale ? "autoscale" : "workerCount";
  if (risks.length === 0) return [{ kind: "resize", text }];
  return [{ kind: "shrink", text, warning: `${key}: the cluster shrinks. ${risks.join(" ")}` }];
}

export function queueActions({ burstQueue: old }: Tuned, { burstQueue: next }: Tuned): Action[] {
  const [was, is] = [settingOf(old), settingOf(next)];
  const texts = was === "burstQueue" && is !== was ? [BURST_OFF] : [];
  const gone = isForKinds(old) ? droppedQueues(old, next) : [];
  if (gone.length > 0)
    texts.push(
      `Removes the ${queuesText(gone)} of apps. If an app runs or waits there, the update stops with nothing changed.`,
    );
  if (was === "apps" && is !== was) texts.push("Puts back the queues that the cluster had before apps.");
  const added = isForKinds(next) ? addedQueues(next).filter((queue) => !addedQueues(old).includes(queue)) : [];
  if (added.length > 0)
    texts.push(
      `Adds the ${queuesText(added)} for apps. If a queue was made in Ambari, the update stops with nothing changed.`,
    );
  if (is === "burstQueue" && was !== is) texts.push(BURST_ON);
  return texts.map(update);
}

export function retune(settings: ChangedSetting[], changed: ChangedKeys, shrinks = false): Action[] {
  if (Object.keys(changed).length === 0) return [];
  const { text, disruptive } = restartEffect(changed);
  const kind = restartedServers(changed).length > 0 ? "restart" : "write";
  const writes = `Writes ${Object.keys(changed).join(", ")} through Ambari.`;
  // That jobs go on is true of the retune alone.
  if (!disruptive) return [{ kind, text: shrinks && kind === "write" ? writes : `${writes} ${text}` }];
  const causes = settings.map(({ key }) => key).filter(retunes);
  return [{ kind, text: writes, warning: `${causes.join(", ") || "The new values"}: ${text}` }];
}

function notices({ live, status }: Lifecycle, { checked: { settings }, live: wanted }: ClusterSpec): Action[] {
  const actions: Action[] = [];
  const [oldTier, tier] = [live!, wanted].map(({ capacity }) => ambariTierFor(workerRange(capacity).most).database);
  if (settings.ambariDatabase === true && oldTier !== tier)
    actions.push(update(`Moves Ambari's database from tier ${oldTier} to ${tier}.`));
  const { generation } = status.creation!;
  if (settings.generation < generation) {
    const text = `generation: ${settings.generation} is below the deployed ${generation}, so the cluster stays. To replace it, set generation to ${generation + 1}.`;
    actions.push({ kind: "hold", text });
  }
  return actions;
}

function besideCluster(key: string, { checked: { settings } }: ClusterSpec): Action {
  if (key === "protectData" && !settings.protectData) return update("Removes the delete locks of protectData.");
  if (key === "privateEndpointSubnetResourceId") return update(NEW_ENDPOINTS);
  return update(`Applies ${key} to the stack's other Azure resources. The cluster itself is not changed.`);
}

export function inPlaceActions(lifecycle: Lifecycle, spec: ClusterSpec): Action[] {
  const wanted = spec.live;
  const { settings, values, holdsValues } = lifecycle;
  const live = lifecycle.live!;
  const beside = settings.filter(({ key }) => SETTINGS[key].change === "resources").map(({ key }) => key);
  const capacity = resize(live.capacity, wanted.capacity);
  const tuned = holdsValues ? { ...wanted, sections: live.sections } : wanted;
  const held =
    `This release of hdinsight-spark works out other values for ${values.flatMap(({ section, key }) => (section === KINDS ? [] : key)).join(", ")}. Since onSettingsChange is ` +
    "replace, the cluster is kept as it is, and gets the new values when it is next replaced.";
  return [
    ...dueConcerns(live, tuned).flatMap((concern) => concernActions(concern, live, wanted)),
    ...beside.map((key) => besideCluster(key, spec)),
    ...notices(lifecycle, spec),
    ...capacity,
    ...retune(settings, keysToPutInForce(live, tuned), capacity[0]?.kind === "shrink"),
    ...(live.unfinished.includes("sections") ? [{ kind: "write", text: UNFINISHED_VALUES } as const] : []),
    ...queueActions(live, wanted),
    ...(holdsValues ? [{ kind: "hold", text: held } as const] : []),
  ];
}
