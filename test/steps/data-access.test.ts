// The step for lakeAccess and protectData, against the local ARM.
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { dataAccess } from "../../src/steps/data-access";
import { armError } from "../support/arm-clusters";
import { extendedBy } from "../support/arm-resources";
import { TOKEN } from "../support/arm-server";
import { type LocalAzure, localAzure } from "../support/local-azure";
import { assignRole, rolesOf } from "../support/role-administrator";
import { addExisting, LAKE } from "../support/scenarios";
import { testContext } from "../tuning/rig";

const [DATA, NEXT] = ["data", "next"].map((name) => `${LAKE}/blobServices/default/containers/${name}`);
const [ANN, BOB] = ["a", "b"].map((digit) => `${digit.repeat(8)}-0000-4000-8000-000000000000`);
const READER = { lakeAccess: [{ principalId: ANN, access: "read" }] };
const LOCKED = { locks: [DATA] };

let azure: LocalAzure;
let context: ReturnType<typeof testContext>;
beforeEach(async () => {
  azure = await localAzure();
  context = testContext(azure);
  addExisting(azure);
  azure.arm.put(NEXT, {});
});
afterEach(() => azure.close());

const access = { environment: "public", retrySeconds: 1, operationTimeoutMinutes: 1 };
const inputs = (given) => ({ fileSystem: DATA, lakeAccess: [], assignRoles: true, locks: [], access, ...given });
const create = async (given) => (await dataAccess(context).create(inputs(given))).outs;
const update = async (olds, given) => (await dataAccess(context).update!("", olds, inputs(given))).outs;
const differs = async (olds, given) => (await dataAccess(context).diff!("", olds, inputs(given))).changes;
const destroy = (state) => dataAccess(context).delete!("", state);
const locked = () => azure.arm.ofType("locks").map(extendedBy);

describe("lakeAccess", () => {
  test("grants on the file system alone", async () => {
    await create({ lakeAccess: [...READER.lakeAccess, { principalId: BOB, access: "write" }] });
    expect(rolesOf(azure, ANN)).toEqual([`Reader on ${DATA}`]);
    expect(rolesOf(azure, BOB)).toEqual([`Contributor on ${DATA}`]);
  });

  test("a writer who becomes a reader can no longer write", async () => {
    await update(await create({ lakeAccess: [{ principalId: ANN, access: "write" }] }), READER);
    expect(rolesOf(azure, ANN)).toEqual([`Reader on ${DATA}`]);
  });

  test("a role that somebody else has assigned is neither repeated nor deleted", async () => {
    assignRole(azure, ANN, "Storage Blob Data Reader", DATA);
    await update(await create(READER), {});
    expect(rolesOf(azure, ANN)).toEqual([`Reader on ${DATA}`]);
  });

  test("a role that a failed run assigned is taken away with its entry", async () => {
    azure.intercept((call, proceed) => (call.text.includes(BOB) ? armError(400, "PrincipalNotFound") : proceed()));
    const both = { lakeAccess: [...READER.lakeAccess, { principalId: BOB, access: "read" }] };
    await expect(create(both)).rejects.toThrow(`lakeAccess: ${BOB} could not be given its role`);
    await create({});
    expect(rolesOf(azure, ANN)).toEqual([]);
  });

  test("follows the stack to another lake", async () => {
    await update(await create(READER), { ...READER, fileSystem: NEXT });
    expect(rolesOf(azure, ANN)).toEqual([`Reader on ${NEXT}`]);
  });

  test("with assignRoles: false, no role is assigned or deleted", async () => {
    const other = { lakeAccess: [{ principalId: BOB, access: "read" }], assignRoles: false };
    await destroy(await update(await create(READER), other));
    expect(rolesOf(azure, ANN)).toHaveLength(1);
    expect(rolesOf(azure, BOB)).toEqual([]);
  });
});

describe("protectData", () => {
  test.each([DATA, LAKE, LAKE.split("/providers/")[0]])("keeps %s from being deleted", async (id) => {
    await create(LOCKED);
    const reply = await fetch(azure.arm.url + id, { method: "DELETE", headers: { authorization: `Bearer ${TOKEN}` } });
    expect(await reply.text()).toContain("ScopeLocked");
  });

  test.each([
    ["the stack's lock", LOCKED],
    ["a lock that an earlier stack has left", {}],
  ])("an entry is removed under %s, which stays", async (_whose, now) => {
    await create(LOCKED);
    await update(await create({ ...READER, ...now }), now);
    expect(rolesOf(azure, ANN)).toEqual([]);
    expect(locked()).toEqual([DATA]);
  });

  test("a lock that Azure heeds for a moment longer does not fail the removal", async () => {
    const state = await create({ ...READER, ...LOCKED });
    let refusals = 2;
    azure.intercept(({ method, path }, proceed) =>
      method === "DELETE" && path.includes("/roleAssignments/") && refusals-- > 0
        ? armError(409, "ScopeLocked")
        : proceed(),
    );
    await update(state, LOCKED);
    expect(rolesOf(azure, ANN)).toEqual([]);
  });

  test("the lock is put back when another's lock fails the removal", async () => {
    const state = await create({ ...READER, ...LOCKED });
    azure.arm.rules.locks.push({ scope: LAKE, name: "theirs", level: "CanNotDelete" });
    await expect(update(state, LOCKED)).rejects.toThrow("ScopeLocked");
    expect(locked()).toEqual([DATA]);
  });

  test("a lock that is gone is a change, and nothing else is", async () => {
    const state = await create({ ...READER, ...LOCKED });
    expect(await differs(state, { ...READER, ...LOCKED })).toBe(false);
    azure.arm.resources.delete(azure.arm.ofType("locks")[0].id.toLowerCase());
    expect(await differs(state, { ...READER, ...LOCKED })).toBe(true);
  });

  test("a lake that the stack leaves keeps its lock until the setting is off", async () => {
    const moved = await update(await create(LOCKED), { fileSystem: NEXT, locks: [NEXT] });
    expect(locked()).toEqual([DATA, NEXT]);
    await update(moved, { fileSystem: NEXT });
    expect(locked()).toEqual([]);
  });

  test("a destroy that Azure refuses goes on, and says whose roles are left", async () => {
    const state = await create({ ...READER, ...LOCKED });
    azure.intercept(() => armError(401, "ExpiredAuthenticationToken"));
    await destroy(state);
    expect(context.said.join("\n")).toContain(`warning: Delete the roles of ${ANN} on ${DATA}.`);
  });
});
