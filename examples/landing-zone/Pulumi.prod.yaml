config:
  azure-native:location: eastus2
  # From the platform team: your spoke, a free range in it, and the hub's firewall and DNS zones.
  spark-landing-zone:spokeGroup: network
  spark-landing-zone:spokeNetwork: spoke
  spark-landing-zone:addressRange: 10.20.0.0/24
  spark-landing-zone:firewallAddress: 10.0.1.4
  spark-landing-zone:dnsGroupId: /subscriptions/99999999-2222-3333-4444-555555555555/resourceGroups/dns
  # Who gets the alerts.
  spark-landing-zone:actionGroupId: /subscriptions/11111111-2222-3333-4444-555555555555/resourceGroups/monitoring/providers/Microsoft.Insights/actionGroups/on-call
  # Who signs in to Ambari and Livy. Include whoever runs pulumi up.
  spark-landing-zone:gatewayUsers:
    - objectId: 0d5e7a10-0000-4c2b-9f31-6b1e2a7c4d01
      upn: deployer@contoso.com
  # The object ids of two groups in Entra ID.
  spark-landing-zone:engineersGroupId: 1b1b1b1b-1111-2222-3333-444444444444
  spark-landing-zone:analystsGroupId: 2c2c2c2c-1111-2222-3333-444444444444
  spark-landing-zone:workers: 4
