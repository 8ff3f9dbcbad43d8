// Every setting is changed to its example, and changed back. Each `up` succeeds or is refused with nothing deleted,
// and a refresh afterwards shows no difference.
//
// An operation takes seconds, so settings are batched: one step for all that leave the cluster standing, and one for
// all that replace it. A new setting joins its batch by itself. Those that move the network, the lake, the group, a
// name or the region have steps of their own. test/changes has each setting by itself, with no engine.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { SETTINGS } from "../../src/settings/parse-settings";
import { SUBSCRIPTION } from "../support/arm-server";
import { ROOT } from "../support/processes";
import { withDeployed } from "./deployed";
import { expectCleanUp, harmlessUp } from "./harmless-up";
import { skipPauses } from "./interruptions";
import type { Project } from "./project";

/** Azure offers one value of each. */
const PINNED = ["clusterVersion", "sparkVersion"];
const NETWORK = ["network", "privateLink", "privateEndpointSubnetResourceId", "privateDnsZoneResourceId"];
const NAMES = ["location", "clusterName", "resourceGroupName", "fileSystemName", "storageAccountName"];
const EXISTING = ["existingResourceGroup", "identityResourceId", "additionalStorage", "existingLake"];
/** It excludes the SSH key of the other batch. */
const PASSWORD = "sshPassword";
/** `apps` excludes `expectedApps`, `burstQueue` and the guide's sizing. */
const MIX = ["apps", "thriftSlots"];

/** off-and-on.test.ts has those that delete the cluster, and save its notebooks. The others have test files too. */
const batched = Object.keys(SETTINGS).filter(
  (key) =>
    ![...PINNED, ...NETWORK, ...NAMES, ...EXISTING, ...MIX, PASSWORD].includes(key) &&
    SETTINGS[key].change !== "lifecycle" &&
    !["keepNotebooks", "existingCluster", "notedSize", "gatewayUsers", "pythonPackages", "protectData"].includes(key),
);
/** `onSettingsChange` makes a replacement of the other changes, and a password needs its database. */
const replaces = (key: string) =>
  SETTINGS[key].change === "replace" || /^onSettingsChange$|MetastorePassword$/.test(key);
const IN_PLACE = batched.filter((key) => !replaces(key));
const REPLACING = batched.filter(replaces);

/** For a stack that has the example already. */
const SECOND_CHOICE = {
  expectedApps: 3,
  zookeeperVmSize: "Standard_D4a_v4",
  network: { addressRange: "10.30.0.0/22" },
};
/** The examples' group has a DNS zone, which ours could not stand beside. */
const EMPTY_GROUP = "empty";

function otherValue(stack: string, key: string) {
  if (key === "existingResourceGroup") return EMPTY_GROUP;
  const current = parse(readFileSync(join(ROOT, `Pulumi.${stack}.yaml`), "utf8")).config[key];
  const choices = [SETTINGS[key].example, SECOND_CHOICE[key] ?? SETTINGS[key].default];
  const value = choices.find((choice) => !isDeepStrictEqual(choice, current));
  expect(value, `a second choice for ${key}`).toBeDefined();
  return value;
}

/** The local Ambari calls its user admin, whatever name the cluster was created with. */
function followGatewayUser({ arm, ambari }: Project) {
  ambari.intercept = ({ headers }, proceed) => {
    const { gateway } = arm.clusterPuts.created.at(-1).properties.clusterDefinition.configurations;
    const [, user, password] = /^(.*?):(.*)$/.exec(atob(headers.authorization!.replace("Basic ", "")))!;
    if (user !== gateway["restAuthCredential.username"]) return { status: 401 };
    headers.authorization = `Basic ${btoa(`admin:${password}`)}`;
    return proceed();
  };
}

const each = (keys: string[]) => keys.map((key) => [key]);

describe.concurrent("changed and changed back", () => {
  test.each([
    ["prod", "the batches", [IN_PLACE, MIX, REPLACING]],
    ["prod", "the network", each(NETWORK)],
    ["prod", "names and region", [["location"], ["resourceGroupName", "clusterName"], NAMES.slice(-2)]],
    ["prod", "existing resources", [[PASSWORD, ...EXISTING.slice(0, -1)], ["existingLake"]]],
    ["dev", "a network for a stack that had none", [NETWORK]],
  ])("on the %s stack: %s", (stack, _name, steps) =>
    withDeployed({ stack, existing: true }, async (project) => {
      project.arm.put(`${SUBSCRIPTION}/resourceGroups/${EMPTY_GROUP}`, { location: "eastus2" });
      followGatewayUser(project);
      skipPauses(project);
      const path = join(project.folder, `Pulumi.${stack}.yaml`);
      const original = readFileSync(path);
      for (const keys of steps) {
        const cluster = project.cluster();
        project.set(Object.fromEntries(keys.map((key) => [key, otherValue(stack, key)])));
        if (keys.includes(PASSWORD)) project.set({ sshPublicKey: undefined });
        if (keys === MIX) project.set({ expectedApps: undefined });
        await expectCleanUp(project);
        expect(project.cluster() !== cluster, `a new cluster for ${keys}`).toBe(keys.some(replaces));

        writeFileSync(path, original);
        if (keys.join() !== "existingLake") await expectCleanUp(project, { refresh: keys === steps.at(-1) });
        // Our own lake was kept, and still has its name.
        else expect((await harmlessUp(project)).output).toMatch(/cannot create already existing .*storageAccounts/);
      }
    }),
  );
});
