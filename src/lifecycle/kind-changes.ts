// What changes for each kind of app, in one line. Only the default kind's values are on the cluster, so a stack
// records the others'.
import { firstFew, plural } from "../problems/wording";
import { isKeyOf } from "../settings/queue-merge";
import type { KindPlan } from "../sizing/kind-plans";
import { sparkSize } from "../sizing/memory";
import type { Plan } from "../sizing/plan";
import { QUEUE_KEY } from "../sizing/queue-tree";
import { changedKeys, type SectionValues } from "../state/live-values";

/** In place of a section's name. */
export const KINDS = "apps";
const PREFIX = `${KINDS}.`;
/** In a kind's record, beside what its jobs set. No key of Spark's has a space. */
const PART = "its part";
const MOST_KEYS_NAMED = 3;

function partText({ count, executors, queuePercent, isDefault }: KindPlan): string {
  const size = `${plural(executors.cores, "core")}, ${sparkSize(executors.heapMiB)}`;
  const part = `${Number(queuePercent.toPrecision(3))}%${isDefault ? ", default" : ""}`;
  return `${plural(count, "app")} × ${plural(executors.count, "executor")} (${size}), ${part}`;
}

/** Empty without `apps`. Stored stacks hold it. */
export const recordedKinds = ({ apps = [] }: Plan): SectionValues =>
  Object.fromEntries(apps.map((kind) => [PREFIX + kind.name, { [PART]: partText(kind), ...kind.sparkConf }]));

function reasonFor({ name, isDefault, reason }: KindPlan, keys: string[], isNew: boolean): string {
  const settings = `hdinsight-spark size --app ${name}`;
  if (isDefault && !isNew && keys.includes(QUEUE_KEY))
    return `Jobs that name nothing are now of this kind. YARN refuses those that still name the queue ${name}.`;
  if (isDefault || keys.length === 0) return reason;
  if (isNew) return `${reason} For what its jobs set, run: ${settings}`;
  return `Its jobs must change ${firstFew(keys, MOST_KEYS_NAMED)}. For the values, run: ${settings}`;
}

type ChangedKind = Record<"section" | "key" | "from" | "to" | "reason", string>;

/** `recorded` has the deployed kinds among its sections, and `queueKeys` are those that change in `capacity-scheduler`. */
export function changedKinds(recorded: SectionValues, plan: Plan, queueKeys: string[]): ChangedKind[] {
  const wanted = recordedKinds(plan);
  const changed = changedKeys(recorded, wanted);
  const sections = Object.keys({ ...recorded, ...wanted }).filter((section) => section.startsWith(PREFIX));
  return sections.sort().flatMap((section) => {
    const kind = plan.apps?.find(({ name }) => PREFIX + name === section);
    if (!changed[section] && !queueKeys.some((key) => isKeyOf([kind!.queue], key))) return [];
    const keys = (changed[section] ?? []).filter((key) => key !== PART);
    const [from = "not set", to = "not set"] = [recorded[section]?.[PART], wanted[section]?.[PART]];
    const reason = kind ? reasonFor(kind, keys, !recorded[section]) : "The stack no longer has this kind.";
    return { section: KINDS, key: section.slice(PREFIX.length), from, to, reason };
  });
}
