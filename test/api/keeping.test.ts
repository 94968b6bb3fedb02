// Caches and checkpoints.
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { StorageLevel, TaskContext } from 'chert';
import { sharedContext, withContext } from '../support/contexts';
import { eventually, MASTERS } from '../support/processes';
import { folderWith } from '../support/scratch';
import { tally } from '../support/tally';

const LEVELS = Object.keys(StorageLevel).filter((name) => name !== 'NONE');
/** About 2.6 MB. */
const SMALL_CACHE = { 'chert.executor.memory': '512m', 'chert.storage.memoryFraction': 0.005 };

/** Each partition takes 1 MB, and is noted when it is computed. */
const megabytes = (sc, partitions, note) =>
  sc.range(0, partitions, 1, partitions).flatMap((n) => note(Array(100).fill(String(n).repeat(10_000))));

describe.each(MASTERS)('under %s', (master) => {
  const sc = sharedContext(master);

  test.each(LEVELS)('%s computes once, and hands out copies', async (name) => {
    const { note, count } = tally();
    const rdd = sc()
      .range(0, 6, 1, 3)
      .map((n) => note({ n }))
      .persist(StorageLevel[name]);
    for (const _ of [1, 2]) expect(await rdd.map((record) => ++record.n).sum()).toBe(21);
    expect([count(), rdd.getStorageLevel()]).toEqual([6, StorageLevel[name]]);
    await rdd.unpersist().count();
    expect([count(), rdd.getStorageLevel()]).toEqual([12, StorageLevel.NONE]);
  });

  test('a checkpoint is written in the same pass, and cuts the lineage', async () => {
    sc().setCheckpointDir(folderWith());
    const { note, count } = tally();
    const rdd = sc().range(0, 8, 1, 2).map(note).keyBy(String).partitionBy(3).mapValues(note).checkpoint();
    expect(rdd.isCheckpointed()).toBe(false);
    const records = await rdd.collect();
    expect([rdd.isCheckpointed(), await rdd.collect(), count()]).toEqual([true, records, 16]);
    expect(await rdd.toDebugString()).not.toContain('range');
    expect(rdd.partitioner.numPartitions).toBe(3);
    expect(await sc().objectFile(rdd.getCheckpointFile()).collect()).toEqual(records);

    rmSync(rdd.getCheckpointFile(), { recursive: true });
    await expect(rdd.count()).rejects.toThrow(rdd.getCheckpointFile());
  });

  test.each(['checkpoint', 'localCheckpoint'])('%s after a first action equals what the next saw', async (how) => {
    sc().setCheckpointDir(folderWith());
    const rdd = sc()
      .range(0, 9, 1, 3)
      .map(() => Math.random());
    await rdd.count();
    const seen = await rdd[how]().take(2);
    expect(rdd.isCheckpointed()).toBe(true);
    const all = await rdd.collect();
    expect([all.slice(0, 2), all.length, await rdd.collect()]).toEqual([seen, 9, all]);
  });

  test('the lineage stays as long across checkpoints', async () => {
    sc().setCheckpointDir(folderWith());
    let rdd = sc().range(0, 4, 1, 2);
    const lengths = new Set();
    for (let round = 0; round < 10; round++) {
      rdd = rdd.map((n) => n + 1).checkpoint();
      await rdd.count();
      lengths.add((await rdd.toDebugString()).split('\n').length);
    }
    expect([lengths.size, await rdd.sum()]).toEqual([1, 46]);
  });
});

test('what does not fit is computed again, or goes to disk', () =>
  withContext('local', SMALL_CACHE, async (sc) => {
    for (const [level, computed] of [
      [StorageLevel.MEMORY_ONLY, 8],
      [StorageLevel.MEMORY_AND_DISK, 5],
    ]) {
      const { note, count } = tally();
      const rdd = megabytes(sc, 5, note).persist(level);
      expect([await rdd.count(), await rdd.count(), count()]).toEqual([500, 500, computed]);
    }
  }));

test('the least recently used partition is evicted', () =>
  withContext('local', SMALL_CACHE, async (sc) => {
    const tallies = [tally(), tally(), tally()];
    const [a, b, c] = tallies.map(({ note }) => megabytes(sc, 1, note).cache());
    for (const rdd of [a, b, a, c, a, b]) await rdd.count();
    expect(tallies.map(({ count }) => count())).toEqual([1, 2, 1]);
  }));

test('tasks go to their blocks, and a _2 level outlives an executor', () =>
  withContext('local-cluster[2,1,512]', { 'chert.log.level': 'error', 'chert.locality.wait': '60s' }, async (sc) => {
    const pids = sc.range(0, 8, 1, 8).map(() => process.pid);
    await eventually(async () => new Set(await pids.collect()).size === 2);
    const homes = pids.map(() => TaskContext.get().executorId).cache();
    await homes.count();
    expect(await homes.map((home) => home === TaskContext.get().executorId).collect()).toEqual(Array(8).fill(true));

    const { note, count } = tally();
    const twice = pids.map(note).persist(StorageLevel.MEMORY_ONLY_2);
    const makers = await twice.collect();
    const copies = () => sc.engine.driver.scheduler.cache.holdersOf.bind(sc.engine.driver.scheduler.cache);
    await eventually(() => makers.every((_, part) => copies()(`rdd-${twice.id}-${part}`).length === 2));
    process.kill(makers[0], 'SIGKILL');
    expect([await twice.collect(), count()]).toEqual([makers, 8]);
  }));

test('shuffles and caches that nothing refers to leave the disk', async () => {
  const folder = folderWith();
  const files = () => readdirSync(join(folder, readdirSync(folder)[0])).length;
  await withContext('local[2]', { 'chert.local.dir': folder }, async (sc) => {
    const kept = sc.range(0, 2, 1, 1).persist(StorageLevel.DISK_ONLY);
    await kept.count();
    const round = () =>
      megabytes(sc, 1, (records) => records)
        .repartition(1)
        .persist(StorageLevel.DISK_ONLY)
        .count();
    for (let i = 0; i < 10; i++) await round();
    expect(files()).toBeGreaterThan(1);
    await eventually(async () => (await sc.range(1).repartition(1).count()) && files() === 1);
    expect(await kept.collect()).toEqual([0, 1]);
  });
});
