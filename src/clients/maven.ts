// Fetches one jar by its coordinate, without its dependencies, and checks it against the repository's checksum.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { hashOf } from "../settings/library-sources";
import { fileNameOf, mavenPath } from "../settings/values/libraries";
import { TRANSFER_TIMEOUT_MS } from "./http";
import { linesLike, runProgram, type Workplace } from "./programs";
import { retrying, type RetryPolicy, TransientError } from "./retry";

/** Gives nothing for a file that the repository lacks. */
async function download(repository: string, path: string): Promise<Buffer | undefined> {
  const url = new URL(`${repository.replace(/\/+$/, "")}/${path}`);
  const login = url.username && unescape(`${url.username}:${url.password}`);
  url.username = url.password = "";
  const http = await import("@azure/core-rest-pipeline");
  const pipeline = http.createEmptyPipeline();
  // Repositories send their files from other hosts. The policy drops the login on the way.
  pipeline.addPolicy(http.redirectPolicy({ allowCrossOriginRedirects: true }));
  if (url.protocol === "https:") pipeline.addPolicy(http.proxyPolicy());
  const request = http.createPipelineRequest({
    url: url.href,
    headers: http.createHttpHeaders(login ? { authorization: `Basic ${btoa(login)}` } : {}),
    allowInsecureConnection: url.protocol === "http:",
    abortSignal: AbortSignal.timeout(TRANSFER_TIMEOUT_MS),
    streamResponseStatusCodes: new Set([200]),
  });
  const lost = ({ code }: { code?: string }): never => {
    throw new TransientError(`mavenRepository did not answer (${code ?? "timed out"}).`);
  };
  const { status, readableStreamBody } = await pipeline
    .sendRequest(http.createDefaultHttpClient(), request)
    .catch(lost);
  if (status === 200) return buffer(readableStreamBody!).catch(lost);
  if (status === 404) return undefined;
  const answer = `mavenRepository answered ${status} for ${fileNameOf(path)}.`;
  if (status === 408 || status === 429 || status >= 500) throw new TransientError(answer);
  throw new Error(`${answer} Check its address. A login goes into it as https://USER:PASSWORD@HOST, in a secret.`);
}

export async function fromRepository(repository: string, coordinate: string, policy: RetryPolicy): Promise<Buffer> {
  const get = (ending: string): Promise<Buffer | undefined> =>
    retrying(policy, () => download(repository, mavenPath(coordinate) + ending));
  const jar = await get("");
  if (!jar) throw new Error(`mavenRepository has no ${mavenPath(coordinate)}. Check the coordinate and the address.`);
  for (const algorithm of ["sha512", "sha256", "sha1"]) {
    const published = (await get(`.${algorithm}`))?.toString().toLowerCase();
    if (published?.includes(hashOf(jar, algorithm))) return jar;
    if (published)
      throw new Error(`It does not match its ${algorithm} in mavenRepository. Tell the repository's owner.`);
  }
  throw new Error("mavenRepository has no checksum for it. Download it yourself, and name the local file.");
}

/** Maven knows Maven Central, and the mirrors, proxies and logins of this machine. */
export async function throughMaven(place: Workplace, coordinate: string): Promise<Buffer> {
  const [group, artifact, version, classifier] = coordinate.split(":");
  const named = [group, artifact, version, "jar", classifier].filter(Boolean).join(":");
  // On Windows it is a script, and needs a shell. A coordinate holds nothing that a shell reads.
  const maven = (...args: string[]): ReturnType<typeof runProgram> =>
    runProgram(place, "mvn", ["--batch-mode", "--quiet", ...args], process.platform === "win32");
  if (!(await maven("--version")).succeeded) {
    throw new Error(
      "Maven (mvn) does not run on this machine. Install it, or set mavenRepository to the address of Maven Central or a mirror.",
    );
  }
  const args = ["--strict-checksums", "dependency:copy", `-Dartifact=${named}`, "-DoutputDirectory=."];
  const { succeeded, output } = await maven(...args);
  if (succeeded) return readFile(join(place.folder, fileNameOf(mavenPath(coordinate))));
  throw new Error(`Check the coordinate, or set mavenRepository. Maven said: ${linesLike(output, /ERROR.*\w/, 1)}`);
}
