// The Java and the Python of HDInsight 5.1, as conda-forge builds them.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { cached } from "../../support/tool-cache";

const install = (prefix: string, packages: string[]) =>
  execFileSync("micromamba", ["create", "-qy", "-p", prefix, "-c", "conda-forge", ...packages]);

export const javaHome8 = () =>
  join(
    cached("java-8", (folder) => install(join(folder, "env"), ["openjdk=8"])),
    "env",
  );

/** With the pandas and pyarrow of Spark 3.3's time. */
export function python38() {
  const fill = (folder: string) => {
    install(join(folder, "env"), ["python=3.8", "pip"]);
    const packages = ["pandas==1.2.5", "numpy==1.23.5", "pyarrow==8.0.0"];
    execFileSync(join(folder, "env/bin/python"), ["-m", "pip", "install", "--quiet", ...packages]);
  };
  return join(cached("python-3.8", fill), "env/bin/python");
}

/** With no package, so that a job can import only what it was sent. */
export const barePython38 = () =>
  join(
    cached("python-3.8-bare", (folder) => install(join(folder, "env"), ["python=3.8"])),
    "env/bin/python",
  );
