// Settings that are fine one by one, and that Azure would reject together, half an hour into a creation.
import { childKey, isDeferred, MASK, peek } from "../input/deferred";
import { collect, type MissingSetting, type Problem } from "../problems/settings-error";
import { quote } from "../problems/wording";
import { DATABASES, type DatabaseSetting, SQL_ADMIN } from "./groups/database-settings";
import { uploadingSettings } from "./library-advice";
import type { Nodes } from "./nodes";
import type { SettingKey, Settings } from "./parse-settings";
import { addressesIn } from "./values/address-ranges";
import { missingSecret } from "./values/logins";
import { existingStorageScriptWarnings, ownLakeScriptProblems } from "./values/script-actions";
import {
  accountNameOf,
  locateStorage,
  namesFileSystem,
  repetition,
  type StorageSetting,
} from "./values/storage-address";

const isSet = (value: unknown): boolean => (Array.isArray(value) ? value.length > 0 : Boolean(value));

/** Each secret, and the setting that it belongs to. */
const SECRETS: [SettingKey, SettingKey][] = [
  ...DATABASES.map((key): [SettingKey, SettingKey] => [`${key}Password`, key]),
  ["monitorWorkspaceKey", "monitor"],
];

const NEEDS: [SettingKey, ...SettingKey[]][] = [
  ["zone", "network", "hiveMetastore", "ambariDatabase"],
  ["privateLink", "network"],
  ["outboundOnly", "network"],
  ["clientAddressRanges", "network"],
  ["privateEndpointSubnetResourceId", "privateLink"],
  ["privateDnsZoneResourceId", "privateLink"],
  ["privateDataZones", "privateData"],
  ...SECRETS,
];

const EXCLUDES: [SettingKey, SettingKey][] = [
  ["resourceGroupName", "existingResourceGroup"],
  ["storageAccountName", "existingLake"],
];

/** Series that Azure's list of 2025 leaves out. Newer ones are left to Azure's own answer. */
const NO_HOST_ENCRYPTION = ["Av2", "D", "Dv2", "Ev3", "Eiv3", "Eisv3"];
/** Beside the nodes: five that Azure keeps, two gateways, and the load balancers and private endpoints. */
const OTHER_ADDRESSES = 13;
const LAKE_ENDPOINTS = 2;

function pairProblems(settings: Settings, faulty: Set<string>): Problem[] {
  const needs = NEEDS.flatMap(([key, ...needed]) => {
    const lacking = needed.filter((other) => !isSet(settings[other]) && !faulty.has(other));
    if (!isSet(settings[key]) || lacking.length === 0) return [];
    const value = typeof settings[key] === "object" ? "" : `${quote(settings[key])} `;
    const fix = `Set ${lacking.length > 1 ? "them" : "it"}, or remove ${key}.`;
    return { key, message: `${value}needs ${lacking.join(" and ")}. ${fix}` };
  });
  const excludes = EXCLUDES.filter((pair) => pair.every((key) => isSet(settings[key])));
  return [
    ...needs,
    ...excludes.map(([key, other]) => ({ key, message: `is set beside ${other}. Keep one of the two.` })),
  ];
}

function hardwareProblems({ encryptionAtHost, network, privateData }: Settings, nodes: Nodes[]): Problem[] {
  const problems = nodes
    .filter(({ size }) => encryptionAtHost && NO_HOST_ENCRYPTION.includes(size.series ?? ""))
    .map(({ role, size }) => {
      const other = role === "zookeeper" ? "Standard_D2a_v4" : "a size of the Eav4 or Dav4 series";
      return { key: `${role}VmSize`, message: `${quote(size.name)} does not offer encryptionAtHost. Use ${other}.` };
    });
  const range =
    network && "addressRange" in network && !isDeferred(network.addressRange) ? network.addressRange : undefined;
  const needed = nodes.reduce(
    (sum, { maxCount }) => sum + maxCount,
    OTHER_ADDRESSES + (privateData ? LAKE_ENDPOINTS : 0),
  );
  if (range === undefined || addressesIn(range) >= needed) return problems;
  const fix = `Use a /${32 - Math.ceil(Math.log2(needed))} or larger range.`;
  const message = `${quote(range)} has ${addressesIn(range)} addresses, and the cluster needs ${needed}. ${fix}`;
  return [...problems, { key: "network.addressRange", message }];
}

function storageProblems({ existingLake, additionalStorage, fileSystemName }: Settings): Problem[] {
  const problems: Problem[] = [];
  const all = [existingLake, ...additionalStorage];
  all.forEach((setting, index) => {
    const key = index === 0 ? "existingLake" : childKey("additionalStorage", index - 1);
    // A setting with a part that is not plain text is checked once that has resolved.
    if (setting && !Object.values(setting).some(isDeferred))
      collect(problems, () => locateStorage(key, setting as StorageSetting<string>, { isLake: index === 0 }));
    const message = repetition(setting, all.slice(0, index));
    if (message) problems.push({ key, message });
  });
  if (existingLake && fileSystemName && namesFileSystem(existingLake)) {
    const message = "is set, and existingLake names a file system too. Keep one of the two.";
    problems.push({ key: "fileSystemName", message });
  }
  return problems;
}

/** One that is not at hand is left to Azure. */
function suitsAzureSql(password = MASK): boolean {
  const kinds = [/[A-Z]/, /[a-z]/, /\d/, /[^A-Za-z\d]/].filter((kind) => kind.test(password));
  return (
    password === MASK ||
    (/^.{8,128}$/.test(password) && kinds.length >= 3 && !password.toLowerCase().includes(SQL_ADMIN))
  );
}

function databaseProblems(settings: Settings): Problem[] {
  const problems: Problem[] = [];
  const where = (database?: DatabaseSetting | boolean): string | undefined => {
    if (typeof database === "boolean") return undefined;
    const [server, name] = [peek(database?.server), peek(database?.database)];
    return server && name && name !== MASK ? `${server.split(".")[0]}/${name.toLowerCase()}` : undefined;
  };
  const ambari = where(settings.ambariDatabase);
  const shared = (["hiveMetastore", "oozieMetastore"] as const).find(
    (key) => ambari && where(settings[key]) === ambari,
  );
  if (shared)
    problems.push({ key: "ambariDatabase", message: `is also ${shared}. Give Ambari an empty database of its own.` });
  if (settings.ambariDatabase === true && settings.ambariDatabasePassword) {
    const message =
      "is set, and with ambariDatabase: true the password is generated, since it can never change. Remove it.";
    problems.push({ key: "ambariDatabasePassword", message });
  }
  if (settings.hiveMetastore === true && !suitsAzureSql(peek(settings.hiveMetastorePassword))) {
    const rule = `8 to 128 characters, with three of upper case, lower case, digits and symbols, and without "${SQL_ADMIN}"`;
    const message = `${MASK} is refused by Azure SQL. Use ${rule}, or remove it.`;
    problems.push({ key: "hiveMetastorePassword", message });
  }
  const written = [
    ["hiveMetastore", "hive-site", /^javax\.jdo\.option\.Connection(URL|UserName|Password|DriverName)$/],
    ["oozieMetastore", "oozie-site", /^oozie\.service\.JPAService\.jdbc\./],
    ["ambariDatabase", "ambari-conf", /^database-/],
  ] as const;
  for (const [setting, section, pattern] of written.filter(([key]) => settings[key])) {
    for (const key of Object.keys(settings.configurations[section] ?? {}).filter((name) => pattern.test(name))) {
      const message = `is written by ${setting}. Remove it.`;
      problems.push({ key: childKey(`configurations.${section}`, key), message });
    }
  }
  return problems;
}

function privateDataProblems(settings: Settings, faulty: Set<string>): Problem[] {
  if (!settings.privateData) return [];
  const lacks = (key: SettingKey): boolean => !settings[key] && !faulty.has(key);
  const problems = (["blob", "dfs"] as const)
    .filter((zone) => settings.privateDataZones?.[zone] === false && lacks("existingLake"))
    .map((zone) => ({
      key: `privateDataZones.${zone}`,
      message:
        "false is only for an existingLake, and the stack's own lake needs this endpoint. Name a zone, or remove it.",
    }));
  if (!lacks("privateLink") || !lacks("outboundOnly")) return problems;
  const message =
    "true needs privateLink or outboundOnly, since only a private cluster can use private endpoints. " +
    `Set one of them${lacks("network") ? ", and network" : ""}, or remove privateData.`;
  return [{ key: "privateData", message }, ...problems];
}

export function combinationProblems(settings: Settings, nodes: Nodes[], faulty: Set<string>): Problem[] {
  const { diskEncryptionKey, identityResourceId } = settings;
  const locked =
    diskEncryptionKey && !diskEncryptionKey.vaultResourceId && !identityResourceId && !faulty.has("identityResourceId");
  const message =
    "is missing, so the cluster's identity could not be given access to the key. Set it, or set identityResourceId.";
  return [
    ...pairProblems(settings, faulty),
    ...privateDataProblems(settings, faulty),
    ...hardwareProblems(settings, nodes),
    ...storageProblems(settings),
    ...ownLakeScriptProblems(
      settings.scriptActions,
      settings.existingLake ? undefined : peek(settings.storageAccountName),
    ),
    ...databaseProblems(settings),
    ...(locked ? [{ key: "diskEncryptionKey.vaultResourceId", message }] : []),
  ];
}

export function missingSecrets(settings: Settings): MissingSetting[] {
  return SECRETS.filter(([key, owner]) => settings[owner] && settings[owner] !== true && !settings[key]).map(([key]) =>
    missingSecret(key),
  );
}

function privateDataWarnings(settings: Settings): string[] {
  const { privateData, privateDataZones, existingLake, network, privateLink, outboundOnly } = settings;
  if (!privateData) {
    const own = DATABASES.filter((key) => settings[key] === true);
    if (!(privateLink || outboundOnly) || !network || "addressRange" in network || own.length === 0) return [];
    const servers = own.length > 1 ? "their SQL servers let" : "its SQL server lets";
    return [
      `${own.join(", ")}: the cluster is private, but ${servers} in all of Azure, other customers included. ` +
        "Set privateData to true, which keeps the cluster.",
    ];
  }
  if (existingLake) {
    const warning = "privateData: existingLake gets private endpoints, and is not closed. Its owner can close it.";
    return privateDataZones?.blob === false && privateDataZones.dfs === false ? [] : [warning];
  }
  const users = [...uploadingSettings(settings), ...(settings.keepNotebooks ? ["keepNotebooks"] : [])];
  if (users.length === 0) return [];
  return [
    `${users.join(", ")}: with privateData, the lake answers only at its private endpoints, whatever ` +
      "clientAddressRanges says. Run pulumi in the cluster's network, or in a connected one that resolves their names.",
  ];
}

export function combinationWarnings(settings: Settings): string[] {
  const { network, privateLink, outboundOnly, clientAddressRanges, ambariDatabase, onSettingsChange } = settings;
  const accounts = [settings.existingLake, ...settings.additionalStorage].map(accountNameOf);
  const warnings = existingStorageScriptWarnings(settings.scriptActions, accounts);
  if (outboundOnly && !privateLink && onSettingsChange !== "replace") {
    warnings.push(
      "With outboundOnly, Ambari, Livy and SSH answer inside the network only, whatever clientAddressRanges says. " +
        "Deploy from there, or set onSettingsChange to replace.",
    );
  }
  warnings.push(...privateDataWarnings(settings));
  const isPrivate = privateLink || outboundOnly;
  if (network && "addressRange" in network && !isPrivate && clientAddressRanges.length === 0) {
    warnings.push(
      "Nobody outside the network can reach Ambari, Livy or SSH, and neither can pulumi up when it changes Spark's settings. Set clientAddressRanges.",
    );
  }
  if (clientAddressRanges.includes("0.0.0.0/0"))
    warnings.push("clientAddressRanges has 0.0.0.0/0, which lets the whole internet in.");
  if (typeof ambariDatabase === "object" && onSettingsChange === "replace") {
    warnings.push(
      "With onSettingsChange set to replace, each change of settings also needs a new, empty ambariDatabase.",
    );
  }
  if ((settings.burstQueue || settings.apps) && onSettingsChange === "replace") {
    warnings.push(
      `${settings.apps ? "The queues of apps are" : "burstQueue is"} written through Ambari, also with onSettingsChange set to replace. Deploy from a machine that reaches it.`,
    );
  }
  return warnings;
}
