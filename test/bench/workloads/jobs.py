# TABLES INPUTS QUERIES: runs each job that is named on standard input, and answers with a line of JSON.
import hashlib
import json
import os
import sys
import tempfile
import time

import pandas as pd
from pyspark.sql import SparkSession
from pyspark.sql import functions as F

tables, inputs, queries = sys.argv[1:]
spark = SparkSession.builder.getOrCreate()


def read(name):
    return spark.read.parquet(f"{inputs}/{name}")


def store_sales():
    return spark.read.parquet(f"{tables}/store_sales")


def register_tables():
    for name in os.listdir(tables):
        spark.read.parquet(f"{tables}/{name}").createTempView(name)
    return []


def warm_up():
    return read("events").join(read("events").distinct().hint("merge"), "user").agg(F.count("*")).collect()


def csv_to_parquet():
    folder = tempfile.mkdtemp(dir=".")
    rows = spark.read.csv(f"{inputs}/csv", store_sales().schema, header=True)
    rows.withColumn("month", F.floor(F.col("ss_sold_date_sk") / 30)).write.partitionBy("month").parquet(folder, "overwrite")
    return spark.read.parquet(folder).groupBy("month").sum("ss_net_paid").collect()


def star_join():
    joined = read("facts")
    for i in range(3):
        joined = joined.join(read("dimension").toDF(f"key{i}", *[f"c{i}{n}" for n in range(8)]).where(f"c{i}6 != {i}"), f"key{i}")
    return joined.groupBy("c00", "c01", "c12", "c13", "c24", "c25").sum("amount").collect()


def skewed_join():
    return read("skewed").join(read("dimension"), "id").groupBy("word0", "word5").agg(F.max("text"), F.sum("zip")).collect()


def filtered_join():
    """The dimension is too large to broadcast by its files, and about 22 MB after its filter."""
    few = read("dimension").where("day < 300").select("id", "word0", "word5")
    return read("skewed").join(few, "id", "left").groupBy("word0", "word5").agg(F.max("text")).collect()


def cached_aggregate():
    daily = store_sales().groupBy("ss_store_sk", "ss_sold_date_sk").agg(F.sum("ss_net_paid").alias("paid")).cache()
    rows = [row for floor in range(0, 500_000, 100_000) for row in daily.where(F.col("paid") > floor).groupBy("ss_store_sk").count().collect()]
    daily.unpersist()
    return rows


def to_pandas():
    frame = read("dimension").where("id < 2000000").select("id", "word0", "day", "zip").toPandas()
    return frame.groupby("word0").sum().reset_index().values.tolist()


def pandas_udf():
    @F.pandas_udf("long")
    def letters(text: pd.Series) -> pd.Series:
        return text.str.count("a")

    return read("skewed").groupBy(letters("text")).count().collect()


def stateful_stream():
    events = spark.readStream.schema(read("events").schema).option("maxFilesPerTrigger", 1).parquet(f"{inputs}/events")
    totals = events.groupBy("user").sum("amount").writeStream.outputMode("complete").format("memory").queryName("totals")
    totals.option("checkpointLocation", os.path.abspath(tempfile.mkdtemp(dir="."))).trigger(availableNow=True).start().awaitTermination()
    return spark.table("totals").collect()


def ranked_sales():
    """Sorts every column of every sale."""
    ranked = spark.sql("select *, rank() over (partition by ss_item_sk order by ss_net_paid) as place from store_sales")
    return ranked.agg(F.max(F.hash(*ranked.columns))).collect()


def joined_sales():
    """Joins the sales with themselves, with every column of one side."""
    joined = store_sales().join(store_sales().selectExpr("ss_item_sk", "ss_ticket_number", "ss_quantity as again"), ["ss_item_sk", "ss_ticket_number"])
    return joined.agg(F.max(F.hash(*joined.columns))).collect()


def whole_partitions():
    """As code does that scores a partition in one batch. The files are named three times, to make 1.1 GB."""
    lines = spark.read.text([f"{inputs}/csv/{name}" for name in os.listdir(f"{inputs}/csv") if name.startswith("part")] * 3)
    lines._jdf.javaRDD().glom().count()
    return []


def waiting_reads():
    """Stands in for remote storage: after each 100,000 rows a task waits for half a second, longer than it computes."""
    wait = "if(id % 100000 = 0, reflect('java.lang.Thread', 'sleep', 500L), '')"
    return spark.range(0, 4_000_000, 1, 8).selectExpr(f"sha2(concat(id, {wait}), 256) as text").agg(F.max("text")).collect()


def words(count, value):
    return [f"{value.format(i)} as c{i}" for i in range(count)]


SHAPES = {
    "narrow": ["id as key"],
    "narrow-random": ["xxhash64(id) as key"],
    "narrow-text": ["cast(id as string) as key"],
    "wide": ["id as key", *words(6, "concat('a few words ', pmod(xxhash64(id, {}), 8))")],
    "wide-random": ["id as key", *words(6, "md5(concat(id, {}))")],
}


def broadcasts_in(frame):
    """The bytes of each hash table that the frame's last plan broadcast."""
    found, nodes = [], [frame._jdf.queryExecution().executedPlan().executedPlan()]
    while nodes:
        node = nodes.pop()
        if node.nodeName() == "BroadcastExchange":
            found.append(node.metrics().apply("dataSize").value())
        children = node.children()
        nodes += [node.plan()] if node.nodeName().endswith("QueryStage") else [children.apply(i) for i in range(children.size())]
    return found


def dimensions(shape, threshold, count):
    """A star join of tables that are each 97% of a threshold: on disk for the static one, as rows for the adaptive."""

    def table(rows, number=0):
        return spark.range(number, rows + number, 1, 2).selectExpr(*SHAPES[shape])

    def on_disk(frame):
        folder = tempfile.mkdtemp(dir=".")
        frame.write.parquet(folder, "overwrite")
        return spark.read.parquet(folder)

    def bytes_of(frame):
        return frame._jdf.queryExecution().optimizedPlan().stats().sizeInBytes()

    def bytes_in(key):
        return spark._jvm.org.apache.spark.util.Utils.byteStringAsBytes(spark.conf.get(key))

    if threshold == "static":
        limit, sample = bytes_in("spark.sql.autoBroadcastJoinThreshold"), 400_000
        rows = int(0.97 * limit * sample / bytes_of(on_disk(table(sample))))
        sides = [on_disk(table(rows, number)) for number in range(int(count))]
    else:
        limit, sample = bytes_in("spark.sql.adaptive.autoBroadcastJoinThreshold"), 10_000
        spark.conf.set("spark.sql.autoBroadcastJoinThreshold", -1)
        shuffled = table(sample).repartition(2)
        shuffled.collect()
        row_bytes = shuffled._jdf.queryExecution().executedPlan().executedPlan().computeStats().get().sizeInBytes() / sample
        rows = int(0.97 * limit / row_bytes)
        sides = [table(rows, number) for number in range(int(count))]
    key = SHAPES[shape][0].replace("id", f"id % {rows} + {{0}}").replace("key", "key{0}")
    joined = spark.range(0, 2 * max(rows, 1_000_000), 1, 4).selectExpr(*[key.format(n) for n in range(len(sides))], "md5(cast(id as string)) as text")
    for number, side in enumerate(sides):
        joined = joined.join(side.toDF(*[f"{name}{number}" for name in side.columns]), f"key{number}")
    result = joined.agg(F.max(F.hash(*joined.columns)))
    result.collect()
    return f"{rows} rows each, broadcast as {[size // 2**20 for size in broadcasts_in(result)]} MB"


def rows_of(job):
    if "/" not in job:
        name, *arguments = job.split()
        return globals()[name](*arguments)
    with open(f"{queries}/{job}.sql") as file:
        return spark.sql(file.read()).collect()


def digest(rows):
    """Rows in any order. A sum of doubles depends on the order of its terms, so those count to six digits."""
    lines = sorted(repr([f"{value:.6g}" if isinstance(value, float) else value for value in row]) for row in rows)
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def spilled_bytes():
    context = spark.sparkContext
    context._jsc.sc().listenerBus().waitUntilEmpty()
    stages = context._jsc.sc().statusStore().stageList(None, False, False, context._gateway.new_array(context._jvm.double, 0), None)
    return sum(stages.apply(i).diskBytesSpilled() for i in range(stages.size()))


spilled = 0
for line in sys.stdin:
    start = time.perf_counter()
    try:
        rows = rows_of(line.strip())
        answer = {"seconds": time.perf_counter() - start, "digest": digest(rows), "spilledBytes": spilled_bytes() - spilled}
        spilled += answer["spilledBytes"]
        if isinstance(rows, str):
            answer["rows"] = rows
    except Exception as error:
        answer = {"error": str(error)[:400]}
    print(json.dumps(answer), flush=True)
