// Seeded random pipelines, and how Chert runs them. run_pipelines.py runs the same ones on PySpark.
//
// Every step takes and gives pairs of whole numbers. Spark promises only so much about where records end up, so each
// pipeline tracks what is still defined, and its answer says no more than that:
//   exact: each partition, in order · placed: each partition, as a bag · ordered: all records, in order · bag: as a bag
import { seededRandom } from '../../src/core/random';

const add = (a, b) => a + b;
const total = (values) => values.reduce(add, 0);
const pack = (sides) => sides.reduce((packed, side) => (packed * 31 + (side ?? 7)) % 1009, 0);
const packGroups = (groups) => pack(groups.flatMap((values) => [values.length, total(values)]));
const byKeyAndValue = (a, b) => a[0] - b[0] || a[1] - b[1];

const same = (known) => known;
const unplaced = (known) => ({ exact: 'ordered', placed: 'bag' })[known] ?? known;
const [placed, bag, ordered] = ['placed', 'bag', 'ordered'].map((known) => () => known);
const only =
  (...allowed) =>
  (known) =>
    allowed.includes(known) && known;

/** name: [what is known after it, or false where it may not be used; how to run it] */
const STEPS = {
  map: [same, (rdd, n) => rdd.map(([k, v]) => [(k + v) % (n + 5), v])],
  flatMap: [same, (rdd, n) => rdd.flatMap(([k, v]) => Array.from({ length: (v + n) % 3 }, (_, i) => [k + i, v]))],
  filter: [same, (rdd, n) => rdd.filter(([, v]) => v % (n + 1) !== 0)],
  keyBy: [same, (rdd, n) => rdd.values().keyBy((v) => v % (n + 2))],
  keys: [same, (rdd, n) => rdd.keys().map((k) => [k, n])],
  mapValues: [same, (rdd, n) => rdd.mapValues((v) => (v * n + 1) % 50)],
  flatMapValues: [same, (rdd) => rdd.flatMapValues((v) => [v, v + 1].slice(v % 3))],
  mapPartitions: [
    only('exact', 'placed'),
    (rdd) => rdd.mapPartitions((pairs) => [[0, total([...pairs].map(([, v]) => v))]]),
  ],
  mapPartitionsWithIndex: [
    only('exact', 'placed'),
    (rdd) => rdd.mapPartitionsWithIndex((i, pairs) => [...pairs].map(([k]) => [k, i])),
  ],
  glom: [only('exact', 'placed'), (rdd) => rdd.glom().map((pairs) => [pairs.length, 1])],
  pipe: [
    same,
    (rdd) =>
      rdd
        .values()
        .pipe('tr 12 21')
        .map((line) => [line.length, Number(line)]),
  ],
  zip: [only('exact'), (rdd) => rdd.values().zip(rdd.keys())],
  zipWithIndex: [only('exact', 'ordered'), (rdd) => rdd.keys().zipWithIndex()],
  zipWithUniqueId: [only('exact'), (rdd) => rdd.keys().zipWithUniqueId()],
  cache: [same, (rdd) => rdd.cache()],
  union: [
    (known) => (known === 'placed' ? 'bag' : unplaced(known)),
    (rdd, n, other) => rdd.map((pair) => pair).union(other),
  ],
  intersection: [bag, (rdd, n, other) => rdd.mapValues((v) => v % 3).intersection(other.mapValues((v) => v % 3))],
  subtract: [
    bag,
    (rdd, n, other) =>
      rdd
        .mapValues((v) => v % 3)
        .subtract(
          other.mapValues((v) => v % 3),
          n,
        ),
  ],
  subtractByKey: [
    bag,
    (rdd, n, other) =>
      rdd.subtractByKey(
        other.filter(([k]) => k % 2 === 0),
        n,
      ),
  ],
  distinct: [bag, (rdd, n) => rdd.mapValues((v) => v % 4).distinct(n)],
  cartesian: [bag, (rdd, n, other) => rdd.keys().distinct(2).cartesian(other.keys().distinct(1))],
  reduceByKey: [placed, (rdd, n) => rdd.reduceByKey(add, n)],
  foldByKey: [placed, (rdd, n) => rdd.foldByKey(0, Math.max, n)],
  aggregateByKey: [
    placed,
    (rdd, n) =>
      rdd
        .aggregateByKey(
          [],
          (list, v) => (list.push(v), list),
          (a, b) => a.concat(b),
          n,
        )
        .mapValues((list) => packGroups([list])),
  ],
  combineByKey: [
    placed,
    (rdd, n) =>
      rdd
        .combineByKey(
          (v) => [v, 1],
          ([s, c], v) => [s + v, c + 1],
          (a, b) => [a[0] + b[0], a[1] + b[1]],
          n,
        )
        .mapValues(pack),
  ],
  groupByKey: [placed, (rdd, n) => rdd.groupByKey(n).mapValues((values) => packGroups([values]))],
  groupBy: [placed, (rdd, n) => rdd.groupBy(([, v]) => v % 5, n).mapValues((pairs) => pairs.length)],
  cogroup: [placed, (rdd, n, other) => rdd.cogroup(other, n).mapValues(packGroups)],
  groupWith: [bag, (rdd, n, other) => rdd.groupWith(other, rdd).mapValues(packGroups)],
  ...Object.fromEntries(
    ['join', 'leftOuterJoin', 'rightOuterJoin', 'fullOuterJoin'].map((name) => [
      name,
      [placed, (rdd, n, other) => rdd[name](other, n).mapValues(pack)],
    ]),
  ),
  broadcastJoin: [bag, (rdd, n, other) => rdd.broadcastJoin(other).mapValues(pack)],
  sortBy: [ordered, (rdd, n) => rdd.sortBy(([k, v]) => [v, k], n % 2 === 0, n)],
  sortByKey: [ordered, (rdd, n) => rdd.reduceByKey(add, 2).sortByKey(n % 2 === 0, n)],
  repartitionAndSortWithinPartitions: [
    () => 'exact',
    (rdd, n) => rdd.reduceByKey(add, 2).repartitionAndSortWithinPartitions(n, (k) => k * 3, n % 2 === 0),
  ],
  coalesce: [unplaced, (rdd, n) => rdd.coalesce(n)],
  repartition: [bag, (rdd, n) => rdd.repartition(n)],
  partitionBy: [placed, (rdd, n) => rdd.partitionBy(n)],
  partitionByFunction: [placed, (rdd, n) => rdd.partitionBy(n, (k) => 1 - k)],
};

const entries = (map) => [...map].sort(([a], [b]) => a - b);
const fixed = (number) => Math.round(number * 1e6);

/** name: [what must be known for it; how to run it] */
const ACTIONS = {
  count: [same, (rdd) => rdd.count()],
  countByKey: [same, async (rdd) => entries(await rdd.countByKey())],
  countByValue: [same, async (rdd) => entries(await rdd.values().countByValue())],
  collectAsMap: [only('exact', 'ordered'), async (rdd) => entries(await rdd.collectAsMap())],
  reduceByKeyLocally: [same, async (rdd) => entries(await rdd.reduceByKeyLocally(add))],
  first: [only('exact', 'ordered'), (rdd) => rdd.first()],
  take: [only('exact', 'ordered'), (rdd, n) => rdd.take(n * 2)],
  takeOrdered: [same, (rdd, n) => rdd.takeOrdered(n, ([k, v]) => [-v, k])],
  top: [same, (rdd, n) => rdd.top(n)],
  min: [same, (rdd) => rdd.min()],
  max: [same, (rdd) => rdd.max(([k, v]) => [v, k])],
  isEmpty: [same, (rdd) => rdd.isEmpty()],
  lookup: [same, async (rdd, n) => (await rdd.lookup(n)).sort((a, b) => a - b)],
  reduce: [same, (rdd) => rdd.values().reduce(add)],
  treeReduce: [same, (rdd) => rdd.values().treeReduce(Math.max, 3)],
  fold: [only('exact', 'placed'), (rdd) => rdd.values().fold(1, add)],
  aggregate: [only('exact', 'placed'), (rdd) => rdd.aggregate(1, (sum, [k, v]) => sum + k * v, add)],
  treeAggregate: [only('exact', 'placed'), (rdd) => rdd.treeAggregate(1, (sum, [k]) => sum + k, add)],
  sum: [same, (rdd) => rdd.values().sum()],
  ...Object.fromEntries(
    ['mean', 'variance', 'stdev', 'sampleVariance', 'sampleStdev'].map((name) => [
      name,
      [
        same,
        async (rdd) => {
          const numbers = rdd.values().union(rdd.context.parallelize([1, 2]));
          return fixed(await numbers[name]());
        },
      ],
    ]),
  ),
  histogram: [
    same,
    async (rdd, n) => (await rdd.values().histogram(2 ** (n - 1))).map((numbers) => numbers.map(fixed)),
  ],
  histogramOfEdges: [same, async (rdd) => (await rdd.values().histogram([0, 3, 10, 20]))[1]],
};

export const OPERATIONS = [...Object.keys(STEPS), ...Object.keys(ACTIONS)];

/** The first step and the action go through their tables in turn, so that every one is used. */
export function pipelineFor(seed) {
  const random = seededRandom(seed);
  const below = (limit) => Math.floor(random() * limit);
  const data = () =>
    Array.from({ length: 1 + below(3) }, () => Array.from({ length: below(8) }, () => [below(8), below(30)]));
  let known = 'exact';
  const pick = (table, index) => {
    const names = Object.keys(table);
    while (!table[names[index % names.length]][0](known)) index++;
    return [names[index % names.length], 1 + below(3)];
  };
  const steps = Array.from({ length: 1 + below(4) }, (_, i) => {
    const step = pick(STEPS, i === 0 ? seed : below(1000));
    known = STEPS[step[0]][0](known);
    return step;
  });
  return { seed, data: data(), other: data(), steps, action: pick(ACTIONS, seed), known };
}

export const PIPELINES = Array.from({ length: 126 }, (_, seed) => pipelineFor(seed));

export async function answerOf(sc, { data, other, steps, action, known }) {
  const source = (partitions) => sc.parallelize(partitions, partitions.length).flatMap((pairs) => pairs);
  const rdd = steps.reduce((parent, [name, n]) => STEPS[name][1](parent, n, source(other)), source(data));
  const partitions = await rdd.glom().collect();
  const records = {
    exact: () => partitions,
    placed: () => partitions.map((pairs) => pairs.sort(byKeyAndValue)),
    ordered: () => partitions.flat(),
    bag: () => partitions.flat().sort(byKeyAndValue),
  }[known]();
  const [, act] = ACTIONS[action[0]];
  const result = await act(rdd, action[1]).catch((error) =>
    error.code === 'EMPTY_RDD' ? 'empty' : Promise.reject(error),
  );
  return { records, result };
}
