// A frame is one encoded batch with its length and checksum. Shuffles, spills, caches and results are runs of frames.
//
//   u32 length of the whole frame, a multiple of 8 │ u32 CRC-32 of what follows │ u32 records │ u32 columns (1 or 2) │ columns
import { crc32 } from 'node:zlib';
import { type Batch, type Column, EncodedPairBatch, type PairBatch, pairBatch, rowBatch, sizeOf } from './batch';
import { ByteReader, corrupt } from './byte-reader';
import { ByteWriter } from './byte-writer';
import type { ClassTable } from './class-table';
import { ColumnReader } from './column-reader';
import { ColumnWriter } from './column-writer';
import { RowReader } from './row-reader';

const HEADER = 16;
const CHECKED_FROM = 8;
const MAX_KEPT_SCRATCH = 1 << 24;

function uint32At(bytes: Uint8Array, at: number): number {
  return (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;
}

export class FrameCodec {
  private scratch = new ByteWriter();

  constructor(private readonly classes: ClassTable) {}

  encode(batch: Batch): Uint8Array {
    return new Uint8Array(this.encodeInScratch(batch, false));
  }

  /**
   * For a shuffle or a spill, whose reader may hold the values for long: objects are stored as rows, which it can leave
   * encoded. A small frame shares its buffer with others, and so must not be posted to another thread.
   */
  encodeForShuffle(batch: PairBatch): Uint8Array {
    return Buffer.from(this.encodeInScratch(batch, true));
  }

  private encodeInScratch(batch: Batch, valuesAsRows: boolean): Buffer {
    const out = this.scratch;
    out.length = HEADER;
    const writer = new ColumnWriter(out, this.classes);
    writer.write(batch.kind === 'rows' ? batch.rows : batch.keys);
    if (batch.kind === 'pairs') writer.write(batch.values, valuesAsRows);
    out.align();
    const frame = out.view();
    frame.writeUInt32LE(frame.length, 0);
    frame.writeUInt32LE(sizeOf(batch), 8);
    frame.writeUInt32LE(batch.kind === 'rows' ? 1 : 2, 12);
    frame.writeUInt32LE(crc32(frame.subarray(CHECKED_FROM)), 4);
    if (out.bytes.length > MAX_KEPT_SCRATCH) this.scratch = new ByteWriter();
    return frame;
  }

  /** Decodes a run of frames that arrives in pieces cut anywhere. Damage or a cut gives `CORRUPT_DATA`. */
  *decode(pieces: Iterable<Uint8Array>): Generator<Batch, void> {
    for (const frame of wholeFrames(pieces)) {
      if (crc32(frame.subarray(CHECKED_FROM)) !== uint32At(frame, 4)) throw corrupt('a checksum does not match');
      const count = uint32At(frame, 8);
      const reader = new ColumnReader(new ByteReader(frame.subarray(HEADER)), this.classes);
      const first = reader.read(count);
      yield uint32At(frame, 12) === 1 ? rowBatch(first) : pairsOf(first, reader.readLazily(count));
    }
  }

  /** One value as one frame, for plans and small results. */
  encodeValue(value: unknown): Uint8Array {
    return this.encode(rowBatch([value]));
  }

  decodeValue(frame: Uint8Array): unknown {
    const [batch] = this.decode([frame]);
    if (batch?.kind !== 'rows') throw corrupt('a value is missing');
    return batch.rows[0];
  }
}

function pairsOf(keys: Column, values: Column | RowReader): PairBatch {
  return values instanceof RowReader ? new EncodedPairBatch(keys, values) : pairBatch(keys, values);
}

/** Folds a frame's own checksum into that of the run it joins. */
export function extendChecksum(checksum: number, frame: Uint8Array): number {
  const mixed = Math.imul(checksum ^ uint32At(frame, 4), 0x85ebca6b);
  return (Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) + frame.length) >>> 0;
}

/** Copies only the frames that straddle pieces. */
function* wholeFrames(pieces: Iterable<Uint8Array>): Generator<Uint8Array, void> {
  let held: Uint8Array[] = [];
  let heldBytes = 0;
  let needed = HEADER;
  for (let piece of pieces) {
    while (heldBytes + piece.length >= needed) {
      const missing = needed - heldBytes;
      const start = heldBytes === 0 ? piece.subarray(0, needed) : Buffer.concat([...held, piece.subarray(0, missing)]);
      const length = uint32At(start, 0);
      if (length <= HEADER || length % 8 !== 0) throw corrupt('a frame has an impossible length');
      if (length > needed) {
        needed = length;
        continue;
      }
      yield start;
      [piece, held, heldBytes, needed] = [piece.subarray(missing), [], 0, HEADER];
    }
    if (piece.length > 0) held.push(piece);
    heldBytes += piece.length;
  }
  if (heldBytes > 0) throw corrupt('they end in the middle of a frame');
}
