// What an entry of `jars` or `pythonPackages` may be.
import * as z from "zod";
import { looksSecret } from "../../input/looks-secret";
import { quote } from "../../problems/wording";
import type { Reading } from "../../sizing/memory";
import { addProblem, list, parseWith, passThrough, scalar, type Schema, text } from "./schemas";

export interface Jar {
  kind: "file" | "lake" | "maven";
  /** The name of its file on the cluster. */
  name: string;
}

const SCALA = "2.12";
const COORDINATE = /^(\w[\w.-]*):(\w[\w.-]*):(\w[\w.+-]*)(?::(\w[\w.-]*))?$/;
/** Spark splits its lists at commas, and reads `#` and `*` in an address. */
const IN_LAKE = /^abfss:\/\/[\w$-]+@[\w.-]+\/[\w./=+@%~-]+\.jar$/;

export const fileNameOf = (path: string): string => path.split(/[\\/]/).at(-1)!;

/** The jar's place in a Maven repository. */
export function mavenPath(coordinate: string): string {
  const [group, artifact, version, classifier] = coordinate.split(":");
  const name = [artifact, version, classifier].filter(Boolean).join("-");
  return `${group!.replaceAll(".", "/")}/${artifact}/${version}/${name}.jar`;
}

export function jarOf(entry: string): Jar {
  if (IN_LAKE.test(entry)) return { kind: "lake", name: fileNameOf(entry) };
  if (COORDINATE.test(entry)) return { kind: "maven", name: fileNameOf(mavenPath(entry)) };
  return { kind: "file", name: fileNameOf(entry).replace(/[^\w.+-]/g, "_") };
}

function readJar(entry: string): Reading<string> | undefined {
  const { kind, name } = jarOf(entry);
  if (kind === "file" && (!/\.jar$/.test(entry) || /^\w{2,}:/.test(entry))) return undefined;
  const version = kind === "maven" ? entry.split(":")[2]! : "";
  if (version === "jar") return { fault: "has a packaging in the version's place. Use group:artifact:version." };
  if (/^(LATEST|RELEASE)$|SNAPSHOT$|\+$/.test(version))
    return { fault: "is not one fixed release. Name a released version, or a local file." };
  const scala = /_(2\.1[0-3](?=-|\.jar$)|3(?=-\d+\.))|^scala-library-(2\.\d+)\./.exec(name)?.slice(1).join("") ?? SCALA;
  if (scala === SCALA) return { value: entry };
  return {
    fault: `is built for Scala ${scala}, and the cluster's Spark has Scala ${SCALA}. Use its build for ${SCALA}.`,
  };
}

const JAR = "a local .jar file, a .jar at a plain abfss:// address, or a Maven coordinate such as group:artifact:1.0";

export const jars: Schema<string[]> = list(scalar(JAR, readJar)).transform((entries, context) => {
  const names = entries.map((entry) => jarOf(entry).name);
  for (const [index, name] of names.entries()) {
    const message = `is a second jar named ${quote(name)}, and YARN would ship only the first. Remove or rename one.`;
    if (names.indexOf(name) < index) addProblem(context, `${quote(entries[index])} ${message}`, [index]);
  }
  return entries;
});

export const mavenRepository = passThrough(
  text(
    /^(https:\/\/[^\s/?#]+|http:\/\/([^\s/?#@]+@)?(localhost|127\.0\.0\.1)(:\d+)?)(\/[^\s?#]*)?$/,
    "the https:// address of a Maven repository",
  ).refine((address) => URL.canParse(address), "is not a valid address. Use one such as https://HOST/maven2."),
  (address) => address.includes("@"),
);

export const isRequirementsFile = (entry: string): boolean => /^(?!-|.*:\/\/).*\.(txt|in)$/i.test(entry);
export const isWheelFile = (entry: string): boolean => /^(?!-|.*:\/\/).*\.whl$/.test(entry);

/** These files have names that a package could have. */
const OTHER_FILE = /\.(toml|yml|cfg|lock|zip|gz)$|^(environment|conda)\.yaml$/i;
const NAME = String.raw`[A-Za-z\d][\w.-]* *(\[[\w ,.-]*\])? *`;
const VERSION = String.raw`(===|[=!~<>]=|[<>]) *[\w.*+!$\{\}-]+`;
const VERSIONS = String.raw`\(? *${VERSION}( *, *${VERSION})* *\)?`;
/** A folder, a repository or a source archive would be built here, for this machine. */
const WHEEL_URL = String.raw`@ *https?://\S+\.whl\b\S*`;
const REQUIREMENT = new RegExp(String.raw`^${NAME}(${WHEEL_URL}|${VERSIONS})?( *;\P{Cc}+|( +--hash[= ]\S+)*)$`, "u");

export const REQUIREMENT_FORMS = "one requirement such as pandas==1.5.3, or a local .whl file";

/** pip fills in `${NAME}` from the environment, so that is no credential. */
export function holdsCredential(line: string): boolean {
  const address = /:\/\/\S*/.exec(line)?.[0].replace(/(?<=\/\/)([^/@]*:)?\$\{\w+\}@/, "") ?? "";
  return /^:\/\/[^/@]*@/.test(address) || looksSecret("", address);
}

export const isRequirement = (line: string): boolean => REQUIREMENT.test(line) && !OTHER_FILE.test(line);

export const NO_CREDENTIALS =
  "holds a credential, which would be stored in the state. Put it in pip's own configuration, or write it as ${VARIABLE}.";

const pythonEntry = scalar<string>(`${REQUIREMENT_FORMS}, or a requirements file that ends in .txt`, (entry) =>
  isRequirement(entry) || isRequirementsFile(entry) || isWheelFile(entry) ? { value: entry } : undefined,
);

export const pythonPackages: Schema<string[]> = list(
  z
    .unknown()
    .transform((raw, context) =>
      typeof raw === "string" && holdsCredential(raw)
        ? addProblem(context, NO_CREDENTIALS)
        : parseWith(pythonEntry, raw, context),
    ),
);
