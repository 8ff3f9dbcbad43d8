// Opens the settings' deferred values as Pulumi Inputs.
import * as pulumi from "@pulumi/pulumi";
import { type Deferred, deferred, deferredIn, isDeferred, isMap, type Resolver } from "../input/deferred";
import { UNKNOWN } from "../lifecycle/cluster-spec";
import { SettingsError } from "../problems/settings-error";
import type { Settings } from "../settings/parse-settings";
import { knownValue, runError } from "./engine/internals";

export function withoutStackTrace<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw error instanceof SettingsError ? runError(error.message, error) : error;
  }
}

type AsInputs<T> =
  T extends Deferred<infer Value>
    ? pulumi.Output<pulumi.Unwrap<AsInputs<Value>>>
    : T extends object
      ? { [Key in keyof T]: AsInputs<T[Key]> }
      : T;

// One Output per value, so that a late error is reported once.
const outputs = new WeakMap<Deferred<unknown>, pulumi.Output<unknown>>();

function toOutput(value: Deferred<unknown>): pulumi.Output<unknown> {
  if (!outputs.has(value)) {
    const source = pulumi.output((value.isDerived ? toInputs(value.source()) : value.source()) as pulumi.Input<string>);
    const output = source.apply((raw) => pulumi.output(toInputs(withoutStackTrace(() => value.read(raw))) as string));
    outputs.set(value, value.secret ? pulumi.secret(output) : output);
  }
  return outputs.get(value)!;
}

/** The same tree, with each secret and each late value an Output at its own key. */
export function toInputs<T>(tree: T): AsInputs<T> {
  if (isDeferred(tree)) return toOutput(tree) as AsInputs<T>;
  if (Array.isArray(tree)) return tree.map(toInputs) as AsInputs<T>;
  if (!isMap(tree)) return tree as AsInputs<T>;
  return Object.fromEntries(Object.entries(tree).map(([key, value]) => [key, toInputs(value)])) as AsInputs<T>;
}

/** Waits for the late values of a tree. */
export async function resolverFor(tree: unknown): Promise<Resolver> {
  const values = deferredIn(tree);
  const known = await Promise.all(values.map((value) => knownValue(toOutput(value), UNKNOWN)));
  return (value) => known[values.indexOf(value)];
}

/** The reverse: an Output as a value that pure code can carry. */
export const late = (output: pulumi.Input<string>, secret = false): Deferred =>
  deferred(output, secret, (value) => value as string);

/** For `dependsOn`: holds a resource back until every late value has passed its check. */
export function afterChecks(settings: Settings, ...more: pulumi.Output<unknown>[]): pulumi.Output<pulumi.Resource[]> {
  return pulumi.unsecret(
    pulumi.all([...deferredIn(settings).map(toOutput), ...more]).apply((): pulumi.Resource[] => []),
  );
}

/** The name that Azure reports for a resource. A test's mocks may give back only the inputs, so there it is the one given. */
export const reportedName = (
  resource: { name: pulumi.Output<string> },
  given: pulumi.Input<string>,
): pulumi.Output<string> => resource.name.apply((name: string | undefined) => pulumi.output(name ?? given));

/** For `dependsOn`, where Pulumi prints a refusal without a stack trace. */
export const oncePassed = (check: Promise<void>, resources: pulumi.Resource[] = []): pulumi.Output<pulumi.Resource[]> =>
  pulumi.output(check.then(() => true)).apply((): pulumi.Resource[] => resources);
