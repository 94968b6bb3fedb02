import fc from 'fast-check';
import { readJson } from '../../../src/io/formats/json/reader';
import { jsonText } from '../../../src/io/formats/json/writer';
import { Malformed } from '../../../src/io/formats/text/malformed';
import { SIZES } from '../../../src/io/formats/text/text-reader';
import { seeded } from '../../support/arbitraries';
import { contentIn, rangesOf } from '../in-memory';

function read(contents, { cuts, path = 'in.json', layout, counter, sizes } = {}) {
  const malformed = new Malformed(counter ? 'skip' : 'fail', counter);
  const recordsIn = (range) => [
    ...readJson(contentIn(contents, { path }), range, { layout }, malformed, { ...SIZES, ...sizes }),
  ];
  return rangesOf(contents, cuts).flatMap(recordsIn).flat();
}

test('lines, an array and indented objects give the same records, wherever they are cut', () => {
  const text = fc.string({
    unit: fc.constantFrom('"', '\\', '[', ']', '{', '}', ',', '\n', 'é', '😀', '1'.repeat(20)),
  });
  const record = fc.record(
    { text, list: fc.array(fc.oneof(text, fc.integer(), fc.constant([{}]))) },
    { noNullPrototype: true },
  );
  const layouts = fc.constantFrom(
    (records) => records.map((each) => JSON.stringify(each)).join('\r\n\n'),
    (records) => records.map((each) => JSON.stringify(each, null, 1)).join('\n'),
    (records) => JSON.stringify(records),
    (records) => `\ufeff${JSON.stringify(records, null, '\t')}\n`,
    (records) => `[${records.map((each) => JSON.stringify(each)).join(',\n')}]`,
  );
  fc.assert(
    fc.property(
      fc.array(record, { maxLength: 5 }),
      layouts,
      fc.array(fc.nat()),
      fc.integer({ min: 1, max: 50 }),
      (records, layOut, cuts, blockBytes) => {
        expect(read(layOut(records), { cuts, sizes: { blockBytes } })).toEqual(records);
      },
    ),
    seeded(600),
  );
});

test('arrays on lines are records, and one alone is if the name or the option says so', () => {
  expect(read('["a",1]\n["b",2]\n')).toEqual([
    ['a', 1],
    ['b', 2],
  ]);
  expect(read('["a",1]\n')).toEqual(['a', 1]);
  for (const options of [{ path: 'part-00000.json' }, { path: 'in.jsonl' }, { layout: 'lines' }])
    expect(read('["a",1]\n', options)).toEqual([['a', 1]]);
});

test("long integers keep their digits, and Python's NaN is read", () => {
  for (let pad = 0; pad < 17; pad++) {
    const line = `${' '.repeat(pad)}{"id":9007199254740993,"safe":9007199254740991,"f":0.12345678901234567,"s":"x 12345678901234567890 NaN"}`;
    expect(read(line)).toEqual([
      { id: 9007199254740993n, safe: 2 ** 53 - 1, f: Number('0.12345678901234567'), s: 'x 12345678901234567890 NaN' },
    ]);
  }
  expect(read('[NaN,-Infinity]\n[-12345678901234567890]')).toEqual([[NaN, -Infinity], [-12345678901234567890n]]);
});

test.each([
  ['{"a":1}\n\n{"a":}\n{"a":2}\n', 3],
  ['{"a":\n{"a":1}\n{"a":2}\n'.replace(':\n', ':"cut\n'), 1],
  ['[\n{"a":1},\n{a:0},\n{"a":2}\n]', 3],
])('a malformed record in %j is named by its line, or skipped and counted', (contents, line) => {
  expect(() => read(contents, { cuts: [9] })).toThrow(
    new RegExp(`^in.json, line ${line}: the record is not valid JSON.*malformed: 'skip'`),
  );
  const counter = { add: jest.fn() };
  expect(read(contents, { counter })).toEqual([{ a: 1 }, { a: 2 }]);
  expect(counter.add).toHaveBeenCalledTimes(1);
});

describe('objects with nothing between them', () => {
  const records = [{ a: '}{' }, { a: { b: [{}, {}] } }, { a: 2n ** 60n }];
  const [one, two, three] = records.map((record) => jsonText(record));

  test.each([one + two + three, `${one} ${two}\n${three}\n`, `${one}\r\n${two}${three}`])(
    'are records: %j',
    (contents) => {
      for (let cut = 0; cut < contents.length; cut++) expect(read(contents, { cuts: [cut] })).toEqual(records);
      expect(read(contents, { layout: 'lines' })).toEqual(records);
    },
  );

  test('may fill a line that is longer than a record may be', () => {
    const contents = `{"text":"${'a '.repeat(5000)}"}`.repeat(500);
    expect(read(contents, { sizes: { maxRecordBytes: 2 ** 20 } })).toHaveLength(500);
  });

  test('are skipped one by one, but are not looked for in the rest of a broken record', () => {
    const counter = { add: jest.fn() };
    expect(read(`${one}{bad}${two}{"a":"cu\n${three}\n{"x":1},{"x":2} {"x":3}]}`, { counter })).toEqual(records);
    expect(counter.add).toHaveBeenCalledTimes(3);
  });
});

test('an array that is cut short fails, even when skipping', () => {
  for (const contents of ['[{"a":1},\n{"a":2}', '[{"a":1},\n{"a":"x'])
    expect(() => read(contents, { counter: { add() {} } })).toThrow(/line 2: the file ends before a bracket/);
});

test('the limit is on one record, not on an array that fills a line', () => {
  const sizes = { blockBytes: 16, maxRecordBytes: 100 };
  expect(read(JSON.stringify(new Array(500).fill({ a: 1 })), { sizes })).toHaveLength(500);
  expect(() => read(JSON.stringify([new Array(500).fill(1)]), { sizes })).toThrow(/one record is longer than/);
});

test('values that JSON.stringify would refuse or empty are written', () => {
  const record = {
    big: 2n ** 64n,
    nan: NaN,
    map: new Map([['k', new Set([1])]]),
    pairs: new Map([[1, 2]]),
    bytes: Buffer.from('hi'),
    gone: undefined,
    huge: 1e20,
  };
  expect(jsonText(record)).toBe(
    '{"big":18446744073709551616,"nan":"NaN","map":{"k":[1]},"pairs":[[1,2]],"bytes":"aGk=","huge":1e+20}',
  );
  record.gone = record;
  expect(() => jsonText(record)).toThrow(/holds itself/);
});
