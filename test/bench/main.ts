// npm run bench [-- PART...] [--judged SHAPES] [--write]
//   workloads: [--all] [--only JOB,JOB] [--rounds N] [--without KEY]... [--one-task]
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { benchAdvice } from "./advice";
import { writeAdvicePage } from "./advice-page";
import { benchBurst } from "./burst";
import { benchBurstDay } from "./burst-day";
import { benchCommands } from "./commands";
import { benchDriver } from "./driver";
import { benchJoins } from "./joins";
import { benchLogs } from "./logs";
import { benchMixes } from "./mixes";
import { benchPredictions } from "./predictions";
import { benchPreview } from "./preview";
import { benchQueues } from "./queues";
import { benchScale } from "./scale";
import { benchSizing } from "./sizing";
import { benchSql } from "./sql";
import { benchWorkloads } from "./workloads";

const options = {
  judged: { type: "string" },
  write: { type: "boolean" },
  all: { type: "boolean" },
  only: { type: "string" },
  rounds: { type: "string", default: "1" },
  without: { type: "string", multiple: true },
  "one-task": { type: "boolean" },
} as const;
const { values, positionals } = parseArgs({ options, allowPositionals: true });

const PARTS = {
  "advice-page": writeAdvicePage,
  advice: benchAdvice,
  burst: benchBurst,
  "burst-day": benchBurstDay,
  commands: benchCommands,
  driver: benchDriver,
  joins: benchJoins,
  logs: benchLogs,
  mixes: benchMixes,
  predictions: () => benchPredictions(),
  preview: benchPreview,
  queues: benchQueues,
  scale: benchScale,
  sizing: () => benchSizing({ judged: Number(values.judged ?? Infinity), write: values.write }),
  sql: benchSql,
  workloads: () =>
    benchWorkloads({
      ...values,
      only: values.only?.split(","),
      rounds: Number(values.rounds),
      oneTask: values["one-task"],
    }),
};

// Ends the apps that a benchmark has frozen.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

async function main() {
  console.log(`${cpus().length} × ${cpus()[0].model}, Node.js ${process.version}`);
  for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
    if (!(name in PARTS)) throw new Error(`${name} is not one of ${Object.keys(PARTS).join(", ")}.`);
    console.log(`\n## ${name}\n`);
    await PARTS[name]();
  }
}

void main();
