import * as network from "@pulumi/azure-native/network";
import * as privatedns from "@pulumi/azure-native/privatedns";
import type { network as inputs } from "@pulumi/azure-native/types/input";
import * as pulumi from "@pulumi/pulumi";
import { nameOf, networkIdOf } from "../../lifecycle/arm-id";
import type { Settings } from "../../settings/parse-settings";
import { toInputs } from "../inputs";
import { type Placement, reachableGroup } from "./placement";

/** The network that we created. */
export interface NetworkResources {
  virtualNetwork: network.VirtualNetwork;
  subnet: network.Subnet;
  securityGroup: network.NetworkSecurityGroup;
  natGateway: network.NatGateway;
  publicIp: network.PublicIPAddress;
}

export interface Network {
  subnetId: pulumi.Output<string>;
  resources?: NetworkResources;
}

function securityRules({ clientAddressRanges, privateLink, outboundOnly }: Settings): inputs.SecurityRuleArgs[] {
  const inbound = {
    direction: "Inbound",
    access: "Allow",
    protocol: "Tcp",
    sourcePortRange: "*",
    destinationAddressPrefix: "VirtualNetwork",
  };
  const management = {
    name: "hdinsight",
    priority: 100,
    sourceAddressPrefix: "HDInsight",
    destinationPortRange: "443",
  };
  // Port 23 is SSH to the second head node.
  const clients = {
    name: "clients",
    priority: 110,
    sourceAddressPrefixes: toInputs(clientAddressRanges),
    destinationPortRanges: ["443", "22", "23"],
  };
  const rules = [
    ...(privateLink || outboundOnly ? [] : [management]),
    ...(clientAddressRanges.length > 0 ? [clients] : []),
  ];
  return rules.map((rule) => ({ ...inbound, ...rule }));
}

export function createNetwork(
  { name, commonArgs, afterChecksOptions }: Placement,
  settings: Settings,
): Network | undefined {
  if (!settings.network) return undefined;
  if ("subnetResourceId" in settings.network)
    return { subnetId: pulumi.output(toInputs(settings.network.subnetResourceId)) };

  const addressRange = toInputs(settings.network.addressRange);
  // Azure moves nothing to another region, and the provider knows that of only some of these.
  const perRegion = { ...afterChecksOptions, replaceOnChanges: ["location"] };
  // A subnet with a cluster in it cannot change its range, and a NAT gateway serves one network. So a new range gets
  // new ones, and the old ones go after the old cluster.
  const perRange = { ...perRegion, replacementTrigger: addressRange };
  const publicIp = new network.PublicIPAddress(
    `${name}-outbound-ip`,
    { ...commonArgs, sku: { name: "Standard" }, publicIPAllocationMethod: "Static" },
    // A refresh finds the NAT gateway that has taken the address.
    { ...perRange, ignoreChanges: ["natGateway"] },
  );
  const natGateway = new network.NatGateway(
    `${name}-nat`,
    { ...commonArgs, sku: { name: "Standard" }, publicIpAddresses: [{ id: publicIp.id }] },
    perRange,
  );
  const securityGroup = new network.NetworkSecurityGroup(
    `${name}-nsg`,
    { ...commonArgs, securityRules: securityRules(settings) },
    perRegion,
  );
  const virtualNetwork = new network.VirtualNetwork(
    `${name}-vnet`,
    { ...commonArgs, addressSpace: { addressPrefixes: [addressRange] } },
    // A refresh finds the subnet, which is a resource of its own.
    { ...perRange, ignoreChanges: ["subnets"] },
  );
  const subnet = new network.Subnet(
    `${name}-subnet`,
    {
      resourceGroupName: commonArgs.resourceGroupName,
      virtualNetworkName: virtualNetwork.name,
      addressPrefix: addressRange,
      networkSecurityGroup: { id: securityGroup.id },
      natGateway: { id: natGateway.id },
      // The firewalls of the lake, and of a user's databases and vault, can then name this subnet.
      serviceEndpoints: ["Microsoft.Storage", "Microsoft.Sql", "Microsoft.KeyVault"].map((service) => ({ service })),
      privateLinkServiceNetworkPolicies: "Disabled",
    },
    // The provider would delete it first, with the cluster still in it. The new one is always in a new network.
    { ...afterChecksOptions, deleteBeforeReplace: false },
  );
  return { subnetId: subnet.id, resources: { virtualNetwork, subnet, securityGroup, natGateway, publicIp } };
}

function createLink(
  { name, commonArgs, parent }: Placement,
  label: string,
  zone: Partial<privatedns.VirtualNetworkLinkArgs> & { privateZoneName: pulumi.Output<string> },
  subnetId: pulumi.Output<string>,
  endpoints: pulumi.Resource[],
): privatedns.VirtualNetworkLink {
  const networkId = subnetId.apply(networkIdOf);
  return new privatedns.VirtualNetworkLink(
    `${name}-${label}-link`,
    // Names that the zone lacks, such as the cluster's internal one, still resolve through public DNS.
    {
      ...commonArgs,
      ...zone,
      location: "global",
      virtualNetwork: { id: networkId },
      registrationEnabled: false,
      resolutionPolicy: "NxDomainRedirect",
    },
    // The old link must go first: it holds the name, and a network takes one zone of a name. So it waits until
    // Azure has accepted the new endpoints.
    {
      parent,
      dependsOn: endpoints,
      replacementTrigger: networkId.apply((id) => id.toLowerCase()),
      deleteBeforeReplace: true,
    },
  );
}

/** A private DNS zone, linked to the network of a subnet. */
export function createZone(
  placement: Placement,
  label: string,
  privateZoneName: pulumi.Output<string>,
  subnetId: pulumi.Output<string>,
  endpoints: pulumi.Resource[],
): { dnsZone: privatedns.PrivateZone; dnsZoneLink: privatedns.VirtualNetworkLink } {
  const { name, commonArgs, afterChecksOptions } = placement;
  const dnsZone = new privatedns.PrivateZone(
    `${name}-${label}-zone`,
    { ...commonArgs, location: "global", privateZoneName },
    // The provider would delete it first, while the cluster still runs. The new one is always in another group.
    { ...afterChecksOptions, deleteBeforeReplace: false },
  );
  return { dnsZone, dnsZoneLink: createLink(placement, label, { privateZoneName: dnsZone.name }, subnetId, endpoints) };
}

/** Links a zone of the user's, which the setting `key` names, to the network of a subnet. */
export function linkZone(
  placement: Placement,
  label: string,
  { key, id }: { key: string; id: pulumi.Output<string> },
  subnetId: pulumi.Output<string>,
  endpoints: pulumi.Resource[],
): privatedns.VirtualNetworkLink {
  const advice =
    "The stack's network cannot be linked to it. Remove it, or use a subnet of a network that sees the zone.";
  const zone = {
    resourceGroupName: reachableGroup(placement, key, id, advice),
    privateZoneName: id.apply(nameOf),
    // Other stacks link to the same zone.
    virtualNetworkLinkName: pulumi.interpolate`${placement.name}-${placement.unique}`,
  };
  return createLink(placement, label, zone, subnetId, endpoints);
}
