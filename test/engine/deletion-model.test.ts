// Seeded walks of a user and a hostile Azure, on the real engine. After each run:
//   1. Nothing of the user's is gone, unless that run's preview, or a destroy's list of deletions, said so.
//   2. Nothing was deleted or restarted that the preview did not name.
//   3. Once the faults stop, the next `up` succeeds, or its error gives commands after which it does.
//   4. The roles, locks, jars and the lake's public access are as the settings say, and no lock goes unannounced.
// MODEL_SEEDS (1-20, or 3,7) and MODEL_STEPS choose the walks. MODEL_RELEASE=3 runs them on that release.
// MODEL_VERBOSE=true prints all that Pulumi does.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { jarBytes } from "../support/libraries";
import { attachNotebookServers } from "../support/notebook-servers";
import { addExisting } from "../support/scenarios";
import { type Fault, runPulumi } from "./deletion-model-faults";
import { accessRule, errorOf, followError, lossRule, unnamedEffects } from "./deletion-model-rules";
import { newUser } from "./deletion-model-user";
import {
  describeStep,
  JAR,
  type Operation,
  type Settings,
  type Step,
  walk,
  withTeamEdits,
} from "./deletion-model-walk";
import { skipPauses } from "./interruptions";
import { type Project, withProject } from "./project";
import { type RELEASES, withRelease } from "./release";

/** On release 3, these lose a notebook and an app at a retry, lose a notebook at a destroy, and get stuck on a server. */
const DEFAULT_SEEDS = "765,46,246";
const { MODEL_SEEDS = DEFAULT_SEEDS, MODEL_STEPS = "4", MODEL_RELEASE, MODEL_VERBOSE } = process.env;
const MOST_REMEDIES = 4;

if (!/^\d+(-\d+)?(,\d+(-\d+)?)*$/.test(MODEL_SEEDS))
  throw new Error(`MODEL_SEEDS: ${MODEL_SEEDS} is not like 1-20,33.`);
if (!/^[1-9]\d*$/.test(MODEL_STEPS)) throw new Error(`MODEL_STEPS: ${MODEL_STEPS} is not a number of operations.`);
const seeds = MODEL_SEEDS.split(",").flatMap((range) => {
  const [first, last = first] = range.split("-").map(Number);
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
});

const counts: Record<string, { ran: number; failed: number }> = {};
/** To skip the save satisfies rule 3, but at a price that a reader should see. */
const skippedSaves = new Set<string>();

/** Writes each step, and each broken rule, into `log`. */
async function play(project: Project, steps: Step[], log: string[]) {
  skipPauses(project);
  const servers = await attachNotebookServers(project);
  addExisting(project);
  writeFileSync(join(project.folder, JAR), jarBytes("1"));
  const user = newUser(project, servers);
  const losses = lossRule(project, servers, user);
  const accessFaults = accessRule(project, servers, user);
  const settings: Settings = {};

  async function checkedRun(operation: Operation, fault?: Fault, variables: Record<string, string> = {}) {
    const run = await runPulumi(project, operation, fault, variables);
    if (MODEL_VERBOSE) console.log(`${log.at(-1)}\n${run.output}`);
    counts[operation] ??= { ran: 0, failed: 0 };
    counts[operation].ran++;
    if (!run.succeeded) counts[operation].failed++;
    const skipsSave = "HDINSIGHT_SPARK_SKIP_NOTEBOOKS" in variables;
    if (skipsSave) skippedSaves.add(log[0]);
    const lost = await losses(run, { keepNotebooks: settings.keepNotebooks === true, skipsSave });
    log.push(
      `     ${operation} ${run.succeeded ? "succeeded" : "failed"}`,
      ...lost.map((text) => `     BROKEN rule 1: ${text}`),
      ...unnamedEffects(run).map((text) => `     BROKEN rule 2: ${text}`),
      ...(await accessFaults(run, settings)).map((text) => `     BROKEN rule 4: ${text}`),
    );
    // As the docs say, a destroy does not know of a cluster whose creation was killed.
    if (operation === "destroy" && run.succeeded && project.cluster()) {
      log.push("     the cluster outlived the destroy, and the user deletes it");
      await user.acts["delete the cluster"]();
    }
    return run;
  }

  /** Says whether the stack got going again. */
  async function upWithoutFaults() {
    const [tried, variables] = [new Set<string>(), {}];
    for (;;) {
      const run = await checkedRun("up", undefined, variables);
      if (run.succeeded) return true;
      const remedy = await followError(run, project, user, () => checkedRun("refresh"));
      const done = remedy.done.join("; ");
      if (!done || tried.has(done) || tried.size === MOST_REMEDIES) {
        log.push(`     BROKEN rule 3: up fails without a fault, and its error gives no way on:\n${errorOf(run)}`);
        return false;
      }
      tried.add(done);
      Object.assign(variables, remedy.variables);
      log.push(`     as the error says: ${done}`);
    }
  }

  for (const [index, step] of steps.entries()) {
    log.push(`${index + 1}. ${describeStep(step)}`);
    for (const act of step.acts) await user.acts[act]();
    Object.assign(settings, step.edit);
    project.set(step.edit);
    if (step.operation !== "up" || step.fault) await checkedRun(step.operation, step.fault);
    else if (!(await upWithoutFaults())) return;
  }
}

afterAll(() => {
  console.log(`Operations of ${seeds.length} walks:`, counts);
  for (const name of skippedSaves) console.log(`${name} had to go on without saving the notebooks.`);
});

test.concurrent.each(seeds)("walk %i loses nothing, and deletes nothing, unannounced, and can go on", async (seed) => {
  const options = { settings: { retrySeconds: 5 } };
  const log = [`MODEL_SEEDS=${seed} MODEL_STEPS=${MODEL_STEPS}`];
  const release = Number(MODEL_RELEASE) as keyof typeof RELEASES;
  const steps = walk(seed, Number(MODEL_STEPS));
  const body = (project: Project) => play(project, release ? steps : withTeamEdits(seed, steps), log);
  await (release ? withRelease(release, options, body) : withProject(options, body)).catch((cause) => {
    throw new Error(`${log.join("\n")}\n${cause}`, { cause });
  });
  if (MODEL_VERBOSE) console.log(log.join("\n"));
  expect(log.filter((line) => line.includes("BROKEN")).length, `${log.join("\n")}\nBroken rules`).toBe(0);
});
