// The user's own properties: those that pin a size, and those that no plan can work with.
import type { Problem } from "../problems/settings-error";
import { quote } from "../problems/wording";
import { keyOf, kindOf, type PinName, pinNameOf, type SectionKind } from "./sized-keys";

/** A property that the user set. `source` is where they wrote it, for messages. */
export interface Override {
  section: SectionKind;
  key: string;
  value: string;
  source: string;
  /** It was read from a running cluster, and the user did not set it. */
  observed?: boolean;
}

/** A whole section, with each key as its own source. */
export const overridesIn = (section: SectionKind, values: Record<string, string>): Override[] =>
  Object.entries(values).map(([key, value]) => ({ section, key, value, source: key }));

/** The same for both names of a sized key. */
export const identityOf = ({ section, key }: Override): string => pinNameOf(section, key) ?? `${section} ${key}`;

/** Key by key, the second wins. */
export function laidOver(under: readonly Override[], over: readonly Override[]): Override[] {
  const taken = new Set(over.map(identityOf));
  return [...under.filter((override) => !taken.has(identityOf(override))), ...over];
}

/** A value that the user fixed, in MiB if it is a size. The plan derives the rest around it. */
export interface Pin extends Pick<Override, "source" | "observed"> {
  value: number;
  text: string;
}

export type Pins = Partial<Record<PinName, Pin>>;

/** A warning about one property. `key` is where the user wrote it, and `text` is the whole sentence. */
export interface KeyWarning {
  key: string;
  text: string;
}

export const warningOn = ({ source }: Pin, remark: string): KeyWarning => ({
  key: source,
  text: `${source} ${remark}`,
});

/** Finds the sized keys among the user's properties, under their current and their deprecated names. */
export function readPins(overrides: readonly Override[]): { pins: Pins; problems: Problem[]; warnings: KeyWarning[] } {
  const first: Pins = {};
  const second: Pins = {};
  const problems: Problem[] = [];
  for (const { section, key, value: text, source, observed } of overrides) {
    const name = pinNameOf(section, key);
    if (name === undefined) continue;
    const reading = kindOf(name).read(text);
    const found = key === keyOf(name) ? first : second;
    const earlier = found[name];
    if ("fault" in reading) {
      problems.push({ key: source, message: `${quote(text)} ${reading.fault}` });
    } else if (earlier && earlier.value !== reading.value) {
      const message = `${quote(text)} disagrees with ${earlier.source}, ${quote(earlier.text)}. Keep one of the two.`;
      problems.push({ key: source, message });
    } else {
      found[name] ??= { value: reading.value, text, source, observed };
    }
  }
  const warnings = (Object.entries(second) as [PinName, Pin][]).flatMap(([name, pin]) => {
    if (first[name]) return [warningOn(pin, `has no effect, because ${keyOf(name)} wins over it.`)];
    return keyOf(name).startsWith("spark.") ? [warningOn(pin, `is deprecated. It is read as ${keyOf(name)}.`)] : [];
  });
  const pins = { ...second, ...first };
  for (const [factor, overhead] of [
    [pins.executorFactor, pins.executorOverhead],
    [pins.driverFactor, pins.driverOverhead],
  ]) {
    if (factor && overhead) warnings.push(warningOn(factor, `has no effect, because ${overhead.source} is set.`));
  }
  return { pins, problems, warnings };
}

const UNMODELLED = "changes how YARN grants containers, so the number of executors that fit cannot be worked out.";

/** Hadoop 3's second names for values that the plan pins. They would win over ours. */
const OTHER_NAMES: [pattern: RegExp, instead: string][] = [
  [/^yarn\.nodemanager\.resource-type\.memory/, keyOf("nodeMemory")],
  [/^yarn\.nodemanager\.resource-type\.vcores/, keyOf("nodeVcores")],
  [/^yarn\.resource-types\.memory-mb\.(minimum|increment)-allocation$/, keyOf("step")],
  [/^yarn\.resource-types\.vcores\.maximum-allocation$/, keyOf("maxVcores")],
  [/^yarn\.resource-types\.memory-mb\.maximum-allocation$/, keyOf("maxAllocation")],
];

/** Spark refuses every app whose Java options set a heap. */
export function heapInJavaOptions({ key, value }: Override): string | undefined {
  const process = /^spark\.(executor|driver|yarn\.am)\.(extra|default)JavaOptions$/.exec(key)?.[1];
  if (!process || !value.includes("-Xmx")) return undefined;
  return `holds -Xmx, which Spark refuses. Remove it, and set spark.${process}.memory.`;
}

function faultOf(override: Override): string | undefined {
  const { section, key, value } = override;
  if (section === "spark-defaults") return heapInJavaOptions(override);
  const instead = OTHER_NAMES.find(([pattern]) => pattern.test(key))?.[1];
  if (instead) return `${UNMODELLED} Set ${instead} in yarn-site instead.`;
  const foreign =
    (key === "yarn.scheduler.capacity.resource-calculator" && !/^\s*$|DefaultResourceCalculator\s*$/.test(value)) ||
    (key === "yarn.resourcemanager.scheduler.class" && !value.endsWith("CapacityScheduler"));
  const fix = override.observed ? `Have the cluster's owner remove ${key}.` : "Remove it.";
  return foreign ? `${value.split(".").at(-1)} ${UNMODELLED} ${fix}` : undefined;
}

/** Properties that would change what YARN grants behind the plan's back, or stop every app. */
export function unsupportedOverrides(overrides: readonly Override[]): Problem[] {
  return overrides.flatMap((override) => {
    const message = faultOf(override);
    return message ? [{ key: override.source, message }] : [];
  });
}
