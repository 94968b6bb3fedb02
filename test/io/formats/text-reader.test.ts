import fc from 'fast-check';
import { readLines } from '../../../src/io/formats/text/plain-files';
import { SIZES } from '../../../src/io/formats/text/text-reader';
import { seeded } from '../../support/arbitraries';
import { contentIn, rangesOf, utf16 } from '../in-memory';

function read(contents, { cuts = [], sizes = {}, ...options } = {}) {
  const linesIn = (range) => [...readLines(contentIn(contents, options), range, { ...SIZES, ...sizes })].flat();
  return rangesOf(contents, cuts).flatMap(linesIn);
}

const ENCODERS = [
  (text) => text,
  (text) => `\ufeff${text}`,
  (text) => utf16(`\ufeff${text}`),
  (text) => utf16(`\ufeff${text}`, 'be'),
];

test('every split, buffer size and byte-order mark reads the same lines', () => {
  const text = fc.string({
    unit: fc.constantFrom('\n', '\r', '\r\n', 'a', ' ', 'é', '😀', '\ufffd', 'long '.repeat(9)),
    maxLength: 30,
  });
  const size = fc.integer({ min: 1, max: 40 });
  fc.assert(
    fc.property(
      text,
      fc.constantFrom(...ENCODERS),
      fc.array(fc.nat()),
      size,
      size,
      (body, encode, cuts, chunkBytes, blockBytes) => {
        const expected = body.split(/\r\n|\r|\n/);
        if (expected.at(-1) === '') expected.pop();
        expect(read(encode(body), { cuts, chunkBytes, sizes: { blockBytes } })).toEqual(expected);
      },
    ),
    seeded(2000),
  );
});

test.each([
  ['windows-1252', '80209c75767265', '€ œuvre'],
  ['GBK', 'd6d0cec4', '中文'],
  ['Shift_JIS', '955c8ea6', '表示'],
  ['UTF-16BE', '4e2d6587', '中文'],
])('%s is read wherever the file is cut', (encoding, hex, line) => {
  const contents = Buffer.from(`${hex}${encoding.startsWith('UTF') ? '000a' : '0a'}${hex}`, 'hex');
  for (let cut = 0; cut < contents.length; cut++)
    expect(read(contents, { encoding, cuts: [cut], chunkBytes: 3 })).toEqual([line, line]);
});

test('UTF-16 is recognised without a mark, and a mark wins over the option', () => {
  expect(read(utf16('héllo\nthere'))).toEqual(['héllo', 'there']);
  expect(read(utf16('héllo\nthere', 'be'))).toEqual(['héllo', 'there']);
  expect(read('\ufeffé', { encoding: 'windows-1252' })).toEqual(['é']);
});

test('bytes that are not valid are an error at their line in the file, unless replaced', () => {
  const latin1 = Buffer.concat([Buffer.from('one \ufffd\r\ntwo\rthree\n'), Buffer.from('café au lait\n', 'latin1')]);
  for (const cuts of [[], [12]])
    expect(() => read(latin1, { cuts })).toThrow(
      /^in.txt, line 4: the bytes after "caf" are not UTF-8.*encoding.*invalidBytes/,
    );
  expect(read(latin1, { invalidBytes: 'replace' }).at(-1)).toBe('caf\ufffd au lait');
  expect(() => read(utf16('\ufeffok\nhalf \ud83d!'))).toThrow(/line 2: the bytes after "half " are not UTF-16/);
  expect(() => read(Buffer.from('610a81', 'hex'), { encoding: 'GBK' })).toThrow(/line 2: .* not GBK/);
});

test('a line past the limit is refused', () => {
  const sizes = { blockBytes: 16, maxRecordBytes: 2 ** 20 };
  expect(() => read(`ok\n${'x'.repeat(2 ** 20 + 50)}\n`, { sizes, chunkBytes: 4096 })).toThrow(
    /line of more than 1 MB/,
  );
});

test.each([
  ['504b030414', 'is a zip archive or a workbook'],
  ['5041523115', 'is Parquet'],
  ['fffe000061000000', 'is UTF-32'],
])('a file that starts with %s is named for what it is', (hex, words) => {
  expect(() => read(Buffer.from(hex, 'hex'))).toThrow(`in.txt ${words}`);
});
