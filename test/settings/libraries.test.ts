import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { resolved } from "../../src/input/deferred";
import { withLibraries } from "../../src/lifecycle/libraries";
import { changeBetween } from "../../src/lifecycle/stack-change";
import { changeSummary } from "../../src/report/change-report";
import { checkSettings } from "../../src/settings/check-settings";
import { labelOf, librarySources } from "../../src/settings/library-sources";
import { liveSections } from "../../src/settings/tuned-sections";
import { argumentsOf } from "../../src/stack/stack-config";
import { readStackFile } from "../../src/stack/stack-file";
import { ADOPTED_ID } from "../support/adopted-clusters";
import { planOf, problemsOf } from "../support/plans";
import { scratchFolder } from "../support/processes";
import { LAKE } from "../support/scenarios";
import { stackFileWith } from "../support/stack-files";

const DELTA = ["io.delta:delta-core_2.12:2.3.0", "io.delta:delta-storage:2.3.0"];

describe("jars", () => {
  test.each([
    "lib/my udfs.jar",
    "C:\\lib\\udfs.jar",
    "report_3.jar",
    "abfss://libs@shared.dfs.core.windows.net/a/udfs_2.12-1.0.jar",
    "com.google.cloud.bigdataoss:gcs-connector:hadoop3-2.2.5:shaded",
  ])("takes %s", (entry) => expect(problemsOf({ jars: [entry] })).toEqual([]));

  test.each([
    ["io.delta:delta-core_2.13:2.3.0", "is built for Scala 2.13"],
    ["lib/udfs_2.11-1.0.jar", "is built for Scala 2.11"],
    ["graphframes:graphframes:0.8.3-spark3.3-s_2.13", "is built for Scala 2.13"],
    ["org.typelevel:cats-core_3:2.9.0", "is built for Scala 3"],
    ["org.scala-lang:scala-library:2.13.8", "is built for Scala 2.13"],
    ["a:b:1.0-SNAPSHOT", "is not one fixed release"],
    ["a:b:jar:1.0", "has a packaging"],
    ["a:b", "is not allowed"],
    ["a:b:[1,2)", "is not allowed"],
    ["a:b:1 & calc", "is not allowed"],
    ["https://example.com/a.jar", "is not allowed"],
    ["abfss://libs@shared.dfs.core.windows.net/a,b.jar", "is not allowed"],
  ])("refuses %s", (entry, fault) =>
    expect(problemsOf({ jars: [entry] })).toEqual([expect.stringContaining(`jars[0]: "${entry}" ${fault}`)]),
  );

  test("refuses two of one name, as YARN would ship one", () =>
    expect(problemsOf({ jars: ["a/udfs.jar", "b/udfs.jar"] })).toEqual([expect.stringMatching(/^jars\[1\].*second/)]));

  test.each([
    [{}, /^jars: no job starts unless .* can read sharedlake/],
    [{ additionalStorage: [LAKE] }, /^$/],
  ])("in another lake get a warning unless the cluster has a role there: %j", (settings, expected) => {
    const { warnings } = checkSettings({ jars: ["abfss://libs@sharedlake.dfs.core.windows.net/a.jar"], ...settings });
    expect(warnings.filter((text) => text.startsWith("jars")).join()).toMatch(expected);
  });

  test("are refused for a cluster that others own", () =>
    expect(problemsOf({ existingCluster: ADOPTED_ID, jars: DELTA })).toEqual([expect.stringMatching(/^jars: only/)]));

  test("come from no repository without encryption", () =>
    expect(problemsOf({ mavenRepository: "http://repository.example.com" })).toHaveLength(1));

  test("a repository's login is kept as a secret", () =>
    expect(checkSettings({ mavenRepository: "https://token@example.com/m2" }).settings.mavenRepository).toMatchObject({
      secret: true,
    }));
});

test.each([
  [{ network: true }, /^jars: the lake lets in only the cluster's subnet/],
  [
    { network: true, privateLink: true, privateData: true },
    /^jars: with privateData.*Run pulumi in the cluster's network/,
  ],
  [{ network: true, clientAddressRanges: ["203.0.113.0/24"] }, /^$/],
  [{}, /^$/],
])("with %j, a warning says where an upload must come from", (settings, expected) => {
  const { warnings } = checkSettings({ jars: DELTA, ...settings });
  expect(warnings.filter((text) => text.startsWith("jars")).join()).toMatch(expected);
});

describe("Delta Lake", () => {
  const warningsOf = (jars: string[]) => checkSettings({ jars }).warnings.filter((text) => text.startsWith("jars"));
  const hintOf = (sparkDefaults = {}) =>
    planOf({ jars: DELTA, sparkDefaults }).hints.find((text) => /Delta/.test(text));

  test("for Spark 3.3 gets no warning", () => expect(warningsOf(DELTA)).toEqual([]));

  test.each(["io.delta:delta-core_2.12:2.4.0", "io.delta:delta-spark_2.12:3.2.0", "lib/delta-core_2.12-2.0.2.jar"])(
    "%s is for another Spark",
    (jar) => expect(warningsOf([jar])).toEqual([expect.stringContaining("another Spark")]),
  );

  test("needs its storage jar", () =>
    expect(warningsOf([DELTA[0]])).toEqual([expect.stringContaining("io.delta:delta-storage:2.3.0")]));

  test("its extension is hinted beside the user's own", () =>
    expect(hintOf({ "spark.sql.extensions": "com.acme.Rules" })).toContain(
      "spark.sql.extensions=com.acme.Rules,io.delta.sql.DeltaSparkSessionExtension",
    ));

  test("the hint ends once it is followed", () =>
    expect(hintOf(Object.fromEntries([...hintOf()!.matchAll(/(spark\.\S+)=(\S+)/g)].map((m) => m.slice(1))))).toBe(
      undefined,
    ));
});

describe("pythonPackages", () => {
  const pythonPackages = ["pandas"];

  test("implies python", () => expect(planOf({ pythonPackages })).toEqual(planOf({ python: true })));

  test("implies python for each kind that does not say otherwise", () => {
    const apps = { etl: { python: false }, notebooks: {} };
    expect(planOf({ pythonPackages, apps })).toEqual(planOf({ python: true, apps }));
  });

  test("warns of a kind whose own value hides them", () => {
    const apps = { etl: { count: 2 }, ml: { sparkDefaults: { "spark.executorEnv.PYTHONPATH": "/opt/ml" } } };
    expect(checkSettings({ pythonPackages, apps }).warnings).toContainEqual(
      expect.stringMatching(/^apps.ml: .*do not get pythonPackages/),
    );
  });

  test.each([
    "ruamel.yaml",
    "pandas[performance] >= 1.5, != 1.5.1, <2",
    "six (>=1.0)",
    'numpy==1.23.*; python_version < "3.9"',
    "a @ https://example.com/a-1-py3-none-any.whl?sig=${SIGNATURE}",
    "a @ https://${TOKEN}@example.com/a-1-py3-none-any.whl",
    "Requirements.TXT",
  ])("takes %s", (entry) => expect(problemsOf({ pythonPackages: [entry] })).toEqual([]));

  test.each([
    ...["--no-binary :all:", "-e .", "./src", "a @ git+https://example.com/a", "a\n--pre", "a==1\n--pre"],
    ...["pandas=1.5.3", "a==1 b==2", "a==1, b==2", "pyproject.toml", "environment.yml", "a-1.0.tar.gz"],
  ])("refuses %j", (entry) =>
    expect(problemsOf({ pythonPackages: [entry] })).toEqual([expect.stringContaining("is not allowed")]),
  );

  test.each(["a @ https://example.com/a-1-py3-none-any.whl?sig=hunter2", "git+https://hunter2@example.com/a"])(
    "refuses the credential in %s, and does not repeat it",
    (entry) =>
      expect(problemsOf({ pythonPackages: [entry] })).toEqual([expect.stringMatching(/^(?!.*hunter2).*a credential/)]),
  );
});

describe("local files", () => {
  const sourcesOf = (files, settings = {}) =>
    librarySources(checkSettings({ pythonPackages: "a.txt", ...settings }).settings, scratchFolder(files));
  const TEXT = "# Ours\npandas==1.5.3 \\\n    --hash=sha256:00  # why\n\nsix>=1, <2\n";

  test.each([
    ["Unix's line ends", TEXT],
    ["Windows' line ends", TEXT.replaceAll("\n", "\r\n")],
    ["UTF-16, as PowerShell writes it", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
  ])("a requirements file is read with %s", (_name, text) =>
    expect(sourcesOf({ "a.txt": text }).python.requirements).toEqual(["pandas==1.5.3 --hash=sha256:00", "six>=1, <2"]),
  );

  test("the files that it includes count too, even in a circle", () =>
    expect(sourcesOf({ "a.txt": "-r b.txt\n-c c.txt", "b.txt": "six\n-r a.txt", "c.txt": "six<2" }).python).toEqual({
      requirements: ["six"],
      constraints: ["six<2"],
      wheels: [],
    }));

  test("a file that constrains another still gives its own requirements", () => {
    const files = { "dev.txt": "-c base.txt\npytest", "base.txt": "six==1" };
    expect(sourcesOf(files, { pythonPackages: ["dev.txt", "base.txt"] }).python.requirements).toEqual([
      "pytest",
      "six==1",
    ]);
  });

  test("a path may be written as on Windows", () =>
    expect(sourcesOf({ "a.txt": "six" }, { pythonPackages: ".\\a.txt" }).python.requirements).toEqual(["six"]));

  test("an option that would build a package here is refused", () =>
    expect(() => sourcesOf({ "a.txt": "--no-binary :all:" })).toThrow(/a\.txt", "--no-binary :all:", cannot/));

  test("a password in it is refused, and not repeated", () =>
    expect(() => sourcesOf({ "a.txt": "-i https://me:hunter2@example.com" })).toThrow(
      /^(?!.*hunter2).*holds a credential/,
    ));

  test("a password may come from the environment", () =>
    expect(sourcesOf({ "a.txt": "-i https://me:${TOKEN}@example.com" }).python.requirements).toHaveLength(1));

  test("every missing or wrong file is named at once", () =>
    expect(() => sourcesOf({ "lfs.jar": "version 1" }, { jars: ["gone.jar", "lfs.jar"] })).toThrow(
      /jars\[0\].*cannot be read[^]*jars\[1\].*not a zip[^]*pythonPackages\[0\].*does not exist/,
    ));

  test("a jar is told by its content, wherever it lies", () => {
    const labelIn = (content: string) => {
      const path = join(scratchFolder(), "a b.jar");
      writeFileSync(path, content);
      return labelOf(librarySources({ jars: [path], pythonPackages: [] }, ".").jars[0]);
    };
    expect(labelIn("PK1")).toBe(labelIn("PK1"));
    expect(labelIn("PK1")).not.toBe(labelIn("PK2"));
  });
});

test("the user's own jars, archives and PYTHONPATH stay beside the libraries", () => {
  const own = { "spark.jars": "a.jar", "spark.archives": "b.zip", "spark.executorEnv.PYTHONPATH": "/opt/c" };
  const checked = withLibraries(checkSettings({ sparkDefaults: own }), {
    jars: { labels: [], addresses: "ours.jar" },
    pythonPackages: { labels: [], addresses: "ours.zip" },
  });
  expect(resolved(liveSections(checked), () => "")["spark-defaults"]).toMatchObject({
    "spark.jars": "a.jar,ours.jar",
    "spark.archives": "b.zip,ours.zip#hdinsight-spark-python",
    "spark.executorEnv.PYTHONPATH": "/opt/c:hdinsight-spark-python",
  });
});

describe("a comparison of two stack files", () => {
  const summary = (...sides: object[]) => {
    const [old, next] = sides.map((settings) => {
      const file = readStackFile(stackFileWith(settings));
      return { file, checked: checkSettings(argumentsOf(file)) };
    });
    return changeSummary(changeBetween(old, next));
  };

  test("names what is added and removed", () =>
    expect(summary({ pythonPackages: ["six", "a>=1, <2"] }, { pythonPackages: ["six", "b"] })).toContain(
      "pythonPackages: adds b; removes a>=1,<2\n",
    ));

  test("says that the locks go with protectData", () =>
    expect(summary({ protectData: true }, {})).toContain("Removes the delete locks"));

  test("restarts no server", () => expect(summary({}, { jars: DELTA })).toMatch(/Writes spark-defaults.*No server/));

  test("replaces the cluster where Ambari is out of reach", () =>
    expect(summary({ onSettingsChange: "replace" }, { onSettingsChange: "replace", jars: DELTA })).toContain(
      "Deletes the cluster",
    ));
});
