// What a company's subscription may hold against a run: its providers, roles, policies, locks and routes.
import { API_VERSION, type Arm, onTheWire, queryArm } from "../clients/arm/arm-client";
import { signedInPrincipal } from "../clients/arm/gateway-users";
import { listResources } from "../clients/arm/resources";
import { RejectedError, serverMessage } from "../clients/http";
import {
  ASSIGN_ROLES,
  isWithin,
  MANAGE_LOCKS,
  nameOf,
  networkIdOf,
  subscriptionIn,
  WRITE_BLOBS,
} from "../lifecycle/arm-id";
import type { RunNeeds } from "../lifecycle/run-needs";
import { firstFew } from "../problems/wording";

export interface Inquiry extends RunNeeds {
  arm: Arm;
}

export interface Findings {
  /** Each of these would fail the run. */
  problems?: string[];
  warnings?: string[];
  /** Where the new databases must keep their backups, since the region has no pair. */
  backups?: Backups;
}

type Asked = Pick<Inquiry, "arm" | "groupId" | "isNewGroup">;

const subscriptionOf = ({ groupId }: Asked): string => `/subscriptions/${subscriptionIn(groupId)}`;
const read = <T>(arm: Arm, path: string, version: string): Promise<T> =>
  queryArm<T>(arm, "GET", path, undefined, version);
const distinct = <T>(items: T[]): T[] => [...new Set(items)];

/** Whether the deployer's roles allow an action here. Azure answers for a group that does not exist yet, too. */
async function allowedOn(arm: Arm, scope: string): Promise<(action: string) => boolean> {
  type Role = Partial<Record<"actions" | "notActions" | "dataActions" | "notDataActions", string[]>>;
  const roles = await listResources<Role>(arm, `${scope}/providers/Microsoft.Authorization/permissions`, "2022-04-01");
  if (roles.length === 0) throw new Error(`Azure lists no role of the deployer's on ${nameOf(scope)}.`);
  const matches = (action: string, patterns: string[] = []): boolean =>
    patterns.some((pattern) =>
      RegExp(`^${pattern.replace(/[^\w*]/g, "\\$&").replaceAll("*", ".*")}$`, "i").test(action),
    );
  return (action) =>
    roles.some((role) =>
      action === WRITE_BLOBS
        ? matches(action, role.dataActions) && !matches(action, role.notDataActions)
        : matches(action, role.actions) && !matches(action, role.notActions),
    );
}

/** azure-native registers a provider at its first request to it, if the deployer may. */
export async function registration(inquiry: Inquiry): Promise<Findings> {
  const { arm, needs } = inquiry;
  const written = needs.permissions.filter(({ action }) => action.endsWith("/write"));
  const providers = distinct(written.map(({ action }) => action.split("/")[0]!));
  const found = { problems: [] as string[], warnings: [] as string[] };
  for (const provider of providers.filter((name) => !/\.(Resources|Authorization)$/.test(name))) {
    const path = `${subscriptionOf(inquiry)}/providers/${provider}`;
    const { registrationState = "" } = await read<{ registrationState?: string }>(arm, path, "2020-06-01");
    if (!/^(Not|Un)register/i.test(registrationState)) continue;
    const fault = `The subscription has not registered ${provider}`;
    const command = `az provider register --namespace ${provider} --subscription ${subscriptionIn(path)} --wait`;
    // A group that does not exist has only the roles that it would inherit.
    const allows = await allowedOn(
      arm,
      `${subscriptionOf(inquiry)}/resourceGroups/hdinsight-spark-no-such-group`,
    ).catch(() => undefined);
    if (allows?.(`${provider}/register/action`) === false)
      found.problems.push(`${fault}, and you may not. Ask a Contributor of the subscription to run: ${command}`);
    else
      found.warnings.push(
        `${fault}. pulumi up does that, but only after these checks. To be checked in full, first run: ${command}`,
      );
  }
  return found;
}

export async function permissions(inquiry: Inquiry): Promise<Findings> {
  const { arm, needs, groupId, isNewGroup } = inquiry;
  const found = { problems: [] as string[], warnings: [] as string[] };
  for (const scope of distinct(needs.permissions.map((needed) => needed.scope))) {
    const actions = distinct(needs.permissions.filter((needed) => needed.scope === scope).map(({ action }) => action));
    const allows = await allowedOn(arm, scope).catch((error: Error) => {
      // One resource that may not be read must not hide what is known of the others.
      if (error instanceof RejectedError || scope !== groupId)
        return void found.warnings.push(`Unchecked: permissions. ${error.message}`);
      throw error;
    });
    const lacking = actions.filter((action) => allows?.(action) === false);
    const others = lacking.filter((action) => ![ASSIGN_ROLES, MANAGE_LOCKS, WRITE_BLOBS].includes(action));
    const where = scope === groupId && isNewGroup ? subscriptionOf(inquiry) : scope;
    const inGroup = where === scope ? "" : ", or set existingResourceGroup to a group in which you have it";
    if (others.length > 0)
      found.problems.push(`You lack ${firstFew(others, 3)} on ${where}. Ask for the role Contributor there${inGroup}.`);
    if (lacking.includes(ASSIGN_ROLES))
      found.problems.push(
        `You may not assign roles on ${where}, and this run has to. Ask for the role Role Based Access Control ` +
          "Administrator there. Or set assignRoles to false, and pulumi up prints the commands for someone who may.",
      );
    if (lacking.includes(MANAGE_LOCKS))
      found.problems.push(
        `protectData: you may not manage locks on ${where}, and this run has to. Ask for the role User Access ` +
          "Administrator there, or for one with Microsoft.Authorization/locks/*.",
      );
    // A lake that exists may let the deployer in by its access control lists.
    if (lacking.includes(WRITE_BLOBS))
      found[inquiry.lake ? "problems" : "warnings"].push(
        "lakeAccess: none of your roles lets you upload libraries to the lake, not even Owner. Add " +
          `{ principalId: ${(await signedInPrincipal(arm.host)) ?? "YOUR_OBJECT_ID"}, access: write }, or ask for ` +
          `the role Storage Blob Data Contributor on ${where}.`,
      );
  }
  return found;
}

export async function locks(inquiry: Inquiry): Promise<Findings> {
  const { arm, groupId, needs, cluster, subnetId } = inquiry;
  const LOCKS = "/providers/Microsoft.Authorization/locks";
  type Lock = { id: string; name: string; properties?: { level?: string } };
  const listAt = (scope: string): Promise<Lock[]> => listResources<Lock>(arm, scope + LOCKS, "2016-09-01");
  // The subscription's list has every lock in it. A deployer whose role ends at the group sees the group's.
  const all = await listAt(subscriptionOf(inquiry)).catch((error: unknown) => {
    if (error instanceof RejectedError && error.status === 403) return listAt(groupId);
    throw error;
  });
  const written = needs.permissions
    .filter(({ action }) => action.endsWith("/write") && action !== WRITE_BLOBS)
    .map(({ scope }) => scope);
  const found = { problems: [] as string[], warnings: [] as string[] };
  for (const { id, name, properties: { level = "" } = {} } of all) {
    if (!/^(ReadOnly|CanNotDelete)$/i.test(level)) continue;
    const scope = id.slice(0, id.toLowerCase().lastIndexOf(LOCKS.toLowerCase()));
    const say = (effect: string): string =>
      `The ${level} lock ${name} on ${nameOf(scope)} ${effect}. Have it removed for this run: az lock delete --ids '${id}'`;
    const undeletable = needs.deleted.find((one) => isWithin(one, scope) || isWithin(scope, one));
    if (undeletable) found.problems.push(say(`keeps ${nameOf(undeletable)} from being deleted`));
    else if (/ReadOnly/i.test(level) && written.some((one) => isWithin(one, scope)))
      found.problems.push(say("allows nothing to be created there"));
    // Both are from Microsoft's article on creations that fail.
    else if (cluster?.isCreated && isWithin(groupId, scope))
      found.problems.push(say("keeps HDInsight from creating a cluster in the resource group"));
    else if (cluster?.isCreated && subnetId && isWithin(networkIdOf(subnetId), scope))
      found.warnings.push(say("covers the cluster's network, which can fail its creation"));
  }
  return found;
}

/** A policy can read only what a GET returns, so no login, script or configuration is sent. */
function clusterForPolicy({ clusterId, request }: NonNullable<Inquiry["cluster"]>): object {
  const { properties, ...rest } = onTheWire(request);
  const roles = properties.computeProfile.roles.map(({ osProfile, ...role }) => ({
    ...role,
    osProfile: { linuxOperatingSystemProfile: { username: osProfile?.linuxOperatingSystemProfile?.username } },
    scriptActions: undefined,
  }));
  const clusterDefinition = { ...properties.clusterDefinition, configurations: undefined };
  const content = { ...rest, properties: { ...properties, clusterDefinition, computeProfile: { roles } } };
  return { ...content, name: nameOf(clusterId), type: "Microsoft.HDInsight/clusters" };
}

async function denials(asked: Asked, what: string, resourceContent: object, apiVersion: string): Promise<string[]> {
  type Evaluation = {
    evaluationResult?: string;
    effectDetails?: { policyEffect?: string };
    policyInfo?: { policyAssignmentId?: string };
    evaluationDetails?: { evaluatedExpressions?: { path?: string }[] };
  };
  const scope = asked.isNewGroup ? subscriptionOf(asked) : asked.groupId;
  const path = `${scope}/providers/Microsoft.PolicyInsights/checkPolicyRestrictions`;
  const body = { resourceDetails: { resourceContent, apiVersion } };
  type Answer = { contentEvaluationResult?: { policyEvaluations?: Evaluation[] } };
  const { contentEvaluationResult } = await queryArm<Answer>(asked.arm, "POST", path, body, "2023-03-01");
  return (contentEvaluationResult?.policyEvaluations ?? [])
    .filter(
      (one) =>
        /^NonCompliant$/i.test(one.evaluationResult ?? "") && /^Deny$/i.test(one.effectDetails?.policyEffect ?? ""),
    )
    .map(({ policyInfo, evaluationDetails }) => {
      const fields = (evaluationDetails?.evaluatedExpressions ?? []).flatMap((one) =>
        one.path && one.path !== "type" ? one.path : [],
      );
      const cause = fields.length > 0 ? ` for its ${firstFew(distinct(fields), 3)}` : "";
      return `Azure Policy denies ${what}${cause}. Change the settings, or ask for an exemption from ${policyInfo?.policyAssignmentId}`;
    });
}

export async function policy(inquiry: Inquiry): Promise<Findings> {
  const { cluster, lake } = inquiry;
  const ofLake = lake ? await denials(inquiry, "the lake", lake, "2024-01-01") : [];
  const what = cluster?.isCreated ? "the cluster" : "the cluster that running: true would create";
  const ofCluster = cluster ? await denials(inquiry, what, clusterForPolicy(cluster), API_VERSION) : [];
  return cluster?.isCreated ? { problems: [...ofLake, ...ofCluster] } : { problems: ofLake, warnings: ofCluster };
}

export type Backups = "Zone" | "Local";

interface Capability {
  name?: string;
  status?: string;
  reason?: string;
}

/** `Visible` is listed, and cannot be used. */
const isClosed = ({ status = "" }: Capability): boolean => /^(Visible|Disabled)$/i.test(status);

export async function sqlOffer(inquiry: Inquiry): Promise<Findings> {
  const { arm, location, needs } = inquiry;
  const { tiers, hasNewServer } = needs.sql;
  if (tiers.length === 0 && !hasNewServer) return {};
  type Edition = Capability & {
    supportedServiceLevelObjectives?: Capability[];
    supportedStorageCapabilities?: (Capability & { storageAccountType?: string })[];
  };
  type Offer = Capability & { supportedServerVersions?: (Capability & { supportedEditions?: Edition[] })[] };
  const path = `${subscriptionOf(inquiry)}/providers/Microsoft.Sql/locations/${location}/capabilities`;
  const offer = await read<Offer>(arm, path, "2023-08-01");
  const version = offer.supportedServerVersions?.find(({ name }) => name === "12.0");
  const objectivesOf = (edition: Edition): Capability[] =>
    (edition.supportedServiceLevelObjectives ?? []).filter(({ name }) => tiers.some((tier) => tier === name));
  const editions = (version?.supportedEditions ?? []).filter((edition) => objectivesOf(edition).length > 0);
  // A region that takes no new server may still take a database on one that exists.
  const closed = hasNewServer && [offer, version ?? {}, ...editions, ...editions.flatMap(objectivesOf)].find(isClosed);
  if (closed) {
    const reason = closed.reason ? `: ${serverMessage(arm.host, { message: closed.reason })}` : "";
    return {
      problems: [
        `location: this subscription cannot create the Azure SQL database of hiveMetastore or ambariDatabase in ${location}${reason}. ` +
          "Use another region, ask Azure support for access to this one, or name databases that you have.",
      ],
    };
  }
  const types = editions.flatMap(({ supportedStorageCapabilities: all = [] }) => all.filter((type) => !isClosed(type)));
  const offers = (wanted: string): boolean => types.some(({ storageAccountType }) => storageAccountType === wanted);
  if (types.length === 0 || offers("GRS")) return {};
  return { backups: offers("ZRS") ? "Zone" : "Local" };
}

/** Only a warning, since routes that the network learns by BGP are in no table. */
export async function wayOut({ arm, subnetId }: Inquiry): Promise<Findings> {
  if (!subnetId) return {};
  type Route = { properties?: { addressPrefix?: string; nextHopType?: string } };
  type Network = { properties?: { natGateway?: object; routeTable?: { id: string }; routes?: Route[] } };
  const { natGateway, routeTable } = (await read<Network>(arm, subnetId, "2024-05-01")).properties ?? {};
  const routes = routeTable && (await read<Network>(arm, routeTable.id, "2024-05-01")).properties?.routes;
  // A route beats a NAT gateway.
  const hop =
    routes?.find(({ properties }) => properties?.addressPrefix === "0.0.0.0/0")?.properties?.nextHopType ?? "Internet";
  if (hop === "VirtualAppliance" || (hop === "Internet" && natGateway)) return {};
  const fault = hop === "Internet" ? "has no NAT gateway and no route to a firewall" : `routes 0.0.0.0/0 to ${hop}`;
  const fix =
    "HDInsight needs a way out, or the creation fails. Give the subnet a NAT gateway, or a route to a firewall in Azure.";
  return { warnings: [`network.subnetResourceId: ${nameOf(subnetId)} ${fault}. ${fix}`] };
}
