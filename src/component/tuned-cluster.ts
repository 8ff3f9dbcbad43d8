// Tunes a cluster that others own. The stack has no resource of Azure's, so Pulumi can never change or delete one.
import * as pulumi from "@pulumi/pulumi";
import { type ArmCluster, workersOf } from "../clients/arm/arm-client";
import { type Access, connectCluster, PROCESS_CONTEXT } from "../clients/connect";
import { deferredIn, MASK, resolved } from "../input/deferred";
import { isSameCluster, nameOf } from "../lifecycle/arm-id";
import { UNKNOWN } from "../lifecycle/cluster-spec";
import { planTuning, type TuningSpec, tuningSpec } from "../lifecycle/existing-change";
import { refuse } from "../problems/settings-error";
import { tuningSummary } from "../report/change-report";
import type { ValidatedSettings } from "../settings/check-settings";
import { CANNOT_PUT_ON, checkExisting, type ParsedExisting } from "../settings/existing-cluster";
import { genericSection } from "../settings/section-names";
import { liveSections } from "../settings/tuned-sections";
import { autoscaleBody, same, type SectionValues } from "../state/live-values";
import { journalIn } from "../state/read-state";
import { type FirstLook, type StackState, storedText } from "../state/stack-state";
import { newestVersions } from "../tuning/drift/find-drift";
import { type LiveCluster, readLiveCluster } from "../tuning/existing/live-cluster";
import { overwriteWarnings, readOwnerValues } from "../tuning/existing/owner-values";
import { innerSshHost } from "./cluster";
import { type ComponentMembers, gatewayAddresses } from "./component-members";
import { knownValue, runError, runtime } from "./engine/internals";
import { Step, StepProvider } from "./engine/step-resource";
import { type Component, storedState } from "./engine/stored-state";
import { resolverFor, toInputs } from "./inputs";
import { hintLines, showWarnings } from "./preview-summary";
import { providerCloud, stepAccess } from "./provider-config";

export interface ExistingPlan {
  clusterId: string;
  state: StackState;
  checked: ValidatedSettings;
  wanted: TuningSpec;
  /** Absent on mocks, where the plan is for `notedSize`. */
  live?: LiveCluster;
  versions?: FirstLook;
  /** The Spark values that the owner chose. Only a preview reads them. */
  chosen?: Record<string, string>;
}

async function existingPlan(parsed: ParsedExisting, state: StackState, access?: Access): Promise<ExistingPlan> {
  if (state.hasPreflight || Object.keys(state.children).length > 0) refuse("existingCluster", CANNOT_PUT_ON);
  const { settings } = parsed;
  const resolve = await resolverFor(settings);
  const login = resolved(
    { gatewayUsername: settings.gatewayUsername, gatewayPassword: settings.gatewayPassword },
    resolve,
  );
  const clusterId = resolved(settings.existingCluster!, resolve);
  const planned = (checked: ValidatedSettings): ExistingPlan => ({
    clusterId,
    state,
    checked,
    wanted: tuningSpec(checked, resolve),
  });
  if (!runtime().getEngine()) return planned(checkExisting(parsed));

  const unknown = deferredIn([settings.existingCluster, settings.gatewayUsername, settings.gatewayPassword]).find(
    (value) => resolve(value) === UNKNOWN,
  );
  if (unknown || !access)
    refuse(
      unknown?.key ?? "The provider",
      "is not known yet, so the cluster's size and settings cannot be read. First deploy the resource that it comes from.",
    );
  const connection = connectCluster(PROCESS_CONTEXT, { ...login, clusterId, access, sections: {}, scriptActions: [] });
  // The first look is the newer of the two where a run was killed on a cluster that its owner had created again.
  const first = state.firstLook;
  const met = first && state.journal && isSameCluster(first, state.journal) ? state.journal : first;
  const live = await readLiveCluster(
    connection,
    clusterId,
    Object.keys(settings.configurations).map(genericSection),
    met,
  );
  const ambari = await connection.ambari();
  const versions = { clusterId, createdDate: live.createdDate, ...(await newestVersions(ambari)) };
  const chosen = pulumi.runtime.isDryRun() ? await readOwnerValues(ambari) : undefined;
  return { ...planned(checkExisting(parsed, live.noted)), live, versions, chosen };
}

/** Rejects where the run is refused. */
async function planExistingCluster(
  parsed: ParsedExisting,
  state: Promise<StackState>,
  access: pulumi.Inputs,
): Promise<ExistingPlan> {
  const known = await Promise.all([state, knownValue(pulumi.output(access)) as Promise<Access | undefined>]);
  return existingPlan(parsed, ...known).catch((error: Error) => {
    throw runError(`${error.message}\nNothing was changed.`, error);
  });
}

function sshEndpointOf(cluster?: ArmCluster, name = ""): string {
  const user = cluster && workersOf(cluster).osProfile?.linuxOperatingSystemProfile?.username;
  const endpoints = cluster?.properties.connectivityEndpoints ?? [];
  const open = endpoints.find((endpoint) => endpoint.name === "SSH")?.location;
  return `${user ?? "sshuser"}@${open ?? innerSshHost(name, endpoints)}`;
}

/** Empty where Azure lists no storage. */
function lakeUrlOf(cluster?: ArmCluster): string {
  const { name, fileSystem, container } =
    cluster?.properties.storageProfile?.storageaccounts?.find(({ isDefault }) => isDefault) ?? {};
  if (fileSystem) return `abfss://${fileSystem}@${name}/`;
  return container ? `wasbs://${container}@${name}/` : "";
}

function secretKeysOf(shownValues: SectionValues): SectionValues<true> {
  const masked = (values: Record<string, string>): Record<string, true> =>
    Object.fromEntries(Object.keys(values).flatMap((key) => (values[key] === MASK ? [[key, true]] : [])));
  return Object.fromEntries(Object.entries(shownValues).map(([section, values]) => [section, masked(values)]));
}

async function showTuning(
  { checked, wanted, live, state, chosen = {} }: ExistingPlan,
  parent: pulumi.Resource,
): Promise<void> {
  showWarnings(checked, parent);
  if (!pulumi.runtime.isDryRun() || !live) return;
  const change = planTuning({ ...live, deployment: state.deployment }, wanted);
  const isRecreated = state.journal && state.journal.createdDate !== live.createdDate;
  if (isRecreated)
    change.effects.unshift("This is not the cluster that was tuned last, so every value is written again.");
  await pulumi.log.info([tuningSummary(checked.plan, change), ...hintLines(checked, change)].join("\n"), parent);
  const overwrites = overwriteWarnings(chosen, change.values, live.journal?.sections);
  for (const warning of [...overwrites, ...change.warnings]) await pulumi.log.warn(warning, parent);
}

/** A run that left the step out, as with `--target`, records nothing new. */
function recordOf({ wanted, state }: ExistingPlan, text?: string): string | undefined {
  const journal = journalIn(text);
  const isDone = journal && same({ sections: journal.sections, burstQueue: journal.burstQueue }, wanted.live);
  const { settings, shownValues } = wanted;
  const deployment = isDone ? { settings, shownValues, createdDate: journal.createdDate } : state.deployment;
  return deployment && storedText(deployment);
}

export function tuneExistingCluster(component: Component, parsed: ParsedExisting): ComponentMembers {
  const { name, parent } = component;
  const { settings } = parsed;
  const provider = new StepProvider(`${name}-steps`, parent);
  const cloud = providerCloud(parent);
  const access = stepAccess(parent, cloud, settings);
  const existingPlan = planExistingCluster(parsed, storedState(component, provider), access);
  // A refusal goes to `dependsOn` alone, where Pulumi prints it once and as it is.
  const options = { parent, provider, dependsOn: pulumi.output(existingPlan.then((): pulumi.Resource[] => [])) };
  const passed = existingPlan.catch(() => new Promise<never>(() => undefined));
  const from = <T>(pick: (found: ExistingPlan) => T): pulumi.Output<pulumi.Unwrap<T>> =>
    pulumi.output(passed.then(pick));

  const first = new Step(
    "FirstLook",
    `${name}-first-look`,
    { look: from(({ versions }) => JSON.stringify(versions)) },
    options,
  );
  const inputs = {
    clusterId: from(({ clusterId }) => clusterId),
    createdDate: from(({ live }) => live?.createdDate ?? ""),
    firstLook: first.output("look"),
    noted: from(({ checked }) => checked.settings.notedSize),
    capacity: from(
      ({
        checked: {
          settings: { autoscale, workerCount },
        },
      }) => (autoscale ? { autoscale: autoscaleBody(autoscale) } : { workers: workerCount }),
    ),
    sections: from(({ checked }) => toInputs(liveSections(checked))),
    isInterrupted: from(({ live }) => Object.keys(live?.interrupted ?? {}).length > 0),
    secretKeys: from(({ wanted }) => secretKeysOf(wanted.shownValues)),
    burstQueue: from(({ wanted }) => wanted.live.burstQueue),
    ...toInputs({ gatewayUsername: settings.gatewayUsername, gatewayPassword: settings.gatewayPassword }),
    ...{ tags: {}, scriptActions: [], access, journal: undefined },
  };
  const tuning = new Step("ExistingTuning", `${name}-tuning`, inputs, {
    ...options,
    additionalSecretOutputs: ["journal"],
  });
  const journal = tuning.output<string | undefined>("journal");
  return {
    addresses: {
      ...gatewayAddresses(
        from(({ clusterId }) => nameOf(clusterId)),
        cloud,
      ),
      sshEndpoint: from(({ live, clusterId }) => sshEndpointOf(live?.cluster, nameOf(clusterId))),
      lakeUrl: from(({ live }) => lakeUrlOf(live?.cluster)),
    },
    ids: {
      clusterId: inputs.clusterId,
      resourceGroupId: inputs.clusterId.apply((id) => id.split(/\/providers\//i)[0]!),
    },
    checked: passed.then(({ checked }): ValidatedSettings => checked),
    shown: passed.then((found) => showTuning(found, parent)),
    resources: { tuning, roleAssignments: [] },
    deployed: pulumi.secret(journal.apply(async (text) => recordOf(await passed, text))),
  };
}
