// What the component exposes, whether it owns its cluster or only tunes it.
import * as pulumi from "@pulumi/pulumi";
import { MASK } from "../input/deferred";
import type { Addresses } from "../report/markdown";
import type { ValidatedSettings } from "../settings/check-settings";
import type { Cloud } from "../settings/clouds";
import { liveSections } from "../settings/tuned-sections";
import { toInputs } from "./inputs";
import type { SharedIds } from "./shared-ids";

export type AddressOutputs = Record<keyof Addresses, pulumi.Output<string>>;

export interface ComponentMembers {
  addresses: AddressOutputs;
  ids: SharedIds;
  checked: Promise<ValidatedSettings>;
  /** Settles once the preview's summary is printed. */
  shown: Promise<unknown>;
  /** The children that SparkCluster has as properties. */
  resources: Record<string, unknown>;
  /** What the next run compares its settings with. */
  deployed: pulumi.Output<string | undefined>;
}

export function gatewayAddresses(
  clusterName: pulumi.Output<string>,
  cloud: pulumi.Output<Cloud>,
): Omit<AddressOutputs, "sshEndpoint" | "lakeUrl"> {
  const ambariUrl = pulumi.interpolate`https://${clusterName}.${cloud.hdinsightSuffix}`;
  const [livyUrl, jupyterUrl] = [pulumi.interpolate`${ambariUrl}/livy`, pulumi.interpolate`${ambariUrl}/jupyter`];
  return { clusterName, ambariUrl, livyUrl, jupyterUrl };
}

/** The values that go to the cluster, with a mask in place of each secret so that the others stay readable. */
export function maskedSparkDefaults(checked: ValidatedSettings): pulumi.Output<Record<string, string>> {
  const all = { ...checked.plan.sparkDefaults, ...liveSections(checked)["spark-defaults"] };
  const values = Object.entries(toInputs(all)).map(([key, value]) => {
    const output = pulumi.output(value);
    return [key, pulumi.output(pulumi.isSecret(output)).apply((secret) => (secret ? pulumi.output(MASK) : output))];
  });
  return pulumi.output(Object.fromEntries(values) as Record<string, pulumi.Output<string>>);
}
