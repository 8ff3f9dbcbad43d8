export type Row = readonly [key: string, value: string | number, reason: string];

export const WORKLOAD_NAMES = ["io-heavy", "complex", "joins", "genomics", "streaming"] as const;
export type WorkloadName = (typeof WORKLOAD_NAMES)[number];

export interface Workload {
  cores: number;
  /** The least container memory per core. */
  memoryPerCoreMiB: number;
  driverHeapMiB: number;
  /** The executor heap that goes into the guide's formula. */
  guideHeapMiB: number;
  coresReason: string;
  /** Its apps keep state between batches, so they have fixed executors, and one partition for each slot. */
  neverEnds?: true;
  /** `taskMiB` is the heap that a task has for its own objects. */
  properties?: (taskMiB: number) => Row[];
}

const ONE_TIB = String(2 ** 40);

export const WORKLOADS: Record<WorkloadName, Workload> = {
  "io-heavy": {
    cores: 4,
    // The guide's 6g executor with 4 cores takes a container of 6656 MB.
    memoryPerCoreMiB: 1664,
    driverHeapMiB: 1024,
    guideHeapMiB: 6144,
    coresReason: "Microsoft's advice for I/O-heavy work; above 4 cores, garbage collection suffers",
  },
  complex: {
    cores: 2,
    memoryPerCoreMiB: 4096,
    driverHeapMiB: 2048,
    guideHeapMiB: 8192,
    coresReason: "complex work needs fewer tasks per executor and more memory for each",
  },
  joins: {
    cores: 4,
    memoryPerCoreMiB: 2560,
    driverHeapMiB: 2048,
    guideHeapMiB: 9216,
    coresReason: "four tasks share one copy of each broadcast table",
  },
  genomics: {
    cores: 2,
    memoryPerCoreMiB: 4096,
    driverHeapMiB: 2048,
    guideHeapMiB: 8192,
    coresReason: "each task reads a whole file, so fewer of them share an executor",
    properties: (taskMiB) => [
      [
        "spark.hadoop.io.compression.codecs",
        "org.apache.hadoop.io.compress.GzipCodec",
        "Compressed files are read with gzip, which never splits them.",
      ],
      ["spark.hadoop.mapreduce.input.fileinputformat.split.minsize", ONE_TIB, "Hadoop splits no file under 1 TiB."],
      [
        "spark.hadoop.parquet.block.size",
        ONE_TIB,
        `Microsoft's value. A Parquet file is one row group, which its task holds in the heap, so a task can write about ${taskMiB} MB. For more, repartition or set spark.sql.files.maxRecordsPerFile.`,
      ],
      ["spark.sql.files.maxPartitionBytes", ONE_TIB, "Spark SQL splits no file under 1 TiB."],
      ["spark.sql.files.openCostInBytes", ONE_TIB, "Each file gets a partition of its own."],
    ],
  },
  streaming: {
    cores: 4,
    memoryPerCoreMiB: 2560,
    driverHeapMiB: 2048,
    guideHeapMiB: 9216,
    coresReason: "a stream's tasks are short, and its state stays in the executors' heap",
    neverEnds: true,
    properties: () => [
      [
        "spark.eventLog.rolling.enabled",
        "true",
        "One log that never ends reaches a blob's limit of 50,000 blocks, as Microsoft warns.",
      ],
      [
        "spark.eventLog.rolling.maxFileSize",
        "32m",
        "Each file of the log stays under that limit. advise reads them as one.",
      ],
      [
        "spark.yarn.am.attemptFailuresValidityInterval",
        "1h",
        "Failures of the application master expire, as Microsoft advises for streams.",
      ],
      [
        "spark.yarn.executor.failuresValidityInterval",
        "1h",
        "Failures of executors expire too, as Microsoft advises for streams.",
      ],
    ],
  },
};
