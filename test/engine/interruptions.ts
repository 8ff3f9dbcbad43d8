import { join } from "node:path";
import { expect } from "vitest";
import { scratchFolder } from "../support/processes";
import type { Project } from "./project";

export const UP = ["up", "--yes", "--skip-preview"];

/** Stops Pulumi while it polls the creation, which Azure finishes at the next look. */
export async function stopDuringCreation(project: Project, how: "Ctrl-C" | "kill") {
  const { hdinsight, clusterPuts } = project.arm;
  const stopper = new AbortController();
  const before = clusterPuts.created.length;
  hdinsight.creationsWait = true;
  project.intercept((_call, proceed) => (clusterPuts.created.length > before && stopper.abort(), proceed()));
  const { code } = await project.attempt(UP, { [how === "kill" ? "signal" : "interrupt"]: stopper.signal });
  expect(code).not.toBe(0);
  project.intercept();
  if (how === "kill") await project.pulumi("cancel", "--yes");
  expect(project.cluster().properties.provisioningState).toBe("InProgress");
  hdinsight.creationsWait = false;
  return project.cluster();
}

/** The cluster is healthy, and a preview plans nothing and asks Azure nothing. */
export async function expectSettled(project: Project) {
  expect(project.cluster().properties.provisioningState).toBe("Succeeded");
  project.arm.calls.length = 0;
  expect(await project.plannedSteps()).toEqual({});
  expect(project.arm.calls).toEqual([]);
}

/** Has each pause in Pulumi's Node.js processes pass at once, so that a wait of 30 minutes runs to its end. */
export function skipPauses({ env }: Project) {
  const preload = `
    const timers = require("node:timers/promises");
    const [{ setTimeout }, { now }] = [timers, Date];
    let skipped = 0;
    Date.now = () => now() + skipped;
    timers.setTimeout = (ms, ...rest) => ((skipped += ms), setTimeout(1, ...rest));`;
  const path = join(scratchFolder({ "skip-pauses.js": preload }), "skip-pauses.js");
  env.NODE_OPTIONS = `${env.NODE_OPTIONS ?? ""} --require ${JSON.stringify(path)}`;
}
