name: spark-landing-zone
description: A private HDInsight Spark cluster in a spoke of a company's network
runtime: nodejs
