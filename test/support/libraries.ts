// Wheels in a folder for the real pip, and a Maven repository in Maven's standard layout.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { localServer } from "./local-server";
import { attachNotebookServers } from "./notebook-servers";
import { scratchFolder } from "./processes";

const WRITE_ZIPS = `
import json, sys, zipfile
for path, files in json.load(sys.stdin).items():
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
`;

/** By `name-version-tags`. Each has a module of its name. */
export function wheelFolder(wheels: Record<string, { requires?: string[]; files?: Record<string, string> }>) {
  const zips = Object.entries(wheels).map(([file, { requires = [], files }]) => {
    const [name, version, ...tags] = file.split("-");
    const metadata = [`Name: ${name}`, `Version: ${version}`, ...requires.map((one) => `Requires-Dist: ${one}`)];
    const content = {
      [`${name}/__init__.py`]: `# ${file}`,
      [`${name}-${version}.dist-info/METADATA`]: ["Metadata-Version: 2.1", ...metadata, ""].join("\n"),
      [`${name}-${version}.dist-info/WHEEL`]: `Wheel-Version: 1.0\nTag: ${tags.join("-")}\n`,
    };
    return [`${file}.whl`, { ...content, ...files }];
  });
  const cwd = scratchFolder();
  execFileSync("python3", ["-c", WRITE_ZIPS], { cwd, input: JSON.stringify(Object.fromEntries(zips)) });
  return cwd;
}

/** Keeps pip to one folder. */
export const pipEnvironment = (folder: string) => ({ PIP_NO_INDEX: "1", PIP_FIND_LINKS: folder });

export const jarBytes = (mark: string) => Buffer.from(`PK\x03\x04${mark}`);

/** Like Maven Central, it has a SHA-1 beside each file. A jar's bytes are made from its path. */
export async function mavenRepository(paths: string[]) {
  const files = new Map<string, Buffer>();
  for (const path of paths) {
    files.set(`/${path}`, jarBytes(path));
    files.set(`/${path}.sha1`, Buffer.from(createHash("sha1").update(jarBytes(path)).digest("hex")));
  }
  const server = await localServer(({ path }) => ({ status: files.has(path) ? 200 : 404, body: files.get(path) }));
  return Object.assign(server, { files });
}

/** Gives a project on the engine a lake, and stand-ins for the libraries that the guide names. */
export async function libraryWorld(project: Parameters<typeof attachNotebookServers>[0]) {
  const { lake } = await attachNotebookServers(project);
  const wheels = ["pandas-1.5.3", "numpy-1.23.5", "pyarrow-12.0.1", "delta_spark-2.3.0", "requests-2.31.0"];
  const folder = wheelFolder(Object.fromEntries(wheels.map((name) => [`${name}-py3-none-any`, {}])));
  Object.assign(project.env, pipEnvironment(folder));
  const repository = await mavenRepository([
    "io/delta/delta-core_2.12/2.3.0/delta-core_2.12-2.3.0.jar",
    "io/delta/delta-storage/2.3.0/delta-storage-2.3.0.jar",
  ]);
  return Object.assign(repository, { lake });
}
