// pandas, pyarrow and DuckDB open what Chert writes, and Chert reads their files and real Delta Lake and Iceberg tables.
// tools.py is their side, and runs once.
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileSystemOf } from '../../src/io/file-systems';
import { put, storesFor } from '../io/systems/file-system-suite';
import { sharedContext, withContext } from '../support/contexts';
import { ROOT, run } from '../support/processes';
import { folderWith } from '../support/scratch';
import { startProxy } from './servers/proxy';
import { s3Settings, startHdfs, startS3 } from './servers/servers';

const sc = sharedContext('local[2]', { 'chert.task.maxFailures': 1 });
const cwd = folderWith();
const [ours, theirs] = ['chert', 'tools'].map((writer) => (name) => join(cwd, writer, name));
const read = (name, options) => sc().parquetFile(theirs(name), options).collect();
const OUTPUTS = [
  ['csv', 'saveAsCsvFile', {}],
  ['gzip-csv', 'saveAsCsvFile', { compression: 'gzip' }],
  ['named-csv', 'saveAsCsvFile', { columns: ['text'] }],
  ['json', 'saveAsJsonFile', {}],
  ['gzip-json', 'saveAsJsonFile', { compression: 'gzip' }],
  ['parquet', 'saveAsParquetFile', {}],
  ['named-parquet', 'saveAsParquetFile', { schema: { text: 'string' } }],
];
let seen;

beforeAll(async () => {
  const sparse = sc().parallelize([{ text: 'a' }, { text: 'b' }], 5);
  for (const [name, method, options] of OUTPUTS) {
    await sparse[method](ours(`sparse-${name}`), options);
    await sparse.filter(() => false)[method](ours(`empty-${name}`), options);
  }
  await sc()
    .parallelize([{ n: 1n }, { n: 2n ** 64n - 1n }], 1)
    .saveAsParquetFile(ours('unsigned-parquet'));
  await sc()
    .parallelize([{ meta: {} }, { meta: null }], 1)
    .saveAsParquetFile(ours('objects-parquet'));
  const python = join(ROOT, '.cache/data/tools/bin/python');
  const env = { ...process.env, PYTHONDONTWRITEBYTECODE: '1' };
  const { code, stderr } = await run(python, [join(__dirname, 'tools.py')], { cwd, env });
  expect(code === 0 || stderr.slice(-4000)).toBe(true);
  seen = JSON.parse(readFileSync(join(cwd, 'seen.json'), 'utf8'));
});

describe('pandas, pyarrow and DuckDB open', () => {
  const inEach = (...rows) => ({ pandas: rows, pyarrow: rows, duckdb: rows });

  test.each(OUTPUTS)('%s with empty partitions, and with no records', (name) => {
    expect(seen[`sparse-${name}`]).toEqual(inEach("{'text': 'a'}", "{'text': 'b'}"));
    expect(seen[`empty-${name}`]).toEqual(inEach());
  });

  test('unsigned integers and empty objects', () => {
    expect([seen['unsigned-parquet'], seen.filtered]).toEqual([inEach("{'n': 1}", "{'n': 18446744073709551615}"), 1]);
    expect(seen['objects-parquet']).toEqual(inEach("{'meta': {'_empty': None}}", "{'meta': None}"));
  });
});

describe('Chert reads their', () => {
  test.each(['lz4', 'zstd'])('%s pages', async (codec) => {
    const expected = Array.from({ length: 50_000 }, (_, n) => `text ${n % 1000} ${'x'.repeat(n % 300)}`);
    expect((await read(codec)).map(({ text }) => text).join() === expected.join()).toBe(true);
  });

  test('times of day and durations in the finest unit that any file has', async () => {
    expect(await read('units')).toEqual(new Array(3).fill({ clock: 3600n * 10n ** 9n, span: 2_000_000n }));
  });

  test('integers that pandas made floats of, where one was missing', async () => {
    expect((await read('gaps')).map(({ n }) => n)).toEqual([1, 2, 3, null]);
  });

  test('index that pandas keeps only in the footer', async () => {
    expect(await read('index.parquet')).toEqual([...'abcde'].map((name, row) => ({ name, id: BigInt(100 - 2 * row) })));
    expect((await read('index.parquet', { columns: ['id'], int64: 'number' })).at(-1)).toEqual({ id: 92 });
  });

  test('infinite times and intervals, and names a column that no Date can hold', async () => {
    const [{ span, ...times }] = await read('extremes.parquet', { columns: ['last', 'first', 'day', 'span'] });
    expect(times).toEqual({ last: new Date(8.64e15), first: new Date(-8.64e15), day: new Date(8.64e15) });
    expect([0, 4, 8].map((at) => span.readUInt32LE(at))).toEqual([1, 2, 3000]);
    await expect(read('extremes.parquet')).rejects.toThrow(/Column far .*timestamps: 'bigint'/);
  });
});

describe.each([
  ['on disk', async () => [{}, folderWith()]],
  ['in S3', async () => [s3Settings(await startS3()), 's3://bucket']],
  ['in HDFS', async () => [{ 'chert.hdfs.user': 'ada' }, `webhdfs://${(await startHdfs()).active}`]],
])('a table %s', (_, start) => {
  let conf, root;
  beforeAll(async () => {
    [conf, root] = await start();
    for (const entry of readdirSync(theirs(''), { recursive: true, withFileTypes: true })) {
      const path = join(entry.parentPath, entry.name);
      const name = relative(theirs(''), path);
      if (entry.isFile() && /^(delta|iceberg)/.test(name))
        await put(fileSystemOf(root, storesFor(conf)), `${root}/${name}`, readFileSync(path));
    }
  });
  const idsIn = (path) =>
    withContext('local[2]', conf, async (remote) => {
      const rows = await remote.parquetFile(`${root}/${path}`, { int64: 'number' }).collect();
      return rows.map(({ id }) => id).sort((a, b) => a - b);
    });

  test.each([
    ['delta-appended', [1, 2, 3, 4]],
    ['delta-changed', [5, 7, 8, 9, 10]],
    ['delta-changed/town=Porto', [8, 10]],
    ['delta-changed/*/*.parquet', [5, 7, 8, 9, 10]],
    ['iceberg/appended/data', [1, 2, 3, 4]],
    ['iceberg/changed', [5, 7, 8, 9, 10]],
    ['iceberg/changed/data/town=Porto', [8, 10]],
    ['iceberg/changed/**/*.parquet', [5, 7, 8, 9, 10]],
  ])('gives its current rows: %s', async (path, ids) => {
    expect(await idsIn(path)).toEqual(ids);
  });

  test('is refused if its files have other columns than it has', async () => {
    await expect(idsIn('iceberg/renamed/data')).rejects.toThrow(/is an Iceberg table.*column id was renamed/);
  });
});

test('a folder is read by a user who has no right to look for a table above it', async () => {
  const proxy = await startProxy(await startS3());
  try {
    await withContext('local[2]', s3Settings(proxy.endpoint), async (remote) => {
      await remote.parallelize([{ id: 1 }], 1).saveAsParquetFile('s3://bucket/team/mine');
      proxy.spoil(1000, /_delta_log|metadata/, { status: 403, code: 'AccessDenied' });
      expect(await remote.parquetFile('s3://bucket/team/mine').collect()).toEqual([{ id: 1 }]);
      expect(JSON.stringify(proxy.requests)).toContain('_delta_log');
    });
  } finally {
    await proxy.close();
  }
});
