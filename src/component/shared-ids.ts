// What another stack needs to peer with this one, to grant it roles, to alert on it, or to share its metastore.
import * as pulumi from "@pulumi/pulumi";
import { networkIdOf } from "../lifecycle/arm-id";
import { databaseOf } from "../lifecycle/database-sections";
import type { Foundation } from "../lifecycle/foundation";
import type { Settings } from "../settings/parse-settings";
import type { Identity } from "./foundation/identity";
import type { Network } from "./foundation/network";
import { toInputs } from "./inputs";

type Text = pulumi.Output<string>;

/** Each is absent where the stack has no such thing. */
export interface SharedIds {
  clusterId: Text;
  resourceGroupId: Text;
  lakeId?: Text;
  identityId?: Text;
  identityPrincipalId?: Text;
  networkId?: Text;
  subnetId?: Text;
  outboundIpAddress?: pulumi.Output<string | undefined>;
  metastoreServerId?: Text;
  metastoreServer?: Text;
  metastoreDatabase?: Text;
  metastoreUsername?: Text;
  metastorePassword?: Text;
}

const asOutput = (value: Foundation["resourceGroupId"]): Text => pulumi.output(toInputs(value));

/** `clusterId` is absent while the stack is off, and the id is then the one that the cluster will have again. */
export function sharedIdsOf(
  settings: Settings,
  foundation: Foundation,
  parts: { identity: Identity; network?: Network; clusterName: Text; clusterId?: Text },
): SharedIds {
  const { identity, network, clusterName, clusterId } = parts;
  const resourceGroupId = asOutput(foundation.resourceGroupId);
  const metastore = databaseOf(settings, foundation, "hiveMetastore");
  const own = foundation.databases.hiveMetastore;
  return {
    clusterId:
      clusterId ?? pulumi.interpolate`${resourceGroupId}/providers/Microsoft.HDInsight/clusters/${clusterName}`,
    resourceGroupId,
    lakeId: asOutput(foundation.lake.accountId),
    identityId: identity.id,
    ...(identity.resource && { identityPrincipalId: identity.resource.principalId }),
    ...(network && { networkId: network.subnetId.apply(networkIdOf), subnetId: network.subnetId }),
    ...(network?.resources && { outboundIpAddress: network.resources.publicIp.ipAddress }),
    ...(metastore && {
      metastoreServer: asOutput(metastore.host),
      metastoreDatabase: asOutput(metastore.database),
      metastoreUsername: asOutput(metastore.username),
    }),
    ...(own && { metastoreServerId: asOutput(own.serverId), metastorePassword: pulumi.secret(asOutput(own.password)) }),
  };
}
