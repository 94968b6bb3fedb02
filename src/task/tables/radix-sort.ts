// Finds the stable order of a column of keys without comparing them, where their type allows.
//
// Keys are sorted by a 32-bit word taken from their front. Those that tie are then sorted by their next word, and so on.
import type { Column } from '../../codec/batch';
import { compareKeys } from '../../codec/key-order';

/** Shorter stretches are sorted by comparing. */
const MIN_RADIX_LENGTH = 48;
const DIGIT_BITS = 11;
const DIGIT_MASK = (1 << DIGIT_BITS) - 1;
const float = new Float64Array(1);
const floatWords = new Uint32Array(float.buffer);

/** Rows `from` to `to` of the order, which tie in all that comes before `offset` in part `part` of their keys. */
interface Stretch {
  readonly from: number;
  readonly to: number;
  /** Which element of an array key, or -1 for the key itself. */
  readonly part: number;
  readonly offset: number;
}

/** What sorting by one word achieved: it reached a later offset or the part's end, or it failed on keys of mixed types. */
type Progress = number | 'end' | 'mixed';

export function sortedOrder(keys: Column, count: number, ascending: boolean): Uint32Array {
  return new RadixSort(keys, count, ascending).run();
}

class RadixSort {
  private readonly order: Uint32Array;
  private readonly words: Uint32Array;
  private readonly spareOrder: Uint32Array;
  private readonly spareWords: Uint32Array;
  private readonly counts = new Uint32Array(DIGIT_MASK + 1);
  private readonly stretches: Stretch[] = [];

  constructor(
    private readonly keys: Column,
    count: number,
    private readonly ascending: boolean,
  ) {
    this.order = new Uint32Array(count);
    for (let i = 0; i < count; i++) this.order[i] = i;
    this.words = new Uint32Array(count);
    this.spareOrder = new Uint32Array(count);
    this.spareWords = new Uint32Array(count);
  }

  run(): Uint32Array {
    this.refine({ from: 0, to: this.order.length, part: Array.isArray(this.keys[0]) ? 0 : -1, offset: 0 });
    for (let next = this.stretches.pop(); next; next = this.stretches.pop()) this.refine(next);
    return this.order;
  }

  private refine(stretch: Stretch): void {
    const { from, to, part } = stretch;
    const progress = to - from < MIN_RADIX_LENGTH ? 'mixed' : this.takeWords(stretch);
    if (progress === 'mixed') return this.sortByComparing(from, to);
    const { words } = this;
    if (!this.ascending) for (let i = from; i < to; i++) words[i] = ~words[i];
    this.sortByWords(from, to);
    if (progress === 'end' && part < 0) return;
    for (let start = from, end = from + 1; start < to; start = end++) {
      while (end < to && words[end] === words[start]) end++;
      if (end - start === 1) continue;
      if (progress === 'end') this.stretches.push({ from: start, to: end, part: part + 1, offset: 0 });
      else this.stretches.push({ from: start, to: end, part, offset: progress });
    }
  }

  private keyAt(index: number, part: number): unknown {
    const key = this.keys[this.order[index]];
    return part < 0 ? key : Array.isArray(key) ? key[part] : undefined;
  }

  private takeWords(stretch: Stretch): Progress {
    const first = this.keyAt(stretch.from, stretch.part);
    if (typeof first === 'string') return this.textWords(stretch, 4) ?? this.textWords(stretch, 2) ?? 'mixed';
    return typeof first === 'number' || first instanceof Date
      ? this.numberWords(stretch, first instanceof Date)
      : 'mixed';
  }

  /** Half of a float's bits, arranged so that unsigned order is numeric order. */
  private numberWords({ from, to, part, offset }: Stretch, dates: boolean): Progress {
    for (let i = from; i < to; i++) {
      const key = this.keyAt(i, part);
      if (dates ? !(key instanceof Date) : typeof key !== 'number') return 'mixed';
      // Adding 0 turns -0 into 0.
      const value = (float[0] = (dates ? (key as Date).getTime() : (key as number)) + 0);
      const bits = floatWords[1 - offset];
      this.words[i] = Number.isNaN(value) ? ~0 : value < 0 ? ~bits : offset === 0 ? bits | 0x80000000 : bits;
    }
    return offset === 0 ? 1 : 'end';
  }

  /** `width` code units, each plus 1 so that the end of a string sorts first. `undefined` if one doesn't fit its share. */
  private textWords({ from, to, part, offset }: Stretch, width: number): Progress | undefined {
    const bits = 32 / width;
    let longest = 0;
    for (let i = from; i < to; i++) {
      const key = this.keyAt(i, part);
      if (typeof key !== 'string') return 'mixed';
      let word = 0;
      for (let at = offset; at < offset + width; at++) {
        const unit = at < key.length ? key.charCodeAt(at) + 1 : 0;
        if (unit >> bits !== 0) return undefined;
        word = (word << bits) | unit;
      }
      this.words[i] = word;
      longest = Math.max(longest, key.length);
    }
    return longest > offset + width ? offset + width : 'end';
  }

  /** Least significant digit first, which keeps ties in order. */
  private sortByWords(from: number, to: number): void {
    const { words, order, spareWords, spareOrder, counts } = this;
    let differing = 0;
    for (let i = from; i < to; i++) differing |= words[i] ^ words[from];
    for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
      if (((differing >>> shift) & DIGIT_MASK) === 0) continue;
      counts.fill(0);
      for (let i = from; i < to; i++) counts[(words[i] >>> shift) & DIGIT_MASK]++;
      for (let digit = 0, start = from; digit <= DIGIT_MASK; digit++) {
        const count = counts[digit];
        counts[digit] = start;
        start += count;
      }
      for (let i = from; i < to; i++) {
        const at = counts[(words[i] >>> shift) & DIGIT_MASK]++;
        spareWords[at] = words[i];
        spareOrder[at] = order[i];
      }
      words.set(spareWords.subarray(from, to), from);
      order.set(spareOrder.subarray(from, to), from);
    }
  }

  private sortByComparing(from: number, to: number): void {
    const { keys, order } = this;
    const sign = this.ascending ? 1 : -1;
    if (to - from >= MIN_RADIX_LENGTH) {
      order.subarray(from, to).sort((a, b) => sign * compareKeys(keys[a], keys[b]) || a - b);
      return;
    }
    for (let i = from + 1; i < to; i++) {
      const row = order[i];
      let at = i;
      for (; at > from && sign * compareKeys(keys[order[at - 1]], keys[row]) > 0; at--) order[at] = order[at - 1];
      order[at] = row;
    }
  }
}
