// Numbers distinct keys 0, 1, 2… in the order they first appear: open addressing on a typed array, with no limit of 2^24.
//
// A large table waits on memory, so it takes a column at a time. For each run of keys it first reads all their buckets,
// in a loop without branches whose cache misses overlap, and only then probes.
import type { Column } from '../../codec/batch';
import { packed } from '../../codec/columns';
import { equalKeys } from '../../codec/key-equality';
import { ColumnBuffer } from './column-buffer';
import { DenseIndex } from './dense-index';
import { describeKeys, HASHED, WORDS } from './key-words';
import { LongKeyTable } from './long-key-table';

/** Few enough that their pages stay in the processor's address cache. */
const RUN = 256;
/** Spreads a hash over the top bits. The low bits chose the partition, so the keys of one table often share them. */
const GOLDEN_RATIO = 0x9e3779b1 | 0;
/** From this length V8 makes a substring a view of its parent. */
const MIN_SLICED_LENGTH = 13;
/** A bucket is its key's slot plus 1 (0 when empty), and then the key: an integer while all are, or else its words. */
const NARROW = 2;
const WIDE = 1 + WORDS;

const words = new Int32Array(RUN * WORDS);
/** The keys of a run that are not simply in their first bucket. */
const unsettled = new Int32Array(RUN);

function hashWords(from: Int32Array, at: number): number {
  const mixed = Math.imul(from[at], 0x85ebca6b) + Math.imul(from[at + 1], 0xc2b2ae35) + from[at + 2];
  return Math.imul(mixed ^ (mixed >>> 15), GOLDEN_RATIO);
}

export class KeyTable {
  /** By slot. */
  private readonly keys = new ColumnBuffer();
  /** Takes what the reading loops read, so that V8 keeps them. */
  touched = 0;
  private width = NARROW;
  private buckets = new Int32Array(2 * NARROW);
  /** Leaves as many of a hash's top bits as number a bucket. */
  private shift = 31;
  /** While it is set, the buckets are empty. */
  private dense: DenseIndex | undefined;
  /** While it is set, it holds all the keys. */
  private long: LongKeyTable | undefined;

  get size(): number {
    return this.long?.size ?? this.keys.length;
  }

  /** The slot of each key. A new key gets the next one. */
  slotsOf(keys: Column): Int32Array {
    return this.lookUp(keys, true);
  }

  /** The slot of each key, or -1. */
  find(keys: Column): Int32Array {
    return this.lookUp(keys, false);
  }

  /** The keys of the slots from one number up to another. */
  keysBetween(from: number, to: number): Column {
    return this.long?.keysBetween(from, to) ?? this.keys.slice(from, to);
  }

  keysAt(slots: Uint32Array): Column {
    const { long } = this;
    return long ? Array.from(slots, (slot) => long.keyAt(slot)) : this.keys.gather(slots);
  }

  bytes(): number {
    return this.long?.bytes() ?? (this.dense?.cells ?? this.buckets).byteLength + this.keys.bytes();
  }

  /** The part of `bytes` that is strings and objects. */
  heapBytes(): number {
    return this.keys.numbers ? 0 : this.keys.bytes();
  }

  clear(): void {
    this.long = undefined;
    this.keys.clear();
    this.empty(NARROW);
  }

  private empty(width: number): void {
    [this.width, this.buckets, this.shift, this.dense] = [width, new Int32Array(2 * width), 31, undefined];
  }

  private lookUp(column: Column, adding: boolean): Int32Array {
    if (this.size === 0 && adding && LongKeyTable.suits(column[0])) this.long = new LongKeyTable();
    const ofLongKeys = this.long?.lookUp(column, adding);
    if (ofLongKeys) return ofLongKeys;
    if (this.long) this.takeOverKeys(this.long);
    const slots = new Int32Array(column.length);
    const keys = this.width === NARROW ? packed(column) : column;
    if (this.width === NARROW && keys.length > 0 && !(keys instanceof Int32Array)) this.widen();
    for (let from = 0; from < keys.length; from += RUN) {
      const to = Math.min(keys.length, from + RUN);
      if (this.width === NARROW) this.lookUpIntegers(keys as Int32Array, from, to, slots, adding);
      else this.probeWords(keys, from, to, slots, adding);
    }
    return slots;
  }

  /** Whenever the table has to grow, it chooses anew between an index and hashing. */
  private lookUpIntegers(keys: Int32Array, from: number, to: number, slots: Int32Array, adding: boolean): void {
    const { dense } = this;
    if (dense && !adding) return dense.find(keys, from, to, slots);
    const next = dense?.add(keys, from, to, slots, this.keys) ?? from;
    if (next === to) return;
    if (dense || (adding && !this.hasRoom(this.size + to - next))) {
      const held = this.keys.slice(0, this.size) as Int32Array;
      const index = DenseIndex.of(held, keys.subarray(next, to));
      if (dense || index) this.empty(NARROW);
      this.dense = index;
      if (index) return void index.add(keys, next, to, slots, this.keys);
      this.reserve(this.size + to - next);
      if (dense) this.hashAgain(held);
    }
    this.probeIntegers(keys, next, to, slots, adding);
  }

  private hashAgain(held: Int32Array): void {
    this.keys.clear();
    this.probeIntegers(held, 0, held.length, new Int32Array(held.length), true);
  }

  private probeIntegers(keys: Int32Array, from: number, to: number, slots: Int32Array, adding: boolean): void {
    const { buckets, shift } = this;
    const mask = buckets.length - 1;
    let touched = 0;
    for (let i = from; i < to; i++) touched |= buckets[(Math.imul(keys[i], GOLDEN_RATIO) >>> shift) * NARROW];
    this.touched = touched;
    for (let i = from; i < to; i++) {
      const key = keys[i];
      let at = (Math.imul(key, GOLDEN_RATIO) >>> shift) * NARROW;
      while (buckets[at] !== 0 && buckets[at + 1] !== key) at = (at + NARROW) & mask;
      if (adding && buckets[at] === 0) {
        this.keys.push(key);
        buckets[at] = this.size;
        buckets[at + 1] = key;
      }
      slots[i] = buckets[at] - 1;
    }
  }

  private probeWords(keys: Column, from: number, to: number, slots: Int32Array, adding: boolean): void {
    if (adding) this.reserve(this.size + to - from);
    const { buckets, shift } = this;
    const mask = buckets.length - 1;
    describeKeys(keys, from, to, words);
    const count = this.tryFirstBuckets(from, to, slots);
    for (let next = 0; next < count; next++) {
      const i = unsettled[next];
      const word = (i - from) * WORDS;
      const first = words[word];
      const second = words[word + 1];
      const third = words[word + 2];
      let at = (hashWords(words, word) >>> shift) * WIDE;
      for (; buckets[at] !== 0; at = (at + WIDE) & mask) {
        const alike = buckets[at + 1] === first && buckets[at + 2] === second && buckets[at + 3] === third;
        if (alike && (third !== HASHED || this.holds(buckets[at] - 1, keys[i]))) break;
      }
      if (adding && buckets[at] === 0) {
        this.keys.push(detached(keys[i]));
        buckets[at] = this.size;
        buckets[at + 1] = first;
        buckets[at + 2] = second;
        buckets[at + 3] = third;
      }
      slots[i] = buckets[at] - 1;
    }
  }

  /** Settles most keys without a branch, and says how many it has listed in `unsettled`. */
  private tryFirstBuckets(from: number, to: number, slots: Int32Array): number {
    const { buckets, shift } = this;
    let count = 0;
    for (let i = from, word = 0; i < to; i++, word += WORDS) {
      const at = (hashWords(words, word) >>> shift) * WIDE;
      const slot = (slots[i] = buckets[at] - 1);
      const third = words[word + 2];
      const differs = (buckets[at + 1] ^ words[word]) | (buckets[at + 2] ^ words[word + 1]) | (buckets[at + 3] ^ third);
      unsettled[count] = i;
      // The top bit is set if the words differ, the bucket is empty, or the words are only a hash.
      count += (differs | ((0 - differs) | 0) | slot | (HASHED - 1 - third)) >>> 31;
    }
    return count;
  }

  private holds(slot: number, key: unknown): boolean {
    // Its own comparison, so that V8 sees only strings there.
    if (typeof key === 'string') return this.keys.values[slot] === key;
    return equalKeys(this.keys.cells[slot], key);
  }

  /** Goes on with keys of any kind. Each key keeps its slot. */
  private takeOverKeys(long: LongKeyTable): void {
    this.long = undefined;
    this.empty(WIDE);
    const slots = new Int32Array(RUN);
    for (let from = 0; from < long.size; from += RUN) {
      const keys = long.keysBetween(from, Math.min(long.size, from + RUN));
      this.probeWords(keys, 0, keys.length, slots, true);
    }
  }

  private widen(): void {
    const integers = this.keys.slice(0, this.size);
    this.keys.clear();
    this.empty(WIDE);
    this.slotsOf(integers);
  }

  /** At least half of the buckets stay empty. */
  private hasRoom(size: number): boolean {
    return size * 2 * this.width <= this.buckets.length;
  }

  /** Keys move in the order of their top bits, so this reads and writes in sequence. */
  private reserve(size: number): void {
    if (this.hasRoom(size)) return;
    const { width, buckets: old } = this;
    const shift = (this.shift = Math.clz32(size * 2 - 1));
    const buckets = (this.buckets = new Int32Array(2 ** (32 - shift) * width));
    const mask = buckets.length - 1;
    for (let from = 0; from < old.length; from += width) {
      if (old[from] === 0) continue;
      const hash = width === NARROW ? Math.imul(old[from + 1], GOLDEN_RATIO) : hashWords(old, from + 1);
      let at = (hash >>> shift) * width;
      while (buckets[at] !== 0) at = (at + width) & mask;
      for (let cell = 0; cell < width; cell++) buckets[at + cell] = old[from + cell];
    }
  }
}

/** A substring is copied, since it would keep the whole chunk of input that it came from alive. */
function detached(key: unknown): unknown {
  return typeof key !== 'string' || key.length < MIN_SLICED_LENGTH ? key : [key[0], key.slice(1)].join('');
}
