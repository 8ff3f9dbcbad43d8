import { join } from "node:path";
import { describe, expect, test } from "vitest";
import PATHS from "../engine/plugins/resource-paths";
import { cli, scratchFolder } from "../support/processes";

const withFile = (text: string, ...args: string[]) =>
  cli(["preview", "--config", join(scratchFolder({ "stack.yaml": text }), "stack.yaml"), ...args]);

describe.concurrent("preview", () => {
  test("prints resources, reasons, a worker, the quota and what is missing, in 80 columns", async () => {
    const { code, stdout, stderr } = await cli(["preview"]);
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    expect(stdout).toMatch(/azure-native:hdinsight:Cluster[^]*\[#+\|[^]*spark.executor.memory = 10g\n +A 11264 MB/);
    expect(stdout).toMatch(/Core quota needed: 16[^]*pulumi config set --secret gatewayPassword/);
    const rows = stdout.split("Core quota needed")[1].matchAll(/×.* (\d+) cores/g);
    expect([...rows].reduce((sum, [, cores]) => sum + Number(cores), 0)).toBe(16);
    expect(stdout.split("\n").filter((line) => line.length > 80)).toEqual([]);
  });

  test("finds local libraries beside a stack file that is in another folder", async () => {
    const stack = "config:\n  jars: [own.jar]\n  pythonPackages: a.txt\n";
    const folder = scratchFolder({ "stack.yaml": stack, "own.jar": "PK", "a.txt": "pandas" });
    const { stdout, stderr } = await cli(["preview", "--config", join(folder, "stack.yaml")]);
    expect(stderr).toBe("");
    expect(stdout).toMatch(/spark.archives = a.txt\n/);
    expect(stdout).toMatch(/spark.jars = own.jar\n/);
  });

  test("--json holds the cluster request, with secure defaults and secrets masked", async () => {
    const { stdout } = await withFile("config:\n  gatewayPassword: Tr0ub4dor&Horse\n  workerCount: 8\n", "--json");
    const result = JSON.parse(stdout);
    expect(Object.keys(result)).toEqual(["plan", "sparkDefaults", "warnings", "resources"]);
    const inputsOf = (kind: string) => result.resources.find(({ type }) => type.endsWith(`:${kind}`)).inputs;
    const { properties } = inputsOf("Cluster");
    expect(properties.clusterDefinition.configurations["spark3-defaults"]).toEqual(result.sparkDefaults);
    expect(result.sparkDefaults["spark.executor.instances"]).toBe("8");
    expect(properties).toMatchObject({ clusterVersion: "5.1", minSupportedTlsVersion: "1.2" });
    expect(properties.storageProfile.storageaccounts[0]).not.toHaveProperty("key");
    expect(inputsOf("StorageAccount")).toMatchObject({
      isHnsEnabled: true,
      minimumTlsVersion: "TLS1_2",
      enableHttpsTrafficOnly: true,
      allowBlobPublicAccess: false,
      allowSharedKeyAccess: false,
    });
    expect(inputsOf("RoleAssignment").roleDefinitionId).toMatch(/b7e6dc6d-f1e8-4753-8033-0f276bb0955b$/);
    expect(stdout).not.toContain("Tr0ub4dor");
  });

  test("--json has only ids that are paths of Azure's", async () => {
    const config = "config: { network: true, privateLink: true, hiveMetastore: true, ambariDatabase: true }";
    const ids = (await withFile(config, "--json")).stdout.match(/\/subscriptions\/[^"]*/g)!;
    const paths = [
      ...Object.values<string>(PATHS),
      "{scope}/providers/Microsoft.Authorization/roleDefinitions/{name}",
    ].map((path) =>
      RegExp(
        `^${path
          .replace(/^\{(scope|resourceUri)\}/, ".+")
          .replace("{subscription}", "/subscriptions/[0-]+")
          .replace(/\{\w+\}/g, "[^/]+")}$`,
      ),
    );
    expect(new Set(ids).size).toBeGreaterThan(15);
    expect(ids.filter((id) => !paths.some((path) => path.test(id)))).toEqual([]);
  });

  test("the default sizes get a warning, since their series is closed", async () => {
    const { warnings } = JSON.parse((await withFile("config: { workerCount: 4 }", "--json")).stdout);
    expect(warnings).toEqual([expect.stringContaining("closed the Ev3 series")]);
  });

  test("a script in a lake whose name was derived is refused", async () => {
    const [account] = /lake[\da-f]{16}/.exec((await withFile("config: {}", "--json")).stdout)!;
    const uri = `https://${account}.blob.core.windows.net/spark/a.sh`;
    const { code, stderr } = await withFile(`config: { scriptActions: [{ name: a, uri: "${uri}" }] }`);
    expect(code).toBe(1);
    expect(stderr).toMatch(/^error: scriptActions\[0\].uri:\s[^]*own\s+lake/);
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  test.each([
    ["a list", `[${"1,".repeat(300_000)}1]`],
    ["faults", "] ".repeat(300_000)],
  ])("a file with far too many values in %s is refused within a heap of 256 MB", async (_what, value) => {
    const cwd = scratchFolder({ "stack.yaml": `config:\n  tags: ${value}` });
    const env = { ...process.env, NODE_OPTIONS: "--max-old-space-size=256" };
    const { code, stderr } = await cli(["preview", "--config", "stack.yaml"], { cwd, env });
    expect([code, stderr]).toEqual([1, expect.stringContaining("holds more than 20000 values")]);
  });

  test("two stacks share no name", async () => {
    const names = async (stack: string) => {
      const { resources } = JSON.parse((await cli(["preview", "--stack", stack, "--json"])).stdout);
      return resources.flatMap(({ inputs }) => [
        inputs.clusterName?.slice(0, 6),
        inputs.accountName,
        inputs.containerName,
      ]);
    };
    const [dev, prod] = await Promise.all([names("dev"), names("prod")]);
    expect(dev.filter(Boolean).length).toBeGreaterThan(2);
    expect(dev.filter((name) => name && prod.includes(name))).toEqual([]);
  });

  test("bad settings exit 1 with every problem and no stack trace", async () => {
    const { code, stdout, stderr } = await withFile("config:\n  workerCont: 3\n  workload: fast\n", "--json");
    expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
    expect(stderr).toMatch(/^error: workerCont.*workerCount\?\nerror: workload: "fast"/);
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  test("an unknown stack names the ones that exist", async () => {
    expect((await cli(["preview", "--stack", "prd"])).stderr).toMatch(/Did you mean prod/);
  });
});
