// The commands on a cluster with Entra ID users.
import { chmodSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ADOPTED_ID, portalCluster, putCluster } from "../support/adopted-clusters";
import { TOKEN } from "../support/arm-server";
import { COLLEAGUE, DEPLOYER } from "../support/entra";
import { localAzure } from "../support/local-azure";
import { cli, ROOT, scratchFolder } from "../support/processes";
import { storedComponent, storedStep } from "../support/stored-resources";
import { createCluster, desiredFor } from "../tuning/rig";

const SETTINGS = { gatewayUsers: [DEPLOYER], retrySeconds: 0 };

/** Beside a `pulumi` that exports the stack, and an `az` with a fixed token. */
async function run(args: string[], users = [DEPLOYER]) {
  const azure = await localAzure();
  onTestFinished(azure.close);
  if (args[0] === "adopt") putCluster(azure, portalCluster());
  else createCluster(azure, SETTINGS);
  azure.hidden().users = users;
  const admitted: string[] = [];
  // Behind the gateway is a History Server that has no apps.
  azure.ambari.intercept = async (call, proceed) => {
    const reply = await proceed();
    if (reply.status !== 404 || !call.path.startsWith("/sparkhistory")) return reply;
    admitted.push(call.path);
    return { status: 200, body: [] };
  };
  const resources = [storedComponent({}), storedStep("Tuning", { inputs: desiredFor(SETTINGS) })];
  const cwd = scratchFolder({
    "Pulumi.yaml": "name: mine\nruntime: nodejs\n",
    "Pulumi.dev.yaml": "config: {}\n",
    "state.json": JSON.stringify({ deployment: { resources } }),
    pulumi: "#!/bin/sh\ncat state.json\n",
  });
  chmodSync(join(cwd, "pulumi"), 0o755);
  const PATH = [cwd, join(ROOT, "test/support/bin"), process.env.PATH].join(delimiter);
  const result = await cli(args, {
    cwd,
    env: { PATH, HOME: cwd, AZURE_CONFIG_DIR: cwd, TEST_ARM_TOKEN: TOKEN, ...azure.env },
  });
  return { ...result, said: result.output.replace(/\s+/g, " "), admitted };
}

test("drift names a user who was added elsewhere", async () => {
  const { code, said } = await run(["drift"], [DEPLOYER, COLLEAGUE]);
  expect(said).toContain("gateway user analyst@contoso.com planned not listed actual listed");
  expect(code).toBe(2);
});

test.each([
  ["a stack", ["--stack", "dev"]],
  ["an address", ["https://spark.azurehdinsight.net", "--entra"]],
])("advise reaches the History Server of %s by token", async (_name, args) => {
  expect((await run(["advise", ...args])).admitted).toEqual(["/sparkhistory/api/v1/applications"]);
});

test("advise tells somebody who is not listed what to do", async () => {
  expect((await run(["advise", "--stack", "dev"], [COLLEAGUE])).said).toContain("have yourself added");
});

test("advise asks for no token for an address that names no cluster", async () => {
  expect((await run(["advise", "http://127.0.0.1", "--entra"])).said).toContain("needs the cluster's own address");
});

test("adopt reads the live settings by token, and writes a stack that needs no password", async () => {
  const { config, today, next } = JSON.parse((await run(["adopt", ADOPTED_ID, "--entra", "--json"])).stdout);
  expect(today).not.toBeNull();
  expect(config.gatewayUsers).toBe(true);
  expect(next.join()).not.toContain("gatewayPassword");
});

test("a successor starts with whoever adopts as its user", async () => {
  const { config } = JSON.parse((await run(["adopt", ADOPTED_ID, "--entra", "--successor", "--json"])).stdout);
  expect(config.gatewayUsers).toEqual([DEPLOYER]);
});
