// Finds what people have changed in Ambari, by comparing each section with what it would be without their versions.
import type { Ambari } from "../../clients/ambari/ambari-client";
import {
  allVersions,
  type ConfigGroup,
  isReference,
  readVersion,
  type Saved,
  savedBy,
  type Version,
  type VersionEntry,
} from "../../clients/ambari/configurations";
import { RejectedError } from "../../clients/http";
import { QUEUES } from "../../state/live-values";
import { isQueueVersion, readQueues } from "./queue-versions";
import { baseOf, UP_AUTHOR } from "./section-history";

/** The two versions that Ambari makes of a blueprint, which holds HDInsight's presets and our create request. */
const CREATION_TAGS = ["INITIAL", "TOPOLOGY_RESOLVED"];
/** The Ambari user as which HDInsight itself scales and maintains a cluster. */
const SERVICE_USER = "hdinsightwatchdog";

type Values = Record<string, string | undefined>;

/** A version, and the one that it was made from. */
interface Step {
  entry: VersionEntry;
  from: VersionEntry | undefined;
  by: "person" | "our queues" | "us or HDInsight";
}

export interface EditedSection {
  current: Version;
  /** Undefined where the key was removed. */
  edits: Values;
  /** Whether somebody saved a version in which only a value that Ambari hides can have changed. */
  hasHiddenEdit: boolean;
}

/** A password's reference names the version that it is read from, so two references say nothing. */
const comparable = (value: string | undefined): string | undefined => (isReference(value) ? "SECRET:" : value?.trim());

const changedKeys = (from: Values, to: Values): string[] =>
  Object.keys({ ...from, ...to }).filter((key) => comparable(from[key]) !== comparable(to[key]));

/** The steps from the creation to `entry`, oldest first. */
function stepsTo(entry: VersionEntry | undefined, versions: VersionEntry[], byService: Saved[]): Step[] {
  if (!entry || CREATION_TAGS.includes(entry.tag)) return [];
  const earlier = versions.filter(({ version }) => version < entry.version);
  const base = entry.tag.startsWith(`${UP_AUTHOR}-`) ? baseOf({ versions: earlier }, entry) : undefined;
  const saved = byService.find(({ type, tag }) => type === entry.type && tag === entry.tag);
  const from = base ?? (saved ? saved.replaced : earlier.at(-1));
  const author = (base ?? saved) ? "us or HDInsight" : "person";
  const by = isQueueVersion(entry) ? "our queues" : author;
  return [...stepsTo(from, versions, byService), { entry, from, by }];
}

const isByPerson = ({ by }: Step): boolean => by === "person";

async function editsIn(ambari: Ambari, steps: Step[]): Promise<EditedSection> {
  const valuesOf = async (entry?: VersionEntry): Promise<Values> =>
    entry ? (await readVersion(ambari, entry)).properties : {};
  const first = steps.findIndex(({ by }) => by !== "us or HDInsight");
  const unedited = { ...(await valuesOf(steps[first]!.from)) };
  const overwritten: Values = {};
  for (const { entry, from } of steps.slice(first).filter(({ by }) => by === "us or HDInsight")) {
    const [before, after] = [await valuesOf(from), await valuesOf(entry)];
    for (const key of changedKeys(before, after)) {
      if (comparable(before[key]) !== comparable(unedited[key])) overwritten[key] = before[key];
      // When the stack drops a key, we put back what we found there, and that is still somebody's edit.
      if (after[key] === undefined || after[key] !== overwritten[key]) unedited[key] = after[key];
    }
  }
  const current = await readVersion(ambari, steps.at(-1)!.entry);
  const values = current.type === QUEUES ? (await readQueues(ambari)).own : current.properties;
  let hasHiddenEdit = false;
  for (const { entry, from } of Object.values(values).some(isReference) ? steps.filter(isByPerson) : []) {
    hasHiddenEdit ||= changedKeys(await valuesOf(from), await valuesOf(entry)).length === 0;
  }
  const edits = Object.fromEntries(changedKeys(unedited, values).map((key) => [key, values[key]]));
  return { current, edits, hasHiddenEdit };
}

/** The sections of which somebody has saved a version. Of the others no version is read. */
export async function editedSections(
  ambari: Ambari,
  tags: Map<string, string>,
  groups: ConfigGroup[],
): Promise<EditedSection[]> {
  const ofGroups = groups.flatMap((group) => group.desired_configs);
  const all = (await allVersions(ambari)).filter(
    ({ type, tag }) => !ofGroups.some((other) => other.type === type && other.tag === tag),
  );
  const histories = (byService: Saved[]): Step[][] =>
    [...tags.keys()]
      .sort()
      .map((type) => {
        const versions = all.filter((entry) => entry.type === type);
        const current = versions.find(({ tag }) => tag === tags.get(type));
        return stepsTo(current, versions, byService);
      })
      .filter((steps) => steps.some(isByPerson));
  if (histories([]).length === 0) return [];
  // Where Ambari does not say who saved a version, it counts as a person's.
  const byService = await savedBy(ambari, SERVICE_USER).catch((error: unknown) => {
    if (error instanceof RejectedError) return [];
    throw error;
  });
  const sections: EditedSection[] = [];
  for (const steps of histories(byService)) sections.push(await editsIn(ambari, steps));
  return sections;
}
