// Clusters and stored states, with no engine.
import { resolved } from "../../src/input/deferred";
import { clusterSpec } from "../../src/lifecycle/cluster-spec";
import { assumedFoundation } from "../../src/lifecycle/foundation";
import { decideLifecycle } from "../../src/lifecycle/lifecycle";
import { checkSettings } from "../../src/settings/check-settings";
import { cloudNamed } from "../../src/settings/clouds";
import { loginsFor } from "../support/logins";

export const NEW_STACK = { children: {}, ids: [] };

/** `ids` stand in for those of the foundation. */
export function specOf(given = {}, ids = {}) {
  const checked = checkSettings({ ...loginsFor(given), ...given });
  const open = (value) => value.source();
  const place = { location: checked.settings.location ?? "eastus2", cloud: cloudNamed("public") };
  return clusterSpec(checked, { ...assumedFoundation(resolved(checked.settings, open), place), ...ids }, open);
}

/** The state after a run that got as far as Azure's checks. */
export const accepted = (given = {}, state = NEW_STACK, found = undefined) => ({
  ...state,
  ...decideLifecycle(state, specOf(given), found).creations,
});

/** The state after a run that finished. */
export function deployed(given = {}, state = NEW_STACK, createdDate = "first") {
  const { live, settings, shownValues, clusterId } = specOf(given);
  return {
    ...accepted(given, state),
    cluster: { createdDate, provisioningState: "Succeeded" },
    journal: { ...live, clusterId, createdDate, unfinished: [] },
    deployment: { settings, shownValues, createdDate },
  };
}

/** What Azure has. Without an argument, no cluster. */
export const inAzure = (cluster = undefined) => ({
  clusterUrn: "urn:cluster",
  stack: "acme/spark/prod",
  cluster: cluster && { createdDate: "first", failed: false, stillRunning: false, isOurs: true, ...cluster },
});
