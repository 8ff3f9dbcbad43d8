// The steps that upload `jars` and `pythonPackages`. They belong to the lake, and so stay while the stack is off.
import * as pulumi from "@pulumi/pulumi";
import type { PassThrough } from "../input/deferred";
import { addressesOf, type Libraries } from "../lifecycle/libraries";
import { hasWriter } from "../lifecycle/roles";
import { labelOf, librarySources } from "../settings/library-sources";
import type { Settings } from "../settings/parse-settings";
import type { StoredFile } from "../steps/libraries";
import { projectFolder } from "./engine/internals";
import { Step } from "./engine/step-resource";
import type { Placement } from "./foundation/placement";
import { late, toInputs, withoutStackTrace } from "./inputs";

export type LibrarySources = ReturnType<typeof librarySources>;

/** Called before any resource is declared, so that a missing file stops the run with nothing created. */
export const readLibraries = (settings: Settings): LibrarySources =>
  withoutStackTrace(() => librarySources(settings, projectFolder()));

/** Pulumi's mocks run no step. */
const ON_MOCKS: StoredFile[] = [{ path: "not-uploaded" }];

/** The decision waits for these steps, so nothing in `ready` may wait for the decision. */
export function createLibraries(
  { name, parent, steps: provider, access }: Placement,
  settings: Settings,
  { jars, python }: LibrarySources,
  lake: { lakeUrl: pulumi.Output<string>; accountId: pulumi.Output<string> },
  ready: () => pulumi.Input<pulumi.Resource[]>,
): Libraries {
  const roleWaitSeconds = hasWriter(settings.lakeAccess) ? settings.roleWaitSeconds : 0;
  function upload(step: "Jars" | "PythonPackages", suffix: string, own: pulumi.Inputs): PassThrough {
    const inputs = { ...own, ...lake, access, roleWaitSeconds, files: undefined };
    const done = new Step(step, `${name}-${suffix}`, inputs, { parent, provider, dependsOn: ready() });
    const files = done.output<StoredFile[] | undefined>("files");
    return late(pulumi.all([lake.lakeUrl, files]).apply(([url, stored = ON_MOCKS]) => addressesOf(url, stored)));
  }
  const libraries: Libraries = {};
  if (jars.length > 0) {
    const addresses = upload("Jars", "jars", { sources: jars, repository: toInputs(settings.mavenRepository) });
    libraries.jars = { labels: jars.map(labelOf), addresses };
  }
  if (settings.pythonPackages.length > 0) {
    const { requirements, constraints, wheels } = python;
    const labels = [...requirements, ...wheels, ...constraints.map((line) => `constraint ${line}`)].map(labelOf);
    libraries.pythonPackages = { labels, addresses: upload("PythonPackages", "python-packages", { sources: python }) };
  }
  return libraries;
}
