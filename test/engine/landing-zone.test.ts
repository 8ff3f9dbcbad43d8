// The landing zone's example, with the commands of its guide, in an Azure that denies public endpoints and local logins.
import { mkdirSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, test } from "vitest";
import { SUBSCRIPTION } from "../support/arm-server";
import { ROLES } from "../support/arm-subscription";
import { commandsIn, follow, linkedExample, skipRoleWait } from "../support/example-projects";
import { addHubAndSpoke, DNS_GROUP, NO_LOCAL_LOGINS, NO_PUBLIC_ENDPOINTS, watchReach } from "../support/landing-zone";
import { localAzure } from "../support/local-azure";
import { ROOT } from "../support/processes";
import { pulumiEnvironment } from "./project";

const IN_VAULT = "From-The-Vault-42";

/** Those that the guide lists. The last is the part of Private DNS Zone Contributor that is about zones. */
const DEPLOYER = [
  { scope: SUBSCRIPTION, ...ROLES.Contributor },
  { scope: SUBSCRIPTION, ...ROLES["Role Based Access Control Administrator"] },
  { scope: SUBSCRIPTION, actions: ["Microsoft.Authorization/locks/*"], notActions: [] },
  { scope: DNS_GROUP, actions: ["Microsoft.Network/privateDnsZones/*"], notActions: [] },
];

/** Puts an Azure CLI first on the PATH that has the secret, and leaves all else to the usual stand-in. */
function addVault(env: ReturnType<typeof pulumiEnvironment>) {
  const folder = join(env.HOME!, "bin");
  mkdirSync(folder);
  const script = `#!/bin/sh\n[ "$1" = keyvault ] && echo ${IN_VAULT} && exit\nexec "${ROOT}/test/support/bin/az" "$@"\n`;
  writeFileSync(join(folder, "az"), script, { mode: 0o755 });
  env.PATH = folder + delimiter + env.PATH;
}

test("the landing zone's example is deployed, changed, switched off and on, and destroyed", async ({
  onTestFinished,
}) => {
  const azure = await localAzure("spark3-defaults");
  onTestFinished(azure.close);
  const { arm } = azure;
  const [folder, env] = [linkedExample("landing-zone"), pulumiEnvironment(azure)];
  skipRoleWait(folder);
  addVault(env);
  addHubAndSpoke(azure);
  Object.assign(arm.rules, { roles: DEPLOYER, policies: [...NO_PUBLIC_ENDPOINTS, ...NO_LOCAL_LOGINS] });
  const cuts = watchReach(azure);
  const commands = commandsIn(join(ROOT, "docs/guides/landing-zone.md"));
  const next = async () => (await follow(commands.shift()!, folder, env)).output;
  const names = (type: string) =>
    arm
      .ofType(type)
      .map(({ name }) => name.replace(/[\da-f]{8}$/, ""))
      .sort();
  const ofData = ["spark-ambari-endpoint", "spark-blob-endpoint", "spark-dfs-endpoint", "spark-hive-endpoint"];

  const deployed = await next();
  expect(deployed).not.toMatch(/warning: (?!using pulumi-)/);
  expect(deployed).not.toContain(IN_VAULT);
  expect(azure.ambari.section("hive-site")["javax.jdo.option.ConnectionPassword"]).toBe(IN_VAULT);
  expect(names("metricAlerts")).toEqual(["apps-waiting", "lake-throttled", "workers-missing"]);
  const { name } = azure.cluster();

  await next();
  expect(azure.workers().targetInstanceCount).toBe(6);
  expect(arm.clusterPuts.created).toHaveLength(1);

  await next();
  expect(names("clusters")).toEqual([]);
  expect(names("privateEndpoints")).toEqual(ofData);
  expect(names("metricAlerts")).toEqual(["lake-throttled"]);

  await next();
  expect(azure.cluster().name).toBe(name);
  expect(names("A")).toEqual([name, `${name}-ssh`]);

  await next();
  expect(["clusters", "privateEndpoints", "A", "subnets", "metricAlerts"].flatMap(names)).toEqual([]);
  const kept = [...arm.ofType("storageAccounts"), ...arm.ofType("servers")];
  expect(kept.map(({ publicNetworkAccess }) => publicNetworkAccess)).toEqual(["Disabled", "Disabled"]);
  expect(names("databases")).toEqual(["hive"]);
  expect(names("locks")).toHaveLength(2);
  expect(cuts).toEqual([]);
  expect(commands).toEqual([]);
});
