import { runIfNeeded } from "../../clients/arm/arm-client";
import { listGatewayUsers, settingUsers } from "../../clients/arm/gateway-users";
import { RejectedError } from "../../clients/http";
import { type GatewayUser, same, usersBeyond } from "../../state/live-values";
import type { Difference, Reconciler } from "./reconciler";

const nameOf = ({ objectId, upn }: GatewayUser): string => upn || objectId;

const comparable = (users: GatewayUser[]): string[] =>
  users.map(({ objectId, upn = "" }) => `${objectId} ${upn.toLowerCase()}`).sort();

/** An entry of the stack may be a secret, so it goes by its place in the list. */
export function userDifferences(planned: GatewayUser[], listed: GatewayUser[]): Difference[] {
  const common = { kind: "azure", where: "Azure", fixable: true } as const;
  return [
    ...usersBeyond(planned, listed).map((user) => {
      return { ...common, key: `gatewayUsers[${planned.indexOf(user)}]`, planned: "listed", actual: "not listed" };
    }),
    ...usersBeyond(listed, planned).map((user) => {
      return { ...common, key: `gateway user ${nameOf(user)}`, planned: "not listed", actual: "listed" };
    }),
  ];
}

const stillListed = (users: GatewayUser[]): string =>
  `Azure still lists ${users.map(nameOf).join(", ")}, who can sign in and is not in gatewayUsers. Delete them under ` +
  "Manage Ambari, Users, or raise generation for a new cluster without them.";

/** Microsoft documents the call for adding users. Whether it also drops those left out shows only in the list afterwards. */
export const gatewayUsers: Reconciler = {
  description: "the gateway's users",
  async compare({ cluster: { arm }, desired: { clusterId, gatewayUsers: planned } }) {
    try {
      return planned ? userDifferences(planned, await listGatewayUsers(arm, clusterId)) : [];
    } catch (error) {
      if (!(error instanceof RejectedError) || error.status !== 403) throw error;
      arm.retryPolicy.clock.say(
        "warning: Unchecked: gatewayUsers. Reading them takes the role HDInsight Cluster Operator.",
      );
      return [];
    }
  },
  async apply({ cluster: { arm }, desired: { clusterId, gatewayUsers: planned = [] }, journal }) {
    await runIfNeeded(arm, clusterId, async () =>
      same(comparable(await listGatewayUsers(arm, clusterId)), comparable(planned)) ? undefined : settingUsers(planned),
    );
    const listed = await listGatewayUsers(arm, clusterId);
    const missing = usersBeyond(planned, listed).map((user) => `gatewayUsers[${planned.indexOf(user)}]`);
    if (missing.length > 0)
      throw new Error(`Azure took the gateway's users, but does not list ${missing.join(", ")}. Check the objectId.`);
    const extra = usersBeyond(listed, planned);
    if (extra.length === 0) return;
    // A removal that did not happen must not pass for done. Somebody who was added in Ambari stops no run.
    if (usersBeyond(extra, journal.gatewayUsers ?? []).length < extra.length) throw new Error(stillListed(extra));
    arm.retryPolicy.clock.say(`warning: ${stillListed(extra)}`);
  },
};
