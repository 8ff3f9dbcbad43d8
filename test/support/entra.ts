// Entra ID's access tokens, with the claims of Microsoft's reference, and which of them HDInsight's gateway takes.
// The gateway follows Microsoft's articles on clusters with Entra ID, and `EntraUserInfo` of its REST specification.

export const DEPLOYER = { objectId: "0d5e7a10-0000-4c2b-9f31-6b1e2a7c4d01", upn: "deployer@contoso.com" };
export const COLLEAGUE = { objectId: "7b3c9e22-0000-4e8a-8d15-0f4a6c2b9e02", upn: "analyst@contoso.com" };

/** A person's token names the application that asked for it. */
export const AZURE_CLI = "04b07795-8ddb-461a-bbee-02f9e1bf7b46";

export const claimsOf = ({ objectId, upn }) => ({ oid: objectId, upn, appid: AZURE_CLI, scp: "user_impersonation" });

/** Tests look for its signature where no token may be. */
export function tokenFor(aud: string, claims: object = claimsOf(DEPLOYER)) {
  const parts = [{ typ: "JWT" }, { aud, ...claims }].map((part) =>
    Buffer.from(JSON.stringify(part)).toString("base64url"),
  );
  return [...parts, "fixed-test-token"].join(".");
}

/** An application is listed by its client id. */
export function admitsToken(authorization = "", cluster: { name: string; users: { objectId: string }[] }) {
  const [, payload] = /^Bearer [\w-]+\.([\w-]+)\.fixed-test-token$/.exec(authorization) ?? [];
  if (!payload) return false;
  const { aud, oid, appid, scp } = JSON.parse(Buffer.from(payload, "base64url").toString());
  const isForCluster = aud.toLowerCase() === `https://${cluster.name}.clusteraccess.azurehdinsight.net`.toLowerCase();
  return isForCluster && cluster.users.some(({ objectId }) => objectId === (scp ? oid : appid));
}
