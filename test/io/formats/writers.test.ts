// The writers as a job uses them. file-system-suite.ts has how their output is committed.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inflateRawSync } from 'node:zlib';
import { sharedContext } from '../../support/contexts';
import { submit } from '../../support/processes';
import { folderWith } from '../../support/scratch';

const sc = sharedContext('local[2]', { 'chert.task.maxFailures': 1, 'chert.log.level': 'error' });
const fresh = () => join(folderWith(), 'out');
const partsIn = (folder) =>
  readdirSync(folder)
    .filter((name) => name.startsWith('part-'))
    .map((name) => readFileSync(join(folder, name), 'utf8'));

test('gzip output is one member that gzip itself accepts', async () => {
  const out = fresh();
  const lines = Array.from({ length: 3000 }, () => randomBytes(500).toString('hex'));
  await sc().parallelize(lines, 1).saveAsTextFile(out, { compression: 'gzip' });
  const path = join(out, 'part-00000.gz');
  expect(String(execFileSync('gzip', ['-dc', path], { maxBuffer: 1e7 })) === `${lines.join('\n')}\n`).toBe(true);
  expect(inflateRawSync(readFileSync(path).subarray(10))).toHaveLength(3000 * 1001);
});

test('records that agree on their columns are computed once', async () => {
  const [out, log] = [fresh(), join(folderWith(), 'log')];
  const { appendFileSync } = process.getBuiltinModule('node:fs');
  await sc()
    .parallelize([1, 2], 3)
    .map((n) => (appendFileSync(log, 'x'), { n }))
    .saveAsCsvFile(out);
  expect([partsIn(out), readFileSync(log, 'utf8')]).toEqual([['n\n1\n', 'n\n2\n'], 'xx']);
});

test('a field that only a late record has becomes a column of every file, and accumulators count once', async () => {
  const [out, seen] = [fresh(), sc().longAccumulator()];
  await sc()
    .range(0, 6000, 1, 2)
    .map((n) => (seen.add(1), n === 5999 ? { late: 'x', n } : { n }))
    .saveAsCsvFile(out);
  const [first, second] = partsIn(out);
  expect([first.slice(0, 10), second.slice(0, 13), second.slice(-7), seen.value]).toEqual([
    'n,late\n0,\n',
    'n,late\n3000,\n',
    '5999,x\n',
    6000,
  ]);
  expect(readdirSync(out)).toEqual(['_SUCCESS', 'part-00000.csv', 'part-00001.csv']);
});

test('columns, header and delimiter are as asked, and pairs are rows', async () => {
  const [objects, pairs, bare] = [fresh(), fresh(), fresh()];
  await sc()
    .parallelize([{ a: 1, b: 2, c: 3 }], 1)
    .saveAsCsvFile(objects, { columns: ['c', 'a'], delimiter: ';' });
  const counts = sc()
    .parallelize([
      ['x', 1],
      ['x', 2],
    ])
    .reduceByKey((a, b) => a + b, 1);
  await counts.saveAsCsvFile(pairs, { columns: ['word', 'count'] });
  await counts.saveAsJsonFile(bare);
  expect([partsIn(objects), partsIn(pairs), await sc().jsonFile(bare).collect()]).toEqual([
    ['c;a\n3;1\n'],
    ['word,count\nx,3\n'],
    [['x', 3]],
  ]);
});

test('an empty partition of CSV or JSON has no file, and an empty result has one that is read as empty', async () => {
  const one = sc().parallelize([{ a: 1 }], 3);
  const none = one.filter(() => false);
  for (const [rdd, method, options, texts] of [
    [one, 'saveAsCsvFile', { columns: ['a'] }, ['a\n1\n']],
    [one, 'saveAsJsonFile', {}, ['{"a":1}\n']],
    [none, 'saveAsCsvFile', { columns: ['a'] }, ['a\n']],
    [none, 'saveAsCsvFile', {}, ['_empty\n']],
    [none, 'saveAsJsonFile', {}, ['\n']],
  ]) {
    const out = fresh();
    await rdd[method](out, options);
    const read = method === 'saveAsCsvFile' ? sc().csvFile(out) : sc().jsonFile(out);
    expect([partsIn(out), await read.collect()]).toEqual([texts, await rdd.collect()]);
  }
});

test.each(['none', 'gzip'])('what stands for an empty result is no record to any reader: %s', async (compression) => {
  const [csv, json] = [fresh(), fresh()];
  await sc().parallelize([], 2).saveAsCsvFile(csv, { compression });
  await sc().parallelize([], 2).saveAsJsonFile(json, { compression });
  expect(await sc().csvFile(csv, { header: false }).collect()).toEqual([]);
  expect(await sc().textFile([csv, json], 9).collect()).toEqual([]);
});

test('columns named by years come after the others, and text with commas comes back as text', async () => {
  const out = fresh();
  const records = [{ country: 'PT', ids: '3,7', codes: '3,07', 2022: 1.234, 2023: 2 }];
  await sc().parallelize(records, 1).saveAsCsvFile(out, { delimiter: ';' });
  expect(partsIn(out)[0]).toMatch(/^country;ids;codes;2022;2023\n/);
  expect(await sc().csvFile(out).collect()).toEqual(records);
});

describe.each(['saveAsTextFile', 'saveAsJsonFile', 'saveAsCsvFile', 'saveAsParquetFile'])('%s', (method) => {
  const save = (make, out = fresh()) => sc().parallelize([1], 1).map(make)[method](out);

  test.each([
    [() => ({ a: Promise.resolve(1) }), /holds a promise.*Await it first, in mapAsync/],
    [() => ({ a: [{ b: new Map([['k', Promise.reject(new Error('late'))]]) }] }), /holds a promise/],
    [() => ({ a: { then() {} } }), /holds a promise/],
    [() => ({ a: new WeakMap() }), /type WeakMap.*plain object/],
    [() => ({ a: [new WeakSet()] }), /type WeakSet/],
    [() => ({ a: new Map([[1, 2]]).keys() }), /type Map Iterator.*\[\.\.\.value\]/],
    [() => ({ a: (async function* () {})() }), /type AsyncGenerator.*mapAsync/],
    [() => new WeakRef({}), /type WeakRef/],
    [
      () => ({
        a: new (class Account {
          #balance = 5;
          show() {
            return this.#balance;
          }
        })(),
      }),
      /type Account/,
    ],
  ])('refuses what it would save as {}: %#', async (make, message) => {
    await expect(save(make)).rejects.toMatchObject({ code: 'BAD_RECORD', message: expect.stringMatching(message) });
  });

  test('takes an instance that simply has no fields', async () => {
    const out = fresh();
    await save(() => ({ a: new (class Marker {})() }), out);
    expect(partsIn(out)).toHaveLength(1);
  });
});

test('an error or a pattern within a line of text is written out', async () => {
  const out = fresh();
  await sc()
    .parallelize([1], 1)
    .map(() => [new Error('lost'), /a+/])
    .saveAsTextFile(out);
  expect(partsIn(out)).toEqual(['["Error: lost","/a+/"]\n']);
});

test('guarded cells earn one warning that names the option', async () => {
  const source = `
    import { Context } from 'chert';
    const cells = new Context({ master: 'local[2]' }).parallelize([['=1'], ['@a'], ['+b']], 3);
    await cells.saveAsCsvFile('guarded');
    await cells.saveAsCsvFile('plain', { guardFormulas: false });`;
  const { code, stderr } = await submit(source);
  expect([code, stderr.trim().split('\n')]).toEqual([
    0,
    [expect.stringMatching(/3 cell.*guarded.*guardFormulas: false/)],
  ]);
});

test.each([
  ['saveAsCsvFile', ['text'], {}, /needs an object, but a record is 'text'/],
  ['saveAsCsvFile', [[1], { a: 1 }], {}, /all arrays or all objects/],
  ['saveAsTextFile', [1], { compression: 'zip' }, /compression must be 'none' or 'gzip'/],
  ['saveAsObjectFile', [1], { compression: 'gzip' }, /has no option 'compression'/],
])('%s refuses %j with %j, and leaves nothing', async (method, records, options, message) => {
  const parent = folderWith();
  await expect(sc().parallelize(records, 1)[method](join(parent, 'out'), options)).rejects.toThrow(message);
  expect(readdirSync(parent)).toEqual([]);
});
