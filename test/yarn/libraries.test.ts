// The real Delta Lake and pandas, from Maven and pip through Azurite to real Spark on real YARN.
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, expect, test } from "vitest";
import { connectLake, readBlob } from "../../src/clients/lake";
import { addressesOf, withLibraries } from "../../src/lifecycle/libraries";
import { checkSettings } from "../../src/settings/check-settings";
import { librarySources } from "../../src/settings/library-sources";
import { liveSections } from "../../src/settings/tuned-sections";
import { jars, pythonPackages, type StoredFile } from "../../src/steps/libraries";
import { localAzure } from "../support/local-azure";
import { attachNotebookServers } from "../support/notebook-servers";
import { scratchFolder, succeed } from "../support/processes";
import { CLUSTER_ID, testContext } from "../tuning/rig";
import { barePython38 } from "./spark/cluster-runtime";
import { QUICK_JVM, startYarn } from "./spark/mini-cluster";

const SETTINGS = {
  workerCount: 1,
  expectedApps: 1,
  executorCores: 8,
  jars: ["io.delta:delta-core_2.12:2.3.0", "io.delta:delta-storage:2.3.0"],
  pythonPackages: ["pandas==1.5.3", "numpy==1.23.5", "pyarrow==12.0.1", "delta-spark==2.3.0"],
};
const checked = checkSettings(SETTINGS);
const hinted = checked.plan.hints.flatMap((hint) => [...hint.matchAll(/(spark\.sql\.\S+)=(\S+)/g)]);
const DELTA_SETTINGS = Object.fromEntries(hinted.map(([, key, value]) => [key, value]));

/** Only to save time. */
const SMALL = {
  "spark.executor.instances": "1",
  "spark.databricks.delta.snapshotPartitions": "1",
  "spark.driver.extraJavaOptions": QUICK_JVM,
  "spark.executor.extraJavaOptions": QUICK_JVM,
  "spark.yarn.am.extraJavaOptions": QUICK_JVM,
};

let yarn: Awaited<ReturnType<typeof startYarn>>;
let defaults: Record<string, string>;
/** Files of a job's own, or of Livy's. */
let own: (name: string) => string;

/** Runs the steps, and copies what they uploaded to local paths, where this Spark can read it. */
async function uploaded() {
  const azure = await localAzure();
  await attachNotebookServers(azure);
  const context = testContext({ env: { ...process.env, ...azure.env } });
  const access = { environment: "public", retrySeconds: 10, operationTimeoutMinutes: 10 };
  const given = { lakeUrl: "abfss://lake@account.dfs.core.windows.net/", accountId: CLUSTER_ID, access };
  async function library({ outs }: { outs?: { files: StoredFile[] } }) {
    const lake = connectLake(context, access, CLUSTER_ID, given.lakeUrl);
    const copies = outs!.files.map(async ({ path }) => [basename(path), await readBlob(lake, path)] as const);
    const files = await Promise.all(copies);
    const folder = pathToFileURL(scratchFolder(Object.fromEntries(files))).href;
    return {
      labels: [],
      addresses: addressesOf(
        `${folder}/`,
        files.map(([path]) => ({ path })),
      ),
    };
  }
  const sources = librarySources(checked.settings, ".");
  const [ofJars, ofPython] = await Promise.all([
    jars(context)
      .create({ ...given, sources: sources.jars })
      .then(library),
    pythonPackages(context)
      .create({ ...given, sources: sources.python })
      .then(library),
  ]).finally(azure.close);
  return { jars: ofJars, pythonPackages: ofPython };
}

beforeAll(async () => {
  const python = barePython38();
  const libraries = await uploaded();
  yarn = await startYarn(checked.plan);
  const deployed = liveSections(withLibraries(checked, libraries))["spark-defaults"] as Record<string, string>;
  defaults = { ...deployed, ...SMALL, "spark.pyspark.python": python };
  const cwd = scratchFolder({ "empty.txt": "" });
  for (const name of ["own.jar", "sparkr.zip", "own.zip"]) await succeed("jar", ["cf", name, "empty.txt"], { cwd });
  own = (name) => pathToFileURL(join(cwd, name)).href;
});
afterAll(() => yarn?.stop());

test("a job that names no library uses a Delta table and a pandas UDF, with the keys that Livy fills overwritten", async () => {
  // As in Livy's ContextLauncher.startDriver and InteractiveSession.prepareBuilderProp.
  const livy = {
    "spark.jars": own("own.jar"),
    "spark.yarn.dist.archives": `${own("sparkr.zip")}#sparkr`,
    "spark.submit.pyFiles": own("own.zip"),
  };
  const job = ["--deploy-mode", "cluster", join(__dirname, "spark/library_job.py"), yarn.folder];
  const { code, output } = await yarn.submit({ ...defaults, ...DELTA_SETTINGS, ...livy }, job);
  expect(code, output.slice(-6000)).toBe(0);
  expect(JSON.parse(readFileSync(join(yarn.folder, "report.json"), "utf8"))).toEqual({
    sum: (100 * 101 * 201) / 6,
    python: "3.8",
    driverPandas: "1.5.3",
    executorPandas: "1.5.3",
  });
});

test("Delta's settings would break a client-mode job with its own --jars, which is why they are a hint", async () => {
  const job = ["--jars", own("own.jar"), join(__dirname, "spark/catalog_job.py")];
  const { code, output } = await yarn.submit({ ...defaults, ...DELTA_SETTINGS }, job);
  expect(output).toMatch(/Cannot find catalog plugin class for catalog 'spark_catalog'/);
  expect(code).not.toBe(0);
});
