import { expect } from "vitest";
import type { Project } from "./project";

/** The cluster's two names lead to its endpoints, in a zone that the endpoints' network sees, and no other is left. */
export function expectNamesToResolve({ arm, cluster }: Project) {
  const find = (id: string) => arm.resources.get(id.toLowerCase());
  const expected = arm
    .ofType("privateEndpoints")
    .filter(({ name }) => /gateway|headnode/.test(name))
    .map((endpoint) => {
      const [{ privateLinkServiceId, groupIds }] = endpoint.privateLinkServiceConnections;
      expect(privateLinkServiceId).toBe(cluster().id);
      const zoneGroup = arm.ofType("privateDnsZoneGroups").find(({ id }) => id.startsWith(`${endpoint.id}/`));
      const [{ privateDnsZoneId: zone }] = zoneGroup.privateDnsZoneConfigs;
      for (const link of arm
        .ofType("virtualNetworkLinks")
        .filter(({ id }) => !/privatelink\.(database|blob|dfs)\./.test(id))) {
        expect(link.id).toContain(`${zone}/`);
        expect(endpoint.subnet.id).toContain(`${link.virtualNetwork.id}/`);
      }
      const [{ properties }] = find(endpoint.properties.networkInterfaces[0].id).properties.ipConfigurations;
      return [`${zone}/A/${cluster().name}${groupIds[0] === "headnode" ? "-ssh" : ""}`, properties.privateIPAddress];
    });
  const records = arm.ofType("A").map(({ id, properties }) => [id, properties.aRecords[0].ipv4Address]);
  expect(records.sort()).toEqual(expected.sort());
  expect(records).toHaveLength(cluster().properties.networkProperties?.privateLink === "Enabled" ? 2 : 0);
}

/** Runs `up`. It deletes nothing before Azure's checks, nothing at all if it fails, and never a lake. */
export async function harmlessUp(project: Project) {
  const { arm } = project;
  const lakes = () => [...arm.ofType("storageAccounts"), ...arm.ofType("containers")].map(({ id }) => id);
  const before = lakes();
  arm.calls.length = 0;
  const result = await project.attempt(["up", "--yes", "--skip-preview"]);
  const checked = arm.calls.findLastIndex(({ path }) => path.endsWith("/validateCreateRequest"));
  const early = result.code === 0 ? arm.calls.slice(0, checked + 1) : arm.calls;
  const deleted = early.filter(({ method }) => method === "DELETE").map(({ path }) => path);
  expect(deleted, result.output).toEqual([]);
  expect(lakes()).toEqual(expect.arrayContaining(before));
  return result;
}

/** `up` succeeds, the cluster can be reached by its names, and a refresh finds no difference. */
export async function expectCleanUp(project: Project, { refresh = true } = {}) {
  const { code, output } = await harmlessUp(project);
  expect(code, output).toBe(0);
  expect(project.arm.clusterPuts.ignored).toEqual([]);
  expectNamesToResolve(project);
  if (refresh) await project.pulumi("preview", "--refresh", "--expect-no-changes");
}
