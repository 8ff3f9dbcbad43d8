// A client for HDInsight's part of Azure Resource Manager.
import type { HttpMethods } from "@azure/core-rest-pipeline";
import type { Resolved } from "../../input/deferred";
import type { ClusterRequest } from "../../lifecycle/cluster-request";
import type { AutoscaleBody } from "../../state/live-values";
import { type Host, RejectedError, send, serverMessage } from "../http";
import { retrying, type RetryPolicy, TransientError, waitFor } from "../retry";

export const API_VERSION = "2024-08-01-preview";

export interface Arm {
  host: Host;
  retryPolicy: RetryPolicy;
}

interface ArmRole {
  name: string;
  targetInstanceCount: number;
  hardwareProfile: { vmSize: string };
  autoscale?: AutoscaleBody | null;
  osProfile?: { linuxOperatingSystemProfile?: { username?: string } };
  virtualNetworkProfile?: { id?: string } | null;
}

export interface ArmCluster {
  identity?: { type?: string; userAssignedIdentities?: Record<string, unknown> };
  tags?: Record<string, string> | null;
  properties: {
    provisioningState?: string;
    clusterState?: string;
    createdDate?: string;
    clusterVersion?: string;
    clusterDefinition?: { blueprint?: string | null; kind?: string; componentVersion?: Record<string, string> | null };
    connectivityEndpoints?: { name?: string; location?: string }[] | null;
    storageProfile?: {
      storageaccounts?: ({ isDefault?: boolean } & Partial<
        Record<"name" | "resourceId" | "fileSystem" | "container", string>
      >)[];
    };
    diskEncryptionProperties?: { keyVersion?: string | null } | null;
    errors?: { code?: string; message?: string }[] | null;
    quotaInfo?: { coresUsed?: number };
    computeProfile: { roles: ArmRole[] };
  };
}

export type CreateRequest = Resolved<ClusterRequest>;

/** A create request as ARM takes it. azure-native renames this one field. */
export function onTheWire(request: CreateRequest): CreateRequest {
  const roles = request.properties.computeProfile.roles.map(({ autoscaleConfiguration: autoscale, ...role }) => ({
    ...role,
    autoscale,
  }));
  return { ...request, properties: { ...request.properties, computeProfile: { roles } } };
}

export const versioned = (path: string, version = API_VERSION): string => `${encodeURI(path)}?api-version=${version}`;

/** A call that can simply be repeated. `url` holds its API version. */
export async function callArm<T>(arm: Arm, method: HttpMethods, url: string, body?: unknown): Promise<T> {
  return (await retrying(arm.retryPolicy, () => send(arm.host, method, url, body))).body as T;
}

/** A call that changes nothing. */
export const queryArm = <T>(
  arm: Arm,
  method: "GET" | "POST",
  path: string,
  body?: unknown,
  version?: string,
): Promise<T> => callArm(arm, method, versioned(path, version), body);

/** Gives nothing where Azure answers 404. */
export const ifFound = <T>(arm: Arm, method: "GET" | "DELETE", url: string): Promise<T | undefined> =>
  callArm<T>(arm, method, url).catch((error: unknown) => {
    if (error instanceof RejectedError && error.status === 404) return undefined;
    throw error;
  });

export const findCluster = (arm: Arm, id: string): Promise<ArmCluster | undefined> =>
  ifFound(arm, "GET", versioned(id));

export function workersOf(cluster: ArmCluster): ArmRole {
  return cluster.properties.computeProfile.roles.find(({ name }) => name.toLowerCase() === "workernode")!;
}

export const CLUSTER_IS_GONE = "The cluster no longer exists. Run pulumi refresh, and pulumi up creates it again.";

/** The cluster, once no operation is running on it. That may be one of ours whose process was killed. */
export async function settledCluster(arm: Arm, id: string): Promise<ArmCluster> {
  let cluster: ArmCluster | undefined;
  await waitFor(arm.retryPolicy, "An earlier operation on the cluster", async () => {
    cluster = await findCluster(arm, id);
    if (!cluster) throw new Error(CLUSTER_IS_GONE);
    const { provisioningState = "", clusterState = "" } = cluster.properties;
    const busy = /^InProgress$/i.test(provisioningState) || !/^(|Running)$|Error|Failed|TimedOut/i.test(clusterState);
    return busy ? `in state ${clusterState}` : undefined;
  });
  return cluster!;
}

export interface Operation {
  what: string;
  method: HttpMethods;
  /** Below the cluster's id. */
  path: string;
  body?: unknown;
  /** Where it needs a later API than `API_VERSION`. */
  version?: string;
}

async function finish({ host, retryPolicy }: Arm, what: string, statusUrl: string): Promise<void> {
  await waitFor(retryPolicy, what, async () => {
    const { status: code, body } = await retrying(retryPolicy, () => send(host, "GET", statusUrl));
    const { status = code === 202 ? "InProgress" : "Succeeded" } = (body ?? {}) as { status?: string };
    if (/^(Failed|Canceled)$/i.test(status)) throw new Error(`${what} failed: ${serverMessage(host, body) || status}.`);
    return /^Succeeded$/i.test(status) ? undefined : "in progress";
  });
}

/**
 * Runs the operation that `needed` finds for the cluster as it is, if any. After a lost answer it looks again
 * instead of sending again, so nothing runs twice.
 */
export async function runIfNeeded(
  arm: Arm,
  id: string,
  needed: (cluster: ArmCluster) => Operation | undefined | Promise<Operation | undefined>,
): Promise<void> {
  await retrying(arm.retryPolicy, async () => {
    const operation = await needed(await settledCluster(arm, id));
    if (!operation) return;
    const { what, method, path, body, version } = operation;
    arm.retryPolicy.clock.say(`${what}.`);
    const response = await send(arm.host, method, versioned(id + path, version), body).catch((error: unknown) => {
      // Another operation, such as autoscale's, began in the meantime.
      throw error instanceof RejectedError && error.status === 409 ? new TransientError(error.message) : error;
    });
    const statusUrl = response.header("azure-asyncoperation") ?? response.header("location");
    if (statusUrl && response.status !== 200) await finish(arm, what, statusUrl);
  });
}
