// One run of Pulumi against a hostile Azure, and what it did there.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { armError } from "../support/arm-clusters";
import type { Call } from "../support/local-server";
import type { Operation } from "./deletion-model-walk";
import type { Project } from "./project";

type Server = "ARM" | "gateway" | "lake";

export const isCluster = (id: string) => /\/Microsoft\.HDInsight\/clusters\/[^/]+$/i.test(id);
const onCluster = (wanted: string) => (call: Call) => call.method === wanted && isCluster(call.path);
const isWrite = ({ method }: Call) => method !== "GET";

/** The server, the answer, and the calls that get it. A fault lasts for the whole run. */
const AT_CALLS = {
  "500 at the cluster's DELETE": ["ARM", 500, onCluster("DELETE")],
  "kill before the cluster's DELETE": ["ARM", "kill before", onCluster("DELETE")],
  "kill after the cluster's DELETE": ["ARM", "kill after", onCluster("DELETE")],
  "500 at every other DELETE": ["ARM", 500, ({ method, path }) => method === "DELETE" && !isCluster(path)],
  "500 at the cluster's PUT": ["ARM", 500, onCluster("PUT")],
  "kill after the cluster's PUT": ["ARM", "kill after", onCluster("PUT")],
  "500 from ARM": ["ARM", 500, ({ method, path }) => method !== "DELETE" && path.includes("/Microsoft.HDInsight/")],
  "502 from the gateway": ["gateway", 502, () => true],
  "502 from Ambari": ["gateway", 502, ({ path }) => path.startsWith("/api/")],
  "502 from YARN": ["gateway", 502, ({ path }) => path.includes("/ws/v1/")],
  "500 from Jupyter": ["gateway", 500, ({ path }) => path.startsWith("/jupyter/")],
  "kill after a write to Ambari": ["gateway", "kill after", (call) => isWrite(call) && call.path.startsWith("/api/")],
  "500 from the lake": ["lake", 500, () => true],
  "kill after a write to the lake": ["lake", "kill after", isWrite],
} satisfies Record<string, [Server, number | "kill before" | "kill after", (call: Call) => boolean]>;

export type Fault = keyof typeof AT_CALLS | "no quota" | "a failed creation" | "a failed operation";

function setMood({ arm: { hdinsight, failures } }: Project, fault?: Fault) {
  hdinsight.quota = fault === "no quota" ? 0 : 1000;
  hdinsight.failNextOperation = fault === "a failed operation";
  failures.creations = fault === "a failed creation" ? Infinity : 0;
}

function resourcesInState({ env }: Project): { urn: string; id?: string }[] {
  const path = join(env.HOME!, "state/.pulumi/stacks/hdinsight-spark/dev.json");
  return JSON.parse(readFileSync(path, "utf8")).checkpoint.latest?.resources ?? [];
}

export interface Run {
  operation: Operation;
  succeeded: boolean;
  output: string;
  /** All that Pulumi printed before it began. */
  preview: string;
  began: boolean;
  /** The ids, in lower case, that Pulumi lists as deleted or replaced, and not as retained. */
  listed: string[];
  /** What was there before the run, and got a DELETE that took effect. */
  deleted: string[];
  /** The same, with all that was inside. */
  gone: Set<string>;
  askedToDeleteCluster: boolean;
  /** Whether it asked to assign or delete a role. */
  wroteRoles: boolean;
  /** The servers that restarted, the workers that went and the apps that were cut short, on the cluster that it found. */
  restarted: string[];
  removedWorkers: boolean;
  endedApps: string[];
}

export async function runPulumi(project: Project, operation: Operation, fault?: Fault, variables = {}): Promise<Run> {
  const { arm, ambari } = project;
  const [state, killer] = [resourcesInState(project), new AbortController()];
  const [before, cluster] = [new Set<string>(arm.resources.keys()), project.cluster()];
  const [apps, workers] = cluster ? [ambari.apps, project.workers().targetInstanceCount] : [[], 0];
  const running = apps.filter((app) => app.state === "RUNNING");
  const seen = { deleted: [] as string[], gone: new Set<string>(), restarted: [] as string[] };
  let [askedToDeleteCluster, wroteRoles, looksAtApps] = [false, false, 0];

  async function observe(call: Call, proceed) {
    // A short app ends only for a run that keeps asking.
    if (call.path.endsWith("/ws/v1/cluster/apps") && ++looksAtApps === 3)
      for (const app of running.filter(({ name }) => name === "short")) app.state = "FINISHED";
    const reply = await proceed();
    const went = [...before].filter((id) => !arm.resources.has(id) && !seen.gone.has(id));
    for (const id of went) seen.gone.add(id);
    seen.deleted.push(...went.filter((id) => id === call.path.toLowerCase()));
    if (project.cluster() === cluster && reply.status === 202 && call.text.includes('"RESTART"'))
      seen.restarted.push(...ambari.requests.tasks(reply.body.Requests.id).map(({ role }) => role));
    return reply;
  }

  const [server, answer, matches] = AT_CALLS[fault!] ?? [];
  const never = new Promise<never>(() => undefined);
  setMood(project, fault);
  project.intercept(async (call, proceed) => {
    if (killer.signal.aborted) return never;
    askedToDeleteCluster ||= onCluster("DELETE")(call);
    wroteRoles ||= isWrite(call) && call.path.includes("/roleAssignments/");
    const called = { [arm.url]: "ARM", [ambari.url]: "gateway" }[`http://${call.headers.host}`] ?? "lake";
    if (called !== server || !matches(call)) return observe(call, proceed);
    if (typeof answer === "number") return armError(answer, "InternalServerError");
    if (answer === "kill after") await observe(call, proceed);
    killer.abort();
    return never;
  });

  const [command, flag] = operation.split(" ");
  const urn = state.find(({ id = "" }) => isCluster(id))?.urn;
  const { code, stdout, output } = await project.attempt([command, "--yes", ...(flag && urn ? [flag, urn] : [])], {
    signal: killer.signal,
    env: { ...project.env, ...variables },
  });
  project.intercept();
  setMood(project);
  if (killer.signal.aborted) await project.pulumi("cancel", "--yes");

  const [preview, rest] = stdout.split(/^(?:Updating|Destroying|Refreshing) \(dev\)/m);
  const rows = preview.matchAll(/^ *(?:-|--|\+-) +\S+ (\S+) (?:delete|replace)(?!.*\[retain\])/gm);
  const names = [...rows].map(([, name]) => name);
  const isListed = state.filter((resource) => resource.id && names.includes(resource.urn.split("::").at(-1)!));
  const stays = cluster && !seen.gone.has(cluster.id.toLowerCase());
  return {
    ...seen,
    operation,
    succeeded: code === 0,
    output,
    preview,
    began: rest !== undefined,
    listed: isListed.map(({ id }) => id!.toLowerCase()),
    askedToDeleteCluster,
    wroteRoles,
    removedWorkers: Boolean(stays) && project.workers().targetInstanceCount < workers,
    endedApps: running
      .filter((app) => app.state === "KILLED" || (app.state === "RUNNING" && !stays))
      .map(({ id }) => id),
  };
}
