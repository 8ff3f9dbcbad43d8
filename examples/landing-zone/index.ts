import * as monitor from "@pulumi/azure-native/monitor";
import * as network from "@pulumi/azure-native/network";
import * as pulumi from "@pulumi/pulumi";
import { SparkCluster } from "hdinsight-spark";

const config = new pulumi.Config();
const running = config.getBoolean("running") ?? true;
const workers = config.requireNumber("workers");
const tags = { costCenter: "4711", environment: pulumi.getStack() };

// A subnet in the spoke. Its only way out is the hub's firewall, and a private cluster needs no way in.
const inSpoke = { resourceGroupName: config.require("spokeGroup"), tags };
const toFirewall = {
  name: "firewall",
  addressPrefix: "0.0.0.0/0",
  nextHopType: "VirtualAppliance",
  nextHopIpAddress: config.require("firewallAddress"),
};
const routes = new network.RouteTable("spark", { ...inSpoke, routes: [toFirewall], disableBgpRoutePropagation: true });
const securityGroup = new network.NetworkSecurityGroup("spark", inSpoke);
const subnet = new network.Subnet("spark", {
  resourceGroupName: inSpoke.resourceGroupName,
  virtualNetworkName: config.require("spokeNetwork"),
  addressPrefix: config.require("addressRange"),
  routeTable: { id: routes.id },
  networkSecurityGroup: { id: securityGroup.id },
  privateLinkServiceNetworkPolicies: "Disabled",
});

const zone = (name: string): string =>
  `${config.require("dnsGroupId")}/providers/Microsoft.Network/privateDnsZones/privatelink.${name}`;

const spark = new SparkCluster("spark", {
  running,
  headVmSize: "Standard_E8ads_v5",
  workerVmSize: "Standard_E8ads_v5",
  workerCount: workers,
  expectedApps: 2,
  tags,

  // No public address on the cluster, the lake or the SQL servers. Their names are in the hub's zones.
  network: { subnetResourceId: subnet.id },
  privateLink: true,
  privateDnsZoneResourceId: zone("azurehdinsight.net"),
  privateData: true,
  privateDataZones: {
    blob: zone("blob.core.windows.net"),
    dfs: zone("dfs.core.windows.net"),
    sql: zone("database.windows.net"),
  },
  encryptionInTransit: true,

  // People sign in with Entra ID, or with a key for SSH.
  gatewayUsers: config.requireObject<{ objectId: string; upn: string }[]>("gatewayUsers"),
  sshPublicKey: config.require("sshPublicKey"),
  lakeAccess: [
    { principalId: config.require("engineersGroupId"), access: "write" },
    { principalId: config.require("analystsGroupId"), access: "read" },
  ],

  hiveMetastore: true,
  hiveMetastorePassword: config.requireSecret("hiveMetastorePassword"),
  ambariDatabase: true,
  protectData: true,
});

interface Condition {
  metricName: string;
  timeAggregation: "Minimum" | "Maximum" | "Total";
  operator: "LessThan" | "GreaterThan";
  threshold: number;
  dimensions?: { name: string; operator: "Include"; values: string[] }[];
}

/** Tells the action group when a condition holds over half an hour. */
function alert(name: string, resourceId: pulumi.Input<string>, condition: Condition): monitor.MetricAlert {
  return new monitor.MetricAlert(name, {
    resourceGroupName: spark.resourceGroup!.name,
    location: "global",
    tags,
    enabled: true,
    severity: 2,
    scopes: [resourceId],
    evaluationFrequency: "PT5M",
    windowSize: "PT30M",
    criteria: {
      odataType: "Microsoft.Azure.Monitor.SingleResourceMultipleMetricCriteria",
      allOf: [{ name, criterionType: "StaticThresholdCriterion", ...condition }],
    },
    actions: [{ actionGroupId: config.require("actionGroupId") }],
  });
}

alert("lake-throttled", spark.lakeId!, {
  metricName: "Transactions",
  dimensions: [{ name: "ResponseType", operator: "Include", values: ["ServerBusyError", "ClientThrottlingError"] }],
  timeAggregation: "Total",
  operator: "GreaterThan",
  threshold: 100,
});

// An alert needs its resource, so these come and go with the cluster.
if (running) {
  const { id } = spark.cluster;
  alert("workers-missing", id, {
    metricName: "NumActiveWorkers",
    timeAggregation: "Maximum",
    operator: "LessThan",
    threshold: workers,
  });
  alert("apps-waiting", id, {
    metricName: "PendingMemory",
    timeAggregation: "Minimum",
    operator: "GreaterThan",
    threshold: 0,
  });
}

export const { ambariUrl, livyUrl, lakeUrl, clusterId, lakeId, identityPrincipalId } = spark;
