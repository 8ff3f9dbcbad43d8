import { MAX_APPS, MAX_SLOTS, MAX_WORKERS } from "../../sizing/demand";
import { WORKLOAD_NAMES } from "../../sizing/workloads";
import type { SettingsTable } from "../setting-row";
import { appKindsSchema } from "../values/app-kinds";
import { autoscaleSchema } from "../values/autoscale";
import { choice, flag, memory, whole } from "../values/schemas";
import { propertiesSchema, sectionsSchema } from "../values/sections";
import { vmSizeName, vmSpec } from "../values/vm-size";

export const DEFAULT_WORKERS = 4;

export const SIZING_SETTINGS = {
  workerVmSize: {
    schema: vmSizeName,
    default: "Standard_E8_v3",
    change: "replace",
    doc: "The workers' VM size. Set it: Azure has closed the default's series to new subscriptions.",
    example: "Standard_E16ads_v5",
  },
  workerVmSpec: {
    schema: vmSpec,
    change: "retune",
    doc: "The cores and memory of a `workerVmSize` that hdinsight-spark does not know.",
    example: { cores: 8, memoryGiB: 60 },
  },
  workerCount: {
    schema: whole(1, MAX_WORKERS),
    otherwise: `${DEFAULT_WORKERS}`,
    change: "resize",
    doc: "The number of workers. With `autoscale`, it is the number to start with, and defaults to the fewest.",
    example: 8,
  },
  autoscale: {
    schema: autoscaleSchema,
    change: "operation",
    doc:
      "Scales by load with `minWorkers` and `maxWorkers`, or by the clock with a Windows `timeZone` and a " +
      "`schedule` of `{ days, time, workers }`. Apps are retuned to use dynamic allocation.",
    example: { minWorkers: 3, maxWorkers: 10 },
  },
  expectedApps: {
    schema: whole(1, MAX_APPS),
    default: 4,
    change: "retune",
    doc: "How many Spark apps run at once. An open notebook or Livy session counts as one.",
    example: 2,
  },
  apps: {
    schema: appKindsSchema,
    change: "retune",
    doc:
      "In place of `expectedApps`: [the kinds of app](../guides/mixed-apps.md) that run at once, by name. Each has a " +
      "`count`, its `slots` or a `share`, and may have its own `workload`, `python`, `tasksPerCore`, sizes and " +
      "`sparkDefaults`. Each gets a YARN queue. `default: true` marks the kind of a job that names nothing.",
    example: { notebooks: { count: 2 }, nightly: { share: 3, workload: "joins" } },
  },
  thriftSlots: {
    schema: whole(1, MAX_SLOTS),
    change: "retune",
    doc:
      "The task slots that are kept for JDBC and ODBC queries, half in each of the two Thrift servers. The apps share " +
      "the rest. A change restarts the Thrift servers.",
    example: 16,
  },
  burstQueue: {
    schema: flag,
    default: false,
    change: "retune",
    doc:
      "Adds a [YARN queue](burst-queue.md) whose job may use the whole cluster until other apps need their " +
      "executors. That job counts as one of `expectedApps`.",
    example: true,
  },
  workload: {
    schema: choice(WORKLOAD_NAMES),
    default: "io-heavy",
    change: "retune",
    doc:
      "The kind of work, which [shapes the executors](../design/sizing.md): `io-heavy`, `complex`, `joins`, " +
      "`genomics` or `streaming`.",
    example: "joins",
  },
  python: {
    schema: flag,
    default: false,
    change: "retune",
    doc: "Leaves memory for PySpark's Python processes beside each JVM, and switches on Arrow.",
    example: true,
  },
  tasksPerCore: {
    schema: whole(1, 2),
    default: 2,
    change: "retune",
    doc: "How many tasks run at once on each core: 2 as in Microsoft's formula, or 1 for work that is limited by CPU.",
    example: 1,
  },
  executorMemory: {
    schema: memory,
    otherwise: "derived",
    change: "retune",
    doc: "Sets an executor's heap yourself. The other values are fitted to it.",
    example: "6g",
  },
  executorCores: {
    schema: whole(1, 4096),
    otherwise: "derived",
    change: "retune",
    doc: "Sets an executor's cores yourself. The other values are fitted to them.",
    example: 2,
  },
  driverMemory: {
    schema: memory,
    otherwise: "derived",
    change: "retune",
    doc: "Sets the driver's heap yourself. The other values are fitted to it.",
    example: "4g",
  },
  sizing: {
    schema: choice(["fit", "guide"]),
    default: "fit",
    change: "retune",
    doc: "`fit` sizes executors so that YARN grants them all. `guide` uses Microsoft's formula as written.",
    example: "guide",
  },
  workerYarnMemory: {
    schema: memory,
    otherwise: "derived from RAM",
    change: "retune",
    doc: "The memory that YARN may grant on each worker.",
    example: "52g",
  },
  sparkDefaults: {
    schema: propertiesSchema("spark-defaults"),
    default: {},
    change: "retune",
    doc: "Your own Spark properties. If one affects sizing, the other values are fitted to it.",
    example: { "spark.serializer": "org.apache.spark.serializer.KryoSerializer" },
  },
  configurations: {
    schema: sectionsSchema,
    default: {},
    change: "retune",
    doc:
      "Values for any other section of Ambari's configuration, such as `spark3-env`, `hive-site` or " +
      "`spark3-log4j-properties`.",
    example: { "hive-site": { "hive.exec.dynamic.partition.mode": "nonstrict" } },
  },
} satisfies SettingsTable;
