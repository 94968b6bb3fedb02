// Operators with far less memory than data.
import { fstatSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { hashKey } from '../../src/codec/key-hash';
import { sharedContext, SPILLING, withContext } from '../support/contexts';
import { folderWith } from '../support/scratch';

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

/** How many files there are in `folder`, and how many of them this process has open. */
function filesIn(folder) {
  const files = readdirSync(folder, { recursive: true })
    .map((name) => statSync(join(folder, name)))
    .filter((stats) => stats.isFile());
  const open = readdirSync('/dev/fd').filter((descriptor) => {
    try {
      const { dev, ino } = fstatSync(Number(descriptor));
      return files.some((file) => file.dev === dev && file.ino === ino);
    } catch {
      return false; // The listing had a descriptor of its own, which is closed by now.
    }
  });
  return { all: files.length, open: open.length };
}

test('a merge of spilled runs holds no file open', () => {
  const scratch = folderWith();
  return withContext('local[1]', { ...SPILLING, 'chert.local.dir': scratch }, async (sc) => {
    const sorted = sc.range(0, 400_000, 1, 2).sortBy((n) => (n * 7919) % 400_000, true, 1);
    const [{ count, during, after }] = await sorted
      .mapPartitions((numbers) => {
        const during = [];
        let count = 0;
        for (const n of numbers) {
          if ((n * 7919) % 400_000 !== count++) throw new Error(`${n} is out of order`);
          if (count % 100_000 === 1) during.push(filesIn(scratch));
        }
        return [{ count, during, after: filesIn(scratch) }];
      })
      .collect();
    const [merge] = await (await fetch(`${sc.uiWebUrl}/api/v1/stages`)).json();
    expect(count).toBe(400_000);
    expect(merge.totals.spilledBytes).toBeGreaterThan(0);
    // The files that go when the merge ends are its runs.
    expect(Math.min(...during.map(({ all }) => all - after.all))).toBeGreaterThan(1);
    expect(during.map(({ open }) => open)).toEqual([0, 0, 0, 0]);
  });
});
