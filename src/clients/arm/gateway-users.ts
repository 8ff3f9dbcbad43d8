// The Entra ID users of a cluster's gateway, and who is signed in to Azure.
import type { GatewayUser } from "../../state/live-values";
import type { Host } from "../http";
import { type Arm, type Operation, queryArm } from "./arm-client";

/** The first that has Entra ID users. */
const ENTRA_API_VERSION = "2025-01-15-preview";

/** Azure asks for more than the Reader role, since the same call gives other clusters' passwords. */
export async function listGatewayUsers(arm: Arm, clusterId: string): Promise<Required<GatewayUser>[]> {
  type Answer = { restAuthEntraUsers?: { objectId: string; upn?: string | null }[] | null };
  const answer = await queryArm<Answer>(arm, "POST", `${clusterId}/getGatewaySettings`, undefined, ENTRA_API_VERSION);
  return (answer.restAuthEntraUsers ?? []).map(({ objectId, upn }) => ({
    objectId: objectId.toLowerCase(),
    upn: upn ?? "",
  }));
}

export function settingUsers(users: GatewayUser[]): Operation {
  const restAuthEntraUsers = users.map(({ objectId, upn = "" }) => ({ objectId, displayName: upn || objectId, upn }));
  return {
    what: "Setting the gateway's users",
    method: "POST",
    path: "/updateGatewaySettings",
    body: { "restAuthCredential.isEnabled": false, restAuthEntraUsers },
    version: ENTRA_API_VERSION,
  };
}

/** The claims of Entra ID's access tokens. Those of version 2 have `azp` for `appid`. */
type Claims = Partial<Record<"oid" | "upn" | "appid" | "azp" | "idtyp" | "scp", string>>;

function claimsIn(token: string): Claims {
  try {
    return { ...(JSON.parse(Buffer.from(token.split(".")[1]!, "base64url").toString()) as Claims) };
  } catch {
    return {};
  }
}

/** The id that a role is assigned to. For an application it is not the one in `gatewayUsers`. */
export const signedInPrincipal = async (host: Host): Promise<string | undefined> =>
  claimsIn((await host.headers()).authorization!).oid;

/** Whoever the host's token was issued to, as an entry of `gatewayUsers`. */
export async function signedInUser(host: Host): Promise<GatewayUser> {
  const { oid, upn, appid, azp, idtyp, scp } = claimsIn((await host.headers()).authorization!);
  // A person's token has an `appid` too: that of the Azure CLI. Only it has scopes.
  const isApplication = idtyp ? idtyp === "app" : scp === undefined;
  const objectId = isApplication ? (appid ?? azp) : oid;
  if (!objectId) throw new Error("Azure's token does not say who is signed in.");
  return { objectId: objectId.toLowerCase(), ...(upn && { upn }) };
}
