// What `pulumi up` does to a cluster that others own: it writes values through Ambari, and nothing else.
import { MASK, resolved, type Resolver } from "../input/deferred";
import { looksSecret } from "../input/looks-secret";
import type { ValidatedSettings } from "../settings/check-settings";
import { ourQueueValues } from "../settings/queue-values";
import { liveSections } from "../settings/tuned-sections";
import { trimmed } from "../sizing/queue-tree";
import {
  type ChangedKeys,
  type Journal,
  QUEUES,
  type SectionValues,
  type Tuned,
  withOurQueues,
} from "../state/live-values";
import type { Deployment } from "../state/stack-state";
import { type ClusterSpec, recordedSettings, shownValuesOf } from "./cluster-spec";
import { changedSettings, type ChangedValue, changedValues } from "./differences";
import { queueActions, retune } from "./in-place-actions";
import { KINDS } from "./kind-changes";
import { type Change, changeOf } from "./plan-change";
import { keysToPutInForce } from "./restart-effect";

export interface TuningSpec extends Pick<ClusterSpec, "checked" | "settings" | "shownValues"> {
  live: Tuned;
}

export function tuningSpec(checked: ValidatedSettings, resolve: Resolver): TuningSpec {
  const [sections, burstQueue] = [liveSections(checked), ourQueueValues(checked)];
  return {
    checked,
    live: { sections: resolved(sections, resolve), burstQueue },
    settings: recordedSettings({ ...checked.settings, notedSize: undefined }, resolve),
    shownValues: shownValuesOf(checked, sections),
  };
}

interface TunedSoFar {
  /** Absent before the first write, and once the owner has created the cluster again. */
  journal?: Tuned & Pick<Journal, "before">;
  /** Those of the journal's keys whose run did not finish. `up` writes them again, and restarts what reads them. */
  interrupted?: ChangedKeys;
  deployment?: Deployment;
  /** What Ambari has now, without our queues. Absent where the cluster is not asked. */
  actual?: SectionValues;
}

/** Sets each value beside what Ambari has now. A key that is dropped returns to what it had, unless it was edited. */
function besideActual(
  { journal, deployment, actual }: TunedSoFar,
  wanted: TuningSpec,
  value: ChangedValue,
): ChangedValue {
  const { section, key } = value;
  if (section === KINDS) return value;
  if (!actual) return journal ? value : { ...value, from: "as on the cluster" };
  const now = withOurQueues(actual, journal?.burstQueue)[section]?.[key];
  const planned = withOurQueues(wanted.live.sections, wanted.live.burstQueue)[section]?.[key];
  // Ambari gives a reference in place of a password, which says nothing of its value.
  const [ours, isHidden] = [journal?.sections[section]?.[key], now?.startsWith("SECRET:") ?? false];
  const isOurs = ours !== undefined && (isHidden || now === ours);
  const earlier = isOurs ? (journal!.before[section]?.[key] ?? undefined) : actual[section]?.[key];
  const next = planned ?? earlier;
  const isSecret = [wanted.shownValues, deployment?.shownValues].some((shown) => shown?.[section]?.[key] === MASK);
  const shown = (text?: string): string =>
    text !== undefined && (isSecret || isHidden || looksSecret(key, text)) ? MASK : (text ?? "not set");
  const to = planned === undefined ? shown(next) : value.to;
  const [read, written] = [now, next].map((text) => text && trimmed(key, text));
  return { ...value, from: shown(now), to, ...(!isHidden && read === written && { stays: true }) };
}

export function planTuning(soFar: TunedSoFar, wanted: TuningSpec): Change {
  const { journal = { sections: {} }, interrupted = {}, deployment } = soFar;
  const settings = changedSettings(deployment?.settings, wanted.settings);
  const values = changedValues(journal, deployment?.shownValues ?? {}, { ...wanted, passwords: {} }).map((value) =>
    besideActual(soFar, wanted, value),
  );
  // A section that has all of its values already is not written.
  const due = keysToPutInForce(journal, { ...wanted.live, noted: wanted.checked.settings.notedSize });
  for (const [name, keys] of Object.entries(interrupted)) due[name] = [...(due[name] ?? []), ...keys];
  const changed = Object.entries(due).filter(
    ([name]) =>
      name === QUEUES || name in interrupted || values.some(({ section, stays }) => section === name && !stays),
  );
  const actions = [...retune(settings, Object.fromEntries(changed)), ...queueActions(journal, wanted.live)];
  return changeOf({ settings, values }, actions);
}
