// An executor dies after some reducers have finished, and what it held must be computed again, perhaps differently.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { sharedContext } from '../support/contexts';
import { eventually, isAlive } from '../support/processes';
import { folderWith } from '../support/scratch';
import { isFirst, killedAtTheEnd, QUIET, signalSelf, traced, traces } from './sabotage';

const SIZE = 3000;
const PARTS = 6;
const ALL = Array.from({ length: SIZE }, (_, n) => n);
const sorted = (numbers) => numbers.map(Number).sort((a, b) => a - b);

const context = sharedContext('local-cluster[2,1,512]', QUIET);
let folder;
beforeEach(() => (folder = folderWith()));

/** Both executors hold some of what is shuffled from this. */
const source = () => traced(context().range(0, SIZE, 1, 4), folder, 'maps', 2);
const shuffled = () =>
  source()
    .keyBy((n) => n % 97)
    .partitionBy(PARTS)
    .values();
const randomlyShuffled = () =>
  source()
    .keyBy(() => Math.random())
    .partitionBy(PARTS)
    .values();
const struck = (rdd) => killedAtTheEnd(rdd, folder, PARTS);
const expectRecomputation = () => expect(traces(folder, 'maps').length).toBeGreaterThan(4);

async function killAHolder() {
  const [[, victim]] = traces(folder, 'maps');
  process.kill(victim, 'SIGKILL');
  await eventually(() => !isAlive(victim));
}

test.each([
  ['repartition', (rdd) => rdd.repartition(PARTS)],
  ['zipWithIndex', (rdd) => rdd.zipWithIndex()],
  ['sample', (rdd) => rdd.sample(false, 0.5, 11)],
  ['randomSplit', (rdd) => rdd.randomSplit([1, 2], 11)[1]],
])('%s after a shuffle gives the same records as without the death', async (_, operation) => {
  const result = operation(shuffled());
  const expected = await result.collect();
  expect(await struck(result).collect()).toEqual(expected);
  expectRecomputation();
});

describe('with keys from Math.random', () => {
  test('collect and accumulators lose and repeat nothing', async () => {
    const total = context().longAccumulator();
    const numbers = randomlyShuffled().map((n) => (total.add(n), n));
    expect(sorted(await struck(numbers).collect())).toEqual(ALL);
    expect(total.value).toBe((SIZE * (SIZE - 1)) / 2);
    expectRecomputation();
  });

  test('nor does a cache made from the old output', async () => {
    const cached = randomlyShuffled().cache();
    expect(sorted(await struck(cached).collect())).toEqual(ALL);
    expect(sorted(await cached.collect())).toEqual(ALL);
    expectRecomputation();
  });

  test('nor does a checkpoint', async () => {
    context().setCheckpointDir(folderWith());
    const kept = randomlyShuffled();
    kept.checkpoint();
    expect(sorted(await struck(kept).collect())).toEqual(ALL);
    expect([kept.isCheckpointed(), sorted(await kept.collect())]).toEqual([true, ALL]);
    expectRecomputation();
  });

  test('nor do files that had been written', async () => {
    const output = join(folder, 'out');
    await struck(randomlyShuffled()).saveAsTextFile(output);
    expect(readdirSync(output)).toHaveLength(PARTS + 1);
    expect(sorted(await context().textFile(output).collect())).toEqual(ALL);
    expectRecomputation();
  });

  test('nor does take, which runs several jobs', async () => {
    expect(sorted(await struck(randomlyShuffled()).take(SIZE))).toEqual(ALL);
    expectRecomputation();
  });

  test('nor does zipWithIndex, which counts in a job of its own', async () => {
    const indexed = await struck(randomlyShuffled().zipWithIndex()).collect();
    expect([sorted(indexed.map(([n]) => n)), indexed.map(([, index]) => index)]).toEqual([ALL, ALL]);
    expectRecomputation();
  });

  test('foreach, which cannot take back what it did, fails and says why', async () => {
    await expect(struck(randomlyShuffled()).foreach(() => undefined)).rejects.toThrow(
      /partitionBy at .*rollback.test.ts.* came out differently .* already acted on the old one/,
    );
  });

  test('and so does an iterator that has given records', async () => {
    const iterator = randomlyShuffled().toLocalIterator();
    await iterator.next();
    await killAHolder();
    const exhaust = async () => {
      while (!(await iterator.next()).done);
    };
    await expect(exhaust()).rejects.toThrow(/came out differently/);
  });
});

test('foreach over deterministic data goes on after a death', async () => {
  const total = context().longAccumulator();
  await struck(shuffled()).foreach(() => total.add(1));
  expect(total.value).toBe(SIZE);
  expectRecomputation();
});

test('a catch around the iterator does not turn a failed fetch into a short result', async () => {
  const at = folder;
  // Large enough that most of it is still with the peer when the first record arrives.
  const wide = traced(context().range(0, 600, 1, 4), at, 'maps', 2).map((n) => [0, String(n).padEnd(200_000)]);
  const counts = wide.partitionBy(1).mapPartitions((records) => {
    let count = 0;
    try {
      for (const _ of records) {
        if (count++ > 0 || !isFirst(at)) continue;
        const [, peer] = traces(at, 'maps').find(([, pid]) => pid !== process.pid);
        process.kill(peer, 'SIGKILL');
      }
    } catch {
      isFirst(at, 'caught');
    }
    return [count];
  });
  expect(await counts.collect()).toEqual([600]);
  expect(readdirSync(at)).toContain('caught');
});

test('a death while parts are written leaves one file for each partition', async () => {
  const [at, output] = [folder, join(folder, 'out')];
  const dying = source().map((n) => (n === 2900 && isFirst(at) && signalSelf('SIGKILL'), n));
  await dying.saveAsTextFile(output);
  expect(readdirSync(output)).toEqual(['_SUCCESS', 'part-00000', 'part-00001', 'part-00002', 'part-00003']);
  expect(sorted(await context().textFile(output).collect())).toEqual(ALL);
});
