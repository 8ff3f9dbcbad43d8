// Runs a program of the deployer's machine, such as pip, in a folder that lasts as long as the work.
import { execFile } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

export interface Workplace {
  folder: string;
  env: NodeJS.ProcessEnv;
  operationTimeoutMinutes: number;
}

export async function inWorkplace<T>(
  given: Omit<Workplace, "folder">,
  work: (place: Workplace) => Promise<T>,
): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), "hdinsight-spark-"));
  return work({ ...given, folder }).finally(() => rm(folder, { recursive: true, force: true }));
}

export function runProgram(
  { folder, env, operationTimeoutMinutes: minutes }: Workplace,
  program: string,
  args: string[],
  shell = false,
): Promise<{ succeeded: boolean; output: string }> {
  const options = { cwd: folder, env, shell, timeout: minutes * 60_000, maxBuffer: Infinity };
  return new Promise((resolve, reject) => {
    execFile(program, args, options, (error, stdout, stderr) => {
      if (error?.killed) reject(new Error(`${program} did not end within ${minutes} min (operationTimeoutMinutes).`));
      else resolve({ succeeded: !error, output: `${stdout}\n${stderr}`.trim() });
    }).stdin?.end();
  });
}

/** The first lines of a program's output that match, or else its last one. */
export function linesLike(output: string, pattern: RegExp, most: number): string {
  const lines = output.split(/\r?\n/);
  const found = lines.filter((line) => pattern.test(line)).slice(0, most);
  return (found.length > 0 ? found : lines.slice(-1)).map((line) => line.trim().slice(0, 500)).join(" ");
}
