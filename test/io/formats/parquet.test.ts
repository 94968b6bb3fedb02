// Parquet that Chert wrote. test/data/spark.test.ts has the files of other writers.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { rowBatch } from '../../../src/codec/batch';
import { readParquet } from '../../../src/io/formats/parquet/reader';
import { ParquetEncoder } from '../../../src/io/formats/parquet/writer';
import { seeded } from '../../support/arbitraries';
import { sharedContext } from '../../support/contexts';
import { folderWith } from '../../support/scratch';

const sc = sharedContext('local[2]', { 'chert.task.maxFailures': 1 });
const fresh = () => join(folderWith(), 'out');

async function saved(records, options, slices = 2) {
  const out = fresh();
  await sc().parallelize(records, slices).saveAsParquetFile(out, options);
  return out;
}

/** With a row group for each batch that is large enough. */
function encoded(batches, compression = 'snappy') {
  const chunks = [];
  const encoder = new ParquetEncoder(
    (bytes) => chunks.push(Buffer.from(bytes)),
    { compression, columns: new Map(), declared: new Map() },
    0,
  );
  for (const rows of batches) encoder.write(rowBatch(rows));
  encoder.finish();
  return Buffer.concat(chunks);
}

function decoded(bytes, columns, fetched = []) {
  const ranges = (wanted) => wanted.map(([start, end]) => (fetched.push(end - start), bytes.subarray(start, end)));
  const format = { columns, int64: 'bigint', timestamps: 'date' };
  return [
    ...readParquet({ path: 'in.parquet', size: bytes.length, ranges }, { start: 0, end: Infinity }, format),
  ].flat();
}

test('nested values of any shape come back, with their nulls', async () => {
  const leaves = [
    fc.string({ unit: 'grapheme' }),
    fc.double(),
    fc.boolean(),
    fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  ];
  const shapes = (depth) => {
    const leaf = fc.constantFrom(...leaves);
    if (depth === 0) return leaf;
    const inner = shapes(depth - 1).map((values) => fc.option(values, { freq: 3 }));
    return fc.oneof(
      leaf,
      inner.map((item) => fc.array(item, { maxLength: 3 })),
      fc.tuple(inner, inner).map(([a, b]) => fc.record({ a, b }, { noNullPrototype: true })),
      inner.map((item) => fc.array(fc.tuple(fc.string(), item), { maxLength: 2 }).map((entries) => new Map(entries))),
    );
  };
  const columns = shapes(3).chain((values) => fc.array(fc.option(values), { minLength: 1, maxLength: 20 }));
  const tables = fc.sample(columns, seeded(120)).map((values) => values.map((value) => ({ value })));
  const results = await Promise.all(
    tables.map(async (records) =>
      sc()
        .parquetFile(await saved(records, {}, 1))
        .collect(),
    ),
  );
  for (const [index, records] of tables.entries()) expect(results[index]).toEqual(records);
});

test.each(['snappy', 'gzip', 'none'])(
  'integers, decimals, times and bytes lose nothing under %s',
  async (compression) => {
    const at = (text, nanos) => Object.assign(new Date(text), nanos && { nanos });
    const records = [
      {
        money: '-0.05',
        wide: `${'9'.repeat(28)}.0123456789`,
        small: -(2 ** 31),
        day: at('1900-03-01'),
        id: 2n ** 63n - 1n,
        time: at('1969-12-31T23:59:59.999Z', 999_000),
        fine: at('2024-01-01', 1),
        bytes: Buffer.of(0, 255),
      },
      {
        money: '12.30',
        wide: '-1.0000000000',
        small: 7,
        day: null,
        id: -1n,
        time: at('9999-12-31'),
        fine: null,
        bytes: Buffer.alloc(0),
      },
    ];
    const schema = { money: 'decimal(9,2)', wide: 'decimal(38,10)', small: 'int32', day: 'date' };
    const out = await saved(records, { schema, compression });
    const read = await sc().parquetFile(out).collect();
    expect(read).toEqual(records);
    expect([read[0].time.nanos, read[0].fine.nanos]).toEqual([999_000, 1]);
    expect(
      await sc()
        .parquetFile(out, { columns: ['time'], timestamps: 'bigint' })
        .first(),
    ).toEqual({ time: -1000n });
    await expect(sc().parquetFile(out, { int64: 'number' }).collect()).rejects.toThrow(
      /Column id .* holds 9223372036854775807/,
    );
  },
);

test('every file gets the columns of all the records, that of an empty partition too', async () => {
  const out = await saved([{ a: null }, { a: [1], b: { c: 'x' } }, { b: { d: true } }], {}, 4);
  expect(await sc().parquetFile(out).collect()).toEqual([
    { a: null, b: null },
    { a: [1], b: { c: 'x', d: null } },
    { a: null, b: { c: null, d: true } },
  ]);
  expect(readdirSync(out)).toHaveLength(5);
  expect(
    await sc()
      .parquetFile(join(out, 'part-00000.parquet'), { columns: ['a', 'b'] })
      .count(),
  ).toBe(0);
  expect(
    await sc()
      .parquetFile(await saved([]))
      .collect(),
  ).toEqual([]);
});

describe('a file of several row groups', () => {
  const batches = [0, 1, 2].map((group) =>
    Array.from({ length: 5000 }, (_, i) => ({
      n: group * 5000 + i,
      text: String(Math.sin(group * 5000 + i)).repeat(20),
    })),
  );
  const bytes = encoded(batches, 'none');

  test('has a partition for each, while small files share theirs', async () => {
    const rdd = sc().parquetFile(folderWith({ 'a.parquet': bytes }));
    expect(await rdd.mapPartitions((rows) => [[...rows].map(({ n }) => n).at(-1)]).collect()).toEqual([
      4999, 9999, 14_999,
    ]);
    expect(
      await sc()
        .parquetFile(await saved(batches[0].slice(0, 20), {}, 20))
        .getNumPartitions(),
    ).toBe(2);
  });

  test('is fetched only where the asked columns are', () => {
    const fetched = [];
    expect(decoded(bytes, ['n'], fetched).at(-1)).toEqual({ n: 14_999 });
    expect(fetched.reduce((a, b) => a + b)).toBeLessThan(bytes.length / 20);
  });
});

test('damage anywhere gives records or an error that names the file, never a crash or a hang', () => {
  const bytes = encoded([Array.from({ length: 40 }, (_, n) => ({ n, word: `w${n % 3}`, list: [n, null] }))], 'none');
  let refused = 0;
  for (let at = 0; at < bytes.length; at++) {
    const damaged = Buffer.from(bytes);
    damaged[at] ^= 1 << (at % 8);
    try {
      decoded(damaged, ['n', 'word', 'list']);
    } catch (error) {
      expect(error).toMatchObject({ code: 'BAD_INPUT', message: expect.stringContaining('in.parquet') });
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(50);
});

test('empty objects and unsigned 64-bit integers come back', async () => {
  const records = [
    { id: 1n, meta: {}, items: [{}, null] },
    { id: 2n ** 64n - 1n, meta: null, items: [] },
  ];
  expect(
    await sc()
      .parquetFile(await saved(records))
      .collect(),
  ).toEqual(records);
});

test('an empty result adds no column to the files that it is read with', async () => {
  expect(
    await sc()
      .parquetFile([await saved([]), await saved([{ a: 1 }])])
      .collect(),
  ).toEqual([{ a: 1 }]);
});

test('numbers of different widths are read as the widest, at any depth', async () => {
  const narrow = await saved([{ n: 1 }], { schema: { n: 'int32' } });
  const [wide, fraction] = [
    await saved([{ n: 2n, in: { list: [2n] } }]),
    await saved([{ n: 0.5, in: { list: [0.5] } }]),
  ];
  const read = (paths, options) =>
    sc()
      .parquetFile(paths, options)
      .map((row) => [row.n, row.in?.list[0]])
      .collect();
  expect((await read([narrow, wide])).flat()).toEqual([1n, undefined, 2n, 2n]);
  expect((await read([narrow, wide], { int64: 'number' })).flat()).toEqual([1, undefined, 2, 2]);
  expect((await read([wide, narrow, fraction])).flat()).toEqual([2, 2, 1, undefined, 0.5, 0.5]);
  await expect(read([fraction, await saved([{ n: 2n ** 60n }])])).rejects.toThrow(
    /Column n .* can't hold exactly.*apart/,
  );
});

test('mistakes in reading are named', async () => {
  const out = await saved([{ a: 1 }], {}, 1);
  await expect(
    sc()
      .parquetFile(out, { columns: ['b'] })
      .count(),
  ).rejects.toThrow(/no column 'b'. It has a/);
  await expect(
    sc()
      .parquetFile([out, await saved([{ a: 'x' }])])
      .count(),
  ).rejects.toThrow(/Column a is of type number in .* and string in/);
  const path = join(out, 'part-00000.parquet');
  writeFileSync(path, readFileSync(path).subarray(0, -3));
  await expect(sc().parquetFile(out).count()).rejects.toThrow(
    /part-00000.parquet is not a Parquet file, or is cut short/,
  );
});

test.each([
  [[{ a: 1 }, { a: 'x' }], {}, /Column a holds values of two types, double and string/],
  [[{ a: 2n ** 64n }], {}, /18446744073709551616n, which does not fit its type, uint64/],
  [[{ a: 2n ** 63n }, { a: -1n }], {}, /-1n, which does not fit its type, uint64/],
  [[{ a: '0.125' }], { schema: { a: 'decimal(9,2)' } }, /'0.125', which does not fit its type, decimal\(9,2\)/],
  [[{ a: 1.5 }], { schema: { a: 'int32' } }, /1.5, which does not fit/],
  [[{ a: /x/ }], {}, /Parquet has no type/],
  [[['pair', 1]], {}, /needs an object/],
  [[{}], {}, /no fields/],
  [[{ a: 1 }], { schema: { a: 'long' } }, /schema.a must be one of/],
])('what Parquet could not hold exactly is refused: %#', async (records, options, message) => {
  await expect(saved(records, options)).rejects.toThrow(message);
});
