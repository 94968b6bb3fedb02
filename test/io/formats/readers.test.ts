// The readers as a job uses them. The files in fixtures/ were made by zstd and bzip2, from the lines of LINES.
import { randomBytes } from 'node:crypto';
import { appendFileSync, readFileSync, truncateSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { sharedContext, withContext } from '../../support/contexts';
import { submit } from '../../support/processes';
import { folderWith } from '../../support/scratch';

const sc = sharedContext('local[2]', { 'chert.task.maxFailures': 1, 'chert.log.level': 'error' });
const fileWith = (name, contents) => join(folderWith({ [name]: contents }), name);

describe('a compressed file', () => {
  const LINES = [...Array.from({ length: 20_000 }, (_, n) => `line ${n % 100} é`), 'last'];
  const members = [`${LINES.slice(0, -1).join('\n')}\n`, 'last\n'];
  const PACKED = [
    ['small.gz', Buffer.concat(members.map((text) => gzipSync(text)))],
    ['padded.gz', Buffer.concat(members.flatMap((text) => [Buffer.alloc(9), gzipSync(text, { level: 0 })]).slice(1))],
    ['large.gz', Buffer.concat(members.map((text) => gzipSync(text, { level: 0 })))],
    ...['two-members.zst', 'two-members.bz2'].map((name) => [name, readFileSync(join(__dirname, '../fixtures', name))]),
  ];

  test.each(PACKED)('%s is read through all its members, whatever its name', async (name, bytes) => {
    const named = sc().textFile(fileWith(name, bytes), 4);
    expect([await named.getNumPartitions(), (await named.collect()).join()]).toEqual([1, LINES.join()]);
    expect(await sc().textFile(fileWith('unnamed', bytes), 4).count()).toBe(LINES.length);
  });

  test.each(PACKED)('%s fails when it is cut', async (name, bytes) => {
    for (const length of [12, bytes.length >> 1, bytes.length - 9, bytes.length - 1])
      await expect(
        sc()
          .textFile(fileWith(name, bytes.subarray(0, length)))
          .count(),
      ).rejects.toThrow(`${name} is cut short or damaged`);
  });
});

describe('whole files', () => {
  test('share few partitions when they are small, and an empty one counts', async () => {
    const files = Object.fromEntries(Array.from({ length: 100 }, (_, n) => [`f${100 + n}`, 'é'.repeat(n % 3)]));
    const folder = folderWith({ ...files, _SUCCESS: '', '.hidden': 'x' });
    const rdd = sc().wholeTextFiles(folder);
    expect(
      await rdd
        .glom()
        .map((pairs) => pairs.length)
        .collect(),
    ).toEqual([50, 50]);
    expect(await rdd.collect()).toEqual(Object.entries(files).map(([name, text]) => [join(folder, name), text]));
  });

  test('are unpacked and decoded as text, and left as they are as bytes', async () => {
    const packed = gzipSync(Buffer.from('café\r\n', 'latin1'));
    const path = fileWith('a.gz', packed);
    expect(await sc().wholeTextFiles(path, { encoding: 'latin1' }).collect()).toEqual([[path, 'café\r\n']]);
    await expect(sc().wholeTextFiles(path).collect()).rejects.toThrow(/a.gz, line 1: .* not UTF-8/);
    const large = randomBytes(700_000);
    const [[, first], [, second]] = await sc()
      .binaryFiles([path, fileWith('b', large)])
      .collect();
    expect([first.equals(packed), second.equals(large)]).toEqual([true, true]);
  });

  test('are refused past the limit before they are read', async () => {
    const path = fileWith('sparse', 'text');
    truncateSync(path, 2 ** 33);
    await expect(sc().binaryFiles(path).count()).rejects.toThrow(/more than the 500 MB that one record may/);
  });
});

describe('csvFile', () => {
  test('gives a column one type in all files and partitions', async () => {
    const rows = Array.from({ length: 500 }, (_, n) => `${n},${n},"a\n${n},b"`);
    const folder = folderWith({
      'a.csv': `id,n,note\n${rows.join('\n')}`,
      'b.csv.gz': gzipSync('n;id;note\n2,5;007;x\n'),
      'c.csv': '',
    });
    const records = await sc().csvFile(folder, { minPartitions: 9 }).collect();
    expect(records).toEqual([
      ...rows.map((_, n) => ({ id: String(n), n, note: `a\n${n},b` })),
      { id: '007', n: 2.5, note: 'x' },
    ]);
  });

  test('names columns by the schema when there is no header, and can skip the first look', async () => {
    const options = {
      header: false,
      delimiter: '::',
      schema: { id: 'number', title: 'string' },
      inferTypes: false,
      multiline: false,
    };
    expect(await sc().csvFile(fileWith('a.dat', '1::Toy: Story\n2::1984\n'), options).collect()).toEqual([
      { id: 1, title: 'Toy: Story' },
      { id: 2, title: '1984' },
    ]);
  });

  test("never takes the first record of Spark's output for a header", async () => {
    const name = (n) => `part-0000${n}-1b2c-c000.csv`;
    const read = (files, options) => sc().csvFile(folderWith(files), options).collect();
    await expect(read({ [name(0)]: 'ada,x\nbob,y\n' })).rejects.toThrow(/all text and from Spark.*header: false/);
    expect(await read({ [name(0)]: 'ada,x\n' }, { header: false })).toEqual([{ _c0: 'ada', _c1: 'x' }]);
    expect(await read({ [name(0)]: 'who\nada\n', [name(1)]: 'who\n' })).toEqual([{ who: 'ada' }]);
  });

  test('names a quote that is never closed, in a file larger than the memory of its task', () =>
    withContext('local-cluster[1,1,256]', { 'chert.task.maxFailures': 1 }, async (small) => {
      const path = fileWith('a.csv', 'a,b\n1,2\n"x,3\n');
      appendFileSync(path, Buffer.alloc(150e6, `${'x'.repeat(997)},1\n`));
      await expect(small.csvFile(path).count()).rejects.toThrow(/a.csv, line 3: a quote is not closed within 16 MB/);
    }));

  test('refuses files with different columns', async () => {
    await expect(
      sc()
        .csvFile(folderWith({ a: 'x,y\n1,2\n', b: 'x,z\n1,2\n' }))
        .count(),
    ).rejects.toThrow(/different columns.*x, y.*x, z.*header: false/);
  });

  test('counts each skipped record once, through a sort', async () => {
    const skipped = sc().longAccumulator();
    const rdd = sc().csvFile(fileWith('a.csv', 'a,b\n2,x\nbad\n1,y\n1,2,3\n'), { malformed: 'skip', skipped });
    expect([
      await rdd
        .sortBy(({ a }) => a)
        .map(({ b }) => b)
        .collect(),
      skipped.value,
    ]).toEqual([['y', 'x'], 2]);
  });

  test('warns of what it took for a title, of numbers that one word turns to text, and of what it skipped', async () => {
    const source = `import { Context } from 'chert'; await new Context({ master: 'local' }).csvFile('a.csv', { malformed: 'skip' }).count();`;
    const { code, stderr } = await submit(source, [], [], {
      'a.csv': 'Report\nn,zip,fee\n1,1,$1.50\n2,2,$2\nn/a,007,$3\nshort\n',
    });
    expect([code, stderr.trim().split('\n')]).toEqual([
      0,
      [
        /took line 2 as the header.*skipLines/,
        /column n is mostly numbers.*'n\/a'.*nullValue/,
        /column fee .* text because of '\$1.50'. Convert it/,
        /Skipped 1 malformed.*a.csv, line 6/,
      ].map((words) => expect.stringMatching(words)),
    ]);
  });
});

test('key=value folders below the path are columns, each of one type', async () => {
  const folder = folderWith({
    'root=1/year=2024/zip=007/a.csv': 'n\n1\n',
    'root=1/year=__HIVE_DEFAULT_PARTITION__/zip=a%2Fb/a.csv': 'n\n2\n',
    'json/ok=true/a.json': '{"n":3}\n',
  });
  expect(await sc().csvFile(`${folder}/root=1`).collect()).toEqual([
    { n: 1, year: 2024, zip: '007' },
    { n: 2, year: null, zip: 'a/b' },
  ]);
  expect(await sc().jsonFile(`${folder}/json/*/*.json`).collect()).toEqual([{ n: 3, ok: true }]);
});

test('a key=value column has the same type whichever folders are read', async () => {
  const folder = folderWith({ 'year=2023/day=06/a.csv': 'n\n1\n', 'year=2024/day=10/a.csv': 'n\n2\n' });
  for (const path of ['', '/*/day=1*', '/year=2024', '/year=2024/day=*/a.csv', '/year=202[4]'])
    expect(
      (
        await sc()
          .csvFile(folder + path)
          .collect()
      ).at(-1).day,
    ).toBe('10');
  expect(await sc().csvFile(`${folder}/*/day=1*`).collect()).toEqual([{ n: 2, year: 2024, day: '10' }]);
});

test('a URL is one path, whatever characters it has', async () => {
  const path = fileWith('a, b#%20é.txt', 'line');
  expect(await sc().textFile(pathToFileURL(path)).collect()).toEqual(['line']);
  expect(
    await sc()
      .textFile([path, pathToFileURL(path)])
      .count(),
  ).toBe(2);
});

describe('fromSource', () => {
  test('gives an executor first the partitions that prefer its machine', async () => {
    const log = join(folderWith(), 'log');
    const preferredLocations = (n) => [n === 2 ? hostname() : 'elsewhere'];
    await withContext('local[1]', {}, (one) =>
      one
        .fromSource({ partitions: 3, read: (n) => [n], preferredLocations })
        .foreach((n) => appendFileSync(log, String(n))),
    );
    expect(readFileSync(log, 'utf8')).toBe('201');
  });

  test('reads partitions that are counted, listed or found later, with any kind of function', async () => {
    const counted = sc().fromSource({ partitions: 3, read: (n) => [n, n] });
    const listed = sc().fromSource({
      partitions: [{ id: 5n }, { id: 6n }],
      read: async ({ id }, index) => [[id, index]],
    });
    const found = sc().fromSource({
      partitions: async () => ['a', 'b'],
      async *read(letter) {
        yield* [letter, letter.toUpperCase()];
      },
    });
    expect(await counted.glom().collect()).toEqual([
      [0, 0],
      [1, 1],
      [2, 2],
    ]);
    expect(await listed.collect()).toEqual([
      [5n, 0],
      [6n, 1],
    ]);
    expect(await found.mapPartitions((letters) => [[...letters].join('')]).collect()).toEqual(['aA', 'bB']);
  });
});

test.each([
  [() => sc().textFile('a', { encoding: 'klingon' }), "encoding must be a name such as 'utf-8'"],
  [() => sc().csvFile('a', { sep: ';' }), "csvFile has no option 'sep'"],
  [() => sc().csvFile('a', { schema: { id: 'int' } }), "schema.id must be 'string' or 'number'"],
  [() => sc().csvFile('a', { delimiter: '"' }), 'delimiter must be free of quotes'],
  [() => sc().csvFile('a', { comment: '' }), 'comment must be a string that is not empty'],
  [() => sc().csvFile('a', { shortRows: true }), "shortRows must be 'malformed' or 'null'"],
  [() => sc().textFile(new URL('file://elsewhere/a')), 'the URL of a file on this machine'],
  [() => sc().jsonFile('a', { skipped: 0 }), 'skipped must be an sc.longAccumulator()'],
  [() => sc().parquetFile('a', { columns: 'id' }), 'columns must be an array of strings'],
  [() => sc().fromSource({ partitions: 'abc', read: () => [] }), 'partitions must be a number, an array'],
  [() => sc().setCheckpointDir('https://localhost/a'), 'only for reading'],
])('a bad argument fails at its call: %#', (call, message) => {
  expect(call).toThrow(message);
});
