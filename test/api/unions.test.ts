// Chains of unions, which a stage computes as one union.
import { sharedContext } from '../support/contexts';

const sc = sharedContext('local[2]');

test('a chain of thousands keeps its partitions in order, with empty inputs among them', async () => {
  let chain = sc().emptyRDD();
  for (let i = 0; i < 3000; i++) chain = chain.union(i % 3 ? sc().range(i, i + 2, 1, 2) : sc().emptyRDD());
  const expected = Array.from({ length: 3000 }, (_, i) => (i % 3 ? [[i], [i + 1]] : [])).flat();
  expect(await chain.glom().collect()).toEqual(expected);
});

test('a union within a chain is kept if it is cached after the chain was made', async () => {
  const computed = sc().longAccumulator();
  const counted = sc()
    .range(0, 4, 1, 2)
    .map((n) => (computed.add(1), n));
  const inner = counted.union(sc().parallelize([4], 1));
  const outer = inner.union(sc().parallelize([5], 1));
  inner.cache();
  expect([await outer.collect(), await outer.sum(), await inner.count()]).toEqual([[0, 1, 2, 3, 4, 5], 15, 5]);
  expect(computed.value).toBe(4);
});

test('inputs that are partitioned alike stay side by side, also within a chain of others', async () => {
  const pairs = (value) =>
    sc()
      .parallelize(
        [
          [0, value],
          [1, value],
        ],
        1,
      )
      .partitionBy(2);
  const aligned = pairs('a').union(pairs('b')).union(pairs('c'));
  const chain = aligned.union(sc().parallelize([[0, 'd']], 1));
  expect(await chain.values().glom().collect()).toEqual([['a', 'b', 'c'], ['a', 'b', 'c'], ['d']]);
});
