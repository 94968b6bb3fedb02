// Seeded damage to the files that hold shuffles, spills and cached partitions.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { rowBatch, rowsOf } from '../../src/codec/batch';
import { FrameCodec } from '../../src/codec/frames';
import { seededRandom } from '../../src/core/random';
import { BlockWriter } from '../../src/storage/block-writer';
import { extentsOf, readExtents } from '../../src/storage/blocks';
import { MemoryAccount } from '../../src/storage/memory-account';
import { folderWith } from '../support/scratch';

const SLICES = 3;
const SHAPES = [(n) => n, (n) => n / 7, (n) => `text ${n} é`, (n) => [n, { id: BigInt(n), tags: ['a', n] }]];

const DAMAGE = [
  (bytes, at, below) => ((bytes[at] ^= 1 << below(8)), bytes),
  (bytes, at, below) => bytes.fill(below(2) * 255, at, Math.min(bytes.length, at + 1 + below(600))),
  (bytes, at) => bytes.subarray(0, at),
  (bytes, at, below) => Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + 1 + below(64))]),
  (bytes, at, below) =>
    Buffer.concat([bytes.subarray(0, at), Buffer.alloc(1 + below(64), below(256)), bytes.subarray(at)]),
  (bytes, at, below) => bytes.copyWithin(at, below(bytes.length)),
  // The length at the head of the first frame, which no checksum covers.
  (bytes, _, below) => (bytes.writeUInt32LE(below(2) ? below(2 ** 32) : below(1000) * 8), bytes),
];

test('a damaged block gives an error or the right records, never wrong ones', () => {
  const codec = new FrameCodec({});
  const path = join(folderWith(), 'block');
  const writer = new BlockWriter(SLICES, path, new MemoryAccount(4096));
  for (let frame = 0; frame < 24; frame++) {
    const rows = Array.from({ length: 20 }, (_, i) => SHAPES[frame % SHAPES.length](frame * 20 + i));
    writer.append(frame % SLICES, codec.encode(rowBatch(rows)));
  }
  const block = writer.finish(true);
  const read = (slice) =>
    [...codec.decode(readExtents(extentsOf(block, slice)))].flatMap((batch) => [...rowsOf(batch)]);
  const [whole, original] = [[0, 1, 2].map(read), readFileSync(path)];

  const outcomes = { right: 0, CORRUPT_DATA: 0 };
  for (let seed = 0; seed < 4000; seed++) {
    const random = seededRandom(seed);
    const below = (bound) => Math.floor(random() * bound);
    writeFileSync(path, DAMAGE[seed % DAMAGE.length](Buffer.from(original), below(original.length), below));
    let outcome;
    try {
      const slice = below(SLICES);
      outcome = isDeepStrictEqual(read(slice), whole[slice]) ? 'right' : `wrong with seed ${seed}`;
    } catch (error) {
      outcome = error.code ?? `${error} with seed ${seed}`;
    }
    outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
  }
  expect(Object.keys(outcomes)).toEqual(['right', 'CORRUPT_DATA']);
  expect(outcomes.CORRUPT_DATA).toBeGreaterThan(2000);
});
