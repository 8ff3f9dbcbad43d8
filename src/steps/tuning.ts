// The step that keeps a running cluster in line with its settings.
import type { dynamic } from "@pulumi/pulumi";
import type { Desired, StepContext } from "../clients/connect";
import { isSameCluster, nameOf } from "../lifecycle/arm-id";
import { keysToPutInForce, restartList } from "../lifecycle/restart-effect";
import {
  changedSections,
  type DiskKey,
  dueConcerns,
  type Journal,
  type LiveValues,
  type SectionValues,
  type Tuned,
} from "../state/live-values";
import { withCreatedKey, withSentPasswords } from "../state/stack-state";
import { freshJournal, reconcile, reconcilersOf, verifyCreation } from "../tuning/reconcile";

export interface HoldingInputs extends Desired {
  /** The sections that the cluster keeps in place of `sections` until it is replaced, as JSON text, or empty. */
  heldSections?: string;
}

/** What the cluster is to have. */
export function inForce<Inputs extends HoldingInputs>(inputs: Inputs): Inputs {
  return inputs.heldSections ? { ...inputs, sections: JSON.parse(inputs.heldSections) as SectionValues } : inputs;
}

/** The journal is JSON text, and a secret. */
export interface TuningState {
  journal: string;
}

export interface TuningInputs extends HoldingInputs {
  /** The values in the cluster's create request, as JSON text. */
  requested: string;
  /** The passwords that a journal of an earlier format lacks, as JSON text. */
  sentPasswords?: string;
  /** The disk key that such a journal lacks. */
  createdKey?: DiskKey;
  __provider?: string;
}

const ID = "tuning";

const completed = <T extends Tuned>(live: T, { sentPasswords = "{}", createdKey }: TuningInputs): T =>
  withSentPasswords(withCreatedKey(live, createdKey), JSON.parse(sentPasswords) as SectionValues);

/** What runs because of an earlier run, which a comparison of settings cannot show. */
function leftUndone(journal: Journal, desired: Desired): string {
  const unread = !journal.verified && dueConcerns(journal, desired).includes("sections");
  const reconcilers = reconcilersOf(unread ? [...journal.unfinished, "sections"] : journal.unfinished);
  return reconcilers.map(({ description }) => description).join("; ");
}

/** Gives a step's outputs, with the journal as `work` left it, also where that fails. */
export async function keepingJournal<Outputs extends object>(
  journal: Journal,
  { __provider, ...outputs }: Outputs & { __provider?: string },
  work: () => Promise<void>,
): Promise<TuningState & Omit<Outputs, "__provider">> {
  try {
    await work();
    return { ...outputs, journal: JSON.stringify(journal) };
  } catch (error) {
    // With an id and properties, Pulumi stores the journal and runs this step again on the next `up`.
    const message = `${(error as Error).message} The next pulumi up goes on from here.`;
    const properties = { ...outputs, journal: JSON.stringify(journal), __provider };
    throw Object.assign(new Error(message), { id: ID, properties, reasons: [message] });
  }
}

export function tuning(context: StepContext): dynamic.ResourceProvider<TuningInputs, TuningState> {
  const apply = (work: typeof verifyCreation, journal: Journal, inputs: TuningInputs): Promise<TuningState> =>
    keepingJournal(journal, { __provider: inputs.__provider }, () => work(context, journal, inForce(inputs)));
  return {
    // `pulumi preview --diff` sends what we print to standard error, so what restarts is made part of the diff too.
    check(olds: Partial<TuningInputs>, news) {
      const sameCluster = olds.sections && olds.createdDate === news.createdDate;
      const changed = sameCluster
        ? keysToPutInForce(completed(inForce(olds as TuningInputs), news), inForce(news))
        : {};
      return Promise.resolve({ inputs: { ...news, restarts: restartList(changed) } });
    },
    diff(_id, state, desired) {
      const stored = JSON.parse(state.journal) as Journal;
      if (!isSameCluster(stored, desired)) return Promise.resolve({ changes: true, replaces: ["createdDate"] });
      const [journal, next] = [completed(stored, desired), inForce(desired)];
      const undone = leftUndone(journal, next);
      if (undone)
        context.clock.say(`${nameOf(desired.clusterId)}: Finishes what an earlier run left undone: ${undone}.`);
      const retunes = changedSections(journal.sections, next.sections).length > 0;
      const others = dueConcerns({ ...journal, sections: next.sections }, next).length > 0;
      return Promise.resolve({ changes: undone !== "" || retunes || others });
    },
    async create(inputs) {
      const journal = freshJournal(inputs, JSON.parse(inputs.requested) as LiveValues);
      return { id: ID, outs: await apply(verifyCreation, journal, inputs) };
    },
    update: async (_id, state, inputs) => ({
      outs: await apply(reconcile, completed(JSON.parse(state.journal) as Journal, inputs), inputs),
    }),
  };
}
