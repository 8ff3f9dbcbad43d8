// Reads the local files that `jars` and `pythonPackages` name. The same files give the same result on every machine.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { childKey } from "../input/deferred";
import { readTextFile } from "../input/text-file";
import { collect, type Problem, refuse, SettingsError } from "../problems/settings-error";
import { quote } from "../problems/wording";
import type { Settings } from "./parse-settings";
import {
  fileNameOf,
  holdsCredential,
  isRequirement,
  isRequirementsFile,
  isWheelFile,
  jarOf,
  NO_CREDENTIALS,
  REQUIREMENT_FORMS,
} from "./values/libraries";
import { describe } from "./values/schemas";

export interface LocalFile {
  name: string;
  sha256: string;
  /** From the working folder, which the program and the steps share. */
  path: string;
}

/** A local file, a Maven coordinate, or an address in a lake. */
export type JarSource = LocalFile | string;

export interface PythonSources {
  /** Lines in pip's format, without comments. */
  requirements: string[];
  constraints: string[];
  wheels: LocalFile[];
}

export const hashOf = (bytes: Buffer, algorithm = "sha256"): string =>
  createHash(algorithm).update(bytes).digest("hex");

/** Jars and wheels are zip archives. */
export const isZip = (bytes: Buffer): boolean => bytes.toString("latin1", 0, 2) === "PK";

/** A path that was written on Windows works elsewhere too. */
const pathFrom = (folder: string, path: string): string => resolve(folder, path.replaceAll("\\", "/"));

function localFile(key: string, path: string, name: string): LocalFile {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    refuse(key, `${quote(path)} cannot be read (${code}). Build it first, or give its path from Pulumi.yaml's folder.`);
  }
  if (!isZip(bytes)) refuse(key, `${quote(path)} is not a zip archive. Build it again or, with Git LFS, pull it.`);
  return { name, sha256: hashOf(bytes), path: relative(".", path).replaceAll("\\", "/") };
}

const INCLUDE = /^(?:-(r|c)|--(r)equirement|--(c)onstraint)[\s=]*(?!.*:\/\/)["']?(.+?)["']?$/;
/** Any other option of pip's would build a package here, or read files that a preview cannot compare. */
const OPTION =
  /^((-i|-f|--(extra-)?index-url|--find-links)[\s=]*https?:\/\/\S+|--(trusted-host|only-binary)[\s=]+\S+|--(pre|no-index|prefer-binary|require-hashes))$/;

function linesOf(key: string, path: string): string[] {
  const problems: Problem[] = [];
  const text = collect(problems, () => readTextFile(path));
  if (text === undefined) refuse(key, `${quote(path)} ${problems[0]!.message}`);
  return text
    .replace(/\r\n?/g, "\n")
    .replace(/(^|[ \t])#.*/gm, "")
    .replaceAll("\\\n", "")
    .split("\n")
    .map((line) => line.trim().replace(/\s+/g, " "))
    .filter(Boolean);
}

function pythonSources(entries: string[], root: string, problems: Problem[]): PythonSources {
  const found: PythonSources = { requirements: [], constraints: [], wheels: [] };
  // One file may be read both as requirements and as constraints.
  const seen = new Set<string>();
  function addFile(key: string, path: string, into: string[]): void {
    const reading = `${into === found.constraints} ${path}`;
    if (seen.has(reading)) return;
    seen.add(reading);
    for (const line of linesOf(key, path)) collect(problems, () => add(key, line, path, into));
  }
  function add(key: string, line: string, file: string, into: string[]): void {
    const [, short, long, constraint, included] = INCLUDE.exec(line) ?? [];
    const where = `a line of ${quote(file)}`;
    if (included) {
      const isConstraint = (short ?? long ?? constraint) === "c";
      addFile(key, pathFrom(dirname(file), included), isConstraint ? found.constraints : into);
    } else if (holdsCredential(line)) refuse(key, `${where} ${NO_CREDENTIALS}`);
    else if (isWheelFile(line)) found.wheels.push(localFile(key, pathFrom(root, line), fileNameOf(line)));
    else if (isRequirement(line) || OPTION.test(line)) into.push(line);
    else refuse(key, `${where}, ${describe(line)}, cannot be fetched as a wheel. Use ${REQUIREMENT_FORMS}.`);
  }
  for (const [index, entry] of entries.entries()) {
    const key = childKey("pythonPackages", index);
    collect(problems, () =>
      isRequirementsFile(entry)
        ? addFile(key, pathFrom(root, entry), found.requirements)
        : add(key, entry, root, found.requirements),
    );
  }
  return found;
}

/** Paths start at `root`. Throws a SettingsError with every problem. */
export function librarySources(
  settings: Pick<Settings, "jars" | "pythonPackages">,
  root: string,
): { jars: JarSource[]; python: PythonSources } {
  const problems: Problem[] = [];
  const jars = settings.jars.flatMap((entry, index): JarSource | [] => {
    const { kind, name } = jarOf(entry);
    if (kind !== "file") return entry;
    return collect(problems, () => localFile(childKey("jars", index), pathFrom(root, entry), name)) ?? [];
  });
  const python = pythonSources(settings.pythonPackages, root, problems);
  if (problems.length > 0) throw new SettingsError(problems);
  return { jars, python };
}

/** Names a library in a preview and in the record of a deployment. A file's name comes with the start of its hash. */
export const labelOf = (source: JarSource): string =>
  typeof source === "string" ? source.replace(/ --hash.*/, "") : `${source.name} (${source.sha256.slice(0, 8)})`;
