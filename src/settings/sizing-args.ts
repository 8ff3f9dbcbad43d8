import type { WorkloadName } from "../sizing/workloads";

export interface VmSpec {
  cores: number;
  memoryGiB: number;
}

export type AutoscaleArgs =
  | { minWorkers: number; maxWorkers: number }
  | { timeZone: string; schedule: { days: string | string[]; time: string; workers: number }[] };

/** One kind of app. What it leaves out is the stack's. */
export interface AppKindArgs extends Pick<
  SizingArgs,
  "workload" | "python" | "tasksPerCore" | "executorMemory" | "executorCores" | "driverMemory" | "sparkDefaults"
> {
  /**
   * How many of them run at once.
   * @default 1
   */
  count?: number;
  /** The least task slots for each of them. */
  slots?: number;
  /**
   * In place of `slots`: each one's share of the cores that the others leave.
   * @default 1
   */
  share?: number;
  /** Whether a job that names nothing is of this kind. Otherwise it is the kind with the most apps, and then the first by name. */
  default?: boolean;
}

/** The settings that the plan is derived from. `Value` is what a free-form property may hold. */
export interface SizingArgs<Value = string | number | boolean> {
  /**
   * The workers' VM size.
   * @default "Standard_E8_v3"
   */
  workerVmSize?: string;
  /** The cores and memory of a worker size that hdinsight-spark does not know. */
  workerVmSpec?: VmSpec;
  /**
   * The number of workers; with `autoscale`, the number to start with.
   * @default 4, or autoscale's smallest size
   */
  workerCount?: number;
  /**
   * Scales by load or by a schedule.
   * @example { minWorkers: 3, maxWorkers: 10 }
   */
  autoscale?: AutoscaleArgs;
  /**
   * The Spark apps that run at once.
   * @default 4
   */
  expectedApps?: number;
  /**
   * In place of `expectedApps`: the kinds of app that run at once, by name.
   * @example { notebooks: { count: 4, python: true }, clicks: { slots: 4, workload: "streaming" } }
   */
  apps?: Record<string, AppKindArgs>;
  /** The task slots that are kept for JDBC and ODBC queries, half in each of the two Thrift servers. */
  thriftSlots?: number;
  /**
   * Adds the YARN queue `burst`, whose job may take every idle executor until other apps need theirs.
   * @default false
   */
  burstQueue?: boolean;
  /**
   * The kind of work that the executors are shaped for.
   * @default "io-heavy"
   */
  workload?: WorkloadName;
  /**
   * Makes room for Python workers beside each JVM.
   * @default false
   */
  python?: boolean;
  /**
   * The task slots for each physical core: 1 for work that is bound by CPU.
   * @default 2
   */
  tasksPerCore?: number;
  /**
   * Pins the executor heap.
   * @example "6g"
   */
  executorMemory?: string;
  /** Pins the cores of an executor. */
  executorCores?: number;
  /** Pins the driver heap. */
  driverMemory?: string;
  /**
   * `guide` is Microsoft's formula as written.
   * @default "fit"
   */
  sizing?: "fit" | "guide";
  /**
   * The memory that YARN may grant on each worker.
   * @default derived from RAM
   */
  workerYarnMemory?: string;
  /** Further Spark properties. One that sizing depends on must be a plain value. */
  sparkDefaults?: Record<string, Value>;
  /**
   * Any other Ambari section, by name.
   * @example { "hive-site": { "hive.exec.dynamic.partition.mode": "nonstrict" } }
   */
  configurations?: Record<string, Record<string, Value>>;
}
