// A block is a stored run of frames: one cached partition, or one map task's output with a slice for each reducer.
import { closeSync, openSync, readSync } from 'node:fs';
import { corrupt } from '../codec/byte-reader';
import { codeOf } from '../core/errors';

/**
 * Where each slice lies. Data is written in runs, and a run holds a piece of every slice in order, so piece `s` of run `r`
 * is the bytes from `offsets[r * slices + s]` to the next offset.
 */
export interface SliceIndex {
  readonly slices: number;
  readonly offsets: Float64Array;
}

export type Block =
  /** One slice in shared memory, which task threads read without a copy. */
  | { readonly kind: 'shared'; readonly chunks: readonly Uint8Array[] }
  | { readonly kind: 'memory'; readonly bytes: Uint8Array; readonly index: SliceIndex }
  | { readonly kind: 'file'; readonly path: string; readonly index: SliceIndex };

export interface FileExtent {
  readonly path: string;
  readonly start: number;
  readonly length: number;
}

/** Some of a block's bytes, or where on this machine to read them. */
export type Extent = Uint8Array | FileExtent;

const READ_BYTES = 1 << 18;

/** In place of a slice, asks for all that another executor needs to hold the block: see `packed`. */
export const WHOLE_BLOCK = 2 ** 32 - 1;

export function sizeOfBlock(block: Block): number {
  return block.kind === 'shared' ? totalLength(block.chunks) : (block.index.offsets.at(-1) as number);
}

/** As doubles, the number of slices, the number of offsets and the offsets; then the data. */
function packed(block: Block): Extent[] {
  const length = sizeOfBlock(block);
  const { slices, offsets } = block.kind === 'shared' ? { slices: 1, offsets: [0, length] } : block.index;
  const header = new Float64Array(2 + offsets.length);
  header.set([slices, offsets.length]);
  header.set(offsets, 2);
  const data =
    block.kind === 'shared'
      ? block.chunks
      : [block.kind === 'memory' ? block.bytes : { path: block.path, start: 0, length }];
  return [new Uint8Array(header.buffer), ...data];
}

export function extentsOf(block: Block, slice: number): Extent[] {
  if (slice === WHOLE_BLOCK) return packed(block);
  if (block.kind === 'shared') return [...block.chunks];
  const { slices, offsets } = block.index;
  const extents: Extent[] = [];
  for (let at = slice; at < offsets.length - 1; at += slices) {
    const [start, end] = [offsets[at], offsets[at + 1]];
    if (start === end) continue;
    if (block.kind === 'memory') extents.push(block.bytes.subarray(start, end));
    else extents.push({ path: block.path, start, length: end - start });
  }
  return extents;
}

export function totalLength(extents: readonly Extent[]): number {
  return extents.reduce((sum, extent) => sum + extent.length, 0);
}

/** The bytes of `extents`, in pieces. No file stays open between pieces, so any number of readers may be under way. */
export function* readExtents(extents: Iterable<Extent>): Generator<Uint8Array, void> {
  for (const extent of extents) {
    if (!('path' in extent)) {
      yield extent;
      continue;
    }
    for (let done = 0; done < extent.length; done += READ_BYTES) {
      const bytes = Buffer.allocUnsafeSlow(Math.min(READ_BYTES, extent.length - done));
      readInto(bytes, extent, done);
      yield bytes;
    }
  }
}

/** Fills `target` with the extent's bytes, from its byte `from` on. */
export function readInto(target: Uint8Array, extent: Extent, from: number): void {
  if (!('path' in extent)) return target.set(extent.subarray(from, from + target.length));
  const file = openBlockFile(extent.path);
  try {
    readFully(file, target, extent, from);
  } finally {
    closeSync(file);
  }
}

export function openBlockFile(path: string): number {
  try {
    return openSync(path, 'r');
  } catch (error) {
    throw codeOf(error) === 'ENOENT' ? corrupt(`${path} is gone`) : error;
  }
}

/** `readInto` for a file that is open. */
export function readFully(file: number, target: Uint8Array, { path, start }: FileExtent, from: number): void {
  for (let filled = 0; filled < target.length;) {
    const read = readSync(file, target, filled, target.length - filled, start + from + filled);
    if (read === 0) throw corrupt(`${path} is cut short`);
    filled += read;
  }
}

/** A block of one slice that is a whole file. */
export function fileBlock(path: string, length: number): Block {
  return { kind: 'file', path, index: { slices: 1, offsets: Float64Array.of(0, length) } };
}
