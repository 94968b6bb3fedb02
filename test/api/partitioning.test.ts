import { HashPartitioner, Partitioner, RangePartitioner } from 'chert';
import { sharedContext } from '../support/contexts';
import { MASTERS } from '../support/processes';

class ByInitial extends Partitioner {
  constructor(readonly numPartitions) {
    super();
  }
  getPartition(key) {
    return (key.charCodeAt(0) - 97) % this.numPartitions;
  }
}

const shufflesIn = async (rdd) => (await rdd.toDebugString()).split('+-').length - 1;

describe.each(MASTERS)('under %s', (master) => {
  const sc = sharedContext(master);
  const numbers = (n = 20) =>
    sc()
      .range(0, n, 1, 2)
      .map((i) => [i, i]);
  const words = () =>
    sc()
      .parallelize(['ant', 'bee', 'cat', 'ape'], 2)
      .keyBy((word) => word);

  test("a user's class places the keys, and equal instances spare a shuffle", async () => {
    const [left, right] = [words(), words()].map((rdd) => rdd.partitionBy(new ByInitial(2)));
    expect(await left.keys().glom().collect()).toEqual([['ant', 'cat', 'ape'], ['bee']]);
    expect(left.partitioner).toBeInstanceOf(ByInitial);
    expect(await shufflesIn(left.join(right))).toBe(2);
    expect(await shufflesIn(left.join(words().partitionBy(new ByInitial(3))))).toBe(3);
    expect(await left.lookup('bee')).toEqual(['bee']);
  });

  test('a partition out of range fails by name', async () => {
    class Wild extends Partitioner {
      numPartitions = 2;
      getPartition() {
        return 2;
      }
    }
    await expect(words().partitionBy(new Wild()).collect()).rejects.toThrow(/getPartition.*2/);
  });

  test('a RangePartitioner gives even, ordered ranges', async () => {
    const pairs = numbers(3000);
    const partitioner = new RangePartitioner(3, pairs);
    const parts = await pairs.partitionBy(partitioner).keys().glom().collect();
    expect(parts.flat()).toEqual(Array.from({ length: 3000 }, (_, i) => i));
    for (const part of parts) expect(part.length).toBeGreaterThan(600);
    expect([0, 2999].map((key) => partitioner.getPartition(key))).toEqual([0, 2]);
  });

  test('operations keep or drop the partitioner as in Spark', () => {
    const partitioner = new HashPartitioner(3);
    const base = numbers().partitionBy(partitioner);
    const derived = {
      filter: base.filter(Boolean),
      mapValues: base.mapValues(String),
      flatMapValues: base.flatMapValues((v) => [v]),
      sample: base.sample(false, 0.5, 1),
      reduceByKey: base.reduceByKey(Math.max),
      join: numbers().join(base),
      unionOfAlike: base.union(base),
      promised: base.mapPartitions((pairs) => pairs, true),
      map: base.map((pair) => pair),
      flatMap: base.flatMap((pair) => [pair]),
      mapPartitions: base.mapPartitions((pairs) => pairs),
      union: base.union(numbers()),
      coalesce: base.coalesce(2),
      repartition: base.repartition(3),
      distinct: base.distinct(),
    };
    const kept = Object.keys(derived).filter((name) => derived[name].partitioner?.numPartitions === 3);
    expect(kept).toEqual(Object.keys(derived).slice(0, 8));
  });

  test('a join with a partitioned, cached RDD shuffles the other side only', async () => {
    const links = numbers().partitionBy(3).cache();
    const joined = links.join(numbers(5));
    expect(await joined.count()).toBe(5);
    expect(await shufflesIn(joined)).toBe((await shufflesIn(links)) + 1);
  });

  test('toDebugString shows partitions, lines, shuffles, names and the cache', async () => {
    const counts = words().setName('words').cache().reduceByKey(Math.max, 3);
    await counts.count();
    const lines = (await counts.toDebugString()).split('\n');
    expect(lines[0]).toMatch(/^\(3\) .*reduceByKey at .*partitioning\.test\.ts:\d+/);
    expect(lines.find((line) => line.includes('+-'))).toMatch(/^ \+-\(2\) /);
    expect(lines.find((line) => line.includes('words'))).toContain('MEMORY_ONLY');
    expect(lines.join('\n')).toContain('CachedPartitions: 2');
  });
});
