// What a cluster is: a part that is fixed when it is created, and a part that can change while it runs.
import { type Deferred, isDeferred, isMap, resolved, type Resolver, shown } from "../input/deferred";
import type { ValidatedSettings } from "../settings/check-settings";
import { chosenKeys, type Settings } from "../settings/parse-settings";
import { startingWorkers } from "../settings/plan-request";
import { ourQueueValues } from "../settings/queue-values";
import { liveSections, requestedSections } from "../settings/tuned-sections";
import { type Sections, withTrimmedAccessLists } from "../settings/values/sections";
import {
  autoscaleBody,
  canonical,
  type Concern,
  digestOf,
  type LiveValues,
  mergedSections,
  requestedPart,
  type SectionValues,
  sha256,
  type Tuned,
  withOurQueues,
} from "../state/live-values";
import type { RecordedSettings } from "../state/stack-state";
import { clusterRequest, clusterTags, diskKeyAt } from "./cluster-request";
import { databaseOf, databaseSections, metastorePasswords } from "./database-sections";
import type { FileSystem, Foundation } from "./foundation";
import { recordedKinds } from "./kind-changes";

/** Stands for a value that a preview does not know yet. It equals no stored value, and so counts as a change. */
export const UNKNOWN = "[not known yet]";

export interface ClusterSpec {
  checked: ValidatedSettings;
  /** All of the request that no operation can change afterwards, but for the name. */
  // Not in the request's own type, which would bring Pulumi's types into the `./history` entry.
  fixed: { storageProfile: { storageaccounts: object[] }; clusterDefinition: { configurations: unknown } };
  live: LiveValues & Tuned;
  /** The part of `live` that the create request carries. */
  requested: LiveValues;
  clusterId: string;
  location: string;
  /** A digest of what the lake's firewall and our security group are made for. */
  network: string;
  gatewayUsername: string;
  /** `host/database`, where the user names one. */
  ambariDatabase?: string;
  /** The metastores' passwords, which are among the sections of `live`. */
  passwords: SectionValues;
  /** The server that we create for Ambari's databases. */
  ambariServerId?: string;
  lakeUrl: string;
  further: FileSystem<string>[];
  settings: RecordedSettings;
  /** The values of `live`'s sections, as a report may show them, and the record of each kind of app. */
  shownValues: SectionValues;
}

export function shownText(value: unknown): string {
  if (isDeferred(value)) return shown(value as Deferred);
  if (Array.isArray(value)) return `[${value.map(shownText).join(", ")}]`;
  if (!isMap(value)) return value === undefined ? "not set" : `${value as string}`;
  const entries = Object.entries(value).map(([key, item]) => `${key}: ${shownText(item)}`);
  return `{ ${entries.join(", ")} }`;
}

export const shownValuesOf = (checked: ValidatedSettings, sections: Sections): SectionValues => ({
  ...resolved(withOurQueues(sections, ourQueueValues(checked)), shownText),
  ...recordedKinds(checked.plan),
});

/** What can change on a running cluster, and the part of it that a create request carries. */
export function liveParts(
  checked: ValidatedSettings,
  foundation: Foundation,
): Record<"live" | "requested", { sections: Sections } & Record<string, unknown>> {
  const { settings } = checked;
  const { gatewayPassword, gatewayUsers, diskEncryptionKey, scriptActions, autoscale, monitor } = settings;
  const capacity = autoscale ? { autoscale: autoscaleBody(autoscale) } : { workers: startingWorkers(settings) };
  const passwords = metastorePasswords(settings, foundation);
  const live = {
    gatewayPassword,
    gatewayUsers,
    diskKey: diskEncryptionKey && diskKeyAt(diskEncryptionKey.url),
    tags: clusterTags(checked),
    scriptActions,
    capacity,
    sections: mergedSections(liveSections(checked), passwords),
    burstQueue: ourQueueValues(checked),
    monitor: monitor && { workspaceId: monitor.workspaceId, primaryKey: settings.monitorWorkspaceKey },
  } satisfies Record<Concern | keyof Tuned, unknown>;
  const sections = mergedSections(liveSections({ sections: requestedSections(checked) }), passwords);
  return { live, requested: { ...requestedPart(live), sections } };
}

/** Stored stacks hold its digest. If the same settings come to give another, `withTodaysDigest` must know the old one. */
function fixedPart(checked: ValidatedSettings, foundation: Foundation): ClusterSpec["fixed"] {
  const { location, identity, zones, properties } = clusterRequest(checked, foundation);
  const { clusterDefinition, computeProfile, diskEncryptionProperties: encryption, ...others } = properties;
  const { gatewayUsers, gatewayUsername } = checked.settings;
  const live = { targetInstanceCount: undefined, autoscaleConfiguration: undefined, scriptActions: undefined };
  const fixed = {
    ...others,
    clusterDefinition: { ...clusterDefinition, configurations: databaseSections(checked.settings, foundation) },
    roles: computeProfile.roles.map((role) => ({ ...role, ...live })),
    diskEncryptionProperties: encryption && { ...encryption, keyVersion: undefined },
    // A cluster keeps its way of signing in for life.
    gatewayUsername: gatewayUsers ? undefined : gatewayUsername,
    resourceGroupId: foundation.resourceGroupId,
    location,
    identities: identity.userAssignedIdentities,
    zones,
  };
  return fixed;
}

export const settingDigest = (value: unknown): string => sha256(canonical(value) ?? "");

export function recordedSettings(settings: Settings, resolve: Resolver): RecordedSettings {
  const compared = (key: keyof Settings): unknown =>
    key === "configurations"
      ? withTrimmedAccessLists(resolved(settings.configurations, resolve))
      : resolved(settings[key], resolve);
  const recorded = (key: keyof Settings): RecordedSettings[string] => ({
    shown: shownText(settings[key]),
    digest: settingDigest(compared(key)),
  });
  return Object.fromEntries(chosenKeys(settings).map((key) => [key, recorded(key)]));
}

export const networkDigest = (settings: Pick<Settings, "privateLink" | "outboundOnly">, subnetId?: string): string =>
  digestOf({ subnetId, inbound: !settings.privateLink && !settings.outboundOnly });

export function clusterSpec(checked: ValidatedSettings, foundation: Foundation, resolve: Resolver): ClusterSpec {
  const { settings } = checked;
  const { resourceGroupId, defaultName, location, subnetId, lake, further, databases } = resolved(foundation, resolve);
  const { live, requested } = liveParts(checked, foundation);
  const ambari = settings.ambariDatabase === true ? undefined : databaseOf(settings, foundation, "ambariDatabase");
  const name = resolved(settings.clusterName, resolve) ?? defaultName;
  return {
    checked,
    fixed: resolved(fixedPart(checked, foundation), resolve),
    ...(resolved<object>({ live, requested }, resolve) as Pick<ClusterSpec, "live" | "requested">),
    clusterId: `${resourceGroupId}/providers/Microsoft.HDInsight/clusters/${name}`,
    location,
    network: networkDigest(settings, subnetId),
    ambariDatabase: ambari && resolved([ambari.host, ambari.database], resolve).join("/"),
    gatewayUsername: resolved(settings.gatewayUsername, resolve),
    passwords: resolved(metastorePasswords(settings, foundation), resolve),
    ambariServerId: databases.ambariDatabase?.serverId,
    lakeUrl: `abfss://${lake.name}@${lake.host}/`,
    further,
    // The region in force may come from the provider.
    settings: recordedSettings({ ...settings, ...(location && { location }) }, resolve),
    shownValues: shownValuesOf(checked, live.sections),
  };
}
