import { expect, test } from "vitest";
import { decideLifecycle } from "../../src/lifecycle/lifecycle";
import { planChange } from "../../src/lifecycle/plan-change";
import { COLLEAGUE, DEPLOYER } from "../support/entra";
import { deployed, specOf } from "./specs";

const ENTRA = { gatewayUsers: [DEPLOYER] };
const change = (old, next) => planChange(decideLifecycle(deployed(old), specOf(next)), specOf(next), { isLeft: false });

test("another list of users keeps the cluster", () => {
  expect(change(ENTRA, { gatewayUsers: [DEPLOYER, COLLEAGUE] }).effects).toEqual([
    "Sets the gateway's users in place: 1 added, 0 removed.",
  ]);
});

test.each([
  ["to", {}, ENTRA],
  ["from", ENTRA, {}],
])("a switch %s gatewayUsers replaces the cluster, and names the setting", (_name, old, next) => {
  expect(change(old, next).warnings).toEqual([expect.stringMatching(/^gatewayUsers: .* so it is replaced/)]);
});
