import * as z from "zod";
import { isMap, type PassThrough } from "../../input/deferred";
import type { SettingsTable } from "../setting-row";
import { addressRange } from "../values/address-ranges";
import { idPattern, resourceId, tidyId } from "../values/resource-ids";
import { addProblem, flag, group, list, parseWith, passThrough, scalar, type Schema } from "../values/schemas";

type NetworkSetting = { addressRange: PassThrough } | { subnetResourceId: PassThrough };

const DEFAULT_RANGE = "10.0.0.0/20";
const subnet = resourceId("Microsoft.Network/virtualNetworks/*/subnets/*");
const detailed = group({ addressRange: passThrough(addressRange).optional(), subnetResourceId: subnet.optional() });

const network: Schema<NetworkSetting | false> = z.unknown().transform((raw, context) => {
  if (!isMap(raw)) return parseWith(flag, raw, context) && { addressRange: DEFAULT_RANGE };
  const { addressRange, subnetResourceId } = parseWith(detailed, raw, context);
  if (addressRange && subnetResourceId)
    addProblem(context, "has both addressRange and subnetResourceId. Keep one of the two.");
  return subnetResourceId ? { subnetResourceId } : { addressRange: addressRange ?? DEFAULT_RANGE };
});

/** Azure writes an endpoint's record only into a zone of the right name, which ends in the cloud's own suffix. */
function zoneId(service: string): Schema<PassThrough> {
  const pattern = idPattern("Microsoft.Network/privateDnsZones/*");
  const expected = `a resource id, /subscriptions/…/providers/Microsoft.Network/privateDnsZones/privatelink.${service}.…`;
  return passThrough(
    scalar(expected, (typed) => {
      const name = pattern.exec(tidyId(typed))?.at(-1)?.toLowerCase();
      return name?.startsWith(`privatelink.${service}.`) ? { value: tidyId(typed) } : undefined;
    }),
  );
}

const zoneOrNone = (service: string): Schema<PassThrough | false> =>
  z
    .unknown()
    .transform((raw, context) => flag.safeParse(raw).data !== false && parseWith(zoneId(service), raw, context));

/** The start of the ids in the reference's examples. */
export const EXAMPLE_GROUP = "/subscriptions/11111111-2222-3333-4444-555555555555/resourceGroups/shared/providers";

export const NETWORK_SETTINGS = {
  network: {
    schema: network,
    default: false,
    change: "replace",
    doc:
      `\`true\` or \`{ addressRange }\` creates a network (${DEFAULT_RANGE} by default) with a subnet, a security group and a ` +
      "NAT gateway. `{ subnetResourceId }` uses an existing subnet. A lake that the stack creates then gets a firewall.",
    example: { addressRange: "10.20.0.0/22" },
  },
  clientAddressRanges: {
    schema: list(passThrough(addressRange), /[,;\n]/),
    default: [],
    change: "resources",
    doc:
      "The addresses that may reach the lake, and Ambari, Livy and SSH in a network that the stack creates. Include " +
      "the machine that deploys. A private cluster stays private.",
    example: ["203.0.113.0/24"],
  },
  privateLink: {
    schema: flag,
    default: false,
    change: "replace",
    doc:
      "Gives the cluster no public address, and creates private endpoints for HTTPS and SSH, with their DNS zone " +
      "and records.",
    example: true,
  },
  privateEndpointSubnetResourceId: {
    schema: subnet,
    otherwise: "the cluster's subnet",
    change: "resources",
    doc:
      "The existing subnet that the private endpoints go into. Those of `privateData` do only if it is in the " +
      "cluster's network.",
    example: `${EXAMPLE_GROUP}/Microsoft.Network/virtualNetworks/hub/subnets/endpoints`,
  },
  privateDnsZoneResourceId: {
    schema: resourceId("Microsoft.Network/privateDnsZones/*"),
    otherwise: "a new zone",
    change: "resources",
    doc:
      "An existing private DNS zone for the endpoints' records. Stacks that share a network or a resource group " +
      "need this.",
    example: `${EXAMPLE_GROUP}/Microsoft.Network/privateDnsZones/privatelink.azurehdinsight.net`,
  },
  outboundOnly: {
    schema: flag,
    default: false,
    change: "replace",
    doc:
      "Gives the cluster no public address. It answers only inside its network, and connects out to HDInsight's " +
      "management service. `privateLink` includes this.",
    example: true,
  },
  privateData: {
    schema: flag,
    default: false,
    change: "resources",
    doc:
      "Closes the lake and the SQL servers that the stack creates to public networks, and gives them private " +
      "endpoints. It needs `privateLink` or `outboundOnly`.",
    example: true,
  },
  privateDataZones: {
    schema: group({
      blob: zoneOrNone("blob").optional(),
      dfs: zoneOrNone("dfs").optional(),
      sql: zoneId("database").optional(),
    }),
    otherwise: "new zones",
    change: "resources",
    doc:
      "Existing private DNS zones for the endpoints of `privateData`: `{ blob, dfs, sql }`. For an `existingLake` " +
      "that has its endpoints already, set `blob` and `dfs` to `false`.",
    example: {
      blob: `${EXAMPLE_GROUP}/Microsoft.Network/privateDnsZones/privatelink.blob.core.windows.net`,
      dfs: `${EXAMPLE_GROUP}/Microsoft.Network/privateDnsZones/privatelink.dfs.core.windows.net`,
      sql: `${EXAMPLE_GROUP}/Microsoft.Network/privateDnsZones/privatelink.database.windows.net`,
    },
  },
} satisfies SettingsTable;
