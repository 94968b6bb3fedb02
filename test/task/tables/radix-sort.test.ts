import fc from 'fast-check';
import { sortedOrder } from '../../../src/task/tables/radix-sort';
import { keysOf, modelOrder, seeded } from '../../support/arbitraries';

test('gives the order of a stable comparison sort, in both directions', () => {
  fc.assert(
    fc.property(keysOf(600), fc.boolean(), (keys, ascending) => {
      const expected = keys.map((_, i) => i).sort((a, b) => (ascending ? 1 : -1) * modelOrder(keys[a], keys[b]));
      expect([...sortedOrder(keys, keys.length, ascending)]).toEqual(expected);
    }),
    seeded(300),
  );
});

test('tells apart numbers that differ only in their last bits', () => {
  const sorted = Array.from({ length: 400 }, (_, i) => (i < 200 ? -1 - (200 - i) * 2 ** -52 : 1 + i * 2 ** -52));
  const keys = Float64Array.from(sorted).reverse();
  expect([...sortedOrder(keys, 400, true)].map((i) => keys[i])).toEqual(sorted);
});
