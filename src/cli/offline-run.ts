// Runs the Pulumi program with no engine, and records each resource that it registers.
import * as pulumi from "@pulumi/pulumi";
import { onEachRegistration, runtime } from "../component/engine/internals";
import { isMap, MASK } from "../input/deferred";
import { nameOf } from "../lifecycle/arm-id";
import { GUID } from "../settings/values/resource-ids";
import type { StackFile } from "../stack/stack-file";

export interface Registered {
  type: string;
  name: string;
  inputs: unknown;
}

const ZERO_ID = "00000000-0000-0000-0000-000000000000";
const GROUP = "/subscriptions/{subscription}/resourceGroups/{resourceGroupName}";
const NETWORK = `${GROUP}/providers/Microsoft.Network`;
const ACCOUNT = `${GROUP}/providers/Microsoft.Storage/storageAccounts/{accountName}`;
const SERVER = `${GROUP}/providers/Microsoft.Sql/servers/{serverName}`;

/** The id of each type that the program registers, with its inputs in braces. The last is the resource's own name. */
const IDS: Record<string, string> = {
  ResourceGroup: GROUP,
  Cluster: `${GROUP}/providers/Microsoft.HDInsight/clusters/{clusterName}`,
  UserAssignedIdentity: `${GROUP}/providers/Microsoft.ManagedIdentity/userAssignedIdentities/{resourceName}`,
  RoleAssignment: "{scope}/providers/Microsoft.Authorization/roleAssignments/{roleAssignmentName}",
  DataCollectionRuleAssociation:
    "{resourceUri}/providers/Microsoft.Insights/dataCollectionRuleAssociations/{associationName}",
  StorageAccount: ACCOUNT,
  BlobContainer: `${ACCOUNT}/blobServices/default/containers/{containerName}`,
  Server: SERVER,
  Database: `${SERVER}/databases/{databaseName}`,
  FirewallRule: `${SERVER}/firewallRules/{firewallRuleName}`,
  VirtualNetworkRule: `${SERVER}/virtualNetworkRules/{virtualNetworkRuleName}`,
  PublicIPAddress: `${NETWORK}/publicIPAddresses/{publicIpAddressName}`,
  NatGateway: `${NETWORK}/natGateways/{natGatewayName}`,
  NetworkSecurityGroup: `${NETWORK}/networkSecurityGroups/{networkSecurityGroupName}`,
  VirtualNetwork: `${NETWORK}/virtualNetworks/{virtualNetworkName}`,
  Subnet: `${NETWORK}/virtualNetworks/{virtualNetworkName}/subnets/{subnetName}`,
  PrivateEndpoint: `${NETWORK}/privateEndpoints/{privateEndpointName}`,
  PrivateDnsZoneGroup: `${NETWORK}/privateEndpoints/{privateEndpointName}/privateDnsZoneGroups/{privateDnsZoneGroupName}`,
  PrivateZone: `${NETWORK}/privateDnsZones/{privateZoneName}`,
  VirtualNetworkLink: `${NETWORK}/privateDnsZones/{privateZoneName}/virtualNetworkLinks/{virtualNetworkLinkName}`,
};

/** `otherwise` replaces a name that is not given, or is a secret. A step of ours has no other id. */
function idOf(kind: string, inputs: Record<string, unknown>, otherwise: string): string {
  const textOf = (value: unknown): string => (typeof value === "string" ? value : otherwise);
  return IDS[kind]?.replace(/\{(\w+)\}/g, (_, key: string) => textOf(inputs[key])) ?? otherwise;
}

function masked(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(masked);
  if (!isMap(value)) return value;
  if (pulumi.runtime.isRpcSecret(value)) return MASK;
  const entries = Object.entries(value).filter(([key]) => key !== "__provider");
  return Object.fromEntries(entries.map(([key, item]) => [key, masked(item)]));
}

/** Answers as Azure would, with zeros wherever only Azure or Pulumi could know. */
export const offlineAzure = (subscription = ZERO_ID): pulumi.runtime.Mocks => ({
  newResource({ type, name, inputs }) {
    const kind = type.split(":").at(-1)!;
    const id = idOf(
      kind,
      { ...(inputs as object), subscription },
      kind === "RoleAssignment" ? ZERO_ID : `${name}00000000`,
    );
    const outputs = { name: nameOf(id), principalId: ZERO_ID, ...(kind === "Password" && { password: MASK }) };
    return { id, state: { ...(inputs as object), ...outputs } };
  },
  call: ({ token, inputs }) => ({
    id: idOf(token.split(":get").at(-1)!, { ...(inputs as object), subscription }, ZERO_ID),
    principalId: ZERO_ID,
  }),
});

/** The program finds its local files in `folder`. */
export async function runOffline(stack: StackFile, folder: string): Promise<Registered[]> {
  const resources: Registered[] = [];
  // The provider's subscription may be known to the Azure CLI alone. It is then taken to be that of what exists.
  const value = (key: string): string => stack.values[`${stack.project}:${key}`] ?? "";
  const subscription = new RegExp(GUID, "i").exec(
    `${stack.values["azure-native:subscriptionId"]} ${value("identityResourceId")} ${value("existingLake")}`,
  )?.[0];
  await pulumi.runtime.setMocks(offlineAzure(subscription), stack.project, stack.stack, false);
  onEachRegistration((type, name, inputs) => {
    if (!type.startsWith("pulumi:")) resources.push({ type, name, inputs: masked(inputs) });
  });
  pulumi.runtime.setAllConfig(stack.values, stack.secretKeys);

  // Without an engine the SDK logs to the console. The report has the same lines in their places.
  const { log, warn } = console;
  const cwd = process.cwd();
  process.chdir(folder);
  Object.assign(console, { log: () => undefined, warn: () => undefined });
  try {
    await new Promise((resolve, reject) => {
      process.on("unhandledRejection", reject);
      // eslint-disable-next-line @typescript-eslint/no-require-imports
      require("../../index");
      runtime().waitForRPCs().then(resolve, reject);
    });
  } finally {
    Object.assign(console, { log, warn });
    process.chdir(cwd);
  }
  return resources;
}
