import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { checkSettings } from "../../src/settings/check-settings";
import { findDrift, fixDrift } from "../../src/tuning/drift/find-drift";
import { presets } from "../support/ambari-configurations";
import { startFault } from "../support/ambari-queues";
import { createCluster, desiredFor, newRig } from "./rig";

let rig: Awaited<ReturnType<typeof newRig>>;
beforeAll(async () => void (rig = await newRig()));
afterAll(() => rig.close());

const SECTION = "capacity-scheduler";
const ROOT = "yarn.scheduler.capacity.root";
const PRESET = presets("spark2-defaults")[SECTION];
const MANAGERS = ["RESOURCEMANAGER on hn0", "RESOURCEMANAGER on hn1"];
const KINDS = { notebooks: { count: 2 }, nightly: { share: 3 } };
const mix = (more = {}) => ({ apps: { ...KINDS, ...more } });
const [TWO, THREE, BURST] = [mix(), mix({ clicks: { slots: 4 } }), { burstQueue: true }];

const rooted = (values) =>
  Object.fromEntries(Object.entries(values).map(([key, value]) => [`${ROOT}.${key}`, `${value}`]));
const section = () => rig.ambari.section(SECTION);
const inYarn = () => rig.ambari.components.find(MANAGERS[1]).loaded[SECTION];
const servers = () => rig.ambari.restarted.filter((name) => !name.includes("_CLIENT"));
const start = (settings = {}) => (rig.intercept(), rig.start(settings));
const app = (queue: string) => ({ id: "application_1_1", name: "job", state: "RUNNING", queue });
const differences = (settings) => findDrift(rig.context, desiredFor(settings), () => false, rig.seen());
const drift = async (settings) => (await differences(settings)).map(({ where, key }) => `${where}: ${key}`);
const addEtl = () =>
  rig.ambari.edit(SECTION, rooted({ queues: `${section()[`${ROOT}.queues`]},etl`, "etl.capacity": 0 }));

/** HDInsight's section, with the plan's values over it and no others. */
function expected(settings) {
  const { queueProperties = [], burst } = checkSettings(settings).plan;
  const properties = burst?.queueProperties ?? queueProperties;
  return { ...PRESET, ...Object.fromEntries(properties.map(({ key, value }) => [key, value])) };
}

/** The run writes all, and Pulumi stores nothing of it. */
async function unrecorded(settings) {
  const { state } = rig;
  await rig.up(settings);
  rig.state = state;
  rig.ambari.restarted.length = 0;
}

describe("a new cluster", () => {
  test("gets the kinds' queues after its creation, by one write and a refresh", async () => {
    createCluster(rig, THREE);
    expect(section()).toEqual(PRESET);
    await rig.up(THREE);
    await rig.up(THREE);
    expect(inYarn()).toEqual(expected(THREE));
    expect(rig.events).toEqual([`write ${SECTION}`, "refresh queues"]);
    expect(await drift(THREE)).toEqual([]);
  });

  test("without Ambari is warned of the missing queues, and the next up writes them", async () => {
    createCluster(rig, THREE);
    rig.state = undefined;
    rig.ambari.intercept = () => ({ status: 503 });
    await rig.up(THREE);
    expect(rig.said.join()).toContain("warning: apps: YARN lacks the queues clicks, nightly, notebooks");
    rig.intercept();
    await rig.up(THREE);
    expect(inYarn()).toEqual(expected(THREE));
  });
});

describe("a change", () => {
  test.each([
    ["from expectedApps to apps", {}, TWO],
    ["that adds a kind", TWO, THREE],
    ["that resizes a kind", TWO, mix({ nightly: { slots: 8 } })],
    ["of the default kind", TWO, mix({ nightly: { share: 3, default: true } })],
    ["to autoscale", TWO, { ...TWO, autoscale: { minWorkers: 5, maxWorkers: 9 } }],
    ["that removes a lone kind named default", { apps: { default: { count: 2 } } }, {}],
  ])("%s leaves YARN with the plan's values alone, and restarts no server", async (_name, from, to) => {
    await start(from);
    await rig.up(to);
    expect(inYarn()).toEqual(expected(to));
    expect(servers()).toEqual([]);
    expect(await drift(to)).toEqual([]);
  });

  describe.each([
    ["removes a kind", THREE, TWO, "clicks", "apps.clicks"],
    ["removes apps", THREE, {}, "nightly", "apps.nightly"],
    ["goes from apps to burstQueue", TWO, BURST, "nightly", "apps.nightly"],
    ["goes from burstQueue to apps", BURST, TWO, "burst", "burstQueue"],
  ])("that %s", (_name, from, to, queue, cause) => {
    test("is refused with nothing changed while a queue that goes has an app", async () => {
      await start(from);
      rig.ambari.apps = [app(queue)];
      const refusal = `${cause}: the queue ${queue} stays while it has 1 app: application_1_1`;
      await expect(rig.up({ ...to, workerCount: 6 })).rejects.toThrow(refusal);
      expect(rig.events).toEqual([]);
    });

    test("restarts only the ResourceManagers, whatever runs in the queues that stay", async () => {
      await start(from);
      rig.ambari.apps = [app("default")];
      await rig.up(to);
      expect(inYarn()).toEqual(expected(to));
      expect(servers()).toEqual(MANAGERS);
    });
  });

  test.each([
    ["goes", TWO],
    ["is stopped, as its kind becomes the default", mix({ clicks: { slots: 4, default: true } })],
  ])("is refused where a mapping needs a queue that %s", async (_name, to) => {
    await start(THREE);
    rig.ambari.edit(SECTION, { "yarn.scheduler.capacity.queue-mappings": "u:ann:clicks" });
    await expect(rig.up(to)).rejects.toThrow(/"u:ann:clicks"/);
    expect(rig.events).toEqual([]);
  });

  test.each([
    ["before apps", {}],
    ["beside the kinds' queues", TWO],
  ])("is refused with nothing changed where a queue was made in Ambari %s", async (_name, from) => {
    await start(from);
    addEtl();
    await expect(rig.up({ ...THREE, workerCount: 6 })).rejects.toThrow(
      /^apps: .* has the queue etl, which apps did not make/,
    );
    expect(rig.events).toEqual([]);
  });

  test("does not take a queue that somebody made under the name of a removed kind for its own", async () => {
    await start(THREE);
    await rig.up(TWO);
    rig.ambari.edit(SECTION, rooted({ queues: `${section()[`${ROOT}.queues`]},clicks`, "clicks.capacity": 0 }));
    await expect(rig.up(THREE)).rejects.toThrow(/has the queue clicks, which apps did not make/);
  });

  test("that removes apps keeps a queue that was made in Ambari since", async () => {
    await start(TWO);
    addEtl();
    await rig.up({});
    expect(inYarn()).toEqual({ ...PRESET, ...rooted({ queues: "default,thriftsvr,etl", "etl.capacity": 0 }) });
  });

  test("of the stack's other scheduler values writes only versions that YARN accepts", async () => {
    await start(TWO);
    const acl = rooted({ "nightly.acl_submit_applications": "ann" });
    const faults = new Set();
    rig.ambari.intercept = (_call, proceed) => (faults.add(startFault(section())), proceed());
    await rig.up({ ...TWO, configurations: { [SECTION]: acl } });
    expect([...faults]).toEqual([undefined]);
    expect(inYarn()).toEqual({ ...expected(TWO), ...acl });
    expect(servers()).toEqual([]);
  });
});

describe("after a killed run or a rollback", () => {
  const grown = { ...TWO, workerCount: 6 };

  test("a kind that was taken back is stopped, since no preview named a restart, and --fix removes it", async () => {
    await start(TWO);
    await unrecorded(THREE);
    await rig.up(grown);
    expect(rig.said.join()).toContain("has left the queue clicks");
    expect(inYarn()).toMatchObject(rooted({ "clicks.state": "STOPPED", "clicks.capacity": 0 }));
    expect(servers()).toEqual([]);
    await fixDrift(rig.context, desiredFor(grown), rig.seen());
    expect(inYarn()).toEqual(expected(grown));
  });

  test("a removal whose restart failed is finished", async () => {
    await start(THREE);
    rig.ambari.failing.add(MANAGERS[0]);
    await expect(rig.up(TWO)).rejects.toThrow(MANAGERS[0]);
    rig.ambari.failing.clear();
    await rig.up(TWO);
    expect(inYarn()).toEqual(expected(TWO));
  });

  test("a kind that YARN got from a run which then failed is removed when it is taken back", async () => {
    await start(TWO);
    rig.ambari.intercept = async (_call, proceed) => {
      const reply = await proceed();
      return rig.events.includes("refresh queues") ? { status: 400 } : reply;
    };
    await expect(rig.up(THREE)).rejects.toThrow(/400/);
    rig.intercept();
    await rig.up(TWO);
    expect(inYarn()).toEqual(expected(TWO));
  });

  test("a burst queue that was taken back stops a change of the kinds, and says how to remove it", async () => {
    await start(TWO);
    await unrecorded(BURST);
    await expect(rig.up(THREE)).rejects.toThrow(/^apps: the queues cannot change yet.*queue burst.*drift --fix/);
  });

  test.each([{}, { theirs: "1" }])("a version with a removed kind, then edited with %j, is ours", async (edit) => {
    await start(THREE);
    const version = rig.ambari.serviceVersion("YARN");
    await rig.up(TWO);
    rig.ambari.rollBack("YARN", version);
    rig.ambari.edit(SECTION, edit);
    await rig.up({});
    expect(inYarn()).toEqual({ ...PRESET, ...edit });
  });
});

describe("drift", () => {
  function withoutClicks() {
    const { [`${ROOT}.clicks.capacity`]: freed, [`${ROOT}.thriftsvr.capacity`]: thrift } = section();
    const kept = Object.entries(section()).filter(([key]) => !key.includes(".clicks."));
    const rest = rooted({ queues: "default,thriftsvr,nightly,notebooks", "thriftsvr.capacity": +thrift + +freed });
    rig.ambari.save(SECTION, { ...Object.fromEntries(kept), ...rest });
  }
  const edited = (key: string, value) => [() => rig.ambari.edit(SECTION, rooted({ [key]: value })), `${ROOT}.${key}`];

  test.each([
    ["a kind's missing queue", withoutClicks, "queue of apps.clicks"],
    ["a kind's stopped queue", ...edited("nightly.state", "STOPPED")],
    ["a stopped default queue", ...edited("default.state", "STOPPED")],
    ["a kind's raised limit", ...edited("clicks.maximum-capacity", 100)],
    ["the default kind's raised limit", ...edited("default.maximum-capacity", 100)],
  ])("lists %s once, and --fix puts it back with no restart", async (_name, change, key) => {
    await start(THREE);
    (change as () => void)();
    expect(await drift(THREE)).toEqual([`${SECTION}: ${key}`]);
    await fixDrift(rig.context, desiredFor(THREE), rig.seen());
    expect(section()).toEqual(expected(THREE));
    expect(servers()).toEqual([]);
  });

  test("lists a queue that only YARN has stopped, and --fix has YARN read the queues again", async () => {
    await start(THREE);
    rig.ambari.edit(SECTION, rooted({ "nightly.state": "STOPPED" }));
    rig.ambari.components
      .all()
      .filter(({ name }) => name === "RESOURCEMANAGER")
      .forEach(({ loaded }) => (loaded[SECTION] = section()));
    rig.ambari.edit(SECTION, rooted({ "nightly.state": "RUNNING" }));
    rig.ambari.edit(SECTION, { theirs: "1" });
    expect(await drift(THREE)).toEqual(["YARN: queue of apps.nightly"]);
    await fixDrift(rig.context, desiredFor(THREE), rig.seen());
    expect(await drift(THREE)).toEqual([]);
  });

  test("names a queue that was made beside the kinds', and leaves it to the user", async () => {
    await start(TWO);
    addEtl();
    const actual = expect.stringContaining("has the queue etl");
    expect(await differences(TWO)).toMatchObject([{ planned: "room for the queues of apps", actual, fixable: false }]);
  });
});
