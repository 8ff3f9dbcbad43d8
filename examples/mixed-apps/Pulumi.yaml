name: spark-mixed-apps
description: One HDInsight Spark cluster for notebooks, a nightly job, a stream and BI queries
runtime: nodejs
