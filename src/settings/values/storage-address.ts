// Storage, named as people have it at hand.
import * as z from "zod";
import { isMap, type PassThrough, peek } from "../../input/deferred";
import { looksSecret } from "../../input/looks-secret";
import { refuse } from "../../problems/settings-error";
import { quote } from "../../problems/wording";
import { CLOUDS } from "../clouds";
import { FILE_SYSTEM_NAME, fileSystemName, GUID, idPattern, resourceGroupName, tidyId } from "./resource-ids";
import { choice, group, parseWith, passThrough, scalar, type Schema, text } from "./schemas";

export const GEN1_ADDRESS = /\badl:\/\/|\.azuredatalakestore\.net|Microsoft\.DataLakeStore/i;

export const GEN1_MESSAGE =
  "is Data Lake Storage Gen1, which was retired on 2024-02-29. Use its successor, Data Lake Storage Gen2 (abfss://).";

interface StorageAddress {
  account: string;
  subscriptionId?: string;
  resourceGroup?: string;
  fileSystem?: string;
  /** The folder below the file system, if the address goes that deep. */
  folder?: string;
  suffix?: string;
}

const ACCOUNT = "Microsoft.Storage/storageAccounts/*";
const IDS = [idPattern(ACCOUNT), idPattern(`${ACCOUNT}/blobServices/default/containers/*`)];
const HOST =
  /^(?:(?:abfss?|wasbs?|https?):\/\/)?(?:([^@/]+)@)?([a-z\d]{3,24})(?:\.privatelink)?\.(?:dfs|blob)\.([a-z.]+?)(?::443)?(?:\/(.*))?$/i;

function splitAddress(typed: string): StorageAddress | undefined {
  if (/^[a-z\d]{3,24}$/i.test(typed)) return { account: typed.toLowerCase() };
  const [, subscriptionId, resourceGroup, name, container] =
    IDS.map((id) => id.exec(tidyId(typed))).find(Boolean) ?? [];
  if (name) return { account: name.toLowerCase(), subscriptionId, resourceGroup, fileSystem: container };
  const [, named, account, suffix = "", path = ""] = HOST.exec(typed) ?? [];
  if (!account || !CLOUDS.some((cloud) => cloud.storageSuffix === suffix.toLowerCase())) return undefined;
  const [fileSystem, ...folders] = [named, ...path.split("/")].filter(Boolean);
  return {
    account: account.toLowerCase(),
    suffix: suffix.toLowerCase(),
    fileSystem,
    folder: folders.join("/") || undefined,
  };
}

/** Only an address with a host is held to the rule: a resource id comes from Azure, which ignores case in it. */
const hasBadFileSystem = ({ suffix, fileSystem }: StorageAddress): boolean =>
  suffix !== undefined && fileSystem !== undefined && !FILE_SYSTEM_NAME.test(fileSystem);

export function readStorageAddress(typed: string): StorageAddress | undefined {
  const found = splitAddress(typed);
  return found && !hasBadFileSystem(found) ? found : undefined;
}

function fileSystemFault(name: string): string {
  const rule = FILE_SYSTEM_NAME.test(name.toLowerCase())
    ? `A file system's name is in lower case. Use ${name.toLowerCase()}.`
    : "Use a name of 3 to 63 lower-case letters, digits and single hyphens.";
  // What comes before the @ may be a user and a password.
  return `names ${name.includes(":") ? "a file system" : `the file system ${quote(name)}`}, which Azure does not allow. ${rule}`;
}

const address = passThrough(
  scalar<string>("a storage account's resource id, or an abfss:// or https:// address", (value) => {
    if (GEN1_ADDRESS.test(value)) return { fault: GEN1_MESSAGE };
    if (/\?|AccountKey=/i.test(value))
      return { fault: "holds a key or a signature. Leave it out: the cluster uses its identity." };
    const found = splitAddress(value);
    return found && (hasBadFileSystem(found) ? { fault: fileSystemFault(found.fileSystem!) } : { value });
  }),
  (value) => looksSecret("", value),
);

export type AccessLevel = "read" | "write";

export const accessLevel: Schema<AccessLevel> = choice(["read", "write"]);

export interface StorageSetting<Value = PassThrough> {
  address: Value;
  resourceGroup?: Value;
  subscriptionId?: Value;
  fileSystem?: Value;
  /** Only in `additionalStorage`. */
  access?: AccessLevel;
}

const DETAILS = {
  address,
  resourceGroup: resourceGroupName.optional(),
  subscriptionId: passThrough(text(new RegExp(`^${GUID}$`, "i"), "a subscription's id")).optional(),
  fileSystem: fileSystemName.optional(),
};

const addressOr = (detailed: Schema<StorageSetting>): Schema<StorageSetting> =>
  z
    .unknown()
    .transform((raw, context) =>
      isMap(raw) ? parseWith(detailed, raw, context) : { address: parseWith(address, raw, context) },
    );

export const storageSetting = addressOr(group(DETAILS));
export const furtherStorageSetting = addressOr(group({ ...DETAILS, access: accessLevel.optional() }));

/** Puts an address and its details together, and asks for what neither gives. */
export function locateStorage(
  key: string,
  given: StorageSetting<string>,
  { isLake }: { isLake: boolean },
): StorageAddress & { resourceGroup: string } {
  const found = readStorageAddress(given.address) ?? { account: given.address };
  const pick = (field: "resourceGroup" | "subscriptionId" | "fileSystem"): string | undefined => {
    const [said, derived] = [given[field], found[field]];
    if (said && derived && said.toLowerCase() !== derived.toLowerCase()) {
      refuse(`${key}.${field}`, `${quote(said)} disagrees with the address, which has ${quote(derived)}. Remove it.`);
    }
    return derived ?? said;
  };
  const resourceGroup = pick("resourceGroup");
  const subscriptionId = pick("subscriptionId");
  const fileSystem = pick("fileSystem");
  if (!resourceGroup) {
    refuse(
      key,
      `the address of ${found.account} does not tell its resourceGroup. Write { address: …, resourceGroup: NAME }.`,
    );
  }
  if (isLake && found.folder) {
    refuse(
      key,
      `names the folder ${quote(found.folder)}, and a cluster takes a whole file system. End the address at ${fileSystem}.`,
    );
  }
  if (given.access && !fileSystem) {
    refuse(
      `${key}.access`,
      `"${given.access}" is granted on one file system, and the address of ${found.account} names none. Add fileSystem: NAME.`,
    );
  }
  if (given.access && found.folder) {
    refuse(
      key,
      `names the folder ${quote(found.folder)}, and access is granted on a whole file system. End the address at ${fileSystem}.`,
    );
  }
  return { ...found, resourceGroup, subscriptionId, fileSystem };
}

export function accountNameOf(setting: StorageSetting | undefined): string | undefined {
  return typeof setting?.address === "string" ? readStorageAddress(setting.address)?.account : undefined;
}

/** Undefined where it is a secret, or is not known yet. */
export function fileSystemNameOf({ address, fileSystem }: StorageSetting): string | undefined {
  const named = typeof address === "string" ? readStorageAddress(address)?.fileSystem : undefined;
  return (named ?? (typeof fileSystem === "string" ? fileSystem : undefined))?.toLowerCase();
}

/** What to say of an entry that an earlier one covers. Entries with `access` may share an account. */
export function repetition(setting: StorageSetting | undefined, earlier: (typeof setting)[]): string | undefined {
  const account = accountNameOf(setting);
  const others = earlier.filter((other) => account && accountNameOf(other) === account);
  if (others.length === 0) return undefined;
  if (!setting!.access || others.some((other) => !other!.access))
    return `names ${account} again. Remove it: ${setting!.access ? "without access, " : ""}the cluster reaches all file systems of an account.`;
  const name = fileSystemNameOf(setting!);
  return name && others.some((other) => fileSystemNameOf(other!) === name)
    ? `names ${name} in ${account} again. Keep one entry: write includes read.`
    : undefined;
}

/** Whether the lake's setting names a file system, which then exists already. */
export function namesFileSystem({ address, fileSystem }: StorageSetting): boolean {
  return fileSystem !== undefined || readStorageAddress(peek(address) ?? "")?.fileSystem !== undefined;
}
