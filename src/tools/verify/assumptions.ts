// Checks, by reading alone, what this project assumes of HDInsight and no source states. docs/design/azure.md lists it.
import { type Ambari, askBehindGateway, LoginRefusedError } from "../../clients/ambari/ambari-client";
import { listComponents } from "../../clients/ambari/components";
import { currentTags, savedBy } from "../../clients/ambari/configurations";
import { API_VERSION, type Arm, type ArmCluster } from "../../clients/arm/arm-client";
import { listGatewayUsers } from "../../clients/arm/gateway-users";
import { type ArmResource, listResources } from "../../clients/arm/resources";
import { type Desired, usesToken } from "../../clients/connect";
import { RejectedError } from "../../clients/http";
import type { YarnApp } from "../../clients/resource-manager";
import { subscriptionIn } from "../../lifecycle/arm-id";
import { plural } from "../../problems/wording";
import { trueSection } from "../../settings/section-names";
import { THRIFT_SECTION } from "../../sizing/properties";
import { PRESET_QUEUES } from "../../sizing/queue-tree";
import { HDINSIGHT_PRESETS } from "../../sizing/yarn";
import type { SectionValues } from "../../state/live-values";
import { isThriftServer } from "../../steps/gate/drain";
import { userDifferences } from "../../tuning/reconcilers/gateway-users";

export interface Assumption {
  assumption: string;
  result: "holds" | "differs" | "unchecked";
  /** What was found instead, or why it was not checked. */
  detail: string | null;
}

export interface Evidence {
  arm: Arm;
  ambari: Ambari;
  desired: Desired;
  live: SectionValues;
  apps: YarnApp[];
}

type Finding = Omit<Assumption, "assumption">;
type Check = (evidence: Evidence) => Finding | Promise<Finding>;

const HOLDS: Finding = { result: "holds", detail: null };
const holdsIf = (holds: boolean, detail: string): Finding => (holds ? HOLDS : { result: "differs", detail });
const unchecked = (detail: string): Finding => ({ result: "unchecked", detail });

const sectionNames: Check = async ({ ambari }) => {
  const names = [...(await currentTags(ambari)).keys()];
  const found = ["spark-defaults", THRIFT_SECTION].map((name) => trueSection(name, names) ?? `no ${name}`);
  return holdsIf(found.join() === "spark3-defaults,spark3-thrift-sparkconf", `Ambari has ${found.join(" and ")}.`);
};

const queueLimits: Check = ({ desired, live }) => {
  const planned = { ...PRESET_QUEUES, ...desired.sections["capacity-scheduler"], ...desired.burstQueue };
  const plain = (text = ""): string =>
    text
      .split(",")
      .map((part) => `${Number(part) || part.trim()}`)
      .sort()
      .join();
  const others = Object.keys(PRESET_QUEUES).flatMap((key) => {
    const found = live["capacity-scheduler"]?.[key];
    return plain(found) === plain(planned[key]) ? [] : [`${key} is ${found ?? "not set"}, not ${planned[key]}.`];
  });
  return holdsIf(others.length === 0, others.join(" "));
};

const thriftServers: Check = ({ apps }) => {
  const count = apps.filter(isThriftServer).length;
  return holdsIf(count === HDINSIGHT_PRESETS.thriftServers, `YARN has ${plural(count, "such app")}.`);
};

const componentStates: Check = async ({ ambari }) => {
  type Answer = { items: { HostRoles: { desired_state?: string } }[] };
  const { items } = await ambari.get<Answer>("/host_components?fields=HostRoles/desired_state");
  const hasMaintenance = (await listComponents(ambari)).every(({ maintenance }) => maintenance);
  return holdsIf(
    hasMaintenance && items.every(({ HostRoles }) => HostRoles.desired_state),
    "Some components lack one.",
  );
};

const serviceUser: Check = async ({ ambari }) =>
  (await savedBy(ambari, "hdinsightwatchdog")).length > 0 ? HOLDS : unchecked("That user has saved no change here.");

const FIRST_APP = "/sparkhistory/api/v1/applications?limit=1";

const historyServer: Check = async ({ ambari }) => {
  const { answer, failure } = await askBehindGateway(ambari, FIRST_APP);
  return Array.isArray(answer) ? HOLDS : unchecked(failure ?? "The answer is not a list of apps.");
};

const listedFileSystem: Check = async ({ arm, desired: { clusterId } }) => {
  const path = `/subscriptions/${subscriptionIn(clusterId)}/providers/Microsoft.HDInsight/clusters`;
  const clusters = await listResources<ArmResource & ArmCluster>(arm, path, API_VERSION);
  const listed = clusters.find(({ id }) => id.toLowerCase() === clusterId.toLowerCase());
  if (!listed) return unchecked("The list does not show this cluster.");
  const accounts = listed.properties.storageProfile?.storageaccounts ?? [];
  return holdsIf(
    accounts.some(({ fileSystem }) => fileSystem),
    "It names none for this cluster.",
  );
};

const needs =
  (what: string): Check =>
  () =>
    unchecked(`Checking it needs ${what}.`);

const CHECKS: [assumption: string, check: Check][] = [
  ["Spark's sections are named spark3-defaults and spark3-thrift-sparkconf.", sectionNames],
  ["The queues have the capacities and limits of HDInsight's presets, or those that the stack sets.", queueLimits],
  ["Two Thrift servers run, as the user hive or spark.", thriftServers],
  ["Ambari reports each component's desired state and maintenance.", componentStates],
  ["HDInsight makes its own changes in Ambari as hdinsightwatchdog.", serviceUser],
  ["The gateway serves the History Server at /sparkhistory.", historyServer],
  ["Azure's list of a subscription's clusters names each one's file system.", listedFileSystem],
  [
    "A cluster works on a lake without shared keys, and reaches further accounts by a role.",
    needs("a job that reads them"),
  ],
  [
    "Ambari's defaults are close to HDInsight's presets, and a password reference may be sent back.",
    needs("a new cluster and a write"),
  ],
  ["Livy reads spark-defaults anew for each session.", needs("a change between two sessions")],
  [
    "Azure's error codes for a name or quota in use, and for a resource in use, are those that hdinsight-spark expects.",
    needs("a replacement"),
  ],
  [
    "A deleted cluster's name can be used again at once, and the new cluster reaches its SQL server.",
    needs("a replacement"),
  ],
  ["A metastore's new password needs only its key in Ambari and a restart.", needs("a new password")],
  ["SSH reaches a private cluster at its hn0- host name.", needs("an SSH login")],
  ["Autoscale counts every queue's pending containers, and Ambari can add a queue.", needs("a burst queue under load")],
  ["The gateway lets a download take as long as it needs.", needs("a large event log")],
];

const listedUsers: Check = async ({ arm, desired: { clusterId, gatewayUsers } }) => {
  if (!gatewayUsers) return unchecked("The list is the owner's.");
  const differences = userDifferences(gatewayUsers, await listGatewayUsers(arm, clusterId));
  return holdsIf(differences.length === 0, differences.map(({ key, actual }) => `${key} is ${actual}.`).join(" "));
};

/** A server that wants a login of its own may send us to its page for that. */
const takesToken =
  (path: string): Check =>
  async ({ ambari }) => {
    try {
      await ambari.getRoot(path, { ...ambari.retryPolicy, retrySeconds: 0 });
      return HOLDS;
    } catch (error) {
      const isRedirected = error instanceof RejectedError && error.status < 400;
      if (!isRedirected && !(error instanceof LoginRefusedError)) throw error;
      return { result: "differs", detail: isRedirected ? "It answers with a redirect." : "It refuses the token." };
    }
  };

/** Ambari, YARN and Livy have taken the token by the time that these run. */
const ENTRA_CHECKS: typeof CHECKS = [
  ["Azure lists the gatewayUsers that were deployed, and no others.", listedUsers],
  ["The History Server takes the gateway's Entra ID token.", takesToken(FIRST_APP)],
  ["Jupyter takes the gateway's Entra ID token.", takesToken("/jupyter/api/contents/?type=directory")],
  ["Zeppelin takes the gateway's Entra ID token.", takesToken("/zeppelin/api/notebook")],
  ["A user whom Azure no longer lists cannot sign in.", needs("that user's sign-in")],
];

/** A check that cannot read what it needs is unchecked, and stops no other. */
export async function checkAssumptions(evidence: Evidence): Promise<Assumption[]> {
  const all: Assumption[] = [];
  for (const [assumption, check] of [...CHECKS, ...(usesToken(evidence.desired) ? ENTRA_CHECKS : [])]) {
    try {
      all.push({ assumption, ...(await check(evidence)) });
    } catch (error) {
      all.push({ assumption, ...unchecked((error as Error).message) });
    }
  }
  return all;
}
