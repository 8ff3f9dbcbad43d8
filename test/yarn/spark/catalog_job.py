"""Asks for the tables, and has no use for Delta Lake."""
from pyspark.sql import SparkSession

SparkSession.builder.getOrCreate().sql("SHOW TABLES").collect()
