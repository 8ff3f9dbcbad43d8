import { expect, test } from "vitest";
import { parseCall } from "../../src/cli/command-line";
import { command } from "../../src/cli/commands/size";
import { settingsFrom, SIZING_FLAGS } from "../../src/cli/sizing-flags";
import { planOf } from "../support/plans";
import { stackFileWith } from "../support/stack-files";

const withFlags = (settings: object, ...flags: string[]) =>
  settingsFrom(
    parseCall(command, ["--config", stackFileWith(settings), ...flags], (text) => text),
    SIZING_FLAGS,
  );

test("--apps asks about like apps, and says that it leaves the stack's kinds out", () => {
  const { plan, notes } = withFlags({ thriftSlots: 8, apps: { nightly: {} } }, "--apps", "2");
  expect(plan).toEqual(planOf({ thriftSlots: 8, expectedApps: 2 }));
  expect(notes).toEqual([expect.stringContaining("left out")]);
});

test.each([
  [{ executorMemory: "lots" }, "--executor-memory=4g", "apps.by-night.executorMemory: "],
  [{ sparkDefaults: { "spark.task.cpus": 0 } }, "--conf=a.b=1", 'apps.by-night.sparkDefaults["spark.task.cpus"]: '],
])("an error in a kind's %j is not put down to %s", (kind, flag, key) => {
  expect(() => withFlags({ apps: { "by-night": kind } }, flag)).toThrow(key);
});
