import { type ArmCluster, runIfNeeded, settledCluster } from "../../clients/arm/arm-client";
import type { Reconciler } from "./reconciler";

const versionOn = ({ properties }: ArmCluster): string | undefined =>
  properties.diskEncryptionProperties?.keyVersion?.toLowerCase();

/** `drift --fix` does not undo somebody's rotation: the old version may be disabled, or have leaked. */
export const diskKey: Reconciler = {
  description: "the disk key",
  async compare({ cluster, desired }) {
    const actual = desired.diskKey && versionOn(await settledCluster(cluster.arm, desired.clusterId));
    if (!actual || actual === desired.diskKey!.keyVersion.toLowerCase()) return [];
    return [
      {
        kind: "disk key",
        where: "Azure",
        key: "version of the disk key",
        planned: "as deployed",
        actual,
        fixable: false,
      },
    ];
  },
  apply: ({ cluster, desired: { clusterId, diskKey: body } }) =>
    runIfNeeded(cluster.arm, clusterId, (found) =>
      versionOn(found) === body?.keyVersion.toLowerCase()
        ? undefined
        : { what: "Rotating the disk key", method: "POST", path: "/rotatediskencryptionkey", body },
    ),
};
