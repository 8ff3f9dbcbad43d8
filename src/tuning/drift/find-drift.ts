// Compares a running cluster with the settings that were last deployed, puts them back, and tells its image's age.
import type { Ambari } from "../../clients/ambari/ambari-client";
import { allVersions } from "../../clients/ambari/configurations";
import { findCluster } from "../../clients/arm/arm-client";
import { connectCluster, type Connection, type Desired, type StepContext } from "../../clients/connect";
import { DAY_MS } from "../../problems/wording";
import { genericSection } from "../../settings/section-names";
import { ALL_CONCERNS, type Concern, type Journal } from "../../state/live-values";
import { lastQueueVersion } from "../ambari/queue-versions";
import { differencesIn, freshJournal, reconcile } from "../reconcile";
import type { Difference, IsSecret } from "../reconcilers/reconciler";
import { strayKeys } from "./stray-keys";

export async function findDrift(
  context: StepContext,
  desired: Desired,
  isSecret: IsSecret,
  seen?: Journal["seen"],
): Promise<Difference[]> {
  return differencesIn(ALL_CONCERNS, { cluster: connectCluster(context, desired), desired, isSecret, seen });
}

/** For a journal that accounts for all that has been written so far. */
export async function newestVersions(ambari: Ambari): Promise<Pick<Journal, "seen" | "burstSeen">> {
  const seen = (await allVersions(ambari)).map(({ type, version }) => [genericSection(type), version] as const);
  return { seen: Object.fromEntries(seen), burstSeen: await lastQueueVersion(ambari) };
}

export async function repairingJournal(cluster: Connection, desired: Desired, unfinished: Concern[]): Promise<Journal> {
  const values = Object.fromEntries(ALL_CONCERNS.map((concern) => [concern, desired[concern]]));
  const versions = await newestVersions(await cluster.ambari());
  return { ...freshJournal(desired, desired), ...values, burstQueue: desired.burstQueue, ...versions, unfinished };
}

/** Applies each concern that has a difference which can be repaired, as `up` would after a creation. */
export async function fixDrift(context: StepContext, desired: Desired, seen?: Journal["seen"]): Promise<void> {
  const cluster = connectCluster(context, desired);
  const unfinished: Concern[] = [];
  for (const concern of ALL_CONCERNS) {
    const differences = await differencesIn([concern], { cluster, desired, isSecret: () => false, seen });
    if (differences.some(({ fixable }) => fixable)) unfinished.push(concern);
  }
  const ambari = await cluster.ambari();
  const journal = await repairingJournal(cluster, desired, unfinished);
  // A stray key is entered as one of ours that the plan has dropped, so that it returns to its planned value.
  for (const { section, key, actual, planned } of await strayKeys(ambari, desired.sections, seen)) {
    journal.sections = { ...journal.sections, [section]: { ...journal.sections[section], [key]: actual } };
    journal.before[section] = { ...journal.before[section], [key]: planned ?? null };
  }
  await reconcile(context, journal, desired, true);
}

/** Microsoft advises a new cluster within this time. */
const ADVISED_MONTHS = 6;

/** Of the image that a cluster was created from. HDInsight never upgrades it. */
export interface ImageAge {
  number: string;
  /** As YYYY-MM-DD. */
  date: string;
  ageDays: number;
  olderThanSixMonths: boolean;
}

/** A blueprint's address ends in the image's number, which reads as YYMMDDhhmm. Null if it does not, or is yet to come. */
export function imageAge(blueprint: string | null | undefined, now: number): ImageAge | null {
  const [, number] = /\.(\d{10})\.json$/.exec(blueprint ?? "") ?? [];
  if (!number) return null;
  const time = number.replace(/(..)(..)(..)(..)(..)/, "20$1-$2-$3T$4:$5:00.000Z");
  const built = new Date(time);
  if (built.toJSON() !== time || built.getTime() > now) return null;
  const due = new Date(built).setUTCMonth(built.getUTCMonth() + ADVISED_MONTHS);
  const ageDays = Math.floor((now - built.getTime()) / DAY_MS);
  return { number, date: time.slice(0, 10), ageDays, olderThanSixMonths: now > due };
}

export async function findImageAge(context: StepContext, desired: Desired): Promise<ImageAge | null> {
  const cluster = await findCluster(connectCluster(context, desired).arm, desired.clusterId);
  return imageAge(cluster?.properties.clusterDefinition?.blueprint, context.clock.now());
}
