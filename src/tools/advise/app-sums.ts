// Groups of apps' reports, and figures read from them.
import { plural, quote } from "../../problems/wording";
import type { AppReport, FindingKind } from "./app-report";
import { groupsOf, sumBy } from "./lists";

/** The attempts of each app. */
export const byApp = (apps: AppReport[]): AppReport[][] => groupsOf(apps, ({ id }) => id);

/** YARN's ids start with the time at which its ResourceManager started, which tells clusters apart. */
export const clusterOf = ({ id }: AppReport): string | undefined => /^application_(\d+)_/.exec(id)?.[1];

export const nameOf = ({ name, id }: AppReport): string => quote(name || id);
export const countOf = (apps: AppReport[]): string => plural(byApp(apps).length, "app");
/** Without a notebook's pauses, which no size shortens. */
export const workSeconds = ({ active }: AppReport): number => sumBy(active, ([start, end]) => end - start) / 1000;
/** The time in jobs of all but the streams, beside whose days any loss would look small. */
export const finiteSeconds = (apps: AppReport[]): number => sumBy(apps, (app) => (app.stream ? 0 : workSeconds(app)));
export const has = ({ findings }: AppReport, ...kinds: FindingKind[]): boolean =>
  findings.some(({ kind }) => kinds.includes(kind));

/** An app's run time at any size, or an end of its range. Undefined where its log could not be replayed. */
export function secondsAt(
  { curve }: Pick<AppReport, "curve">,
  slots: number,
  which: "seconds" | "low" | "high" = "seconds",
): number | undefined {
  if (!(slots > 0)) return undefined;
  const next = curve.findIndex((point) => point.slots >= slots);
  if (next === -1) return curve.at(-1)?.[which];
  const [below, above] = [curve[next - 1], curve[next]!];
  if (!below || above.slots === slots) return above[which];
  // Run time is a fixed part and a part that the slots share, so it is straight in 1 / slots.
  const share = (1 / below.slots - 1 / slots) / (1 / below.slots - 1 / above.slots);
  return below[which] + share * (above[which] - below[which]);
}

/** The task slots of each executor that the app asked for. */
export function ownSlots({ sizes }: AppReport): number | undefined {
  return sizes.executorCores && Math.max(1, Math.floor(sizes.executorCores / sizes.taskCpus));
}
