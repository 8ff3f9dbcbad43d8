const GROUP = "{subscription}/resourceGroups/{resourceGroupName}";
const NETWORK = `${GROUP}/providers/Microsoft.Network`;
const ACCOUNT = `${GROUP}/providers/Microsoft.Storage/storageAccounts/{accountName}`;
const CLUSTER = `${GROUP}/providers/Microsoft.HDInsight/clusters/{clusterName}`;
const SQL = `${GROUP}/providers/Microsoft.Sql/servers/{serverName}`;
const ZONE = `${NETWORK}/privateDnsZones/{privateZoneName}`;

/** Each type's ARM path. Its last input is the resource's name. */
module.exports = {
  ResourceGroup: GROUP,
  StorageAccount: ACCOUNT,
  BlobContainer: `${ACCOUNT}/blobServices/default/containers/{containerName}`,
  UserAssignedIdentity: `${GROUP}/providers/Microsoft.ManagedIdentity/userAssignedIdentities/{resourceName}`,
  RoleAssignment: "{scope}/providers/Microsoft.Authorization/roleAssignments/{roleAssignmentName}",
  Cluster: CLUSTER,
  DataCollectionRuleAssociation:
    "{resourceUri}/providers/Microsoft.Insights/dataCollectionRuleAssociations/{associationName}",
  VirtualNetwork: `${NETWORK}/virtualNetworks/{virtualNetworkName}`,
  Subnet: `${NETWORK}/virtualNetworks/{virtualNetworkName}/subnets/{subnetName}`,
  NetworkSecurityGroup: `${NETWORK}/networkSecurityGroups/{networkSecurityGroupName}`,
  RouteTable: `${NETWORK}/routeTables/{routeTableName}`,
  MetricAlert: `${GROUP}/providers/Microsoft.Insights/metricAlerts/{ruleName}`,
  PublicIPAddress: `${NETWORK}/publicIPAddresses/{publicIpAddressName}`,
  NatGateway: `${NETWORK}/natGateways/{natGatewayName}`,
  PrivateEndpoint: `${NETWORK}/privateEndpoints/{privateEndpointName}`,
  PrivateDnsZoneGroup: `${NETWORK}/privateEndpoints/{privateEndpointName}/privateDnsZoneGroups/{privateDnsZoneGroupName}`,
  Server: SQL,
  Database: `${SQL}/databases/{databaseName}`,
  FirewallRule: `${SQL}/firewallRules/{firewallRuleName}`,
  VirtualNetworkRule: `${SQL}/virtualNetworkRules/{virtualNetworkRuleName}`,
  PrivateZone: ZONE,
  VirtualNetworkLink: `${ZONE}/virtualNetworkLinks/{virtualNetworkLinkName}`,
};
