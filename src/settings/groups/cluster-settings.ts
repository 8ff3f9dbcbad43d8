import * as z from "zod";
import { isMap, type PassThrough } from "../../input/deferred";
import type { SettingsTable } from "../setting-row";
import {
  DEFAULT_GATEWAY_USERNAME,
  gatewayUsername,
  gatewayUsers,
  password,
  sshPassword,
  sshPublicKey,
  sshUsername,
} from "../values/logins";
import { fileSystemName, resourceGroupName } from "../values/resource-ids";
import {
  addProblem,
  choice,
  describe,
  flag,
  parseWith,
  passThrough,
  scalar,
  type Schema,
  text,
  whole,
} from "../values/schemas";
import { flatten } from "../values/sections";
import { GEN1_ADDRESS, GEN1_MESSAGE } from "../values/storage-address";
import { vmSizeName, vmSpec } from "../values/vm-size";

export const location = scalar<string>("an Azure region such as eastus2", (typed) =>
  /^[a-z][a-z\d ]+$/i.test(typed) ? { value: typed.toLowerCase().replace(/ /g, "") } : undefined,
);

function pinnedVersion(product: string, offered: string): Schema<string> {
  return scalar<string>(offered, (typed) => {
    const minor = /^v?(\d+)(?:\.(\d+))?(\.\d+)*$/.exec(typed);
    if (!minor) return undefined;
    const value = `${minor[1]}.${minor[2] ?? 0}`;
    if (value === offered) return { value };
    const why = Number(value) < Number(offered) ? "is retired. Use its successor," : "is not on offer. Use";
    return { fault: `${why} ${product} ${offered}.` };
  });
}

const tagValue = passThrough(
  scalar<string>("up to 256 characters", (value) => (value.length <= 256 ? { value } : undefined)),
);

const tags: Schema<Record<string, PassThrough>> = z.unknown().transform((raw, context) => {
  if (!isMap(raw)) return addProblem(context, `${describe(raw)} is not allowed. Use a map of names to values.`);
  const entries = flatten(raw);
  // Azure allows 50, and we add up to 3.
  if (entries.length > 47) addProblem(context, `has ${entries.length} entries. Use at most 47.`);
  for (const [name] of entries) {
    if (!/^[^<>%&\\?/\p{Cc}]{1,128}$/u.test(name)) {
      addProblem(context, "is not a tag name. Use up to 128 characters, and none of < > % & \\ ? /", [name]);
    }
  }
  return Object.fromEntries(entries.map(([name, value]) => [name, parseWith(tagValue, value ?? "", context, [name])]));
});

export const CLUSTER_SETTINGS = {
  gatewayPassword: {
    schema: password,
    otherwise: "this or `gatewayUsers` is required",
    secret: true,
    change: "operation",
    doc: "The password for Ambari, Livy and Jupyter.",
    example: "Another-Gate-42",
  },
  gatewayUsers: {
    schema: gatewayUsers,
    change: "operation",
    doc:
      "Who signs in to Ambari, Livy and Jupyter with Entra ID, instead of a password: a list of `{ objectId, upn }`. It " +
      "must include whoever deploys. Switching between this and `gatewayPassword` replaces the cluster. See " +
      "[Entra ID users](signing-in.md#entra-id-users).",
    example: [{ objectId: "0d5e7a10-0000-4c2b-9f31-6b1e2a7c4d01", upn: "deployer@contoso.com" }],
  },
  sshPublicKey: {
    schema: sshPublicKey,
    otherwise: "this or `sshPassword` is required",
    change: "replace",
    doc: "The SSH public key. For several keys, put each on its own line.",
    example: "ssh-rsa AAAAB3NzaC1yc2EAAAADAQABAAABAQDexample",
  },
  sshPassword: {
    schema: sshPassword,
    secret: true,
    change: "replace",
    doc: "The SSH password, instead of a key.",
    example: "Another-Door-42",
  },
  gatewayUsername: {
    schema: gatewayUsername,
    default: DEFAULT_GATEWAY_USERNAME,
    change: "replace",
    doc: "The user of Ambari, Livy and Jupyter.",
    example: "operator",
  },
  sshUsername: { schema: sshUsername, default: "sshuser", change: "replace", doc: "The SSH user.", example: "ops" },
  location: {
    schema: passThrough(location),
    otherwise: "`azure-native:location`",
    change: "replace",
    doc: "The Azure region. Storage cannot move, so a change creates a new, empty lake.",
    example: "westeurope",
  },
  clusterName: {
    schema: passThrough(
      text(
        /^(?!apps$)[a-z][a-z\d-]{1,57}[a-z\d]$/i,
        '3 to 59 letters, digits and hyphens that start with a letter and do not end in a hyphen, other than "apps"',
      ),
    ),
    otherwise: "unique to the stack",
    change: "replace",
    doc:
      "The cluster's name, which is part of its address and must be unique in Azure. If you remove the setting, the " +
      "name stays.",
    example: "contoso-spark",
  },
  resourceGroupName: {
    schema: resourceGroupName,
    otherwise: "unique to the stack",
    change: "replace",
    doc: "The name of the resource group to create. A change creates a new, empty lake.",
    example: "analytics",
  },
  headVmSize: {
    schema: vmSizeName,
    default: "Standard_E8_v3",
    change: "replace",
    doc: "The VM size of the two head nodes. Set it: Azure has closed the default's series to new subscriptions.",
    example: "Standard_E8ads_v5",
  },
  headVmSpec: {
    schema: vmSpec,
    change: "none",
    doc: "The cores and memory of a `headVmSize` that hdinsight-spark does not know.",
    example: { cores: 8, memoryGiB: 64 },
  },
  zookeeperVmSize: {
    schema: vmSizeName,
    default: "Standard_A2_v2",
    change: "replace",
    doc: "The VM size of the three ZooKeeper nodes.",
    example: "Standard_D2a_v4",
  },
  zookeeperVmSpec: {
    schema: vmSpec,
    change: "none",
    doc: "The cores and memory of a `zookeeperVmSize` that hdinsight-spark does not know.",
    example: { cores: 2, memoryGiB: 4 },
  },
  clusterVersion: {
    schema: pinnedVersion("HDInsight", "5.1"),
    default: "5.1",
    change: "replace",
    doc: "The HDInsight version. Azure offers no other. A build or image number after it is ignored.",
    example: "5.1",
  },
  sparkVersion: {
    schema: pinnedVersion("Spark", "3.3"),
    default: "3.3",
    change: "replace",
    doc: "The Spark version. It is always sent, because Azure's default can change.",
    example: "3.3",
  },
  sparkSection: {
    schema: text(/^spark\d*-defaults$/, "a name such as spark2-defaults or spark3-defaults"),
    otherwise: "learnt",
    change: "none",
    doc:
      "What the create request calls Spark's section. Without it, the stack [finds the name](updates.md#the-names-" +
      "of-sparks-sections) by itself.",
    example: "spark3-defaults",
  },
  tags: {
    schema: passThrough(tags),
    default: {},
    change: "operation",
    doc: "Tags for the resources that the stack creates.",
    example: { team: "analytics" },
  },
  storageAccountName: {
    schema: passThrough(
      scalar<string>("3 to 24 lower-case letters and digits", (value) => {
        if (GEN1_ADDRESS.test(value)) return { fault: GEN1_MESSAGE };
        return /^[a-z\d]{3,24}$/.test(value) ? { value } : undefined;
      }),
    ),
    otherwise: "unique to the stack",
    change: "replace",
    doc: "The name of the storage account to create. A change creates a new, empty lake.",
    example: "contosolake",
  },
  storageSku: {
    schema: choice(["Standard_LRS", "Standard_ZRS", "Standard_GRS"], ["Standard_GZRS"]),
    default: "Standard_LRS",
    change: "resources",
    doc:
      "The lake's redundancy: `Standard_LRS`, `Standard_ZRS` or `Standard_GRS`. Azure can switch an existing " +
      "account only between LRS and GRS.",
    example: "Standard_GRS",
  },
  fileSystemName: {
    schema: fileSystemName,
    otherwise: "unique to the stack",
    change: "replace",
    doc: "The name of the file system to create in the lake. A change creates a new, empty one.",
    example: "spark",
  },
  retainLake: {
    schema: flag,
    default: true,
    change: "none",
    doc:
      "Keeps the lake and its resource group when the stack is destroyed or moves to a new lake. Deploy a change to " +
      "this [by itself](deleting.md#the-lake).",
    example: false,
  },
  roleWaitSeconds: {
    schema: whole(0, 1800),
    default: 180,
    change: "none",
    doc:
      "How long to wait for the cluster's new role on the lake to take effect. Raise it if a creation fails with " +
      "`StoragePermissionsBlockedForMsi`. Turning `privateData` on or off waits as long.",
    example: 600,
  },
} satisfies SettingsTable;
