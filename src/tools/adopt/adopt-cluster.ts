// Reads a cluster that others made, with GET calls alone, and derives a stack's settings for it.
import { type Ambari, LoginRefusedError } from "../../clients/ambari/ambari-client";
import { configGroups, currentTags, readVersion } from "../../clients/ambari/configurations";
import { API_VERSION, type Arm, queryArm } from "../../clients/arm/arm-client";
import { signedInUser } from "../../clients/arm/gateway-users";
import { listResources } from "../../clients/arm/resources";
import { connectArm, connectCluster, gatewayHost, PASSWORD_VARIABLE, type StepContext } from "../../clients/connect";
import { RejectedError } from "../../clients/http";
import { nameOf, subscriptionIn } from "../../lifecycle/arm-id";
import { collect, type Problem, refuse } from "../../problems/settings-error";
import { firstFew, quote } from "../../problems/wording";
import { checkSettings, type ValidatedSettings } from "../../settings/check-settings";
import { cloudNamed, regionName } from "../../settings/clouds";
import { CLUSTER_SETTINGS } from "../../settings/groups/cluster-settings";
import { resolveVmSize, successorOfRetiredSize } from "../../settings/values/vm-size";
import { findVmSize } from "../../sizing/vm-sizes";
import type { GatewayUser, SectionValues } from "../../state/live-values";
import { notedValues, readLiveSections } from "../../tuning/existing/ambari-view";
import { misfitOf, readRunningCluster, sizeOf } from "../../tuning/existing/azure-view";
import { readOwnerValues } from "../../tuning/existing/owner-values";
import { type AppsAtOnce, grantedByPlan, grantedToday } from "./app-grants";
import { type Description, descriptionOf, type Metastore, metastoreIn } from "./cluster-description";
import { type Config, keepOwnerValues, type OwnerValue } from "./kept-values";
import { type Remarks, successorSettings, versionOf } from "./successor";

export interface AdoptionRequest {
  /** A cluster to ask Azure about, or a saved answer. */
  source: { id: string; environment: string } | { saved: Description };
  successor: boolean;
  expectedApps: number;
  workerVmSpec?: { cores: number; memoryGiB: number };
  gatewayUsername: string;
  gatewayPassword?: string;
  /** Sign in to the gateway by token. There is then no password. */
  entra?: boolean;
}

export interface Adoption {
  cluster: { id: string; name: string; location: string; version: string };
  /** The `config` of the stack file. */
  config: Config;
  checked: ValidatedSettings;
  /** Null where the live settings were not read, or cannot be counted. */
  today: AppsAtOnce | null;
  planned: AppsAtOnce;
  /** The Spark values that the owner chose, and that the plan by itself would overwrite. */
  ownerValues: OwnerValue[];
  unread: string[];
  successor: Remarks | null;
}

/** Somebody is waiting at a terminal, so a dead address is given up sooner than in a deployment. */
const PATIENCE = { retrySeconds: 20, operationTimeoutMinutes: 1 };

function environmentOf(location: string): string {
  if (/^(usgov|usdod)/.test(location)) return "usgovernment";
  return location.startsWith("china") ? "china" : "public";
}

/** A successor replaces the version, so only the kind must fit. */
function refuseMisfit(cluster: Description, successor: boolean): void {
  if (successor && cluster.properties.clusterDefinition.kind.toLowerCase() === "spark") return;
  const misfit = misfitOf(cluster);
  if (misfit) refuse(nameOf(cluster.id), misfit);
}

async function signIn(
  context: StepContext,
  { gatewayUsername, gatewayPassword, entra }: AdoptionRequest,
  clusterId: string,
  environment: string,
): Promise<Ambari | undefined> {
  if (gatewayPassword === undefined && !entra) return undefined;
  const nothingPlanned = { scriptActions: [], sections: {} };
  const access = { environment, ...PATIENCE };
  return connectCluster(context, { ...nothingPlanned, clusterId, access, gatewayUsername, gatewayPassword })
    .ambari()
    .catch((error: Error) => {
      if (entra)
        refuse(nameOf(clusterId), `${error.message} Without --entra, adopt goes on without the live settings.`);
      const cause =
        error instanceof LoginRefusedError
          ? `Ambari refused the user ${quote(gatewayUsername)} with this password. Check --user and the password`
          : `${error.message} Run this from a machine that reaches the cluster`;
      return refuse(nameOf(clusterId), `${cause}, or give no password to go on without the live settings.`);
    });
}

/** The Reader role does not show a cluster's users, so a successor starts with the one who is known to be among them. */
function ownUser(
  context: StepContext,
  { gatewayUsername }: AdoptionRequest,
  clusterId: string,
  environment: string,
): Promise<GatewayUser> {
  const login = { clusterId, gatewayUsername, access: { environment, ...PATIENCE } };
  return signedInUser(gatewayHost("The gateway", login, context));
}

/** Ambari has today's values. ARM shows a Reader those of the creation, without secrets. */
async function readMetastore(id: string, arm?: Arm, ambari?: Ambari): Promise<Metastore | "unread" | undefined> {
  const tag = ambari && (await currentTags(ambari)).get("hive-site");
  if (ambari && tag) return metastoreIn((await readVersion(ambari, { type: "hive-site", tag })).properties);
  const section =
    arm && (await unlessRejected(queryArm<Record<string, string>>(arm, "GET", `${id}/configurations/hive-site`)));
  // That ARM names none is too little to conclude that there is none.
  return (section && metastoreIn(section)) ?? "unread";
}

function unlessRejected<T>(answer: Promise<T>): Promise<T | undefined> {
  return answer.catch((error: unknown) => {
    if (error instanceof RejectedError) return undefined;
    throw error;
  });
}

/** A script's address and parameters often hold a key, so only its name is shown. */
async function unreadScripts(id: string, arm?: Arm): Promise<string[]> {
  const fix = "Put those that you need under scriptActions.";
  const list = arm && (await unlessRejected(listResources<{ name: string }>(arm, `${id}/scriptActions`, API_VERSION)));
  if (!list) return [`Script actions. ${fix}`];
  const names = firstFew(
    list.map(({ name }) => name),
    10,
  );
  return list.length > 0
    ? [`The addresses and parameters of the script actions ${names}, which may hold keys. ${fix}`]
    : [];
}

function todayOf(
  cluster: Description,
  live: SectionValues,
  request: AdoptionRequest,
  unread: string[],
): AppsAtOnce | null {
  const { workerVmSize, workerCount, autoscale } = sizeOf(cluster);
  const workers = autoscale?.minWorkers ?? workerCount!;
  // The noted values have Hadoop's default for a limit that the section lacks.
  const sections = { ...live, "yarn-site": notedValues(live)["yarn-site"]! };
  const problems: Problem[] = [];
  const today = collect(problems, () =>
    grantedToday(sections, resolveVmSize("worker", workerVmSize, request.workerVmSpec), workers, request.expectedApps),
  );
  unread.push(...problems.map(({ key, message }) => `What apps get today. ${key}: ${message}`));
  return today ?? null;
}

export async function adoptCluster(context: StepContext, request: AdoptionRequest): Promise<Adoption> {
  const { source, expectedApps, workerVmSpec, gatewayUsername } = request;
  const unread: string[] = [];
  let arm: Arm | undefined;
  let cluster: Description;
  if ("saved" in source) {
    cluster = source.saved;
    const { clusterState = "Running" } = cluster.properties;
    const state =
      clusterState === "Running" ? "" : ` Its state was ${clusterState}, so its size may have been changing.`;
    unread.push(`Whether the cluster is still as the file shows it: Azure was not asked.${state}`);
  } else {
    arm = connectArm(context, { environment: source.environment, ...PATIENCE }, source.id, request.gatewayPassword);
    cluster = descriptionOf(await readRunningCluster(arm, source.id, "CLUSTER"), nameOf(source.id));
  }
  refuseMisfit(cluster, request.successor);
  const { workerVmSize } = sizeOf(cluster);
  const isMapped = request.successor && successorOfRetiredSize(workerVmSize) !== undefined;
  if (!workerVmSpec && !findVmSize(workerVmSize) && !isMapped) {
    const fix = "Give its cores and memory with --vm-cores and --vm-memory-gib.";
    refuse(
      nameOf(cluster.id),
      `has workers of ${quote(workerVmSize)}, a VM size that hdinsight-spark does not know. ${fix}`,
    );
  }

  const { id } = cluster;
  const location = regionName(cluster.location)!;
  const environment = "saved" in source ? environmentOf(location) : source.environment;
  const ambari = await signIn(context, request, id, environment);
  const live = ambari && (await readLiveSections(ambari));
  const chosen = ambari ? await readOwnerValues(ambari) : {};
  const groups = ambari ? (await configGroups(ambari)).map((group) => group.group_name) : [];
  if (groups.length > 0)
    unread.push(
      `Ambari's config groups ${firstFew(groups, 10)}. On their hosts they override the values that are shown here.`,
    );
  if (!live) {
    const assumed = request.successor ? "" : " The plan assumes HDInsight's own YARN memory and queues.";
    unread.push(
      `The live settings of Spark and YARN, and so what apps get today, and which values the owner chose.${assumed} To read them, put the gateway ` +
        `password in ${PASSWORD_VARIABLE}, or use --password-stdin or --entra.`,
    );
  }
  const today = live ? todayOf(cluster, live, request, unread) : null;

  const given = {
    expectedApps,
    ...(request.entra && { gatewayUsers: !request.successor || [await ownUser(context, request, id, environment)] }),
    ...(workerVmSpec && { workerVmSpec }),
    ...(gatewayUsername !== CLUSTER_SETTINGS.gatewayUsername.default && { gatewayUsername }),
  };
  const provider: Record<string, string> =
    cloudNamed(environment) === cloudNamed() ? {} : { "azure-native:environment": environment };
  let settings: Config;
  let ownerValues: OwnerValue[];
  let successor: Remarks | null = null;
  if (request.successor) {
    const metastore = await readMetastore(id, arm, ambari);
    ({ config: settings, ownerValues, remarks: successor } = successorSettings(cluster, metastore, given, chosen));
    provider["azure-native:subscriptionId"] = subscriptionIn(id);
    provider["azure-native:location"] = location;
    if (metastore === "unread") {
      unread.push(
        "The Hive metastore, which Ambari shows with the gateway password. If it is a database of your own, set " +
          "hiveMetastore. Otherwise its tables' definitions are deleted with the old cluster.",
      );
    }
    if (request.entra) unread.push("The gateway's other users. Add them to gatewayUsers, which has only you.");
    unread.push("SSH keys and passwords, which you set anew.", ...(await unreadScripts(id, arm)));
  } else {
    const notedSize = { ...sizeOf(cluster), ...(live && { configurations: notedValues(live) }) };
    ({ config: settings, ownerValues } = keepOwnerValues({ existingCluster: id, ...given, notedSize }, chosen));
  }
  const checked = checkSettings(settings);
  return {
    cluster: { id, name: nameOf(id), location, version: versionOf(cluster) },
    config: { ...provider, ...settings, planOutputs: false },
    checked,
    today,
    planned: grantedByPlan(checked.plan),
    ownerValues,
    unread,
    successor,
  };
}
