// The dynamic providers of a stack that tunes a cluster which others own. They call Ambari, and never Azure.
import type { dynamic } from "@pulumi/pulumi";
import { isReference } from "../clients/ambari/configurations";
import type { Desired, StepContext } from "../clients/connect";
import { MASK } from "../input/deferred";
import { looksSecret } from "../input/looks-secret";
import { isSameCluster, isSameId, nameOf } from "../lifecycle/arm-id";
import { addedQueues, isForKinds, queuesText } from "../settings/queue-merge";
import type { NotedSize } from "../settings/values/noted-size";
import { type Journal, same, type SectionValues } from "../state/live-values";
import type { FirstLook } from "../state/stack-state";
import { freshJournal, reconcile } from "../tuning/reconcile";
import { keepingJournal, type TuningState } from "./tuning";

export interface ExistingInputs extends Desired {
  /** As JSON text. */
  firstLook: string;
  /** What the plan was made for. */
  noted: NotedSize;
  /** Whether Ambari has writes of a run that did not finish. */
  isInterrupted: boolean;
  secretKeys: SectionValues<true>;
  __provider?: string;
}

export interface ExistingState extends TuningState {
  secretKeys?: SectionValues<true>;
}

/**
 * It is stored before the first write. So the writes of a first run that is killed can be told from those of an
 * earlier stack, which are the owner's by now.
 */
export const firstLook: dynamic.ResourceProvider<{ look: string }, { look: string }> = {
  diff: (_id, old, next) =>
    Promise.resolve({ changes: !isSameCluster(JSON.parse(old.look) as FirstLook, JSON.parse(next.look) as FirstLook) }),
  create: ({ look }) => Promise.resolve({ id: "first-look", outs: { look } }),
  update: (_id, _old, { look }) => Promise.resolve({ outs: { look } }),
};

/** All but the sections is the owner's, so the journal has it as it is and nothing of it is ever due. */
function journalFor(inputs: ExistingInputs, stored?: Journal): Journal {
  const fresh = freshJournal(inputs, { ...inputs, sections: {} });
  const journal =
    stored && isSameCluster(stored, inputs)
      ? { ...stored, gatewayPassword: inputs.gatewayPassword, capacity: inputs.capacity }
      : { ...fresh, ...(JSON.parse(inputs.firstLook) as FirstLook), verified: true };
  return inputs.isInterrupted ? { ...journal, unfinished: ["sections"] } : journal;
}

function wayBack(
  { clusterId, before, burstQueue, unfinished }: Journal,
  secretKeys: SectionValues<true> = {},
): string[] {
  const lines = Object.entries(before).flatMap(([section, values]) =>
    Object.entries(values).map(([key, value]) => {
      if (value === null) return `  ${section}: remove ${key}`;
      const isSecret = secretKeys[section]?.[key] ?? (looksSecret(key, value) || isReference(value));
      return `  ${section}: ${key} = ${isSecret ? MASK : JSON.stringify(value)}`;
    }),
  );
  const queues = isForKinds(burstQueue)
    ? `The limits of apps stay too, in the ${queuesText(["default", ...addedQueues(burstQueue)])}. To remove them,`
    : "The queue burst stays too. To remove it,";
  return [
    `${nameOf(clusterId)} stays, with the values that this stack wrote. To get the earlier ones back, open the ` +
      "service's Configs in Ambari, and use Make Current on the last version before those whose note starts with " +
      `hdinsight-spark. That also undoes later edits.${lines.length > 0 ? " To keep later edits, set these values by hand instead:" : ""}`,
    ...lines,
    ...(unfinished.length > 0
      ? ["The last run did not finish, so only Ambari's versions show all that it wrote."]
      : []),
    ...(burstQueue ? [`${queues} go back in the same way in YARN's Configs.`] : []),
  ];
}

export function existingTuning(context: StepContext): dynamic.ResourceProvider<ExistingInputs, ExistingState> {
  const parsed = ({ journal }: TuningState): Journal => JSON.parse(journal) as Journal;
  const apply = async (inputs: ExistingInputs, stored?: Journal): Promise<ExistingState> => {
    const journal = journalFor(inputs, stored);
    const { __provider, secretKeys } = inputs;
    return keepingJournal(journal, { __provider, secretKeys }, () => reconcile(context, journal, inputs));
  };
  return {
    diff(_id, state, next) {
      const journal = parsed(state);
      if (!isSameId(journal, next)) return Promise.resolve({ changes: true, replaces: ["clusterId"] });
      const isUndone = journal.unfinished.length > 0 || next.isInterrupted;
      if (isUndone) context.clock.say(`${nameOf(next.clusterId)}: Finishes what an earlier run left undone.`);
      const retunes = !same([journal.sections, journal.burstQueue], [next.sections, next.burstQueue]);
      return Promise.resolve({ changes: isUndone || retunes || !isSameCluster(journal, next) });
    },
    create: async (inputs) => ({ id: "tuning", outs: await apply(inputs) }),
    update: async (_id, state, inputs) => ({ outs: await apply(inputs, parsed(state)) }),
    delete(_id, state) {
      wayBack(parsed(state), state.secretKeys).forEach(context.clock.say);
      return Promise.resolve();
    },
  };
}
