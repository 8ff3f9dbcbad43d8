import { expect, test } from "vitest";
import { checkSettings } from "../../src/settings/check-settings";
import { SPOKE, ZONES } from "../support/landing-zone";
import { problemsOf } from "../support/plans";
import { examples } from "../support/scenarios";

const IN_SPOKE = { network: { subnetResourceId: `${SPOKE}/subnets/spark` }, privateLink: true };
const PRIVATE = { ...IN_SPOKE, privateData: true };

test.each([
  [{ privateData: true }, /^privateData: true needs privateLink or outboundOnly.*Set one of them, and network,/],
  [{ privateData: true, network: true }, /^privateData: true needs privateLink or outboundOnly.*Set one of them, or/],
  [{ ...PRIVATE, privateLink: "maybe" }, /^privateLink: "maybe"/],
  [{ ...IN_SPOKE, privateDataZones: ZONES }, /^privateDataZones: needs privateData/],
  [{ ...PRIVATE, privateDataZones: { blob: ZONES.dfs } }, /^privateDataZones.blob: .*privatelink\.blob\./],
  [{ ...PRIVATE, privateDataZones: { dfs: false } }, /^privateDataZones.dfs: false is only for an existingLake/],
  [
    { ...PRIVATE, network: { addressRange: "10.0.0.0/27" }, workerCount: 13 },
    /has 32 addresses, and the cluster needs 33/,
  ],
])("%j gets one error", (settings, message) => {
  expect(problemsOf(settings)).toEqual([expect.stringMatching(message)]);
});

test.each([
  [
    { ...IN_SPOKE, hiveMetastore: true, ambariDatabase: true },
    [/^hiveMetastore, ambariDatabase: .* let in all of Azure/],
  ],
  [{ ...IN_SPOKE, hiveMetastore: true, network: true }, []],
  [{ ...IN_SPOKE, hiveMetastore: true, privateLink: false }, []],
  [{ ...IN_SPOKE, ...examples("hiveMetastore") }, []],
  [{ ...PRIVATE, hiveMetastore: true }, []],
  [{ ...PRIVATE, keepNotebooks: true }, [/^keepNotebooks: .*Run pulumi in the cluster's network/]],
  [{ ...PRIVATE, ...examples("existingLake") }, [/existingLake gets private endpoints, and is not closed/]],
  [{ ...PRIVATE, ...examples("existingLake"), privateDataZones: { blob: false, dfs: false } }, []],
])("the warnings on %j say what stays open, and where to deploy from", (settings, messages) => {
  const warnings = checkSettings(settings).warnings.filter((text) => text.includes("privateData"));
  expect(warnings).toEqual(messages.map((one) => expect.stringMatching(one)));
});
