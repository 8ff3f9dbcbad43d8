import { expect, test } from "vitest";
import { checkSettings } from "../../src/settings/check-settings";
import { ADOPTED_ID } from "../support/adopted-clusters";
import { DEPLOYER } from "../support/entra";
import { PASSWORD, SSH_KEY } from "../support/logins";

const OWN = { sshPublicKey: SSH_KEY, gatewayUsers: [DEPLOYER] };
const EXISTING = {
  existingCluster: ADOPTED_ID,
  notedSize: { workerVmSize: "E8_v3", workerCount: 4 },
  gatewayUsers: "true",
};
const check = (settings) => checkSettings(settings, { deploying: true });

test.each([
  ["a new cluster", OWN],
  ["an existing cluster", EXISTING],
])("with gatewayUsers, %s needs no password", (_name, settings) => {
  expect(check(settings).missing).toEqual([]);
});

test.each([
  ["an empty list", { ...OWN, gatewayUsers: [] }, /^gatewayUsers: is empty.*$/],
  ["a name for an id", { ...OWN, gatewayUsers: [{ objectId: "ada" }] }, /^gatewayUsers\[0\].objectId: "ada".*GUID.$/],
  [
    "a user twice",
    { ...OWN, gatewayUsers: [DEPLOYER, { objectId: DEPLOYER.objectId.toUpperCase() }] },
    /^gatewayUsers\[1\].objectId: .*once.$/,
  ],
  [
    "a password beside them",
    { ...OWN, gatewayPassword: PASSWORD },
    /^gatewayPassword: .*pulumi config rm gatewayPassword$/,
  ],
  [
    "a user name beside them",
    { ...OWN, gatewayUsername: "operator" },
    /^gatewayUsername: .*pulumi config rm gatewayUsername$/,
  ],
  [
    "a list for an existing cluster",
    { ...EXISTING, gatewayUsers: [DEPLOYER] },
    /^gatewayUsers: only the cluster's owner.*true.$/,
  ],
  [
    "a password for an existing cluster too",
    { ...EXISTING, gatewayPassword: PASSWORD },
    /^gatewayPassword: is set beside.*$/,
  ],
  ["false for an existing cluster, and no password", { ...EXISTING, gatewayUsers: false }, /^gatewayPassword: .*$/],
])("%s gets one error", (_name, settings, message) => {
  expect(() => check(settings)).toThrow(message);
});
