// The private endpoints of the lake and the SQL servers, and the order in which a running cluster moves onto them and
// off them: what it uses is closed only after its endpoint answers, and an endpoint goes only after that is open again.
import { setTimeout } from "node:timers/promises";
import * as network from "@pulumi/azure-native/network";
import * as pulumi from "@pulumi/pulumi";
import { changesZone, checkPrivateDns } from "../../checks/private-dns";
import { isWithin, nameOf, networkIdOf } from "../../lifecycle/arm-id";
import { regionName } from "../../settings/clouds";
import type { Settings } from "../../settings/parse-settings";
import type { Child, StackState } from "../../state/stack-state";
import { knownValue, runError } from "../engine/internals";
import { oncePassed, toInputs } from "../inputs";
import { createZone, linkZone, type Network } from "./network";
import type { Placement } from "./placement";

type Zone = "blob" | "dfs" | "sql";

interface Target {
  /** It names the endpoint and its zone group. */
  label: string;
  id: pulumi.Output<string>;
}

export interface Endpoints {
  endpoints: network.PrivateEndpoint[];
  /** Each writes its endpoint's record. */
  zoneGroups: network.PrivateDnsZoneGroup[];
}

export const NO_ENDPOINTS: Endpoints = { endpoints: [], zoneGroups: [] };

/** What the state has of a child, if that is in the stack's group and region, so that this run keeps it. */
export async function keptChild(placement: Placement, child: Child): Promise<StackState["children"][Child]> {
  const { state, resourceGroupId, commonArgs } = placement;
  const found = await Promise.all([state, knownValue(resourceGroupId), knownValue(commonArgs.location)]).catch(
    // The child's own `dependsOn` reports it.
    () => undefined,
  );
  const [stored, group, location] = [found?.[0].children[child], found?.[1], found?.[2]];
  return stored?.id && group && isWithin(stored.id, group) && regionName(stored.location) === location
    ? stored
    : undefined;
}

/** Only such a cluster can move to a private endpoint. */
export const runsOutbound = ({ children }: StackState): boolean =>
  children.cluster?.properties?.networkProperties?.resourceProviderConnection === "Outbound";

/** Pulumi ends an endpoint's name with eight random digits. */
export const hasEndpoint = ({ name }: Placement, { ids }: StackState, label: string): boolean =>
  ids.some((id) => id.slice(0, -8).endsWith(`/privateendpoints/${name}-${label}-endpoint`.toLowerCase()));

/** The subnet of the cluster's own endpoints may be in a network that the cluster does not reach. */
function endpointSubnet({ privateEndpointSubnetResourceId }: Settings, own: Network): pulumi.Output<string> {
  if (own.resources || !privateEndpointSubnetResourceId) return own.subnetId;
  return pulumi
    .all([own.subnetId, toInputs(privateEndpointSubnetResourceId)])
    .apply(([cluster, other]) => (isWithin(other, networkIdOf(cluster)) ? other : cluster));
}

/** Rejects where a first endpoint, or another zone, would cut somebody off. */
async function checkDns(
  placement: Placement,
  settings: Settings,
  own: Network,
  zone: Zone,
  target: Target,
): Promise<void> {
  await placement.checks.foundation;
  const [state, key] = [await placement.state, `privateDataZones.${zone}`];
  const given = pulumi.output(toInputs(settings.privateDataZones?.[zone]));
  const [subnetId, zoneId] = await Promise.all([knownValue(own.subnetId), knownValue(given, false)]);
  // A preview may not know them yet.
  if (!subnetId || zoneId === false) return;
  // A network takes one zone of a name, so it would have none for a while.
  if (own.resources && state.cluster && changesZone(state.ids, placement.name, zone, zoneId)) {
    throw runError(
      `${key}: changing to ${zoneId ?? "a zone of the stack's own"} would cut the running cluster off. ` +
        "Undo that change, and make it once running: false has switched the cluster off.",
    );
  }
  const arm = !hasEndpoint(placement, state, target.label) && (await placement.arm(subnetId));
  if (!arm) return;
  const { problems, warnings } = await checkPrivateDns({
    arm,
    key,
    zoneId,
    networkId: own.resources ? undefined : networkIdOf(subnetId),
    lakeId: zone !== "sql" && settings.existingLake ? await knownValue(target.id) : undefined,
  });
  for (const warning of warnings) await pulumi.log.warn(warning, placement.parent);
  if (problems.length > 0) throw runError(problems.join("\n"));
}

/** The endpoints whose records are in one zone. They come after those of `earlier`: two at once in a subnet can collide. */
export function connectPrivately(
  placement: Placement,
  settings: Settings,
  own: Network,
  { zone, targets, earlier }: { zone: Zone; targets: Target[]; earlier: Endpoints },
): Endpoints {
  const { name, parent, commonArgs, cloud } = placement;
  const given = toInputs(settings.privateDataZones?.[zone]);
  if (given === false || targets.length === 0) return earlier;
  const subnetId = endpointSubnet(settings, own);
  // Azure changes neither an endpoint's subnet nor its target. A server moves only with the endpoint's group or region.
  const options = ({ id }: Target): pulumi.CustomResourceOptions => ({
    parent,
    replacementTrigger: pulumi
      .all(zone === "sql" ? [subnetId] : [subnetId, id])
      .apply((ids) => ids.join().toLowerCase()),
    deleteBeforeReplace: false,
  });
  const isChecked = checkDns(placement, settings, own, zone, targets[0]!);
  const endpoints: network.PrivateEndpoint[] = [];
  for (const target of targets) {
    const { label, id } = target;
    const connection = { name: label, privateLinkServiceId: id, groupIds: [zone === "sql" ? "sqlServer" : zone] };
    const args = { ...commonArgs, subnet: { id: subnetId }, privateLinkServiceConnections: [connection] };
    const before = [...earlier.endpoints, ...endpoints];
    endpoints.push(
      new network.PrivateEndpoint(`${name}-${label}-endpoint`, args, {
        ...options(target),
        dependsOn: oncePassed(isChecked, before),
        ignoreChanges: ["customDnsConfigs"],
      }),
    );
  }

  const label = `${zone}-dns`;
  const suffix = zone === "sql" ? cloud.sqlSuffix : pulumi.interpolate`${zone}.${cloud.storageSuffix}`;
  const created = given
    ? undefined
    : createZone(placement, label, pulumi.interpolate`privatelink.${suffix}`, own.subnetId, endpoints);
  // A network of the user's sees the user's zone already.
  const link =
    given && own.resources
      ? linkZone(
          placement,
          label,
          { key: `privateDataZones.${zone}`, id: pulumi.output(given) },
          own.subnetId,
          endpoints,
        )
      : created?.dnsZoneLink;
  const zoneGroups = targets.map((target, index) => {
    const args = {
      resourceGroupName: commonArgs.resourceGroupName,
      privateEndpointName: endpoints[index]!.name,
      privateDnsZoneConfigs: [{ name: zone, privateDnsZoneId: given ?? created!.dnsZone.id }],
    };
    return new network.PrivateDnsZoneGroup(`${name}-${target.label}-dns`, args, {
      ...options(target),
      dependsOn: link,
    });
  });
  return { endpoints: [...earlier.endpoints, ...endpoints], zoneGroups: [...earlier.zoneGroups, ...zoneGroups] };
}

/** Nodes remember an address for a while, and a firewall takes a while to follow its rules. */
async function pause({ parent }: Placement, { roleWaitSeconds: seconds }: Settings, purpose: string): Promise<void> {
  if (seconds === 0) return;
  await pulumi.log.info(`Waiting ${seconds} s for the cluster to ${purpose}.`, parent);
  await setTimeout(seconds * 1000);
}

export const recordsOf = ({ zoneGroups }: Endpoints): pulumi.Output<string[]> =>
  pulumi.all(zoneGroups.map(({ id }) => id));

/** False where `--target` or `--continue-on-error` has left a record unwritten. */
export async function mayClose(
  placement: Placement,
  settings: Settings,
  id: string,
  records: pulumi.Output<string[]>,
): Promise<boolean> {
  if (pulumi.runtime.isDryRun()) return true;
  // A refusal is reported by the endpoint.
  if (!(await knownValue(records).catch(() => undefined))) return false;
  await pause(placement, settings, `move to the private endpoint of ${nameOf(id)}`);
  return true;
}

/**
 * Pulumi deletes the endpoints once the program has ended well. So this rejects where their target is still closed: a
 * policy may have refused its opening, or changed the request. `rules` let the cluster in.
 */
export async function awaitOpening(
  placement: Placement,
  settings: Settings,
  {
    id,
    access,
    rules = [],
  }: { id: string; access: pulumi.Output<string | undefined>; rules?: pulumi.CustomResource[] },
): Promise<void> {
  if (pulumi.runtime.isDryRun()) return;
  const [reported] = (await knownValue(pulumi.all([access, ...rules.map((rule) => rule.id)]))) ?? [];
  if (reported !== "Enabled") {
    throw runError(
      `privateData: is off, and ${nameOf(id)} did not open to the cluster, so its private endpoints stay. ` +
        "Set it to true again, or lift the policy that keeps it closed.",
    );
  }
  await pause(placement, settings, `be let in by ${nameOf(id)}`);
}
