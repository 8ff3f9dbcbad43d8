// Puts the libraries' addresses into spark-defaults, beside the user's own values of the same keys.
import { derived, type PassThrough } from "../input/deferred";
import { firstFew } from "../problems/wording";
import type { ValidatedSettings } from "../settings/check-settings";
import { LIBRARY_KEYS } from "../settings/library-advice";
import { versionedSection } from "../settings/section-names";
import type { Property } from "../sizing/properties";

export type LibrarySetting = keyof typeof LIBRARY_KEYS;

export interface Library {
  /** What a preview calls each entry. It changes with a local file's content. */
  labels: string[];
  /** The files in the lake, with commas between them. */
  addresses: PassThrough;
}

export type Libraries = Partial<Record<LibrarySetting, Library>>;

export const addressesOf = (lakeUrl: string, files: { path: string }[]): string =>
  files.map(({ path }) => (path.includes("://") ? path : lakeUrl + path)).join();

/** Where YARN unpacks the packages, in each container's working folder. */
const PYTHON_FOLDER = "hdinsight-spark-python";

type Row = { value: (addresses: string) => string; separator: string; reason: string };

const onPath = (whose: string): Row => ({
  value: () => PYTHON_FOLDER,
  separator: ":",
  reason: `Python finds pythonPackages there, in ${whose}.`,
});

/**
 * Livy fills `spark.jars` and `spark.yarn.dist.archives` for each session, which hides their defaults. It leaves
 * `spark.yarn.dist.jars` and `spark.archives` alone, and spark-submit merges each with its twin.
 */
const ROWS: Record<(typeof LIBRARY_KEYS)[LibrarySetting][number], Row> = {
  "spark.yarn.dist.jars": {
    value: (addresses) => addresses,
    separator: ",",
    reason: "YARN ships jars from the lake, also to Livy's sessions and to jobs with their own --jars.",
  },
  "spark.jars": { value: (addresses) => addresses, separator: ",", reason: "The same jars, for a client-mode driver." },
  "spark.archives": {
    value: (address) => `${address}#${PYTHON_FOLDER}`,
    separator: ",",
    reason: "YARN unpacks pythonPackages from the lake into each container.",
  },
  "spark.executorEnv.PYTHONPATH": onPath("executors"),
  "spark.yarn.appMasterEnv.PYTHONPATH": onPath("a cluster-mode driver"),
};

/** The settings as a cluster gets them. The plan's `sparkDefaults` stay without addresses, which it cannot know. */
export function withLibraries(checked: ValidatedSettings, libraries: Libraries): ValidatedSettings {
  const section = versionedSection("spark-defaults", checked.settings.sparkSection);
  const [settings, values] = [{ ...checked.settings }, { ...checked.sections[section] }];
  const added: Property[] = [];
  for (const [setting, { labels, addresses }] of Object.entries(libraries) as [LibrarySetting, Library][]) {
    // A report splits the recorded list at a comma and a space.
    settings[setting] = labels.map((label) => label.replace(/,\s+/g, ","));
    for (const key of LIBRARY_KEYS[setting]) {
      const { value, separator, reason } = ROWS[key];
      const isFixed = separator === ":";
      const joined = (own: string, ours: string): string => [own, value(ours)].filter(Boolean).join(separator);
      values[key] = derived([values[key] ?? "", isFixed ? "" : addresses], joined);
      const shown = [checked.plan.sparkDefaults[key], isFixed ? PYTHON_FOLDER : firstFew(settings[setting], 5)];
      added.push({ section: "spark-defaults", key, value: shown.filter(Boolean).join(separator), reason });
    }
  }
  const others = checked.plan.properties.filter(({ key }) => !added.some((ours) => ours.key === key));
  const plan = { ...checked.plan, properties: [...others, ...added] };
  return { ...checked, settings, plan, sections: { ...checked.sections, [section]: values } };
}

/** For a stack file, whose libraries are not fetched: two files get the same addresses where their lists are the same. */
export function assumedLibraries({ settings }: ValidatedSettings): Libraries {
  const used = (["jars", "pythonPackages"] as const).filter((setting) => settings[setting].length > 0);
  return Object.fromEntries(used.map((key) => [key, { labels: settings[key], addresses: settings[key].join() }]));
}
