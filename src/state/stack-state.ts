// What a stack has stored about its cluster, in today's format. read-state.ts reads it, and knows the earlier formats.
import {
  type DiskKey,
  type Journal,
  type LiveValues,
  mergedSections,
  type SectionValues,
  type Tuned,
} from "./live-values";

export const FORMAT = 3;

/** The settings that are not at their defaults, with no secret in clear. */
export type RecordedSettings = Record<string, { shown: string; digest: string }>;

/** The 3 of spark3-defaults, for each family of sections that share a number. */
export type SectionNumbers = Record<"spark" | "thrift" | "livy", string>;

export interface Naming {
  numbers: SectionNumbers;
  /** Ambari showed it, a cluster was created with it, or Azure refused the other by name. */
  known: (keyof SectionNumbers)[];
}

/** A create request that has passed the checks. */
export interface Creation {
  clusterId: string;
  location: string;
  /** A digest of what the lake's firewall and our security group are made for. */
  network: string;
  /** `host/database`, where the user names one. */
  ambariDatabase?: string;
  /** Counts the stack's clusters. Those of formats 1 and 2 have 0. */
  serial: number;
  /** Pulumi replaces the cluster when this changes. */
  trigger: string;
  /** The digest of all that is fixed at creation. */
  fixed: string;
  requested: LiveValues;
  generation: number;
  gatewayUsername?: string;
  /** The metastores' passwords as a cluster of format 1 or 2 got them. Its journal lacks them. */
  sentPasswords?: SectionValues;
  settings?: RecordedSettings;
  /** The `createdDate` of the cluster before this one. A date tells one cluster from the next of the same name. */
  successorOf?: string;
  /** The date of a cluster of format 1 or 2, whose private endpoints have no date in their trigger. */
  upgradedDate?: string;
}

/** The Preflight step stores these. */
export interface Creations {
  accepted?: Creation;
  /** The one before. Its cluster exists until Pulumi has deleted it, so the change can still be taken back. */
  previous?: Creation;
  /** The cluster was cleared for deletion, and none is to follow. */
  isOff?: boolean;
  /** The names of the sections in the last request, and what is known of them. */
  naming?: Naming;
  /** The date of the last cluster that was healthy when it was cleared for deletion. A failed deletion hides that. */
  workedDate?: string;
}

/** The last deployment that finished. The component stores it. */
export interface Deployment {
  settings?: RecordedSettings;
  /** With `apps`, also a section `apps.NAME` for each kind, which the cluster does not have. */
  shownValues: SectionValues;
  createdDate?: string;
}

/** The names to try next, after Azure's error on the request of this number. */
export interface Failure {
  serial: number;
  naming: Naming;
}

/** ARM ids. */
export interface LakeOwnership {
  retained: boolean;
  /** Our resource group, storage account, file system and metastore's server. */
  owned: string[];
  /** Those of them that Pulumi would delete. */
  disposable: string[];
  /** What the settings name as existing. */
  existing: string[];
}

/** ARM ids. */
export interface StorageAccess {
  identity: string;
  ownsIdentity: boolean;
  /** The accounts that the cluster uses, and where we give its identity a role. */
  accounts: string[];
  grantedOn: string[];
}

export interface Ownership {
  lake?: LakeOwnership;
  access?: StorageAccess;
}

/** The Azure resources that a cluster is built on, and the cluster, by the end of their names. */
export type Child =
  | ("rg" | "lake" | "filesystem" | "identity" | "vnet" | "subnet" | "cluster")
  | `${"hive" | "ambari"}-${"sql" | "azure" | "subnet"}`
  | `${"gateway" | "headnode"}-endpoint`;

interface StoredChild {
  id?: string;
  location?: string;
  addressPrefix?: string;
  publicNetworkAccess?: string;
  networkRuleSet?: { defaultAction?: string; virtualNetworkRules?: unknown[] };
  properties?: { networkProperties?: { resourceProviderConnection?: string } };
}

/** The versions in Ambari when the stack first met a cluster that others own. */
export type FirstLook = Pick<Journal, "clusterId" | "createdDate" | "seen" | "burstSeen">;

export interface StackState extends Creations {
  /** The cluster that Pulumi has in its state. */
  cluster?: { createdDate?: string; provisioningState?: string; identityIds?: string[]; diskKeyVersion?: string };
  journal?: Journal;
  deployment?: Deployment;
  /** These three are the component's outputs, as the last run that ended well left them. */
  clusterName?: string;
  lakeUrl?: string;
  running?: boolean;
  failure?: Failure;
  /** Only a stack with `existingCluster` has it. */
  firstLook?: FirstLook;
  /** The cluster whose notebooks are saved when Pulumi deletes the Notebooks step. */
  notebooksOf?: { clusterId: string; createdDate: string; gatewayUsername: string };
  /** A `--replace` has deleted that step, and then failed. Only a state migration is shown this. */
  notebooksAwaitReplacement?: boolean;
  /** The last run had `retainLake: false`, even if it did not finish. */
  disposesOfData?: boolean;
  /** The id of the Ambari database that the stack last set out to create. */
  claimedDatabase?: string;
  hasPreflight?: boolean;
  /** The role assignments of the cluster's identity, by the end of their names. */
  roles?: Record<string, Record<"id" | "principalId" | "roleDefinitionId", string>>;
  /** What the step for `lakeAccess` and `protectData` last did. */
  dataAccess?: { fileSystem: string; lakeAccess: Record<"principalId" | "access", string>[]; locked: string[] };
  children: Partial<Record<Child, StoredChild>>;
  /** The ARM ids of the resources in the state, in lower case. */
  ids: string[];
  /** What the tuning step was last given. A program does not always get to see inputs, and a command does. */
  tuning?: { inputs: unknown; isSecret: (...path: string[]) => boolean };
  /** What Spark's section was called in a request that is stored without `naming`. */
  formerSparkSection?: string;
  /** The further accounts of a cluster whose `accepted.fixed` is a digest of format 1 or 2. */
  formerAccounts?: Record<"name" | "fileSystem" | "resourceId", string>[];
  /** The `expectedApps` in the plan that a stack of format 1 exports, in place of a record of its settings. */
  exportedApps?: unknown;
}

export const storedText = (value: Creations | Deployment): string => JSON.stringify({ format: FORMAT, ...value });

/** A release that could not rotate the disk key kept none in its journal, so that is still the one of the creation. */
export const withCreatedKey = <T extends object>(live: T, diskKey?: DiskKey): T =>
  diskKey ? { diskKey, ...live } : live;

/** Puts in the passwords that a cluster was created with, where nothing later has replaced them. */
export const withSentPasswords = <T extends Tuned>(live: T, sent: SectionValues = {}): T => ({
  ...live,
  sections: mergedSections(sent, live.sections),
});
