"""Writes the orders of bench/harness/orders.ts as Parquet. Arguments: the folder, and then the words for notes."""
import sys

from pyspark.sql import SparkSession

path, *words = sys.argv[1:]
below = lambda bound, salt: f"pmod(xxhash64(id, {salt}), {bound})"
word = lambda salt: f"array{tuple(words)}[int({below(len(words), salt)})]"

spark = SparkSession.builder.master("local[2]").config("spark.ui.enabled", "false").getOrCreate()
spark.range(0, 18_500_000, 1, 8).selectExpr(
    "id",
    f"concat('customer-', {below(1_000_000, 1)}) as customer",
    f"concat('region-', {below(50, 2)}) as region",
    f"int(1 + {below(20, 3)}) as quantity",
    f"{below(100_000, 4)} / 100 as price",
    f"{below(4, 5)} > 0 as paid",
    f"concat_ws(' ', {word(6)}, {word(7)}, lower(hex({below(2**32, 8)}))) as note",
).write.parquet(path, mode="overwrite")
