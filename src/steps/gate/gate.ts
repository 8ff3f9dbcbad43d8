// The gate that every deletion of a cluster passes, each time it is tried. lifecycle/deletion.ts says what each one gets.
import { type Ambari, LoginRefusedError } from "../../clients/ambari/ambari-client";
import { currentTags } from "../../clients/ambari/configurations";
import { findCluster } from "../../clients/arm/arm-client";
import { type Access, connectArm, connectCluster, type StepContext } from "../../clients/connect";
import { nameOf } from "../../lifecycle/arm-id";
import type { Deletion } from "../../lifecycle/deletion";
import { numbersAmong } from "../../lifecycle/section-naming";
import type { Tuned } from "../../state/live-values";
import type { SectionNumbers } from "../../state/stack-state";
import { skipIsSet } from "../notebooks/home";
import { HOW_TO_SKIP, saveNotebooks } from "../notebooks/save";
import { printAmbariEdits } from "./ambari-edits";
import { drain } from "./drain";

export interface OldCluster extends Deletion {
  clusterId: string;
  /** Empty where the state has none. */
  createdDate: string;
  gatewayUsername: string;
  /** The one that we last set, and the one in the settings, in case it was changed elsewhere. None where it takes tokens. */
  passwords: string[];
  /** What the settings hold, and so is not lost. */
  held: Tuned;
  lakeUrl: string;
}

/** Where nothing but the edits needs the gateway, it may well be out of reach. */
const BRIEF_RETRY_SECONDS = 5;

/** The date of the cluster that is about to go. Undefined where somebody has deleted it in the portal. */
async function dateInAzure(context: StepContext, access: Access, old: OldCluster): Promise<string | undefined> {
  const { clusterId, createdDate, cause } = old;
  const name = nameOf(clusterId);
  const cluster = await findCluster(connectArm(context, access, clusterId, []), clusterId).catch((error: Error) => {
    const failure = `Azure did not say whether ${name} still exists, so nothing was deleted. ${error.message}`;
    throw new Error(cause === "engine" ? `Its notebooks could not be saved. ${failure} ${HOW_TO_SKIP}` : failure);
  });
  const found = cluster?.properties.createdDate;
  if (!found || !createdDate || found === createdDate) return cluster && createdDate;
  // A run can end between a new cluster's creation and its Notebooks step. Then the last one's step guards it.
  if (cause === "engine") return cluster.properties.provisioningState === "Succeeded" ? found : undefined;
  throw new Error(
    `Azure's ${name} was created on ${found}, and is not the cluster that this stack created, so nothing was deleted. ` +
      "To make it this stack's, run pulumi refresh and then pulumi up. Otherwise delete it yourself first.",
  );
}

async function logIn(context: StepContext, access: Access, old: OldCluster): Promise<[Ambari, password?: string]> {
  const [gatewayPassword, ...others] = old.passwords;
  try {
    const connection = connectCluster(context, { ...old, ...old.held, gatewayPassword, access, scriptActions: [] });
    return [await connection.ambari(), gatewayPassword];
  } catch (error) {
    if (!(error instanceof LoginRefusedError) || others.length === 0) throw error;
    return logIn(context, access, { ...old, passwords: others });
  }
}

/** Throws unless the cluster may be deleted. Gives the numbers in the names of its sections, where Ambari shows them. */
export async function passGate(
  context: StepContext,
  access: Access,
  old: OldCluster,
  checkNextRequest?: () => Promise<void>,
): Promise<Partial<SectionNumbers>> {
  const { checksRequest, printsEdits, drainMinutes, savesNotebooks } = old;
  const { say } = context.clock;
  if (checksRequest) await checkNextRequest?.();
  const needsGateway = drainMinutes > 0 || (savesNotebooks && !skipIsSet(context));
  // A user who skips the save may have no sign-in left.
  const createdDate = printsEdits || needsGateway ? await dateInAzure(context, access, old) : old.createdDate;
  if (createdDate === undefined) return {};

  const unread = ({ message }: Error): void =>
    say(`warning: Edits made in Ambari could not be read, and are lost when the cluster is deleted. ${message}`);
  const retrySeconds = needsGateway ? access.retrySeconds : Math.min(access.retrySeconds, BRIEF_RETRY_SECONDS);
  const login =
    printsEdits || (needsGateway && old.passwords.length > 1)
      ? await logIn(context, { ...access, retrySeconds }, old).catch((error: Error) => error)
      : [];
  if (login instanceof Error) {
    // Only the wait needs Ambari. The notebooks' own servers have the last word on those.
    if (drainMinutes > 0) {
      const fix = "Deploy from a machine that reaches the cluster, or set drainMinutes to 0.";
      throw new Error(`YARN cannot be asked what runs, so nothing was deleted. ${login.message} ${fix}`);
    }
    if (printsEdits) unread(login);
  }
  const [ambari, gatewayPassword = old.passwords[0]] = login instanceof Error ? [] : login;
  if (ambari) {
    if (printsEdits) await printAmbariEdits(ambari, old.held, say).catch(unread);
    await drain(ambari, drainMinutes);
  }
  if (savesNotebooks) await saveNotebooks(context, { ...old, createdDate, gatewayPassword, access });
  const tags = await (ambari && currentTags(ambari).catch(() => undefined));
  return numbersAmong([...(tags?.keys() ?? [])]);
}
