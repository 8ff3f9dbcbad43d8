import { randomBytes } from "node:crypto";
import {
  lutimesSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { isNewCluster } from "../../src/component/tuning-resource";
import { notebooks } from "../../src/steps/notebooks";
import { restoreNotebooks } from "../../src/steps/notebooks/restore";
import { type NotebookHome, saveNotebooks } from "../../src/steps/notebooks/save";
import { type LocalAzure, localAzure } from "../support/local-azure";
import { PASSWORD } from "../support/logins";
import { attachNotebookServers, type NotebookServers } from "../support/notebook-servers";
import { CLUSTER_ID, createCluster, testContext } from "../tuning/rig";

let azure: LocalAzure;
let servers: NotebookServers;
let context: ReturnType<typeof testContext>;
let home: NotebookHome;
let lakes = 0;

const WORK = { "jupyter/etl/load.ipynb": '{"cells": []}', "zeppelin/team/report": "%sql select 1" };
const fileSystem = () => `lake${lakes}`;
const save = () => saveNotebooks(context, home);
const restore = () => restoreNotebooks(context, home);
const saves = () => servers.saves(fileSystem());

function newCluster(content = {}) {
  createCluster(azure, {});
  home = {
    clusterId: CLUSTER_ID,
    createdDate: azure.cluster().properties.createdDate,
    gatewayUsername: "admin",
    gatewayPassword: PASSWORD,
    lakeUrl: `abfss://${fileSystem()}@account.dfs.core.windows.net/`,
    access: { environment: "public", retrySeconds: 1, operationTimeoutMinutes: 1 },
  };
  servers.put(content);
}

function newLake(content = {}) {
  lakes++;
  newCluster(content);
}

async function nextCluster(content = {}) {
  await save();
  newCluster(content);
  await restore();
}

const breakCallsTo = (prefix: string, reply) =>
  azure.intercept((call, proceed) => (call.path.startsWith(prefix) ? reply : proceed()));

beforeAll(async () => {
  azure = await localAzure();
  servers = await attachNotebookServers(azure);
}, 600_000);
afterAll(() => azure.close());
beforeEach(() => {
  azure.intercept();
  context = testContext(azure);
  newLake(WORK);
});

test("the next cluster gets nested folders, odd names, plain files and empty ones", async () => {
  const names = ["a b/ü 数据 #1?.ipynb", "100%25 & +.txt", "dot./back\\slash", "x/checkpoints/one", "x/trust"];
  const odd = {
    ...Object.fromEntries(names.map((name) => [`jupyter/${name}`, name])),
    "jupyter/empty.py": "",
    "zeppelin/ü & ?/#1": "x",
  };
  servers.put({ ...odd, "zeppelin/~Trash/old": "deleted" });
  mkdirSync(join(servers.jupyterRoot, "nothing"));
  await nextCluster();
  expect(servers.list()).toEqual({ ...WORK, ...odd });
  expect(readdirSync(servers.jupyterRoot)).toContain("nothing");
});

test("a large binary file comes back byte for byte", async () => {
  const bytes = randomBytes(9 * 2 ** 20);
  servers.put({ "jupyter/model.bin": bytes });
  await nextCluster();
  expect(readFileSync(join(servers.jupyterRoot, "model.bin")).equals(bytes)).toBe(true);
});

test("each change is a new save, no change is none, and the newest is restored", async () => {
  for (const version of ["1", "2", "2", "3", "1", "4"]) {
    servers.put({ "jupyter/v": version });
    await save();
  }
  expect(await saves()).toHaveLength(5);
  await nextCluster();
  expect(servers.list()).toEqual({ ...WORK, "jupyter/v": "4" });
});

test("an edited sample is put beside the new cluster's, once", async () => {
  const samples = {
    "jupyter/PySpark/01.ipynb": "sample",
    "jupyter/PySpark/02.ipynb": "sample",
    "zeppelin/Intro": "sample",
  };
  servers.put({ ...samples, "jupyter/PySpark/01.ipynb": "edited", "zeppelin/Intro": "edited" });
  await nextCluster(samples);
  expect(context.said.join("\n")).toContain('"PySpark/01.ipynb" is restored as "PySpark/01 (save 1).ipynb"');
  await nextCluster(samples);
  const beside = { "jupyter/PySpark/01 (save 1).ipynb": "edited", "zeppelin/Intro (save 1)": "edited" };
  expect(servers.list()).toEqual({ ...WORK, ...samples, ...beside });
});

test("a folder whose name a file has taken is put beside it", async () => {
  await nextCluster({ "jupyter/etl": "a file" });
  expect(servers.list()).toMatchObject({ "jupyter/etl": "a file", "jupyter/etl (save 1)/load.ipynb": '{"cells": []}' });
});

test("a deleted notebook comes back neither on this cluster nor on the next", async () => {
  await nextCluster();
  servers.put({ "jupyter/etl": undefined, "zeppelin/team/report": undefined });
  await restore();
  expect(servers.list()).toEqual({});
  await nextCluster();
  expect(servers.list()).toEqual({});
});

test("the save of a cluster that was never restored hides no earlier one", async () => {
  await save();
  newCluster({ "zeppelin/team/report": "newer" });
  await nextCluster();
  expect(servers.list()).toEqual({
    ...WORK,
    "zeppelin/team/report": "newer",
    "zeppelin/team/report (save 1)": "%sql select 1",
  });
});

test("a file that was changed in the lake is not restored", async () => {
  await save();
  newCluster();
  breakCallsTo(`/${fileSystem()}/hdinsight-spark/notebooks/files/`, { status: 200, body: Buffer.from("other") });
  await expect(restore()).rejects.toThrow("was changed after it was saved");
  expect(servers.list()).toEqual({});
});

describe("a link", () => {
  function link(path: string, target: string) {
    symlinkSync(target, join(servers.jupyterRoot, path));
    // Made within one tick of the clock, it would have the dates of the top folder.
    lutimesSync(join(servers.jupyterRoot, path), 1, 1);
  }

  test.each([
    ["to nothing", "etl/gone.ipynb", "nowhere"],
    ["to its own folder", "etl/here", "."],
    ["to the top folder", "etl/up", ".."],
    ["in the top folder to itself", "here", "."],
  ])("%s is left out with a warning", async (_kind, path, target) => {
    link(path, target);
    await nextCluster();
    expect(servers.list()).toEqual(WORK);
    expect(context.said.join("\n")).toContain(`warning: "${path}" is not saved`);
  });

  test("to the folder above Jupyter's is named, and not followed", async () => {
    link("etl/out", "../..");
    await expect(save()).rejects.toThrow(/"etl\/out".*Remove the link/);
    newCluster();
    await restore();
    expect(servers.list()).toEqual(WORK);
  });

  test("to a file or folder beside it comes back as a copy, and hides nothing", async () => {
    link("a", "etl");
    link("b.ipynb", "etl/load.ipynb");
    await nextCluster();
    const copy = WORK["jupyter/etl/load.ipynb"];
    expect(servers.list()).toEqual({ ...WORK, "jupyter/a/load.ipynb": copy, "jupyter/b.ipynb": copy });
  });

  test("to nothing does not keep a saved file of its name from the new cluster", async () => {
    servers.put({ "jupyter/a.py": "saved" });
    await save();
    newCluster();
    link("a.py", "nowhere");
    await restore();
    expect(servers.list()).toEqual({ ...WORK, "jupyter/a (save 1).py": "saved" });
  });

  test("is not seen in nested folders of one name", async () => {
    servers.put({ "jupyter/a/a/a/a/file": "deep" });
    await nextCluster();
    expect(servers.list()).toEqual({ ...WORK, "jupyter/a/a/a/a/file": "deep" });
  });
});

describe("a file that cannot be saved", () => {
  const latin1 = () => Buffer.from(join(servers.jupyterRoot, "caf\xe9.py"), "latin1");

  test.each([
    ["a Latin-1 name", () => writeFileSync(latin1(), "x"), /"caf\\udce9.py".*not UTF-8. Rename it/],
    ["its size", () => truncateSync(join(servers.jupyterRoot, "a"), 2 ** 29), /"a".*over 256 MB. Move it/],
    ["a refusal", () => breakCallsTo("/jupyter/api/contents/a", { status: 400 }), /"a".*answered 400/],
    ["a server's error", () => breakCallsTo("/jupyter/api/contents/a", { status: 500 }), /"a".*answered 500/],
  ])("for %s fails each save, which keeps the rest", async (_kind, spoil, text) => {
    servers.put({ "jupyter/a": "x" });
    spoil();
    await expect(save()).rejects.toThrow(text);
    const error = await save().catch((thrown) => thrown);
    rmSync(latin1(), { force: true });
    expect(error.message).toContain("HDINSIGHT_SPARK_SKIP_NOTEBOOKS=true");
    azure.intercept();
    newCluster();
    await restore();
    expect(servers.list()).toMatchObject(WORK);
  });

  test("keeps its earlier copy", async () => {
    await nextCluster();
    breakCallsTo("/jupyter/api/contents/etl", { status: 403 });
    await expect(save()).rejects.toThrow('"etl"');
    azure.intercept();
    newCluster();
    await restore();
    expect(servers.list()).toEqual(WORK);
  });
});

describe("a file that a restore is refused", () => {
  beforeEach(async () => {
    servers.put({ "jupyter/a/first.py": "x" });
    await save();
    newCluster();
    breakCallsTo("/jupyter/api/contents/a/", { status: 403 });
  });

  test("is named with its copy in the lake, and blocks no later one", async () => {
    await expect(restore()).rejects.toThrow(/"a\/first.py".*403.*notebooks\/files\/\w{64}/);
    expect(servers.list()).toEqual(WORK);
  });

  test("is still owed to the next cluster", async () => {
    await restore().catch(() => {});
    azure.intercept();
    await nextCluster();
    expect(servers.list()).toEqual({ ...WORK, "jupyter/a/first.py": "x" });
  });

  test("is given up with a warning once the user skips it", async () => {
    await restoreNotebooks({ ...context, env: { ...context.env, HDINSIGHT_SPARK_SKIP_NOTEBOOKS: "true" } }, home);
    expect(context.said.at(-1)).toMatch(/^warning: These are not restored.*"a\/first.py"/s);
    await expect(restore()).resolves.toBeUndefined();
  });
});

test("the lake's token is asked for the storage audience", async () => {
  const scopes: unknown[] = [];
  const { getToken } = await context.credentialFor();
  const credentialFor = async () => ({ getToken: (scope) => (scopes.push(scope), getToken(scope)) });
  await saveNotebooks({ ...context, credentialFor }, home);
  expect(scopes).toEqual(["https://storage.azure.com/.default"]);
});

test.each([
  [
    "/lake",
    { status: 403, headers: { "x-ms-error-code": "AuthorizationPermissionMismatch" } },
    /PermissionMismatch.*Storage Blob Data Contributor.*clientAddressRanges/,
  ],
  ["/lake", "drop", /did not answer.*network path/],
  ["/jupyter", "drop", /gateway must be reachable/],
  ["/zeppelin", { status: 200, body: {} }, /no list of notes/],
])("a save that fails at %s with %j says what is needed", async (prefix, reply, text) => {
  breakCallsTo(prefix, reply);
  const error = await save().catch((thrown) => thrown);
  expect(error.message).toMatch(text);
  expect(error.message).toContain("HDINSIGHT_SPARK_SKIP_NOTEBOOKS=true");
  expect(await saves()).toEqual([]);
});

describe.each(["loses its answer", "is the last to arrive", "is the first not to arrive"])(
  "whichever call %s",
  (fault) => {
    /** Returns whether the work had that many calls. A lost answer is retried; after the others the work is run again. */
    async function withFault(at: number, work: () => Promise<void>) {
      let calls = 0;
      azure.intercept((_call, proceed) => {
        const index = calls++;
        if (index < at || (index > at && fault === "loses its answer")) return proceed();
        if (index === at && fault !== "is the first not to arrive") void proceed();
        return "drop";
      });
      const failed = await work().then(
        () => false,
        () => true,
      );
      azure.intercept();
      expect(failed).toBe(calls > at && fault !== "loses its answer");
      if (failed) await work();
      return calls > at;
    }

    test("there is one save, and each notebook is restored once", async () => {
      let at = 0;
      for (let hit = true; hit; at++) {
        newLake(WORK);
        hit = await withFault(at, save);
        expect(await saves()).toHaveLength(1);
        newCluster({ "jupyter/etl/load.ipynb": "sample" });
        hit = (await withFault(at, restore)) || hit;
        expect(servers.list()).toEqual({
          ...WORK,
          "jupyter/etl/load.ipynb": "sample",
          "jupyter/etl/load (save 1).ipynb": '{"cells": []}',
        });
      }
      expect(at).toBeGreaterThan(10);
    });
  },
);

test.each([
  ["is the stack's first", {}, true],
  ["replaces another", { journal: { createdDate: "then" }, deployment: { createdDate: "then" } }, true],
  ["was tuned by a first run that failed", { journal: { createdDate: "now" } }, true],
  [
    "was tuned by a later run that failed",
    { journal: { createdDate: "now" }, deployment: { createdDate: "then" } },
    true,
  ],
  [
    "was deployed with keepNotebooks",
    { journal: { createdDate: "now" }, deployment: { createdDate: "now", settings: { keepNotebooks: {} } } },
    true,
  ],
  [
    "was deployed without it",
    { journal: { createdDate: "now" }, deployment: { createdDate: "now", settings: {} } },
    false,
  ],
  ["was deployed by a release that recorded no date", { journal: { createdDate: "now" }, deployment: {} }, false],
])("whether a restore may be owed to a cluster that %s", (_case, state, expected) => {
  expect(isNewCluster(state as never, "now")).toBe(expected);
});

describe("the step", () => {
  const step = () => notebooks(context);
  const inputs = (changes = {}) => ({ ...home, isNew: true, ...changes });
  const create = async (changes = {}) => (await step().create(inputs(changes))).outs!;

  test("saves when it is deleted, and retries a failed restore in the next update", async () => {
    await step().delete!("id", await create());
    newCluster();
    breakCallsTo("/zeppelin", { status: 502 });
    const { properties } = await create().catch((thrown) => thrown);
    azure.intercept();
    expect(await step().diff!("id", properties, inputs())).toEqual({ changes: true });
    const { outs } = await step().update!("id", properties, inputs({ isNew: false }));
    expect(servers.list()).toEqual(WORK);
    expect(await step().diff!("id", outs!, inputs())).toEqual({ changes: false });
  });

  test("restores nothing on a cluster that already ran, and stores a new password", async () => {
    await save();
    newCluster();
    const state = await create({ isNew: false, gatewayPassword: "the old one" });
    expect(await step().diff!("id", state, inputs())).toEqual({ changes: true });
    await step().delete!("id", (await step().update!("id", state, inputs())).outs!);
    expect(servers.list()).toEqual({});
    expect(await saves()).toHaveLength(2);
  });

  test("is replaced with its cluster, and the old step then saves nothing", async () => {
    const state = await create();
    newCluster(WORK);
    const inOneRun = step();
    expect(await inOneRun.diff!("id", state, inputs())).toMatchObject({ replaces: ["createdDate"] });
    await inOneRun.create(inputs());
    await inOneRun.delete!("id", state);
    expect(await saves()).toEqual([]);
  });

  test("saves nothing of a cluster that is gone", async () => {
    const state = await create();
    azure.arm.resources.clear();
    await step().delete!("id", state);
    expect(await saves()).toEqual([]);
  });

  test("is not deleted while Azure cannot be asked, unless saving is skipped", async () => {
    const state = await create();
    breakCallsTo("/", "drop");
    await expect(step().delete!("id", state)).rejects.toThrow("HDINSIGHT_SPARK_SKIP_NOTEBOOKS=true");
    await notebooks({ ...context, env: { ...context.env, HDINSIGHT_SPARK_SKIP_NOTEBOOKS: "true" } }).delete!(
      "id",
      state,
    );
    expect(context.said.at(-1)).toMatch(/^warning: The notebooks of spark are not saved/);
  });
});
