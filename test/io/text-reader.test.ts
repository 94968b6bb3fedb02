import fc from 'fast-check';
import { readLines } from '../../src/io/text-reader';
import { seeded } from '../support/arbitraries';

function read(contents, cuts = [], options = {}) {
  const bytes = Buffer.from(contents);
  const source = { path: 'in.txt', read: (at, length) => bytes.subarray(at, at + length), close() {} };
  const bounds = [...new Set([0, ...cuts.map((cut) => cut % (bytes.length + 1)), bytes.length])].sort((a, b) => a - b);
  return bounds
    .slice(1)
    .flatMap((end, i) => [...readLines(source, bounds[i], end, { invalidBytes: 'fail', ...options })].flat());
}

test('every split and buffer size reads the same lines', () => {
  const text = fc.string({
    unit: fc.constantFrom('\n', '\r', '\r\n', 'a', ' ', 'é', '😀', 'long '.repeat(9)),
    maxLength: 30,
  });
  fc.assert(
    fc.property(
      text,
      fc.boolean(),
      fc.array(fc.nat()),
      fc.integer({ min: 1, max: 40 }),
      (body, bom, cuts, chunkBytes) => {
        const expected = body.split(/\r\n|\r|\n/);
        if (expected.at(-1) === '') expected.pop();
        expect(read((bom ? '\ufeff' : '') + body, cuts, { chunkBytes })).toEqual(expected);
      },
    ),
    seeded(3000),
  );
});

test('bytes that are not UTF-8 are an error at their place, unless replaced', () => {
  const latin1 = Buffer.from('fine\ncafé au lait\n', 'latin1');
  expect(() => read(latin1)).toThrow(/in.txt is not UTF-8 at byte 8.*invalidBytes/);
  expect(read(latin1, [], { invalidBytes: 'replace' })).toEqual(['fine', 'caf\ufffd au lait']);
});

test('a line past the limit is refused', () => {
  expect(() => read(`ok\n${'x'.repeat(500)}\n`, [], { chunkBytes: 16, maxLineBytes: 100 })).toThrow(
    /line of more than 100 bytes/,
  );
});

test.each([
  ['UTF-16', Buffer.from('\ufeffhello\n', 'utf16le')],
  ['UTF-16', Buffer.from('hello\n', 'utf16le')],
  ['compressed', Buffer.from('1f8b0800', 'hex')],
])('a file that is %s is named as such', (kind, bytes) => {
  expect(() => read(bytes)).toThrow(`in.txt is ${kind}`);
});
