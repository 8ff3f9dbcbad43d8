// Has the deployer's pip fetch wheels for the cluster, and packs their files into one archive.
import { readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { hashOf, type PythonSources } from "../settings/library-sources";
import { linesLike, runProgram, type Workplace } from "./programs";

/** HDInsight 5.1 has Python 3.8 and glibc 2.27. The patch number is assumed: packages exclude only the first ones. */
const [PYTHON, GLIBC_MINOR, PYSPARK] = ["3.8.10", 27, "3.3.1"];

/** Only the cluster's own versions fit its Spark, whatever `pip freeze` has listed. */
const OF_SPARK = /^(pyspark|py4j)(?![\w.-])/i;

const MARKERS = {
  implementation_name: "cpython",
  implementation_version: PYTHON,
  os_name: "posix",
  platform_machine: "x86_64",
  platform_python_implementation: "CPython",
  platform_system: "Linux",
  python_full_version: PYTHON,
  python_version: "3.8",
  sys_platform: "linux",
};

/** pip does not work out the older tags from the newest. */
const PLATFORMS = [
  ...Array.from({ length: GLIBC_MINOR - 4 }, (_, older) => `manylinux_2_${GLIBC_MINOR - older}`),
  ...["manylinux2014", "manylinux2010", "manylinux1"],
].map((tag) => `--platform=${tag}_x86_64`);

const PIP_ARGUMENTS = [
  ...["download", "--no-input", "--disable-pip-version-check", "--progress-bar=off", "--only-binary=:all:"],
  ...[`--python-version=${PYTHON}`, "--implementation=cp", "--abi=cp38", ...PLATFORMS],
  ...["--dest=wheels", "--find-links=.", "--requirement=requirements.txt", "--constraint=constraints.txt"],
];

const SCRIPT = `
import glob, hashlib, re, runpy, zipfile
from pip._vendor.packaging.markers import Marker

# pip has no option for this: it would take the dependencies of this machine's Python and system.
evaluate = Marker.evaluate
def for_cluster(self, environment=None, *rest, **named):
    return evaluate(self, {**(environment or {}), **${JSON.stringify(MARKERS)}}, *rest, **named)
Marker.evaluate = for_cluster

# The cluster has PySpark. An empty wheel tells pip so, for the packages that require it.
empty = "pyspark-${PYSPARK}-py3-none-any.whl"
with zipfile.ZipFile(empty, "w") as wheel:
    wheel.writestr("pyspark-${PYSPARK}.dist-info/METADATA", "Metadata-Version: 2.1\\nName: pyspark\\nVersion: ${PYSPARK}\\n")
    wheel.writestr("pyspark-${PYSPARK}.dist-info/WHEEL", "Wheel-Version: 1.0\\nTag: py3-none-any\\n")
with open("requirements.txt", "r+", encoding="utf-8") as lines, open(empty, "rb") as wheel:
    # Once one requirement has a hash, pip wants one for all.
    checksum = " --hash=sha256:" + hashlib.sha256(wheel.read()).hexdigest() if "--hash" in lines.read() else ""
    lines.write("\\npyspark==${PYSPARK}" + checksum)

try:
    runpy.run_module("pip", run_name="__main__")
except SystemExit as end:
    if end.code:
        raise

# File to file, without times, so that neither this machine's file system nor its clock leaves a mark.
with zipfile.ZipFile("packages.zip", "w") as archive:
    written = set()
    for path in sorted(set(glob.glob("wheels/*")) - set(glob.glob("wheels/pyspark-*"))):
        with zipfile.ZipFile(path) as wheel:
            for name in wheel.namelist():
                target = re.sub(r"^[^/]+[.]data/(purelib|platlib)/", "", name)
                if name.endswith("/") or target in written or re.match(r"[^/]+[.]data/", target):
                    continue
                written.add(target)
                entry = zipfile.ZipInfo(target)
                entry.create_system, entry.external_attr = 3, 0o755 << 16
                archive.writestr(entry, wheel.read(name), zipfile.ZIP_DEFLATED)
`;

export interface Wheel {
  name: string;
  version: string;
  sha256: string;
}

async function pythonWithPip(place: Workplace): Promise<string> {
  for (const python of ["python3", "python", "py"]) {
    if ((await runProgram(place, python, ["-m", "pip", "--version"])).succeeded) return python;
  }
  throw new Error(
    "This machine has no pip. Install any Python 3, so that python3, python or py is on the PATH, and run: python3 -m ensurepip",
  );
}

function failureOf(output: string): Error {
  const said = `pip said: ${linesLike(output, /^ERROR: (?!Ignored|Could not find a v)|^ +\S.* depends on |^ +The user req/, 6)}`;
  if (/Retrying \(|Could not fetch URL|HTTP error|401 Error/.test(output))
    return new Error(`pip could not read its index. Check this machine's network and pip's configuration. ${said}`);
  if (!/No matching distribution|not a supported wheel|requires a different Python/.test(output))
    return new Error(`Change the requirements so that pip can meet them for Python 3.8. ${said}`);
  return new Error(
    `A package has no wheel for the cluster's Python 3.8 on Linux x86_64 with glibc 2.${GLIBC_MINOR}. Check its name, choose ` +
      `a version that has one, or build the wheel (pip wheel --no-deps NAME) and list its file. ${said}`,
  );
}

/** `pinned` are versions to keep. The user's text reaches pip in files, never as arguments. */
export async function packedWheels(
  place: Workplace,
  { requirements, constraints, wheels: local }: PythonSources,
  pinned: Wheel[] = [],
): Promise<{ archive: Buffer; wheels: Wheel[] }> {
  const python = await pythonWithPip(place);
  const within = (...names: string[]): string => join(place.folder, ...names);
  const pins = pinned.map(({ name, version }) => `${name}==${version}`);
  const files = local.map(({ path }) => pathToFileURL(path).href);
  // Without the mark, pip reads a file in this machine's code page.
  const textOf = (lines: string[]): string => `\ufeff${lines.filter((line) => !OF_SPARK.test(line)).join("\n")}`;
  await writeFile(within("requirements.txt"), textOf([...requirements, ...files]));
  await writeFile(within("constraints.txt"), textOf([...constraints, ...pins]));
  await writeFile(within("fetch.py"), SCRIPT);
  const { succeeded, output } = await runProgram(place, python, ["fetch.py", ...PIP_ARGUMENTS]);
  if (!succeeded) throw failureOf(output);
  const wheels: Wheel[] = [];
  for (const file of (await readdir(within("wheels"))).sort()) {
    const [name, version] = file.split("-") as [string, string];
    if (name !== "pyspark") wheels.push({ name, version, sha256: hashOf(await readFile(within("wheels", file))) });
  }
  return { archive: await readFile(within("packages.zip")), wheels };
}
