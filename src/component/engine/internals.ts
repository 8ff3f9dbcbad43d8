// The parts of Pulumi's SDK that it does not declare. Each is looked for before it is used, since a release may drop it.
import { inspect } from "node:util";
import * as pulumi from "@pulumi/pulumi";
import type { ResourceMonitorClient } from "@pulumi/pulumi/proto/resource_grpc_pb";
import { ResourceInvokeRequest } from "@pulumi/pulumi/proto/resource_pb";
import type { MockMonitor } from "@pulumi/pulumi/runtime/mocks";
import * as state from "@pulumi/pulumi/runtime/state";
import { Struct } from "google-protobuf/google/protobuf/struct_pb";
import { type StoredResource, unsealed } from "../../state/read-state";

interface Runtime {
  getEngine: () => unknown;
  getMonitor: () => ResourceMonitorClient & MockMonitor;
  isConfigSecret: (key: string) => boolean;
  rpcKeepAlive: () => () => void;
  waitForRPCs: () => Promise<void>;
}

interface OpenOutput<T> {
  isKnown: Promise<boolean>;
  promise: () => Promise<T>;
}

/** The error that Pulumi prints without a stack trace. */
export function runError(message: string, cause?: unknown): Error {
  // The SDK hangs each rejected promise on the error and then inspects it, which takes half a minute. On some paths it
  // prints the stack of any error.
  return Object.assign(new pulumi.RunError(message), { cause, stack: message, [inspect.custom]: () => message });
}

function withParts<T>(owner: object, ownerName: string, parts: (keyof T & string)[]): T {
  const missing = parts.find((part) => !(part in owner));
  if (missing === undefined) return owner as T;
  throw runError(
    `This version of @pulumi/pulumi lacks ${ownerName}.${missing}, which hdinsight-spark needs. Nothing was changed. ` +
      "Upgrade hdinsight-spark, or go back with: npm install @pulumi/pulumi@3.279",
  );
}

const opened = <T>(output: pulumi.Output<T>): OpenOutput<T> => withParts(output, "Output", ["isKnown", "promise"]);

/** Throws if a part is missing, so the component calls it first. */
export function runtime(sdk: object = pulumi.runtime): Runtime {
  opened(pulumi.output(0));
  const parts = ["getEngine", "getMonitor", "isConfigSecret", "rpcKeepAlive", "waitForRPCs"] as const;
  return withParts<Runtime>(sdk, "runtime", [...parts]);
}

/** An older engine would ignore replacement triggers, and so a new VM size, without a word. */
export function engineIsRecent(): pulumi.Output<unknown> {
  const refusal = runError("This needs the Pulumi CLI 3.248 or later. Upgrade it.");
  return pulumi.output(pulumi.requirePulumiVersion(">=3.248.0").catch(() => Promise.reject(refusal)));
}

/** An Output's value, or `otherwise` while a preview does not know it. */
export async function knownValue<T>(output: pulumi.Output<T>, otherwise?: T): Promise<T | undefined> {
  return (await opened(output).isKnown) ? opened(output).promise() : otherwise;
}

/** In a preview, an argument that a provider lacks is unknown. */
export function providerArgument(provider: pulumi.ProviderResource, key: string): Promise<string | undefined> {
  const value: unknown = Reflect.get(provider, key);
  return pulumi.Output.isInstance<string>(value) ? opened(value).promise() : Promise.resolve(undefined);
}

/** A resource's URN, and those that it had before by its own aliases or its parents'. */
export function urnsOf(resource: pulumi.Resource): Promise<string[] | undefined> {
  const { __aliases } = withParts<{ __aliases: pulumi.Input<string>[] }>(resource, "Resource", ["__aliases"]);
  return knownValue(pulumi.all([resource.urn, ...__aliases]));
}

/** By its own option or a parent's. */
export const isProtected = (resource: pulumi.Resource): boolean => Reflect.get(resource, "__protect") === true;

/** The SDK throws where a resource has `stateMigrations` and the CLI lacks them, and has no public way to ask first. */
export function hasStateMigrations(): boolean {
  const { getStore } = state as { getStore?: () => { supportsStateMigrations?: boolean } };
  return getStore?.().supportsStateMigrations === true;
}

/**
 * The outputs of all of a stack's resources. The SDK's `invoke` would rebuild each reference to a resource in the answer,
 * and fail on one that this run has not registered yet. So the engine is called directly, and asked for plain ids.
 */
export function readStackOutputs(stackName: string): Promise<StoredResource[]> {
  const request = new ResourceInvokeRequest()
    .setTok("pulumi:pulumi:readStackResourceOutputs")
    .setArgs(Struct.fromJavaScript({ stackName }))
    .setAcceptresources(false);
  const done = runtime().rpcKeepAlive();
  return new Promise((resolve, reject) => {
    runtime()
      .getMonitor()
      .invoke(request, (error, response) => {
        const { outputs } = (unsealed(response?.getReturn()?.toJavaScript()) ?? {}) as {
          outputs?: Record<string, object>;
        };
        if (outputs) resolve(Object.entries(outputs).map(([urn, resource]) => ({ ...resource, urn })));
        else reject(new Error(`${error?.details ?? "The engine sent no resources"}.`));
        done();
      });
  });
}

/** Mocks see a nested secret lifted to its top key. The request itself has each secret at its own. */
export function onEachRegistration(listener: (type: string, name: string, inputs: unknown) => void): void {
  type Request = Record<"getType" | "getName", () => string> & { getObject: () => { toJavaScript: () => unknown } };
  const monitor: MockMonitor = runtime().getMonitor();
  const register = monitor.registerResource.bind(monitor);
  monitor.registerResource = (request: Request, done) => {
    listener(request.getType(), request.getName(), request.getObject().toJavaScript());
    return register(request, done);
  };
}

/** The folder of Pulumi.yaml. On mocks the SDK has only a placeholder for it. */
export const projectFolder = (): string => (runtime().getEngine() ? pulumi.runtime.getRootDirectory() : "") || ".";
