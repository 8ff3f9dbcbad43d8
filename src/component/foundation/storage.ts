import * as storage from "@pulumi/azure-native/storage";
import type { storage as inputs } from "@pulumi/azure-native/types/input";
import * as pulumi from "@pulumi/pulumi";
import { nameOf } from "../../lifecycle/arm-id";
import type { FileSystem as AnyFileSystem } from "../../lifecycle/foundation";
import { LAKE_PROPERTIES } from "../../lifecycle/run-needs";
import type { Settings } from "../../settings/parse-settings";
import { firewallEntries } from "../../settings/values/address-ranges";
import { namesFileSystem } from "../../settings/values/storage-address";
import { knownValue, runtime } from "../engine/internals";
import { Step } from "../engine/step-resource";
import { oncePassed, reportedName, toInputs } from "../inputs";
import type { Network } from "./network";
import { type Located, type Placement, reachableGroup, subscriptionOf } from "./placement";
import {
  awaitOpening,
  connectPrivately,
  type Endpoints,
  hasEndpoint,
  keptChild,
  mayClose,
  NO_ENDPOINTS,
  recordsOf,
  runsOutbound,
} from "./private-endpoints";

type FileSystem = AnyFileSystem<pulumi.Output<string>>;

export interface Lake extends FileSystem {
  account?: storage.StorageAccount;
  container?: storage.BlobContainer;
  additional: FileSystem[];
  endpoints: Endpoints;
}

function addressOf(placement: Placement, found: pulumi.Output<Located>): FileSystem {
  const subscription = found.apply(({ subscriptionId }) => pulumi.output(subscriptionId ?? subscriptionOf(placement)));
  return {
    accountId: pulumi.interpolate`/subscriptions/${subscription}/resourceGroups/${found.resourceGroup}/providers/Microsoft.Storage/storageAccounts/${found.account}`,
    host: pulumi.interpolate`${found.account}.dfs.${placement.cloud.storageSuffix}`,
    name: found.apply(({ fileSystem }) => fileSystem ?? ""),
  };
}

function firewall(settings: Settings, network?: Network): inputs.NetworkRuleSetArgs {
  // Written out in both cases: Azure keeps a firewall that an update merely leaves out, and reports empty lists.
  if (!network) return { defaultAction: "Allow", virtualNetworkRules: [], ipRules: [] };
  const ipRules = pulumi
    .output(toInputs(settings.clientAddressRanges))
    .apply((ranges) => ranges.flatMap(firewallEntries).map((iPAddressOrRange) => ({ iPAddressOrRange })));
  // HDInsight is one of the trusted services that the bypass lets in.
  return {
    defaultAction: "Deny",
    bypass: "AzureServices",
    virtualNetworkRules: [{ virtualNetworkResourceId: network.subnetId }],
    ipRules,
  };
}

const accountNameFor = ({ unique }: Placement, { storageAccountName }: Settings): pulumi.Input<string> =>
  toInputs(storageAccountName) ?? pulumi.interpolate`lake${unique}`;

/** It names no subnet, so that needs no service endpoint. */
const CLOSED_FIREWALL: inputs.NetworkRuleSetArgs = {
  defaultAction: "Deny",
  bypass: "AzureServices",
  virtualNetworkRules: [],
  ipRules: [],
};

const CLOSES_LATER =
  "privateData: the lake stays open in this run, since the old cluster is not private. The next pulumi up closes it.";

/** The account that the state has and this run keeps, and whether the run closes it or opens it. */
interface KeptAccount {
  id: string;
  change?: "close" | "close later" | "open";
  publicNetworkAccess?: string;
}

async function keptAccount(placement: Placement, settings: Settings): Promise<KeptAccount | undefined> {
  const { id, publicNetworkAccess, networkRuleSet } = (await keptChild(placement, "lake")) ?? {};
  if (!id) return undefined;
  const name = toInputs(settings.storageAccountName);
  if (name && (await knownValue(pulumi.output(name)).catch(() => undefined)) !== nameOf(id)) return undefined;
  const isClosed = publicNetworkAccess === "Disabled";
  const state = await placement.state;
  const closing = state.cluster && !runsOutbound(state) ? "close later" : "close";
  if (settings.privateData) return { id, change: isClosed ? undefined : closing };
  // One that somebody else has closed stays closed. A first run may have stopped before the endpoints.
  const isAsCreated = networkRuleSet?.defaultAction === "Deny" && !networkRuleSet.virtualNetworkRules?.length;
  const isOurDoing = hasEndpoint(placement, state, "blob") || (!state.accepted && isAsCreated);
  return { id, publicNetworkAccess, change: isClosed && isOurDoing ? "open" : undefined };
}

function connectLake(
  placement: Placement,
  settings: Settings,
  network: Network | undefined,
  id: pulumi.Output<string>,
): Endpoints {
  if (!settings.privateData) return NO_ENDPOINTS;
  return (["blob", "dfs"] as const).reduce(
    (earlier, zone) =>
      connectPrivately(placement, settings, network!, { zone, targets: [{ label: zone, id }], earlier }),
    NO_ENDPOINTS,
  );
}

/** An account of ours, or of the user's. */
interface Account {
  account?: storage.StorageAccount;
  endpoints: Endpoints;
  /** Settles once a cluster can do without the endpoints that this run deletes. */
  opened?: Promise<void>;
}

function createAccount(
  placement: Placement,
  settings: Settings,
  network: Network | undefined,
  options: pulumi.CustomResourceOptions,
): Account {
  const kept = keptAccount(placement, settings);
  const [records, resolveRecords] = pulumi.deferredOutput<string[]>();
  const access = kept.then(async (found) => {
    // Azure keeps a value that an update leaves out.
    if (!settings.privateData) return found?.change === "open" ? "Enabled" : undefined;
    if (found?.change === "close later") return void (await pulumi.log.warn(CLOSES_LATER, placement.parent));
    return found?.change !== "close" || (await mayClose(placement, settings, found.id, records))
      ? "Disabled"
      : undefined;
  });
  // The runs after an opening leave the value out again, which is no change.
  const keepOpen: pulumi.ResourceTransform = async ({ props, opts }) =>
    (await kept)?.publicNetworkAccess === "Enabled"
      ? { props, opts: { ...opts, ignoreChanges: [...(opts.ignoreChanges ?? []), "publicNetworkAccess"] } }
      : undefined;
  const account = new storage.StorageAccount(
    `${placement.name}-lake`,
    {
      ...placement.commonArgs,
      accountName: accountNameFor(placement, settings),
      kind: "StorageV2",
      sku: { name: settings.storageSku },
      ...LAKE_PROPERTIES,
      publicNetworkAccess: access,
      networkRuleSet: settings.privateData
        ? access.then((closed) => (closed ? CLOSED_FIREWALL : firewall(settings, network)))
        : firewall(settings, network),
    },
    {
      ...options,
      // A derived name is chosen once: renaming the stack must not start a new lake.
      ignoreChanges: settings.storageAccountName ? [] : ["accountName"],
      transforms: runtime().getEngine() ? [keepOpen] : [],
    },
  );
  // An account that waits for its endpoints cannot give them its id, so there they take it from the state.
  const id = pulumi.output(kept).apply((found) => pulumi.output(found?.change === "close" ? found.id : account.id));
  const endpoints = connectLake(placement, settings, network, id);
  resolveRecords(recordsOf(endpoints));
  const opened = kept.then(async (found) => {
    if (!found || settings.privateData || !hasEndpoint(placement, await placement.state, "blob")) return;
    // One that has never been closed reports nothing.
    const reported = account.publicNetworkAccess.apply((value) => value ?? "Enabled");
    await awaitOpening(placement, settings, { id: found.id, access: reported });
  });
  return { account, endpoints, opened };
}

/** An existing account is never changed, so it only gets endpoints. */
function reachAccount(
  placement: Placement,
  settings: Settings,
  network: Network | undefined,
  id: pulumi.Output<string>,
): Account {
  const endpoints = connectLake(placement, settings, network, id);
  const warning =
    "privateData: this run deletes the stack's private endpoints for the lake, and does not open existingLake. " +
    "Make sure that the cluster has another way to it.";
  void placement.state.then(
    async (state) => {
      if (endpoints === NO_ENDPOINTS && hasEndpoint(placement, state, "blob"))
        await pulumi.log.warn(warning, placement.parent);
    },
    // Every resource's `dependsOn` reports it.
    () => undefined,
  );
  return { endpoints };
}

export function createLake(placement: Placement, settings: Settings, network?: Network): Lake {
  const { lake: found, additional: further } = placement.storage;
  const additional = further.map((located) => addressOf(placement, located));
  const existing = found && addressOf(placement, found);
  const kept = { ...placement.afterChecksOptions, retainOnDelete: settings.retainLake, deleteBeforeReplace: false };
  const { account, endpoints, opened } = existing
    ? reachAccount(placement, settings, network, existing.accountId)
    : createAccount(placement, settings, network, kept);
  // Whatever uses the file system takes its name, and so comes after the endpoints' records and goes before them.
  const onceReached = (name: pulumi.Output<string>): pulumi.Output<string> =>
    pulumi.all([name, ...endpoints.zoneGroups.map(({ urn }) => urn)]).apply(([known]) => known!);
  if (existing && namesFileSystem(settings.existingLake!))
    return { ...existing, name: onceReached(existing.name), additional, endpoints };

  const accountId = account?.id ?? existing!.accountId;
  const accountName = account ? reportedName(account, accountNameFor(placement, settings)) : found!.account;
  const containerName = toInputs(settings.fileSystemName) ?? pulumi.interpolate`spark-${placement.unique}`;
  const container = new storage.BlobContainer(
    `${placement.name}-filesystem`,
    {
      resourceGroupName: found
        ? reachableGroup(
            placement,
            "existingLake",
            accountId,
            "Create a file system in that account yourself, and name it in existingLake.",
          )
        : placement.commonArgs.resourceGroupName,
      accountName,
      containerName,
      publicAccess: "None",
    },
    {
      ...kept,
      // In our own account it follows the account, which has waited for the checks.
      ...(opened && { dependsOn: oncePassed(opened) }),
      ignoreChanges: settings.fileSystemName ? [] : ["containerName"],
    },
  );
  const host = pulumi.interpolate`${accountName}.dfs.${placement.cloud.storageSuffix}`;
  const name = onceReached(reportedName(container, containerName));
  return { account, container, accountId, host, name, additional, endpoints };
}

/** Leaves a note for `pulumi destroy`, which runs no program. */
export function createLakeNote(
  { name, parent, steps: provider }: Placement,
  { retainLake }: Settings,
  { accountId, container }: Lake,
  { lakeUrl, metastoreId }: { lakeUrl: pulumi.Output<string>; metastoreId?: pulumi.Input<string> },
  dependsOn: pulumi.Resource[],
): Step {
  return new Step(
    "LakeNote",
    `${name}-lake-note`,
    { lakeUrl, accountId, kept: retainLake || !container, metastoreId: retainLake ? metastoreId : undefined },
    { parent, provider, dependsOn },
  );
}
