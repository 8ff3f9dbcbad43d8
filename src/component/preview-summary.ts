// Tells a preview's reader what changes, and what that costs.
import * as pulumi from "@pulumi/pulumi";
import { pricesFor } from "../input/price-file";
import { UNKNOWN } from "../lifecycle/cluster-spec";
import type { ChangedValue } from "../lifecycle/differences";
import { type Change, planChange, planUnaskedReplacement } from "../lifecycle/plan-change";
import { billedNow, stackCost } from "../lifecycle/stack-cost";
import { changeSummary, costSummary, creationSummary } from "../report/change-report";
import type { ValidatedSettings } from "../settings/check-settings";
import { regionName } from "../settings/clouds";
import { libraryHints } from "../settings/library-advice";
import { pinNameOf } from "../sizing/sized-keys";
import type { Decision } from "./decision";
import { knownValue, projectFolder } from "./engine/internals";

export function showWarnings({ warnings }: ValidatedSettings, component: pulumi.Resource): void {
  for (const warning of warnings) void pulumi.log.warn(warning, component);
}

/** A hint is of use while the sizes are being chosen, and would be noise in every other review. */
export function hintLines({ settings, plan }: ValidatedSettings, { values }: Change): string[] {
  const isSized = ({ section, key, stays }: ChangedValue): boolean =>
    !stays && section === "spark-defaults" && pinNameOf(section, key) !== undefined;
  const ofJars = values.some(({ key }) => key === "spark.jars") ? libraryHints(settings, plan) : [];
  return (values.some(isSized) ? plan.hints : ofJars).map((hint) => `Hint: ${hint}`);
}

export async function showChange(
  decision: Promise<Decision>,
  component: pulumi.Resource,
  cluster?: pulumi.CustomResource,
): Promise<void> {
  if (!pulumi.runtime.isDryRun()) return;
  // A refusal is reported once, by the resources that wait for the decision.
  const decided = await decision.catch(() => undefined);
  if (!decided || decided.refusal) return;
  const { state, wanted, lifecycle } = decided;
  const url = state.lakeUrl;
  const lake = url || state.accepted ? { url, isLeft: url !== undefined && url !== wanted.lakeUrl } : undefined;
  // The id of a resource that is about to be created is unknown.
  const isUnasked =
    ["keep", "resume"].includes(lifecycle.step) &&
    !lifecycle.status.stillRunning &&
    cluster &&
    (await knownValue(cluster.id)) === undefined;
  const change = (isUnasked ? planUnaskedReplacement : planChange)(lifecycle, wanted, lake);
  const text = lifecycle.step === "create" ? creationSummary(wanted.checked, change) : changeSummary(change);
  // A region that the preview does not know yet cannot be told from another.
  const region = regionName(wanted.location);
  const found = region === regionName(UNKNOWN) ? {} : pricesFor(region, projectFolder());
  const cost = found.prices && stackCost(wanted.checked.settings, found.prices, billedNow(lifecycle));
  const parts = [text, ...(cost ? [costSummary(cost)] : []), ...hintLines(wanted.checked, change)];
  await pulumi.log.info(parts.join("\n"), component);
  const names = decided.leftovers.map(({ name }) => name).join(", ");
  if (names)
    await pulumi.log.warn(`Deletes what an interrupted run created and Pulumi did not record: ${names}.`, component);
  if (found.warning) await pulumi.log.warn(found.warning, component);
  for (const warning of change.warnings) await pulumi.log.warn(warning, component);
}
