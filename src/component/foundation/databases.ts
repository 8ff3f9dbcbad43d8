// The Azure SQL databases that `hiveMetastore: true` and `ambariDatabase: true` create. Each has a server of its own,
// which costs nothing: the metastore's is kept and its password may change, and neither holds for Ambari's.
import * as sql from "@pulumi/azure-native/sql";
import * as pulumi from "@pulumi/pulumi";
import type { Backups } from "../../checks/subscription-checks";
import { API_VERSIONS } from "../../clients/arm/resources";
import { nameOf } from "../../lifecycle/arm-id";
import { ambariDatabaseName, type Foundation, type OwnDatabase } from "../../lifecycle/foundation";
import type { ValidatedSettings } from "../../settings/check-settings";
import { SQL_ADMIN } from "../../settings/groups/database-settings";
import type { Settings } from "../../settings/parse-settings";
import { type AmbariTier, ambariTierFor, METASTORE_TIER } from "../../sizing/ambari-tiers";
import { sha256 } from "../../state/live-values";
import type { StackState } from "../../state/stack-state";
import type { AfterDecision } from "../decision";
import { knownValue } from "../engine/internals";
import { Step } from "../engine/step-resource";
import { late, reportedName, toInputs } from "../inputs";
import type { Network } from "./network";
import { importIfKept, type Placement } from "./placement";
import {
  awaitOpening,
  connectPrivately,
  type Endpoints,
  hasEndpoint,
  keptChild,
  mayClose,
  recordsOf,
  runsOutbound,
} from "./private-endpoints";

type Service = "hive" | "ambari";

interface Server {
  service: Service;
  id: pulumi.Output<string>;
  /** The same id, for the endpoint. It does not wait for a server that waits for the endpoint. */
  targetId: pulumi.Output<string>;
  name: pulumi.Output<string>;
  /** As Azure reports it. */
  publicNetworkAccess: pulumi.Output<string | undefined>;
  password: pulumi.Output<string>;
  isKept: boolean;
  /** Whether the state has this server already. */
  stays: Promise<boolean>;
  isPrivate: Promise<boolean>;
}

export interface Servers {
  databases: Foundation["databases"];
  ambari?: Server;
  /** Done once a cluster can reach the servers, and the metastore exists. */
  ready: Promise<pulumi.Resource[]>;
  /** Takes the id of the cluster that exists after this run. A server that the old one uses is closed only then. */
  closeAfter: (clusterId: pulumi.Output<string>) => void;
}

interface ServerOptions {
  /** Whether the settings ask for private endpoints alone. */
  closes: boolean;
  isKept: boolean;
  given?: pulumi.Output<string>;
  /** Absent while the stack is off. */
  nextCluster?: pulumi.Output<string>;
  /** Known once the endpoints' records are written. */
  records: pulumi.Output<string[]>;
}

/** What an open server waits for before it closes. */
function closingOrder(state: StackState, { privateData }: Settings): "endpoint" | "nextCluster" | undefined {
  const { cluster, journal } = state;
  if (!cluster) return undefined;
  if (privateData && runsOutbound(state)) return "endpoint";
  return (journal?.createdDate ?? cluster.createdDate) === cluster.createdDate ? "nextCluster" : undefined;
}

function createServer(
  placement: Placement,
  settings: Settings,
  service: Service,
  { closes, isKept, given, nextCluster, records }: ServerOptions,
): Server {
  const { name, parent, steps, commonArgs, unique, afterChecksOptions, resourceGroupId } = placement;
  const options = { parent, provider: steps, additionalSecretOutputs: ["password"] };
  const madeUp = new Step("Password", `${name}-${service}-password`, { password: undefined }, options);
  const password = given ?? madeUp.output("password");
  const serverName = pulumi
    .all([unique, commonArgs.location])
    .apply((parts) => `${service}-${sha256(parts.join()).slice(0, 16)}`);
  const stored = keptChild(placement, `${service}-sql`).then(async (found) => {
    if (!found) return undefined;
    const isClosing = closes && found.publicNetworkAccess !== "Disabled";
    return { id: found.id!, closesAfter: isClosing ? closingOrder(await placement.state, settings) : undefined };
  });
  // A switch-off deletes the cluster after all else, so there the server is closed by the next run.
  const isPrivate = stored.then((found) => closes && !(found?.closesAfter === "nextCluster" && !nextCluster));
  const waits = stored.then((found) => (found?.closesAfter === "nextCluster" ? nextCluster : undefined));
  const isClosed = Promise.all([stored, isPrivate, waits.then((id) => id && knownValue(id))]).then(([found, closed]) =>
    found?.closesAfter === "endpoint" ? mayClose(placement, settings, found.id, records) : closed,
  );
  const server = new sql.Server(
    `${name}-${service}-sql`,
    {
      ...commonArgs,
      serverName,
      administratorLogin: SQL_ADMIN,
      administratorLoginPassword: password,
      minimalTlsVersion: "1.2",
      publicNetworkAccess: isClosed.then((closed) => (closed ? "Disabled" : "Enabled")),
    },
    // The name is chosen once, as the lake's is. An old server goes only after the cluster that uses it.
    {
      ...afterChecksOptions,
      ignoreChanges: ["serverName"],
      replaceOnChanges: ["location"],
      deleteBeforeReplace: false,
      retainOnDelete: isKept,
      transforms: importIfKept(
        placement,
        pulumi.interpolate`${resourceGroupId}/providers/Microsoft.Sql/servers/${serverName}`,
        API_VERSIONS.sql,
      ),
    },
  );
  // The cluster cannot wait for a server that waits for it, so there it takes the id from the state.
  const known = pulumi.output(waits.then(async (id) => id && (await stored)!.id));
  return {
    service,
    id: known.apply((id) => pulumi.output(id ?? server.id)),
    targetId: pulumi.output(stored).apply((found) => pulumi.output(found?.closesAfter ? found.id : server.id)),
    publicNetworkAccess: server.publicNetworkAccess,
    name: known.apply((id) => (id ? pulumi.output(nameOf(id)) : reportedName(server, service))),
    password,
    isKept,
    stays: stored.then(Boolean),
    isPrivate,
  };
}

/**
 * HDInsight's own service tests the login, from anywhere in Azure. A subnet with a service endpoint needs a rule too.
 * Azure lets nobody change or delete the firewall rules of a closed server, so it keeps those that it has, to no effect.
 */
async function createRules(placement: Placement, server: Server, network?: Network): Promise<pulumi.CustomResource[]> {
  const { name, parent, commonArgs, state } = placement;
  const { service, isKept } = server;
  const [isPrivate, stays, { children }] = await Promise.all([server.isPrivate, server.stays, state]);
  const on = { resourceGroupName: commonArgs.resourceGroupName, serverName: server.name };
  const isDeclared = (kind: "azure" | "subnet"): boolean => !isPrivate || (stays && `${service}-${kind}` in children);
  const options = (path: string): pulumi.CustomResourceOptions => ({
    parent,
    deleteBeforeReplace: false,
    transforms: importIfKept(placement, pulumi.interpolate`${server.id}/${path}`, API_VERSIONS.sql),
  });
  const rules: pulumi.CustomResource[] = [];
  if (isDeclared("azure")) {
    const rule = `${name}-${service}-azure`;
    const args = { ...on, startIpAddress: "0.0.0.0", endIpAddress: "0.0.0.0" };
    rules.push(
      new sql.FirewallRule(rule, args, { ...options(`firewallRules/${rule}`), retainOnDelete: isKept || isPrivate }),
    );
  }
  if (network && isDeclared("subnet")) {
    const rule = `${name}-${service}-subnet`;
    const args = { ...on, virtualNetworkSubnetId: network.subnetId, ignoreMissingVnetServiceEndpoint: true };
    const frozen = isPrivate && { retainOnDelete: true, ignoreChanges: ["virtualNetworkSubnetId"] };
    rules.push(new sql.VirtualNetworkRule(rule, args, { ...options(`virtualNetworkRules/${rule}`), ...frozen }));
  }
  return rules;
}

/** In the run that turns `privateData` off, the server's endpoint stays until the server lets the cluster in. */
async function reopen(
  placement: Placement,
  settings: Settings,
  server: Server,
  rules: pulumi.CustomResource[],
): Promise<void> {
  if (!(await server.stays)) return;
  const state = await placement.state;
  const wasOn = state.deployment?.settings?.privateData !== undefined || hasEndpoint(placement, state, "blob");
  if (!wasOn || !hasEndpoint(placement, state, server.service)) return;
  const id = state.children[`${server.service}-sql`]!.id!;
  await awaitOpening(placement, settings, { id, access: server.publicNetworkAccess, rules });
}

function createDatabase(
  { name, parent, commonArgs }: Placement,
  server: Server,
  databaseName: string,
  { tier, backups }: { tier: AmbariTier["database"]; backups: pulumi.Input<Backups | undefined> },
  options: pulumi.CustomResourceOptions,
): sql.Database {
  const sku = { name: tier, tier: tier.startsWith("P") ? "Premium" : "Standard" };
  const args = { ...commonArgs, serverName: server.name, databaseName, sku, requestedBackupStorageRedundancy: backups };
  return new sql.Database(`${name}-${databaseName}-db`, args, {
    ...options,
    parent,
    deleteBeforeReplace: false,
    retainOnDelete: server.isKept,
    // Azure is asked for the kinds of backup only by the run that creates the database.
    ignoreChanges: ["requestedBackupStorageRedundancy"],
  });
}

export function createDatabases(
  placement: Placement,
  settings: Settings,
  clusterNetwork: Network | undefined,
  earlier: Endpoints,
): Servers {
  // Private endpoints work only for an outbound cluster. In a network of the user's, they must be asked for.
  const isOutbound = settings.privateLink || settings.outboundOnly;
  const closes = settings.privateData || (isOutbound && clusterNetwork?.resources !== undefined);
  const [clusterId, closeAfter] = pulumi.deferredOutput<string>();
  const [records, resolveRecords] = pulumi.deferredOutput<string[]>();
  const common = { closes, records, nextCluster: settings.running ? clusterId : undefined };
  const hive =
    settings.hiveMetastore === true
      ? createServer(placement, settings, "hive", {
          ...common,
          isKept: settings.retainLake,
          given: toInputs(settings.hiveMetastorePassword),
        })
      : undefined;
  const ambari =
    settings.ambariDatabase === true
      ? createServer(placement, settings, "ambari", { ...common, isKept: false })
      : undefined;
  const servers = [hive ?? [], ambari ?? []].flat();
  const described = ({ service, id, name, password }: Server): OwnDatabase => ({
    serverId: late(id),
    host: late(pulumi.interpolate`${name}.${placement.cloud.sqlSuffix}`),
    database: service,
    password: late(password, true),
  });
  const targets = servers.map(({ service, targetId }) => ({ label: service, id: targetId }));
  const endpoints = closes
    ? connectPrivately(placement, settings, clusterNetwork!, { zone: "sql", targets, earlier })
    : earlier;
  resolveRecords(recordsOf(endpoints));
  const created: pulumi.Resource[] = [...endpoints.zoneGroups];
  if (hive) {
    // A refusal is reported by the server, which waits for the same checks.
    const backups = placement.checks.foundation.then((answers) => answers.backups).catch(() => undefined);
    const transforms = importIfKept(placement, pulumi.interpolate`${hive.id}/databases/hive`, API_VERSIONS.sql);
    created.push(createDatabase(placement, hive, "hive", { tier: METASTORE_TIER, backups }, { transforms }));
  }
  const rules = Promise.all(
    servers.map(async (server) => {
      const own = await createRules(placement, server, clusterNetwork).catch(() => []);
      if (!closes) await reopen(placement, settings, server, own);
      return own;
    }),
  );
  return {
    databases: {
      ...(hive && { hiveMetastore: described(hive) }),
      ...(ambari && { ambariDatabase: described(ambari) }),
    },
    ambari,
    ready: rules.then((lists) => [...lists.flat(), ...created]),
    closeAfter,
  };
}

/**
 * Each cluster's Ambari database is a resource of its own, not a replacement of the last. So Pulumi deletes the last one
 * only once a run has ended well, and a change that was refused can be taken back.
 */
export function createAmbariDatabase(
  { settings, nodes }: ValidatedSettings,
  placement: Placement,
  foundation: Foundation,
  { ambari: server, ready }: Servers,
  { decision, dependsOn }: AfterDecision,
): { foundation: Foundation; databases: Promise<pulumi.Resource[]> } {
  const earlier = Promise.all([ready, dependsOn]).then((lists) => lists.flat());
  if (!server || !settings.running) return { foundation, databases: earlier };
  const name = decision.then(({ lifecycle }) => ambariDatabaseName(lifecycle.creations.accepted!.serial));
  const tier = ambariTierFor(nodes.find(({ role }) => role === "worker")!.maxCount).database;
  const ambariDatabase = { ...foundation.databases.ambariDatabase!, database: late(name) };
  return {
    foundation: { ...foundation, databases: { ...foundation.databases, ambariDatabase } },
    databases: Promise.all([earlier, decision, name]).then(([others, { backups, refusal }, own]) =>
      refusal ? others : [...others, createDatabase(placement, server, own, { tier, backups }, { dependsOn })],
    ),
  };
}
