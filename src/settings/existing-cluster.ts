// The settings of a stack that tunes a cluster which others own. What the cluster has is an input to the plan.
import * as z from "zod";
import { isDeferred } from "../input/deferred";
import { collect, type MissingSetting, type Problem, refuse, SettingsError } from "../problems/settings-error";
import { quote } from "../problems/wording";
import { derivePlan, type Plan } from "../sizing/plan";
import { type Property, THRIFT_SECTION } from "../sizing/properties";
import { keyOf, pinNameOf } from "../sizing/sized-keys";
import { findVmSize } from "../sizing/vm-sizes";
import { SIZING_SETTINGS } from "./groups/sizing-settings";
import { isGiven, parseSettings, settingNamed, type Settings } from "./parse-settings";
import { planRequestOf } from "./plan-request";
import { genericSection, sectionKind, unwritableKeyFaults } from "./section-names";
import { tunedSections } from "./tuned-sections";
import { missingSecret, mixedLoginProblems } from "./values/logins";
import type { NotedSize } from "./values/noted-size";
import { addProblem, flag, parseOrRefuse, passThrough, type Schema, secret, text } from "./values/schemas";
import type { Sections } from "./values/sections";

export const SIZE_KEYS = ["workerVmSize", "workerCount", "autoscale"];
const TUNING_KEYS = [
  ...Object.keys(SIZING_SETTINGS).filter((key) => !SIZE_KEYS.includes(key)),
  ...["existingCluster", "notedSize", "planOutputs", "retrySeconds", "operationTimeoutMinutes"],
];

const OWNERS_LIST =
  "only the cluster's owner can list its users, and existingCluster is set. To sign in with Entra ID, set it to true.";

/** `true` says that the cluster has Entra ID users, and none of them is ours to add or remove. */
const hasEntraUsers: Schema<[] | undefined> = z.unknown().transform((raw, context) => {
  const { data } = flag.safeParse(raw);
  if (data === undefined) return addProblem(context, OWNERS_LIST);
  return data ? [] : undefined;
});

/** The login exists already, so the rules for a new one do not apply. A domain's users have an `@`. */
export const LOGIN = {
  gatewayUsername: passThrough(text(/^[^:\p{Cc}]+$/u, "the name that signs in to Ambari")),
  gatewayPassword: secret(text(/^\P{Cc}+$/u, "the password that signs in to Ambari, on one line")),
  gatewayUsers: hasEntraUsers,
};

export const tunesOnly = (raw: Record<string, unknown>): boolean => isGiven(raw.existingCluster);

export const CANNOT_PUT_ON =
  "cannot be set on a stack that has created a cluster or a storage account, because Pulumi would delete them. Remove it, and tune " +
  "the other cluster from a new stack.";
export const CANNOT_TAKE_OFF =
  "A stack that tunes an existing cluster cannot be changed to create one. Put existingCluster back. To stop tuning, run pulumi " +
  "destroy, which leaves the cluster. To create a cluster, use a new stack.";

export const AS_NOTED =
  "This answer is for the cluster's size as the stack file records it (notedSize). pulumi preview asks the cluster for its real one.";

function ownersOnly(key: string): Problem {
  const instead = SIZE_KEYS.includes(key) ? " The plan follows the cluster's real size." : "";
  return { key, message: `only the cluster's owner can apply it, and existingCluster is set. Remove it.${instead}` };
}

export type ParsedExisting = { settings: Settings; missing: MissingSetting[] };

/** All that can be checked without knowing the cluster. */
export function parseExisting(raw: Record<string, unknown>, { deploying = false } = {}): ParsedExisting {
  const entries = Object.entries(raw).filter(([key]) => !(key in LOGIN));
  const isOwners = ([key]: [string, unknown]): boolean => !!settingNamed(key) && !TUNING_KEYS.includes(key);
  const { settings, problems } = parseSettings(Object.fromEntries(entries.filter((entry) => !isOwners(entry))));
  problems.push(...entries.flatMap((entry) => (isOwners(entry) && isGiven(entry[1]) ? [ownersOnly(entry[0])] : [])));
  for (const [key, schema] of Object.entries(LOGIN).filter(([name]) => isGiven(raw[name]))) {
    const value = collect(problems, () => parseOrRefuse<unknown>(key, schema, raw[key]));
    Object.assign(settings, { [key]: isDeferred(value) ? Object.assign(value, { key }) : value });
  }
  problems.push(...mixedLoginProblems(settings));
  const hasLogin =
    isGiven(raw.gatewayPassword) || settings.gatewayUsers || problems.some(({ key }) => key === "gatewayUsers");
  const missing = hasLogin ? [] : [missingSecret("gatewayPassword")];
  if (deploying) problems.push(...missing.map(({ key, message }) => ({ key, message })));
  if (problems.length > 0) throw new SettingsError(problems);
  return { settings, missing };
}

const ASSUMED = "Assumed, since notedSize lacks it. pulumi up reads it from the cluster, and does not write it.";

/** YARN's limits are the cluster's, even where they were not noted. A new node size brings the largest container. */
function withAssumedLimits(plan: Plan): Plan {
  const setsMemory = plan.properties.some(({ key, origin }) => key === keyOf("nodeMemory") && origin === "user");
  const marked = (property: Property): Property => {
    const { section, key, origin } = property;
    const limit = section === "yarn-site" && !origin && pinNameOf(section, key);
    const isAssumed = limit && !(setsMemory && limit === "maxAllocation");
    return isAssumed ? { ...property, reason: ASSUMED, origin: "assumed" } : property;
  };
  return { ...plan, properties: plan.properties.map(marked) };
}

/** Without what the cluster has already, and without our Thrift values, which would restart its servers. */
function writtenSections(settings: Settings, plan: Plan): Sections {
  const observed = plan.properties.filter(({ origin }) => origin === "cluster" || origin === "assumed");
  const sections = Object.entries(tunedSections(settings, plan)).map(([name, values]) => {
    const isOurs = (key: string): boolean =>
      !observed.some((one) => one.section === sectionKind(name) && one.key === key);
    return [name, Object.fromEntries(Object.entries(values).filter(([key]) => isOurs(key)))] as const;
  });
  return Object.fromEntries(sections.filter(([, values]) => Object.keys(values).length > 0));
}

function withSize(given: Settings, noted: NotedSize): Settings {
  const worker = findVmSize(noted.workerVmSize);
  if (!worker && !given.workerVmSpec) {
    refuse(
      "workerVmSpec",
      `is not set, and the workers' size, ${quote(noted.workerVmSize)}, is not a known VM size. Set it to their { cores, memoryGiB }.`,
    );
  }
  const describes = given.notedSize?.workerVmSize ?? noted.workerVmSize;
  if (!worker && describes.toLowerCase() !== noted.workerVmSize.toLowerCase()) {
    const fault = `describes ${describes}, and the workers are now ${quote(noted.workerVmSize)}.`;
    refuse("workerVmSpec", `${fault} Set it, and notedSize.workerVmSize, to the new size.`);
  }
  const { workerVmSize, workerCount, autoscale, headVmSize = given.headVmSize } = noted;
  return {
    ...given,
    notedSize: noted,
    workerVmSize: worker?.name ?? workerVmSize,
    // It may be left from a size that the cluster had before.
    workerVmSpec: worker ? undefined : given.workerVmSpec,
    workerCount: autoscale ? undefined : workerCount,
    autoscale,
    headVmSize,
  };
}

/** `noted` is what the cluster has now, or else what the stack file remembers of it. */
export function checkExisting(
  { settings: given, missing }: ParsedExisting,
  noted = given.notedSize,
): ParsedExisting & { plan: Plan; nodes: []; sections: Sections; warnings: string[] } {
  if (!noted) {
    refuse(
      "notedSize",
      "is not set, and this command does not ask the cluster. Set it as in { workerVmSize: E8ads_v5, workerCount: 4 }, " +
        "or copy it from the file that hdinsight-spark adopt writes.",
    );
  }
  const settings = withSize(given, noted);
  const derived = withAssumedLimits(derivePlan(planRequestOf(settings)));
  const setsThrift = Object.keys(settings.configurations).some((name) => genericSection(name) === THRIFT_SECTION);
  const plan = setsThrift || settings.thriftSlots ? derived : { ...derived, thriftProperties: [] };
  const sections = writtenSections(settings, plan);
  const warnings = [...plan.warnings, ...unwritableKeyFaults(sections)];
  return { settings, plan, nodes: [], sections, warnings, missing };
}
