import { expect, test } from "vitest";
import { checkSettings } from "../../src/settings/check-settings";
import { examples, LAKE } from "../support/scenarios";

const ANN = "aaaaaaaa-0000-4000-8000-000000000000";
const on = (fileSystem: string, access = "read") => ({ address: LAKE, fileSystem, access });
const person = (principalId: string, access = "read") => ({ principalId, access });

test.each([
  [{ lakeAccess: [person("ann@contoso.com")] }, /lakeAccess\[0\].principalId: "ann@contoso.com" .* object id/],
  [{ lakeAccess: [person(ANN, "owner")] }, /lakeAccess\[0\].access: "owner" .* read, write/],
  [{ lakeAccess: [{ principalId: ANN }] }, /lakeAccess\[0\].access: is missing/],
  [{ lakeAccess: [person(ANN), person(ANN.toUpperCase(), "write")] }, /lakeAccess\[1\].principalId: .* again/],
  [{ protectData: true, retainLake: false }, /protectData: .* retainLake: false deletes it/],
  [{ existingLake: on("raw") }, /existingLake.access: is not a setting/],
  [{ additionalStorage: [{ address: LAKE, access: "read" }] }, /access: "read" .* Add fileSystem/],
  [
    { additionalStorage: [{ ...on("raw"), address: "abfss://raw@other.dfs.core.windows.net/a", resourceGroup: "g" }] },
    /names the folder "a", and access is granted on a whole file system/,
  ],
  [{ additionalStorage: [on("raw"), on("raw", "write")] }, /\[1\]: names raw in sharedlake again/],
  [{ additionalStorage: [LAKE, on("raw")] }, /\[1\]: names sharedlake again/],
  [{ additionalStorage: [on("raw")], ...examples("identityResourceId") }, /access: "read" cannot be granted/],
])("%j is refused", (settings, message) => expect(() => checkSettings(settings)).toThrow(message));

test("entries with access may share an account", () =>
  expect(
    checkSettings({ additionalStorage: [on("raw"), on("clean", "write")] }).settings.additionalStorage,
  ).toHaveLength(2));
