// Why an app got fewer executors than it asked for, as far as the stack and the other apps' logs can tell.
import { firstFew, plural } from "../../../problems/wording";
import type { Jvm } from "../../../sizing/jvm";
import { clusterCapacity, queueNote, type SharedCluster } from "../../../sizing/packing";
import type { Plan } from "../../../sizing/plan";
import { containerMiB } from "../../../sizing/yarn";
import { kindIn } from "../../check/job-kind";
import type { AppReport, Finding } from "../app-report";
import { MIB } from "../app-run";
import { clusterOf, ownSlots } from "../app-sums";
import { sumBy } from "../lists";
import { dataSize } from "./wording";

type Reason = Pick<Finding, "evidence" | "change">;

const MOST_NAMED = 3;
/** An app that held less than this share of the missing slots, on average, is not why they were missing. */
const LEAST_SHARE = 0.1;
const START_LARGER =
  "Raise the smallest size of autoscale, or schedule more workers for the time at which the app starts.";

/** On a stack with `apps`, it is the queue of the app's kind that limits it. */
function tooLargeForItsKind(app: AppReport, asked: number, mib: number, got: number, plan: Plan): Reason | undefined {
  const kind = kindIn(plan.apps, app.queue);
  if (!kind) return undefined;
  const { count, maxCount } = plan.workers;
  const roomOn = (workers: number, am: Jvm): number =>
    Math.max(0, Math.floor(((kind.queueMiB * workers) / count - am.containerMiB) / mib));
  // An app that got more than the queue holds ran under another plan.
  if (got > roomOn(maxCount, kind.clientAm)) return undefined;
  const am = app.sizes.deployMode === "client" ? kind.clientAm : kind.driver;
  const [atFirst, room] = [roomOn(count, am), Math.max(got, roomOn(maxCount, am))];
  const holds = (most: number): string =>
    `the queue of ${kind.name} holds only ${most} of its executors, which take ${dataSize(mib * MIB)} each.`;
  if (room < asked) {
    const change = `Submit it with the settings of its kind, or raise the slots or share of ${kind.name} in apps.`;
    return { evidence: `Even with no other app, ${holds(room)}`, change };
  }
  if (atFirst >= asked || count === maxCount) return undefined;
  return { evidence: `Until autoscale adds workers, ${holds(atFirst)}`, change: START_LARGER };
}

function tooLargeForTheStack(app: AppReport, asked: number, plan: Plan): Reason | undefined {
  const { executorHeapMiB, executorOverheadMiB = 0, executorExtraMiB = 0 } = app.sizes;
  if (executorHeapMiB === undefined) return undefined;
  const { yarn, workers } = plan;
  const mib = containerMiB(executorHeapMiB + executorOverheadMiB + executorExtraMiB, yarn);
  const got = Math.round((app.slots ?? 0) / (ownSlots(app) ?? 1));
  if (plan.apps) return tooLargeForItsKind(app, asked, mib, got, plan);
  // The plan has set such a server's executors aside already.
  if (app.role === "thrift" && plan.thriftSlots) return undefined;
  // An app that got more than the empty workers hold ran on another cluster than the stack describes.
  if (mib > yarn.maxAllocationMiB || got > workers.maxCount * Math.floor(yarn.nodeMemoryMiB / mib)) return undefined;
  const alone = (count: number): SharedCluster => ({ yarn, workers: count, apps: 1, amMiB: plan.driver.containerMiB });
  const room = Math.max(got, clusterCapacity(alone(workers.maxCount), mib));
  const holds = (count: number): string => `${count} of its executors, which take ${dataSize(mib * MIB)} each`;
  if (room >= asked) {
    const atFirst = clusterCapacity(alone(workers.count), mib);
    if (atFirst >= asked || workers.count === workers.maxCount) return undefined;
    return {
      evidence: `Until autoscale adds workers, the stack's ${plural(workers.count, "worker")} can hold ${holds(atFirst)}.`,
      change: START_LARGER,
    };
  }
  if (queueNote(alone(workers.maxCount), mib) === "") {
    return {
      evidence: `Even with no other app, the stack's ${plural(workers.maxCount, "worker")} can hold only ${holds(room)}.`,
      change: "Add workers, or lower spark.executor.memory if the tasks can do with less, so that more executors fit.",
    };
  }
  const queue = plan.queue?.path ?? "root.default";
  if (!`.${queue}`.endsWith(`.${app.queue}`)) return undefined;
  return {
    evidence: `Even with no other app, the queue ${queue} lets one user hold only ${holds(room)}.`,
    change: "Raise the queue's maximum-capacity or user-limit-factor in capacity-scheduler, or add workers.",
  };
}

function meanHeld({ usage }: AppReport, from: number, to: number): number {
  const slotMs = usage.reduce(
    (sum, { time, held }, at) =>
      sum + held * Math.max(0, Math.min(to, usage[at + 1]?.time ?? time) - Math.max(from, time)),
    0,
  );
  return slotMs / Math.max(1, to - from);
}

function crowdedOut(app: AppReport, asked: number, apps: AppReport[]): Reason | undefined {
  const missing = asked * (ownSlots(app) ?? 1) - meanHeld(app, app.start, app.end);
  const others = apps
    .filter((other) => other.start < app.end && other.end > app.start)
    .filter((other) => other.id !== app.id && other.runsOn === "yarn" && clusterOf(other) === clusterOf(app))
    .map((other) => ({ name: other.name, held: meanHeld(other, app.start, app.end) }))
    .filter(({ held }) => held > 0)
    .sort((a, b) => b.held - a.held);
  const held = sumBy(others, (other) => other.held);
  if (held < Math.max(1, LEAST_SHARE * missing)) return undefined;
  const names = firstFew([...new Set(others.map(({ name }) => `"${name}"`))], MOST_NAMED);
  return {
    evidence: `While it ran, ${plural(others.length, "other app")} held ${plural(Math.round(held), "task slot")} on average: ${names}.`,
    change: "Run the app when the others do not, give them fewer executors, or add workers.",
  };
}

/** A kind's queue keeps its apps from taking another kind's part. */
function rivalsOf(app: AppReport, apps: AppReport[], plan: Plan | null): AppReport[] {
  const kind = kindIn(plan?.apps, app.queue);
  return kind ? apps.filter(({ queue }) => (kindIn(plan?.apps, queue) ?? kind) === kind) : apps;
}

/** `thriftSlots` fixes a server's executors, and a stack that also counts them in the servers' section is refused. */
function withKeptSlots(app: AppReport, plan: Plan | null): AppReport {
  if (app.role !== "thrift" || !plan?.thriftSlots) return app;
  const change = "thriftSlots keeps these executors for queries. Lower it if the apps need the room more.";
  return {
    ...app,
    findings: app.findings.map((each) => (each.kind === "idle-executors" ? { ...each, change } : each)),
  };
}

/** Adds the reasons to each `fewer-executors` finding. Without a plan, only other apps can be named. */
export function explainWithPlan(apps: AppReport[], plan: Plan | null): AppReport[] {
  return apps.map((report) => {
    const app = withKeptSlots(report, plan);
    const asked = app.sizes.executors;
    const finding = app.findings.find(({ kind }) => kind === "fewer-executors");
    if (!finding || asked === undefined || app.runsOn !== "yarn") return app;
    const reasons = [
      plan && tooLargeForTheStack(app, asked, plan),
      crowdedOut(app, asked, rivalsOf(app, apps, plan)),
    ].filter((reason) => !!reason);
    if (reasons.length === 0) return app;
    const evidence = [finding, ...reasons].map((each) => each.evidence).join(" ");
    const explained = { ...finding, evidence, change: reasons[0]!.change };
    return { ...app, findings: app.findings.map((each) => (each === finding ? explained : each)) };
  });
}
