"""The jobs of bench/jobs for PySpark. Arguments: JOB INPUT OUTPUT ROUNDS SCALE."""
import json
import math
import re
import shutil
import sys
import time
from operator import add, itemgetter

from pyspark import SparkContext

PARTITIONS = 8
LOG_LINE = re.compile(r'^(\S+) \S+ \S+ \[[^\]]+\] "[^"]*" (\d{3}) (\d+)')
job, folder, output, rounds, scale = sys.argv[1:]
second = job.endswith("-2")
sc = SparkContext(appName=job)


def scaled(count):
    return round(count * float(scale))


def mix(i):
    x = (i ^ (i >> 16)) * 0x45D9F3B & 0xFFFFFFFF
    return ((x ^ (x >> 16)) * 0x45D9F3B & 0xFFFFFFFF) >> 1


def lines(name):
    return sc.textFile(f"{folder}/{name}", PARTITIONS)


def largest_sums(pairs, count):
    return pairs.reduceByKey(add, PARTITIONS).top(count, itemgetter(1))


def listed(pairs):
    return " ".join(f"{key}={value}" for key, value in pairs)


def values_of(pairs):
    return " ".join(str(value) for _, value in pairs)


def wordcount():
    if second:
        return values_of(largest_sums(lines("cyrillic.txt").flatMap(lambda line: ((w, 1) for w in line.split(" "))), 10))
    return listed(largest_sums(lines("words.txt").flatMap(lambda line: line.split(" ")).map(lambda w: (w, 1)), 10))


def logs():
    matches = lines("access.log").map(LOG_LINE.match).filter(bool)
    if second:
        return listed((key[0], n) for key, n in largest_sums(matches.map(lambda m: ((m[1], m[2]), int(m[3]))), 10))
    return listed(largest_sums(matches.map(lambda m: (m[1], int(m[3]))), 10))


def sort():
    if second:
        ordered = lines("lines.txt").sortBy(lambda line: (f"warehouse/shelf/{line[0]}", line[1:10]), True, PARTITIONS)
    else:
        ordered = lines("lines.txt").map(lambda line: (line[:10], line[10:])).sortByKey(True, PARTITIONS).map("".join)
    ordered.saveAsTextFile(output)
    return "saved"


def aggregate():
    keys, partitions = scaled(3_000_000), 1000 if second else PARTITIONS
    pairs = sc.range(0, scaled(20_000_000), 1, partitions).map(lambda i: (mix(i) % keys, i % 100))
    return pairs.reduceByKey(add, partitions).map(lambda p: (p[0] % 1000 + 1) * (p[1] % 97)).sum()


def group():
    width, numbers = scaled(1000), sc.range(0, scaled(10_000_000), 1, PARTITIONS)
    if second:
        pairs = numbers.map(lambda i: ((0, 0) if i % 10 == 0 else (mix(i) % width, i % 97), f"item {i % 1000}"))
    else:
        pairs = numbers.map(lambda i: ((mix(i) % width, i % 97), i % 1000))
    summary = (lambda values: len(set(values))) if second else max
    return pairs.groupByKey(PARTITIONS).map(lambda g: sum(g[0]) % 10 * len(g[1]) + summary(g[1])).sum()


def join():
    customers, orders = (lines(name).map(lambda line: line.split(",")) for name in ("customers.txt", "purchases.txt"))
    if second:
        known = customers.filter(lambda f: not f[0].endswith("7"))
        known = known.map(lambda f: (f[0], {"name": f[1], "region": None if f[2].endswith("3") else f[2]}))
        joined = orders.map(lambda f: (f[1], int(f[2]))).leftOuterJoin(known, PARTITIONS)
    else:
        known = customers.map(lambda f: (int(f[0]), {"name": f[1], "region": f[2]}))
        joined = orders.map(lambda f: (int(f[1]), int(f[2]))).join(known, PARTITIONS)
    top = largest_sums(joined.values().map(lambda v: (v[1] and v[1]["region"], v[0])), 5)
    return values_of(top) if second else listed(top)


def pagerank():
    nodes, name = scaled(400_000), (lambda n: f"page/{n}") if second else (lambda n: n)
    edges = sc.range(0, nodes * 10, 1, PARTITIONS).map(lambda i: (name(i % nodes), name(mix(i) % nodes)))
    links = edges.groupByKey(PARTITIONS).mapValues(list).cache()
    ranks = links.mapValues(lambda _: 1.0)
    for _ in range(10):
        shares = links.join(ranks, PARTITIONS).values().flatMap(lambda v: [(t, v[1] / len(v[0])) for t in v[0]])
        ranks = shares.reduceByKey(add, PARTITIONS).mapValues(lambda total: 0.15 + 0.85 * total)
    return round(ranks.map(lambda p: int(str(p[0])[-1]) * p[1]).sum())


def kmeans():
    def point_at(i):
        return [mix(i * 10 + d) % 1024 / 16 for d in range(10)]

    def nearest(point):
        distances = [math.dist(point, centre) for centre in centres]
        return distances.index(min(distances))

    points = sc.range(0, scaled(1_000_000), 1, PARTITIONS).map(point_at).cache()
    centres = [point_at(c) for c in range(8)]
    for _ in range(20):
        sums = points.map(lambda point: (nearest(point), (point, 1)))
        for c, (total, count) in sums.reduceByKey(lambda a, b: (list(map(add, a[0], b[0])), a[1] + b[1]), PARTITIONS).collect():
            centres[c] = [x / count for x in total]
    return " ".join(str(math.floor(centre[0] * 1000)) for centre in centres)


JOBS = {f.__name__: f for f in (wordcount, logs, sort, aggregate, group, join, pagerank, kmeans)}
for _ in range(int(rounds)):
    shutil.rmtree(output, ignore_errors=True)
    start = time.perf_counter()
    answer = JOBS[job.removesuffix("-2")]()
    print(json.dumps({"answer": str(answer), "seconds": time.perf_counter() - start}), flush=True)
sc.stop()
