import * as z from "zod";
import { isMap, type PassThrough } from "../../input/deferred";
import type { SettingsTable } from "../setting-row";
import { GUID, resourceId } from "../values/resource-ids";
import {
  choice,
  flag,
  group,
  parseWith,
  passThrough,
  scalar,
  type Schema,
  secret,
  text,
  whole,
} from "../values/schemas";
import { EXAMPLE_GROUP } from "./network-settings";

export const KEY_URL =
  /^(https:\/\/[a-z][a-z\d-]+\.vault\.[a-z.]+)(?::443)?\/keys\/([a-z\d-]+)(?:\/([\da-f]{32}))?\/?$/i;

const keyUrl = scalar<string>("a key's address, https://VAULT.vault.azure.net/keys/NAME/VERSION", (value) => {
  const match = KEY_URL.exec(value);
  if (match && !match[3]) return { fault: "has no version. Use the Key Identifier of the key's current version." };
  return match ? { value } : undefined;
});

const isolation = group({ hostSku: passThrough(text(/^[\w -]+$/, "a dedicated host SKU")).optional() });

const computeIsolation: Schema<{ hostSku?: PassThrough } | false> = z
  .unknown()
  .transform((raw, context) => (isMap(raw) ? parseWith(isolation, raw, context) : parseWith(flag, raw, context) && {}));

export const HARDENING_SETTINGS = {
  zone: {
    schema: passThrough(whole(1, 3)),
    change: "replace",
    doc: "The availability zone. It needs `network`, `hiveMetastore` and `ambariDatabase`.",
    example: 2,
  },
  computeIsolation: {
    schema: computeIsolation,
    default: false,
    change: "replace",
    doc: "`true` or `{ hostSku }` runs the nodes on hardware that no other customer shares.",
    example: true,
  },
  encryptionInTransit: {
    schema: flag,
    default: false,
    change: "replace",
    doc: "Encrypts the traffic between the nodes.",
    example: true,
  },
  encryptionAtHost: {
    schema: flag,
    default: false,
    change: "replace",
    doc:
      "Encrypts the temporary disks. The worker, head and ZooKeeper sizes must all support it, and the default " +
      "sizes do not.",
    example: true,
  },
  diskEncryptionKey: {
    schema: group({
      url: passThrough(keyUrl),
      vaultResourceId: resourceId("Microsoft.KeyVault/vaults/*").optional(),
      algorithm: choice(["RSA-OAEP", "RSA-OAEP-256", "RSA1_5"]).optional(),
    }),
    change: "replace",
    doc:
      "A Key Vault key for the disks: `{ url, vaultResourceId, algorithm }`. The identity that the stack creates " +
      "gets a role on the vault, which must use Azure RBAC. The algorithm defaults to `RSA-OAEP`. A new version of the " +
      "same key is rotated in place.",
    example: {
      url: "https://contoso.vault.azure.net/keys/disks/0123456789abcdef0123456789abcdef",
      vaultResourceId: `${EXAMPLE_GROUP}/Microsoft.KeyVault/vaults/contoso`,
    },
  },
  monitor: {
    schema: group({
      workspaceId: passThrough(
        text(new RegExp(`^${GUID}$`, "i"), "the Workspace ID of a Log Analytics workspace, a GUID"),
      ),
      dataCollectionRuleResourceId: resourceId("Microsoft.Insights/dataCollectionRules/*"),
    }),
    change: "operation",
    doc:
      "Enables the Azure Monitor agent: `{ workspaceId, dataCollectionRuleResourceId }`. It also sets " +
      "`spark.hdi.ama.enabled`, which retunes the cluster. See [Monitoring](azure-resources.md#monitoring).",
    example: {
      workspaceId: "a2090ead-0000-4fba-b70e-533e3e003163",
      dataCollectionRuleResourceId: `${EXAMPLE_GROUP}/Microsoft.Insights/dataCollectionRules/spark`,
    },
  },
  monitorWorkspaceKey: {
    schema: secret(text(/^\S+$/, "the workspace's primary key")),
    secret: true,
    change: "operation",
    doc: "The primary key of the Log Analytics workspace in `monitor`.",
    example: "YW5vdGhlciBrZXk=",
  },
} satisfies SettingsTable;
