// The connections that saving and restoring need, and what to tell a user when one fails or a file is refused.
import { gatewayHost, type GatewayLogin, retryPolicyOf, type StepContext, usesToken } from "../../clients/connect";
import type { Host } from "../../clients/http";
import { jupyterAt, listFolder } from "../../clients/jupyter";
import { connectLake, type Lake, lakeAdvice, LakeError } from "../../clients/lake";
import { retrying, type RetryPolicy } from "../../clients/retry";
import { listNotes, zeppelinAt } from "../../clients/zeppelin";

export const SKIP_VARIABLE = "HDINSIGHT_SPARK_SKIP_NOTEBOOKS";
export const skipIsSet = ({ env }: StepContext): boolean => /^(true|1)$/i.test(env[SKIP_VARIABLE] ?? "");

/** A cluster, and the lake that keeps its notebooks. */
export interface NotebookHome extends GatewayLogin {
  createdDate: string;
  /** `abfss://FILESYSTEM@ACCOUNT.dfs.SUFFIX/` */
  lakeUrl: string;
}

export interface NotebookClients {
  jupyter: Host;
  zeppelin: Host;
  lake: Lake;
  retryPolicy: RetryPolicy;
}

export function connectHome(context: StepContext, home: NotebookHome): NotebookClients {
  const { access, clusterId, lakeUrl } = home;
  const gateway = gatewayHost("The gateway", home, context);
  return {
    jupyter: jupyterAt(gateway),
    zeppelin: zeppelinAt(gateway),
    lake: connectLake(context, access, clusterId, lakeUrl),
    retryPolicy: retryPolicyOf(context, access),
  };
}

/** A file, folder or note that could not be copied. */
export interface Uncopied {
  server: "jupyter" | "zeppelin";
  path: string;
  /** Whole sentences, with the remedy. */
  why: string;
}

/** Retries the calls for one file. If they fail while the server still answers, the file is added to `uncopied`. */
export async function forOneFile<T>(
  clients: NotebookClients,
  server: Uncopied["server"],
  path: string,
  uncopied: Uncopied[],
  calls: () => Promise<T>,
): Promise<T | undefined> {
  try {
    return await retrying(clients.retryPolicy, calls);
  } catch (error) {
    const listing = server === "jupyter" ? listFolder(clients.jupyter, "") : listNotes(clients.zeppelin);
    await listing.catch(() => Promise.reject(error as Error));
    uncopied.push({ server, path, why: (error as Error).message });
    return undefined;
  }
}

const MOST_NAMED = 20;

/** A line for each file. */
export function uncopiedLines(uncopied: Uncopied[]): string {
  const lines = uncopied
    .slice(0, MOST_NAMED)
    .map(({ server, path, why }) => `${JSON.stringify(path)} (${server}): ${why}`);
  if (uncopied.length > MOST_NAMED) lines.push(`And ${uncopied.length - MOST_NAMED} more.`);
  return lines.map((line) => `\n  ${line}`).join("");
}

export function explained(error: unknown, home: NotebookHome, failure: string, wayOut: string): Error {
  const login = usesToken(home)
    ? "have whoever is signed in to Azure among its gatewayUsers"
    : "accept gatewayPassword";
  const needed =
    error instanceof LakeError
      ? lakeAdvice(home.lakeUrl)
      : `The cluster's gateway must be reachable from this machine (see clientAddressRanges) and ${login}, and Jupyter and Zeppelin must be running.`;
  return new Error([failure, (error as Error).message, needed, wayOut].join(" "));
}
