// Creates a cluster with its foundation.
import type { Cluster } from "@pulumi/azure-native/hdinsight";
import type { DataCollectionRuleAssociation } from "@pulumi/azure-native/monitor";
import * as pulumi from "@pulumi/pulumi";
import type { Foundation } from "../lifecycle/foundation";
import { withLibraries } from "../lifecycle/libraries";
import type { ValidatedSettings } from "../settings/check-settings";
import { associateMonitorRule, createCluster, sshHost } from "./cluster";
import { type ComponentMembers, gatewayAddresses } from "./component-members";
import { learnFromFailure } from "./creation-failure";
import { decide, type Decision } from "./decision";
import type { Step } from "./engine/step-resource";
import type { Component } from "./engine/stored-state";
import { createDataAccess } from "./foundation/data-access";
import { createAmbariDatabase, createDatabases, type Servers } from "./foundation/databases";
import { foundationOf } from "./foundation/foundation-ids";
import { createIdentity, type Identity } from "./foundation/identity";
import { createNetwork, type Network } from "./foundation/network";
import { createPlacement, type Placement } from "./foundation/placement";
import { checkingRoles, requireRoles } from "./foundation/roles";
import { createLake, createLakeNote } from "./foundation/storage";
import { oncePassed, reportedName, toInputs } from "./inputs";
import { createLibraries, readLibraries } from "./libraries";
import { createLeftovers, createPreflight, type PreflightResult } from "./preflight-resource";
import { showChange, showWarnings } from "./preview-summary";
import { createPrivateLink, type PrivateLink } from "./private-link";
import { sharedIdsOf } from "./shared-ids";
import { createNotebooks, createTuning, deploymentRecord, keepNotebooksWhileOff } from "./tuning-resource";

interface ClusterDependencies {
  foundation: Foundation;
  network?: Network;
  identity: Identity;
  servers: Servers;
  /** A destroy saves the notebooks with a role that this step may have given, so the cluster must go first. */
  dataAccess: Promise<Step[]>;
  lakeUrl: pulumi.Output<string>;
  decision: Promise<Decision>;
}

/** While the stack is off, only `preflight` exists. */
interface Compute {
  preflight: PreflightResult;
  cluster?: Cluster;
  tuning?: Step;
  privateLink?: PrivateLink;
  monitorRuleAssociation?: DataCollectionRuleAssociation;
}

function createCompute(checked: ValidatedSettings, placement: Placement, needed: ClusterDependencies): Compute {
  const { settings } = checked;
  const { network, identity, servers, dataAccess, decision, lakeUrl } = needed;
  const leftovers = createLeftovers(checked, placement, decision);
  const { foundation, databases } = createAmbariDatabase(checked, placement, needed.foundation, servers, {
    decision,
    dependsOn: leftovers,
  });
  const ready = Promise.all([databases, dataAccess]).then((all) => [...identity.ready, ...all.flat()]);
  const preflight = createPreflight(checked, placement, foundation, { decision, dependsOn: ready });
  const { creation } = preflight;
  const onError = learnFromFailure(placement, preflight, checked);
  const cluster = settings.running
    ? createCluster(checked, placement, foundation, { ...preflight, onError }, databases)
    : undefined;
  const privateLink = createPrivateLink(placement, settings, { cluster, creation }, network);
  if (!cluster) return { preflight };
  servers.closeAfter(cluster.id);
  const monitorRuleAssociation = associateMonitorRule(placement, settings, { cluster, creation });
  const dependsOn = [privateLink?.dnsRecords ?? [], monitorRuleAssociation ?? []].flat();
  const tuning = createTuning(checked, placement, { cluster, foundation }, { decision, dependsOn });
  createNotebooks(checked, placement, { cluster, tuning, lakeUrl }, decision);
  return { preflight, cluster, tuning, privateLink, monitorRuleAssociation };
}

export function createOwnedCluster(component: Component, given: ValidatedSettings): ComponentMembers {
  const { parent } = component;
  const { settings } = given;
  const sources = readLibraries(settings);
  showWarnings(given, parent);
  const placement = createPlacement(component, given);
  const network = createNetwork(placement, settings);
  const lake = createLake(placement, settings, network);
  const identity = createIdentity(placement, settings, lake);
  const servers = createDatabases(placement, settings, network, lake.endpoints);
  const lakeUrl = pulumi.interpolate`abfss://${lake.name}@${lake.host}/`;
  const dataAccess = createDataAccess(placement, settings, lake, servers);
  const libraries = createLibraries(placement, settings, sources, { lakeUrl, accountId: lake.accountId }, () =>
    oncePassed(requireRoles(placement, identity.roles)).apply(() => dataAccess),
  );
  const checked = withLibraries(given, libraries);
  const foundation = foundationOf(placement, {
    libraries,
    lake,
    identity,
    network,
    databases: servers.databases,
    scriptActions: settings.scriptActions,
  });

  const decision = decide(checked, checkingRoles(placement, identity.roles), foundation);
  const needed = { foundation, network, identity, servers, dataAccess, decision, lakeUrl };
  const { cluster, tuning, preflight, privateLink, monitorRuleAssociation } = createCompute(checked, placement, needed);
  const givenName = pulumi.output(toInputs(settings.clusterName ?? foundation.defaultName));
  const clusterName = cluster ? reportedName(cluster, givenName) : givenName;
  const sshEndpoint = pulumi.interpolate`${toInputs(settings.sshUsername)}@${sshHost(placement, settings, clusterName, cluster)}`;
  const metastoreId = toInputs(servers.databases.hiveMetastore?.serverId);
  const note = createLakeNote(
    placement,
    settings,
    lake,
    { lakeUrl, metastoreId },
    cluster ? [] : [preflight.preflight],
  );
  const guard = cluster
    ? Promise.resolve()
    : keepNotebooksWhileOff(checked, placement, preflight, { lakeUrl, after: note });
  return {
    addresses: { ...gatewayAddresses(clusterName, placement.cloud), sshEndpoint, lakeUrl },
    ids: sharedIdsOf(settings, foundation, { identity, network, clusterName, clusterId: cluster?.id }),
    checked: Promise.resolve(given),
    shown: showChange(decision, parent, cluster),
    resources: {
      ...{ cluster, tuning, privateLink, monitorRuleAssociation },
      resourceGroup: placement.resourceGroup,
      storageAccount: lake.account,
      fileSystem: lake.container,
      network: network?.resources,
      identity: identity.resource,
      roleAssignments: identity.roleAssignments,
    },
    deployed: pulumi.all([deploymentRecord(preflight, tuning), guard]).apply(([record]) => record),
  };
}
