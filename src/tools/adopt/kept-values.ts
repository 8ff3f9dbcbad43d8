// Turns the owner's Spark values that the plan would overwrite into settings, as far as a plan can be made with them.
import { collect, type Problem } from "../../problems/settings-error";
import { checkSettings } from "../../settings/check-settings";
import type { Plan } from "../../sizing/plan";
import { meansTheSame, ownSettingOf, settingPathOf } from "../../tuning/existing/owner-values";

export type Config = Record<string, unknown>;

export interface OwnerValue {
  key: string;
  value: string;
  /** What the plan sets where the value is not kept. */
  planned: string;
  /** The setting that holds the value, or would. */
  setting: string;
  /** Why the value is not kept. Null if it is. */
  refusal: string | null;
}

function withValue(config: Config, key: string, value: string): Config {
  const setting = ownSettingOf(key);
  if (setting) return { ...config, [setting]: value };
  return { ...config, sparkDefaults: { ...(config.sparkDefaults as Config | undefined), [key]: value } };
}

/** With fewer executors a job is slower, and with less memory it fails. So where not all fits, the counts give way. */
const isCount = (key: string): boolean => /\.(instances|\w+Executors)$/.test(key);

export function keepOwnerValues(
  settings: Config,
  chosen: Record<string, string>,
): { config: Config; ownerValues: OwnerValue[] } {
  const keys = Object.keys(chosen).sort((a, b) => Number(isCount(a)) - Number(isCount(b)) || (a < b ? -1 : 1));
  const alone = checkSettings(settings).plan;
  // Each kept value changes the plan, which may then overwrite another, or have room for one that did not fit.
  const keepNext = (config: Config, plan: Plan, kept: OwnerValue[]): ReturnType<typeof keepOwnerValues> => {
    const refused: OwnerValue[] = [];
    for (const key of keys) {
      const value = chosen[key]!;
      const planned = plan.properties.find((property) => property.key === key && !property.origin)?.value;
      if (planned === undefined || meansTheSame(key, value, planned)) continue;
      const found = { key, value, planned, setting: settingPathOf(key), refusal: null };
      const problems: Problem[] = [];
      const tried = withValue(config, key, value);
      const next = collect(problems, () => checkSettings(tried).plan);
      if (next) return keepNext(tried, next, [...kept, { ...found, planned: alone.sparkDefaults[key] ?? planned }]);
      refused.push({ ...found, refusal: `${problems[0]!.key}: ${problems[0]!.message}` });
    }
    return { config, ownerValues: [...kept, ...refused] };
  };
  return keepNext(settings, alone, []);
}
