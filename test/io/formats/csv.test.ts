import fc from 'fast-check';
import { rowBatch } from '../../../src/codec/batch';
import { setLogLevel } from '../../../src/core/log';
import { CsvEncoder } from '../../../src/io/formats/csv/writer';
import { seeded } from '../../support/arbitraries';
import { read } from './csv-in-memory';
import { utf16 } from '../in-memory';

setLogLevel('error');

const column = async (cells, options) =>
  (await read(`a;b\n${cells.map((cell) => `${cell};x`).join('\n')}`, options)).map(({ a }) => a);

function written(records, options = {}) {
  let text = '';
  const format = { header: true, delimiter: ',', escape: '"', guardFormulas: true, columns: new Map(), ...options };
  const encoder = new CsvEncoder((piece) => (text += piece), format);
  encoder.write(rowBatch(records));
  return { ...encoder.finish(), text };
}

describe('splitting', () => {
  const piece = fc.constantFrom('\n', '\r\n', '\r', '"', ',', '\\', 'a', 'é', '😀', ' ', '1,2\n', '\n"x","y"\n');
  const cell = fc.option(fc.string({ unit: piece, maxLength: 6 }));
  const size = fc.integer({ min: 1, max: 60 });

  test('gives the records that were written, wherever the cuts fall', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.record({ a: cell, b: cell, n: fc.integer() }, { noNullPrototype: true }), {
          minLength: 1,
          maxLength: 12,
        }),
        fc.constantFrom('"', '\\'),
        fc.array(fc.nat(), { maxLength: 20 }),
        size,
        async (records, escape, cuts, blockBytes) => {
          const { text } = written(records, { escape, guardFormulas: false });
          const options = { cuts, escape, delimiter: ',', sizes: { blockBytes }, schema: { a: 'string', b: 'string' } };
          expect(await read(text, options)).toEqual(records);
        },
      ),
      seeded(700),
    ));

  test('keeps and skips the same records of a broken file, wherever the cuts fall', () =>
    fc.assert(
      fc.asyncProperty(
        fc.string({ unit: piece, maxLength: 40 }),
        fc.array(fc.nat()),
        size,
        async (body, cuts, blockBytes) => {
          const outcome = async (options) => {
            let skipped = 0;
            const counter = { add: () => skipped++ };
            const fixed = {
              header: true,
              skipLines: 0,
              delimiter: ',',
              escape: '"',
              decimal: '.',
              malformed: 'skip',
              counter,
            };
            return [await read(`a,b\n${body}`, { ...fixed, ...options }), skipped];
          };
          expect(await outcome({ cuts, sizes: { blockBytes } })).toEqual(await outcome({}));
        },
      ),
      seeded(700),
    ));
});

describe('a file as people save it', () => {
  const CLEAN = 'name,price,qty\nJosé,1234.5,3\n"Li, ""Bo""",-0.25,\n';
  const SEMICOLONS = 'name;price;qty\nJosé;1234,5;3\n"Li, ""Bo""";-0,25;\n';

  test.each([
    ['a byte-order mark', `\ufeff${CLEAN}`],
    ['UTF-16 and tabs', utf16(`\ufeff${SEMICOLONS.replaceAll(';', '\t')}`)],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['no final line break', CLEAN.trimEnd()],
    ['semicolons and decimal commas', SEMICOLONS],
    ['thousands', SEMICOLONS.replace('1234', '1.234')],
    ['quoted decimal commas', 'name,price,qty\nJosé,"1234,5",3\n"Li, ""Bo""","-0,25",\n'],
    ['empty rows', `\n,,\n${CLEAN.replace('3\n', '3\n\n,,\n  \n')}\n`],
    ['a title', `Sales report\n${CLEAN}`],
    ['a title that fills a row', `Sales report;;\n;;\n${SEMICOLONS}`],
    ['a title with a comma, set off', `Sales, 2024\n\n${CLEAN}`],
    ["Excel's hint", `sep=;\r\n${SEMICOLONS}`],
    ['a delimiter at the end of each row', CLEAN.replaceAll('\n', ',\n')],
    ['spaces after the commas', 'name, price, qty\nJosé, 1234.5, 3\n "Li, ""Bo""", -0.25, \n'],
    ['backslashes before quotes', CLEAN.replaceAll('""Bo""', '\\"Bo\\"')],
  ])('with %s gives the same records', async (_, contents) => {
    const expected = [
      { name: 'José', price: 1234.5, qty: 3 },
      { name: 'Li, "Bo"', price: -0.25, qty: null },
    ];
    expect(await read(contents)).toEqual(expected);
    expect(await read(contents, { cuts: [3, 9, 17, 30, 41] })).toEqual(expected);
  });

  test.each([
    [
      'a;b,c\nx;y,z\n',
      /in.csv splits evenly.*delimiter: ','.*delimiter: ';'/,
      { delimiter: ';' },
      { a: 'x', 'b,c': 'y,z' },
    ],
    [
      'a;b\n1.234;x\n',
      /'1.234' in column a may have decimals or thousands.*decimal: ','/,
      { decimal: ',' },
      { a: 1234, b: 'x' },
    ],
    ['a,b\n"1,234",x\n', /'1,234' in column a may have decimals/, { decimal: '.' }, { a: 1234, b: 'x' }],
    ['1,x\n', /looks like data.*header: false/, { header: false }, { _c0: 1, _c1: 'x' }],
    [
      'Sales, 2024\na,b,c\nx,y,z\n',
      /line 2: the record has 3 cell.*skipLines/,
      { skipLines: 1 },
      { a: 'x', b: 'y', c: 'z' },
    ],
    [
      'a\tb\n"Weird" Al\tx\n',
      /line 2: text follows a closing quote.*quote: ''/,
      { quote: '' },
      { a: '"Weird" Al', b: 'x' },
    ],
  ])('%j is refused, naming the option that reads it', async (contents, message, options, record) => {
    await expect(read(contents)).rejects.toThrow(message);
    expect(await read(contents, options)).toEqual([record]);
  });

  test('of one column is not split at a character that some cells hold', async () => {
    expect(await read('note\none\ntwo; three\nfour|five\n')).toEqual([
      { note: 'one' },
      { note: 'two; three' },
      { note: 'four|five' },
    ]);
  });

  test('keeps columns whose names are empty, repeated or special', async () => {
    const [record] = await read(',a,a,__proto__,2024\n0,1,2,3,4\n');
    expect(Object.entries(record)).toEqual([
      ['2024', 4],
      ['_c0', 0],
      ['a', 1],
      ['a_2', 2],
      ['__proto__', 3],
    ]);
  });
});

describe('a column', () => {
  test.each([
    [
      ['1', '007'],
      ['1', '007'],
    ],
    [
      ['1', '12345678901234567890'],
      ['1', '12345678901234567890'],
    ],
    [
      ['9007199254740991', '-5'],
      [2 ** 53 - 1, -5],
    ],
    [
      ['+4420123', '5'],
      ['+4420123', '5'],
    ],
    [
      ['12E3', '4'],
      ['12E3', '4'],
    ],
    [
      ['0.30000000000000004', '1e-7', '1.0E10', 'NaN', ''],
      [0.1 + 0.2, 1e-7, 1e10, NaN, null],
    ],
    [['0.123456789012345678901'], ['0.123456789012345678901']],
    [['192.168.100.200'], ['192.168.100.200']],
    [
      ['1.234', '2,5'],
      [1234, 2.5],
    ],
    [
      ['1,234', '2.5'],
      [1234, 2.5],
    ],
    [
      ['TRUE', 'false', ''],
      [true, false, null],
    ],
    [
      ['', '""'],
      [null, ''],
    ],
    [['2024-01-02T03:04:05.006+01:00'], [new Date('2024-01-02T02:04:05.006Z')]],
    [
      ['2024-01-02', '2024-01-02 03:04'],
      ['2024-01-02', '2024-01-02 03:04'],
    ],
  ])('of %j has one type, and loses no digit', async (cells, expected) => {
    expect(await column(cells, { cuts: [5, 8] })).toEqual(expected);
  });

  test('of numbers reads each as Number does', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(
          fc.oneof(
            fc.double(),
            fc.integer().map((n) => n / 1000),
          ),
          { minLength: 1 },
        ),
        async (numbers) => {
          const texts = numbers.map(String);
          expect(await column(texts, { decimal: '.', schema: { a: 'number' } })).toEqual(texts.map(Number));
        },
      ),
      seeded(200),
    ));

  test('takes the type that the schema gives', async () => {
    const schema = { n: 'number', id: 'bigint', s: 'string', b: 'boolean', d: 'date' };
    expect(
      await read('n,id,s,b,d\n007,12345678901234567890,1,1,2024-02-29\nNA,,,,\n', { schema, nullValues: ['NA'] }),
    ).toEqual([
      { n: 7, id: 12345678901234567890n, s: '1', b: true, d: new Date('2024-02-29') },
      { n: null, id: null, s: null, b: null, d: null },
    ]);
    await expect(column(['1', 'n/a'], { schema: { a: 'number' } })).rejects.toThrow(
      /line 3: 'n\/a' in column a is not a number.*nullValue/,
    );
    await expect(column(['2023-02-29'], { schema: { a: 'date' } })).rejects.toThrow(/is not a date.*ISO 8601/);
    await expect(column(['1'], { schema: { z: 'date' } })).rejects.toThrow(
      /no column 'z', which the schema names. It has a, b/,
    );
  });
});

describe('a malformed record', () => {
  const contents = 'a,b\n"two\nlines",1\nshort\nx,2\n"open,3\ny,4\n';

  test('is named by its line in the file, in whichever partition it is', async () => {
    for (let cut = 0; cut < contents.length; cut++)
      await expect(read(contents, { cuts: [cut] })).rejects.toThrow(
        /^in.csv, line 4: the record has 1 cell.*malformed: 'skip'/,
      );
  });

  test('can be skipped and counted, at the cost of no other', async () => {
    const counter = { add: jest.fn() };
    expect((await read(contents, { malformed: 'skip', counter })).map(({ b }) => b)).toEqual([1, 2, 4]);
    expect(counter.add).toHaveBeenCalledTimes(2);
  });

  test('is one that outgrows the limit, or breaks the promise of one line', async () => {
    const sizes = { blockBytes: 64, maxRecordBytes: 2 ** 10 };
    await expect(read(`a,b\n"${'x\n'.repeat(2000)}",1\n`, { sizes })).rejects.toThrow(
      /line 2: a quote is not closed within/,
    );
    await expect(read(contents, { multiline: false })).rejects.toThrow(/line 2: .*multiline is false/);
  });
});

describe('writing', () => {
  const cells = ['=1+1', '+x', '-x', '@x', ' =x', '\tx', '-5', '-1.5e3', 'a=b', -5, -5n];

  test('guards text that a spreadsheet would run, and leaves numbers alone', () => {
    expect(written([cells])).toMatchObject({ text: `'=1+1,'+x,'-x,'@x,' =x,"'\tx",-5,-1.5e3,a=b,-5,-5\n`, guarded: 6 });
    expect(written([{ '=name': 'x;=y' }]).text).toBe(`'=name\n"x;=y"\n`);
    expect(written([['=1+1']], { guardFormulas: false })).toMatchObject({ text: '=1+1\n', guarded: 0 });
  });

  test('gives every value a cell, and a record of nulls a row', () => {
    const records = [{ a: new Date(0), b: { x: [1n] }, c: '' }, { a: null }];
    expect(written(records).text).toBe('a,b,c\n1970-01-01T00:00:00.000Z,"{""x"":[1]}",""\n"",,\n');
  });
});
