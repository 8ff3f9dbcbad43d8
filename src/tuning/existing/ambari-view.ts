// What Ambari says of a cluster that others own.
import type { Ambari } from "../../clients/ambari/ambari-client";
import { currentTags, isReference, readVersion } from "../../clients/ambari/configurations";
import { looksSecret } from "../../input/looks-secret";
import { sectionKind, trueSection } from "../../settings/section-names";
import { unsupportedOverrides } from "../../sizing/pins";
import { THRIFT_SECTION } from "../../sizing/properties";
import { placesApps } from "../../sizing/queue-placement";
import { QUEUE_KEY } from "../../sizing/queue-tree";
import { keyOf, type PinName, pinNameOf } from "../../sizing/sized-keys";
import { heldExecutorKeys } from "../../sizing/thrift-executors";
import { type Journal, QUEUES, type SectionValues } from "../../state/live-values";
import { hasOurQueues, readQueues } from "../ambari/queue-versions";

const SIZED_SECTIONS = ["spark-defaults", "yarn-site", QUEUES, THRIFT_SECTION];

/** From Hadoop's yarn-default.xml. */
const YARN_DEFAULTS = {
  [keyOf("nodeMemory")]: "8192",
  [keyOf("nodeVcores")]: "8",
  [keyOf("step")]: "1024",
  [keyOf("maxAllocation")]: "8192",
  [keyOf("maxVcores")]: "4",
};

/** Spark's keys that change a container or its tasks, and that a plan never sets by itself. */
const LEFT_TO_OWNER: PinName[] = [
  "pysparkMemory",
  "offHeapEnabled",
  "offHeap",
  "memoryFraction",
  "taskCpus",
  "driverCores",
  "amCores",
];

/** The current values of the sections that sizing reads, and of `more`. The queues are without ours. */
export async function readLiveSections(ambari: Ambari, more: string[] = []): Promise<SectionValues> {
  const tags = await currentTags(ambari);
  const sections: SectionValues = {};
  for (const section of new Set([...SIZED_SECTIONS, ...more])) {
    const type = trueSection(section, tags.keys());
    if (type) sections[section] = (await readVersion(ambari, { type, tag: tags.get(type)! })).properties;
    else if (section !== THRIFT_SECTION && SIZED_SECTIONS.includes(section))
      throw new Error(
        `Ambari has no section ${section}, so hdinsight-spark cannot tune this cluster. Name a Spark cluster.`,
      );
  }
  if (await hasOurQueues(ambari)) sections[QUEUES] = (await readQueues(ambari)).own;
  return sections;
}

/** The sections as they would be without our writes. A value that somebody has changed since then is theirs. */
export function withoutOurs(live: SectionValues, journal?: Pick<Journal, "sections" | "before">): SectionValues {
  const theirs = structuredClone(live);
  for (const [section, earlier] of Object.entries(journal?.before ?? {})) {
    for (const [key, value] of Object.entries(earlier)) {
      const values = theirs[section];
      if (!values || values[key] !== journal!.sections[section]?.[key]) continue;
      if (value === null) delete values[key];
      else values[key] = value;
    }
  }
  return theirs;
}

function mattersToSizing(name: string, key: string, value: string): boolean {
  const section = sectionKind(name)!;
  const pin = pinNameOf(section, key);
  if (section === "spark-defaults") return key === QUEUE_KEY || (!!pin && LEFT_TO_OWNER.includes(pin));
  if (section === "thrift") return key === QUEUE_KEY || !!pin;
  if (section === "yarn-site")
    return (
      !!pin ||
      (placesApps(key) && value !== "user-group") ||
      unsupportedOverrides([{ section, key, value, source: key }]).length > 0
    );
  // Lists of who may submit name people, and set no limit.
  return !/\.acl_\w+$/.test(key) && !isReference(value) && !looksSecret(key, value);
}

/** The values that a plan takes as given. */
export function notedValues(live: SectionValues): SectionValues {
  const sections = SIZED_SECTIONS.map((section) => {
    const values = Object.entries({ ...(section === "yarn-site" && YARN_DEFAULTS), ...live[section] });
    const held = section === THRIFT_SECTION ? heldExecutorKeys(live[section] ?? {}) : [];
    const noted = values.filter(([key, value]) => held.includes(key) || mattersToSizing(section, key, value));
    return [section, Object.fromEntries(noted.map(([key, value]) => [key, value.trim()]).sort())] as const;
  });
  return Object.fromEntries(sections.filter(([, values]) => Object.keys(values as object).length > 0));
}
