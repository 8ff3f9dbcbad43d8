// The Blob API of a lake's file system, with an Entra token.
import { buffer } from "node:stream/consumers";
import { type Access, retryPolicyOf, signedIn, type StepContext } from "./connect";
import { call, CALL_TIMEOUT_MS, type Host, hostUrl, RejectedError, TRANSFER_TIMEOUT_MS } from "./http";
import { retrying, type RetryPolicy, TransientError } from "./retry";

export interface Lake {
  host: Host;
  fileSystem: string;
  retryPolicy: RetryPolicy;
}

/** Any failure to sign in to the lake, reach it or use it. */
export class LakeError extends Error {}

/** What to do about a LakeError. */
export const lakeAdvice = (lakeUrl: string): string =>
  `Whoever deploys needs the role Storage Blob Data Contributor on ${lakeUrl}, as from lakeAccess, and a network path to it: ` +
  "this machine's address in clientAddressRanges or, with privateData, a machine in the cluster's network or a connected one.";

/** The same in every cloud. */
const AUDIENCE = "https://storage.azure.com";
const API_VERSION = "2021-08-06";

export function connectLake(context: StepContext, access: Access, clusterId: string, lakeUrl: string): Lake {
  const [, fileSystem, account, suffix] = /^abfss:\/\/([^@/]+)@([a-z\d]+)\.dfs\.([a-z\d.]+)\/?$/i.exec(lakeUrl) ?? [];
  if (!fileSystem) throw new Error(`${lakeUrl} is not of the form abfss://FILESYSTEM@ACCOUNT.dfs.SUFFIX/.`);
  const url = hostUrl("HDINSIGHT_SPARK_LAKE_URL", `https://${account}.blob.${suffix}`, context.env);
  const { headers: bearer, redact } = signedIn(context, access, clusterId, AUDIENCE, []);
  const headers: Host["headers"] = async () => ({
    ...(await bearer()),
    "content-type": "application/octet-stream",
    "x-ms-version": API_VERSION,
    "x-ms-date": new Date().toUTCString(),
  });
  return { host: { name: "The lake", url, headers, redact }, fileSystem, retryPolicy: retryPolicyOf(context, access) };
}

function persistently<T>({ retryPolicy }: Lake, step: () => Promise<T>): Promise<T> {
  return retrying(retryPolicy, step).catch((error: Error) => {
    throw new LakeError(error.message, { cause: error });
  });
}

const address = ({ fileSystem }: Lake, name: string): string =>
  `/${[fileSystem, ...name.split("/")].map(encodeURIComponent).join("/")}`;

const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

const textsOf = (tag: string, xml: string): string[] =>
  [...xml.matchAll(new RegExp(`<${tag}>([^<]*)</${tag}>`, "g"))].map(([, text]) =>
    text!.replace(/&(\w+);/g, (whole, name: string) => ENTITIES[name] ?? whole),
  );

/** What follows the prefix in each name. With a hierarchical namespace, folders are among them. */
export async function listBlobs(lake: Lake, prefix: string): Promise<string[]> {
  const names: string[] = [];
  let marker: string | undefined;
  do {
    const query = new URLSearchParams({ restype: "container", comp: "list", prefix, ...(marker && { marker }) });
    const xml = await persistently(lake, async () => {
      const abortSignal = AbortSignal.timeout(CALL_TIMEOUT_MS);
      const { bodyAsText } = await call(lake.host, "GET", `/${lake.fileSystem}?${String(query)}`, { abortSignal });
      if (bodyAsText?.includes("</EnumerationResults>")) return bodyAsText;
      throw new TransientError("The lake answered with something other than a complete list of files.");
    });
    names.push(...textsOf("Name", xml).map((name) => name.slice(prefix.length)));
    [marker] = textsOf("NextMarker", xml);
  } while (marker);
  return names;
}

export function readBlob(lake: Lake, name: string): Promise<Buffer> {
  return persistently(lake, async () => {
    const { readableStreamBody } = await call(lake.host, "GET", address(lake, name), {
      abortSignal: AbortSignal.timeout(TRANSFER_TIMEOUT_MS),
      streamResponseStatusCodes: new Set([200]),
    });
    return buffer(readableStreamBody!).catch(() => {
      throw new TransientError(`The lake stopped while it sent ${name}.`);
    });
  });
}

/** Writes a blob in one piece, with its folders. One that exists stays as it is, as after a lost answer. */
export function createBlob(lake: Lake, name: string, body: Buffer): Promise<void> {
  return persistently(lake, async () => {
    const headers = { "x-ms-blob-type": "BlockBlob", "if-none-match": "*" };
    const abortSignal = AbortSignal.timeout(TRANSFER_TIMEOUT_MS);
    await call(lake.host, "PUT", address(lake, name), { body, headers, abortSignal }).catch((error: unknown) => {
      const exists = error instanceof RejectedError && /(Blob|Path)AlreadyExists|ConditionNotMet/.test(error.message);
      if (!exists) throw error;
    });
  });
}
