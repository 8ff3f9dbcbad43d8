import { afterAll, describe, expect, test } from "vitest";
import { decideLifecycle } from "../../src/lifecycle/lifecycle";
import { planChange } from "../../src/lifecycle/plan-change";
import { digestOf } from "../../src/state/live-values";
import { withTodaysDigest } from "../../src/state/read-state";
import { tuning } from "../../src/steps/tuning";
import { findDrift, fixDrift } from "../../src/tuning/drift/find-drift";
import { accepted, deployed, specOf } from "../lifecycle/specs";
import { examples } from "../support/scenarios";
import { desiredFor, newRig } from "./rig";

const [OLD, NEW, OTHER] = ["a", "b", "c"].map((digit) => digit.repeat(32));
const keyed = (version: string, key = "contoso.vault.azure.net/keys/disks") => ({
  diskEncryptionKey: { ...examples("diskEncryptionKey").diskEncryptionKey, url: `https://${key}/${version}` },
});

function kindsOf(stored, settings) {
  const wanted = specOf(settings);
  const lifecycle = decideLifecycle(withTodaysDigest(stored, wanted), wanted);
  return planChange(lifecycle, wanted, { isLeft: false }).actions.map(({ kind }) => kind);
}

/** A release had the version in its digest, and nowhere else but in its record of the settings. */
function released({ format = 3, hasRecord = true, inAzure = OLD } = {}) {
  const state = JSON.parse(
    JSON.stringify(deployed(keyed(OLD)), (key, value) => (key === "diskKey" ? undefined : value)),
  );
  const { fixed } = specOf(keyed(OLD));
  state.accepted.fixed = digestOf({
    ...fixed,
    diskEncryptionProperties: { ...fixed.diskEncryptionProperties, keyVersion: OLD },
  });
  if (!hasRecord) state.accepted.settings = state.deployment.settings = undefined;
  return {
    ...state,
    cluster: { ...state.cluster, diskKeyVersion: inAzure },
    formerAccounts: format < 3 ? [] : undefined,
  };
}

describe.each([
  ["today's stack", deployed(keyed(OLD))],
  ["a stack of format 3", released()],
  ["a stack of format 3 whose key was rotated by hand", released({ inAzure: NEW })],
  ["a stack of format 1", released({ format: 1, hasRecord: false })],
])("%s", (_name, stored) => {
  test.each([
    ["the same version changes nothing", keyed(OLD), []],
    ["a new version is an update", keyed(NEW), ["update"]],
    ["another key is a replacement", keyed(NEW, "contoso.vault.azure.net/keys/other"), ["replace"]],
    ["another vault is a replacement", keyed(OLD, "other.vault.azure.net/keys/disks"), ["replace"]],
    ["a new version beside a new VM size is a replacement", { ...keyed(NEW), headVmSize: "E16_v3" }, ["replace"]],
  ])("%s", (_change, settings, kinds) => expect(kindsOf(stored, settings)).toEqual(kinds));
});

test("a replacement that a release began can be taken back with a new version", () => {
  const begun = accepted({ ...keyed(OLD), headVmSize: "E16_v3" }, released());
  const wanted = specOf(keyed(NEW));
  const found = { cluster: { createdDate: "first", failed: false, isOurs: true } };
  expect(decideLifecycle(withTodaysDigest(begun, wanted), wanted, found).step).toBe("keep");
});

describe("on a running cluster", async () => {
  const rig = await newRig();
  afterAll(() => rig.close());
  const key = () => rig.cluster().properties.diskEncryptionProperties;

  test("a new version is rotated by one operation", async () => {
    await rig.start(keyed(OLD));
    await rig.up(keyed(NEW));
    expect(key()).toEqual({ vaultUri: "https://contoso.vault.azure.net", keyName: "disks", keyVersion: NEW });
    expect(rig.events).toEqual(["disk key"]);
  });

  test("a rotation that failed is finished by the next run", async () => {
    await rig.start(keyed(OLD));
    rig.arm.hdinsight.failNextOperation = true;
    await expect(rig.up(keyed(NEW))).rejects.toThrow("Rotating the disk key failed");
    await rig.up(keyed(NEW));
    expect(key().keyVersion).toBe(NEW);
  });

  test("a version that Azure has already is not sent", async () => {
    await rig.start(keyed(OLD));
    key().keyVersion = NEW;
    await rig.up(keyed(NEW));
    expect(rig.events).toEqual([]);
  });

  test("an upgrade does not undo a rotation by hand", async () => {
    await rig.start(keyed(OLD));
    key().keyVersion = OTHER;
    const { diskKey: createdKey, ...journal } = JSON.parse(rig.state.journal);
    await tuning(rig.context).update!(
      "id",
      { journal: JSON.stringify(journal) },
      { ...desiredFor(keyed(OLD)), createdKey },
    );
    expect(key().keyVersion).toBe(OTHER);
  });

  test("drift reports a rotation by hand, and --fix leaves it", async () => {
    await rig.start(keyed(OLD));
    key().keyVersion = OTHER;
    await fixDrift(rig.context, desiredFor(keyed(OLD)));
    expect(await findDrift(rig.context, desiredFor(keyed(OLD)), () => false)).toMatchObject([
      { actual: OTHER, fixable: false },
    ]);
  });
});
