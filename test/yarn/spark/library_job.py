"""Uses Delta Lake and pandas, and names neither a jar nor a package."""
import json
import sys

import pandas
from delta.tables import DeltaTable
from pyspark.sql import SparkSession
from pyspark.sql.functions import pandas_udf

folder = sys.argv[1]
spark = SparkSession.builder.getOrCreate()
table = f"file://{folder}/table"
spark.range(1, 101, numPartitions=1).write.format("delta").save(table)


@pandas_udf("long")
def squared(numbers: pandas.Series) -> pandas.Series:
    return numbers * numbers


@pandas_udf("string")
def version(numbers: pandas.Series) -> pandas.Series:
    return numbers.map(lambda _: pandas.__version__)


rows = DeltaTable.forPath(spark, table).toDF().select(squared("id"), version("id")).collect()
report = {
    "sum": sum(row[0] for row in rows),
    "python": "%d.%d" % sys.version_info[:2],
    "driverPandas": pandas.__version__,
    "executorPandas": rows[0][1],
}
with open(f"{folder}/report.json", "w") as file:
    json.dump(report, file)
spark.stop()
