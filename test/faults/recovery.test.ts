// Executor processes that die, freeze, lag and leave.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { TaskContext } from 'chert';
import { withContext } from '../support/contexts';
import { eventually, isAlive } from '../support/processes';
import { folderWith } from '../support/scratch';
import { block, gather, isFirst, note, notes, QUIET, signalSelf, traced, traces } from './sabotage';

const MASTER = 'local-cluster[2,1,512]';
const COUNTS = Array.from({ length: 6 }, (_, key) => [key, 1000]);

const mapped = (sc, folder) => traced(sc.range(0, 6000, 1, 6), folder, 'maps', 2).map((n) => [n % 6, 1]);
const counted = (pairs) => pairs.reduceByKey((a, b) => a + b, 6);
const victimIn = (folder) => Number(readFileSync(join(folder, 'first'), 'utf8'));

/** The map partitions that ran a second time must be just those that had run on `victim`. */
function expectOnlyLostRecomputed(folder, victim) {
  const maps = traces(folder, 'maps');
  const lost = maps.filter(([, pid]) => pid === victim).map(([partition]) => partition);
  expect(lost).not.toEqual([]);
  expect(maps.map(([partition]) => partition).sort()).toEqual([0, 1, 2, 3, 4, 5, ...lost].sort());
}

describe.each([
  // A death must be noticed at once, so the timeout is longer than the test's.
  ['SIGKILL', '10m'],
  ['SIGSTOP', '4s'],
])('an executor that gets %s', (signal, timeout) => {
  test.each(['map', 'reduce'])('in a %s task is replaced, and only its work is done again', (phase) =>
    withContext(MASTER, { ...QUIET, 'chert.network.timeout': timeout }, async (sc) => {
      const folder = folderWith();
      const records = sc.longAccumulator();
      const trap = (at) => (record) => {
        if (at === phase && TaskContext.get().partitionId === 3 && isFirst(folder)) signalSelf(signal);
        if (at === 'map') records.add(1);
        return record;
      };
      expect(
        await counted(mapped(sc, folder).map(trap('map')))
          .map(trap('reduce'))
          .collect(),
      ).toEqual(COUNTS);
      expect(records.value).toBe(6000);
      expectOnlyLostRecomputed(folder, victimIn(folder));
      await eventually(() => !isAlive(victimIn(folder)));

      const afterwards = folderWith();
      await sc.range(0, 2, 1, 2).foreach(() => gather(afterwards, 2));
    }),
  );
});

test('cached partitions that died with their executor are computed again, and no others', () =>
  withContext(MASTER, { ...QUIET, 'chert.locality.wait': '1m' }, async (sc) => {
    const folder = folderWith();
    const cached = mapped(sc, folder).cache();
    await cached.count();
    const [[, victim]] = traces(folder, 'maps');
    process.kill(victim, 'SIGKILL');
    expect(await counted(cached).collect()).toEqual(COUNTS);
    expectOnlyLostRecomputed(folder, victim);
  }));

test('neither a busy executor nor a busy driver makes anything count as lost', () =>
  withContext(MASTER, { 'chert.network.timeout': '2s' }, async (sc) => {
    const folder = folderWith();
    const spin = (ms) => {
      for (const end = Date.now() + ms; Date.now() < end;);
    };
    const counts = counted(mapped(sc, folder));
    await counts.foreach(([key]) => key === 0 && spin(4000));
    block(3000);
    expect(await counts.collect()).toEqual(COUNTS);
    expect(traces(folder, 'maps')).toHaveLength(6);
  }));

test('a task that kills every executor fails the job by name, and the Context goes on', () =>
  withContext('local-cluster[1,2,512]', QUIET, async (sc) => {
    const folder = folderWith();
    const poisoned = sc.range(0, 2, 1, 2).map((n) => {
      if (n === 0) return block(1000);
      note(folder, 'attempts', n);
      signalSelf('SIGKILL');
    });
    await expect(poisoned.count()).rejects.toThrow(
      /got SIGKILL.\nThe task for partition 1 of stage \d+ \(count at .*recovery.test.ts:\d+.* failed 4 times/,
    );
    expect(notes(folder, 'attempts')).toHaveLength(4);
    expect(await sc.range(0, 10).sum()).toBe(45);
  }));

test.each([
  ['calls process.exit', () => process.exit(3)],
  [
    'exhausts its heap',
    () => {
      for (const hoard = []; ;) hoard.push({ cells: new Array(1000).fill(hoard.length) });
    },
  ],
])('a task that %s fails alone', (_, misbehave) =>
  withContext('local-cluster[1,2,384]', {}, async (sc) => {
    const folder = folderWith();
    const attempts = sc.range(0, 2, 1, 2).map((n) => {
      if (n === 1 && isFirst(folder)) misbehave();
      if (n === 1) note(folder, 'retried', n);
      while (notes(folder, 'retried').length === 0) block(10);
      return [TaskContext.get().attemptNumber, process.pid];
    });
    expect(await attempts.collect()).toEqual([0, 1].map((attempt) => [attempt, victimIn(folder)]));
  }),
);

test('a straggler is overtaken by its copy, which alone counts', () =>
  withContext(MASTER, { 'chert.speculation': true, 'chert.speculation.quantile': 0.5 }, async (sc) => {
    const [folder, records] = [folderWith(), sc.longAccumulator()];
    const lagging = traced(sc.range(0, 6, 1, 6), folder, 'tasks', 2).map((n) => {
      records.add(1);
      if (n === 4 && isFirst(folder)) block(Infinity);
      return n;
    });
    await lagging.saveAsTextFile(join(folder, 'out'));
    expect(records.value).toBe(6);
    expect(await sc.textFile(join(folder, 'out')).collect()).toEqual(['0', '1', '2', '3', '4', '5']);
  }));

test('an executor on which every task fails is excluded and replaced', () =>
  withContext(MASTER, { ...QUIET, 'chert.locality.wait': '1m' }, async (sc) => {
    const folder = folderWith();
    const numbers = traced(sc.range(0, 40, 1, 40), folder, 'tasks', 2).map((n) => {
      if (TaskContext.get().executorId === '0') {
        note(folder, 'failures', process.pid);
        throw new Error('a bad disk');
      }
      while (notes(folder, 'failures').length < 3) block(10);
      return n;
    });
    expect(await numbers.sum()).toBe(780);
    expect(notes(folder, 'failures').length).toBeLessThan(7);
    await eventually(() => !isAlive(Number(notes(folder, 'failures')[0])));
  }));

test('on SIGTERM an executor finishes its task and hands on its blocks, so nothing is computed again', () =>
  withContext(MASTER, { 'chert.locality.wait': '1m' }, async (sc) => {
    const folder = folderWith();
    const cached = mapped(sc, folder).cache();
    const counts = counted(cached);
    await counts.foreach(([key]) => {
      if (key === 2 && isFirst(folder)) signalSelf('SIGTERM');
      note(folder, 'reduces', key);
    });
    await eventually(() => !isAlive(victimIn(folder)));
    expect([await counts.collect(), await cached.count()]).toEqual([COUNTS, 6000]);
    expect([traces(folder, 'maps').length, notes(folder, 'reduces').length]).toEqual([6, 6]);
  }));
