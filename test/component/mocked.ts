import * as pulumi from "@pulumi/pulumi";
import { SparkCluster } from "../../src";
import { offlineAzure } from "../../src/cli/offline-run";
import { SUBSCRIPTION } from "../support/arm-server";
import { loginsFor } from "../support/logins";

function unwrapped(value) {
  if (pulumi.runtime.isRpcSecret(value)) return unwrapped(value.value);
  if (Array.isArray(value)) return value.map(unwrapped);
  return value && typeof value === "object"
    ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, unwrapped(item)]))
    : value;
}

/** Builds a cluster on Pulumi's mocks. Gives the inputs of each resource by its name, with secrets in clear. */
export async function build(args = {}, config = {}) {
  const resources = {};
  const azure = offlineAzure(SUBSCRIPTION.split("/")[2]);
  const mocks = {
    ...azure,
    newResource(resource) {
      const inputs = unwrapped(resource.inputs);
      resources[resource.name] = inputs;
      return azure.newResource({ ...resource, inputs });
    },
  };
  await pulumi.runtime.setMocks(mocks, "project", "stack");
  pulumi.runtime.setAllConfig({ "azure-native:location": "eastus2", ...config });
  // The SDK takes a stack trace for each of its promises, which is much of the time of a build.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    const spark = new SparkCluster("spark", { ...loginsFor(args), ...args });
    await pulumi.runtime.waitForRPCs();
    return { spark, resources, request: resources["spark-cluster"].properties };
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

export const valueOf = (output) => output.promise();
