// HDInsight's operations on a running cluster, and its regional look-ups.
import { VM_SIZES } from "../../src/sizing/vm-sizes";
import type { Call, Reply } from "./local-server";

export const armError = (status: number, code: string, message = code): Reply => ({
  status,
  body: { error: { code, message } },
});

export const workerRole = (cluster) =>
  cluster.properties.computeProfile.roles.find(({ name }) => name === "workernode");

const coresOf = (cluster) =>
  cluster.properties.computeProfile.roles.reduce((sum, { name, hardwareProfile, targetInstanceCount }) => {
    const size = VM_SIZES.find((known) => known.name.toLowerCase() === hardwareProfile.vmSize.toLowerCase());
    return name === "zookeepernode" ? sum : sum + targetInstanceCount * (size?.cores ?? 0);
  }, 0);

export function hdinsightOperations(
  events: string[],
  clusters: () => { id: string; name: string }[],
  sectionsOfStack: () => string[],
) {
  const running: { cluster; looksLeft: number; finish: () => void; fails: boolean; done?: boolean }[] = [];
  const creations: { cluster; error?: object }[] = [];
  const self = {
    /** What a GET never returns, by cluster id. */
    hidden: new Map<
      string,
      {
        password?: string;
        users?: { objectId: string }[];
        scripts: { name: string }[];
        agent?: { workspaceId: string };
      }
    >(),
    quota: 1000,
    sizesOnOffer: VM_SIZES.map(({ name }) => name.toLowerCase()),
    /** VmSizeCompatibilityFilterV2 of the REST specification. */
    sizeFilters: [] as object[],
    takenNames: [] as string[],
    validationErrors: [] as { code: string; message: string }[],
    /** What HDInsight does with a section that its Ambari lacks. Nobody knows which of these is true. */
    onUnknownSection: "drop" as "validation" | "refusal" | "failure" | "drop",
    /** The error for the numbered sections of a request that Ambari lacks, in Ambari's own words. */
    sectionError({ properties }) {
      const sent = Object.keys(properties?.clusterDefinition?.configurations ?? {});
      const unknown = sent.filter((type) => /^(spark|livy)\d*-/.test(type) && !sectionsOfStack().includes(type));
      const message = `The following config types are not defined in the stack: [${unknown.join(", ")}]`;
      return unknown.length > 0 ? { code: "BadRequest", message } : undefined;
    },
    /** Whether an update drops the users that it leaves out. Microsoft's article, and a test of its .NET SDK, only add. */
    dropsUsers: true,
    failNextOperation: false,
    /** While this is set, no creation ends. */
    creationsWait: false,

    /** A PUT is answered at once, and the creation goes on whether or not anybody polls it. */
    beginCreation: (cluster, error?: object) => void creations.push({ cluster, error }),

    /** Time passes with each look at the cluster or at its operation. */
    tick() {
      for (const { cluster, error } of self.creationsWait ? [] : creations.splice(0)) {
        const [provisioningState, clusterState] = error ? ["Failed", "Error"] : ["Succeeded", "Running"];
        Object.assign(cluster.properties, { provisioningState, clusterState }, error && { errors: [error] });
      }
      for (const operation of running.filter(({ done }) => !done)) {
        if (--operation.looksLeft > 0) continue;
        operation.done = true;
        Object.assign(operation.cluster.properties, { provisioningState: "Succeeded", clusterState: "Running" });
        if (!operation.fails) operation.finish();
      }
      for (const cluster of clusters()) cluster["properties"].quotaInfo = { coresUsed: coresOf(cluster) };
    },

    onCluster(cluster, action: string, { method, text, headers, query }: Call): Reply {
      const body = text && JSON.parse(text);
      const hidden = self.hidden.get(cluster.id)!;
      const knowsEntra = query.get("api-version")! >= "2025-01-15-preview";
      const start = (event: string, finish: () => void): Reply => {
        if (cluster.properties.clusterState !== "Running")
          return armError(409, "Conflict", "Another operation is running.");
        Object.assign(cluster.properties, { provisioningState: "InProgress", clusterState: "HDInsightConfiguration" });
        running.push({
          cluster,
          looksLeft: 2,
          fails: self.failNextOperation,
          finish: () => (finish(), events.push(event)),
        });
        self.failNextOperation = false;
        return {
          status: 202,
          headers: { "azure-asyncoperation": `http://${headers.host}/operations/${running.length - 1}` },
        };
      };
      switch (`${method} ${action.replace(/^\/scriptActions\/.*/, "/scriptActions/NAME")}`) {
        case "PATCH ":
          events.push(...Object.keys(body));
          return { status: 200, body: Object.assign(cluster, body) };
        case "POST /roles/workernode/resize":
          if (workerRole(cluster).autoscale) return armError(400, "BadRequest", "Autoscale is on.");
          return start(`resize ${body.targetInstanceCount}`, () => Object.assign(workerRole(cluster), body));
        case "POST /roles/workernode/autoscale":
          return start(body.autoscale ? "autoscale on" : "autoscale off", () =>
            Object.assign(workerRole(cluster), body),
          );
        case "POST /getGatewaySettings": {
          const login = {
            "restAuthCredential.isEnabled": `${!hidden.users}`,
            "restAuthCredential.password": hidden.password,
          };
          return { status: 200, body: { ...login, ...(knowsEntra && { restAuthEntraUsers: hidden.users ?? null }) } };
        }
        case "POST /updateGatewaySettings": {
          const sent = knowsEntra ? body.restAuthEntraUsers : undefined;
          if (!hidden.users !== !sent) return armError(400, "BadRequest", "A cluster keeps its way of signing in.");
          if (!sent) return start("password", () => (hidden.password = body["restAuthCredential.password"]));
          const others = hidden.users!.filter((user) => !sent.some(({ objectId }) => objectId === user.objectId));
          return start("users", () => (hidden.users = [...sent, ...(self.dropsUsers ? [] : others)]));
        }
        case "POST /rotatediskencryptionkey": {
          const { diskEncryptionProperties: key } = cluster.properties;
          if (!key?.vaultUri) return armError(400, "BadRequest", "The cluster has no key of the customer's.");
          return start("disk key", () => Object.assign(key, body));
        }
        case "POST /executeScriptActions": {
          const [script] = body.scriptActions;
          if (hidden.scripts.some(({ name }) => name === script.name))
            return armError(400, "BadRequest", "The name is in use.");
          return start(`script ${script.name}`, () => body.persistOnSuccess && hidden.scripts.push(script));
        }
        case "GET /extensions/azureMonitorAgent":
          return {
            status: 200,
            body: { clusterMonitoringEnabled: !!hidden.agent, workspaceId: hidden.agent?.workspaceId ?? null },
          };
        case "PUT /extensions/azureMonitorAgent":
          if (!/SystemAssigned/.test(cluster.identity?.type)) return armError(400, "BadRequest", "No system identity.");
          return start("agent on", () => (hidden.agent = body));
        case "DELETE /extensions/azureMonitorAgent":
          return start("agent off", () => delete hidden.agent);
        case "GET /scriptActions":
          return { status: 200, body: { value: hidden.scripts } };
        case "DELETE /scriptActions/NAME":
          hidden.scripts = hidden.scripts.filter(({ name }) => name !== action.split("/")[2]);
          return { status: 200 };
        default:
          return armError(404, "NotFound");
      }
    },

    operationStatus(index: number): Reply {
      const { done, fails } = running[index];
      const failed = { status: "Failed", error: { code: "InternalServerError", message: "The operation failed." } };
      return { status: 200, body: done && fails ? failed : { status: done ? "Succeeded" : "InProgress" } };
    },

    inRegion(action: string, { text }: Call): Reply {
      const { name = "", ...request } = text ? JSON.parse(text) : {};
      const ofSections = self.onUnknownSection === "validation" && self.sectionError(request);
      const exists = clusters().some((cluster) => cluster.name === name);
      const used = clusters().reduce((sum, cluster) => sum + coresOf(cluster), 0);
      const body = {
        usages: { value: [{ name: { value: "cores" }, currentValue: used, limit: self.quota }] },
        billingSpecs: { vmSizes: self.sizesOnOffer, vmSizeFilters: self.sizeFilters },
        checkNameAvailability: { nameAvailable: !exists && !self.takenNames.includes(name) },
        validateCreateRequest: {
          validationErrors: [
            ...self.validationErrors,
            ...(ofSections ? [ofSections] : []),
            ...(exists ? [{ code: "ClusterAlreadyExists", message: "It exists." }] : []),
          ],
        },
      }[action];
      return body ? { status: 200, body } : armError(404, "NotFound");
    },
  };
  return self;
}
