// Finds the slots of integer keys that lie close together, as ids do, by indexing an array: no hashing and no probing.
import type { ColumnBuffer } from './column-buffer';

/** With this many cells for each key, the index is as large as a hash table that has just grown. */
const MAX_CELLS_PER_KEY = 8;
/** Room on each side for keys still to come, as a share of the span. */
const SLACK = 1 / 8;

export class DenseIndex {
  /** Cell `i` holds the slot plus 1 of the key `first + (i << shift)`. The keys of one partition often share their low bits. */
  private constructor(
    readonly cells: Int32Array,
    private readonly first: number,
    private readonly shift: number,
  ) {}

  /** An index of the keys `held`, by slot, with room for those `coming`. `undefined` if they lie too far apart. */
  static of(held: Int32Array, coming: Int32Array): DenseIndex | undefined {
    let least = coming[0];
    let most = least;
    let differing = 0;
    for (const keys of [held, coming]) {
      for (let i = 0; i < keys.length; i++) {
        least = Math.min(least, keys[i]);
        most = Math.max(most, keys[i]);
        differing |= keys[i] ^ coming[0];
      }
    }
    const shift = differing === 0 ? 0 : 31 - Math.clz32(differing & -differing);
    const span = (most - least) / 2 ** shift + 1;
    const slack = Math.ceil(span * SLACK);
    if (span + 2 * slack > (held.length + coming.length) * MAX_CELLS_PER_KEY) return undefined;
    // Offsets wrap around at 2^32, and each key still has a cell of its own.
    const index = new DenseIndex(new Int32Array(span + 2 * slack), (least - (slack << shift)) | 0, shift);
    for (let slot = 0; slot < held.length; slot++) index.cells[(held[slot] - index.first) >>> shift] = slot + 1;
    return index;
  }

  /** Fills `slots` from `from` on, and adds new keys to `held`. Gives `to`, or the position of a key that has no cell. */
  add(keys: Int32Array, from: number, to: number, slots: Int32Array, held: ColumnBuffer): number {
    const { cells } = this;
    const end = this.locate(keys, from, to, slots);
    held.reserve(held.length + end - from);
    const bySlot = held.integers as Int32Array;
    let size = held.length;
    // Without a branch, since the processor can't guess which keys are new.
    for (let i = from; i < end; i++) {
      const cell = cells[slots[i]];
      const isNew = (cell - 1) >>> 31;
      bySlot[size] = keys[i];
      size += isNew;
      const taken = cell | (size & -isNew);
      cells[slots[i]] = taken;
      slots[i] = taken - 1;
    }
    held.length = size;
    return end;
  }

  /** Fills `slots` from `from` to `to`, with -1 for a key that is not held. */
  find(keys: Int32Array, from: number, to: number, slots: Int32Array): void {
    for (let i = from; i < to; i++) {
      for (const end = this.locate(keys, i, to, slots); i < end; i++) slots[i] = this.cells[slots[i]] - 1;
      if (i < to) slots[i] = -1;
    }
  }

  /** Puts each key's cell in `places`, up to the first key that has none. */
  private locate(keys: Int32Array, from: number, to: number, places: Int32Array): number {
    const { cells, first, shift } = this;
    const lowBits = ~(-1 << shift);
    for (let i = from; i < to; i++) {
      const offset = (keys[i] - first) | 0;
      if (offset >>> shift >= cells.length || (offset & lowBits) !== 0) return i;
      places[i] = offset >>> shift;
    }
    return to;
  }
}
