/** The rows of docs/reference/outputs.md. */
export const STACK_OUTPUTS: Record<string, [type: string, meaning: string]> = {
  clusterName: ["text", "The cluster's name in Azure."],
  ambariUrl: [
    "text",
    "The address of Ambari, the cluster's web console. Sign in with `gatewayUsername` and `gatewayPassword`, or as one of `gatewayUsers`.",
  ],
  livyUrl: ["text", "The address of Livy, the REST API that takes Spark jobs. It has the same login."],
  jupyterUrl: ["text", "The address of the cluster's Jupyter notebooks. It has the same login."],
  sshEndpoint: ["text", "`user@host`, to give to `ssh`."],
  lakeUrl: [
    "text",
    "The `abfss://` root of the cluster's file system in its Data Lake Storage account. With `existingCluster` it is the cluster's default storage, which may be `wasbs://`, and is empty if Azure lists none.",
  ],
  running: [
    "true or false",
    "`false` while the stack is switched off. There is then no cluster, and the addresses are those that it will have again.",
  ],
  clusterId: ["text", "The cluster's resource id. While the stack is off, the one that it will have again."],
  resourceGroupId: ["text", "The resource id of the cluster's group."],
  lakeId: ["text", "The resource id of the storage account. Not with `existingCluster`."],
  identityId: ["text", "The resource id of the cluster's managed identity. Not with `existingCluster`."],
  identityPrincipalId: [
    "text",
    "What a role for the cluster is assigned to. Only where the stack creates the identity.",
  ],
  networkId: ["text", "The resource id of the virtual network, to peer with. Only with `network`."],
  subnetId: ["text", "The resource id of the cluster's subnet. Only with `network`."],
  outboundIpAddress: [
    "text",
    "The address that the nodes have on the internet. Only where the stack creates the network.",
  ],
  metastoreServer: [
    "text",
    "The host name of the metastore's SQL server, [to share it](library.md#sharing-a-metastore). Only with `hiveMetastore`, like the next two.",
  ],
  metastoreDatabase: ["text", "The metastore's database."],
  metastoreUsername: ["text", "The metastore's login."],
  metastorePassword: ["secret", "Its password. Only with `hiveMetastore: true`, like the next."],
  metastoreServerId: ["text", "The resource id of the metastore's SQL server."],
  sparkDefaults: [
    "map",
    "The Spark properties that hdinsight-spark sets for every app, with your own. A secret value shows as `[secret]`.",
  ],
  burstSparkConf: [
    "map",
    "The Spark properties that a job adds to run in [the burst queue](burst-queue.md). It exists only with `burstQueue: true`.",
  ],
  appSparkConf: [
    "map",
    "For each [kind of app](../guides/mixed-apps.md), the Spark properties that its jobs add. It exists only with `apps`.",
  ],
  plan: [
    "object",
    "How the cluster was sized: the workers, YARN's limits, the executors and the driver, each property with its reason, and the warnings. It has the fields of `plan` in `hdinsight-spark size --json`.",
  ],
  readme: ["text", "The addresses and the plan as Markdown, which Pulumi Cloud shows on the stack's page."],
};
