import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { changeBetween } from "../../src/lifecycle/stack-change";
import { changeSummary } from "../../src/report/change-report";
import { checkSettings } from "../../src/settings/check-settings";
import { readStackFile } from "../../src/stack/stack-file";
import { ADOPTED_ID } from "../support/adopted-clusters";
import { scratchFolder } from "../support/processes";

const KINDS = {
  notebooks: { count: 4, python: true },
  nightly: { share: 3, workload: "joins" },
  clicks: { slots: 4, workload: "streaming" },
};
const stack = (kinds = {}, more = {}) => ({ workerCount: 8, thriftSlots: 16, apps: { ...KINDS, ...kinds }, ...more });
const WITHOUT_CLICKS = stack({}, { apps: { notebooks: KINDS.notebooks, nightly: KINDS.nightly } });
const TAGGED = { clicks: { ...KINDS.clicks, sparkDefaults: { "spark.yarn.tags": "clicks" } } };

function change(from, to) {
  const fileOf = (config) => readStackFile(join(scratchFolder({ "a.yaml": stringify({ config }) }), "a.yaml"));
  const [old, next] = [from, to].map((config) => config && { file: fileOf(config), checked: checkSettings(config) });
  return changeBetween(old, next);
}

describe.each([
  ["adds a kind", stack({ reports: { slots: 16 } }), "reports"],
  ["resizes a kind", stack({ clicks: { ...KINDS.clicks, slots: 24 } }), "clicks"],
  ["makes another kind the default", stack({ nightly: { ...KINDS.nightly, default: true } }), "nightly"],
])("a preview that %s", (_name, next, kind) => {
  const found = change(stack(), next);

  test("has a line for the kind in place of its queue's values", () => {
    expect(found.values).toContainEqual(expect.objectContaining({ section: "apps", key: kind }));
    expect(found.values.map(({ section }) => section)).not.toContain("capacity-scheduler");
  });

  test("fits in 35 lines", () => expect(changeSummary(found).split("\n").length).toBeLessThanOrEqual(35));

  test("names no restart", () => expect(found.effects.join()).toContain("No server restarts, and YARN reloads"));
});

test("a value that only a kind's jobs set is shown, though the cluster does not change", () => {
  const { values, effects } = change(stack(), stack(TAGGED));
  expect(values).toMatchObject([{ key: "clicks", reason: expect.stringContaining("must change spark.yarn.tags") }]);
  expect(effects).toEqual(["Nothing changes on the cluster."]);
});

test("the same kinds show no value", () => expect(change(stack(), stack()).values).toEqual([]));

test.each([
  ["a kind", WITHOUT_CLICKS, "Removes the queue clicks of apps."],
  ["apps", { workerCount: 8, thriftSlots: 16 }, "Puts back the queues"],
  ["apps for burstQueue", { workerCount: 8, thriftSlots: 16, burstQueue: true }, "Adds the burst queue."],
])("removing %s names the restart of the ResourceManagers", (_name, next, effect) => {
  const { effects, warnings } = change(stack(), next);
  expect(warnings).toEqual([expect.stringMatching(/^apps.*Restarts the ResourceManagers/)]);
  expect(effects.join()).toContain(effect);
});

test("a change of thriftSlots names the restart of the Thrift servers", () =>
  expect(change({}, { thriftSlots: 8 }).warnings).toEqual([
    "thriftSlots: Restarts the Thrift servers: JDBC connections end.",
  ]));

describe("with onSettingsChange: replace", () => {
  const kindsOf = (from, to) =>
    change(...([from, to].map((apps) => ({ onSettingsChange: "replace", apps })) as [object, object])).actions.map(
      ({ kind }) => kind,
    );
  const main = { count: 2, slots: 4, executorMemory: "4g", executorCores: 2 };

  test("a change of the queues alone keeps the cluster", () =>
    expect(kindsOf({ main, other: { slots: 4 } }, { main, other: { slots: 8 } })).toEqual(["write"]));

  test("a change of the default kind's values replaces it", () =>
    expect(kindsOf({ main }, { main: { ...main, slots: 8 } })).toContain("replace"));
});

test.each([
  [{ queues: "default,thriftsvr,etl" }, /^apps: .*root.queues in the cluster's capacity-scheduler has the queue etl,/],
  [{ queues: "default,thriftsvr", "thriftsvr.queues": "bi" }, /^apps: .*has the queue thriftsvr.bi,/],
  [{ queues: "default" }, /^apps: .*lacks the queue thriftsvr/],
])("the noted queues %j are refused in the plan", (queues, message) => {
  const values = Object.entries({ "default.capacity": "50", ...queues });
  const section = Object.fromEntries(values.map(([key, value]) => [`yarn.scheduler.capacity.root.${key}`, value]));
  const notedSize = { workerVmSize: "E8ads_v5", workerCount: 8, configurations: { "capacity-scheduler": section } };
  expect(() => checkSettings({ existingCluster: ADOPTED_ID, notedSize, apps: KINDS })).toThrow(message);
});
