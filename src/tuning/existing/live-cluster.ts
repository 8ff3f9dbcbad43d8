// Reads a cluster that others own: its size, its values, and what an interrupted run of ours has left.
import { type Ambari, LoginRefusedError } from "../../clients/ambari/ambari-client";
import { readHistory } from "../../clients/ambari/configurations";
import type { ArmCluster } from "../../clients/arm/arm-client";
import type { Connection } from "../../clients/connect";
import { UnreachableError } from "../../clients/retry";
import { isSameCluster, nameOf } from "../../lifecycle/arm-id";
import { refuse } from "../../problems/settings-error";
import { quote } from "../../problems/wording";
import type { NotedSize } from "../../settings/values/noted-size";
import type { ChangedKeys, Journal, SectionValues } from "../../state/live-values";
import { unrecordedWrites, UP_AUTHOR } from "../ambari/section-history";
import { interruptedSections } from "../drift/stray-keys";
import { notedValues, readLiveSections, withoutOurs } from "./ambari-view";
import { misfitOf, readRunningCluster, sizeOf } from "./azure-view";

export type Written = Pick<Journal, "sections" | "before" | "burstQueue">;

/** `written` is the journal as it would be, had it recorded those writes. */
async function withInterrupted(
  ambari: Ambari,
  journal: Written & Pick<Journal, "seen">,
): Promise<{ written: Written; interrupted: ChangedKeys }> {
  const { sections, before, burstQueue } = structuredClone(journal);
  const interrupted: ChangedKeys = {};
  for (const section of await interruptedSections(ambari, journal.seen)) {
    const { written } = await unrecordedWrites((await readHistory(ambari, section))!, UP_AUTHOR, journal.seen[section]);
    interrupted[section] = [...written.keys()];
    const [values, earlier] = [(sections[section] ??= {}), (before[section] ??= {})];
    for (const [key, { found, left }] of written) {
      if (!(key in earlier)) earlier[key] = found ?? null;
      if (left.at(-1) === undefined) delete values[key];
      else values[key] = left.at(-1)!;
    }
  }
  return { written: { sections, before, burstQueue }, interrupted };
}

export interface LiveCluster {
  cluster: ArmCluster;
  createdDate: string;
  /** What the stack has written to this cluster, if it has met it before. */
  journal?: Written;
  /** The keys that a run wrote and did not finish with. */
  interrupted: ChangedKeys;
  actual: SectionValues;
  noted: NotedSize;
}

/** A journal, or before there is one, the first look. */
type Met = Pick<Journal, "clusterId" | "createdDate" | "seen"> & Partial<Written>;

const KEY = "existingCluster";

function refuseLogin(name: string, error: unknown): never {
  if (error instanceof LoginRefusedError) {
    if (error.byToken) refuse("gatewayUsers", error.message);
    refuse(
      "gatewayPassword",
      `Ambari of ${name} refused this password, or gatewayUsername is wrong. Set the cluster's present password with pulumi config set --secret gatewayPassword, and run pulumi up.`,
    );
  }
  if (!(error instanceof UnreachableError)) throw error;
  return refuse(
    KEY,
    `${error.message} Run this on a machine that reaches ${name}, or set HDINSIGHT_SPARK_AMBARI_URL to the address of a tunnel to it.`,
  );
}

/** Reads all that a plan needs, and `sections` besides, or refuses the cluster. It changes nothing. */
export async function readLiveCluster(
  connection: Connection,
  id: string,
  sections: string[],
  stored?: Met,
): Promise<LiveCluster> {
  const name = quote(nameOf(id));
  const cluster = await readRunningCluster(connection.arm, id, KEY);
  const misfit = misfitOf(cluster);
  if (misfit) refuse(KEY, `${name} ${misfit}`);
  const ambari = await connection.ambari().catch((error: unknown) => refuseLogin(name, error));
  const { createdDate = "" } = cluster.properties;
  const isSame = stored && isSameCluster(stored, { clusterId: id, createdDate });
  const { written: journal, interrupted = {} } = isSame
    ? await withInterrupted(ambari, { sections: {}, before: {}, ...stored })
    : {};
  const actual = await readLiveSections(ambari, [...sections, ...Object.keys(journal?.sections ?? {})]);
  const noted = { ...sizeOf(cluster), configurations: notedValues(withoutOurs(actual, journal)) };
  return { cluster, createdDate, journal, interrupted, actual, noted };
}
