import { describe, expect, test } from "vitest";
import { explainWithPlan } from "../../../../src/tools/advise/findings/explain-with-plan";
import { recurringJobs } from "../../../../src/tools/advise/recurring/recurring-jobs";
import { planOf } from "../../../support/plans";
import { daily, DAY, MONDAY, report } from "../reports";
import { advise } from "./advise";

const WEEK = [0, 1, 2, 3, 4, 5, 6];

describe("on a stack with apps", () => {
  const stack = { workerCount: 12, apps: { notebooks: { count: 4 }, nightly: { slots: 16, executorMemory: "7g" } } };
  const plan = planOf(stack);
  const { executors } = plan.apps!.find(({ name }) => name === "nightly")!;
  const sizes = {
    executorCores: executors.cores,
    executorHeapMiB: executors.heapMiB,
    executorOverheadMiB: executors.overheadMiB,
  };
  const nightly = { queue: "nightly", sizes };
  const short = (asked: number) =>
    report({ ...nightly, trouble: "fewer-executors", slots: 4, sizes: { ...sizes, executors: asked } });
  const evidenceOn = (...apps) => explainWithPlan(apps, plan)[0]!.findings[0]!.evidence;

  test("logs that would change a stack of like apps change nothing, and one sentence says why", () => {
    const apps = daily(WEEK, [2, 9, 15], nightly);
    expect(advise(apps, { workerCount: 12 }).changes).not.toEqual([]);
    const { changes, undecided, settings } = advise(apps, stack);
    expect(changes).toEqual([]);
    expect(undecided).toEqual([{ topic: "apps", reason: expect.stringMatching(/^No size[^.]*\.$/) }]);
    expect(planOf(settings)).toEqual(plan);
  });

  test("an app's sizes are compared with those of its own kind", () => {
    expect(advise([report(nightly)], stack).warnings).toEqual([]);
    expect(advise([report({ sizes })], stack).warnings.join()).toContain("other sizes than their kind's");
  });

  test("a recurring job is pointed to its kind's settings, and gets no sizes of its own", () => {
    const [job] = recurringJobs(daily(WEEK, [2], nightly), plan);
    expect(job).toMatchObject({ settings: null, noSettings: expect.stringContaining("--app nightly") });
  });

  test("too few executors are explained by the kind's queue", () => {
    expect(evidenceOn(short(executors.count + 1))).toContain(`queue of nightly holds only ${executors.count} of`);
  });

  test("apps of another kind are not blamed for missing executors", () => {
    expect(evidenceOn(short(executors.count), report({ queue: "default" }))).toBe("");
    expect(evidenceOn(short(executors.count), report(nightly))).toContain("1 other app held");
  });
});

describe("with thriftSlots", () => {
  const stack = { workerCount: 12, expectedApps: 1, thriftSlots: 64 };
  const server = (more = {}) => report({ role: "thrift", slots: 32, start: MONDAY, end: MONDAY + 7 * DAY, ...more });

  test("what the Thrift servers keep busy is not counted against the apps' share again", () => {
    const apps = daily(WEEK, [2, 9, 15]);
    const { workerCount } = advise(apps, stack).changed;
    expect(workerCount).toBeLessThan(12);
    expect(advise([...apps, server(), server()], stack).changed.workerCount).toBe(workerCount);
  });

  test("an idle server is told to lower that setting, and not keys that the stack would refuse", () => {
    const [{ findings }] = explainWithPlan([server({ trouble: "idle-executors" })], planOf(stack));
    expect(findings[0].change).toMatch(/^thriftSlots .* Lower it/);
  });
});
