// Microsoft's Python SDK judges the calls to HDInsight that the other suites made while TEST_ARM_CALLS named a file.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { localAzure } from "../support/local-azure";
import { scratchFolder, succeed } from "../support/processes";
import { cached } from "../support/tool-cache";

/** The release of the SDK for each API version that we call. The first judges a call that names none of them. */
const SDKS = { "2024-08-01-preview": "9.1.0b1", "2025-01-15-preview": "9.1.0b2" };

const sdkFor = ({ url }) => SDKS[/api-version=([^&]*)/.exec(url)?.[1] ?? ""] ?? Object.values(SDKS)[0];

async function judged(release: string, calls) {
  if (calls.length === 0) return [];
  const pip = ["-m", "pip", "install", "--quiet", `azure-mgmt-hdinsight==${release}`, "--target"];
  const sdk = cached(`azure-mgmt-hdinsight-${release}`, (folder) => execFileSync("python3", [...pip, folder]));
  const options = { env: { ...process.env, PYTHONPATH: sdk }, input: JSON.stringify(calls) };
  const faults = JSON.parse((await succeed("python3", [join(__dirname, "judge.py")], options)).stdout);
  return calls.flatMap(({ method, url }, index) => faults[index].map((one) => `${method} ${url}: ${one}`));
}

/** One line for each fault of the calls in a file. */
async function faultsIn(file = "") {
  const lines = existsSync(file) ? readFileSync(file, "utf8").split("\n").filter(Boolean) : [];
  if (lines.length === 0)
    throw new Error("No call was recorded. Set TEST_ARM_CALLS to a new file's path, and run other suites first.");
  const calls = [...new Set(lines)].map((line) => JSON.parse(line));
  const faults = Object.values(SDKS).map((release) =>
    judged(
      release,
      calls.filter((call) => sdkFor(call) === release),
    ),
  );
  return [...new Set((await Promise.all(faults)).flat())];
}

test("every recorded call fits a route and a model of the SDK", async () => {
  expect(await faultsIn(process.env.TEST_ARM_CALLS)).toEqual([]);
});

describe("the check", () => {
  const CLUSTER = "/subscriptions/s/resourceGroups/g/providers/Microsoft.HDInsight/clusters/c";
  const VERSION = "?api-version=2024-08-01-preview";
  const RESIZE = `/roles/workernode/resize${VERSION}`;

  /** Sends a call to the local ARM, so that the recording is tested too. */
  async function faultsOf(method: string, path: string, body?: unknown) {
    const [azure, file] = [await localAzure(), join(scratchFolder(), "calls")];
    vi.stubEnv("TEST_ARM_CALLS", file);
    onTestFinished(() => void (vi.unstubAllEnvs(), azure.close()));
    await fetch(azure.arm.url + CLUSTER + path, { method, body: JSON.stringify(body) });
    return faultsIn(file);
  }

  test("passes a right call", async () => {
    expect(await faultsOf("POST", RESIZE, { targetInstanceCount: 4 })).toEqual([]);
  });

  test("fails when it saw no call to HDInsight", async () => {
    await expect(faultsOf("GET", "/providers/Microsoft.Authorization/locks")).rejects.toThrow("No call was recorded");
  });

  const USERS = "/updateGatewaySettings?api-version=2025-01-15-preview";
  const withUser = (user: object) => ({ restAuthEntraUsers: [user] });

  test("passes Entra ID users at the API version that has them", async () => {
    expect(await faultsOf("POST", USERS, withUser({ objectId: "a" }))).toEqual([]);
  });

  const withRole = (role: object) => ({ properties: { computeProfile: { roles: [role] } } });
  const onDay = (day: string) => ({ autoscale: { recurrence: { schedule: [{ days: [day] }] } } });

  test.each([
    ["a wrong route", "POST", `/resize${VERSION}`, {}, "no operation has this path"],
    ["a role that cannot be resized", "POST", RESIZE.replace("worker", "head"), {}, "no operation has this path"],
    ["a wrong verb", "PUT", RESIZE, {}, "takes only POST"],
    ["another API version", "GET", "?api-version=2021-06-01", undefined, "must be api-version=2024-08-01-preview"],
    ["no API version", "GET", "", undefined, "must be api-version=2024-08-01-preview"],
    ["a missing body", "POST", RESIZE, undefined, "needs a JSON body"],
    ["a body where none belongs", "DELETE", VERSION, {}, "takes no body"],
    ["a misspelt field", "PUT", VERSION, withRole({ autoScale: {} }), "roles[0].autoScale is unknown"],
    [
      "Entra ID users at the earlier version",
      "POST",
      `/updateGatewaySettings${VERSION}`,
      withUser({}),
      "restAuthEntraUsers is unknown",
    ],
    ["a misspelt field at the later version", "POST", USERS, withUser({ ObjectId: "a" }), "[0].ObjectId is unknown"],
    ["a wrong type", "POST", RESIZE, { targetInstanceCount: "4" }, "targetInstanceCount must be int, not str"],
    ["a wrong type in a map", "PATCH", VERSION, { tags: { team: 1 } }, "tags[team] must be str, not int"],
    ["a missing field", "POST", `/executeScriptActions${VERSION}`, {}, "persistOnSuccess is required"],
    ["a read-only field", "PUT", VERSION, { identity: { principalId: "p" } }, "principalId is read-only"],
    ["a value outside an enum", "PUT", VERSION, withRole(onDay("Mon")), "days[0] must be one of Monday,"],
  ])("finds %s", async (_name, method, path, body, fault) => {
    expect(await faultsOf(method, path, body)).toEqual([expect.stringContaining(fault)]);
  });
});
