// Calls to ARM on resources other than clusters: lists, deletions, and a private endpoint's record in DNS.
import { nameOf } from "../../lifecycle/arm-id";
import { waitFor } from "../retry";
import { type Arm, callArm, ifFound, versioned } from "./arm-client";

export const API_VERSIONS = { network: "2024-05-01", sql: "2023-08-01", monitor: "2022-06-01", dns: "2024-06-01" };

export interface ArmResource {
  id: string;
  name: string;
}

export const exists = async (arm: Arm, id: string, version: string): Promise<boolean> =>
  (await ifFound(arm, "GET", versioned(id, version))) !== undefined;

/** Every item of a list, which Azure sends in pages. */
export async function listResources<T = ArmResource>(arm: Arm, path: string, version: string): Promise<T[]> {
  type Page = { value?: T[]; nextLink?: string | null };
  const items: T[] = [];
  for (let next: Page["nextLink"] = versioned(path, version); next;) {
    const page: Page | undefined = await ifFound<Page>(arm, "GET", next);
    items.push(...(page?.value ?? []));
    next = page?.nextLink;
  }
  return items;
}

export async function deleteResource(arm: Arm, { id, name }: ArmResource, version: string): Promise<void> {
  const path = versioned(id, version);
  await ifFound(arm, "DELETE", path);
  await waitFor(arm.retryPolicy, `Deleting ${name}`, async () =>
    (await ifFound(arm, "GET", path)) ? "in progress" : undefined,
  );
}

/** Short, because a new cluster has the old one's name and other addresses. */
const TTL_SECONDS = 10;

export interface DnsRecord {
  id: string;
  address: string;
}

type NetworkResource = { properties?: Properties } | undefined;

interface Properties {
  networkInterfaces?: { id: string }[];
  ipConfigurations?: { properties?: { privateIPAddress?: string } }[];
  aRecords?: { ipv4Address: string }[];
}

export async function addressOf(arm: Arm, endpointId: string): Promise<string> {
  const read = async (id: string): Promise<Properties> =>
    (await callArm<NetworkResource>(arm, "GET", versioned(id, API_VERSIONS.network)))?.properties ?? {};
  const card = (await read(endpointId)).networkInterfaces?.[0];
  const configuration = card && (await read(card.id)).ipConfigurations?.[0];
  const address = configuration?.properties?.privateIPAddress;
  if (!address) throw new Error(`The private endpoint ${nameOf(endpointId)} has no address yet. Run pulumi up again.`);
  return address;
}

export async function pointsTo(arm: Arm, { id, address }: DnsRecord): Promise<boolean> {
  const { aRecords = [] } =
    (await ifFound<NetworkResource>(arm, "GET", versioned(id, API_VERSIONS.dns)))?.properties ?? {};
  return aRecords.length === 1 && aRecords[0]!.ipv4Address === address;
}

export async function writeRecord(arm: Arm, record: DnsRecord): Promise<void> {
  if (await pointsTo(arm, record)) return;
  const properties = { ttl: TTL_SECONDS, aRecords: [{ ipv4Address: record.address }] };
  await callArm(arm, "PUT", versioned(record.id, API_VERSIONS.dns), { properties });
}

/** A record that somebody has pointed elsewhere is theirs, and stays. */
export async function removeRecord(arm: Arm, record: DnsRecord): Promise<void> {
  if (await pointsTo(arm, record)) await callArm(arm, "DELETE", versioned(record.id, API_VERSIONS.dns));
}
