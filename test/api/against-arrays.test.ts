// Seeded random data goes through real executors, and must come out as plain arrays say it should.
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { canonical, keysOf, modelOrder, records, seeded } from '../support/arbitraries';
import { sharedContext, SPILLING, withContext } from '../support/contexts';

const slices = fc.integer({ min: 1, max: 5 });
const numbered = (keys) => keys.map((key, i) => [key, i]);
const byKey = (pairs) => pairs.map(([key, value]) => [canonical(key), value]).sort();

function grouped(pairs) {
  const groups = new Map();
  for (const [key, value] of pairs)
    (groups.get(canonical(key)) ?? groups.set(canonical(key), []).get(canonical(key))).push(value);
  return groups;
}

describe.each([
  ['on threads', 'local[2]', {}, 200, 60],
  ['on processes', 'local-cluster[2,1,512]', {}, 200, 25],
  ['when memory is short', 'local[2]', SPILLING, 3000, 12],
])('%s', (_, master, conf, size, runs) => {
  const sc = sharedContext(master, conf);
  const holds = (...args) => fc.assert(fc.asyncProperty(...args), seeded(runs));

  test('records cross a shuffle, a cache and collect unchanged', () =>
    holds(records, slices, async (rows, n) => {
      const rdd = sc()
        .parallelize(
          rows.map((row, i) => [-i, row]),
          n,
        )
        .sortByKey(false, 3)
        .cache();
      await rdd.count();
      return isDeepStrictEqual(await rdd.values().collect(), rows);
    }));

  test('groupByKey keeps the order of values', () =>
    holds(keysOf(size), slices, slices, async (keys, n, m) => {
      const groups = await sc().parallelize(numbered(keys), n).groupByKey(m).collect();
      expect(byKey(groups)).toEqual([...grouped(numbered(keys))].sort());
    }));

  test('reduceByKey merges in order, also when numbers turn into text', () =>
    holds(keysOf(size), slices, slices, async (keys, n, m) => {
      const merge = (a, b) => `${a} ${b}`;
      const reduced = await sc().parallelize(numbered(keys), n).reduceByKey(merge, m).collect();
      expect(byKey(reduced)).toEqual(
        [...grouped(numbered(keys))].map(([key, values]) => [key, values.reduce(merge)]).sort(),
      );
    }));

  test('join', () =>
    holds(keysOf(size), slices, async (keys, n) => {
      const [left, right] = [numbered(keys.filter((_, i) => i % 100 < 3)), numbered(keys.slice(2))];
      const joined = await sc().parallelize(left, 2).join(sc().parallelize(right, 3), n).collect();
      const matches = grouped(right);
      const expected = left.flatMap(([key, v]) => (matches.get(canonical(key)) ?? []).map((w) => [key, [v, w]]));
      expect(byKey(joined).join('\n')).toBe(byKey(expected).join('\n'));
    }));

  test('sortByKey is stable, and top and takeOrdered agree with it', () =>
    holds(keysOf(size), slices, slices, fc.boolean(), async (keys, n, m, ascending) => {
      const rdd = sc().parallelize(numbered(keys), n);
      const expected = numbered(keys).sort(([a], [b]) => (ascending ? 1 : -1) * modelOrder(a, b));
      expect(isDeepStrictEqual(await rdd.sortByKey(ascending, m).collect(), expected)).toBe(true);
      expect(await rdd[ascending ? 'takeOrdered' : 'top'](7, ([key]) => key)).toEqual(expected.slice(0, 7));
    }));
});

describe('at a size where the engine changes course', () => {
  const sc = sharedContext('local[2]');

  test('a combine that is given up for removing few records still adds up', async () => {
    const sums = sc()
      .range(0, 900_000, 1, 1)
      .map((n) => [n % 600_000, 1])
      .reduceByKey((a, b) => a + b, 2);
    expect(
      (
        await sums
          .map(([, sum]) => [sum, 1])
          .reduceByKey((a, b) => a + b)
          .collect()
      ).sort(),
    ).toEqual([
      [1, 300_000],
      [2, 300_000],
    ]);
  });
});

test.each([{}, SPILLING])('sorted values stay whole when text gives way to other kinds: %j', (conf) =>
  withContext('local[2]', conf, async (sc) => {
    const pairs = Array.from({ length: 9000 }, (_, n) => [(n * 7919) % 1000, n % 6000 < 5000 ? `é€ ${n}` : n]);
    expect(await sc.parallelize(pairs, 9).sortByKey(true, 2).collect()).toEqual(pairs.toSorted(([a], [b]) => a - b));
  }),
);
