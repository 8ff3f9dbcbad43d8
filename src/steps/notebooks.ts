// Restores the notebooks once a cluster runs, and takes it through the gate where the engine deletes it by itself.
// A destroy does not run the program.
import type { dynamic } from "@pulumi/pulumi";
import type { StepContext } from "../clients/connect";
import { deletionFor } from "../lifecycle/deletion";
import { canonical } from "../state/live-values";
import { passGate } from "./gate/gate";
import type { NotebookHome } from "./notebooks/home";
import { restoreNotebooks } from "./notebooks/restore";

export interface NotebooksInputs extends NotebookHome {
  /** False where the setting is switched on for a cluster that already ran. Then nothing is restored. */
  isNew: boolean;
  /** The stack is off, so the cluster is gone or about to go. */
  isOff?: boolean;
  __provider?: string;
}

export interface NotebooksState {
  /** JSON text, and a secret. */
  home: string;
  restoreIsOwed: boolean;
}

const ID = "notebooks";

function homeOf({
  clusterId,
  createdDate,
  gatewayUsername,
  gatewayPassword,
  lakeUrl,
  access,
}: NotebookHome): NotebookHome {
  return { clusterId, createdDate, gatewayUsername, gatewayPassword, lakeUrl, access };
}

/** A CI job has new OIDC tokens each time, which must not make each run an update. */
function lasting(home: NotebookHome): string {
  const signIn = Object.entries(home.access.signIn ?? {}).filter(([key]) => !key.startsWith("oidc"));
  const access = { ...home.access, signIn: Object.fromEntries(signIn) };
  return canonical({ ...homeOf(home), clusterId: home.clusterId.toLowerCase(), access });
}

/** `handled` has the ids of the clusters that the Preflight step takes through the gate in this run, or that got a new step. */
export function notebooks(
  context: StepContext,
  handled = new Set<string>(),
): dynamic.ResourceProvider<NotebooksInputs, NotebooksState> {
  async function record(inputs: NotebooksInputs, restores: boolean): Promise<NotebooksState> {
    const home = JSON.stringify(homeOf(inputs));
    try {
      if (restores) await restoreNotebooks(context, inputs);
      return { home, restoreIsOwed: false };
    } catch (error) {
      // With an id and properties, Pulumi keeps the step: the next `up` updates it, and a destroy still saves.
      const { message } = error as Error;
      const properties = { home, restoreIsOwed: true, __provider: inputs.__provider };
      throw Object.assign(new Error(message), { id: ID, properties, reasons: [message] });
    }
  }

  const homeIn = (state: NotebooksState): NotebookHome => JSON.parse(state.home) as NotebookHome;
  return {
    diff(_id, state, news) {
      const old = homeIn(state);
      if (old.createdDate === news.createdDate)
        return Promise.resolve({ changes: state.restoreIsOwed || lasting(old) !== lasting(news) });
      // The engine deletes a step that is replaced before it deletes the cluster. One that is updated stays in the state,
      // and still guards a cluster whose deletion fails.
      return Promise.resolve({
        changes: true,
        replaces: handled.has(old.clusterId.toLowerCase()) ? [] : ["createdDate"],
      });
    },
    async create(inputs) {
      handled.add(inputs.clusterId.toLowerCase());
      return { id: ID, outs: await record(inputs, inputs.isNew) };
    },
    async update(_id, state, inputs) {
      const restores = homeIn(state).createdDate === inputs.createdDate ? state.restoreIsOwed : inputs.isNew;
      return { outs: await record(inputs, restores && !inputs.isOff) };
    },
    async delete(_id, state) {
      const home = homeIn(state);
      if (handled.has(home.clusterId.toLowerCase())) return;
      const deletion = deletionFor("engine", { drainMinutes: 0, keepNotebooks: true });
      await passGate(context, home.access, {
        ...deletion,
        ...home,
        passwords: home.gatewayPassword === undefined ? [] : [home.gatewayPassword],
        held: { sections: {} },
      });
    },
  };
}
