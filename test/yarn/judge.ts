// Asks Hadoop's real ResourceManager what it grants. Nothing here comes from the sizing engine.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { cached } from "../support/tool-cache";
import { hadoopClassPath, HDINSIGHT_QUEUES } from "./hadoop";

export interface App {
  /** What Spark asks for, before YARN rounds it. */
  amMiB: number;
  executorMiB: number;
  cores: number;
  executors: number;
  user?: string;
  queue?: string;
  /** The node that reports first while this app's AM waits. */
  amNode: number;
}

export interface Scenario {
  workers: number;
  nodeMiB: number;
  nodeVcores: number;
  /** Laid over the judge's own by a refresh, so no queue of an earlier scenario may be missing. */
  queues?: Record<string, string>;
  thriftNodes: number[];
  thriftQueue?: string;
  /** What each Thrift server asks for, and gets before any app arrives. */
  thriftExecutors?: { mib: number; count: number };
  apps: App[];
  /**
   * `together`: every AM is placed before any executor. `in turn`: each app takes all it can before the next
   * arrives. `overlapping`: an app arrives while earlier ones are still being served.
   */
  arrival: "together" | "in turn" | "overlapping";
  seed: number;
}

export interface Granted {
  refused: boolean;
  am?: { node: number; mib: number };
  executors: number[];
}

export const THRIFT_AM_REQUEST = 1024 + 384;

/** What an app with these Spark properties asks YARN for. They must hold explicit overheads. */
export function requestOf(conf: Record<string, string>, mode: string, count = conf["spark.executor.instances"]) {
  const mib = (key: string) => parseInt(conf[key] ?? "0") * (conf[key]?.endsWith("g") ? 1024 : 1);
  const jvm = (name: string) => mib(`${name}.memory`) + mib(`${name}.memoryOverhead`);
  const offHeap = conf["spark.memory.offHeap.enabled"] === "true" ? mib("spark.memory.offHeap.size") : 0;
  return {
    amMiB: jvm(mode === "cluster" ? "spark.driver" : "spark.yarn.am"),
    executorMiB: jvm("spark.executor") + offHeap + mib("spark.executor.pyspark.memory"),
    cores: Number(conf["spark.executor.cores"]),
    executors: Number(count),
    queue: conf["spark.yarn.queue"],
  };
}

function commands({
  workers,
  nodeMiB,
  nodeVcores,
  queues,
  thriftNodes,
  thriftQueue = "thriftsvr",
  thriftExecutors: { mib, count } = { mib: 0, count: 0 },
  apps,
  arrival,
  seed,
}: Scenario) {
  const lines = Array(workers).fill(`node ${nodeMiB} ${nodeVcores}`);
  if (queues) lines.push(["refresh", ...Object.entries(queues).map((pair) => pair.join("="))].join(" "));
  thriftNodes.forEach((node) =>
    lines.push(`submit ${thriftQueue} hive ${THRIFT_AM_REQUEST} ${mib} 1 ${count}`, `offer ${node}`),
  );
  if (count > 0) lines.push(`settle ${seed}`);
  apps.forEach(({ user = "livy", queue = "default", amMiB, executorMiB, cores, executors, amNode }, index) => {
    lines.push(`submit ${queue} ${user} ${amMiB} ${executorMiB} ${cores} ${executors}`, `offer ${amNode}`);
    if (arrival === "in turn") lines.push(`settle ${seed + index}`);
    if (arrival === "overlapping") lines.push("ask", ...[1, 2, 3].map((n) => `offer ${(seed * n + index) % workers}`));
  });
  return [...lines, `settle ${seed}`, "report", "clear"];
}

function classPath() {
  const sources = ["Judge.java", "BurstJudge.java"].map((file) => join(__dirname, file));
  const hadoop = hadoopClassPath();
  const text = sources.map((source) => readFileSync(source, "utf8")).join("");
  const name = `judge-${createHash("sha256").update(text).digest("hex").slice(0, 8)}`;
  const compile = (folder: string) =>
    execFileSync("javac", ["-nowarn", "-proc:none", "-cp", hadoop, "-d", folder, ...sources]);
  return cached(name, compile) + delimiter + hadoop;
}

/** Gives the commands to a single ResourceManager, with capped heap and time. Returns the lines that it printed. */
export function runJudge(main: "Judge" | "BurstJudge", configuration: Record<string, string>, lines: string[]) {
  const settings = Object.entries({ ...HDINSIGHT_QUEUES, ...configuration });
  const input = [...settings.map(([key, value]) => `set ${key} ${value}`), ...lines];
  const jvm = ["-Xmx768m", "-XX:+ExitOnOutOfMemoryError", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"];
  const output = execFileSync(
    "java",
    [...jvm, "--add-opens", "java.base/java.lang=ALL-UNNAMED", "-cp", classPath(), main],
    {
      input: input.join("\n"),
      encoding: "utf8",
      stdio: "pipe",
      maxBuffer: 2 ** 26,
      timeout: 300_000,
      killSignal: "SIGKILL",
    },
  );
  return output.trim().split("\n");
}

/** Whether a scheduler starts with the first queues of each pair, and takes the second in a refresh. */
export function judgeQueues(pairs: Record<string, string>[][]) {
  const file = (values: Record<string, string>) => {
    const properties = Object.entries(values).map(
      ([key, value]) => `<property><name>${key}</name><value>${value}</value></property>`,
    );
    return Buffer.from(`<configuration>${properties.join("")}</configuration>`).toString("base64");
  };
  return runJudge("Judge", {}, ["start", ...pairs.map((pair) => `validate ${pair.map(file).join(" ")}`)]);
}

/** Runs the scenarios one after another. */
export function judge(configuration: Record<string, string>, scenarios: Scenario[]) {
  // One container per offer, so that the order of offers decides where each lands.
  const oneAtATime = { "yarn.scheduler.capacity.per-node-heartbeat.multiple-assignments-enabled": "false" };
  return runJudge("Judge", { ...oneAtATime, ...configuration }, ["start", ...scenarios.flatMap(commands)]).map(
    (line, index) => {
      const held: ([number, number][] | null)[] = JSON.parse(line);
      const all = held.map((containers): Granted => {
        const [am, ...executors] = containers ?? [];
        return {
          refused: !containers,
          am: am && { node: am[0], mib: am[1] },
          executors: executors.map(([, mib]) => mib),
        };
      });
      const usedMiB = held.flatMap((containers) => containers ?? []).reduce((sum, [, mib]) => sum + mib, 0);
      const servers = scenarios[index].thriftNodes.length;
      return { apps: all.slice(servers), thrift: all.slice(0, servers), usedMiB };
    },
  );
}
