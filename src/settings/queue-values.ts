// The values of the burst queue, or of the queues of `apps`: the plan's, merged with the queues that the stack knows of.
import { childKey, isDeferred, shown } from "../input/deferred";
import { refuse } from "../problems/settings-error";
import { quote } from "../problems/wording";
import { type BurstProperty, valuesOf } from "../sizing/burst";
import type { Plan } from "../sizing/plan";
import { BURST_QUEUE, PRESET_QUEUES } from "../sizing/queue-tree";
import type { Settings } from "./parse-settings";
import { QUEUE_LIST, QueueConflict, queueEdits, queueKey, type QueueValues, sameQueueValue } from "./queue-merge";

const SECTION = "capacity-scheduler";

/** Under `configurations` these describe the queues that the burst queue is added to, and that return without it. */
const DESCRIBES_OWN_QUEUES = /\.root\.(queues|(?!burst\.)[^.]+\.(capacity|user-limit-factor))$/;

interface Planned {
  settings: Settings;
  plan: Plan;
}

const sourceOf = (key: string): string => childKey(`configurations.${SECTION}`, key);

function editsFor({ apps, configurations, notedSize }: Settings, planned: QueueValues): QueueValues {
  const overrides = Object.entries(configurations[SECTION] ?? {});
  for (const [key, value] of overrides) {
    if (!(key in planned) || DESCRIBES_OWN_QUEUES.test(key) || sameQueueValue(key, shown(value), planned[key]))
      continue;
    const fault = `is ${quote(shown(value))}, and ${apps ? "apps" : "burstQueue"} needs ${planned[key]}.`;
    refuse(sourceOf(key), `${fault} ${apps ? "Remove it." : "Remove it, or set burstQueue to false."}`);
  }
  // Queues that cannot be read here are merged on the cluster alone.
  if (overrides.some(([key, value]) => isDeferred(value) && key.includes(".root."))) return planned;
  const own = Object.fromEntries(overrides.map(([key, value]) => [key, shown(value)]));
  try {
    return queueEdits({ ...(notedSize?.configurations?.[SECTION] ?? PRESET_QUEUES), ...own }, planned);
  } catch (error) {
    if (!(error instanceof QueueConflict)) throw error;
    if (apps && !(error.key in own)) refuse("apps", `${error.key} in the cluster's ${SECTION} ${error.fault}`);
    return refuse(sourceOf(error.key), error.fault);
  }
}

function mergedReason(key: string): string {
  if (key === QUEUE_LIST) return "Your own queues, and those that burstQueue needs.";
  if (key === queueKey(BURST_QUEUE, "capacity")) return "What is left beside your own queues.";
  if (key.endsWith(".capacity"))
    return "Your own queues share half of the capacity that the default queue does not need. The burst queue has the rest.";
  if (key.endsWith(".user-limit-factor")) return "One user may take as much as before, with a lower capacity.";
  return "Preemption is for the burst queue, and takes nothing from your own.";
}

/** Empty without `burstQueue` and `apps`. It refuses overrides and noted queues that conflict with ours. */
export function ourQueueProperties({ settings, plan }: Planned): BurstProperty[] {
  const derived = plan.burst?.queueProperties ?? plan.queueProperties;
  if (!derived) return [];
  return Object.entries(editsFor(settings, valuesOf(derived)))
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, value]) => {
      const unchanged = derived.find((property) => property.key === key && property.value === value);
      return unchanged ?? { key, value, reason: mergedReason(key) };
    });
}

export function ourQueueValues(planned: Planned): QueueValues | undefined {
  const properties = ourQueueProperties(planned);
  return properties.length > 0 ? valuesOf(properties) : undefined;
}
