// The values in Ambari's sections. A change is a new version of each section that it touches.
import type { Ambari } from "../../clients/ambari/ambari-client";
import { currentTags } from "../../clients/ambari/configurations";
import { numbersAmong } from "../../lifecycle/section-naming";
import { restartedServers } from "../../lifecycle/section-readers";
import { nearest } from "../../problems/did-you-mean";
import { trueSection, unwritableKeyFaults } from "../../settings/section-names";
import { changedKeys, QUEUES } from "../../state/live-values";
import { mergeSection } from "../ambari/merge-section";
import { checkQueues, withoutRefreshed } from "../ambari/queue-guard";
import { interruptedSections, leftovers } from "../drift/stray-keys";
import { valueDrift } from "../drift/value-drift";
import { liftOurQueues } from "./planned-queues";
import { DRIFT_FIX, type Reconciler, type Run } from "./reconciler";

/** Whether what an interrupted run left in a section must wait, since the preview did not name its restart. */
async function mustWait(ambari: Ambari, { journal, desired, previewed }: Run, section: string): Promise<boolean> {
  if (!previewed) return false;
  const keys = (await leftovers(ambari, section, desired.sections, journal.seen[section])).map(({ key }) => key);
  const needed = restartedServers({ ...previewed, [section]: [...(previewed[section] ?? []), ...keys] });
  const unnamed = needed.filter((name) => !restartedServers(previewed).includes(name));
  if (keys.length === 0 || unnamed.length === 0) return false;
  const waits = !(section in previewed);
  ambari.warn(
    `An interrupted run wrote ${keys.join(", ")} in ${section}. Undoing that needs a restart of ` +
      `${unnamed.join(", ")}, which the preview did not announce. ` +
      (waits ? `To undo it, run: ${DRIFT_FIX}` : "The old values are written again. Do that restart in Ambari."),
  );
  return waits;
}

export const sectionValues: Reconciler = {
  description: "values in Ambari",
  compare: valueDrift,
  async check(run) {
    const { cluster, journal, desired } = run;
    const changed = Object.keys(changedKeys(journal.sections, desired.sections));
    const faults = unwritableKeyFaults(desired.sections, changed);
    if (faults.length > 0) throw new Error(faults.join(" "));
    const onCluster = [...(await currentTags(await cluster.ambari())).keys()];
    const absent = changed.find((section) => desired.sections[section] && !trueSection(section, onCluster));
    if (!absent) return checkQueues(run);
    const meant = nearest(absent, onCluster);
    const hint = meant ? ` Did you mean ${meant}?` : "";
    throw new Error(`configurations.${absent}: Ambari has no section ${absent}.${hint} Rename or remove it.`);
  },
  async apply(run) {
    const { journal, desired } = run;
    const ambari = await run.cluster.ambari();
    const changed = changedKeys(journal.sections, desired.sections);
    const interrupted: string[] = [];
    for (const section of await interruptedSections(ambari, journal.seen)) {
      if (!(await mustWait(ambari, run, section))) interrupted.push(section);
    }
    const unread = journal.verified ? [] : Object.keys(desired.sections);
    const overridesChange = QUEUES in changed || interrupted.includes(QUEUES);
    const sections = new Set([...Object.keys(changed), ...interrupted, ...unread]);
    if (!(await liftOurQueues(ambari, run, overridesChange))) sections.delete(QUEUES);

    const onCluster = [...(await currentTags(ambari)).keys()];
    journal.sectionNumbers = numbersAmong(onCluster);
    // YARN goes first, so that new executors never meet its old limits.
    for (const section of [...sections].sort().reverse()) {
      if (!trueSection(section, onCluster)) {
        if (desired.sections[section])
          ambari.warn(`Ambari has no section ${section}, so its values cannot be checked.`);
        continue;
      }
      const written = await mergeSection(run, section, interrupted.includes(section));
      const keys = [...written.keys(), ...(changed[section] ?? [])];
      // Where somebody has already made our change, it is worth a refresh, and no restart.
      const needsRefresh = section in changed && restartedServers({ [section]: keys }).length === 0;
      if (written.size === 0 && !interrupted.includes(section) && !needsRefresh) continue;
      run.written[section] = section === QUEUES ? await withoutRefreshed(run, keys) : keys;
    }
    run.outcome.verified = true;
  },
};
