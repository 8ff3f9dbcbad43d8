// The apps over time against the cluster's capacity: their slots above, and a bar for each below.
import { plural } from "../../../problems/wording";
import type { KindPlan } from "../../../sizing/kind-plans";
import type { Plan } from "../../../sizing/plan";
import type { AppReport } from "../app-report";
import type { ClusterAdvice } from "../cluster/cluster-advice";
import { highest, sumBy } from "../lists";
import type { Span } from "../usage";
import { ticksTo, type TimeAxis, timeAxis } from "./charts";
import { type Markup, markup } from "./markup";
import { amount, appFacts, appId } from "./sentences";

const [WIDTH, LEFT, RIGHT] = [960, 48, 920];
const [TOP, SLOTS_BOTTOM, LANES_TOP] = [24, 174, 210];
const MOST_LANES_HEIGHT = 200;

const capacityOf = (plan: Plan): number =>
  (plan.thriftSlots ?? 0) +
  sumBy<Pick<KindPlan, "count" | "slotsPerApp" | "executors">>(
    plan.apps ?? [{ ...plan, count: plan.expectedApps }],
    ({ count, slotsPerApp, executors }) => (count * slotsPerApp * executors.maxCount) / executors.count,
  );

/** The mean over each column of pixels. */
function slotsByColumn(apps: AppReport[], { xOf }: TimeAxis, kind: "held" | "busy"): number[] {
  const columns = Array<number>(RIGHT - LEFT).fill(0);
  for (const { usage } of apps) {
    usage.slice(0, -1).forEach((step, index) => {
      const [from, to] = [xOf(step.time) - LEFT, xOf(usage[index + 1]!.time) - LEFT];
      for (let column = Math.floor(from); column < Math.min(to, columns.length); column++) {
        columns[column]! += step[kind] * (Math.min(to, column + 1) - Math.max(from, column));
      }
    });
  }
  return columns;
}

function limitLine(y: number, label: string): Markup {
  return markup`<path class="limit" d="M${LEFT} ${y}H${RIGHT}"/><text class="limit" x="${RIGHT}" y="${y - 5}" text-anchor="end">${label}</text>`;
}

function slotsPanel(apps: AppReport[], axis: TimeAxis, plan: Plan, whose: string): Markup {
  const [held, busy] = [slotsByColumn(apps, axis, "held"), slotsByColumn(apps, axis, "busy")];
  const ticks = ticksTo(Math.max(capacityOf(plan), ...held, ...busy) - 1e-6);
  const yOf = (slots: number): number => SLOTS_BOTTOM - ((SLOTS_BOTTOM - TOP) * slots) / ticks.at(-1)!;
  const area = (kind: string, columns: number[]): Markup =>
    markup`<path class="${kind}" d="M${LEFT} ${SLOTS_BOTTOM}${columns.map((slots) => markup`V${yOf(slots)}h1`)}V${SLOTS_BOTTOM}z"/>`;
  const grid = ticks.map(
    (slots) =>
      markup`<path class="grid" d="M${LEFT} ${yOf(slots)}H${RIGHT}"/><text x="${LEFT - 6}" y="${yOf(slots) + 4}" text-anchor="end">${amount(slots)}</text>`,
  );
  const limit = limitLine(yOf(capacityOf(plan)), `${whose}: ${plural(capacityOf(plan), "slot")}`);
  return markup`<text class="name" x="${LEFT}" y="${TOP - 10}">Task slots</text>${grid}${area("held", held)}${area("busy", busy)}${limit}`;
}

/** Each app takes the lowest lane that is free, so the lanes in use are the apps at once. */
function lanesOf(apps: AppReport[]): number[] {
  const freeAt: number[] = [];
  return apps.map(({ start, end }) => {
    const free = freeAt.findIndex((time) => time <= start);
    const lane = free < 0 ? freeAt.length : free;
    freeAt[lane] = end;
    return lane;
  });
}

function appBar(app: AppReport, { xOf }: TimeAxis, y: number, height: number): Markup {
  const bar = (kind: string, from: number, to: number): Markup =>
    markup`<rect class="${kind}" x="${xOf(from)}" y="${y}" width="${Math.max(1, xOf(to) - xOf(from))}" height="${height}"/>`;
  const kind = app.findings.length > 0 ? "trouble" : "busy";
  const bars =
    app.role === "notebook"
      ? [bar("idle", app.start, app.end), app.active.map(([from, to]) => bar(kind, from, to))]
      : bar(kind, app.start, app.end);
  return markup`<g><title>${app.name} (${appId(app)}): ${appFacts(app)}</title>${bars}</g>`;
}

function tickLabel(time: number, { stretches }: TimeAxis): [string, string] {
  const text = new Date(time).toISOString();
  const isShort = stretches.at(-1)!.to - stretches[0]!.from < 10 * 60_000;
  return [text.slice(11, isShort ? 19 : 16), text.slice(0, 10)];
}

export function timelineChart({ apps, load, plan: advised, currentPlan }: ClusterAdvice): Markup {
  const [plan, whose] = currentPlan ? [currentPlan, "Capacity"] : [advised, "Advised capacity"];
  const counted = apps.filter(({ role, end }) => role !== "thrift" && end >= load.from);
  const spans = counted.map(({ start, end }): Span => [Math.max(start, load.from), end]);
  const axis = timeAxis(spans.length > 0 ? spans : [[load.from, load.to]], LEFT, RIGHT);

  const lanes = lanesOf(counted);
  const laneCount = highest(lanes, (lane) => lane + 1, plan.expectedApps) + 1;
  const laneHeight = Math.min(18, MOST_LANES_HEIGHT / laneCount);
  const bottom = LANES_TOP + laneCount * laneHeight;
  const bars = counted.map((app, index) =>
    appBar(app, axis, bottom - (lanes[index]! + 0.9) * laneHeight, 0.8 * laneHeight),
  );

  const ticks = axis.ticks.map((time) => {
    const [x, [hour, day]] = [axis.xOf(time), tickLabel(time, axis)];
    return markup`<path class="grid" d="M${x} ${TOP}V${bottom + 4}"/><text x="${x}" y="${bottom + 18}" text-anchor="middle">${hour}<tspan x="${x}" dy="14">${day}</tspan></text>`;
  });
  const breaks = axis.stretches
    .slice(1)
    .map(({ left }) => markup`<path class="break" d="M${left - 4} ${TOP}V${bottom}"/>`);
  return markup`<svg viewBox="0 0 ${WIDTH} ${bottom + 40}" role="img" aria-label="Task slots and apps over time, against capacity">
${ticks}${breaks}${slotsPanel(apps, axis, plan, whose)}
<text class="name" x="${LEFT}" y="${LANES_TOP - 6}">Apps</text><path class="grid" d="M${LEFT} ${bottom}H${RIGHT}"/>${bars}
${limitLine(bottom - plan.expectedApps * laneHeight, `${plan.apps ? "apps" : "expectedApps"}: ${plan.expectedApps}`)}
</svg>`;
}
