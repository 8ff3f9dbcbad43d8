import type { SettingsTable } from "../setting-row";
import { jars, mavenRepository, pythonPackages } from "../values/libraries";

export const LIBRARY_SETTINGS = {
  jars: {
    schema: jars,
    default: [],
    change: "retune",
    doc:
      "Jars for every job, session and notebook: local files, `abfss://` addresses, or Maven coordinates. A " +
      "coordinate is fetched without its dependencies. See [Add libraries](../guides/libraries.md).",
    example: ["abfss://libraries@shared.dfs.core.windows.net/udfs-1.0.jar"],
  },
  pythonPackages: {
    schema: pythonPackages,
    default: [],
    change: "retune",
    doc:
      "Python packages for every job, session and notebook: requirements, local wheels, or a requirements file. " +
      "With it, `python` is `true` unless you set it.",
    example: ["pandas==1.5.3", "numpy==1.23.5", "pyarrow==12.0.1"],
  },
  mavenRepository: {
    schema: mavenRepository,
    otherwise: "Maven Central, through this machine's `mvn`",
    change: "none",
    doc: "The repository that coordinates are fetched from. It needs no `mvn`. With `USER:PASSWORD@` in it, set it as a secret.",
    example: "https://repository.example.com/maven2",
  },
} satisfies SettingsTable;
