// Proves on a running cluster that YARN grants what was deployed.
import { randomBytes } from "node:crypto";
import type { DeployedKind } from "../../cli/deployed-clusters";
import type { Ambari } from "../../clients/ambari/ambari-client";
import { currentTags, readVersion } from "../../clients/ambari/configurations";
import { type Arm, findCluster } from "../../clients/arm/arm-client";
import { connectCluster, type Desired, gatewayHost, REQUESTED_BY, type StepContext } from "../../clients/connect";
import { RejectedError } from "../../clients/http";
import { listSessions, type SessionRequest } from "../../clients/livy";
import { unfinishedApps, type YarnApp, yarnNodes } from "../../clients/resource-manager";
import { nameOf } from "../../lifecycle/arm-id";
import { plural, quote } from "../../problems/wording";
import { QUEUE_KEY } from "../../sizing/queue-tree";
import { keyOf } from "../../sizing/sized-keys";
import { mergedSections, type SectionValues, workerRange } from "../../state/live-values";
import { isThriftServer } from "../../steps/gate/drain";
import { readRunningCluster } from "../../tuning/existing/azure-view";
import type { IsSecret } from "../../tuning/reconcilers/reconciler";
import { type Assumption, checkAssumptions } from "./assumptions";
import { type Granted, type Promised, promisedBy, runSessions, sizedValue } from "./run-sessions";
import { endSessions, HEARTBEAT_SECONDS, type NotEnded, type Trial } from "./trial";

export interface Verification {
  cluster: string;
  /** `busy` started nothing, and `stopped` has its cause in `error`. Neither is a verdict. */
  outcome: "granted" | "short" | "busy" | "stopped";
  error: string | null;
  /** With `apps`, the default kind's executors, and the count of all kinds. */
  promised: Promised;
  /** With `apps`: the promise to each kind. */
  kinds?: (Promised & { name: string; queue: string })[];
  /** The size that the promise is for, and the workers that YARN had at the end. */
  workers: { planned: number; running: number | null };
  granted: Granted[];
  /** What else ran or waited at the start or the end, but for the Thrift servers. */
  otherApps: string[];
  assumptions: Assumption[];
  notEnded: NotEnded[];
}

export interface VerifyOptions {
  othersOwnIt?: boolean;
  apps: number;
  /** If there are any, they are started in place of `apps` like sessions. */
  kinds?: DeployedKind[];
  isSecret: IsSecret;
  evenIfBusy: boolean;
  timeoutMinutes: number;
  /** Runs the part during which sessions exist. The signal that it hands over stops them early. */
  interruptible: <T>(work: (signal: AbortSignal) => Promise<T>) => Promise<T>;
}

async function requireTuned(arm: Arm, { clusterId, createdDate }: Desired): Promise<void> {
  const { properties } = await readRunningCluster(arm, clusterId, "existingCluster");
  if (properties.createdDate === createdDate) return;
  throw new Error(
    `The owner has created ${quote(nameOf(clusterId))} again, without this stack's values. Run pulumi up first.`,
  );
}

async function requireRunning(arm: Arm, id: string): Promise<void> {
  const name = quote(nameOf(id));
  const cluster = await findCluster(arm, id).catch((error: unknown) => {
    if (!(error instanceof RejectedError) || error.status !== 403) throw error;
    const fix = "Ask for the Reader role on it, or sign in as somebody who has it.";
    throw new Error(`Azure does not let you read the cluster ${name}. ${fix} ${error.message}`, { cause: error });
  });
  if (!cluster) {
    throw new Error(`The cluster ${name} no longer exists. Run pulumi refresh and pulumi up, and then this again.`);
  }
  const { provisioningState = "", clusterState = "" } = cluster.properties;
  const isChanging = /^(InProgress|Deleting)$/i.test(provisioningState);
  if (!isChanging && /^(|Running)$/i.test(clusterState)) return;
  const state = /^(|Running)$/i.test(clusterState) ? provisioningState : clusterState;
  const fix = /Error|Failed|TimedOut/i.test(state)
    ? "Look at its errors in the Azure portal, and run this again once it is Running."
    : "It is scaling or changing: run this again once Azure shows it as Running.";
  throw new Error(`The cluster ${name} is in the state ${state}, so nothing was started. ${fix}`);
}

async function yarnSections(ambari: Ambari): Promise<SectionValues> {
  const sections: SectionValues = {};
  for (const [type, tag] of await currentTags(ambari)) {
    if (type !== "yarn-site" && type !== "capacity-scheduler") continue;
    sections[type] = (await readVersion(ambari, { type, tag })).properties;
  }
  return sections;
}

/** An idle notebook counts, since it keeps its executors. So does a session that has not reached YARN yet. */
async function whatRuns(ambari: Ambari): Promise<{ apps: YarnApp[]; otherApps: string[] }> {
  const silent = (service: string, failure: string): Error =>
    new Error(`${service} does not answer, so nothing was started. ${failure} Start it in Ambari, and run this again.`);
  const apps = await unfinishedApps(ambari);
  if ("failure" in apps) throw silent("YARN", apps.failure);
  const sessions = await listSessions(ambari);
  if ("failure" in sessions) throw silent("Livy", sessions.failure);
  const otherApps = [
    ...apps.filter((app) => !isThriftServer(app)).map(({ id, name }) => `${id} (${quote(name)})`),
    ...sessions.filter(({ state, appId }) => !appId && /start/.test(state)).map(({ id }) => `Livy session ${id}`),
  ];
  return { apps, otherApps };
}

/** The apps of one kind, or all apps where the stack names no kinds. */
interface Group {
  name?: string;
  /** What they set, and the cluster's sections under that. */
  sparkConf: Record<string, string>;
  sections: SectionValues;
  promised: Promised;
}

function groupsOf(desired: Desired, live: SectionValues, { apps, kinds = [] }: VerifyOptions): Group[] {
  const all: (Omit<DeployedKind, "name"> & { name?: string })[] =
    kinds.length > 0 ? kinds : [{ count: apps, sparkConf: {} }];
  return all.map(({ name, count, sparkConf }) => {
    // The default kind's values are the cluster's, and it is a job that names nothing that has to get them.
    const own = sparkConf[QUEUE_KEY] === "default" ? {} : sparkConf;
    const sections = mergedSections(desired.sections, { "spark-defaults": own });
    return { name, sparkConf: own, sections, promised: promisedBy(sections, live, count) };
  });
}

/** It names no sizes beyond its kind's, so that the cluster's own spark-defaults are what is tried. */
function sessionRequest({ sparkConf, sections, promised }: Group, tag: string): Omit<SessionRequest, "name"> {
  // An idle session would give back all above its minimum before the others have theirs.
  const share = promised.dynamicAllocation && { [keyOf("minExecutors")]: `${promised.executors}` };
  return {
    // Spark asks for Python's memory only in a Python app.
    kind: sizedValue(sections, "pysparkMemory") ? "pyspark" : "spark",
    conf: { ...sparkConf, "spark.yarn.tags": tag, ...share },
    heartbeatTimeoutInSecond: HEARTBEAT_SECONDS,
  };
}

function newTrial(context: StepContext, ambari: Ambari, desired: Desired, groups: Group[], isSecret: IsSecret): Trial {
  const secrets = Object.entries(desired.sections).flatMap(([section, values]) =>
    Object.entries(values).flatMap(([key, value]) => (isSecret(section, key) ? [value] : [])),
  );
  const forWrites = { headers: REQUESTED_BY, sensitive: secrets };
  const tag = `hdinsight-spark-verify-${randomBytes(6).toString("hex")}`;
  return {
    ambari,
    livy: gatewayHost("Livy", desired, context, forWrites),
    yarn: gatewayHost("YARN", desired, context, forWrites),
    tag,
    own: groups
      .flatMap((group) => Array.from({ length: group.promised.apps }, () => group))
      .map((group, index) => {
        const { name: kind, promised } = group;
        return { name: `${tag}-${index + 1}`, kind, promised, request: sessionRequest(group, tag), requests: 0 };
      }),
  };
}

/** It throws only while nothing has been started. */
export async function verifyCluster(
  context: StepContext,
  desired: Desired,
  options: VerifyOptions,
): Promise<Verification> {
  const { arm, ambari: signIn } = connectCluster(context, desired);
  await (options.othersOwnIt ? requireTuned(arm, desired) : requireRunning(arm, desired.clusterId));
  const ambari = await signIn();
  const live = await yarnSections(ambari);
  const groups = groupsOf(desired, live, options);
  const promised = promisedBy(
    desired.sections,
    live,
    groups.reduce((sum, group) => sum + group.promised.apps, 0),
  );
  const kinds = groups.flatMap(({ name, sparkConf, promised: own }) =>
    name === undefined ? [] : [{ name, queue: sparkConf[QUEUE_KEY] ?? "default", ...own }],
  );
  const { apps, otherApps } = await whatRuns(ambari);
  const found: Verification = {
    cluster: nameOf(desired.clusterId),
    outcome: "busy",
    error: null,
    promised,
    ...(kinds.length > 0 && { kinds }),
    workers: { planned: workerRange(desired.capacity).least, running: null },
    granted: [],
    otherApps,
    assumptions: await checkAssumptions({ arm, ambari, desired, live, apps }),
    notEnded: [],
  };
  if (otherApps.length > 0 && !options.evenIfBusy) return found;

  const trial = newTrial(context, ambari, desired, groups, options.isSecret);
  const { timeoutMinutes } = options;
  return options.interruptible(async (signal) => {
    context.clock.say(`Starting ${plural(promised.apps, "session")} with the YARN tag ${trial.tag}.`);
    try {
      found.granted = await runSessions(trial, { signal, timeoutMinutes });
      found.outcome = found.granted.every(({ asPromised }) => asPromised) ? "granted" : "short";
      found.workers.running = (await yarnNodes(ambari))?.filter(({ state }) => state === "RUNNING").length ?? null;
      // The promise is for the expected apps alone, so one that came meanwhile may explain a shortfall.
      const now = await unfinishedApps(ambari);
      const isNew = ({ id, applicationTags }: YarnApp): boolean =>
        !apps.some((app) => app.id === id) && !applicationTags?.includes(trial.tag);
      if (!("failure" in now)) otherApps.push(...now.filter(isNew).map(({ id, name }) => `${id} (${quote(name)})`));
    } catch (error) {
      [found.outcome, found.error] = ["stopped", (error as Error).message];
    }
    context.clock.say("Ending the sessions.");
    return { ...found, notEnded: await endSessions(trial, desired) };
  });
}
