"""Runs the pipelines of pipelines.ts on PySpark: reads them from a JSON file, and writes a line of JSON for each answer."""
import json
import math
import sys
from concurrent.futures import ThreadPoolExecutor
from operator import add

from pyspark import SparkConf, SparkContext


def pack(sides):
    packed = 0
    for side in sides:
        packed = (packed * 31 + (7 if side is None else side)) % 1009
    return packed


def pack_groups(groups):
    return pack(number for values in groups for number in (len(values), sum(values)))


def modulo(rdd, n):
    return rdd.mapValues(lambda v: v % n)


def joined(name):
    return lambda rdd, n, other: getattr(rdd, name)(other, n).mapValues(pack)


STEPS = {
    "map": lambda rdd, n, _: rdd.map(lambda p: ((p[0] + p[1]) % (n + 5), p[1])),
    "flatMap": lambda rdd, n, _: rdd.flatMap(lambda p: [(p[0] + i, p[1]) for i in range((p[1] + n) % 3)]),
    "filter": lambda rdd, n, _: rdd.filter(lambda p: p[1] % (n + 1) != 0),
    "keyBy": lambda rdd, n, _: rdd.values().keyBy(lambda v: v % (n + 2)),
    "keys": lambda rdd, n, _: rdd.keys().map(lambda k: (k, n)),
    "mapValues": lambda rdd, n, _: rdd.mapValues(lambda v: (v * n + 1) % 50),
    "flatMapValues": lambda rdd, n, _: rdd.flatMapValues(lambda v: [v, v + 1][v % 3:]),
    "mapPartitions": lambda rdd, n, _: rdd.mapPartitions(lambda pairs: [(0, sum(v for _, v in pairs))]),
    "mapPartitionsWithIndex": lambda rdd, n, _: rdd.mapPartitionsWithIndex(lambda i, pairs: [(k, i) for k, _ in pairs]),
    "glom": lambda rdd, n, _: rdd.glom().map(lambda pairs: (len(pairs), 1)),
    "pipe": lambda rdd, n, _: rdd.values().pipe("tr 12 21").map(lambda line: (len(line), int(line))),
    "zip": lambda rdd, n, _: rdd.values().zip(rdd.keys()),
    "zipWithIndex": lambda rdd, n, _: rdd.keys().zipWithIndex(),
    "zipWithUniqueId": lambda rdd, n, _: rdd.keys().zipWithUniqueId(),
    "cache": lambda rdd, n, _: rdd.cache(),
    "union": lambda rdd, n, other: rdd.map(lambda p: p).union(other),
    "intersection": lambda rdd, n, other: modulo(rdd, 3).intersection(modulo(other, 3)),
    "subtract": lambda rdd, n, other: modulo(rdd, 3).subtract(modulo(other, 3), n),
    "subtractByKey": lambda rdd, n, other: rdd.subtractByKey(other.filter(lambda p: p[0] % 2 == 0), n),
    "distinct": lambda rdd, n, _: modulo(rdd, 4).distinct(n),
    "cartesian": lambda rdd, n, other: rdd.keys().distinct(2).cartesian(other.keys().distinct(1)),
    "reduceByKey": lambda rdd, n, _: rdd.reduceByKey(add, n),
    "foldByKey": lambda rdd, n, _: rdd.foldByKey(0, max, n),
    "aggregateByKey": lambda rdd, n, _: rdd.aggregateByKey([], lambda vs, v: vs + [v], add, n).mapValues(
        lambda vs: pack_groups([vs])
    ),
    "combineByKey": lambda rdd, n, _: rdd.combineByKey(
        lambda v: (v, 1), lambda c, v: (c[0] + v, c[1] + 1), lambda a, b: (a[0] + b[0], a[1] + b[1]), n
    ).mapValues(pack),
    "groupByKey": lambda rdd, n, _: rdd.groupByKey(n).mapValues(lambda vs: pack_groups([vs])),
    "groupBy": lambda rdd, n, _: rdd.groupBy(lambda p: p[1] % 5, n).mapValues(len),
    "cogroup": lambda rdd, n, other: rdd.cogroup(other, n).mapValues(pack_groups),
    "groupWith": lambda rdd, n, other: rdd.groupWith(other, rdd).mapValues(pack_groups),
    **{name: joined(name) for name in ("join", "leftOuterJoin", "rightOuterJoin", "fullOuterJoin")},
    "broadcastJoin": joined("join"),
    "sortBy": lambda rdd, n, _: rdd.sortBy(lambda p: (p[1], p[0]), n % 2 == 0, n),
    "sortByKey": lambda rdd, n, _: rdd.reduceByKey(add, 2).sortByKey(n % 2 == 0, n),
    "repartitionAndSortWithinPartitions": lambda rdd, n, _: rdd.reduceByKey(add, 2).repartitionAndSortWithinPartitions(
        n, lambda k: k * 3, n % 2 == 0
    ),
    "coalesce": lambda rdd, n, _: rdd.coalesce(n),
    "repartition": lambda rdd, n, _: rdd.repartition(n),
    "partitionBy": lambda rdd, n, _: rdd.partitionBy(n),
    "partitionByFunction": lambda rdd, n, _: rdd.partitionBy(n, lambda k: 1 - k),
}


def fixed(number):
    return math.floor(number * 1e6 + 0.5)


def statistic(name):
    return lambda rdd, n: fixed(getattr(rdd.values().union(rdd.context.parallelize([1, 2])), name)())


ACTIONS = {
    "count": lambda rdd, n: rdd.count(),
    "countByKey": lambda rdd, n: sorted(rdd.countByKey().items()),
    "countByValue": lambda rdd, n: sorted(rdd.values().countByValue().items()),
    "collectAsMap": lambda rdd, n: sorted(rdd.collectAsMap().items()),
    "reduceByKeyLocally": lambda rdd, n: sorted(rdd.reduceByKeyLocally(add).items()),
    "first": lambda rdd, n: rdd.first(),
    "take": lambda rdd, n: rdd.take(n * 2),
    "takeOrdered": lambda rdd, n: rdd.takeOrdered(n, lambda p: (-p[1], p[0])),
    "top": lambda rdd, n: rdd.top(n),
    "min": lambda rdd, n: rdd.min(),
    "max": lambda rdd, n: rdd.max(lambda p: (p[1], p[0])),
    "isEmpty": lambda rdd, n: rdd.isEmpty(),
    "lookup": lambda rdd, n: sorted(rdd.lookup(n)),
    "reduce": lambda rdd, n: rdd.values().reduce(add),
    "treeReduce": lambda rdd, n: rdd.values().treeReduce(max, 3),
    "fold": lambda rdd, n: rdd.values().fold(1, add),
    "aggregate": lambda rdd, n: rdd.aggregate(1, lambda total, p: total + p[0] * p[1], add),
    "treeAggregate": lambda rdd, n: rdd.treeAggregate(1, lambda total, p: total + p[0], add),
    "sum": lambda rdd, n: rdd.values().sum(),
    **{name: statistic(name) for name in ("mean", "variance", "stdev", "sampleVariance", "sampleStdev")},
    "histogram": lambda rdd, n: [[fixed(x) for x in part] for part in rdd.values().histogram(2 ** (n - 1))],
    "histogramOfEdges": lambda rdd, n: rdd.values().histogram([0, 3, 10, 20])[1],
}


def answer_of(sc, pipeline):
    def source(partitions):
        return sc.parallelize(partitions, len(partitions)).flatMap(lambda pairs: map(tuple, pairs))

    rdd = source(pipeline["data"])
    for name, n in pipeline["steps"]:
        rdd = STEPS[name](rdd, n, source(pipeline["other"]))
    partitions = rdd.glom().collect()
    flat = [pair for pairs in partitions for pair in pairs]
    records = {"exact": partitions, "placed": [sorted(p) for p in partitions], "ordered": flat, "bag": sorted(flat)}
    name, n = pipeline["action"]
    try:
        result = ACTIONS[name](rdd, n)
    except ValueError:
        if flat:
            raise
        result = "empty"
    return {"records": records[pipeline["known"]], "result": result}


def main(source, target):
    with open(source) as file:
        pipelines = json.load(file)
    sc = SparkContext(conf=SparkConf().setMaster("local[4]").set("spark.ui.enabled", "false"))
    with ThreadPoolExecutor(4) as pool, open(target, "w") as file:
        for answer in pool.map(lambda pipeline: answer_of(sc, pipeline), pipelines):
            print(json.dumps(answer, separators=(",", ":")), file=file)
    sc.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
