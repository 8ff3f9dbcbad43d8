// What is worth knowing about the chosen libraries.
import { childKey, peek } from "../input/deferred";
import type { Plan } from "../sizing/plan";
import type { Settings } from "./parse-settings";
import { jarOf } from "./values/libraries";
import { accountNameOf } from "./values/storage-address";

/** The keys of spark-defaults that carry each setting's files. */
export const LIBRARY_KEYS = {
  jars: ["spark.yarn.dist.jars", "spark.jars"],
  pythonPackages: ["spark.archives", "spark.executorEnv.PYTHONPATH", "spark.yarn.appMasterEnv.PYTHONPATH"],
} as const;

/** Those with which `pulumi up` writes to the lake. */
export const uploadingSettings = ({ jars, pythonPackages }: Pick<Settings, keyof typeof LIBRARY_KEYS>): string[] => [
  ...(jars.some((entry) => jarOf(entry).kind !== "lake") ? ["jars"] : []),
  ...(pythonPackages.length > 0 ? ["pythonPackages"] : []),
];

const DELTA_EXTENSION = "io.delta.sql.DeltaSparkSessionExtension";
const DELTA_CATALOG = "org.apache.spark.sql.delta.catalog.DeltaCatalog";

const namesOf = ({ jars }: Settings): string[] => jars.map((entry) => jarOf(entry).name);

function deltaVersion(settings: Settings): string | undefined {
  return namesOf(settings).flatMap((name) => /^delta-(?:core|spark)_2\.12-(\d.*)\.jar$/.exec(name)?.[1] ?? [])[0];
}

function deltaWarnings(settings: Settings): string[] {
  const version = deltaVersion(settings);
  if (!version) return [];
  if (!/^2\.[1-3]\./.test(version)) {
    return [
      `jars: Delta Lake ${version} is built for another Spark than the cluster's 3.3. Use io.delta:delta-core_2.12:2.3.0 and io.delta:delta-storage:2.3.0.`,
    ];
  }
  if (namesOf(settings).includes(`delta-storage-${version}.jar`)) return [];
  return [`jars: Delta Lake also needs io.delta:delta-storage:${version}, and no dependency is fetched. Add it.`];
}

/** A kind's values are set by its jobs, and so replace those of spark-defaults. */
function kindWarnings(settings: Settings, { apps = [] }: Plan): string[] {
  return (["jars", "pythonPackages"] as const).flatMap((setting) => {
    const keys = settings[setting].length > 0 ? LIBRARY_KEYS[setting].filter((key) => key !== "spark.jars") : [];
    return apps.flatMap(({ name, sparkConf }) =>
      keys
        .filter((key) => key in sparkConf)
        .map(
          (key) =>
            `${childKey("apps", name)}: its jobs set ${key}, so they do not get ${setting}. Move that value to the stack's sparkDefaults.`,
        ),
    );
  });
}

function firewallWarnings(settings: Settings): string[] {
  const { network, existingLake, privateData, clientAddressRanges } = settings;
  const keys = uploadingSettings(settings);
  if (keys.length === 0 || !network || existingLake || privateData || clientAddressRanges.length > 0) return [];
  return [
    `${keys.join(", ")}: the lake lets in only the cluster's subnet. To upload from elsewhere, add this machine's address to clientAddressRanges.`,
  ];
}

/** YARN starts no app whose jar it cannot read. A lake that the stack has named is `lake` and 16 digits. */
function accountWarnings({ jars, existingLake, additionalStorage, storageAccountName }: Settings): string[] {
  const known = [existingLake ?? [], additionalStorage].flat().map(accountNameOf);
  if (storageAccountName) known.push(peek(storageAccountName));
  if (known.includes(undefined)) return [];
  const accounts = new Set(jars.flatMap((entry) => /^abfss:.*?@(\w+)/.exec(entry)?.[1]!.toLowerCase() ?? []));
  return [...accounts]
    .filter((account) => !known.includes(account) && !/^lake[\da-f]{16}$/.test(account))
    .map(
      (account) =>
        `jars: no job starts unless the cluster's identity can read ${account}. Add it to additionalStorage, with access: read.`,
    );
}

export const libraryWarnings = (settings: Settings, plan: Plan): string[] => [
  ...deltaWarnings(settings),
  ...kindWarnings(settings, plan),
  ...firewallWarnings(settings),
  ...(settings.identityResourceId ? [] : accountWarnings(settings)),
];

/**
 * Delta's settings are left to the user. A client-mode job's `--jars` replaces `spark.jars`, so its driver lacks the
 * catalog's class, and then no query on a table works.
 */
export function libraryHints(settings: Settings, { sparkDefaults }: Plan): string[] {
  if (!deltaVersion(settings)) return [];
  const own = sparkDefaults["spark.sql.extensions"];
  const extensions = [own, DELTA_EXTENSION].filter(Boolean).join(",");
  const missing = [
    ...(own?.includes(DELTA_EXTENSION) ? [] : [`spark.sql.extensions=${extensions} for its SQL commands`]),
    ...(sparkDefaults["spark.sql.catalog.spark_catalog"]
      ? []
      : [`spark.sql.catalog.spark_catalog=${DELTA_CATALOG} for its tables`]),
  ];
  if (missing.length === 0) return [];
  return [
    `Delta Lake needs ${missing.join(", and ")}. Set that in each job, or for all jobs in sparkDefaults. ` +
      "There the catalog breaks a client-mode job that passes its own --jars, unless Delta is among them.",
  ];
}
