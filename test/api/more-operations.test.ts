// What the comparison with PySpark leaves out: laziness, sampling, async functions, errors and long lineages.
import { setTimeout as sleep } from 'node:timers/promises';
import { sharedContext, SPILLING, withContext } from '../support/contexts';
import { MASTERS, submit } from '../support/processes';
import { tally } from '../support/tally';

const upTo = (length) => Array.from({ length }, (_, i) => i);

describe.each(MASTERS)('under %s', (master) => {
  const sc = sharedContext(master);
  const range = (n, slices = 4) => sc().range(0, n, 1, slices);

  test('first, isEmpty and the local iterator read only what they need', async () => {
    const { note, count } = tally();
    const rdd = range(400).map(note);
    expect([await rdd.first(), await rdd.isEmpty(), count()]).toEqual([0, false, 2]);
    for await (const record of rdd) if (record === 3) break;
    expect(count()).toBe(102);
    await expect(sc().emptyRDD().first()).rejects.toMatchObject({ code: 'EMPTY_RDD' });
  });

  test('a seed repeats a sample, and samples have the size asked for', async () => {
    const rdd = range(10_000);
    for (const [replace, fraction] of [
      [false, 0.1],
      [true, 2],
    ]) {
      const [a, b, other] = await Promise.all([7, 7, 8].map((seed) => rdd.sample(replace, fraction, seed).collect()));
      expect(a).toEqual(b);
      expect(a).not.toEqual(other);
      expect(a.length / 10_000 / fraction).toBeCloseTo(1, 0);
      const taken = await rdd.takeSample(replace, 50, 7);
      expect(taken).toHaveLength(50);
      expect(await rdd.takeSample(replace, 50, 7)).toEqual(taken);
    }
    expect(new Set(await range(5).takeSample(false, 9))).toEqual(new Set(upTo(5)));
    const byKey = rdd.keyBy((n) => (n % 2 ? 'odd' : 'even'));
    expect(await byKey.sampleByKey(false, { odd: 1, even: 0 }, 1).countByKey()).toEqual(new Map([['odd', 5000]]));
    await expect(byKey.sampleByKey(false, { odd: 1 }).count()).rejects.toThrow(/even/);
  });

  test('randomSplit deals every record once', async () => {
    const splits = range(3000).repartition(3).randomSplit([2, 1]);
    const [large, small] = await Promise.all(splits.map((split) => split.collect()));
    expect([...large, ...small].sort((a, b) => a - b)).toEqual(upTo(3000));
    expect(large.length).toBeGreaterThan(small.length * 1.5);
  });

  test('mapAsync keeps order and bounds the calls under way', async () => {
    const calls = { now: 0 };
    const slow = async (n) => {
      const atOnce = ++calls.now;
      await sleep((n * 7) % 5);
      calls.now--;
      return [n, atOnce];
    };
    const rdd = range(60, 1).mapAsync(slow, { concurrency: 5 });
    expect(await rdd.keys().collect()).toEqual(upTo(60));
    expect(await rdd.values().max()).toBe(5);
    expect(await rdd.mapPartitions((pairs) => [[...pairs].length]).collect()).toEqual([60]);
    const failing = range(9).mapAsync(async (n) => (n === 4 ? Promise.reject(new Error('no four')) : n));
    await expect(failing.collect()).rejects.toThrow('no four');
  });

  test('zip refuses unequal sides, and chained cartesian is complete', async () => {
    await expect(range(4, 2).zip(range(5, 2)).collect()).rejects.toThrow(/zip/);
    await expect(range(5, 2).zip(range(4, 2)).collect()).rejects.toThrow(/zip/);
    await expect(range(4, 2).zip(range(4, 3)).collect()).rejects.toThrow(/partitions/);
    const sums = range(4, 2).zipPartitions(range(6, 2), (a, b) => [[...a].length + [...b].length]);
    expect(await sums.collect()).toEqual([5, 5]);
    const triples = range(5, 2).cartesian(range(7, 3)).cartesian(range(3, 2));
    expect([await triples.count(), await triples.distinct().count()]).toEqual([105, 105]);
  });

  test('pipe passes text as it is, and reports a failing program', async () => {
    const lines = sc().parallelize(['$(id); é', 'b'], 1);
    expect(await lines.pipe('cat').collect()).toEqual(['$(id); é', 'b']);
    expect(await lines.pipe('echo "$HOME; a"  b').collect()).toEqual(['$HOME; a b']);
    expect(await lines.pipe(['printenv', 'GREETING'], { GREETING: 'hi' }).collect()).toEqual(['hi']);
    expect(await range(200_000, 1).pipe('cat').count()).toBe(200_000);
    await expect(lines.pipe('false', {}, true).collect()).rejects.toThrow(/false.*1/);
    await expect(lines.pipe('no-such-program').collect()).rejects.toThrow('no-such-program');
  });

  test('a zero value is copied for each use', async () => {
    const zero = [];
    const push = (list, n) => (list.push(n), list);
    const lists = await range(6)
      .keyBy((n) => n % 2)
      .aggregateByKey(zero, push, (a, b) => a.concat(b))
      .collectAsMap();
    expect(Object.fromEntries(lists)).toEqual({ 0: [0, 2, 4], 1: [1, 3, 5] });
    expect([await range(6).aggregate(zero, push, (a, b) => a.concat(b)), zero]).toEqual([upTo(6), []]);
  });

  test('the maps that actions give look keys up by value, also in a task', async () => {
    const counts = await range(10)
      .map((n) => [2010, n % 2])
      .countByValue();
    expect([counts.get([2010, 1]), counts.has([2010, 2]), counts.size]).toEqual([5, false, 2]);
    const found = range(3).map((n) => counts.get([2010, n]));
    expect(await found.collect()).toEqual([5, 5, undefined]);
  });

  test('countApproxDistinct is near the truth', async () => {
    const estimate = await range(100_000)
      .map((n) => `user ${n % 30_000}`)
      .countApproxDistinct(0.01);
    expect(Math.abs(estimate / 30_000 - 1)).toBeLessThan(0.04);
  });

  test('stats, show and foreachPartition', async () => {
    expect(await range(5).stats()).toMatchObject({ count: 5, sum: 10, mean: 2, min: 0, max: 4, variance: 2 });
    const log = jest.spyOn(console, 'log').mockImplementation(() => undefined);
    await range(9).keyBy(String).show(1);
    expect(log.mock.calls.map((call) => call.at(-1))).toEqual(["[ '0', 0 ]", '(only the first 1 records)']);
    log.mockRestore();
    const { note, count } = tally();
    await range(9).foreachPartition(async (records) => {
      await sleep(5);
      for (const record of records) note(record);
    });
    expect(count()).toBe(9);
  });

  test('10,000 maps and 1,000 unions overflow no stack', async () => {
    const job = `import { Context } from 'chert';
      const sc = new Context();
      let [mapped, united] = [sc.range(0, 3, 1, 1), sc.emptyRDD()];
      for (let i = 0; i < 10_000; i++) mapped = mapped.map((n) => n + 1);
      for (let i = 0; i < 1000; i++) united = united.union(sc.parallelize([1], 1));
      console.log('%j', [await mapped.collect(), await united.sum()]);`;
    expect(await submit(job, ['--master', master])).toMatchObject({ code: 0, stdout: '[[10000,10001,10002],1000]\n' });
  });
});

test('a bad argument fails at the call, by name', () =>
  withContext('local', {}, async (sc) => {
    const rdd = sc.range(3);
    const calls = {
      fraction: () => rdd.sample(false, 1.5),
      withReplacement: () => rdd.sample(0.5),
      weight: () => rdd.randomSplit([1, -1]),
      numPartitions: () => rdd.coalesce(0),
      concurrency: () => rdd.mapAsync(String, { concurrency: 0 }),
      other: () => rdd.union([1]),
      seqFunc: () => rdd.aggregateByKey(0, 'add', Math.max),
      storageLevel: () => rdd.persist('DISK_ONLY'),
      command: () => rdd.pipe('echo "open'),
      setCheckpointDir: () => rdd.checkpoint(),
    };
    for (const [name, call] of Object.entries(calls)) expect(call).toThrow(name);
    await expect(rdd.histogram([2, 1])).rejects.toThrow('buckets');
    await expect(rdd.treeReduce(Math.max, 0)).rejects.toThrow('depth');
  }));

test('outer joins and set operations give the same answer when they spill', async () => {
  const answers = (sc) => {
    const [left, right] = [3, 5].map((step) => sc.range(0, 60_000, step, 2).keyBy((n) => (n < 30 ? 'hot' : `k${n}`)));
    const joins = ['leftOuterJoin', 'rightOuterJoin', 'fullOuterJoin', 'cogroup', 'subtractByKey', 'intersection'];
    return Promise.all(joins.map(async (name) => (await left[name](right, 2).map(JSON.stringify).collect()).sort()));
  };
  expect(await withContext('local[2]', SPILLING, answers)).toEqual(await withContext('local[2]', {}, answers));
});
