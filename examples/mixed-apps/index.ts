import { argsFromStackConfig, SparkCluster } from "hdinsight-spark";

const spark = new SparkCluster("spark", argsFromStackConfig());

export = spark.stackOutputs;
