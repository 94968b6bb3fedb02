import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Files } from 'chert';
import { sharedContext } from '../support/contexts';
import { MASTERS } from '../support/processes';
import { folderWith } from '../support/scratch';
import { tally } from '../support/tally';

const partitionsOf = (rdd) => rdd.mapPartitions((records) => [[...records]]).collect();

describe.each(MASTERS)('under %s', (master) => {
  const sc = sharedContext(master);

  test('parallelize slices as Spark does, and takes a copy', async () => {
    const data = [1, 2, 3, 4, 5, 6, 7];
    const rdd = sc().parallelize(data, 3);
    data.fill(0);
    expect(await partitionsOf(rdd)).toEqual([
      [1, 2],
      [3, 4],
      [5, 6, 7],
    ]);
    expect(await partitionsOf(sc().parallelize(new Set('a'), 3))).toEqual([[], [], ['a']]);
  });

  test('range counts up, down and past 32 bits', async () => {
    expect(await sc().range(3).collect()).toEqual([0, 1, 2]);
    expect(await sc().range(10, 0, -4, 5).collect()).toEqual([10, 6, 2]);
    expect(
      await sc()
        .range(2 ** 31 - 1, 2 ** 31 + 1)
        .collect(),
    ).toEqual([2 ** 31 - 1, 2 ** 31]);
    expect(await sc().range(5, 1).count()).toBe(0);
  });

  test('a chain of per-record steps', async () => {
    const pairs = sc()
      .parallelize(['1 2', '3', '', '4 5 6'])
      .flatMap((line) => line.split(' '))
      .map(parseInt)
      .filter(Boolean)
      .flatMap(function* (n) {
        if (n !== 3) yield [n % 2, n];
      })
      .mapValues((n) => n * 10);
    expect(await pairs.keys().collect()).toEqual([1, 0, 0, 1, 0]);
    expect(await pairs.values().collect()).toEqual([10, 20, 40, 50, 60]);
  });

  test('mapPartitions takes generators and async functions, in any order', async () => {
    const rdd = sc()
      .range(0, 10_000, 1, 3)
      .mapPartitions(async function* (records) {
        for (const n of records) yield await Promise.resolve(n + 1);
      })
      .mapPartitions(function* (records) {
        for (const n of records) yield n * 2;
      })
      .mapPartitions(async (records) => {
        await new Promise((resolve) => setTimeout(resolve, 1));
        return [[...records].reduce((a, b) => a + b)];
      });
    expect(await rdd.sum()).toBe(10_000 * 10_001);
  });

  test('a partition streams: take stops an endless one, and its generator is closed', async () => {
    const { note, count } = tally();
    const endless = sc()
      .range(1)
      .mapPartitions(function* () {
        try {
          for (let i = 0; ; i++) yield i;
        } finally {
          note();
        }
      });
    expect(await endless.take(3)).toEqual([0, 1, 2]);
    expect(count()).toBe(1);
    expect(
      await sc()
        .range(2 ** 50)
        .mapPartitions((records) => [records.next().value])
        .take(1),
    ).toEqual([0]);
  });

  test('take reads only the partitions that it needs', async () => {
    const { note, count } = tally();
    const rdd = sc().range(0, 100, 1, 100).map(note);
    expect([await rdd.take(1), count()]).toEqual([[0], 1]);
    expect(await rdd.filter((n) => n > 97).take(5)).toEqual([98, 99]);
    expect(await rdd.take(0)).toEqual([]);
  });

  test('reduce, sum, top and takeOrdered', async () => {
    const rdd = sc().parallelize([5, 30, 4, 100, 2], 7);
    expect([await rdd.reduce(Math.max), await rdd.sum(), await rdd.count()]).toEqual([100, 141, 5]);
    expect([await rdd.top(2), await rdd.top(2, String), await rdd.takeOrdered(9)]).toEqual([
      [100, 30],
      [5, 4],
      [2, 4, 5, 30, 100],
    ]);
    await expect(sc().parallelize([]).reduce(Math.max)).rejects.toMatchObject({ code: 'EMPTY_RDD' });
  });

  test('sortByKey takes a function of the key', async () => {
    const sorted = sc()
      .parallelize([
        ['b', 1],
        ['C', 2],
        ['a', 3],
      ])
      .sortByKey(false, 2, (key) => key.toLowerCase());
    expect(await sorted.collect()).toEqual([
      ['C', 2],
      ['b', 1],
      ['a', 3],
    ]);
  });

  test('range partitioning gives partitions of about one size', async () => {
    const sizes = (
      await partitionsOf(
        sc()
          .range(0, 40_000, 1, 3)
          .sortBy((n) => -(n ** 3), true, 4),
      )
    ).map((part) => part.length);
    expect(sizes.map((size) => Math.round(size / 10_000))).toEqual([1, 1, 1, 1]);
    expect(Math.max(...sizes)).toBeLessThan(11_500);
  });

  test('foreach awaits an async function', async () => {
    const { note, count } = tally();
    await sc()
      .range(6)
      .foreach(() => new Promise((resolve) => setTimeout(resolve, 5)).then(note));
    expect(count()).toBe(6);
  });

  test('jobs that run at once share a shuffle, and so do later ones', async () => {
    const { note, count } = tally();
    const sums = sc()
      .range(10)
      .map((n) => note([n % 2, n]))
      .reduceByKey((a, b) => a + b);
    expect(await Promise.all([sums.count(), sums.values().sum()])).toEqual([2, 45]);
    expect([await sums.collect(), count()]).toEqual([
      [
        [0, 20],
        [1, 25],
      ],
      10,
    ]);
  });

  test('a shared partitioner avoids a shuffle, and a map that may change keys does not', async () => {
    const shuffles = (rdd) =>
      rdd
        .mapPartitions(() => {
          throw new Error('probe');
        })
        .count()
        .catch((error) => Number(/stage (\d+)/.exec(error.message)[1]));
    const left = sc()
      .range(8)
      .map((n) => [n, n])
      .reduceByKey(Math.max, 3);
    const before = await shuffles(left);
    const kept = await shuffles(left.mapValues(String).filter(Boolean).join(left).groupByKey());
    const dropped = await shuffles(left.map((pair) => pair).join(left));
    expect([kept - before, dropped - kept]).toEqual([1, 2]);
  });

  test('a cached RDD is computed once, and changing its records does not change it', async () => {
    const { note, count } = tally();
    const rdd = sc()
      .range(0, 20, 1, 4)
      .map((n) => note({ n }))
      .cache();
    const changed = rdd.map((record) => (record.n += 100));
    expect([await changed.sum(), await changed.sum(), count()]).toEqual([2190, 2190, 20]);
  });

  test('a lineage of 10,000 maps, and one of 3,000 mapPartitions', async () => {
    let rdd = sc().range(4);
    const [next, same] = [(n) => n + 1, (records) => records];
    for (let i = 0; i < 10_000; i++) rdd = rdd.map(next);
    for (let i = 0; i < 3000; i++) rdd = rdd.mapPartitions(same);
    expect(await rdd.collect()).toEqual([10_000, 10_001, 10_002, 10_003]);
  });

  test('a task that fails is retried', async () => {
    const { note, count } = tally();
    const flaky = (n) => {
      if ((note(), count()) < 4) throw new Error('not yet');
      return n;
    };
    expect(await sc().parallelize([7], 1).map(flaky).collect()).toEqual([7]);
  });

  test('an added file can be read in tasks', async () => {
    sc().addFile(join(folderWith({ 'stop words.txt': 'the' }), 'stop words.txt'));
    expect(
      await sc()
        .range(2)
        .map(() => readFileSync(Files.get('stop words.txt'), 'utf8'))
        .collect(),
    ).toEqual(['the', 'the']);
    expect(() => Files.get('other')).toThrow(/No file named 'other'.*stop words.txt/);
  });

  describe('text files', () => {
    const folder = folderWith({
      'a.txt': '1\n2\n',
      'b,c.log': '3\r\n4',
      'sub/d.txt': '5\n',
      _SUCCESS: 'no',
      '.crc': 'no',
      'e.txt': '',
    });

    test.each([
      ['a folder', folder, '12345'],
      ['a URL', `file://${folder}/a.txt`, '12'],
      ['a glob', `${folder}/*.{txt,log}`, '1234'],
      ['a deep glob', `${folder}/**`, '12345'],
      ['a list', `${folder}/sub,${folder}/a.txt`, '512'],
      ['an array', [`${folder}/b,c.log`, `${folder}/e.txt`], '34'],
      ['a name with a comma', `${folder}/b,c.log`, '34'],
    ])('are read from %s', async (_, path, lines) => {
      expect(await sc().textFile(path, 5).collect()).toEqual([...lines]);
    });

    test('a path that matches nothing is an error', async () => {
      await expect(sc().textFile(`${folder}/*.csv`).count()).rejects.toThrow(`No file matches ${folder}/*.csv`);
    });

    test('are saved as parts with a marker, and read back', async () => {
      const out = join(folderWith(), 'new/out');
      await sc()
        .parallelize(['é', 2, ['k', 1n], { a: new Set([1]) }, null, new Date(0)], 2)
        .saveAsTextFile(out);
      expect(readdirSync(out)).toEqual(['_SUCCESS', 'part-00000', 'part-00001']);
      expect(await sc().textFile(out).collect()).toEqual([
        'é',
        '2',
        '["k","1"]',
        '{"a":[1]}',
        'null',
        '1970-01-01T00:00:00.000Z',
      ]);
    });

    test('saving never loses what was there', async () => {
      const parent = folderWith({ 'out/old': 'kept\n' });
      const out = join(parent, 'out');
      const failing = sc()
        .range(9)
        .map((n) => (n === 8 ? n.no.such : n));
      await expect(sc().range(1).saveAsTextFile(out)).rejects.toThrow(/already exists.*overwrite/);
      await expect(sc().textFile(out).saveAsTextFile(out, { overwrite: true })).rejects.toThrow(/which this job reads/);
      await expect(failing.saveAsTextFile(out, { overwrite: true })).rejects.toThrow(/TypeError/);
      expect([readdirSync(parent), readdirSync(out)]).toEqual([['out'], ['old']]);
      await sc().range(1).saveAsTextFile(out, { overwrite: true });
      expect([readdirSync(parent), existsSync(join(out, 'old'))]).toEqual([['out'], false]);
    });
  });
});
