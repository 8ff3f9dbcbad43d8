// The steps that fetch libraries, with the real pip on local wheels, a local Maven repository, and Azurite.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { connectLake, readBlob } from "../../src/clients/lake";
import { librarySources } from "../../src/settings/library-sources";
import { jars, pythonPackages } from "../../src/steps/libraries";
import { jarBytes, mavenRepository, pipEnvironment, wheelFolder } from "../support/libraries";
import { type LocalAzure, localAzure } from "../support/local-azure";
import { localServer } from "../support/local-server";
import { attachNotebookServers } from "../support/notebook-servers";
import { scratchFolder } from "../support/processes";
import { CLUSTER_ID, testContext } from "../tuning/rig";

const access = { environment: "public", retrySeconds: 1, operationTimeoutMinutes: 2 };
const LAKE = { lakeUrl: "abfss://lake@account.dfs.core.windows.net/", accountId: CLUSTER_ID, access };
const OTHER_LAKE = "abfss://other@account.dfs.core.windows.net/";
const sha256 = (bytes: Buffer) => createHash("sha256").update(bytes).digest("hex");

let azure: LocalAzure;
const contextWith = (env = {}) => testContext({ env: { PATH: process.env.PATH, ...azure.env, ...env } });
const inLake = (path: string) => readBlob(connectLake(contextWith(), access, CLUSTER_ID, LAKE.lakeUrl), path);

beforeAll(async () => {
  azure = await localAzure();
  await attachNotebookServers(azure);
}, 600_000);
afterAll(() => azure.close());
afterEach(() => azure.intercept());

describe("jars", () => {
  const [COORDINATE, PATH] = ["com.acme:udfs:1.0", "com/acme/udfs/1.0/udfs-1.0.jar"];
  let repository: Awaited<ReturnType<typeof mavenRepository>>;
  beforeEach(async () => {
    repository = await mavenRepository([PATH, "com/acme/udfs/1.0/udfs-1.0-all.jar"]);
    return repository.close;
  });
  const inputs = (list: string[], root = ".", more = {}) => {
    const sources = librarySources({ jars: list, pythonPackages: [] }, root).jars;
    return { ...LAKE, sources, repository: repository.url, ...more };
  };
  const create = async (given: ReturnType<typeof inputs>, env = {}) =>
    (await jars(contextWith(env)).create(given)).outs!;
  const folderWith = (mark: string) => scratchFolder({ "own.jar": jarBytes(mark) });

  test("go to the lake under their content's hash, in the list's order", async () => {
    const shared = "abfss://libs@shared.dfs.core.windows.net/a.jar";
    const { files } = await create(inputs(["own.jar", shared, COORDINATE], folderWith("own")));
    expect(files.map(({ path }) => path)).toEqual([
      `hdinsight-spark/libraries/${sha256(jarBytes("own"))}/own.jar`,
      shared,
      `hdinsight-spark/libraries/${sha256(jarBytes(PATH))}/udfs-1.0.jar`,
    ]);
    expect(await inLake(files[2].path)).toEqual(jarBytes(PATH));
  });

  test("a classifier names another file", async () =>
    expect((await create(inputs([`${COORDINATE}:all`]))).files[0].path).toMatch(/udfs-1.0-all.jar$/));

  test("the same file in another folder is no change, and another content is one", async () => {
    const old = await create(inputs(["own.jar"], folderWith("1")));
    const diff = (mark: string) => jars(contextWith()).diff!("id", old, inputs(["own.jar"], folderWith(mark)));
    expect(await diff("1")).toEqual({ changes: false });
    expect(await diff("2")).toEqual({ changes: true });
  });

  test("a new version leaves the old file for running jobs, and fetches no other jar again", async () => {
    const old = await create(inputs(["own.jar", COORDINATE], folderWith("old")));
    repository.calls.length = 0;
    await jars(contextWith()).update!("id", old, inputs(["own.jar", COORDINATE], folderWith("new")));
    expect(await inLake(old.files[0].path)).toEqual(jarBytes("old"));
    expect(repository.calls).toEqual([]);
  });

  test("a file that changes during the run is not uploaded under its old hash", async () => {
    const folder = folderWith("1");
    const given = inputs(["own.jar"], folder);
    writeFileSync(join(folder, "own.jar"), jarBytes("2"));
    await expect(create(given)).rejects.toThrow("own.jar changed during this run");
  });

  test.each([
    ["a wrong checksum", (files) => files.set(`/${PATH}`, jarBytes("other")), "does not match its sha1"],
    ["no checksum", (files) => files.delete(`/${PATH}.sha1`), "has no checksum"],
    ["no such jar", (files) => files.clear(), `has no ${PATH}`],
  ])("%s stops the run", async (_name, spoil, message) => {
    spoil(repository.files);
    await expect(create(inputs([COORDINATE]))).rejects.toThrow(message);
  });

  test("a repository's login does not follow a redirect", async () => {
    const front = await localServer(({ path, headers }) =>
      headers.authorization === `Basic ${btoa("me:p@ss")}`
        ? { status: 302, headers: { location: repository.url + path } }
        : { status: 401 },
    );
    const given = inputs([COORDINATE], ".", { repository: front.url.replace("//", "//me:p%40ss@") });
    await create(given).finally(front.close);
    expect(new Set(repository.calls.map(({ headers }) => headers.authorization))).toEqual(new Set([undefined]));
  });

  test("without Maven or a repository, the error names both", () =>
    expect(create(inputs([COORDINATE], ".", { repository: undefined }), { PATH: scratchFolder() })).rejects.toThrow(
      /Maven \(mvn\) does not run.*set mavenRepository/,
    ));

  test("a role that has just been assigned is waited for", async () => {
    let refusals = 3;
    const refusal = { status: 403, headers: { "x-ms-error-code": "AuthorizationPermissionMismatch" } };
    azure.intercept((_call, proceed) => (refusals-- > 0 ? refusal : proceed()));
    const { files } = await create(inputs(["own.jar"], folderWith("late"), { roleWaitSeconds: 30 }));
    expect(await inLake(files[0].path)).toEqual(jarBytes("late"));
  });

  test("a closed lake gives one error with the role and the firewall", async () => {
    azure.intercept(() => ({ status: 403, headers: { "x-ms-error-code": "AuthorizationPermissionMismatch" } }));
    await expect(create(inputs([COORDINATE]))).rejects.toThrow(
      /^jars: not uploaded.*403.*Storage Blob Data Contributor.*clientAddressRanges.*privateData/,
    );
  });
});

describe("pythonPackages", () => {
  const ANY = "py3-none-any";
  let index: string;
  beforeAll(() => {
    index = wheelFolder({
      [`app-1.0-${ANY}`]: {
        requires: [
          "fast",
          "pyspark>=3.3,<3.4",
          'backport; python_version < "3.9"',
          'modern; python_version >= "3.9"',
          'windows; sys_platform == "win32"',
        ],
        files: { "app-1.0.data/platlib/moved.py": "", "app-1.0.data/scripts/tool": "" },
      },
      [`backport-1.0-${ANY}`]: {},
      "fast-1.0-cp38-cp38-manylinux2014_x86_64": {},
      "fast-2.0-cp38-cp38-manylinux_2_24_x86_64": {},
      "fast-3.0-cp38-cp38-manylinux_2_28_x86_64": {},
      "fast-4.0-cp311-cp311-manylinux2014_x86_64": {},
      "fast-5.0-cp38-cp38-win_amd64": {},
    });
  });
  const step = (env = {}) => pythonPackages(contextWith({ ...pipEnvironment(index), ...env }));
  const inputs = (list: string[], root = ".") => ({
    ...LAKE,
    sources: librarySources({ jars: [], pythonPackages: list }, root).python,
  });
  const versionsIn = ({ files }) => files[0].wheels.map(({ name, version }) => `${name} ${version}`);

  describe("of one requirement", () => {
    let state;
    beforeAll(async () => void (state = (await step().create(inputs(["app"]))).outs));

    test("are those of the cluster's Python, system and glibc, without its own PySpark", () =>
      expect(versionsIn(state)).toEqual(["app 1.0", "backport 1.0", "fast 2.0"]));

    test("have their hashes in the state", () =>
      expect(state.files[0].wheels[0].sha256).toBe(sha256(readFileSync(join(index, `app-1.0-${ANY}.whl`)))));

    test("lie in the archive as pip would install them", async () => {
      const cwd = scratchFolder({ "a.zip": await inLake(state.files[0].path) });
      const names = String(execFileSync("python3", ["-m", "zipfile", "-l", "a.zip"], { cwd })).match(
        /^\S+(?= +1980)/gm,
      );
      expect(names!.filter((name) => !name.includes(".dist-info"))).toEqual([
        "app/__init__.py",
        "moved.py",
        "backport/__init__.py",
        "fast/__init__.py",
      ]);
    });

    test("keep their versions and their archive in another lake", async () => {
      const newer = wheelFolder({ [`backport-2.0-${ANY}`]: {} });
      const moved = { ...inputs(["app"]), lakeUrl: OTHER_LAKE };
      const { outs } = await step({ PIP_FIND_LINKS: `${index} ${newer}` }).update!("id", state, moved);
      expect(outs!.files).toEqual(state.files);
    });
  });

  test("a local wheel comes with its dependencies", async () => {
    const root = wheelFolder({ [`ours-0.1-${ANY}`]: { requires: ["backport"] } });
    const { outs } = await step().create(inputs([`ours-0.1-${ANY}.whl`], root));
    expect(versionsIn(outs!)).toEqual(["backport 1.0", "ours 0.1"]);
  });

  test("a lock file with hashes and another PySpark gets the cluster's own", async () => {
    const locked = (file: string) =>
      `${file.split("-").slice(0, 2).join("==")} --hash=sha256:${sha256(readFileSync(join(index, `${file}.whl`)))}`;
    const wheels = [`app-1.0-${ANY}`, `backport-1.0-${ANY}`, "fast-1.0-cp38-cp38-manylinux2014_x86_64"];
    const lines = [...wheels.map(locked), `pyspark==3.3.2 --hash=sha256:${"0".repeat(64)}`];
    const { outs } = await step().create(inputs(["a.txt"], scratchFolder({ "a.txt": lines.join("\n") })));
    expect(versionsIn(outs!)).toEqual(["app 1.0", "backport 1.0", "fast 1.0"]);
  });

  test("a package without a wheel for the cluster is named, with what to do", () =>
    expect(step().create(inputs(["fast>=3"]))).rejects.toThrow(/no wheel for.*pip wheel.*found for fast>=3$/));

  test("a conflict is named", () =>
    expect(step().create(inputs(["fast==1.0", "fast==2.0"]))).rejects.toThrow(/Change the requirements.*fast==2.0/));

  test("without pip, the error says how to get it", () =>
    expect(step({ PATH: scratchFolder() }).create(inputs(["app"]))).rejects.toThrow(/no pip.*ensurepip/));
});
