// The one list of questions to Azure before anything is created or deleted. All of them only read.
import { findCluster } from "../clients/arm/arm-client";
import { RejectedError } from "../clients/http";
import { type Candidate, fileSystemIsFree, nameIsFree, namePrefixIsFree, quota, sizes } from "./cluster-checks";
import { deployer } from "./deployer";
import {
  type Findings,
  type Inquiry,
  locks,
  permissions,
  policy,
  registration,
  sqlOffer,
  wayOut,
} from "./subscription-checks";

interface Check {
  ask: (inquiry: Inquiry, candidate: () => Promise<Candidate>) => Promise<Findings>;
  /** A cluster is not deleted until Azure has answered this. */
  guardsDeletion?: true;
}

/** A cluster is deleted only if Azure would take the next one. */
const ofCluster = (check: (candidate: Candidate) => Promise<string[]>): Check => ({
  ask: async ({ cluster }, candidate) => (cluster ? { problems: await check(await candidate()) } : {}),
  guardsDeletion: true,
});

async function neighbours({ cluster }: Inquiry, candidate: () => Promise<Candidate>): Promise<Findings> {
  return cluster ? { [cluster.isCreated ? "problems" : "warnings"]: await namePrefixIsFree(await candidate()) } : {};
}

const CHECKS: Record<string, Check> = {
  registration: { ask: registration },
  quota: ofCluster(quota),
  sizes: ofCluster(sizes),
  name: ofCluster(nameIsFree),
  "file system": ofCluster(fileSystemIsFree),
  "name in the network": { ask: neighbours },
  permissions: { ask: permissions },
  deployer: { ask: deployer },
  SQL: { ask: sqlOffer },
  policy: { ask: policy },
  locks: { ask: locks },
  "way out": { ask: wayOut },
};

/** Azure's answers are read as its documents describe them, so a user must have a way past one that is misread. */
export const SKIP_VARIABLE = "HDINSIGHT_SPARK_SKIP_CHECKS";

export const isSkipped = (skip: string, check: string): boolean =>
  skip.split(",").some((name) => name.trim().toLowerCase() === check.toLowerCase());

/** A deployer's role may not reach beyond the resource group, and a cloud may lack a question. */
export const mayNotAsk = (error: unknown): boolean =>
  error instanceof RejectedError && [403, 404].includes(error.status);

/** `mustAnswer` is false in a preview, which deletes nothing. */
export async function askAzure(
  inquiry: Inquiry,
  { skip = "", mustAnswer }: { skip?: string; mustAnswer: boolean },
): Promise<Required<Omit<Findings, "backups">> & Findings> {
  const { arm, cluster, old, location } = inquiry;
  let found: ReturnType<typeof findCluster> | undefined;
  const candidate = async (): Promise<Candidate> => {
    const existing = old && (await (found ??= findCluster(arm, old.clusterId)));
    const replaced = existing && { cluster: existing, id: old.clusterId, sameRegion: old.location === location };
    return { ...cluster!, arm, replaced };
  };
  const unchecked = new Map<string, string[]>();
  const leaveOut = (name: string, why: string): Findings => {
    unchecked.set(why, [...(unchecked.get(why) ?? []), name]);
    return {};
  };
  const all = await Promise.all(
    Object.entries(CHECKS).map(async ([name, { ask, guardsDeletion }]): Promise<Findings> => {
      if (isSkipped(skip, name)) return leaveOut(name, `${SKIP_VARIABLE} names it.`);
      return ask(inquiry, candidate).catch((error: Error): Findings => {
        if (!(guardsDeletion && old && mustAnswer) || mayNotAsk(error)) return leaveOut(name, error.message);
        return { problems: [`Azure's check of the ${name} failed, so the old cluster stays. ${error.message}`] };
      });
    }),
  );
  const gaps = [...unchecked].map(([why, names]) => `Unchecked: ${names.sort().join(", ")}. ${why}`).sort();
  return {
    problems: all.flatMap(({ problems = [] }) => problems),
    warnings: [...all.flatMap(({ warnings = [] }) => warnings), ...gaps],
    backups: all.find(({ backups }) => backups)?.backups,
  };
}
