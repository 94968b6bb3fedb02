// Packs parts of blocks into one message for a task thread. `postMessage` has a cost for each object, so all the bytes
// that must be copied share one buffer.
import type { Extent } from '../storage/blocks';

/** One extent of a block. `index` is the block's position among those that the task asked for. */
export interface Part {
  readonly index: number;
  readonly extent: Extent;
}

export interface Parcel {
  readonly bytes: Uint8Array;
  /**
   * These arrays have one entry for each part. A part's holder is `null` if the part is in `bytes`, a path if it is in
   * a file, or else a view of shared memory. Its start and length locate it in `bytes` or in the file.
   */
  readonly indexes: number[];
  readonly holders: (null | string | Uint8Array)[];
  readonly starts: number[];
  readonly lengths: number[];
}

export class ParcelWriter {
  /** The number of bytes that will be copied. */
  length = 0;
  private readonly pieces: Uint8Array[] = [];
  private readonly parts: Omit<Parcel, 'bytes'> = { indexes: [], holders: [], starts: [], lengths: [] };

  add(index: number, extent: Extent): void {
    if ('path' in extent) return this.note(index, extent.path, extent.start, extent.length);
    if (extent.buffer instanceof SharedArrayBuffer) return this.note(index, extent, 0, extent.length);
    this.note(index, null, this.length, extent.length);
    this.pieces.push(extent);
    this.length += extent.length;
  }

  /** The parcel's `bytes` have their own `ArrayBuffer`, which the caller may transfer. */
  finish(): Parcel {
    const bytes = Buffer.allocUnsafeSlow(this.length);
    this.pieces.reduce((filled, piece) => (bytes.set(piece, filled), filled + piece.length), 0);
    return { bytes, ...this.parts };
  }

  private note(index: number, holder: Parcel['holders'][number], start: number, length: number): void {
    this.parts.indexes.push(index);
    this.parts.holders.push(holder);
    this.parts.starts.push(start);
    this.parts.lengths.push(length);
  }
}

export function partsOf({ bytes, indexes, holders, starts, lengths }: Parcel): Part[] {
  return holders.map((holder, i) => {
    const [index, start, length] = [indexes[i], starts[i], lengths[i]];
    if (typeof holder === 'string') return { index, extent: { path: holder, start, length } };
    return { index, extent: holder ?? bytes.subarray(start, start + length) };
  });
}
