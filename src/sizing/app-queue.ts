// The queue that a plan's apps run in, from spark.yarn.queue and the overrides of capacity-scheduler.
import type { Problem } from "../problems/settings-error";
import { plural, quote } from "../problems/wording";
import type { Override } from "./pins";
import { addedQueues, ownQueueFaults, shapesTree } from "./queue-faults";
import { mayBeCreated, placedIn, placementOf, placesApps } from "./queue-placement";
import {
  AM_PERCENT,
  BURST_QUEUE,
  childrenOf,
  DEFAULT_QUEUE,
  findLeaf,
  isHidden,
  keyAt,
  labelKeyOf,
  lineOf,
  mostApps,
  PRESET_QUEUES,
  QUEUE_KEY,
  queuesNamed,
  roomIn,
  SCHEDULER,
  type SchedulerValues,
  settingsOf,
  textAt,
  THRIFT_QUEUE,
  unreadableSettings,
} from "./queue-tree";
import type { QueueRoom } from "./yarn";

export interface AppQueue extends QueueRoom {
  /** The limits that a refusal may advise raising, each up to `most`. */
  raisable: {
    limit: "amFraction" | "userLimitFactor" | "queueMaxCapacity";
    most: number;
    source: string;
    text: string;
  }[];
}

export interface PlannedQueue {
  /** Such as `root.team.etl`. */
  path: string;
  thriftQueue: string;
  /** The section as the cluster will have it, less the burst queue, and less keys that set no limit and place no app. */
  capacityScheduler: Record<string, string>;
}

interface Found {
  queue?: AppQueue;
  planned?: PlannedQueue;
  problems: Problem[];
  warnings: string[];
  /** The overrides that nothing here accounts for. */
  unmodelled: Override[];
}

const SETS_A_LIMIT =
  /\.(queues|state|(maximum-)?capacity|user-limit-factor|minimum-user-limit-percent|maximum-(am-resource-percent|applications|allocation(-mb|-vcores)?)|max-parallel-apps|global-queue-max-application|auto-create-child-queue\.enabled)$/;
/** These decide who may submit, and who goes first. Apps that all fit get the same either way. */
const SETS_NO_LIMIT =
  /\.(acl_\w+|ordering-policy(\..*)?|priority|default-application-priority|(intra-queue-preemption\.)?disable_preemption|accessible-node-labels(\..*)?|(maximum|default)-application-lifetime|default-node-label-expression)$/;

const isQueues = ({ section }: Override): boolean => section === "capacity-scheduler";

/** The overrides, with only the last one for each key of capacity-scheduler. */
export function withoutReplaced(overrides: readonly Override[]): Override[] {
  const last = new Map(overrides.filter(isQueues).map((override) => [override.key, override]));
  return overrides.filter((override) => !isQueues(override) || last.get(override.key) === override);
}

/** A section, and where each of its keys was written. */
interface Section {
  values: SchedulerValues;
  isUsers: (key: string) => boolean;
  sourceOf: (key: string) => string;
}

function sectionOf(overrides: Override[], queuesAreWhole: boolean): Section {
  const given = overrides.filter(({ key, value }) => !(key.endsWith(".queues") && isHidden(value)));
  const byKey = new Map(given.map((override) => [override.key, override]));
  const isUsers = (key: string): boolean => byKey.has(key) && !byKey.get(key)!.observed;
  return {
    values: {
      ...(!queuesAreWhole && PRESET_QUEUES),
      ...Object.fromEntries(given.map(({ key, value }) => [key, value])),
    },
    isUsers,
    sourceOf: (key) =>
      isUsers(key) ? byKey.get(key)!.source : `${key} in ${byKey.get(key)?.source ?? "capacity-scheduler"}`,
  };
}

function limitProblems(
  { values, isUsers, sourceOf }: Section,
  path: string,
  { apps, kindNames }: QueueRequest,
  thriftQueue: string,
): Problem[] {
  const faults = unreadableSettings(values, path);
  const { amFraction } = settingsOf(values, path);
  if (amFraction.value > 1 && isUsers(amFraction.key)) {
    faults.push({ key: amFraction.key, fault: "is not allowed. Use a number from 0 to 1." });
  }
  if (faults.length > 0) {
    return faults.map(({ key, fault }) => ({
      key: sourceOf(key),
      message: `${key in values ? quote(values[key]) : "is not set, and YARN's default of 0"} ${fault}`,
    }));
  }
  const most = mostApps(values, path, thriftQueue);
  if (apps <= most.value) return [];
  const message = `lets one user run ${plural(most.value, "app")} in ${path}, and ${kindNames ? "apps counts" : "expectedApps is"} ${apps}. Raise it.`;
  return [{ key: sourceOf(most.key), message }];
}

function raisableLimits({ values, isUsers, sourceOf }: Section, path: string): AppQueue["raisable"] {
  const { amFraction, userLimitFactor, maximums } = settingsOf(values, path);
  // Below a parent with a maximum, the queue's own is not its share of the cluster.
  const isOwnMaximum = maximums.slice(0, -1).every(({ value }) => value === 100);
  const limits = [
    { limit: "amFraction", most: 1, ...amFraction },
    { limit: "userLimitFactor", most: 100, ...userLimitFactor },
    ...(isOwnMaximum ? [{ limit: "queueMaxCapacity", most: 100, ...maximums.at(-1)! } as const] : []),
  ] as const;
  return limits
    .filter(({ key }) => isUsers(key) || (path !== DEFAULT_QUEUE && values[key] === undefined))
    .map(({ limit, most, key, value }) => ({ limit, most, source: sourceOf(key), text: `${value}` }));
}

/**
 * What YARN would reject in the user's queues. Where that rests on a list or a value that the stack does not give, a
 * queue made in Ambari may put it right, and only the cluster can tell.
 */
function rejectionsOf(
  { values, isUsers, sourceOf }: Section,
  { yarnSite, burstQueue, kindNames, queuesAreWhole }: QueueRequest,
  isListed: boolean,
): { certain: Problem[]; likely: string[] } {
  const found = { certain: [] as Problem[], likely: [] as string[] };
  for (const { keys, text } of ownQueueFaults({ ...yarnSite, ...values }, addedQueues(burstQueue, kindNames))) {
    const written = keys.find(isUsers);
    if (written === undefined) continue;
    const key = sourceOf(written);
    if (queuesAreWhole || keys.every((one) => isUsers(one) || (isListed && one in values)))
      found.certain.push({ key, message: text });
    else found.likely.push(`${key}: ${text} pulumi up refuses this, unless the queues in Ambari make up for it.`);
  }
  return found;
}

function thriftWarnings(
  { values, isUsers, sourceOf }: Section,
  name: string,
  isListed: boolean,
  named?: Override,
): string[] {
  const leaf = findLeaf(values, name);
  const isUnseen =
    isHidden(name) || mayBeCreated(values, name) || (!isListed && queuesNamed(values, name).length === 0);
  if (!("fault" in leaf) || isUnseen || placementOf(values, name).unknown) return [];
  const written = Object.keys(values).find((key) => isUsers(key) && (shapesTree(key) || key.endsWith(".state")));
  const source = named?.source ?? (written && sourceOf(written));
  const fix = `Keep that queue for them, or set ${QUEUE_KEY} in spark-thrift-sparkconf to another.`;
  return source ? [`${source}: the Thrift servers cannot start, so JDBC and ODBC fail. ${leaf.fault} ${fix}`] : [];
}

function queueWarnings({ values, isUsers, sourceOf }: Section, path: string, name: string): string[] {
  const warnings: string[] = [];
  const label = labelKeyOf(values, path);
  if (label) warnings.push(`${sourceOf(label)} keeps apps to labelled workers. They may get less than the plan says.`);

  const [shared, own] = [`${SCHEDULER}.${AM_PERCENT}`, keyAt(path, AM_PERCENT)];
  if (isUsers(shared) && textAt(values, own)) {
    warnings.push(`${sourceOf(shared)} has no effect on ${path}, because ${own} wins over it.`);
  }
  const { detour } = placementOf(values, name);
  if (detour) {
    warnings.push(
      `${sourceOf(detour.key)} has ${quote(detour.text)}, which sends ${detour.isForAll ? "" : "some "}apps to another queue. ` +
        `The plan holds for apps in ${path}.`,
    );
  }
  return warnings;
}

/** Whether a key is one of the queue's own or of a parent's, and not of a queue beside them. */
function bearsOn(values: SchedulerValues, path: string, key: string): boolean {
  const isUnder = (queue: string): boolean => key.startsWith(keyAt(queue, ""));
  const line = lineOf(path);
  const beside = line.flatMap((queue) => childrenOf(values, queue)).filter((queue) => !line.includes(queue));
  return !beside.some(isUnder);
}

interface QueueRequest {
  apps: number;
  burstQueue?: boolean;
  kindNames?: readonly string[];
  queuesAreWhole: boolean;
  /** The cluster's largest container, where it is known. */
  yarnSite: SchedulerValues;
}

export function appQueueOf(overrides: readonly Override[], request: QueueRequest): Found {
  const { burstQueue, queuesAreWhole } = request;
  const section = sectionOf(
    [
      ...overrides.filter(({ section, key }) => section === "yarn-site" && placesApps(key)),
      ...overrides.filter(isQueues),
    ],
    queuesAreWhole,
  );
  const { values } = section;
  const namedIn = (kind: Override["section"]): Override | undefined =>
    overrides.filter((override) => override.section === kind && override.key === QUEUE_KEY).at(-1);
  const named = namedIn("spark-defaults");
  const name = named?.value.trim() || "default";
  const thriftQueue = placedIn(values, namedIn("thrift")?.value.trim() || THRIFT_QUEUE);
  const isListed = queuesAreWhole || section.isUsers(keyAt("root", "queues"));
  // Without a list, the queue may be one that was added in Ambari. The burst queue has an error of its own.
  const isUnseen =
    isHidden(name) ||
    mayBeCreated(values, name) ||
    (queuesNamed(values, name).length === 0 && (!isListed || (burstQueue && name.endsWith(BURST_QUEUE))));
  const leaf = findLeaf(values, isUnseen ? "default" : name);
  const refused = (problems: Problem[]): Found => ({ problems, warnings: [], unmodelled: [] });
  if ("fault" in leaf) {
    const key = named?.source ?? "sparkDefaults";
    return refused([{ key, message: `${leaf.fault} Set ${QUEUE_KEY} to the queue that your apps use.` }]);
  }
  const { path } = leaf;
  if (burstQueue && path !== DEFAULT_QUEUE) {
    const message =
      `true takes executors back only for apps in ${DEFAULT_QUEUE}, and yours run in ${path}. ` +
      `Set burstQueue to false, or run the apps in ${DEFAULT_QUEUE}.`;
    return refused([{ key: "burstQueue", message }]);
  }
  const problems = limitProblems(section, path, request, thriftQueue);
  if (problems.length > 0) return refused(problems);
  const rejections = rejectionsOf(section, request, isListed);
  if (rejections.certain.length > 0) return refused(rejections.certain);

  const steersApps = (key: string): boolean =>
    (placesApps(key) || key.endsWith(".default-node-label-expression")) && textAt(values, key) !== undefined;
  const capacityScheduler = Object.fromEntries(
    Object.entries(values).filter(([key]) => SETS_A_LIMIT.test(key) || steersApps(key)),
  );
  const isPlanned = isListed || path !== DEFAULT_QUEUE || placementOf(values, name).detour || labelKeyOf(values, path);
  const isUnmodelled = ({ key }: Override): boolean =>
    section.isUsers(key) && !SETS_A_LIMIT.test(key) && !SETS_NO_LIMIT.test(key) && bearsOn(values, path, key);
  return {
    queue: { ...roomIn(values, path, thriftQueue), raisable: raisableLimits(section, path) },
    ...(isPlanned && { planned: { path, thriftQueue, capacityScheduler } }),
    problems,
    warnings: [
      ...rejections.likely,
      ...queueWarnings(section, path, isUnseen ? "default" : name),
      ...thriftWarnings(section, thriftQueue, isListed, namedIn("thrift")),
    ],
    unmodelled: overrides.filter((override) =>
      isQueues(override)
        ? isUnmodelled(override)
        : isUnseen || override.section !== "spark-defaults" || override.key !== QUEUE_KEY,
    ),
  };
}
