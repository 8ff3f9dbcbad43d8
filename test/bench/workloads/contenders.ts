// The settings that are compared. All have the plan's heaps, on the same two cores.
import { planOf } from "../../support/plans";
import type { Conf } from "./app";

export interface Comparison {
  /** Compare with the plan less the keys that hold each of these texts, and not with the baselines. */
  without?: string[];
  /** Compare with the plan for `tasksPerCore: 1`. */
  oneTask?: boolean;
}

/**
 * On the default worker, each of 4 apps has one executor of 4 task slots on two cores. Its heap is HDInsight's preset.
 * A driver of 1g fails queries 35 and 69 about half the time under every contender, so this has the 2g of `joins`.
 */
const ONE_EXECUTOR = { workload: "joins", workerCount: 1, executorCores: 4, executorMemory: "4608m" };

/** The only preset that is known to bear on speed. The plan is laid over it, as on a cluster. */
const PRESETS = { "spark.sql.files.maxPartitionBytes": "1073741824" };

const SIZES = ["spark.executor.cores", "spark.executor.memory", "spark.driver.memory"];

/** The plan comes first. */
export function contenders(settings = {}, { without, oneTask }: Comparison = {}): Record<string, Conf> {
  const planned = (more = {}) => planOf({ ...ONE_EXECUTOR, ...settings, ...more }).sparkDefaults;
  const values = planned();
  const plan = { ...PRESETS, ...values };
  if (without || oneTask) {
    const others = (without ?? []).flatMap((part) => {
      const kept = Object.entries(values).filter(([key]) => !key.includes(part));
      const isSet = kept.length < Object.keys(values).length;
      return isSet ? [[`no ${part}`, { ...PRESETS, ...Object.fromEntries(kept) }]] : [];
    });
    if (oneTask) others.push(["one task", { ...PRESETS, ...planned({ tasksPerCore: 1, executorCores: 2 }) }]);
    return { plan, ...Object.fromEntries(others) };
  }
  const defaults = Object.fromEntries(SIZES.map((key) => [key, values[key]]));
  return { plan, presets: { ...defaults, ...PRESETS }, defaults };
}
