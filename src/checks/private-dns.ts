// Whether a new private endpoint's name would resolve for the cluster, and for everybody who uses that name today.
import { type Arm, ifFound, versioned } from "../clients/arm/arm-client";
import { API_VERSIONS, exists, listResources } from "../clients/arm/resources";
import { isWithin, nameOf } from "../lifecycle/arm-id";
import type { Findings } from "./subscription-checks";

export interface DnsInquiry {
  arm: Arm;
  /** The setting that names the zone. */
  key: string;
  /** These three only where they are the user's. */
  zoneId?: string;
  networkId?: string;
  lakeId?: string;
}

async function zoneIsSeen({ arm, key, zoneId, networkId }: DnsInquiry): Promise<Findings> {
  type Network = { properties?: { dhcpOptions?: { dnsServers?: string[] } } };
  type Link = { properties?: { virtualNetwork?: { id: string } } };
  if (!networkId) return {};
  const network = await ifFound<Network>(arm, "GET", versioned(networkId, API_VERSIONS.network));
  const servers = network?.properties?.dhcpOptions?.dnsServers ?? [];
  if (servers.length > 0) {
    const problem =
      `${key}: is not set, and ${nameOf(networkId)} has DNS servers of its own (${servers.join(", ")}), which may not ` +
      "see a zone that the stack creates. Set it to the zone that they use.";
    return zoneId ? {} : { problems: [problem] };
  }
  if (!zoneId) return {};
  const links = await listResources<Link>(arm, `${zoneId}/virtualNetworkLinks`, API_VERSIONS.dns);
  if (links.some(({ properties }) => isWithin(properties?.virtualNetwork?.id ?? "", networkId))) return {};
  // Only a warning, since a forwarding ruleset can do the same.
  const warning =
    `${key}: ${nameOf(zoneId)} is not linked to ${nameOf(networkId)}, which uses Azure's DNS. Link it first, unless ` +
    "a forwarding ruleset covers it, or the cluster cannot reach what privateData closes.";
  return { warnings: [warning] };
}

/** A zone has one record for an account. A second endpoint would take it from the first, and delete it in the end. */
async function recordIsFree({ arm, key, zoneId, lakeId }: DnsInquiry): Promise<Findings> {
  if (!zoneId || !lakeId || !(await exists(arm, `${zoneId}/A/${nameOf(lakeId)}`, API_VERSIONS.dns))) return {};
  const problem =
    `${key}: ${nameOf(zoneId)} has a record for ${nameOf(lakeId)} already, which a second endpoint would overwrite. ` +
    "Set it to false to use the endpoint that the lake has, or delete the record if it has none.";
  return { problems: [problem] };
}

/** Whether the state's `ids` have the component's network linked to another zone than `zoneId`, or than its own. */
export function changesZone(ids: string[], component: string, zone: "blob" | "dfs" | "sql", zoneId?: string): boolean {
  const path = RegExp(`/privatelink\\.${zone === "sql" ? "database" : zone}\\.[^/]+/virtualnetworklinks/`);
  const [start, own] = [`${component.toLowerCase()}-`, `${component.toLowerCase()}-${zone}-dns-link`];
  const isOurs = (name: string): boolean =>
    name === own || (name.startsWith(start) && /^[\da-f]{16}$/.test(name.slice(start.length)));
  const link = ids.find((id) => path.test(id) && isOurs(nameOf(id)));
  return link !== undefined && !(zoneId ? isWithin(link, zoneId) : nameOf(link) === own);
}

export async function checkPrivateDns(inquiry: DnsInquiry): Promise<{ problems: string[]; warnings: string[] }> {
  const unchecked = ({ message }: Error): Findings => ({ warnings: [`Unchecked: ${inquiry.key}. ${message}`] });
  const all = await Promise.all([zoneIsSeen, recordIsFree].map((check) => check(inquiry).catch(unchecked)));
  return {
    problems: all.flatMap(({ problems = [] }) => problems),
    warnings: all.flatMap(({ warnings = [] }) => warnings),
  };
}
