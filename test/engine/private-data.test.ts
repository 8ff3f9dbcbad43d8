// Turns privateData on and off for a private cluster that runs in a subnet of the user's.
import { describe, expect, test } from "vitest";
import { addHubAndSpoke, HUB_DNS, NO_PUBLIC_ENDPOINTS, SPOKE, watchReach } from "../support/landing-zone";
import { recorded, withDeployed } from "./deployed";
import { UP } from "./interruptions";
import { type Project, withProject } from "./project";

const SUBNET = `${SPOKE}/subnets/spark`;
const settings = { network: { subnetResourceId: SUBNET }, outboundOnly: true, hiveMetastore: true };

const dataOf = ({ arm }: Project) => ({
  access: [...arm.ofType("storageAccounts"), ...arm.ofType("servers")].map((one) => one.publicNetworkAccess),
  endpoints: arm.ofType("privateEndpoints").length,
});

describe("privateData on a running cluster", () => {
  const seen = recorded(() =>
    withProject({ settings }, async (project) => {
      const { arm } = project;
      addHubAndSpoke(project, { hubDns: false });
      arm.put(SUBNET, {});
      const cuts = watchReach(project);
      await project.up();

      project.set({ privateData: true });
      const spoke = arm.resources.get(SPOKE.toLowerCase());
      spoke.properties = HUB_DNS;
      const behindHub = { ...(await project.attempt(UP)), data: dataOf(project) };
      delete spoke.properties;
      await project.up();
      const on = { data: dataOf(project), planned: await project.plannedSteps() };

      project.set({ privateData: undefined });
      arm.rules.policies = NO_PUBLIC_ENDPOINTS;
      const denied = { ...(await project.attempt([...UP, "--continue-on-error"])), data: dataOf(project) };
      arm.rules.policies = [];
      await project.up();
      const off = { data: dataOf(project), planned: await project.plannedSteps() };
      return { behindHub, on, denied, off, cuts, clusters: arm.clusterPuts.created.length };
    }),
  );

  test("is refused, with nothing closed, where the network's DNS would not see new zones", () => {
    expect(seen.behindHub.output).toMatch(/privateDataZones.blob: is not set, and spoke has DNS servers of its own/);
    expect(seen.behindHub.output).not.toMatch(/^\s+at /m);
    expect(seen.behindHub.data).toEqual({ access: [undefined, "Enabled"], endpoints: 0 });
  });

  test("closes the lake and the server", () =>
    expect(seen.on.data).toEqual({ access: ["Disabled", "Disabled"], endpoints: 3 }));

  test("keeps its endpoints where a policy denies the opening, also with --continue-on-error", () => {
    expect(seen.denied.code).not.toBe(0);
    expect(seen.denied.data).toEqual(seen.on.data);
  });

  test("opens them again when it is removed", () =>
    expect(seen.off.data).toEqual({ access: ["Enabled", "Enabled"], endpoints: 0 }));

  test("leaves nothing for the next run, either way", () => {
    expect(seen.on.planned).toEqual({});
    expect(seen.off.planned).toEqual({});
  });

  test("never cuts the cluster off", () => expect(seen.cuts).toEqual([]));

  test("keeps the cluster", () => expect(seen.clusters).toBe(1));
});

describe("a public stack that turns private with privateData", () => {
  const seen = recorded(() =>
    withDeployed({}, async (project) => {
      project.set({ network: true, privateLink: true, privateData: true });
      const first = { ...(await project.attempt(UP)), data: dataOf(project) };
      await project.up();
      return { first, second: dataOf(project) };
    }),
  );

  test("does not close its lake under the old cluster, and says so", () => {
    expect(seen.first.code, seen.first.output).toBe(0);
    expect(seen.first.output).toContain("The next pulumi up closes it");
    expect(seen.first.data.access).toEqual([undefined]);
  });

  test("closes it in the next run", () => expect(seen.second.access).toEqual(["Disabled"]));
});
