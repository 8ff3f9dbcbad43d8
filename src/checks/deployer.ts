// Whether the gateway will let in whoever deploys. Without that, no run can tune the cluster or save its notebooks.
import type { Arm } from "../clients/arm/arm-client";
import { signedInUser } from "../clients/arm/gateway-users";
import { shownText, UNKNOWN } from "../lifecycle/cluster-spec";
import type { Findings, Inquiry } from "./subscription-checks";

/** `listed` is JSON text that holds the users' ids. */
export async function deployerProblems(arm: Arm, listed: string): Promise<string[]> {
  if (listed.includes(UNKNOWN)) return [];
  const deployer = await signedInUser(arm.host);
  if (listed.includes(`"${deployer.objectId}"`)) return [];
  return [
    "gatewayUsers: lacks whoever is signed in to Azure, so this run could not tune the cluster. " +
      `Add ${shownText(deployer)}, or deploy as one of those users.`,
  ];
}

/** Before a creation. */
export async function deployer({ arm, cluster }: Inquiry): Promise<Findings> {
  const listed = cluster?.request.properties.clusterDefinition.configurations.gateway?.restAuthEntraUsers;
  return listed && cluster.isCreated ? { problems: await deployerProblems(arm, listed) } : {};
}
