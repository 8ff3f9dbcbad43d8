import { describe, expect, test } from "vitest";
import { recorded } from "./deployed";
import { withProject } from "./project";

const SECTION = "capacity-scheduler";
const ROOT = "yarn.scheduler.capacity.root";
const STAYING = { notebooks: { count: 4, python: true }, nightly: { share: 3, workload: "joins" } };
const withClicks = (slots: number) => ({ apps: { ...STAYING, clicks: { slots, workload: "streaming" } } });
const settings = { expectedApps: undefined, workerCount: 8, thriftSlots: 16, ...withClicks(4) };

describe.concurrent("a stack with apps of several kinds", () => {
  const seen = recorded(() =>
    withProject({ settings }, async (project) => {
      const { ambari, arm } = project;
      async function after(changes) {
        project.set(changes);
        ambari.restarted.length = 0;
        await project.up();
        const inYarn = ambari.components.find("RESOURCEMANAGER on hn0").loaded[SECTION];
        return { inYarn, servers: ambari.restarted.filter((name) => !name.includes("_CLIENT")) };
      }
      const created = await after({});
      project.set(withClicks(24));
      const preview = await project.pulumi("preview");
      const resized = await after({});
      const removed = await after({ apps: STAYING });
      project.set({ running: false });
      await project.up();
      const onAgain = await after({ running: true });
      return { created, preview, resized, removed, onAgain, requests: arm.clusterPuts.created };
    }),
  );

  test("never has the queues in a create request", () => {
    expect(seen.requests).toHaveLength(2);
    for (const { properties } of seen.requests)
      expect(properties.clusterDefinition.configurations).not.toHaveProperty([SECTION]);
  });

  test("gets them after the creation, with no restart", () => {
    expect(seen.created.inYarn[`${ROOT}.queues`]).toBe("default,thriftsvr,clicks,nightly,notebooks");
    expect(seen.created.servers).toEqual([]);
  });

  test("previews a resize in one line for the kind, and in 35 in all", () => {
    expect(seen.preview).toMatch(/apps: clicks: 1 app × .* → 1 app × /);
    expect(seen.preview).not.toContain(ROOT);
    // Pulumi warns of the tests' own plugins.
    const lines = seen.preview
      .trim()
      .split("\n")
      .filter((line) => !line.includes("from $PATH"));
    expect(lines.length, seen.preview).toBeLessThanOrEqual(35);
  });

  test("resizes a kind with no restart", () => {
    const [before, after] = [seen.created, seen.resized].map(({ inYarn }) => Number(inYarn[`${ROOT}.clicks.capacity`]));
    expect(after).toBeGreaterThan(before);
    expect(seen.resized.servers).toEqual([]);
  });

  test("removes a kind with a restart of the ResourceManagers", () => {
    expect(Object.keys(seen.removed.inYarn).join()).not.toContain("clicks");
    expect(seen.removed.servers).toEqual(["RESOURCEMANAGER on hn0", "RESOURCEMANAGER on hn1"]);
  });

  test("has the same queues once it is switched off and on", () =>
    expect(seen.onAgain.inYarn).toEqual(seen.removed.inYarn));
});
