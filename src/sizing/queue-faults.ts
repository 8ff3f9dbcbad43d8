// Why Hadoop 3.3.4's CapacityScheduler rejects a tree of queues, and which changes it takes only at a restart.
// Node labels, reservations, users' weights and classes of the user's own are not judged.
import { firstFew, quote } from "../problems/wording";
import { type Mapping, mappingsOf } from "./queue-placement";
import {
  AM_PERCENT,
  AUTO_CREATE,
  BURST_QUEUE,
  childrenOf,
  createsQueues,
  isHidden,
  isParent,
  keyAt,
  lineOf,
  listAt,
  queuesFrom,
  queuesNamed,
  SCHEDULER,
  type SchedulerValues,
} from "./queue-tree";
import { keyOf } from "./sized-keys";

export interface QueueFault {
  /** The keys that it follows from. A change to any of them may fix it. */
  keys: string[];
  /** Whole sentences, which name the queue, the value and the fix. */
  text: string;
}

const { fround } = Math;
/** ParentQueue's tolerance for the sum of its children's shares. */
const PRECISION = fround(0.0005);
const JAVA_FLOAT = /^[+-]?(NaN|Infinity|((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|0x[\da-f.]+p[+-]?\d+)[fd]?)$/i;
const JAVA_INT = /^([+-]?\d+|-?0x[\da-f]+)$/i;
const RESOURCES = /^\[[\w.,\-= /]+\]$/;

type Form = [pattern: RegExp, fix: string];
const NUMBER: Form = [JAVA_FLOAT, "Use a number."];
const WHOLE: Form = [JAVA_INT, "Use a whole number."];
const SHARE: Form = [
  new RegExp(`${JAVA_FLOAT.source}|${RESOURCES.source}`, "i"),
  "Use a percentage as a plain number. Hadoop 3.3 has no weights.",
];
const SHARES = { capacity: SHARE, "maximum-capacity": SHARE };
const ANY_QUEUE: Record<string, Form> = {
  ...SHARES,
  state: [/^(running|stopped)$/i, "Use RUNNING or STOPPED."],
  [AM_PERCENT]: NUMBER,
  priority: WHOLE,
  "max-parallel-apps": WHOLE,
  "maximum-allocation-mb": WHOLE,
  "maximum-allocation-vcores": WHOLE,
  "maximum-application-lifetime": WHOLE,
  "default-application-lifetime": WHOLE,
};
const LEAF: Record<string, Form> = {
  "user-limit-factor": NUMBER,
  "minimum-user-limit-percent": WHOLE,
  "maximum-applications": WHOLE,
  "default-application-priority": WHOLE,
  "ordering-policy": [/^(fifo(-with-partitions|-for-pending-apps)?|fair|.+\..+)$/, "Use fifo or fair."],
};
const PARENT: Record<string, Form> = {
  "ordering-policy": [/^((priority-)?utilization|.+\..+)$/, "For a parent, use utilization or priority-utilization."],
};
const CLUSTER: Record<string, Form> = {
  [AM_PERCENT]: NUMBER,
  "maximum-applications": WHOLE,
  "max-parallel-apps": WHOLE,
  "node-locality-delay": WHOLE,
};

/** Hadoop takes an empty value for one that is not set. */
const valueAt = (values: SchedulerValues, key: string): string | undefined =>
  values[key] ? values[key].trim() : undefined;
const numberAt = (values: SchedulerValues, key: string, byDefault: number): number =>
  Number(valueAt(values, key)?.replace(/(?<=[\d.])[fd]$/i, "") ?? byDefault);
const isAbsolute = (values: SchedulerValues, key: string): boolean => RESOURCES.test(values[key] ?? "");
/** NaN for a percentage, and for memory with a unit. */
const memoryAt = (values: SchedulerValues, key: string): number =>
  Number(/memory=(\d+)[,\]]/.exec(values[key] ?? "")?.[1]);
const faultIf = (isFault: boolean, keys: string[], text: string): QueueFault[] => (isFault ? [{ keys, text }] : []);

function formFaults(values: SchedulerValues, prefix: string, forms: Record<string, Form>, of: string): QueueFault[] {
  return Object.entries(forms).flatMap(([name, [pattern, fix]]) => {
    const [key, text] = [prefix + name, valueAt(values, prefix + name)];
    // The root's capacity is 100, whatever is written.
    const isFault = text !== undefined && !pattern.test(text) && key !== keyAt("root", "capacity");
    return faultIf(isFault, [key], `YARN cannot read ${quote(text)} as the ${name} of ${of}. ${fix}`);
  });
}

function capacityOf(values: SchedulerValues, path: string): number {
  if (path === "root") return 100;
  return isAbsolute(values, keyAt(path, "capacity")) ? 0 : numberAt(values, keyAt(path, "capacity"), 0);
}

function maximumOf(values: SchedulerValues, path: string): number {
  const maximum = numberAt(values, keyAt(path, "maximum-capacity"), 100);
  return maximum === -1 || isAbsolute(values, keyAt(path, "maximum-capacity")) ? 100 : maximum;
}

const shareOf = (percent: number): number => fround(fround(percent) / 100);

function capacityFaults(values: SchedulerValues, path: string): QueueFault[] {
  const [line, capacity] = [lineOf(path), capacityOf(values, path)];
  if (capacity < 0 || capacity > 100)
    return [{ keys: [keyAt(path, "capacity")], text: `The capacity of ${path} is ${capacity}. Use 0 to 100.` }];
  const ofCluster = (percentOf: typeof capacityOf): number =>
    line.reduce((share, queue) => fround(share * Math.max(0, shareOf(percentOf(values, queue)))), 1);
  const [guaranteed, most] = [ofCluster(capacityOf), ofCluster(maximumOf)];
  const keys = line.toReversed().flatMap((queue) => [keyAt(queue, "maximum-capacity"), keyAt(queue, "capacity")]);
  const percent = (share: number): number => Number((100 * share).toFixed(4));
  return faultIf(
    guaranteed > most,
    keys.filter((key) => key in values),
    `The capacity of ${path} is ${percent(guaranteed)}% of the cluster, and its maximum-capacity is only ${percent(most)}%. Raise the maximum, or lower the capacity.`,
  );
}

function childrenFaults(values: SchedulerValues, path: string): QueueFault[] {
  // A name that is listed twice counts twice.
  const children = listAt(values, keyAt(path, "queues")).map((name) => `${path}.${name}`);
  const list = keyAt(path, "queues");
  if (children.length === 0) return faultIf(path === "root", [list], "The root has no queues. List at least one.");
  const keys = children.map((child) => keyAt(child, "capacity"));
  const own = keyAt(path, "capacity");
  if (path !== "root" && keys.some((key) => isAbsolute(values, key) !== isAbsolute(values, own))) {
    const text = `${path} and its queues mix percentages with absolute resources. Use one of the two for all.`;
    return [{ keys: [...keys, own], text }];
  }
  if (keys.some((key) => isAbsolute(values, key))) {
    const [sum, most] = [keys.reduce((all, key) => all + memoryAt(values, key), 0), memoryAt(values, own)];
    const text = `The queues under ${path} have ${sum} MB together. Give them ${most} MB or less, or give ${path} more.`;
    return faultIf(sum > most, [...keys, own], text);
  }
  const capacities = children.map((child) => capacityOf(values, child));
  const share = capacities.reduce((sum, capacity) => fround(sum + shareOf(capacity)), 0);
  const terms = firstFew(
    children.map((child, index) => `${child.slice(path.length + 1)} ${capacities[index]}`),
    20,
  );
  const sum = Number(capacities.reduce((all, capacity) => all + capacity, 0).toFixed(4));
  const found = `The capacities under ${path} add up to ${sum} (${terms}).`;
  if (capacityOf(values, path) === 0)
    return faultIf(share > 0, [own, ...keys], `${found} Give ${path} a capacity above 0, or set them all to 0.`);
  const fault = `${found} YARN accepts only 100. Set the capacity of each of these queues so that they do.`;
  const causes = share > 1 ? keys.filter((key) => key in values) : keys;
  return faultIf(Math.abs(fround(1 - share)) > PRECISION, [...causes, list], fault);
}

function limitFaults(values: SchedulerValues, path: string): QueueFault[] {
  const stateKeys = lineOf(path).map((queue) => keyAt(queue, "state"));
  const hasState = (key: string, state: string): boolean => valueAt(values, key)?.toUpperCase() === state;
  const stopped = stateKeys.find((key) => hasState(key, "STOPPED"));
  const [least, most] = [keyAt(path, "capacity"), keyAt(path, "maximum-capacity")];
  const [usual, longest] = [keyAt(path, "default-application-lifetime"), keyAt(path, "maximum-application-lifetime")];
  return [
    ...faultIf(
      stopped !== undefined && hasState(stateKeys.at(-1)!, "RUNNING"),
      [stopped!, stateKeys.at(-1)!],
      `${path} is RUNNING below a queue that is STOPPED. Give both the same state.`,
    ),
    ...faultIf(
      numberAt(values, longest, 0) > 0 && numberAt(values, usual, 0) > numberAt(values, longest, 0),
      [usual, longest],
      `The default-application-lifetime of ${path} is ${values[usual]}, above its maximum. Use ${values[longest]} or less.`,
    ),
    ...faultIf(
      memoryAt(values, least) > memoryAt(values, most),
      [most, least],
      `The capacity of ${path}, ${values[least]}, is above its maximum-capacity, ${values[most]}. Raise the maximum.`,
    ),
    ...[keyOf("maxAllocation"), keyOf("maxVcores")].flatMap((ofCluster) => {
      const name = ofCluster.split(".").at(-1)!;
      const [own, largest] = [numberAt(values, keyAt(path, name), 0), numberAt(values, ofCluster, Infinity)];
      const text = `The ${name} of ${path} is ${own}, above the cluster's. Use ${largest} or less.`;
      return faultIf(own > largest && !values[keyAt(path, "maximum-allocation")], [keyAt(path, name)], text);
    }),
  ];
}

function mappingFaults(values: SchedulerValues, { key, text, target }: Mapping): QueueFault[] {
  if (target === undefined) {
    const fix = "Use u:USER:QUEUE or g:GROUP:QUEUE, and NAME:QUEUE for an app's name.";
    return faultIf(!key.endsWith("-rules"), [key], `YARN cannot read the mapping ${quote(text)}. ${fix}`);
  }
  const keys = [key, ...Object.keys(values).filter(isQueueList)];
  const fault = (isFault: boolean, what: string): QueueFault[] =>
    faultIf(isFault, keys, `The mapping ${quote(text)} ${what}, or remove the mapping.`);
  const [path, twin] = queuesNamed(values, target);
  if (twin) return fault(true, "fits several queues. Give the full path");
  if (path) return fault(isParent(values, path), "names a parent of other queues. Name one that takes apps");
  const parent = /^(.*)\./.exec(target)?.[1];
  if (parent === undefined)
    return fault(
      !/%(user|primary_group|secondary_group)/.test(target),
      "names a queue that is not there. Add the queue",
    );
  const isManaged =
    /^%(primary|secondary)_group$/.test(parent) ||
    queuesNamed(values, parent).some((one) => createsQueues(values, one));
  return fault(!isManaged, `needs ${AUTO_CREATE} on ${parent}. Set that, or give a queue's path from root`);
}

/** A secret that is not known yet, and what Ambari or Hadoop will fill in. */
const isUnread = (text: string): boolean => isHidden(text) || /\$\{|\{\{|^SECRET:/.test(text);

/** `values` is the whole of capacity-scheduler, over what is known of yarn-site. Only certain faults are given. */
export function queueFaults(values: SchedulerValues): QueueFault[] {
  const paths = queuesFrom(values, "root");
  const templates = paths.filter((path) => createsQueues(values, path)).map((path) => `${path}.leaf-queue-template`);
  const isCertain = ({ keys }: QueueFault): boolean => !keys.some((key) => isUnread(values[key] ?? ""));
  const unreadable = [
    ...formFaults(values, `${SCHEDULER}.`, CLUSTER, "the cluster"),
    ...paths.flatMap((path) =>
      formFaults(values, keyAt(path, ""), { ...ANY_QUEUE, ...(isParent(values, path) ? PARENT : LEAF) }, path),
    ),
    ...templates.flatMap((path) => formFaults(values, keyAt(path, ""), SHARES, path)),
  ].filter(isCertain);
  if (unreadable.length > 0) return unreadable;
  return [
    ...paths.flatMap((path) => [childrenFaults, capacityFaults, limitFaults].flatMap((rule) => rule(values, path))),
    ...templates.flatMap((path) => capacityFaults(values, path)),
    ...mappingsOf(values).flatMap((mapping) => mappingFaults(values, mapping)),
  ].filter(isCertain);
}

/** The same for a stack's own queues. Ours will join them as `added`, and set the capacities below the root anew. */
export function ownQueueFaults(values: SchedulerValues, added: readonly string[] = []): QueueFault[] {
  if (added.length === 0) return queueFaults(values);
  const list = keyAt("root", "queues");
  const joined = { ...values, [list]: [...new Set([...listAt(values, list), ...added])].join() };
  const reset = childrenOf(joined, "root").map((path) => keyAt(path, "capacity"));
  return queueFaults(joined).filter(({ keys }) => !keys.some((key) => reset.includes(key)));
}

/** The queues that a plan adds below the root. */
export const addedQueues = (burstQueue: boolean | undefined, kinds: readonly string[] = []): readonly string[] =>
  burstQueue ? [BURST_QUEUE] : kinds;

export const isQueueList = (key: string): boolean => key.endsWith(".queues");

/** Whether a key says which queues there are, or which of them take apps. */
export const shapesTree = (key: string): boolean => isQueueList(key) || key.endsWith(`.${AUTO_CREATE}`);

/**
 * What a refresh of the queues refuses (CapacitySchedulerConfigValidator): to remove a queue, to turn one that takes
 * apps into a parent, and to change whether one creates queues. It adds any.
 */
export function changesForRestart(old: SchedulerValues, next: SchedulerValues): QueueFault[] {
  const kept = queuesFrom(next, "root");
  return queuesFrom(old, "root")
    .filter((path) => kept.includes(path))
    .flatMap((path) => {
      const [list, before, after] = [keyAt(path, "queues"), childrenOf(old, path), childrenOf(next, path)];
      const removed = before.filter((child) => !after.includes(child));
      const switches = createsQueues(old, path) !== createsQueues(next, path);
      return [
        ...faultIf(removed.length > 0, [list], `removes ${removed.join(", ")}`),
        ...faultIf(!isParent(old, path) && after.length > 0, [list], `makes ${path} a parent`),
        ...faultIf(switches, [keyAt(path, AUTO_CREATE)], `changes whether ${path} creates queues`),
      ];
    });
}
