import type { Input } from "@pulumi/pulumi";
import type { SizingArgs, VmSpec } from "../settings/sizing-args";
import type { NotedSize } from "../settings/values/noted-size";

/** A resource id or an `abfss://` or `https://` address, with whatever that does not tell. */
export type StorageArgs =
  | Input<string>
  | {
      address: Input<string>;
      resourceGroup?: Input<string>;
      subscriptionId?: Input<string>;
      fileSystem?: Input<string>;
    };

/** An Azure SQL database. `server` is its name or its host. */
export interface DatabaseArgs {
  server: Input<string>;
  database: Input<string>;
  username: Input<string>;
}

/** The same names as in a stack file. Whatever is only passed through to Azure may be an Input. */
export interface SparkClusterArgs extends SizingArgs<Input<string | number | boolean>> {
  /** The password for Ambari, Livy and Jupyter. This or `gatewayUsers` is required. It is always kept secret. */
  gatewayPassword?: Input<string>;
  /**
   * Who signs in with Entra ID, instead of a password. It must include whoever deploys. An application has its client
   * id as `objectId`, and no `upn`. With `existingCluster`, `true` signs in with Entra ID.
   */
  gatewayUsers?: { objectId: Input<string>; upn?: Input<string> }[] | true;
  /** The SSH public key. This or `sshPassword` is required. */
  sshPublicKey?: Input<string>;
  /** The SSH password, instead of a key. */
  sshPassword?: Input<string>;
  /**
   * The user of Ambari, Livy and Jupyter.
   * @default "admin"
   */
  gatewayUsername?: Input<string>;
  /**
   * The SSH user.
   * @default "sshuser"
   */
  sshUsername?: Input<string>;
  /**
   * The Azure region.
   * @default the provider's location
   */
  location?: Input<string>;
  /**
   * The cluster's name, unique in all of Azure.
   * @default unique to the stack
   */
  clusterName?: Input<string>;
  /**
   * The name of the resource group that we create.
   * @default unique to the stack
   */
  resourceGroupName?: Input<string>;
  /**
   * The VM size of the two head nodes.
   * @default "Standard_E8_v3"
   */
  headVmSize?: string;
  /** The cores and memory of a head size that hdinsight-spark does not know. */
  headVmSpec?: VmSpec;
  /**
   * The VM size of the three ZooKeeper nodes.
   * @default "Standard_A2_v2"
   */
  zookeeperVmSize?: string;
  /** The cores and memory of a ZooKeeper size that hdinsight-spark does not know. */
  zookeeperVmSpec?: VmSpec;
  /**
   * The HDInsight version.
   * @default "5.1"
   */
  clusterVersion?: string;
  /**
   * The Spark version.
   * @default "3.3"
   */
  sparkVersion?: string;
  /**
   * The name of Spark's section in the create request.
   * @default the name that the stack has learnt, and at first "spark3-defaults"
   */
  sparkSection?: string;
  /** Tags for every resource that we create. */
  tags?: Input<Record<string, Input<string>>>;
  /**
   * The name of the lake that we create.
   * @default unique to the stack
   */
  storageAccountName?: Input<string>;
  /**
   * The lake's redundancy.
   * @default "Standard_LRS"
   */
  storageSku?: "Standard_LRS" | "Standard_ZRS" | "Standard_GRS" | "Standard_GZRS";
  /**
   * The name of the file system that we create.
   * @default unique to the stack
   */
  fileSystemName?: Input<string>;
  /**
   * Keeps the lake and its resource group through `pulumi destroy`.
   * @default true
   */
  retainLake?: boolean;
  /**
   * How long a new role assignment gets to take effect.
   * @default 180
   */
  roleWaitSeconds?: number;
  /** Jars for every job: local files, `abfss://` addresses, or Maven coordinates. Paths start at Pulumi.yaml's folder. */
  jars?: string[];
  /** Python packages for every job: requirements, local wheels, or a requirements file. It implies `python: true`. */
  pythonPackages?: string | string[];
  /**
   * The repository that the coordinates in `jars` are fetched from.
   * @default Maven Central, through this machine's `mvn`
   */
  mavenRepository?: Input<string>;
  /** Scripts to run on the nodes. `roles` defaults to `headnode` and `workernode`. */
  scriptActions?: {
    name: string;
    uri: Input<string>;
    parameters?: Input<string>;
    roles?: ("headnode" | "workernode" | "zookeepernode")[];
  }[];
  /**
   * `replace` replaces the cluster where we would retune it, for a machine that cannot reach Ambari.
   * @default "ambari"
   */
  onSettingsChange?: "ambari" | "replace";
  /**
   * `false` deletes the cluster, and keeps the lake, network, identity and metastore.
   * @default true
   */
  running?: boolean;
  /**
   * Raise it to create the cluster again, on the newest image.
   * @default 1
   */
  generation?: number;
  /**
   * How long `running: false` and a new `generation` wait for apps to end. With 0, YARN is not asked.
   * @default 30
   */
  drainMinutes?: number;
  /**
   * Saves the notebooks to the lake before a cluster is deleted, and restores them on the next.
   * @default false
   */
  keepNotebooks?: boolean;
  /**
   * `false` leaves the long outputs `plan` and `readme` out of `stackOutputs`, and so out of previews.
   * @default true
   */
  planOutputs?: boolean;
  /**
   * How long a call to Azure or Ambari is retried.
   * @default 120
   */
  retrySeconds?: number;
  /**
   * How long we wait for one resize, restart or other long operation.
   * @default 60
   */
  operationTimeoutMinutes?: number;
  /**
   * A network of ours, or an existing subnet. The firewall of our lake closes to it.
   * @default false
   */
  network?: boolean | { addressRange?: Input<string> } | { subnetResourceId: Input<string> };
  /** Who may reach Ambari, Livy and SSH in our network, and our lake. */
  clientAddressRanges?: Input<string>[];
  /**
   * Private endpoints in place of public addresses.
   * @default false
   */
  privateLink?: boolean;
  /**
   * The subnet of the private endpoints.
   * @default the cluster's subnet
   */
  privateEndpointSubnetResourceId?: Input<string>;
  /** An existing zone for the private endpoints' records. */
  privateDnsZoneResourceId?: Input<string>;
  /**
   * The cluster has no public address, and takes no calls from HDInsight's management service.
   * @default false
   */
  outboundOnly?: boolean;
  /**
   * Closes our lake and SQL servers to public networks. It needs `privateLink` or `outboundOnly`.
   * @default false
   */
  privateData?: boolean;
  /** Existing zones for the records of `privateData`. `false` is for an `existingLake` that has its endpoint already. */
  privateDataZones?: { blob?: Input<string> | false; dfs?: Input<string> | false; sql?: Input<string> };
  /** A resource group to deploy into, by name or id. */
  existingResourceGroup?: Input<string>;
  /** A Gen2 account to use instead of a new one. Unless a file system is named, we create one in it. */
  existingLake?: StorageArgs;
  /** Further Gen2 accounts, on each of which our identity gets a role. With `access`, on one file system alone. */
  additionalStorage?: (StorageArgs | (Extract<StorageArgs, { address: unknown }> & { access?: "read" | "write" }))[];
  /** A managed identity to use instead of a new one. */
  identityResourceId?: Input<string>;
  /** People, groups and applications that may use the cluster's file system, by their object ids in Entra ID. */
  lakeAccess?: { principalId: Input<string>; access: "read" | "write" }[];
  /**
   * With `false`, the stack assigns no role and deletes none, and prints the commands for someone who may.
   * @default true
   */
  assignRoles?: boolean;
  /**
   * Puts delete locks on the lake and the metastore. They outlive a destroy.
   * @default false
   */
  protectData?: boolean;
  /** The database for Hive's tables. With `true` we create one, which outlives every cluster. */
  hiveMetastore?: boolean | DatabaseArgs;
  hiveMetastorePassword?: Input<string>;
  /** The database for Oozie. */
  oozieMetastore?: DatabaseArgs;
  oozieMetastorePassword?: Input<string>;
  /** An empty database for Ambari. With `true` we create one for each new cluster. */
  ambariDatabase?: boolean | DatabaseArgs;
  ambariDatabasePassword?: Input<string>;
  /** The availability zone. It needs `network`, `hiveMetastore` and `ambariDatabase`. */
  zone?: Input<number | string>;
  /**
   * Runs the nodes on hardware that no other customer shares.
   * @default false
   */
  computeIsolation?: boolean | { hostSku?: Input<string> };
  /**
   * Encrypts the traffic between the nodes.
   * @default false
   */
  encryptionInTransit?: boolean;
  /**
   * Encrypts the temporary disks.
   * @default false
   */
  encryptionAtHost?: boolean;
  /** A Key Vault key for the disks. `vaultResourceId` is needed unless `identityResourceId` is set. */
  diskEncryptionKey?: {
    url: Input<string>;
    vaultResourceId?: Input<string>;
    algorithm?: "RSA-OAEP" | "RSA-OAEP-256" | "RSA1_5";
  };
  /** The Azure Monitor agent. */
  monitor?: { workspaceId: Input<string>; dataCollectionRuleResourceId: Input<string> };
  monitorWorkspaceKey?: Input<string>;
  /** The resource id of a cluster to tune and not own. Settings that only an owner can apply are then refused. */
  existingCluster?: Input<string>;
  /** What `adopt` read from `existingCluster`, for offline commands and mocks. A deployment asks the cluster. */
  notedSize?: NotedSize;
}
