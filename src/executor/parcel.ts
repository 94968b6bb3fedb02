// Packs parts of blocks for their way to a task thread. Posting costs by the object, so all private bytes share one buffer.
import type { Extent } from '../storage/blocks';

/** Some of the block at `index` among those asked for. */
export interface Part {
  readonly index: number;
  readonly extent: Extent;
}

export interface Parcel {
  readonly bytes: Uint8Array;
  /** For each part, its index and where it is: a start and a length in `bytes` or in a file, or a view of shared memory. */
  readonly indexes: number[];
  readonly holders: (null | string | Uint8Array)[];
  readonly starts: number[];
  readonly lengths: number[];
}

export class ParcelWriter {
  /** Of the bytes that will be copied. */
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

  /** Its bytes have a buffer of their own, which may be transferred. */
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
