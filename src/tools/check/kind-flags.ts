// `check` on a stack with `apps`: the kind that --app or the job's queue names, and the settings that it brings.
import type { Call } from "../../cli/command-line";
import { chosenKind } from "../../cli/sizing-flags";
import { refuse } from "../../problems/settings-error";
import { firstFew, quote, shellWord } from "../../problems/wording";
import type { Plan } from "../../sizing/plan";
import { QUEUE_KEY } from "../../sizing/queue-tree";
import { kindIn } from "./job-kind";
import { isUnread, queueNameOf } from "./job-queue";

const MOST_KEYS_NAMED = 4;

type Conf = Record<string, string>;

export interface JobSources {
  /** What the job sets, and what lies under that. */
  conf: Conf;
  defaults: Conf;
  /** Where those come from, in sentences. */
  basis: string;
  warnings: string[];
}

function stackWords(call: Call): string {
  const flag = call.one("stack") === undefined ? "config" : "stack";
  return `--${flag} ${shellWord(call.one(flag)!)}`;
}

/** Only --app lays a kind's settings under the job's. A job that just names the queue does not get them from YARN. */
export function asJobOfKind(call: Call, plan: Plan, job: JobSources): JobSources {
  const chosen = chosenKind(call, plan);
  const queue = queueNameOf(job.conf);
  const kind = chosen ?? kindIn(plan.apps, queue);
  if (!kind) return job;
  const { name, sparkConf } = kind;
  if (QUEUE_KEY in job.conf && !isUnread(queue) && kindIn(plan.apps, queue) !== kind) {
    refuse(
      "--app",
      `${quote(name)} runs in the queue ${kind.queue}, and the job names ${quote(queue)}. Change the job's queue, or leave --app out.`,
    );
  }
  const has: Conf = { [QUEUE_KEY]: "default", ...job.defaults };
  const unset = Object.keys(sparkConf)
    .filter((key) => !(key in job.conf) && has[key] !== sparkConf[key])
    .sort((a, b) => Number(b === QUEUE_KEY) - Number(a === QUEUE_KEY));
  const warning =
    `The job does not set ${firstFew(unset, MOST_KEYS_NAMED)}, so it will not get the values of ${name}` +
    `${chosen ? " that this answer assumes" : ""}. To print them, run: hdinsight-spark size ` +
    `${stackWords(call)} --app ${name} --format spark-submit`;
  const warnings = [...job.warnings, ...(unset.length > 0 ? [warning] : [])];
  if (!chosen) return { ...job, warnings, basis: `By its queue, it is a job of ${name}. ${job.basis}` };
  return {
    conf: { ...job.conf, [QUEUE_KEY]: kind.queue },
    defaults: { ...job.defaults, ...sparkConf },
    basis: `It is checked as a job of ${name}, with that kind's settings under its own. ${job.basis}`,
    warnings,
  };
}
