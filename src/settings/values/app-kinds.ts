// The setting `apps`: the kinds of app, by name.
import * as z from "zod";
import { isDeferred, isMap } from "../../input/deferred";
import { quote } from "../../problems/wording";
import { MAX_APPS, MAX_SLOTS } from "../../sizing/demand";
import { BURST_QUEUE, THRIFT_QUEUE } from "../../sizing/queue-tree";
import { WORKLOAD_NAMES } from "../../sizing/workloads";
import {
  addProblem,
  choice,
  decimal,
  describe,
  flag,
  group,
  isScalar,
  memory,
  parseWith,
  type Schema,
  whole,
} from "./schemas";
import { propertiesSchema } from "./sections";

const kindSchema = group({
  count: whole(1, MAX_APPS).optional(),
  slots: whole(1, MAX_SLOTS).optional(),
  share: decimal(0.01, 1000).optional(),
  default: flag.optional(),
  workload: choice(WORKLOAD_NAMES).optional(),
  python: flag.optional(),
  tasksPerCore: whole(1, 2).optional(),
  executorMemory: memory.optional(),
  executorCores: whole(1, 4096).optional(),
  driverMemory: memory.optional(),
  sparkDefaults: propertiesSchema("spark-defaults").optional(),
}).superRefine(({ slots, share, sparkDefaults = {} }, context) => {
  if (slots !== undefined && share !== undefined) {
    addProblem(context, `${share} cannot stand beside slots. Keep one of the two.`, ["share"]);
  }
  for (const [key] of Object.entries(sparkDefaults).filter(([, value]) => isDeferred(value))) {
    const message =
      "is a secret or a Pulumi Output, and a kind's values are printed for its jobs. Move it to the stack's sparkDefaults.";
    addProblem(context, message, ["sparkDefaults", key]);
  }
});

export type AppKinds = Record<string, z.output<typeof kindSchema>>;

/** The marked one, or else the one with the most apps, and then the first by name. */
export function defaultKind(kinds: AppKinds): string {
  const rank = (name: string): number => {
    const { default: isMarked, count = 1 } = kinds[name]!;
    return isMarked === undefined ? count : Number(isMarked) * (MAX_APPS + 1);
  };
  return Object.keys(kinds).reduce((best, name) => (rank(name) > rank(best) ? name : best));
}

const MOST_KINDS = 100;

function nameFault(name: string, kinds: AppKinds): string | undefined {
  if (!/^[a-z][\w-]{0,39}$/i.test(name)) {
    return "cannot name a YARN queue. Use up to 40 letters, digits, - and _, and start with a letter.";
  }
  if (["root", "user", THRIFT_QUEUE, BURST_QUEUE].includes(name))
    return "is a name that YARN's queues use already. Choose another.";
  if (name === "default" && defaultKind(kinds) !== name) {
    return `is the queue of the default kind, which is ${defaultKind(kinds)}. Rename it, or give it default: true.`;
  }
  return undefined;
}

function mixFault(kinds: AppKinds): string | undefined {
  const all = Object.values(kinds);
  const marked = Object.keys(kinds).filter((name) => kinds[name]!.default);
  const apps = all.reduce((sum, { count = 1 }) => sum + count, 0);
  if (all.length === 0) return "names no kind. Add one, as in { nightly: { share: 3 } }, or remove it.";
  if (all.length > MOST_KINDS) return `names ${all.length} kinds. Use ${MOST_KINDS} or fewer.`;
  if (apps > MAX_APPS) return `counts ${apps} apps in all. Use ${MAX_APPS} or fewer.`;
  if (all.every((kind) => kind.default === false)) return "has default: false in every kind. Remove it from one.";
  return marked.length > 1 ? `has default: true in ${marked.join(" and ")}. Keep it in one.` : undefined;
}

/** Sorted by name, since Pulumi does not keep a map's order. A name alone is a kind with one app. */
export const appKindsSchema: Schema<AppKinds> = z.unknown().transform((raw, context) => {
  if (!isMap(raw)) {
    const count = isScalar(raw) && /^\d+$/.test(`${raw}`) ? " For a number of like apps, set expectedApps." : "";
    return addProblem(
      context,
      `${describe(raw)} is not allowed. Use a map of names, as in { nightly: { share: 3 } }.${count}`,
    );
  }
  const names = Object.keys(raw).sort();
  const kinds = Object.fromEntries(
    names.map((name) => [name, parseWith(kindSchema, raw[name] ?? {}, context, [name])]),
  );
  const fault = mixFault(kinds);
  if (fault) return addProblem(context, fault);
  for (const name of names) {
    const misnamed = nameFault(name, kinds);
    if (misnamed) addProblem(context, `${quote(name)} ${misnamed}`);
  }
  return kinds;
});
