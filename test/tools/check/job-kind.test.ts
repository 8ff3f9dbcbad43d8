import { describe, expect, test } from "vitest";
import { parseCall } from "../../../src/cli/command-line";
import { submitOptions } from "../../../src/report/spark-formats";
import type { JobCheck } from "../../../src/tools/check/assess";
import { command } from "../../../src/tools/check/command";
import { planOf } from "../../support/plans";
import { stackFileWith } from "../../support/stack-files";

const apps = {
  notebooks: { count: 4, python: true },
  nightly: { share: 3, workload: "joins" },
  clicks: { slots: 4, workload: "streaming" },
};
const THEIRS =
  "/subscriptions/00000000-0000-0000-0000-000000000000/resourceGroups/a/providers/Microsoft.HDInsight/clusters/theirs";
const MIX = { workerCount: 8, apps, thriftSlots: 16 };
const kindOf = (name: string, settings: object = MIX) => planOf(settings).apps!.find((kind) => kind.name === name)!;
const nightly = kindOf("nightly");

async function check(flags: string, job = "", settings: object = MIX) {
  const args = ["--config", stackFileWith(settings), "--deploy-mode", "cluster", ...flags.split(" ").filter(Boolean)];
  const { data, text } = await command.run(parseCall(command, [...args, `spark-submit ${job} a.jar`], (text) => text));
  return { ...(data as JobCheck), text: text.replace(/\s+/g, " ") };
}

describe("a job with its kind's settings", () => {
  test.each([
    MIX,
    { apps, autoscale: { minWorkers: 6, maxWorkers: 17 } },
    // The queue of c is full to its last MB.
    {
      workerVmSize: "D8a_v4",
      workerCount: 8,
      thriftSlots: 8,
      apps: { a: { count: 2, slots: 3 }, b: { count: 3, slots: 20 }, c: { count: 2, workload: "complex" } },
    },
    { workerCount: 5, thriftSlots: 24, apps: { all: {} } },
    { apps, existingCluster: THEIRS, notedSize: { workerVmSize: "E16ads_v5", workerCount: 3 } },
  ])("gets what the plan promises, in as many copies as the kind counts: %j", async (settings) => {
    for (const { name, count, executors, sparkConf } of planOf(settings).apps!) {
      const found = await check(`--apps ${count}`, submitOptions(sparkConf).join(" "), settings);
      expect(found).toMatchObject({ outcome: "granted", app: name, executorsGranted: executors.maxCount });
      expect(found.text).not.toMatch(/does not set spark|less than planned/);
    }
  });
});

describe("--app", () => {
  test("lays the kind's settings under the job's", async () => {
    const { containerMiB, cores } = nightly.executors;
    expect(await check("--app nightly", "--num-executors 1")).toMatchObject({
      executorsGranted: 1,
      executor: { containerMiB, cores },
    });
  });

  test("says that the job has to set them itself, and how", async () => {
    const { warnings } = await check("--app nightly");
    expect(warnings).toEqual([expect.stringMatching(/not set spark.yarn.queue, .* size --config \S+ --app nightly/)]);
  });

  test("has nothing to add for the default kind", async () => {
    expect((await check("--app notebooks")).warnings).toEqual([]);
  });

  test.each([
    ["--app nighty", "", MIX, /^--app: "nighty" is not a kind.* clicks, nightly, notebooks\.$/],
    ["--app nightly", "", {}, /^--app: .* does not set apps/],
    ["--app nightly", "--queue clicks", MIX, /^--app: .* the job names "clicks"/],
    ["--used 4g", "", MIX, /^--used: is given beside a stack with apps/],
    ["--workers 1", "", MIX, /^apps: the kinds do not fit on 1 .* set --workers to \d/],
  ])("%s %s gets one error", async (flags, job, settings, message) => {
    await expect(check(flags, job, settings)).rejects.toThrow(message);
  });
});

describe("without --app", () => {
  test("a job that names no queue is of the default kind", async () => {
    expect((await check("")).app).toBe("notebooks");
  });

  test("a job that names only a queue is of that kind, and keeps the cluster's sizes", async () => {
    const found = await check("", "--queue root.nightly");
    expect(found).toMatchObject({ app: "nightly", executor: { heapMiB: kindOf("notebooks").executors.heapMiB } });
    expect(found.text).toContain("will not get the values of nightly");
  });

  test("a queue that is filled in later is taken for the default kind's", async () => {
    expect(await check("", "--queue $Q --num-executors 99")).toMatchObject({ app: "notebooks", outcome: "short" });
  });

  test("the queue with the default kind's own name refuses the job", async () => {
    expect(await check("", "--queue notebooks")).toMatchObject({
      outcome: "refused",
      cause: expect.stringMatching(/is stopped/),
    });
  });
});

describe("the kind's queue", () => {
  test("holds a job that asks for the whole cluster to the kind's part", async () => {
    const found = await check("--app nightly", "--num-executors 99");
    expect(found).toMatchObject({ outcome: "short", executorsGranted: nightly.executors.count });
    expect(found.fixes).toContainEqual({ "spark.executor.instances": `${nightly.executors.count}` });
  });

  test("lets a job take from the apps of its own kind, with a warning", async () => {
    const more = kindOf("notebooks").executors.count + 1;
    const { outcome, warnings } = await check("", `--num-executors ${more}`);
    expect(outcome).toBe("granted");
    expect(warnings).toEqual([expect.stringContaining("Other apps of notebooks may get less")]);
  });

  test("keeps an app beyond the kind's count waiting", async () => {
    expect(await check("--app nightly --apps 2")).toMatchObject({
      outcome: "stuck",
      advice: expect.stringContaining("raise its count"),
    });
  });

  test("is that of a new plan on other workers", async () => {
    const { count } = kindOf("nightly", { ...MIX, workerCount: 20 }).executors;
    expect((await check("--app nightly --workers 20")).executorsGranted).toBe(count);
  });
});

describe("other sizes than the kind's", () => {
  const LARGE = "--executor-memory 40g --conf spark.executor.memoryOverhead=4g";

  test("can strand memory, although the queue allows them", async () => {
    const found = await check("--app nightly", `--num-executors 1 ${LARGE}`);
    expect(found).toMatchObject({ outcome: "granted", fitsBesideKinds: false });
    expect(found.text).toMatch(/^The job's queue allows .* can leave memory in pieces/);
  });

  test("do no harm where they leave room to spare", async () => {
    const found = await check("--app nightly", "--num-executors 1 --executor-memory 1g");
    expect(found).toMatchObject({ outcome: "granted", fitsBesideKinds: true });
  });

  test("get only fixes that leave the other kinds their room", async () => {
    const asked = `--num-executors 9 ${LARGE}`;
    const { fixes } = await check("--app nightly", asked);
    expect(fixes).not.toEqual([]);
    for (const fix of fixes) {
      const found = await check("--app nightly", `${asked} ${submitOptions(fix).join(" ")}`);
      expect(found).toMatchObject({ outcome: "granted", fitsBesideKinds: true });
    }
  });
});
