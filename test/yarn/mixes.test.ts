// Plans for several kinds of app, on the real ResourceManager and with real Spark.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { fewestFor, seededMixes, TEAM } from "../support/mixes";
import { planOf } from "../support/plans";
import { kindsLeftShort } from "./mix-judge";
import { QUICK_JVM, startYarn } from "./spark/mini-cluster";

describe("the ResourceManager, refreshed from one plan to the next,", () => {
  const plan = planOf({ workerCount: 8, apps: TEAM, thriftSlots: 16 });
  const growing = planOf({ autoscale: { minWorkers: 4, maxWorkers: 12 }, apps: TEAM });
  const unlike = {
    ...TEAM,
    nightly: { slots: 16, executorMemory: "24g", default: true },
    tiny: { count: 5, executorMemory: "3g" },
  };
  const unheld = plan.queueProperties!.map((one) =>
    one.key.endsWith("nightly.maximum-capacity") ? { ...one, value: "100" } : one,
  );
  const trials = {
    "grants every kind its executors": { plan },
    "holds a job that asks for the whole cluster to its kind's part": { plan, greedy: "nightly" },
    "holds such a job of the default kind too": { plan, greedy: "notebooks" },
    "grants every kind its maximum at autoscale's largest size": { plan: growing, workers: 12, greedy: "clicks" },
    "grants every kind its start between autoscale's sizes": { plan: growing, workers: 7, greedy: "nightly" },
    control: { plan: { ...plan, queueProperties: unheld }, greedy: "nightly" },
    "takes a new kind and another default, with containers of unlike sizes": {
      plan: planOf({ workerCount: 8, apps: unlike }),
      greedy: "tiny",
    },
  };
  const names = Object.keys(trials);
  let short: string[][];
  beforeAll(() => {
    short = kindsLeftShort(Object.values(trials));
  });

  test.each(names.filter((name) => name !== "control"))("%s", (name) => {
    expect(short[names.indexOf(name)]).toEqual([]);
  });

  test("lets that job starve the other kinds once its queue has no ceiling", () => {
    expect(short[names.indexOf("control")]).toContain("notebooks");
  });
});

test("an app that has reserved a place on a full worker moves on, though its queue is all but full", () => {
  const mix = seededMixes(24, 28)[7];
  expect(kindsLeftShort([{ plan: planOf({ ...mix, workerCount: fewestFor(mix) }), greedy: "d" }])).toEqual([[]]);
});

test("real Spark apps of three kinds get their containers beside one that asks for the whole cluster", async () => {
  const apps = {
    notebooks: { python: true, default: true },
    nightly: { workload: "joins" },
    clicks: { slots: 2, workload: "streaming" },
  };
  const plan = planOf({ workerVmSize: "E4ads_v5", workerCount: 2, apps });
  const yarn = await startYarn(plan);
  const stop = join(yarn.folder, "stop");
  const quick = ["driver", "executor"].flatMap((jvm) => ["--conf", `spark.${jvm}.extraJavaOptions=${QUICK_JVM}`]);
  const heldMiB = async (queue: string) => {
    const { apps } = await (await fetch(`${yarn.url}/ws/v1/cluster/apps`)).json();
    return apps?.app.find((app) => app.queue === queue)?.allocatedMB;
  };
  const running = [];
  try {
    for (const name of ["nightly", "clicks", "notebooks"]) {
      const { sparkConf, queue, driver, executors } = plan.apps!.find((kind) => kind.name === name)!;
      const own = {
        nightly: {
          ...sparkConf,
          "spark.executor.instances": 50,
          "spark.scheduler.maxRegisteredResourcesWaitingTime": "1s",
        },
        clicks: sparkConf,
        notebooks: {},
      }[name]!;
      const conf = Object.entries(own).flatMap((pair) => ["--conf", pair.join("=")]);
      const job = ["--deploy-mode", "cluster", join(__dirname, "spark/idle_session.py"), stop];
      running.push(yarn.submit(plan.sparkDefaults, [...quick, ...conf, ...job]));
      const planned = driver.containerMiB + executors.count * executors.containerMiB;
      await vi.waitFor(async () => expect(await heldMiB(queue)).toBe(planned), { timeout: 240_000, interval: 500 });
    }
    writeFileSync(stop, "");
    expect((await Promise.all(running)).map(({ code }) => code)).toEqual([0, 0, 0]);
  } finally {
    await yarn.stop();
  }
});
