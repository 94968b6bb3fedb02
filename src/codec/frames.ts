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

  private encodeInScratch(batch: Batch, valuesAsRows: boolean): Uint8Array {
    const out = this.scratch;
    out.length = HEADER;
    const writer = new ColumnWriter(out, this.classes);
    writer.write(batch.kind === 'rows' ? batch.rows : batch.keys);
    if (batch.kind === 'pairs') writer.write(batch.values, valuesAsRows);
    out.align();
    const { bytes, buffer, length } = out;
    bytes.writeUInt32LE(length, 0);
    bytes.writeUInt32LE(sizeOf(batch), 8);
    bytes.writeUInt32LE(batch.kind === 'rows' ? 1 : 2, 12);
    bytes.writeUInt32LE(crc32(new Uint8Array(buffer, CHECKED_FROM, length - CHECKED_FROM)), 4);
    if (bytes.length > MAX_KEPT_SCRATCH) this.scratch = new ByteWriter();
    return new Uint8Array(buffer, 0, length);
  }

  /** Decodes a run of frames that arrives in pieces cut anywhere. Damage or a cut gives `CORRUPT_DATA`. */
  *decode(pieces: Iterable<Uint8Array>): Generator<Batch, void> {
    const cutter = new FrameCutter();
    for (const piece of pieces) {
      cutter.add(piece);
      for (let frame = cutter.next(); frame; frame = cutter.next()) yield this.decodeFrame(frame);
    }
    cutter.end();
  }

  decodeFrame(frame: Uint8Array): Batch {
    const { buffer, byteOffset, length } = frame;
    const checked = new Uint8Array(buffer, byteOffset + CHECKED_FROM, length - CHECKED_FROM);
    if (crc32(checked) !== uint32At(frame, 4)) throw corrupt('a checksum does not match');
    const count = uint32At(frame, 8);
    const reader = new ColumnReader(new ByteReader(buffer, byteOffset + HEADER, length - HEADER), this.classes);
    const first = reader.read(count);
    return uint32At(frame, 12) === 1 ? rowBatch(first) : pairsOf(first, reader.readLazily(count));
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

const NOTHING = new Uint8Array(0);

/** Finds the frames in pieces that were cut anywhere. It copies only the frames that straddle pieces. */
export class FrameCutter {
  private piece: Uint8Array = NOTHING;
  /** The start of a frame, from earlier pieces. */
  private held: Uint8Array[] = [];
  private heldBytes = 0;

  /** Call it once `next` has no more. */
  add(piece: Uint8Array): void {
    this.piece = piece;
  }

  next(): Uint8Array | undefined {
    const { piece, heldBytes } = this;
    if (piece.length === 0) return undefined;
    const length = heldBytes + piece.length < HEADER ? HEADER : this.frameLength();
    const missing = length - heldBytes;
    this.piece = missing < piece.length ? piece.subarray(missing) : NOTHING;
    if (missing > piece.length) {
      this.held.push(piece);
      this.heldBytes += piece.length;
      return undefined;
    }
    const rest = missing === piece.length ? piece : piece.subarray(0, missing);
    if (heldBytes === 0) return rest;
    const frame = Buffer.concat([...this.held, rest]);
    this.held = [];
    this.heldBytes = 0;
    return frame;
  }

  /** Call it where a run of frames ends. */
  end(): void {
    if (this.heldBytes > 0) throw corrupt('they end in the middle of a frame');
  }

  private frameLength(): number {
    const length = uint32At(this.heldBytes === 0 ? this.piece : Buffer.concat([...this.held, this.piece], HEADER), 0);
    if (length <= HEADER || length % 8 !== 0) throw corrupt('a frame has an impossible length');
    return length;
  }
}
