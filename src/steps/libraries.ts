// The steps that fetch libraries and put them into the lake. They delete nothing, so a running job keeps its files.
import { readFile } from "node:fs/promises";
import type { dynamic } from "@pulumi/pulumi";
import { type Access, retryPolicyOf, type StepContext } from "../clients/connect";
import { connectLake, createBlob, type Lake, lakeAdvice, LakeError } from "../clients/lake";
import { fromRepository, throughMaven } from "../clients/maven";
import { packedWheels, type Wheel } from "../clients/pip";
import { inWorkplace, type Workplace } from "../clients/programs";
import { hashOf, isZip, type JarSource, type LocalFile, type PythonSources } from "../settings/library-sources";
import { jarOf } from "../settings/values/libraries";
import { sha256 } from "../state/live-values";

export interface LibraryInputs<Sources> {
  sources: Sources;
  lakeUrl: string;
  accountId: string;
  access: Access;
  /** How long to wait for the deployer's role, where it may be new. */
  roleWaitSeconds?: number;
  repository?: string;
}

export interface StoredFile {
  /** In the lake's file system. A jar that the user keeps in a lake has only this, as a whole address. */
  path: string;
  sha256?: string;
  coordinate?: string;
  /** What an archive of Python packages was made from. */
  wheels?: Wheel[];
}

export interface LibraryState {
  /** Of the sources, without the paths of local files. */
  digest: string;
  lakeUrl: string;
  files: StoredFile[];
}

interface Job<Sources> extends LibraryInputs<Sources> {
  place: Workplace;
  old?: LibraryState;
  upload: (name: string, bytes: Buffer) => Promise<StoredFile>;
}

type LibraryStep<Sources> = dynamic.ResourceProvider<LibraryInputs<Sources>, LibraryState>;

const digestOf = (sources: unknown): string =>
  sha256(JSON.stringify(sources, ["requirements", "constraints", "wheels", "name", "sha256"]));

const pathOf = (hash: string, name: string): string => `hdinsight-spark/libraries/${hash}/${name}`;

const ROLE_POLL_MS = 10_000;

async function createOnceAllowed(lake: Lake, path: string, bytes: Buffer, seconds: number): Promise<void> {
  const { clock } = lake.retryPolicy;
  for (let left = seconds * 1000; left > 0; left -= ROLE_POLL_MS) {
    try {
      return await createBlob(lake, path, bytes);
    } catch (error) {
      if (!(error as Error).message.includes("AuthorizationPermissionMismatch")) throw error;
      clock.say(`Waiting for lakeAccess to take effect: ${left / 1000} s left (roleWaitSeconds).`);
      await clock.sleep(ROLE_POLL_MS);
    }
  }
  await createBlob(lake, path, bytes);
}

function uploading<Sources>(
  context: StepContext,
  key: string,
  fill: (job: Job<Sources>) => Promise<StoredFile[]>,
): LibraryStep<Sources> {
  async function run(inputs: LibraryInputs<Sources>, old?: LibraryState): Promise<{ outs: LibraryState }> {
    const { sources, lakeUrl, accountId, access, roleWaitSeconds = 0 } = inputs;
    const lake = connectLake(context, access, accountId, lakeUrl);
    async function upload(name: string, bytes: Buffer): Promise<StoredFile> {
      const hash = hashOf(bytes);
      const path = pathOf(hash, name);
      context.clock.say(`Uploading ${name} to the lake.`);
      await createOnceAllowed(lake, path, bytes, roleWaitSeconds);
      return { path, sha256: hash };
    }
    const machine = { env: context.env, operationTimeoutMinutes: access.operationTimeoutMinutes };
    const files = await inWorkplace(machine, (place) => fill({ ...inputs, place, old, upload })).catch(
      (error: Error) => {
        const cause = error instanceof LakeError ? `${error.message} ${lakeAdvice(lakeUrl)}` : error.message;
        throw new Error(`${key}: not uploaded, so no cluster was created, changed or deleted. ${cause}`);
      },
    );
    return { outs: { digest: digestOf(sources), lakeUrl, files } };
  }
  return {
    diff: (_id, old, { sources, lakeUrl }) =>
      Promise.resolve({ changes: old.digest !== digestOf(sources) || old.lakeUrl !== lakeUrl }),
    create: async (inputs) => ({ id: key, ...(await run(inputs)) }),
    update: (_id, old, inputs) => run(inputs, old),
  };
}

async function unchanged({ path, name, sha256: hash }: LocalFile): Promise<Buffer> {
  const bytes = await readFile(path);
  if (hashOf(bytes) !== hash) throw new Error(`${name} changed during this run. Run pulumi up again.`);
  return bytes;
}

/** Its files are in the order of its sources. */
export function jars(context: StepContext): LibraryStep<JarSource[]> {
  async function fetched({ repository, access, place }: Job<unknown>, coordinate: string): Promise<Buffer> {
    const fetching = repository
      ? fromRepository(repository, coordinate, retryPolicyOf(context, access))
      : throughMaven(place, coordinate);
    const bytes = await fetching.catch(({ message }: Error) => {
      throw new Error(`${coordinate} could not be fetched. ${message}`);
    });
    if (!isZip(bytes)) throw new Error(`What the repository has as ${coordinate} is not a jar. Check the coordinate.`);
    return bytes;
  }
  return uploading(context, "jars", async (job) => {
    const { sources, old, upload } = job;
    const stored = old?.lakeUrl === job.lakeUrl ? old.files : [];
    const files: StoredFile[] = [];
    for (const source of sources) {
      if (typeof source !== "string") {
        const kept = stored.find(({ path }) => path === pathOf(source.sha256, source.name));
        files.push(kept ?? (await upload(source.name, await unchanged(source))));
      } else if (jarOf(source).kind === "maven") {
        const kept = stored.find(({ coordinate }) => coordinate === source);
        files.push(kept ?? { ...(await upload(jarOf(source).name, await fetched(job, source))), coordinate: source });
      } else files.push({ path: source });
    }
    return files;
  });
}

export function pythonPackages(context: StepContext): LibraryStep<PythonSources> {
  return uploading(context, "pythonPackages", async ({ sources, old, place, upload }) => {
    for (const wheel of sources.wheels) await unchanged(wheel);
    // A new lake alone brings no new versions.
    const pinned = old?.digest === digestOf(sources) ? old.files[0]!.wheels : [];
    context.clock.say("Fetching pythonPackages with pip.");
    const { archive, wheels } = await packedWheels(place, sources, pinned);
    context.clock.say(`pythonPackages: ${wheels.map(({ name, version }) => `${name} ${version}`).join(", ")}.`);
    return [{ ...(await upload("python-packages.zip", archive)), wheels }];
  });
}
