// Folders of Delta Lake and Iceberg tables, with logs that are written here. test/data/tools.test.ts has real ones.
import { readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import avsc from 'avsc';
import { rowBatch } from '../../src/codec/batch';
import { ParquetEncoder } from '../../src/io/formats/parquet/writer';
import { sharedContext } from '../support/contexts';
import { folderWith } from '../support/scratch';

const sc = sharedContext('local[2]', { 'chert.task.maxFailures': 1, 'chert.log.level': 'error' });
const idsIn = (path) =>
  sc()
    .parquetFile(path)
    .map(({ id }) => id)
    .collect();

function parquet(...records) {
  const chunks = [];
  const encoder = new ParquetEncoder((bytes) => chunks.push(Buffer.from(bytes)), {
    compression: 'none',
    columns: new Map(),
    declared: new Map(),
  });
  encoder.write(rowBatch(records));
  encoder.finish();
  return Buffer.concat(chunks);
}

describe('Delta Lake', () => {
  const [add, remove] = ['add', 'remove'].map((kind) => (path, more) => ({
    [kind]: { path: encodeURI(path), ...more },
  }));
  const logName = (version, ending = 'json') => `_delta_log/${String(version).padStart(20, '0')}.${ending}`;
  const lines = (actions) => actions.map((action) => `${JSON.stringify(action)}\n`).join('');
  const [A, B, C] = ['day=1/a.parquet', 'day=1/b 50%.parquet', 'day=2/c.parquet'];
  const table = (commits, more) =>
    folderWith({
      [A]: parquet({ id: 1 }),
      [B]: parquet({ id: 2 }),
      [C]: parquet({ id: 3 }),
      ...Object.fromEntries(Object.entries(commits).map(([version, actions]) => [logName(version), lines(actions)])),
      ...more,
    });

  test('gives its current rows through any folder or glob, and any file that is named', async () => {
    const root = table(
      [
        [add(A), add(C)],
        [remove(A), add(B)],
      ],
      { 'day=2/uncommitted.parquet': parquet({ id: 4 }), 'exports/x.parquet': parquet({ id: 5 }) },
    );
    expect(await sc().parquetFile(root).collect()).toEqual([
      { id: 2, day: 1 },
      { id: 3, day: 2 },
    ]);
    const paths = ['day=1', '**/*.parquet', 'day=*/a*', A, 'exports'];
    expect(await Promise.all(paths.map((path) => idsIn(join(root, path))))).toEqual([[2], [2, 3], [], [1], [5]]);
  });

  test('is found through a link to a folder within it', async () => {
    const link = join(folderWith(), 'latest');
    symlinkSync(join(table([[add(B)]]), 'day=1'), link);
    expect([await idsIn(link), await idsIn(`${link}/*.parquet`)]).toEqual([[2], [2]]);
  });

  test('is found below the folder that is read', async () => {
    const root = folderWith({
      'plain/a.parquet': parquet({ id: 1 }),
      't/old.parquet': parquet({ id: 2 }),
      't/new.parquet': parquet({ id: 3 }),
      [`t/${logName(0)}`]: lines([add('new.parquet')]),
    });
    expect(await idsIn(root)).toEqual([1, 3]);
  });

  test.each([
    ['whole', { [logName(5, 'checkpoint.parquet')]: parquet(add(A), add(B), remove(C)) }],
    [
      'in parts',
      {
        [logName(5, 'checkpoint.0000000001.0000000002.parquet')]: parquet(add(A)),
        [logName(5, 'checkpoint.0000000002.0000000002.parquet')]: parquet(add(B)),
        [logName(6, 'checkpoint.0000000001.0000000002.parquet')]: parquet(add(C)),
      },
    ],
    [
      'with a sidecar',
      {
        [logName(5, `checkpoint.${'0'.repeat(36)}.json`)]: lines([{ sidecar: { path: 'one.parquet' } }]),
        '_delta_log/_sidecars/one.parquet': parquet(add(A), add(B)),
      },
    ],
  ])('starts from a checkpoint that is %s', async (_, checkpoint) => {
    expect(await idsIn(table({ 6: [remove(A), add(C)] }, checkpoint))).toEqual([2, 3]);
  });

  test('takes partition values from the log if the folders have random names', async () => {
    const root = table([[add('x7/a.parquet', { partitionValues: { town: 'a/b' } })]], {
      'x7/a.parquet': parquet({ id: 7 }),
    });
    expect(await sc().parquetFile(root).collect()).toEqual([{ id: 7, town: 'a/b' }]);
  });

  const mapped = {
    schemaString: '{"fields":[{"name":"id","metadata":{"delta.columnMapping.physicalName":"col-1"}}]}',
    configuration: { 'delta.columnMapping.mode': 'name' },
  };

  test.each([
    [[[add(A)], [add(A, { deletionVector: { cardinality: 1 } }), remove(A)]], 'a deletion vector'],
    [[[add(A), { metaData: mapped }]], 'column mapping'],
    [[[add(A), { protocol: { minReaderVersion: 3, readerFeatures: ['future'] } }]], 'knows future'],
    [[[add('s3://other/a.parquet')]], 'outside its folder'],
    [[[add('day=1/gone.parquet')]], 'gone.parquet is missing'],
    [{ 0: [add(A)], 2: [add(B)] }, 'version 1 is missing'],
  ])('is refused by name where files alone would give wrong rows: %#', async (commits, why) => {
    const root = table(commits, { 'exports/x.parquet': parquet({ id: 5 }) });
    for (const path of [root, join(root, 'day=1')])
      await expect(idsIn(path)).rejects.toThrow(new RegExp(`is a Delta Lake table.*${why}`));
    expect(await idsIn(join(root, 'exports'))).toEqual([5]);
  });
});

describe('Iceberg', () => {
  const LOCATION = 's3://where/it/was/written';
  const record = (name, fields) => ({
    type: 'record',
    name,
    fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
  });
  const avro = (schema, records) => {
    const encoder = new avsc.streams.BlockEncoder(schema, { codec: 'deflate' });
    for (const each of records) encoder.write(each);
    return buffer(encoder.end());
  };
  const entry = (status, name, content = 0) => ({
    status,
    data_file: { content, file_path: `${LOCATION}/data/${name}.parquet` },
  });
  const snapshot = (id, list) => `{"snapshot-id":${id},"manifest-list":"${LOCATION}/metadata/${list}"}`;

  /** The ids of its two snapshots are one and the same double. */
  async function table(entries, schemas = [], more = {}) {
    const manifest = record('entry', {
      status: 'int',
      data_file: record('file', { content: 'int', file_path: 'string' }),
    });
    return folderWith({
      ...Object.fromEntries([1, 2, 3].map((id) => [`data/${id}.parquet`, parquet({ id })])),
      'metadata/v9.metadata.json': '{}',
      'metadata/v10.metadata.json': `{"location":"${LOCATION}","current-schema-id":1,"schemas":${JSON.stringify(schemas)},"current-snapshot-id":9007199254740993,
        "snapshots":[${snapshot('9007199254740992', 'expired.avro')},${snapshot('9007199254740993', 'list.avro')}]}`,
      'metadata/list.avro': await avro(record('list', { manifest_path: 'string' }), [
        { manifest_path: `${LOCATION}/metadata/m.avro` },
      ]),
      'metadata/m.avro': await avro(manifest, entries),
      ...more,
    });
  }

  test('gives its current rows through any folder or glob', async () => {
    const root = await table([entry(0, 1), entry(2, 2), entry(1, 3)]);
    for (const path of ['', 'data', '**/*.parquet']) expect(await idsIn(join(root, path))).toEqual([1, 3]);
  });

  test('is refused by name where files alone would give wrong rows', async () => {
    const refused = (root, why) =>
      expect(idsIn(join(root, 'data'))).rejects.toThrow(new RegExp(`is an Iceberg table.*${why}`));
    const renamed = ['id', 'key'].map((name, index) => ({ 'schema-id': index, fields: [{ id: 1, name }] }));
    await refused(await table([entry(1, 1), entry(1, 2, 1)]), 'delete files');
    await refused(await table([entry(1, 1)], renamed), 'column id was renamed');
    await refused(await table([], [], { 'metadata/00010-x.metadata.json': '{}' }), 'two metadata files');
    const root = await table([entry(1, 1)]);
    const manifest = join(root, 'metadata/m.avro');
    await refused(
      await table([], [], { 'metadata/m.avro': readFileSync(manifest).subarray(0, -20) }),
      "metadata can't be read",
    );
    rmSync(manifest);
    await refused(root, 'm.avro is missing');
  });

  test('is not any folder beside one called metadata', async () => {
    const root = folderWith({ 'data/a.parquet': parquet({ id: 1 }), 'metadata/orders.metadata.json': '{}' });
    expect(await idsIn(join(root, 'data'))).toEqual([1]);
  });
});
