import { collect, type MissingSetting, refuse, SettingsError } from "../problems/settings-error";
import { derivePlan, type Plan } from "../sizing/plan";
import { regionWarnings } from "./clouds";
import { combinationProblems, combinationWarnings, missingSecrets } from "./combinations";
import { CANNOT_TAKE_OFF, checkExisting, parseExisting, tunesOnly } from "./existing-cluster";
import { accessProblems } from "./groups/access-settings";
import { SIZING_SETTINGS } from "./groups/sizing-settings";
import { libraryHints, libraryWarnings } from "./library-advice";
import { nodeProblems, type Nodes, nodesOf, nodeWarnings } from "./nodes";
import { parseSettings, type Settings } from "./parse-settings";
import { planRequestOf } from "./plan-request";
import { unwritableKeyFaults } from "./section-names";
import { serviceWarnings } from "./service-advice";
import type { SizingArgs } from "./sizing-args";
import { tunedSections } from "./tuned-sections";
import { loginProblems, loginWarnings, missingLogins } from "./values/logins";
import type { Sections } from "./values/sections";

export interface ValidatedSettings {
  settings: Settings;
  plan: Plan;
  /** Empty with `existingCluster`, where we create none. */
  nodes: Nodes[];
  /** Every section that we tune, under the name that a new stack tries first. */
  sections: Sections;
  warnings: string[];
  /** What a deployment needs and a plan does not. */
  missing: MissingSetting[];
}

/** Settings that no rule of fit depends on, unless they hold a sized key. */
const FREE_FORM = ["sparkDefaults", "configurations"];

/** What a user wrote → checked settings and their plan, or a SettingsError with every problem at once. */
export function checkSettings(raw: Record<string, unknown>, { deploying = false } = {}): ValidatedSettings {
  if (tunesOnly(raw)) return checkExisting(parseExisting(raw, { deploying }));
  const { settings, problems, faulty } = parseSettings(raw);
  if (settings.notedSize) refuse("existingCluster", `is not set, and notedSize is. ${CANNOT_TAKE_OFF}`);
  const roles = (["head", "worker", "zookeeper"] as const).filter(
    (role) => !faulty.has(`${role}VmSize`) && !faulty.has(`${role}VmSpec`),
  );
  const nodes = roles.flatMap((role) => collect(problems, () => nodesOf(settings, role)) ?? []);
  const plannable =
    nodes.some(({ role }) => role === "worker") &&
    Object.keys(SIZING_SETTINGS).every((key) => !faulty.has(key) || FREE_FORM.includes(key));
  const plan = plannable ? collect(problems, () => derivePlan(planRequestOf(settings))) : undefined;
  problems.push(...nodeProblems(nodes), ...loginProblems(settings), ...combinationProblems(settings, nodes, faulty));
  problems.push(...accessProblems(settings));

  const missing = [...missingLogins(settings), ...missingSecrets(settings)].filter(
    ({ key }) =>
      !faulty.has(key) &&
      !(key === "sshPublicKey" && faulty.has("sshPassword")) &&
      !(key === "gatewayPassword" && faulty.has("gatewayUsers")),
  );
  if (deploying) problems.push(...missing.map(({ key, message }) => ({ key, message })));
  if (problems.length > 0 || !plan) throw new SettingsError(problems);

  const warnings = [...plan.warnings, ...nodeWarnings(nodes), ...combinationWarnings(settings)];
  warnings.push(...loginWarnings(settings), ...regionWarnings("location", settings.location));
  warnings.push(...serviceWarnings(raw, settings, nodes), ...libraryWarnings(settings, plan));
  plan.hints.push(...libraryHints(settings, plan));
  const sections = tunedSections(settings, plan);
  if (settings.onSettingsChange !== "replace") warnings.push(...unwritableKeyFaults(sections));
  return { settings, plan, nodes, sections, warnings, missing };
}

/** The plan for some settings, without Pulumi. Throws a SettingsError that lists every problem. */
export function planCluster(args: SizingArgs = {}): Plan {
  return checkSettings({ ...args }).plan;
}
