// The one reader of Pulumi's state, for the program and the commands. No other file knows the earlier formats.
import { scryptSync } from "node:crypto";
import { isMap } from "../input/deferred";
import { digestOf, type Journal, type LiveValues, mergedSections, type SectionValues } from "./live-values";
import {
  type Child,
  type Creation,
  type Creations,
  type Deployment,
  type Failure,
  type FirstLook,
  FORMAT,
  type LakeOwnership,
  type Ownership,
  type StackState,
  type StorageAccess,
  withCreatedKey,
  withSentPasswords,
} from "./stack-state";

/** A resource as `pulumi stack export` has it. */
export interface StoredResource {
  urn: string;
  delete?: boolean;
  pendingReplacement?: boolean;
  inputs?: unknown;
  outputs?: unknown;
}

export const COMPONENT_TYPE = "hdinsight-spark:index:SparkCluster";
export const CLUSTER_TYPE = "azure-native:hdinsight:Cluster";
export const stepType = (step: string): string => `pulumi-nodejs:dynamic/hdinsight-spark:${step}`;

const CHILD_TYPES: Record<Child, string> = {
  rg: "resources:ResourceGroup",
  lake: "storage:StorageAccount",
  filesystem: "storage:BlobContainer",
  identity: "managedidentity:UserAssignedIdentity",
  vnet: "network:VirtualNetwork",
  subnet: "network:Subnet",
  "hive-sql": "sql:Server",
  "hive-azure": "sql:FirewallRule",
  "hive-subnet": "sql:VirtualNetworkRule",
  "ambari-sql": "sql:Server",
  "ambari-azure": "sql:FirewallRule",
  "ambari-subnet": "sql:VirtualNetworkRule",
  cluster: "hdinsight:Cluster",
  "gateway-endpoint": "network:PrivateEndpoint",
  "headnode-endpoint": "network:PrivateEndpoint",
};

const ROLE_SUFFIX = /^(lake-owner|key-user|storage-[a-z\d]+-(owner|.+-(read|write)))$/;

/** Pulumi marks a secret with this key and value. An export holds it as JSON text, and the engine sends it as it is. */
const isSealed = (value: unknown): value is { plaintext?: string; value?: unknown } =>
  isMap(value) && value["4dabf18193072939515e22adb298388d"] === "1b47061264138c4ac30d75fd1eb44270";

export function unsealed(value: unknown): unknown {
  if (isSealed(value)) return unsealed(value.plaintext === undefined ? value.value : JSON.parse(value.plaintext));
  if (Array.isArray(value)) return value.map(unsealed);
  return isMap(value) ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, unsealed(item)])) : value;
}

const isSealedAt = (tree: unknown, [key, ...rest]: string[]): boolean =>
  isSealed(tree) || (key !== undefined && isMap(tree) && isSealedAt(tree[key], rest));

function parsed<T>(text: string | undefined): T | undefined {
  const value = text === undefined ? undefined : (JSON.parse(text) as T & { format?: number });
  if ((value?.format ?? 0) <= FORMAT) return value;
  throw new Error(`It was written by a later release (format ${value!.format}). Upgrade hdinsight-spark.`);
}

/** These read one step's own input or output. */
export const creationsIn = (text?: string): Creations => parsed<Creations>(text) ?? {};
export const journalIn = (text?: string): Journal | undefined => parsed<Journal>(text);
export function ownershipIn(inputs: {
  ownership?: Ownership;
  holdings?: LakeOwnership;
  storageAccess?: StorageAccess;
}): Ownership {
  return inputs.ownership ?? { lake: inputs.holdings, access: inputs.storageAccess };
}

type Account = NonNullable<StackState["formerAccounts"]>[number] & { isDefault?: boolean };
type PreflightOutputs = Partial<Record<keyof Creation | "creations" | "fingerprint" | "failed", string>>;
type ComponentOutputs = Pick<StackState, "clusterName" | "lakeUrl" | "running"> & { deployed?: string };

interface ClusterOutputs {
  identity?: { userAssignedIdentities?: object };
  properties?: StackState["cluster"] & {
    storageProfile?: { storageaccounts?: Account[] };
    diskEncryptionProperties?: { keyVersion?: string };
  };
}

/** Formats 1 and 2 had the parts of a request as outputs of their own. */
function formerCreation(old: PreflightOutputs, baselineDigest?: string, upgradedDate?: string): Creation {
  const { fingerprint, failed, clusterId, location, network, ambariDatabase, requested, successorOf } = old;
  const digests = [fingerprint, baselineDigest, failed].filter(Boolean).join(" ");
  return {
    serial: 0,
    generation: 1,
    trigger: scryptSync(digests, "hdinsight-spark", 16).toString("hex"),
    fixed: fingerprint!,
    ...({ clusterId, location, network } as Pick<Creation, "clusterId" | "location" | "network">),
    ambariDatabase,
    requested: JSON.parse(requested!) as LiveValues,
    successorOf,
    upgradedDate,
  };
}

function deploymentIn({ deployed, lakeUrl }: ComponentOutputs): Deployment | undefined {
  // Format 1 kept no record of its settings, and format 2 had a digest beside each value.
  const found = parsed<Deployment & { sections?: SectionValues<{ shown: string }> }>(deployed);
  if (!found) return lakeUrl === undefined ? undefined : { shownValues: {} };
  const sections = Object.entries(found.sections ?? {}).map(([section, values]) => {
    return [section, Object.fromEntries(Object.entries(values).map(([key, { shown }]) => [key, shown]))] as const;
  });
  const { settings, shownValues = Object.fromEntries(sections), createdDate } = found;
  return { settings, shownValues, createdDate };
}

/** The journal of a cluster of format 1 or 2 lacks the metastores' passwords. */
function withFormerPasswords(state: StackState): StackState {
  const { accepted, previous, journal } = state;
  const { sentPasswords } = [accepted, previous].find((one) => one?.upgradedDate === journal?.createdDate) ?? {};
  return { ...state, journal: journal && withSentPasswords(journal, sentPasswords) };
}

/** The state of one component. `urns` are its own, and those that it had before. */
export function readState(all: StoredResource[], urns: string[]): StackState {
  const resources = all.filter((resource) => !resource.delete);
  const first = (candidates: string[]): StoredResource | undefined =>
    candidates.flatMap((urn) => resources.filter((resource) => resource.urn === urn))[0];
  // A child's URN has its type after its parent's, and its name starts with its parent's.
  const startsOf = (type: string): string[] =>
    urns.map((urn) => `${urn.replace(/^(?:.*?::){2}.*?(?=::)/, (start) => `${start}$${type}`)}-`);
  const child = (suffix: string, type: string): StoredResource | undefined =>
    first(startsOf(type).map((start) => start + suffix));
  const outputs = <T>(resource?: StoredResource): T | undefined => resource && (unsealed(resource.outputs ?? {}) as T);
  const step = <T = Record<string, string | undefined>>(suffix: string, name: string): T | undefined =>
    outputs<T>(child(suffix, stepType(name)));

  const component = outputs<ComponentOutputs>(first(urns)) ?? {};
  const cluster = outputs<ClusterOutputs>(child("cluster", CLUSTER_TYPE));
  const { createdDate, provisioningState, storageProfile, diskEncryptionProperties } = cluster?.properties ?? {};
  const preflight = step<PreflightOutputs>("preflight", "Preflight");
  const isFormer = preflight?.creations === undefined && preflight?.fingerprint !== undefined;
  const { accepted, previous, isOff, naming, workedDate }: Creations = isFormer
    ? { accepted: formerCreation(preflight, step("baseline", "Baseline")?.digest, createdDate) }
    : creationsIn(preflight?.creations);
  const deployment = deploymentIn(component);
  const { shown = "spark2-defaults" } = (accepted?.settings ?? deployment?.settings)?.sparkSection ?? {};
  const tuning = child("tuning", stepType("Tuning")) ?? child("tuning", stepType("ExistingTuning"));
  const children = Object.entries(CHILD_TYPES).flatMap(([suffix, type]) => {
    const found = outputs<object>(child(suffix, `azure-native:${type}`));
    return found ? [[suffix, found] as const] : [];
  });
  // Another component's name may start with ours, so the rest of a role's name must be one that we give.
  const roles = startsOf("azure-native:authorization:RoleAssignment").flatMap((start) =>
    resources
      .filter(({ urn }) => urn.startsWith(start) && ROLE_SUFFIX.test(urn.slice(start.length)))
      .map((role) => [role.urn.slice(start.length), outputs<NonNullable<StackState["roles"]>[string]>(role)!] as const)
      .filter(([, role]) => role.id && role.principalId && role.roleDefinitionId),
  );
  const stack = outputs<{ clusterName?: string; plan?: { expectedApps?: unknown } }>(
    resources.find(({ urn }) => urn.includes("::pulumi:pulumi:Stack::")),
  );
  const home = parsed<StackState["notebooksOf"]>(step("notebooks", "Notebooks")?.home);
  const note = step<{ kept: boolean; metastoreId?: string }>("lake-note", "LakeNote");
  const hasMetastore = children.some(([suffix]) => suffix === "hive-sql");
  const identityIds = Object.keys(cluster?.identity?.userAssignedIdentities ?? {});
  return withFormerPasswords({
    ...{ accepted, previous, isOff, naming, workedDate, deployment },
    ...{ clusterName: component.clusterName, lakeUrl: component.lakeUrl, running: component.running },
    cluster: cluster && {
      createdDate,
      provisioningState,
      identityIds,
      diskKeyVersion: diskEncryptionProperties?.keyVersion,
    },
    journal: journalIn(outputs<{ journal?: string }>(tuning)?.journal),
    failure: parsed<Failure>(step("failure", "Failure")?.failure),
    firstLook: parsed<FirstLook>(step("first-look", "FirstLook")?.look),
    notebooksOf: home && {
      clusterId: home.clusterId,
      createdDate: home.createdDate,
      gatewayUsername: home.gatewayUsername,
    },
    notebooksAwaitReplacement: child("notebooks", stepType("Notebooks"))?.pendingReplacement,
    disposesOfData: note && (!note.kept || (hasMetastore && !note.metastoreId)),
    claimedDatabase: step("leftovers", "Leftovers")?.claim,
    hasPreflight: preflight !== undefined,
    roles: Object.fromEntries(roles),
    dataAccess: step<StackState["dataAccess"]>("data-access", "DataAccess"),
    children: Object.fromEntries(children),
    ids: resources.flatMap((resource) => outputs<{ id?: string }>(resource)?.id?.toLowerCase?.() ?? []),
    tuning: tuning && { inputs: unsealed(tuning.inputs), isSecret: (...path) => isSealedAt(tuning.inputs, path) },
    formerSparkSection: accepted && !naming ? shown : undefined,
    formerAccounts: isFormer ? (storageProfile?.storageaccounts ?? []).filter((one) => !one.isDefault) : undefined,
    exportedApps: stack?.clusterName === component.clusterName ? stack?.plan?.expectedApps : undefined,
  });
}

/** What a job of each kind sets, by the kind's name. Only the component of a stack with `apps` stores it. */
export const appSparkConfOf = (component: StoredResource): SectionValues | undefined =>
  (unsealed(component.outputs ?? {}) as { appSparkConf?: SectionValues }).appSparkConf;

interface WantedCluster {
  fixed: {
    storageProfile: { storageaccounts: object[] };
    clusterDefinition: { configurations: unknown };
    diskEncryptionProperties?: object;
  };
  requested: LiveValues;
  further: Record<"host" | "name" | "accountId", string>[];
  passwords: SectionValues;
  gatewayUsername: string;
}

/** Formats 1 and 2 had each account of `additionalStorage` in their digest, and the metastores' passwords. */
function formerDigests({ fixed, further, passwords }: WantedCluster, formerAccounts: Account[]): string[] {
  const [lake] = fixed.storageProfile.storageaccounts;
  const inSettings = further.map(({ host, name, accountId }) => ({
    name: host,
    fileSystem: name,
    resourceId: accountId,
  }));
  const configurations = mergedSections(fixed.clusterDefinition.configurations as SectionValues, passwords);
  const clusterDefinition = { ...fixed.clusterDefinition, configurations };
  return [inSettings, formerAccounts].map((accounts) => {
    const others = accounts.map(({ name, fileSystem, resourceId }) => ({
      ...lake,
      isDefault: false,
      name,
      fileSystem,
      resourceId,
    }));
    return digestOf({ ...fixed, clusterDefinition, storageProfile: { storageaccounts: [lake, ...others] } });
  });
}

/**
 * Releases had the disk key's version in their digest. This gives the wanted cluster as they would have stored it, with
 * each version that it may have been created with: today's, Azure's, and that in the record of its settings.
 */
function withFormerKeys(wanted: WantedCluster, creation: Creation, state: StackState): WantedCluster[] {
  const { fixed, requested } = wanted;
  const { diskKey } = requested;
  if (!diskKey) return [wanted];
  const recorded = (creation.settings ?? state.deployment?.settings)?.diskEncryptionKey?.shown ?? "";
  const versions = [diskKey.keyVersion, state.cluster?.diskKeyVersion, /\/keys\/[^/]+\/(\w+)/i.exec(recorded)?.[1]];
  return versions.flatMap((keyVersion) =>
    keyVersion
      ? {
          ...wanted,
          fixed: { ...fixed, diskEncryptionProperties: { ...fixed.diskEncryptionProperties, keyVersion } },
          requested: { ...requested, diskKey: { ...diskKey, keyVersion } },
        }
      : [],
  );
}

function asOfToday(creation: Creation, wanted: WantedCluster, state: StackState): Creation {
  const { formerAccounts } = state;
  const { passwords, gatewayUsername } = wanted;
  const match = withFormerKeys(wanted, creation, state).find((one) =>
    (formerAccounts ? formerDigests(one, formerAccounts) : [digestOf(one.fixed)]).includes(creation.fixed),
  );
  if (!match) return creation;
  const requested = withCreatedKey(creation.requested, match.requested.diskKey);
  const known = { ...creation, fixed: digestOf(wanted.fixed), requested };
  if (!formerAccounts) return known;
  return { ...known, gatewayUsername, sentPasswords: passwords, requested: withSentPasswords(requested, passwords) };
}

/** Where an earlier release's digest stands for the wanted cluster, this puts today's in its place. */
export function withTodaysDigest(state: StackState, wanted: WantedCluster): StackState {
  const [accepted, previous] = [state.accepted, state.previous].map((one) => one && asOfToday(one, wanted, state));
  const { journal } = state;
  const tuned = accepted?.successorOf === journal?.createdDate ? previous : accepted;
  const completed = journal && withCreatedKey(journal, tuned?.requested.diskKey);
  return withFormerPasswords({ ...state, accepted, previous, journal: completed });
}
