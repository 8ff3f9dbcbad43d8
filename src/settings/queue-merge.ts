// Adds our queues to those that a cluster has, and takes them out again. Ours are the burst queue, or those of `apps`.
import { firstFew, quote } from "../problems/wording";
import { BURST_QUEUE, itemsIn, keyAt, lineOf, queuesFrom, SCHEDULER, THRIFT_QUEUE } from "../sizing/queue-tree";

/** The keys of `capacity-scheduler`. */
export type QueueValues = Record<string, string>;

/** For each key that we changed: the value that we found, and those that we left. */
type QueueEdits = Map<string, { found: string | undefined; left: (string | undefined)[] }>;

/** The setting that asks for our queues. A stack has at most one of the two. */
type QueueSetting = "burstQueue" | "apps";

/** Queues that ours cannot be added to, or taken from. */
export class QueueConflict extends Error {
  constructor(
    readonly key: string,
    readonly fault: string,
    setting: QueueSetting = "burstQueue",
  ) {
    super(`${setting}: ${key} in capacity-scheduler ${fault}`);
  }
}

const DEFAULT = "default";
export const QUEUE_LIST = keyAt("root", "queues");
export const queueKey = (queue: string, name: string): string => keyAt(`root.${queue}`, name);
const capacityKey = (queue: string): string => queueKey(queue, "capacity");

const HDINSIGHTS = [DEFAULT, THRIFT_QUEUE];
const MOST_QUEUES_NAMED = 10;

export const listedQueues = (values: QueueValues = {}): string[] => itemsIn(values[QUEUE_LIST]);

/**
 * Whether our values are for `apps`. Here and below, `ours` is what a plan sets, or a whole section that we wrote. No
 * kind may be named burst, and the kinds' queues stand beside HDInsight's two and no others.
 */
export const isForKinds = (ours?: QueueValues): boolean => !!ours && !listedQueues(ours).includes(BURST_QUEUE);

export const settingOf = (ours?: QueueValues): QueueSetting | undefined =>
  ours && (isForKinds(ours) ? "apps" : "burstQueue");

export function addedQueues(ours?: QueueValues): string[] {
  if (!ours) return [];
  return isForKinds(ours) ? listedQueues(ours).filter((queue) => !HDINSIGHTS.includes(queue)) : [BURST_QUEUE];
}

/** YARN lets go of these only at a restart. */
export const droppedQueues = (old?: QueueValues, next?: QueueValues): string[] =>
  addedQueues(old).filter((queue) => !addedQueues(next).includes(queue));

/** To follow "the". */
export const queuesText = (queues: string[]): string =>
  `${queues.length === 1 ? "queue" : "queues"} ${firstFew(queues, MOST_QUEUES_NAMED)}`;

export const isKeyOf = (queues: string[], key: string): boolean =>
  queues.some((queue) => key.startsWith(queueKey(queue, "")));

/** Whether the queues that we added have, in `values`, all that they have in `ours`. */
export function hasSameQueues(values: QueueValues, ours: QueueValues): boolean {
  const added = addedQueues(ours);
  return Object.keys(ours).every((key) => !isKeyOf(added, key) || sameQueueValue(key, values[key], ours[key]));
}

/** The kinds' values, with further queues that take no app and no capacity. */
export function withStopped(planned: QueueValues, queues: string[]): QueueValues {
  const stopped = { ...planned, [QUEUE_LIST]: [...listedQueues(planned), ...queues].join() };
  for (const queue of queues)
    Object.assign(stopped, { [capacityKey(queue)]: "0", [queueKey(queue, "state")]: "STOPPED" });
  return stopped;
}

/** Has each conflict name the setting that is the cause. */
function onBehalfOf<T>(ours: QueueValues, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof QueueConflict ? new QueueConflict(error.key, error.fault, settingOf(ours)) : error;
  }
}

/** Ambari's queue pages write numbers and lists back in a form of their own. */
export function sameQueueValue(key: string, a: string | undefined, b: string | undefined): boolean {
  if (a === undefined || b === undefined) return a === b;
  if (key === QUEUE_LIST) return itemsIn(a).sort().join() === itemsIn(b).sort().join();
  return a.trim() === b.trim() || (a.trim() !== "" && b.trim() !== "" && Number(a) === Number(b));
}

const rounded = (value: number): number => Number(value.toFixed(8));
const total = (numbers: number[]): number => rounded(numbers.reduce((sum, value) => sum + value, 0));

function numberAt(values: QueueValues, key: string, byDefault: number): number {
  const value = Number(values[key] ?? byDefault);
  if (Number.isFinite(value)) return value;
  throw new QueueConflict(key, `is ${quote(values[key])}. Give it as a plain number, and a capacity in percent.`);
}

const capacityOf = (values: QueueValues, queue: string): number => numberAt(values, capacityKey(queue), 0);

/** A queue's capacity in percent of the cluster. `path` is below the root, such as `team.etl`. */
function absoluteCapacity(values: QueueValues, path: string): number {
  return lineOf(path).reduce((percent, queue) => percent * (capacityOf(values, queue) / 100), 100);
}

/** The percent of the cluster that one user may hold in a queue. */
function userRoom(values: QueueValues, path: string): number {
  const factor = numberAt(values, queueKey(path, "user-limit-factor"), 1);
  return factor < 0 ? 100 : rounded(Math.min(100, absoluteCapacity(values, path) * factor));
}

function leavesOf(values: QueueValues, path: string): string[] {
  const children = itemsIn(values[queueKey(path, "queues")]);
  return children.length > 0 ? children.flatMap((child) => leavesOf(values, `${path}.${child}`)) : [path];
}

/** YARN reads -1 as no limit. */
function maximumOf(values: QueueValues, queue: string): number {
  const maximum = numberAt(values, queueKey(queue, "maximum-capacity"), 100);
  return maximum < 0 ? 100 : maximum;
}

function refuseUnfitQueues(own: QueueValues): void {
  for (const [key, list] of Object.entries(own)) {
    if (!key.endsWith(".queues") || !itemsIn(list).includes(BURST_QUEUE)) continue;
    const fix = "Rename or remove that queue, or set burstQueue to false.";
    throw new QueueConflict(key, `already has a queue named ${BURST_QUEUE}, which burstQueue did not make. ${fix}`);
  }
  const fix = "The plan's apps run in it. Put it back, or set burstQueue to false.";
  if (!itemsIn(own[QUEUE_LIST]).includes(DEFAULT))
    throw new QueueConflict(QUEUE_LIST, `is ${quote(own[QUEUE_LIST] ?? "")}, without the queue default. ${fix}`);
  if (itemsIn(own[queueKey(DEFAULT, "queues")]).length > 0)
    throw new QueueConflict(
      queueKey(DEFAULT, "queues"),
      `gives the default queue child queues, so it can take no apps. ${fix}`,
    );
}

/**
 * The capacities of the queues that the plan does not know, and of the burst queue, which pays for them: `default`
 * needs all of its own. The burst queue keeps half, and if that leaves too little the others shrink in proportion.
 */
function sharedCapacities(merged: QueueValues, foreign: string[]): QueueValues {
  const sum = (queues: string[]): number => total(queues.map((queue) => capacityOf(merged, queue)));
  const fixed = itemsIn(merged[QUEUE_LIST]).filter((queue) => queue !== BURST_QUEUE && !foreign.includes(queue));
  const shared = 100 - sum(fixed);
  const scale = shared / 2 / sum(foreign);
  const shrunk = (scale < 1 ? foreign : []).map(
    (queue) => [capacityKey(queue), `${Math.floor(rounded(1000 * scale * capacityOf(merged, queue))) / 1000}`] as const,
  );
  const taken = scale < 1 ? total(shrunk.map(([, capacity]) => Number(capacity))) : sum(foreign);
  return { ...Object.fromEntries(shrunk), [capacityKey(BURST_QUEUE)]: `${rounded(shared - taken)}` };
}

/** Preemption is switched on for the burst queue's sake, and must not cost another queue its containers. */
function protection(own: QueueValues, planned: QueueValues, queue: string): QueueValues {
  const [disabled, priority] = [queueKey(queue, "disable_preemption"), queueKey(queue, "priority")];
  const wanted = numberAt(planned, queueKey(DEFAULT, "priority"), 0);
  return {
    ...(!(disabled in own) && { [disabled]: "true" }),
    ...(numberAt(own, priority, 0) < wanted && { [priority]: `${wanted}` }),
  };
}

function refuseLowMaximums(merged: QueueValues): void {
  for (const queue of listedQueues(merged).filter((name) => capacityOf(merged, name) > maximumOf(merged, name))) {
    const [key, needed] = [queueKey(queue, "maximum-capacity"), capacityOf(merged, queue)];
    throw new QueueConflict(key, `is ${merged[key]}, and the queue needs a capacity of ${needed}. Raise it to that.`);
  }
}

/** In none of the cluster's own queues may a user take less than before. */
function burstEdits(own: QueueValues, planned: QueueValues): QueueValues {
  refuseUnfitQueues(own);
  const queues = [...itemsIn(own[QUEUE_LIST]), BURST_QUEUE];
  const absent = itemsIn(planned[QUEUE_LIST]).filter((queue) => !queues.includes(queue));
  const edits = Object.fromEntries(
    Object.entries(planned).filter(([key]) => !absent.some((queue) => key.startsWith(queueKey(queue, "")))),
  );
  edits[QUEUE_LIST] = queues.join(",");
  const foreign = queues.filter((queue) => !(capacityKey(queue) in planned));
  Object.assign(edits, sharedCapacities({ ...own, ...edits }, foreign));
  for (const queue of foreign) Object.assign(edits, protection(own, planned, queue));

  const merged = { ...own, ...edits };
  refuseLowMaximums(merged);
  for (const leaf of queues.flatMap((queue) => leavesOf(merged, queue))) {
    const room = Math.max(userRoom(own, leaf), userRoom({ ...own, ...planned }, leaf));
    const capacity = absoluteCapacity(merged, leaf);
    if (capacity > 0 && userRoom(merged, leaf) < room)
      edits[queueKey(leaf, "user-limit-factor")] = `${Math.ceil(rounded((100 * room) / capacity)) / 100}`;
  }
  return edits;
}

/** The kinds share out the whole cluster, so their values are written as they are, or not at all. */
function kindEdits(own: QueueValues, planned: QueueValues): QueueValues {
  const paths = queuesFrom(own, "root").map((path) => path.replace(/^root\.?/, ""));
  const others = paths.filter((path) => path && !HDINSIGHTS.includes(path));
  const instead = "or use expectedApps in place of apps.";
  if (others.length > 0) {
    const list = keyAt(`root.${others[0]!}`.replace(/\.[^.]*$/, ""), "queues");
    const fault = `has the ${queuesText(others)}, which apps did not make and has no room for.`;
    throw new QueueConflict(list, `${fault} Keep only ${HDINSIGHTS.join(" and ")}, ${instead}`);
  }
  for (const queue of HDINSIGHTS) {
    if (!paths.includes(queue))
      throw new QueueConflict(QUEUE_LIST, `lacks the queue ${queue}. Put it back, ${instead}`);
    // A capacity that cannot be read could not be put back.
    capacityOf(own, queue);
  }
  refuseLowMaximums({ ...own, ...planned });
  return planned;
}

/** The keys to write over a cluster's own queues. */
export const queueEdits = (own: QueueValues, planned: QueueValues): QueueValues =>
  onBehalfOf(planned, () => (isForKinds(planned) ? kindEdits : burstEdits)(own, planned));

/** Gives `default` what the others leave. If that is nothing, those that got their old capacity back share with it. */
function balance(own: QueueValues, edits: QueueEdits): void {
  const queues = itemsIn(own[QUEUE_LIST]);
  const left = (others: string[]): number => rounded(100 - total(others.map((queue) => capacityOf(own, queue))));
  if (queues.length === 0 || left(queues) === 0) return;
  const taker = queues.includes(DEFAULT) ? DEFAULT : queues[0]!;
  const others = queues.filter((queue) => queue !== taker);
  if (left(others) < 1) {
    const restored = others.filter((queue) => edits.has(capacityKey(queue)));
    const share = left(others.filter((queue) => !restored.includes(queue))) / (restored.length + 1);
    for (const queue of restored) own[capacityKey(queue)] = `${Math.floor(share * 100) / 100}`;
  }
  own[capacityKey(taker)] = `${left(others)}`;
  if (maximumOf(own, taker) < left(others)) own[queueKey(taker, "maximum-capacity")] = `${left(others)}`;
}

/** The cluster's own queues: what we changed goes back, and what somebody has added or edited since then stays. */
export function ownQueuesIn(current: QueueValues, edits: QueueEdits, ours: QueueValues): QueueValues {
  const [own, added] = [{ ...current }, addedQueues(ours)];
  for (const [key, { found, left }] of edits) {
    const isOurs = isKeyOf(added, key) || sameQueueValue(key, current[key], left.at(-1));
    if (!isOurs || key === QUEUE_LIST) continue;
    if (found === undefined) delete own[key];
    else own[key] = found;
  }
  const list = listedQueues(current).filter((queue) => !added.includes(queue));
  const found = edits.get(QUEUE_LIST)?.found;
  own[QUEUE_LIST] = sameQueueValue(QUEUE_LIST, found, list.join()) ? found! : list.join();
  onBehalfOf(ours, () => balance(own, edits));
  return own;
}

/** A ResourceManager does not start with a mapping to a queue that is not there. */
export function refuseMappingsTo(queues: string[], own: QueueValues): void {
  const key = `${SCHEDULER}.queue-mappings`;
  for (const queue of queues) {
    const mapping = itemsIn(own[key]).find((rule) => rule.split(/[:.]/).at(-1)!.trim() === queue);
    if (!mapping) continue;
    const fault = `has ${quote(mapping)}, which needs the queue. Remove that mapping first.`;
    throw new QueueConflict(key, fault, queue === BURST_QUEUE ? "burstQueue" : "apps");
  }
}
