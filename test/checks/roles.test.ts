// What a stack with assignRoles: false asks of somebody else.
import { afterEach, beforeEach, expect, test } from "vitest";
import { askForRoles, roleVerdict } from "../../src/checks/roles";
import { connectArm } from "../../src/clients/connect";
import { armError } from "../support/arm-clusters";
import { type LocalAzure, localAzure } from "../support/local-azure";
import { assignRole, rolesOf, runRoleCommands } from "../support/role-administrator";
import { addExisting, LAKE } from "../support/scenarios";
import { testContext } from "../tuning/rig";

const DATA = `${LAKE}/blobServices/default/containers/data`;
const [IDENTITY, ANN] = ["1", "a"].map((digit) => `${digit.repeat(8)}-0000-4000-8000-000000000000`);

let azure: LocalAzure;
beforeEach(async () => void addExisting((azure = await localAzure())));
afterEach(() => azure.close());

async function ask({ role = "owner", scope = LAKE, people = [], creates = true, skip = "" } = {}) {
  const access = { environment: "public", retrySeconds: 1, operationTimeoutMinutes: 1 };
  const arm = connectArm(testContext(azure), access, LAKE, []);
  const grants = [{ scope, role, principalId: IDENTITY }];
  const { problems, warnings } = roleVerdict(
    await askForRoles(arm, grants, { fileSystem: DATA, people }, skip),
    creates,
  );
  return { problems: problems.join("\n"), warnings: warnings.join("\n") };
}

test("the commands that stop a creation are all that it takes", async () => {
  const people = [{ principalId: ANN, access: "write" }];
  runRoleCommands(azure, (await ask({ people })).problems);
  expect(rolesOf(azure, IDENTITY)).toEqual([`Owner on ${LAKE}`]);
  expect(await ask({ people })).toEqual({ problems: "", warnings: "" });
});

test.each([
  ["Owner", LAKE.split("/providers/")[0], {}, true],
  ["Contributor", LAKE, {}, false],
  ["Owner", DATA, {}, false],
  ["Contributor", LAKE, { role: "read", scope: DATA }, true],
])("whether %s on %s is enough for %j", async (role, scope, needed, isEnough) => {
  assignRole(azure, IDENTITY, `Storage Blob Data ${role}`, scope);
  expect((await ask(needed)).problems === "").toBe(isEnough);
});

test("another principal's role does not count", async () => {
  assignRole(azure, ANN, "Storage Blob Data Owner", LAKE);
  expect((await ask()).problems).toContain("the cluster's identity lacks a role");
});

test("a cluster that exists is not held up", async () =>
  expect(await ask({ creates: false })).toEqual({ problems: "", warnings: expect.stringContaining("az role") }));

test("an entry that is removed gives the command that deletes its role", async () => {
  runRoleCommands(azure, (await ask({ people: [{ principalId: ANN, access: "read" }] })).problems);
  runRoleCommands(azure, (await ask()).warnings);
  expect(rolesOf(azure, ANN)).toEqual([]);
});

test("roles that may not be read are named as unchecked, with their commands", async () => {
  azure.intercept(() => armError(403, "AuthorizationFailed"));
  expect(await ask()).toEqual({ problems: "", warnings: expect.stringMatching(/^Unchecked: roles.*\n {2}az role/) });
});

test("the check can be skipped, as for a custom role", async () =>
  expect((await ask({ skip: "policy, roles" })).problems).toBe(""));
