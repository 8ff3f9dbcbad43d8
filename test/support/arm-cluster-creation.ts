// What the local ARM does with a PUT of a cluster, as Azure's recordings show.
import { randomUUID } from "node:crypto";
import { armError, workerRole } from "./arm-clusters";
import type { Reply } from "./local-server";

/** As in a recording of April 2025, whose cluster was of the kind `hadoop`. */
const BLUEPRINT = "https://blueprints.azurehdinsight.net/spark-5.1.3000.0.2504170544.json";

const STORAGE_ERROR = {
  code: "StoragePermissionsBlockedForMsi",
  message: "The identity has no access to the storage.",
};
const DATABASE_ERROR = { code: "InvalidDocumentErrorCode", message: "The database cannot be used with this login." };
export const VAGUE_ERROR = {
  code: "InternalServerError",
  message: "Internal server error occurred while processing the request.",
};

/** A cluster as a GET returns it: no configurations, no passwords, and values rewritten. */
function clusterAsRead(request) {
  const cluster = structuredClone(request);
  const { properties } = cluster;
  delete properties.clusterDefinition.configurations;
  properties.clusterDefinition.blueprint = BLUEPRINT;
  Object.assign(properties, { clusterVersion: "5.1.3000.0", tier: "standard" });
  for (const role of properties.computeProfile.roles) {
    role.hardwareProfile.vmSize = role.hardwareProfile.vmSize.toLowerCase();
    role.osProfile = { linuxOperatingSystemProfile: { username: role.osProfile.linuxOperatingSystemProfile.username } };
    delete role.scriptActions;
  }
  Object.assign(properties, { provisioningState: "InProgress", clusterState: "Accepted", createdDate: randomUUID() });
  return { ...cluster, location: cluster.location === "eastus2" ? "East US 2" : cluster.location };
}

/** The list is JSON text. Microsoft's template and the Azure CLI give its keys in different cases. */
function entraUsers({ restAuthEntraUsers }) {
  const lowered = ([key, value]) => [key[0].toLowerCase() + key.slice(1), value];
  return (
    restAuthEntraUsers &&
    JSON.parse(restAuthEntraUsers).map((user) => Object.fromEntries(Object.entries(user).map(lowered)))
  );
}

/** The scripts of a create request that run on workers, which Azure keeps. */
function persistedScripts({ properties }) {
  const roles = properties.computeProfile.roles;
  const rolesOf = (name: string) =>
    roles.filter((role) => role.scriptActions?.some((script) => script.name === name)).map((role) => role.name);
  return (workerRole({ properties }).scriptActions ?? []).map((script) => ({ ...script, roles: rolesOf(script.name) }));
}

/**
 * Microsoft's articles on external metadata stores and on a custom Ambari DB: the login is tested, the server must let
 * the cluster in, and Ambari's database must be empty. A server that this ARM does not hold is taken to be in order.
 */
function hasItsDatabases({ properties }, resources, filled: Set<string>) {
  const { "hive-site": hive = {}, "ambari-conf": ambari = {} } = properties.clusterDefinition.configurations;
  const [, host, name] = /\/\/(.*?);database=(.*?);/.exec(hive["javax.jdo.option.ConnectionURL"]) ?? [];
  const logins = [
    [host, name, hive["javax.jdo.option.ConnectionPassword"]],
    [ambari["database-server"], ambari["database-name"], ambari["database-user-password"], "must be empty"],
  ];
  const all = [...resources.values()];
  const subnet = workerRole({ properties }).virtualNetworkProfile?.subnet;
  return logins.every(([at, databaseName, password, mustBeEmpty]) => {
    const server = all.find(({ id }) => id.endsWith(`/Microsoft.Sql/servers/${at?.split(".")[0]}`));
    if (!server) return true;
    const parts = all.filter(({ id }) => id.startsWith(`${server.id}/`));
    const database = parts.find(({ id }) => id.endsWith(`/databases/${databaseName}`));
    const isPublic =
      server.publicNetworkAccess === "Enabled" &&
      parts.some(({ endIpAddress }) => endIpAddress === "0.0.0.0") &&
      (!subnet || parts.some(({ virtualNetworkSubnetId }) => virtualNetworkSubnetId === subnet));
    const endpoint = all.find((one) => one.privateLinkServiceConnections?.[0].privateLinkServiceId === server.id);
    const isPrivate =
      properties.networkProperties?.resourceProviderConnection === "Outbound" &&
      all.some(({ id }) => id.startsWith(`${endpoint?.id}/privateDnsZoneGroups/`));
    const isFit =
      database && server.administratorLoginPassword === password && !(mustBeEmpty && filled.has(database.id));
    if (mustBeEmpty && database) filled.add(database.id);
    return isFit && (isPublic || isPrivate);
  });
}

export function clusterCreation(
  resources: Map<string, object>,
  hdinsight,
  onCreated: (name: string, configurations) => void,
) {
  /** The body of each PUT that created a cluster, and of each that Azure would have ignored. */
  const clusterPuts = { created: [], ignored: [] };
  const filled = new Set<string>();
  const failures = { creations: 0, error: STORAGE_ERROR };

  function put(id: string, body): Reply {
    const old = resources.get(id.toLowerCase());
    const ofSections = old ? undefined : hdinsight.sectionError(body);
    if (ofSections && ["validation", "refusal"].includes(hdinsight.onUnknownSection))
      return armError(400, ofSections.code, ofSections.message);
    clusterPuts[old ? "ignored" : "created"].push(body);
    if (old) return { status: 200, body: old };
    const cluster = { ...clusterAsRead(body), id, name: id.split("/").at(-1) };
    resources.set(id.toLowerCase(), cluster);
    const { configurations } = body.properties.clusterDefinition;
    hdinsight.hidden.set(id, {
      password: configurations.gateway["restAuthCredential.password"],
      users: entraUsers(configurations.gateway),
      scripts: persistedScripts(body),
    });
    const errors = [
      failures.creations-- > 0 && failures.error,
      !hasItsDatabases(body, resources, filled) && DATABASE_ERROR,
      ofSections && hdinsight.onUnknownSection === "failure" && VAGUE_ERROR,
    ];
    hdinsight.beginCreation(cluster, errors.find(Boolean));
    onCreated(cluster.name, configurations);
    return { status: 200, body: cluster };
  }

  return { put, clusterPuts, failures, filled };
}
