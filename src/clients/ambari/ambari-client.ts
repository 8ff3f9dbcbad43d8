// The connection to one cluster's Ambari. The calls are in the files beside this one, by subject.
import { type Host, RejectedError, type Response, send } from "../http";
import { retrying, type RetryPolicy, UnreachableError } from "../retry";

const PASSWORD_REFUSED =
  "Ambari refused gatewayUsername and gatewayPassword. If the password was changed elsewhere, set a new one " +
  "with pulumi config set --secret gatewayPassword, and run pulumi up.";

export const TOKEN_REFUSED =
  "The gateway refused the Entra ID token of whoever is signed in to Azure. Sign in as one of the cluster's users, or " +
  "have yourself added to them. A cluster that was created with a password takes no token.";

export class LoginRefusedError extends Error {
  constructor(readonly byToken: boolean) {
    super(byToken ? TOKEN_REFUSED : PASSWORD_REFUSED);
  }
}

export interface Ambari {
  name: string;
  retryPolicy: RetryPolicy;
  warn: (line: string) => void;
  /** Reads a path from the gateway's root, with retries. */
  getRoot: <T>(path: string, policy?: RetryPolicy) => Promise<T>;
  /** Reads a path below the cluster, with retries. */
  get: <T>(path: string) => Promise<T>;
  /** Writes once. */
  write: <T>(method: "PUT" | "POST", path: string, body: unknown) => Promise<T>;
}

/** Makes the first call to Ambari, which also finds the cluster's name in Ambari's own case. */
export async function openAmbari(host: Host, retryPolicy: RetryPolicy, byToken = false): Promise<Ambari> {
  const call = (method: "GET" | "PUT" | "POST", path: string, body?: unknown): Promise<Response> =>
    send(host, method, path, body).catch((error: unknown) => {
      if (!(error instanceof RejectedError) || (error.status !== 401 && error.status !== 403)) throw error;
      throw new LoginRefusedError(byToken);
    });
  const getRoot = async <T>(path: string, policy = retryPolicy): Promise<T> =>
    (await retrying(policy, () => call("GET", path))).body as T;
  const clusters = await getRoot<{ items: { Clusters: { cluster_name: string } }[] }>("/api/v1/clusters");
  const name = clusters.items[0]?.Clusters.cluster_name;
  if (name === undefined) throw new Error("Ambari lists no cluster.");
  const base = `/api/v1/clusters/${encodeURIComponent(name)}`;
  return {
    name,
    retryPolicy,
    warn: (line) => retryPolicy.clock.say(`warning: ${line}`),
    getRoot,
    get: (path) => getRoot(base + path),
    write: async <T>(method: "PUT" | "POST", path: string, body: unknown) =>
      (await call(method, base + path, body)).body as T,
  };
}

/** Ambari has just answered through the same gateway, so a longer silence is the service's own. */
const PATIENCE_SECONDS = 5;

/** Reads another service behind Ambari's gateway. If it does not answer, `failure` says what came instead. */
export async function askBehindGateway<T>(ambari: Ambari, path: string): Promise<{ answer?: T; failure?: string }> {
  const retrySeconds = Math.min(PATIENCE_SECONDS, ambari.retryPolicy.retrySeconds);
  try {
    return { answer: await ambari.getRoot<T>(path, { ...ambari.retryPolicy, retrySeconds }) };
  } catch (error) {
    if (error instanceof LoginRefusedError) return { failure: "The gateway refused the login for it." };
    if (!(error instanceof UnreachableError || error instanceof RejectedError)) throw error;
    // The cause is the same failure without the hint at retrySeconds, which does not lengthen this wait.
    return { failure: (error.cause instanceof Error ? error.cause : error).message };
  }
}
