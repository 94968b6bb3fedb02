// Numbers distinct long strings, such as UUIDs and URLs, and keeps their characters in a typed array.
//
// JavaScript reads a string one character at a time. Here a column's text is copied out once, and each key is then hashed
// and compared four characters at a time. The collector has no strings to copy or mark. Only Latin-1 text fits.
import type { Column } from '../../codec/batch';
import { isLatin1 } from '../../codec/byte-writer';
import { sourceOfStrings, type StringSource } from '../../codec/column-reader';
import { ColumnBuffer } from './column-buffer';

/** Shorter keys fit in the buckets of a `KeyTable`, which is quicker still. */
const MIN_MEAN_LENGTH = 12;
/** These two keep a column's text, and the characters that a table holds, under V8's limits for one string or array. */
const MAX_COLUMN_TEXT = 1 << 26;
const MAX_STORED_WORDS = 1 << 28;
/** The keys that are looked up together, so that their cache misses overlap. */
const RUN = 256;
/** A stored key is its slot, its length, and then its characters, padded with zeros to whole words. */
const KEY_HEADER = 2;

const hashes = new Int32Array(RUN);
let scratch = Buffer.allocUnsafeSlow(1 << 16);
let view = new DataView(scratch.buffer);

/** The keys as one text, or `undefined` unless they are all Latin-1 strings, and long on average. */
function textOf(keys: Column): StringSource | undefined {
  const source = sourceOfStrings(keys) ?? joined(keys);
  const suits = source && source.text.length >= keys.length * MIN_MEAN_LENGTH && source.text.length <= MAX_COLUMN_TEXT;
  return suits && isLatin1(source.text) ? source : undefined;
}

function joined(keys: Column): StringSource | undefined {
  const offsets = new Uint32Array(keys.length + 1);
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    if (typeof key !== 'string' || (offsets[i + 1] = offsets[i] + key.length) > MAX_COLUMN_TEXT) return undefined;
  }
  return { text: Array.prototype.join.call(keys, ''), offsets };
}

/** The last, incomplete word of the key that runs from `from` to `to` in `scratch`. It is 0 if there is none. */
function tailOf(from: number, to: number): number {
  const left = (to - from) & 3;
  return view.getInt32(to - left, true) & ((1 << (left * 8)) - 1);
}

function hashOf(from: number, to: number): number {
  let hash = to - from;
  for (let at = from; at + 4 <= to; at += 4) {
    hash = Math.imul(hash ^ view.getInt32(at, true), 0x85ebca6b);
    hash ^= hash >>> 15;
  }
  return Math.imul(hash ^ tailOf(from, to), 0x9e3779b1);
}

export class LongKeyTable {
  /** Takes what the reading loops read, so that V8 keeps them. */
  touched = 0;
  /** Two words each: where the key is in `stored` (0 when the bucket is empty), and its hash. */
  private buckets = new Int32Array(4);
  /** Leaves as many of a hash's top bits as number a bucket. */
  private shift = 31;
  private stored = new Int32Array(64);
  private storedWords = 1;
  /** By slot, where its key is in `stored`. */
  private readonly positions = new ColumnBuffer();

  /** Whether a table that begins with this key should be one of these. */
  static suits(firstKey: unknown): boolean {
    return typeof firstKey === 'string' && firstKey.length >= MIN_MEAN_LENGTH;
  }

  get size(): number {
    return this.positions.length;
  }

  bytes(): number {
    return this.buckets.byteLength + this.stored.byteLength + this.positions.bytes();
  }

  /** The slot of each key, or -1 for a new one unless `adding`. Gives `undefined` if the keys don't suit this table. */
  lookUp(keys: Column, adding: boolean): Int32Array | undefined {
    const source = this.storedWords < MAX_STORED_WORDS ? textOf(keys) : undefined;
    if (!source) return undefined;
    const { text, offsets } = source;
    if (scratch.length < text.length + 4) {
      scratch = Buffer.allocUnsafeSlow(text.length * 2);
      view = new DataView(scratch.buffer);
    }
    scratch.write(text, 'latin1');
    const slots = new Int32Array(keys.length);
    for (let from = 0; from < slots.length; from += RUN) {
      const to = Math.min(slots.length, from + RUN);
      if (adding) this.reserve(to - from, offsets[to] - offsets[from]);
      this.prefetch(offsets, from, to);
      for (let i = from; i < to; i++) slots[i] = this.probe(hashes[i - from], offsets[i], offsets[i + 1], adding);
    }
    return slots;
  }

  /** The keys of these slots. They are cut from one text. */
  keysBetween(from: number, to: number): string[] {
    if (from === to) return [];
    const { stored } = this;
    const positions = this.positions.integers as Int32Array;
    const first = positions[from];
    const text = this.text(first * 4, (to < this.size ? positions[to] : this.storedWords) * 4);
    const keys = new Array<string>(to - from);
    for (let i = 0; i < keys.length; i++) {
      const start = (positions[from + i] - first + KEY_HEADER) * 4;
      keys[i] = text.substring(start, start + stored[positions[from + i] + 1]);
    }
    return keys;
  }

  keyAt(slot: number): string {
    const position = (this.positions.integers as Int32Array)[slot];
    const start = (position + KEY_HEADER) * 4;
    return this.text(start, start + this.stored[position + 1]);
  }

  private text(from: number, to: number): string {
    return Buffer.from(this.stored.buffer, from, to - from).toString('latin1');
  }

  /** Hashes a run of keys, and brings their first buckets and the keys in those into the processor's cache. */
  private prefetch(offsets: Uint32Array, from: number, to: number): void {
    const { buckets, stored, shift } = this;
    for (let i = from; i < to; i++) hashes[i - from] = hashOf(offsets[i], offsets[i + 1]);
    let touched = 0;
    for (let i = 0; i < to - from; i++) touched |= stored[buckets[(hashes[i] >>> shift) * 2]];
    this.touched = touched;
  }

  private probe(hash: number, from: number, to: number, adding: boolean): number {
    const { buckets } = this;
    let at = (hash >>> this.shift) * 2;
    for (; buckets[at] !== 0; at = (at + 2) & (buckets.length - 1)) {
      if (buckets[at + 1] === hash && this.holds(buckets[at], from, to)) return this.stored[buckets[at]];
    }
    if (!adding) return -1;
    buckets[at] = this.storedWords;
    buckets[at + 1] = hash;
    return this.store(from, to);
  }

  private holds(position: number, from: number, to: number): boolean {
    const { stored } = this;
    if (stored[position + 1] !== to - from) return false;
    let word = position + KEY_HEADER;
    for (let at = from; at + 4 <= to; at += 4) if (stored[word++] !== view.getInt32(at, true)) return false;
    return stored[word] === tailOf(from, to);
  }

  private store(from: number, to: number): number {
    const { stored, size: slot } = this;
    let word = this.storedWords;
    this.positions.push(word);
    stored[word++] = slot;
    stored[word++] = to - from;
    for (let at = from; at + 4 <= to; at += 4) stored[word++] = view.getInt32(at, true);
    stored[word++] = tailOf(from, to);
    this.storedWords = word;
    return slot;
  }

  /** Makes room for this many more keys, of this many characters in all. At least half of the buckets stay empty. */
  private reserve(keys: number, characters: number): void {
    const words = this.storedWords + keys * (KEY_HEADER + 1) + (characters >>> 2);
    if (words > this.stored.length) {
      const grown = new Int32Array(Math.max(words, this.stored.length * 2));
      grown.set(this.stored);
      this.stored = grown;
    }
    const size = this.size + keys;
    if (size * 4 <= this.buckets.length) return;
    const old = this.buckets;
    const shift = (this.shift = Math.clz32(size * 2 - 1));
    const buckets = (this.buckets = new Int32Array(2 ** (32 - shift) * 2));
    for (let from = 0; from < old.length; from += 2) {
      if (old[from] === 0) continue;
      let at = (old[from + 1] >>> shift) * 2;
      while (buckets[at] !== 0) at = (at + 2) & (buckets.length - 1);
      buckets[at] = old[from];
      buckets[at + 1] = old[from + 1];
    }
  }
}
