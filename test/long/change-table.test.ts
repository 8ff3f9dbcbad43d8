// The table of what a change does. Every setting is changed to its example, and must have the effect that its row names.
import { isDeepStrictEqual } from "node:util";
import { expect, test, vi } from "vitest";
import { decideLifecycle } from "../../src/lifecycle/lifecycle";
import { SETTINGS } from "../../src/settings/parse-settings";
import { build } from "../component/mocked";
import { deployed, specOf } from "../lifecycle/specs";
import { COLLEAGUE } from "../support/entra";
import { DATABASES, ENCRYPTABLE, examples } from "../support/scenarios";

vi.spyOn(console, "warn").mockReturnValue();
vi.spyOn(console, "log").mockReturnValue();

const NETWORK = { network: true };
const OLD_PASSWORD = "Earlier-Base-42";

/** What must be set, before and after, for a setting's example to be valid. */
const CONTEXT = {
  sshPassword: { sshPublicKey: undefined, sshPassword: OLD_PASSWORD },
  gatewayUsers: { gatewayUsers: [COLLEAGUE] },
  clientAddressRanges: NETWORK,
  privateLink: NETWORK,
  outboundOnly: NETWORK,
  privateEndpointSubnetResourceId: { ...NETWORK, privateLink: true },
  privateDnsZoneResourceId: { ...NETWORK, privateLink: true },
  privateData: { ...NETWORK, privateLink: true },
  privateDataZones: { ...NETWORK, privateLink: true, privateData: true },
  zone: { ...NETWORK, ...DATABASES },
  encryptionAtHost: ENCRYPTABLE,
  monitorWorkspaceKey: { ...examples("monitor"), monitorWorkspaceKey: "earlier" },
  ...Object.fromEntries(
    ["hiveMetastore", "oozieMetastore", "ambariDatabase"].flatMap((key) => {
      const earlier = { [key]: { server: "old", database: "old", username: "old" }, [`${key}Password`]: OLD_PASSWORD };
      return [
        [key, earlier],
        [`${key}Password`, earlier],
      ];
    }),
  ),
};

const fixedOf = (resources) => JSON.parse(resources["spark-preflight"].creations).accepted.fixed;

function effect(before, after) {
  const differs = (pick) => !isDeepStrictEqual(pick(before), pick(after));
  const tuning = (...keys: string[]) => differs((all) => keys.map((key) => all["spark-tuning"][key]));
  if (differs((all) => [fixedOf(all), all["spark-cluster"].clusterName])) return "replace";
  if (tuning("gatewayPassword", "gatewayUsers", "tags", "scriptActions", "monitor")) return "operation";
  if (tuning("capacity")) return after["spark-tuning"].capacity.autoscale ? "operation" : "resize";
  if (tuning("sections")) return "retune";
  const beside = (all) =>
    Object.entries(all)
      .filter(([name]) => name === "spark-data-access" || (name !== "spark-cluster" && !all[name].__provider))
      .sort();
  return differs(beside) ? "resources" : "none";
}

let plain;

/** Azure offers one value of each, so they cannot change. */
const PINNED = ["clusterVersion", "sparkVersion"];
/** Their effect depends on the state. test/lifecycle/switching-off.test.ts and test/tuning/existing-cluster.test.ts have it. */
const isStateless = (key: string) => SETTINGS[key].change !== "lifecycle" && !/^(existingCluster|notedSize)$/.test(key);

test.each(Object.keys(SETTINGS).filter((key) => !PINNED.includes(key) && isStateless(key)))(
  "%s has the effect that its row names",
  async (key) => {
    const before = CONTEXT[key] ? await build(CONTEXT[key]) : (plain ??= await build());
    const settings = { ...CONTEXT[key], ...examples(key, ...(key === "monitor" ? ["monitorWorkspaceKey"] : [])) };
    const after = await build(settings);
    expect(effect(before.resources, after.resources)).toBe(SETTINGS[key].change);
    const { step } = decideLifecycle(deployed(CONTEXT[key]), specOf(settings));
    expect(step === "replace", "with the ids that compare assumes").toBe(SETTINGS[key].change === "replace");
  },
);

test.each(PINNED)("%s takes no other value", async (key) => {
  await expect(build({ [key]: "9.9" })).rejects.toThrow("is not on offer");
});
