// Are jobs faster under the plan than under HDInsight's presets and Spark's defaults, and does none of them fail?
import { plural } from "../../src/problems/wording";
import { type Conf, startApp } from "./workloads/app";
import { type Comparison, contenders } from "./workloads/contenders";
import { printSpeeds, type Runs } from "./workloads/speeds";
import { jobInputs, tpcdsKit, tpcdsQueries, tpcdsTables } from "./workloads/tpcds";

export interface WorkloadOptions extends Comparison {
  /** Every query, and not every fifth. */
  all?: boolean;
  only?: string[];
  rounds: number;
}

interface Suite {
  name: string;
  jobs: string[];
  settings?: object;
  scale?: number;
  /** Not timed, and none of the jobs. */
  warmUp?: string[];
}

const suites = ({ all, only }: WorkloadOptions): Suite[] => [
  {
    name: "TPC-DS",
    jobs: tpcdsQueries()
      .filter((_, index) => all || only || index % 5 === 0)
      .map((query) => `tpcds/${query}`),
    warmUp: ["register_tables", "tpcds-v2.7.0/q18a"],
  },
  {
    name: "Spilling",
    jobs: ["spilling/q65", "ranked_sales", "joined_sales"],
    settings: { executorMemory: "600m", executorCores: 1 },
    scale: 3,
    warmUp: ["register_tables", "warm_up"],
  },
  {
    name: "Other work",
    jobs: [
      "csv_to_parquet",
      "star_join",
      "skewed_join",
      "filtered_join",
      "cached_aggregate",
      "waiting_reads",
      "to_pandas",
      "pandas_udf",
    ],
    settings: { python: true },
  },
  { name: "Stream", jobs: ["stateful_stream"], settings: { workload: "streaming" } },
  { name: "Large files", jobs: ["whole_partitions"], settings: { executorMemory: "1400m", executorCores: 1 } },
];

/** Each contender gets a new app, which runs each job once. So none gains from code that it generated before. */
async function runRound({ jobs, scale = 1, warmUp = ["warm_up"] }: Suite, confs: Record<string, Conf>, round: number) {
  const args = [tpcdsTables(scale), jobInputs(), tpcdsKit()];
  const names = Object.keys(confs);
  const apps = names.map((name) => startApp(confs[name], args));
  const runs: Runs = [];
  try {
    await Promise.all(
      apps.map(async (app) => {
        for (const job of warmUp) {
          const { error } = await app.run(job);
          if (error) throw new Error(`${job}: ${error}`);
        }
      }),
    );
    for (const [index, job] of jobs.entries()) {
      for (const turn of names.keys()) {
        const next = (round + index + turn) % names.length;
        runs.push({ job, contender: names[next], ...(await apps[next].run(job.replace("spilling/", "tpcds/"))) });
      }
      console.error(job, ...runs.slice(-names.length).map((run) => `${run.contender} ${run.seconds?.toFixed(1)}`));
    }
  } finally {
    await Promise.all(apps.map((app) => app.stop()));
  }
  return runs;
}

export async function benchWorkloads(options: WorkloadOptions) {
  for (const suite of suites(options)) {
    const jobs = suite.jobs.filter((job) => options.only?.some((start) => `${job}/`.startsWith(`${start}/`)) ?? true);
    if (jobs.length === 0) continue;
    const confs = contenders(suite.settings, options);
    const runs: Runs = [];
    for (let round = 0; round < options.rounds; round++)
      runs.push(...(await runRound({ ...suite, jobs }, confs, round)));
    const sizes = Object.values(confs).map(
      (conf) => `${plural(Number(conf["spark.executor.cores"]), "slot")} in ${conf["spark.executor.memory"]}`,
    );
    console.log(`\n### ${suite.name}, with ${[...new Set(sizes)].join(" or ")}\n`);
    if (!printSpeeds(runs, Object.keys(confs))) process.exitCode = 1;
  }
}
