// The Tuning step against the local servers, called as the engine calls it, on a clock that does not wait.
import { isDeferred } from "../../src/input/deferred";
import { diskKeyAt } from "../../src/lifecycle/cluster-request";
import { checkSettings } from "../../src/settings/check-settings";
import { startingWorkers } from "../../src/settings/plan-request";
import { ourQueueValues } from "../../src/settings/queue-values";
import { liveSections, requestedSections } from "../../src/settings/tuned-sections";
import { mapLeaves } from "../../src/stack/stack-config";
import { autoscaleBody } from "../../src/state/live-values";
import { tuning } from "../../src/steps/tuning";
import { SUBSCRIPTION, TOKEN } from "../support/arm-server";
import { tokenFor } from "../support/entra";
import { type LocalAzure, localAzure } from "../support/local-azure";
import { loginsFor } from "../support/logins";

const GROUP = `${SUBSCRIPTION}/resourceGroups/group`;
export const CLUSTER_ID = `${GROUP}/providers/Microsoft.HDInsight/clusters/spark`;

export function desiredFor(given, { requested = false } = {}) {
  const checked = checkSettings({ ...loginsFor(given), ...given });
  const { autoscale, gatewayUsername, gatewayPassword, tags, scriptActions, retrySeconds, operationTimeoutMinutes } =
    checked.settings;
  const { monitor, monitorWorkspaceKey, gatewayUsers, diskEncryptionKey } = checked.settings;
  const values = {
    gatewayUsername,
    gatewayPassword,
    gatewayUsers,
    diskKey: diskEncryptionKey && diskKeyAt(diskEncryptionKey.url),
    tags,
    scriptActions,
    sections: liveSections(requested ? { sections: requestedSections(checked) } : checked),
    burstQueue: requested ? undefined : ourQueueValues(checked),
    monitor: monitor && { workspaceId: monitor.workspaceId, primaryKey: monitorWorkspaceKey },
  };
  return {
    ...(mapLeaves(values, (leaf) => (isDeferred(leaf) ? leaf.source() : leaf)) as object),
    clusterId: CLUSTER_ID,
    createdDate: "then",
    capacity: autoscale ? { autoscale: autoscaleBody(autoscale) } : { workers: startingWorkers(checked.settings) },
    access: { environment: "public", retrySeconds, operationTimeoutMinutes },
  };
}

/** `claims` say who signs in to a gateway. */
export function testContext(azure: Pick<LocalAzure, "env">, claims?: object) {
  let now = 0;
  const said: string[] = [];
  const clock = {
    now: () => now,
    sleep: async (ms: number) => void (now += ms),
    say: (line: string) => void said.push(line),
  };
  const tokenOf = (scope: string) =>
    scope.includes(".clusteraccess.") ? tokenFor(scope.replace("/.default", ""), claims) : TOKEN;
  const credential = { getToken: async (scope: string) => ({ token: tokenOf(scope), expiresOnTimestamp: Infinity }) };
  return { clock, said, env: azure.env, credentialFor: async () => credential };
}

/** Puts a cluster into the local ARM, as its create request would. */
export function createCluster({ arm }: LocalAzure, settings) {
  const { sections, gatewayPassword, gatewayUsers, diskKey, capacity, tags, scriptActions } = desiredFor(settings, {
    requested: true,
  });
  const { "spark-defaults": spark, "spark-thrift-sparkconf": thrift, ...others } = sections;
  const configurations = {
    ...others,
    "spark2-defaults": spark,
    "spark2-thrift-sparkconf": thrift,
    gateway: { "restAuthCredential.password": gatewayPassword, restAuthEntraUsers: JSON.stringify(gatewayUsers) },
  };
  const role = (name: string, more) => ({
    name,
    hardwareProfile: { vmSize: "Standard_E8_v3" },
    osProfile: { linuxOperatingSystemProfile: {} },
    scriptActions: scriptActions.filter(({ roles }) => roles.includes(name)),
    ...more,
  });
  const roles = [
    role("headnode", { targetInstanceCount: 2 }),
    role("workernode", { targetInstanceCount: capacity.workers ?? 3, autoscale: capacity.autoscale }),
  ];
  arm.resources.clear();
  arm.put(GROUP, {});
  arm.put(CLUSTER_ID, {
    tags,
    properties: { clusterDefinition: { configurations }, computeProfile: { roles }, diskEncryptionProperties: diskKey },
  });
}

export async function newRig(azure?: LocalAzure) {
  azure ??= await localAzure();
  const context = testContext(azure);
  const provider = tuning(context);
  const rig = {
    ...azure,
    context,
    said: context.said,
    state: undefined,
    failed: false,
    /** As the engine does, it keeps a failed step's partial state, and then runs the step whatever its diff says. */
    async up(settings, { killed = false, requested = settings } = {}) {
      const desired = {
        ...desiredFor(settings),
        requested: JSON.stringify(desiredFor(requested, { requested: true })),
      };
      try {
        if (!rig.state) rig.state = (await provider.create(desired)).outs;
        else if ((await provider.diff!("id", rig.state, desired)).changes || rig.failed) {
          rig.state = (await provider.update!("id", rig.state, desired)).outs;
        }
        rig.failed = false;
      } catch (error) {
        if (!killed) Object.assign(rig, { state: error.properties, failed: true });
        throw error;
      }
    },
    /** What `drift` reads from the stored journal. */
    seen: () => JSON.parse(rig.state.journal).seen,
    /** A running cluster that Pulumi has deployed. */
    async start(settings = {}) {
      createCluster(azure, settings);
      Object.assign(rig, { state: undefined, failed: false });
      await rig.up(settings);
      azure.ambari.restarted.length = 0;
      azure.events.length = context.said.length = azure.arm.calls.length = azure.ambari.calls.length = 0;
    },
  };
  return rig;
}
