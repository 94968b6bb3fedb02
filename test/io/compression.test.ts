// The decoders, on bytes that are put together here. readers.test.ts has whole files from the real programs.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { bunzip } from '../../src/io/compression/bzip2';
import { gunzipStream, gunzipWhole } from '../../src/io/compression/gzip';
import { unpackHadoopLz4, unpackLz4Block } from '../../src/io/compression/lz4';
import { unzstd, unzstdPage } from '../../src/io/compression/zstd';
import { NODE_ZSTD } from '../../src/io/compression/zstd-node';
import { WASM_ZSTD } from '../../src/io/compression/zstd-wasm';

const fixture = (name) => readFileSync(join(__dirname, 'fixtures', name));
const textOf = (chunks) => Array.from(chunks, (chunk) => chunk.toString('latin1')).join('');
const inPieces = (bytes, size) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
const flipped = (bytes, at) => Buffer.from(bytes.with(at, bytes.at(at) ^ 0x80));

function littleEndian(value, length) {
  const bytes = Buffer.alloc(length);
  bytes.writeUIntLE(value, 0, length);
  return bytes;
}

const ENGINES = Object.entries({ WebAssembly: WASM_ZSTD, Node: NODE_ZSTD }).filter(([, engine]) => engine);

describe.each(ENGINES)('zstd in %s', (_, engine) => {
  const RUN_BYTES = 2 ** 17;
  const block = (type, size, body) => [littleEndian((type << 1) | (size << 3), 3), body];
  const plain = (text) => block(0, text.length, Buffer.from(text));
  const runs = (count) => new Array(count).fill(block(1, RUN_BYTES, Buffer.from('.'))).flat();
  /** A block that only repeats the ten bytes that are `distance` back. */
  function repeat(distance) {
    const bits = Math.floor(Math.log2(distance + 3));
    const body = Buffer.concat([Buffer.of(0, 1, 0x54, 0, bits, 7), littleEndian(distance + 3, (bits >> 3) + 1)]);
    return block(2, body.length, body);
  }
  const frame = (windowLog, ...blocks) =>
    Buffer.concat([Buffer.of(0x28, 0xb5, 0x2f, 0xfd, 0, (windowLog - 10) << 3), ...blocks.flat(), Buffer.of(1, 0, 0)]);
  const unpack = (bytes, given = engine) => textOf(unzstd('in.zst', inPieces(bytes, 5), given));

  test.each([
    [27, 800],
    [28, 1100],
    [31, 1100],
  ])('a window of 2^%i bytes reaches back over %i blocks', (windowLog, count) => {
    const bytes = frame(windowLog, plain('first line'), runs(count), repeat(count * RUN_BYTES + 10));
    let [length, last] = [0, ''];
    for (const chunk of unzstd('in.zst', [bytes], engine))
      [length, last] = [length + chunk.length, chunk.subarray(-10).toString()];
    expect([length, last]).toEqual([count * RUN_BYTES + 20, 'first line']);
  });

  test('a window that is too large serves until it is full, and is then named', () => {
    const narrow = { ...engine, maxWindowBytes: 2 ** 20 };
    expect(unpack(frame(31, plain('short')), narrow)).toBe('short');
    expect(() => unpack(frame(31, runs(9)), narrow)).toThrow(/in.zst needs a zstd window of 2048 MB.*at most 1 MB/);
  });

  test('frames follow one another, with some to skip among them', () => {
    const skippable = Buffer.from('5e2a4d1803000000616263', 'hex');
    const bytes = Buffer.concat([skippable, frame(17, plain('a')), skippable, frame(17), frame(17, plain('b'))]);
    expect([unpack(bytes), unzstdPage('in', bytes.subarray(skippable.length), 2).toString()]).toEqual(['ab', 'ab']);
  });

  test('a cut, a wrong checksum, a wrong block and a dictionary are errors', () => {
    const bytes = frame(17, plain('some text'));
    for (let length = 1; length < bytes.length; length++)
      expect(() => unpack(bytes.subarray(0, length))).toThrow('unexpected end of file');
    expect(() => unpack(flipped(fixture('two-members.zst'), -1))).toThrow(/checksum/);
    expect(() => unpack(frame(17, plain('a'), repeat(5000)))).toThrow(/not valid|corrupt/);
    expect(() => unpack(Buffer.concat([bytes, Buffer.from('more')]))).toThrow('not a frame');
    expect(() => unpack(Buffer.from('28b52ffd013807010000', 'hex'))).toThrow('zstd dictionary');
  });
});

test('bzip2 verifies the checksums of a block and of a member', () => {
  for (const at of [11, -2])
    expect(() => textOf(bunzip([flipped(fixture('two-members.bz2'), at)]))).toThrow(/CRC|checksum/);
});

describe('gzip', () => {
  const padded = Buffer.concat([
    gzipSync('a'),
    Buffer.alloc(9),
    gzipSync('b'),
    gzipSync('c'),
    Buffer.alloc(1),
    gzipSync('d'),
    Buffer.alloc(30),
  ]);
  async function streamed(pieces) {
    const chunks = [];
    const source = async function* () {
      yield* pieces;
    };
    for await (const chunk of gunzipStream(source())) chunks.push(chunk);
    return textOf(chunks);
  }

  test('goes on after the zeros between members, wherever its chunks end', async () => {
    expect(textOf(gunzipWhole(padded))).toBe('abcd');
    for (let size = 1; size <= padded.length; size++) expect(await streamed(inPieces(padded, size))).toBe('abcd');
  });

  test.each([
    [flipped(gzipSync('a'), -6), 'incorrect data check'],
    [gzipSync('a').subarray(0, -1), 'unexpected end'],
    [Buffer.concat([padded, Buffer.from('more')]), 'incorrect header'],
  ])('fails on damage: %#', async (bytes, message) => {
    expect(() => textOf(gunzipWhole(bytes))).toThrow(message);
    await expect(streamed(inPieces(bytes, 7))).rejects.toThrow(message);
  });
});

describe('LZ4', () => {
  // Two plain bytes, 20 that repeat them, and 16 more plain ones.
  const block = Buffer.concat([Buffer.from('2f6162020001f001', 'hex'), Buffer.from('0123456789abcdef')]);
  const text = `${'ab'.repeat(11)}0123456789abcdef`;
  const framed = Buffer.concat([Buffer.of(0, 0, 0, text.length, 0, 0, 0, block.length), block]);

  test("is read bare, and with Hadoop's lengths", () => {
    expect(String(unpackLz4Block(block, text.length))).toBe(text);
    expect(String(unpackHadoopLz4(block, text.length))).toBe(text);
    expect(String(unpackHadoopLz4(Buffer.concat([framed, framed]), 2 * text.length))).toBe(text + text);
  });

  test('must fill its page exactly', () => {
    for (let length = 0; length < block.length; length++)
      expect(() => unpackLz4Block(block.subarray(0, length), text.length)).toThrow('not valid');
    expect(() => unpackLz4Block(block, text.length - 1)).toThrow('not valid');
    expect(() => unpackLz4Block(flipped(block, 3), text.length)).toThrow('not valid');
  });
});
