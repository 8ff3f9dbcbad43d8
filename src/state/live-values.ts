// What can change on a running cluster, and how two such states compare. Stored stacks hold these shapes, so a field may
// be added but never changed.
import { createHash } from "node:crypto";
import { type Autoscale, autoscaleRange, type Day, type WorkerRange } from "../settings/autoscale-range";

interface InstanceRange {
  minInstanceCount: number;
  maxInstanceCount: number;
}

/** Autoscale as ARM writes it. */
export interface AutoscaleBody {
  capacity?: InstanceRange;
  recurrence?: { timeZone: string; schedule: { days: Day[]; timeAndCapacity: InstanceRange & { time: string } }[] };
}

export function autoscaleBody(autoscale: Autoscale): AutoscaleBody {
  if ("minWorkers" in autoscale) {
    return { capacity: { minInstanceCount: autoscale.minWorkers, maxInstanceCount: autoscale.maxWorkers } };
  }
  const schedule = autoscale.schedule.map(({ days, time, workers }) => ({
    days,
    timeAndCapacity: { time, minInstanceCount: workers, maxInstanceCount: workers },
  }));
  return { recurrence: { timeZone: autoscale.timeZone, schedule } };
}

/** The reverse. HDInsight takes one count for each entry of a schedule, so its two bounds are the same. */
export function autoscaleSetting({ capacity, recurrence }: AutoscaleBody): Autoscale | undefined {
  if (capacity) return { minWorkers: capacity.minInstanceCount, maxWorkers: capacity.maxInstanceCount };
  if (!recurrence) return undefined;
  const schedule = recurrence.schedule.map(({ days, timeAndCapacity }) => ({
    days,
    time: timeAndCapacity.time,
    workers: timeAndCapacity.minInstanceCount,
  }));
  return { timeZone: recurrence.timeZone, schedule };
}

export const QUEUES = "capacity-scheduler";

/** The changed keys of each section, under its name without a major version. */
export type ChangedKeys = Record<string, string[]>;

/** By section, under its name without a major version, and then by key. */
export type SectionValues<T = string> = Record<string, Record<string, T>>;

export interface ScriptAction {
  name: string;
  uri: string;
  parameters: string;
  roles: string[];
}

/** Exactly one of the two is set. */
export interface Capacity {
  workers?: number;
  autoscale?: AutoscaleBody;
}

/** Somebody who signs in to the gateway with Entra ID. An application has its client id here, and no `upn`. */
export interface GatewayUser {
  objectId: string;
  upn?: string;
}

/** The users in `these` that `those` lacks. */
export const usersBeyond = (these: GatewayUser[], those: GatewayUser[]): GatewayUser[] =>
  these.filter(({ objectId }) => !those.some((other) => other.objectId === objectId));

/** One version of a key, as ARM writes it. */
export type DiskKey<Text = string> = Record<"vaultUri" | "keyName" | "keyVersion", Text>;

/** A field for each row of `CONCERNS`. */
export interface LiveValues {
  /** Absent where the gateway takes Entra ID's tokens. */
  gatewayPassword?: string;
  gatewayUsers?: GatewayUser[];
  /** Only its version can change. */
  diskKey?: DiskKey;
  tags: Record<string, string>;
  monitor?: { workspaceId: string; primaryKey: string };
  scriptActions: ScriptAction[];
  capacity: Capacity;
  sections: SectionValues;
}

export type Concern = keyof LiveValues;

interface ConcernRow {
  /** Whether a create request carries it. */
  inRequest: boolean;
  /** What a preview says of a change. Absent where `inPlaceActions` describes the change in detail. */
  update?: string;
}

/**
 * What changes on a running cluster, in the order in which it is applied: scripts come before a resize, so that new
 * workers run the new ones. The compiler asks for each row's value in `liveParts`, and its reconciler in `RECONCILERS`.
 */
export const CONCERNS: Record<Concern, ConcernRow> = {
  gatewayPassword: {
    inRequest: true,
    update: "Sets the gateway password in place. Clients of Ambari, Livy and Jupyter need the new one.",
  },
  gatewayUsers: { inRequest: true },
  diskKey: {
    inRequest: true,
    update: "Rotates the disk key in place. Keep its old version enabled until this has finished.",
  },
  tags: { inRequest: true, update: "Updates the tags in place." },
  monitor: { inRequest: false, update: "Switches the Azure Monitor agent in place." },
  scriptActions: { inRequest: true },
  capacity: { inRequest: true },
  sections: { inRequest: true },
};

export const ALL_CONCERNS = Object.keys(CONCERNS) as Concern[];
export const REQUESTED_CONCERNS = ALL_CONCERNS.filter((concern) => CONCERNS[concern].inRequest);

/** The part of some values that a create request carries. */
export const requestedPart = <Values extends Partial<Record<Concern, unknown>>>(
  values: Values,
): Pick<Values, Concern> => Object.fromEntries(REQUESTED_CONCERNS.map((concern) => [concern, values[concern]]));

/** What is written through Ambari. */
export interface Tuned {
  sections: SectionValues;
  /** What the burst queue, or the queues of `apps`, set in `capacity-scheduler`. No create request carries it. */
  burstQueue?: Record<string, string>;
}

/** What is known to be on the cluster. A value enters only once its step has finished. */
export interface Journal extends LiveValues, Tuned {
  clusterId: string;
  createdDate: string;
  /** Steps that were begun and not finished. They run again even if the settings go back to what they were. */
  unfinished: Concern[];
  /** Each key's value before we first wrote it, or null if it had none. Unknown for keys sent at creation. */
  before: SectionValues<string | null>;
  /** The newest version of each section that this journal accounts for. */
  seen: Record<string, number>;
  /** Likewise for our versions with and without those queues. */
  burstSeen?: number;
  /** False until the settings sent at creation have been read back. */
  verified: boolean;
  /** The numbers in the names of Spark's and Livy's sections, as Ambari showed them. */
  sectionNumbers?: Partial<Record<"spark" | "thrift" | "livy", string>>;
  /** A restart failed, so components may be down. */
  restartFailed?: boolean;
}

/** JSON with sorted keys and without empty entries, for comparing and hashing. */
export function canonical(value: unknown): string {
  return JSON.stringify(value, (_key, item: unknown) => {
    if (typeof item !== "object" || item === null || Array.isArray(item)) return item ?? undefined;
    return Object.fromEntries(Object.entries(item).sort(([a], [b]) => (a < b ? -1 : 1)));
  });
}

export const same = (a: unknown, b: unknown): boolean => canonical(a) === canonical(b);

/** The sections in which some key differs. */
export function changedSections(old: SectionValues, next: SectionValues): string[] {
  return Object.keys({ ...old, ...next })
    .filter((section) => !same(old[section] ?? {}, next[section] ?? {}))
    .sort();
}

/** The keys that differ, in each section that has any. */
export function changedKeys(old: SectionValues, next: SectionValues): ChangedKeys {
  const keysOf = (section: string): string[] =>
    Object.keys({ ...old[section], ...next[section] }).filter((key) => old[section]?.[key] !== next[section]?.[key]);
  return Object.fromEntries(changedSections(old, next).map((section) => [section, keysOf(section)]));
}

/** Key by key, the second wins. */
export function mergedSections<T>(under: SectionValues<T>, over: SectionValues<T>): SectionValues<T> {
  return Object.fromEntries(
    Object.keys({ ...under, ...over }).map((name) => [name, { ...under[name], ...over[name] }]),
  );
}

/** The sections with the values of our queues among them. */
export function withOurQueues<T>(sections: SectionValues<T>, ours?: Record<string, T>): SectionValues<T> {
  return ours ? { ...sections, [QUEUES]: { ...sections[QUEUES], ...ours } } : sections;
}

export function workerRange({ workers, autoscale }: Capacity): WorkerRange {
  const setting = autoscale && autoscaleSetting(autoscale);
  return setting ? autoscaleRange(setting) : { least: workers!, most: workers! };
}

/** The concerns that differ, or that an earlier run began and did not finish. A plan lists them, and `up` applies them. */
export function dueConcerns(
  live: LiveValues & Tuned & Pick<Journal, "unfinished">,
  wanted: LiveValues & Tuned,
): Concern[] {
  const differs = (key: Concern): boolean =>
    !same(live[key], wanted[key]) || (key === "sections" && !same(live.burstQueue, wanted.burstQueue));
  return ALL_CONCERNS.filter((key) => live.unfinished.includes(key) || differs(key));
}

export const sha256 = (text: string): string => createHash("sha256").update(text).digest("hex");

/** A digest that the order of keys and the case of ARM ids, which Azure rewrites, cannot change. */
export const digestOf = (tree: object): string =>
  sha256(canonical(tree).replace(/"\/subscriptions\/[^"]*"/gi, (id) => id.toLowerCase()));
