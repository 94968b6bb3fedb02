import fc from 'fast-check';
import { splitFiles } from '../../src/plan/splits';
import { seeded } from '../support/arbitraries';

const named = (sizes) => sizes.map((size, i) => ({ path: `f${i}`, size }));

test('splits cover each byte of each file once, in order', () => {
  const sizes = fc.array(fc.oneof(fc.nat(10), fc.nat(100_000), fc.nat(2 ** 30)), { maxLength: 12 });
  fc.assert(
    fc.property(sizes, fc.integer({ min: 1, max: 40 }), (sizes, minPartitions) => {
      const splits = splitFiles(named(sizes), minPartitions, () => false);
      const covered = sizes.map(() => 0);
      for (const { path, start, end } of splits.flatMap((split) => split.ranges)) {
        expect(start).toBe(covered[path.slice(1)]);
        expect(end - start).toBeLessThanOrEqual(128 * 2 ** 20);
        covered[path.slice(1)] = end;
      }
      expect(covered).toEqual(sizes);
      expect(splits.length).toBeGreaterThanOrEqual(minPartitions);
    }),
    seeded(500),
  );
});

test('many small files share few partitions', () => {
  expect(splitFiles(named(new Array(100).fill(10)), 2, () => false).map((split) => split.ranges.length)).toEqual([
    50, 50,
  ]);
});

test('a file that must stay whole is in one split, and leaves none empty', () => {
  const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 10 }), fc.integer({ min: 1, max: 2 ** 30 })), {
    minLength: 1,
  });
  fc.assert(
    fc.property(
      sizes,
      fc.integer({ min: 1, max: 40 }),
      fc.integer({ min: 1, max: 3 }),
      (sizes, minPartitions, every) => {
        const staysWhole = ({ path }) => path.slice(1) % every === 0;
        const splits = splitFiles(named(sizes), minPartitions, staysWhole);
        const ranges = splits.flatMap((split) => split.ranges);
        expect(ranges.filter(staysWhole)).toEqual(
          named(sizes)
            .filter(staysWhole)
            .map((file) => ({ ...file, start: 0, end: file.size })),
        );
        expect(ranges.reduce((sum, { start, end }) => sum + end - start, 0)).toBe(sizes.reduce((a, b) => a + b));
        expect(splits.every((split) => split.ranges.length > 0)).toBe(true);
      },
    ),
    seeded(300),
  );
});
