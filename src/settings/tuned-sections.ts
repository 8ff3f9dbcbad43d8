import { isDeferred, type PassThrough, shown } from "../input/deferred";
import { valuesOf } from "../sizing/burst";
import type { Plan } from "../sizing/plan";
import { THRIFT_SECTION } from "../sizing/properties";
import { kindOf, pinNameOf } from "../sizing/sized-keys";
import type { Settings } from "./parse-settings";
import { ourQueueProperties } from "./queue-values";
import { genericSection, sectionKind, versionedSection } from "./section-names";
import type { Properties, Sections } from "./values/sections";

function sorted<T>(map: Record<string, T>): Record<string, T> {
  return Object.fromEntries(Object.entries(map).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** A sized key outside spark-defaults and yarn-site, in the spelling that Spark and YARN read. */
function respelled(section: string, key: string, value: PassThrough): PassThrough {
  const kind = sectionKind(section);
  const name = kind && pinNameOf(kind, key);
  if (!name || isDeferred(value)) return value;
  const reading = kindOf(name).read(value);
  return "value" in reading ? kindOf(name).write(reading.value) : value;
}

/** Every section that we tune: the plan's, with the user's secrets back in place, and the user's own. */
export function tunedSections(settings: Settings, plan: Plan): Sections {
  // The values of our queues are not among them, and this refuses overrides that contradict them.
  ourQueueProperties({ settings, plan });
  const deferredOnly = (properties: Properties): Properties =>
    Object.fromEntries(Object.entries(properties).filter(([, value]) => isDeferred(value)));
  // The default kind may have a value of its own in place of a secret.
  const stillHidden = (properties: Properties): Properties =>
    Object.fromEntries(
      Object.entries(deferredOnly(properties)).filter(([key, value]) => plan.sparkDefaults[key] === shown(value)),
    );
  const spark: Properties = { ...plan.sparkDefaults, ...stillHidden(settings.sparkDefaults) };
  const yarn: Properties = { ...plan.yarnSite };
  const sections: Sections = {
    [versionedSection("spark-defaults", settings.sparkSection)]: spark,
    "yarn-site": yarn,
    [versionedSection(THRIFT_SECTION, settings.sparkSection)]: valuesOf(plan.thriftProperties ?? []),
  };
  for (const [name, properties] of Object.entries(settings.configurations)) {
    const kind = sectionKind(name);
    if (kind === "spark-defaults" || kind === "yarn-site") {
      Object.assign(
        kind === "yarn-site" ? yarn : spark,
        (kind === "yarn-site" ? deferredOnly : stillHidden)(properties),
      );
    } else if (Object.keys(properties).length > 0) {
      const entries = Object.entries(properties).map(([key, value]) => [key, respelled(name, key, value)] as const);
      const versioned = versionedSection(name, settings.sparkSection);
      sections[versioned] = sorted({ ...sections[versioned], ...Object.fromEntries(entries) });
    }
  }
  return sorted(sections);
}

/** Those that the create request carries. Microsoft does not list `capacity-scheduler` as settable there. */
export function requestedSections({ settings, sections }: { settings: Settings; sections: Sections }): Sections {
  return Object.fromEntries(
    Object.entries(sections).filter(
      ([name]) => !(settings.burstQueue || settings.apps) || name !== "capacity-scheduler",
    ),
  );
}

/** The tuned sections under their generic names. A running cluster is asked for the true ones. */
export function liveSections({ sections }: { sections: Sections }): Sections {
  return Object.fromEntries(Object.entries(sections).map(([name, values]) => [genericSection(name), values]));
}
