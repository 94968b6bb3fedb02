// Operators with far less memory than data.
import { readdirSync } from 'node:fs';
import { hashKey } from '../../src/codec/key-hash';
import { sharedContext, SPILLING, withContext } from '../support/contexts';

const context = sharedContext('local[2]', SPILLING);

test('keys whose hashes collide stay apart through a spill', async () => {
  // All have the hash 0.
  const colliding = [0, false, null, undefined];
  const words = new Map();
  for (let n = 0; colliding.length < 10; n++) {
    const word = (Math.imul(n, 0x9e3779b1) >>> 0).toString(36);
    const twin = words.get(hashKey(word));
    if (twin) colliding.push(word, twin);
    words.set(hashKey(word), word);
  }
  const pairs = context()
    .range(0, 100_000, 1, 4)
    .map((n) => [n % 2 === 0 ? colliding[(n / 2) % 10] : n, 1]);
  const sizes = [pairs.reduceByKey((a, b) => a + b, 2), pairs.groupByKey(2).mapValues((ones) => ones.length)];
  for (const rdd of sizes) {
    const large = await rdd.filter(([, size]) => size > 1).collectAsMap();
    expect([large.size, ...colliding.map((key) => large.get(key))]).toEqual([10, ...colliding.map(() => 5000)]);
  }
});

describe('one key that is larger than memory', () => {
  const small = { 'chert.executor.memory': '128m', 'chert.task.maxFailures': 1 };
  /** 200 MB, beside a heap of about 100. */
  const hot = (sc) => sc.range(0, 200_000, 1, 4).map((n) => ['hot', String(n).padEnd(1000, 'x')]);

  test('streams through reduceByKey, and through either side of a join', () =>
    withContext('local[1]', small, async (sc) => {
      const other = sc.parallelize([
        ['hot', 1],
        ['cold', 2],
      ]);
      const last = await hot(sc)
        .partitionBy(2)
        .reduceByKey((_, b) => b)
        .values()
        .first();
      expect(last).toMatch(/^199999x/);
      expect([await hot(sc).join(other).count(), await other.fullOuterJoin(hot(sc)).count()]).toEqual([
        200_000, 200_001,
      ]);
    }));

  test('fails groupByKey, naming the key', () =>
    withContext('local[1]', small, (sc) =>
      expect(hot(sc).groupByKey().count()).rejects.toThrow(/the key 'hot' take more than \d+ MB.*reduceByKey/),
    ));
});

test('a merge of many runs holds no file open', async () => {
  const openFiles = () => readdirSync('/dev/fd').length;
  const before = openFiles();
  const sorted = context()
    .range(0, 400_000, 1, 2)
    .sortBy((n) => (n * 7919) % 400_000, true, 1);
  const [[count, most]] = await sorted
    .mapPartitions((numbers) => {
      let [count, most] = [0, 0];
      for (const n of numbers) {
        if ((n * 7919) % 400_000 !== count++) throw new Error(`${n} is out of order`);
        if (count % 50_000 === 1) most = Math.max(most, openFiles());
      }
      return [[count, most]];
    })
    .collect();
  expect([count, most - before < 30]).toEqual([400_000, true]);
});
