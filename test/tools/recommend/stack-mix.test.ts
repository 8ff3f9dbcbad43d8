import { expect, test } from "vitest";
import { parseCall } from "../../../src/cli/command-line";
import { command } from "../../../src/tools/recommend/command";
import { planOf, tryPlan } from "../../support/plans";
import { stackFileWith } from "../../support/stack-files";

const apps = {
  notebooks: { count: 4, python: true },
  nightly: { slots: 64, workload: "joins" },
  clicks: { slots: 4, workload: "streaming" },
};
const PRICES = "--price E8ads_v5=0.6 --price E16ads_v5=1.2 --price D16a_v4=0.8";

async function recommend(settings: object, flags = PRICES) {
  const args = ["--config", stackFileWith(settings), ...flags.split(" ").filter(Boolean)];
  const { data, text } = await command.run(parseCall(command, args, (text) => text));
  return { rows: (data as { recommendations }).recommendations, text: text.replace(/\s+/g, " ") };
}

test.each([{}, { thriftSlots: 48 }, { executorMemory: "20g" }])(
  "with %j, each row has the fewest workers on which the stack's plan serves every kind",
  async (more) => {
    const stack = { apps, ...more };
    const serves = (plan) => plan?.apps.find(({ name }) => name === "notebooks").slotsPerApp >= 4;
    const { rows } = await recommend(stack);
    expect(rows).toHaveLength(3);
    for (const { settings, slotsByKind } of rows) {
      const plan = planOf({ ...stack, ...settings });
      expect(serves(plan)).toBe(true);
      expect(slotsByKind).toEqual(Object.fromEntries(plan.apps!.map((kind) => [kind.name, kind.slotsPerApp])));
      const fewer = settings.workerCount - 1;
      expect(fewer >= 3 && serves(tryPlan({ ...stack, ...settings, workerCount: fewer }))).toBe(false);
    }
  },
);

test("the cheapest cluster comes first", async () => {
  const costs = (await recommend({ apps })).rows.map(({ cost }) => cost);
  expect(costs).toEqual(costs.toSorted((a, b) => a - b));
});

test("it says what it assumed for a share, and that it left autoscale out", async () => {
  const { text } = await recommend({ apps, autoscale: { minWorkers: 3, maxWorkers: 9 } });
  expect(text).toMatch(/each app of notebooks is taken to need .* for a fixed size/);
});

test("a head that the stack sets grows with the workers", async () => {
  const stack = { headVmSize: "E4ads_v5", apps: { large: { slots: 800 } } };
  const { rows } = await recommend(stack, "--price E8ads_v5=0.6");
  expect(rows[0].settings.headVmSize).toBe("Standard_E8ads_v5");
});

test.each([
  [{ apps }, "--slots 8 --python", /^--slots, --python: cannot stand beside a stack/],
  [{ expectedApps: 2 }, "", /does not set apps.* --apps 2 --slots N/],
  [{ apps, existingCluster: "theirs" }, "", /only its owner/],
  [{ apps, burstQueue: true }, PRICES, /^burstQueue: /],
  [{ apps: { large: { executorMemory: "200g" } } }, PRICES, /^apps.large: does not fit on Standard_E16ads_v5/],
])("%j %s gets one error", async (stack, flags, message) => {
  await expect(recommend(stack, flags)).rejects.toThrow(message);
});
