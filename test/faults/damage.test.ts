// Shuffle, spill and cache files that rot on the disk.
import { readdirSync, readFileSync, statSync, truncateSync, unlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { StorageLevel, TaskContext } from 'chert';
import { SPILLING, withContext } from '../support/contexts';
import { MASTERS } from '../support/processes';
import { folderWith } from '../support/scratch';
import { isFirst, QUIET, traced, traces } from './sabotage';

const SIZE = 200_000;
const SUM = (SIZE * (SIZE - 1)) / 2;

const DAMAGE = {
  'a flipped byte': (path) => {
    const bytes = readFileSync(path);
    bytes[bytes.length - 1000] ^= 0x10;
    writeFileSync(path, bytes);
  },
  'a cut': (path) => truncateSync(path, statSync(path).size - 1000),
  deletion: (path) => unlinkSync(path),
};

const taskFiles = (scratch) =>
  readdirSync(scratch, { recursive: true })
    .filter((name) => /task-\d+-\d+$/.test(name))
    .map((name) => join(scratch, name));

describe.each(MASTERS)('under %s', (master) => {
  test.each([
    ['shuffle', (rdd) => rdd.repartition(3)],
    ['cache', (rdd) => rdd.persist(StorageLevel.DISK_ONLY)],
  ])('damage to a %s file is found, and the data computed again', (_, keep) => {
    const scratch = folderWith();
    return withContext(master, { ...QUIET, 'chert.local.dir': scratch }, async (sc) => {
      const folder = folderWith();
      const kept = keep(traced(sc.range(0, SIZE, 1, 2), folder, 'maps').map((n) => n + 0.5));
      await kept.count();
      for (const damage of Object.values(DAMAGE)) {
        const before = traces(folder, 'maps').length;
        taskFiles(scratch).forEach(damage);
        expect(await kept.sum()).toBe(SUM + SIZE / 2);
        expect(traces(folder, 'maps').length).toBeGreaterThan(before);
      }
    });
  });
});

test.each(Object.keys(DAMAGE))('%s in a spill file fails the attempt, and the next is right', (name) => {
  const scratch = folderWith();
  return withContext('local[1]', { ...SPILLING, 'chert.local.dir': scratch }, async (sc) => {
    const [folder, damage] = [folderWith(), DAMAGE[name]];
    const sums = sc
      .range(0, SIZE, 1, 1)
      .map((n) => [n, n])
      .reduceByKey((a, b) => a + b, 1);
    await sums.count();
    const shuffleFiles = taskFiles(scratch);
    const attempts = sums.mapPartitions((pairs) => {
      let sum = 0;
      for (const [, n] of pairs) {
        if (sum === 0 && isFirst(folder))
          taskFiles(scratch)
            .filter((path) => !shuffleFiles.includes(path))
            .forEach(damage);
        sum += n;
      }
      return [[TaskContext.get().attemptNumber, sum]];
    });
    expect(await attempts.collect()).toEqual([[1, SUM]]);
  });
});
