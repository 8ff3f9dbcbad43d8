// spark-submit on a YARN cluster of a plan's shape, which lives only as long as the job.
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { sparkDefaultsConf } from "../../../src/report/spark-formats";
import { valuesOf } from "../../../src/sizing/burst";
import type { Plan } from "../../../src/sizing/plan";
import { run, scratchFolder } from "../../support/processes";
import { hadoopClassPath, HDINSIGHT_QUEUES } from "../hadoop";
import { LOOPBACK, sparkEnvironment } from "./spark-home";

const SECONDS_ALLOWED = 600;
/** For a JVM that only starts and stops. */
export const QUICK_JVM = "-XX:TieredStopAtLevel=1";

const LOCAL_YARN = {
  "yarn.resourcemanager.hostname": LOOPBACK,
  "yarn.resourcemanager.bind-host": LOOPBACK,
  "yarn.nodemanager.hostname": LOOPBACK,
  "yarn.nodemanager.bind-host": LOOPBACK,
  "yarn.scheduler.include-port-in-node-name": "true",
  "yarn.nodemanager.disk-health-checker.enable": "false",
  // YARN kills a container that outgrows its memory, as on a real cluster. A JVM's virtual size says nothing.
  "yarn.minicluster.control-resource-monitoring": "true",
  "yarn.nodemanager.pmem-check-enabled": "true",
  // Left at true, YARN checks nothing itself and counts on cgroups, which a mini cluster has none of.
  "yarn.nodemanager.resource.memory.enforced": "false",
  "yarn.nodemanager.vmem-check-enabled": "false",
  // A second attempt could hide a failed first one.
  "yarn.resourcemanager.am.max-attempts": "1",
};

/** Where things are on this machine. Nothing here bears on sizing. */
function localSpark(home: string, folder: string) {
  return Object.entries({
    "spark.yarn.jars": `local:${home}/jars/*`,
    "spark.yarn.stagingDir": pathToFileURL(join(folder, "staging")).href,
    "spark.local.dir": folder,
    "spark.ui.enabled": "false",
    "spark.yarn.appMasterEnv.SPARK_LOCAL_IP": LOOPBACK,
    "spark.executorEnv.SPARK_LOCAL_IP": LOOPBACK,
  }).flatMap(([key, value]) => ["--conf", `${key}=${value}`]);
}

function containerLogs(folder: string) {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((path) => ["stdout", "stderr"].includes(basename(path)))
    .map((path) => readFileSync(join(folder, path), "utf8"));
}

/** A folder for a cluster of the plan's shape, and the commands that run in it. */
async function prepare(plan: Plan) {
  const env = await sparkEnvironment();
  const queues = { ...HDINSIGHT_QUEUES, ...valuesOf(plan.queueProperties ?? plan.burst?.queueProperties ?? []) };
  const yarn = Object.entries({ ...LOCAL_YARN, ...queues, ...plan.yarnSite });
  const folder = scratchFolder({
    "yarn.properties": yarn.map(([key, value]) => `${key}=${value}`).join("\n"),
    "spark-defaults.conf": sparkDefaultsConf(plan),
  });
  const cluster = [
    ...["-Xmx768m", "-XX:TieredStopAtLevel=1", "--add-opens", "java.base/java.lang=ALL-UNNAMED"],
    ...[`-Djava.io.tmpdir=${folder}`, "-cp", hadoopClassPath(), join(__dirname, "MiniCluster.java")],
    ...[String(plan.workers.count), String(SECONDS_ALLOWED)],
  ];
  const sparkSubmit = [
    ...[join(env.SPARK_HOME, "bin/spark-submit"), "--master", "yarn", "--properties-file", "spark-defaults.conf"],
    ...localSpark(env.SPARK_HOME, folder),
  ];
  return {
    folder,
    cluster,
    sparkSubmit,
    options: { cwd: folder, env: { ...env, HADOOP_CONF_DIR: join(folder, "hadoop") } },
  };
}

/** `args` follow the cluster's own on spark-submit's line. `read` sees the job's folder before it is removed. */
export async function submitToYarn<Result>(
  plan: Plan,
  args: (folder: string) => string[],
  read: (folder: string, log: string) => Result,
  { mayFail = false } = {},
): Promise<Result> {
  const { folder, cluster, sparkSubmit, options } = await prepare(plan);
  try {
    const { code, output } = await run("java", [...cluster, ...sparkSubmit, ...args(folder)], options);
    const logs = [output, ...containerLogs(folder)];
    if (code !== 0 && !mayFail) {
      throw new Error(`Spark exited ${code}:\n${logs.map((log) => log.slice(-6000)).join("\n\n")}`);
    }
    return read(folder, logs.join("\n"));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** A cluster that takes any number of apps, until `stop`. */
export async function startYarn(plan: Plan) {
  const { folder, cluster, sparkSubmit, options } = await prepare(plan);
  const untilStopped = "touch ready; while [ -e ready ]; do sleep 0.2; done";
  const ended = run("java", [...cluster, "sh", "-c", untilStopped], options);
  while (!existsSync(join(folder, "ready"))) {
    const early = await Promise.race([ended, setTimeout(100)]);
    if (early) throw new Error(`YARN did not start:\n${early.output.slice(-6000)}`);
  }
  const port = readFileSync(join(folder, "rest-port"), "utf8");
  return {
    folder,
    /** The apps of the ResourceManager's REST API. */
    url: `http://${LOOPBACK}:${port}`,
    submit(sparkDefaults: Record<string, string>, args: string[]) {
      const lines = Object.entries(sparkDefaults).map(([key, value]) => `${key} ${value}`);
      const file = join(scratchFolder({ "spark-defaults.conf": lines.join("\n") }), "spark-defaults.conf");
      const [program, ...own] = sparkSubmit.map((word) => (word === "spark-defaults.conf" ? file : word));
      return run(program!, [...own, ...args], { ...options, env: { ...options.env, SPARK_SUBMIT_OPTS: QUICK_JVM } });
    },
    async stop() {
      rmSync(join(folder, "ready"));
      await ended;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
