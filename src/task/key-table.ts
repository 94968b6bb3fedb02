// Numbers distinct keys 0, 1, 2… in the order they first appear: open addressing on a typed array, with no limit of 2^24.
import { equalKeys } from '../codec/key-equality';
import { hashKey, hashString } from '../codec/key-hash';
import { ColumnBuffer } from './column-buffer';

const INITIAL_BITS = 3;
/** Spreads a hash over the top bits. The low bits chose the partition, so the keys of one table often share them. */
const GOLDEN_RATIO = 0x9e3779b1 | 0;
/** From this length V8 makes a substring a view of its parent. */
const MIN_SLICED_LENGTH = 13;

export class KeyTable {
  /** By slot. */
  readonly keys = new ColumnBuffer();
  /** Two integers per bucket, in one cache line: a key's hash, and its slot plus 1 (0 when empty). */
  private buckets = new Int32Array(2 << INITIAL_BITS);
  private shift = 32 - INITIAL_BITS;
  /** While all keys are 32-bit integers each is its own hash, and a probe never looks at `keys`. */
  private onlyIntegers = true;

  get size(): number {
    return this.keys.length;
  }

  /** The key's slot. A new key gets the next one. */
  slotOf(key: unknown): number {
    const hash = this.hashOf(key);
    const at = this.probe(key, hash);
    const slot = this.buckets[at + 1] - 1;
    return slot >= 0 ? slot : this.insert(key, hash, at);
  }

  /** The key's slot, or -1. */
  find(key: unknown): number {
    return this.buckets[this.probe(key, this.hashOf(key)) + 1] - 1;
  }

  bytes(): number {
    return this.buckets.byteLength + this.keys.bytes();
  }

  clear(): void {
    this.keys.clear();
    this.buckets = new Int32Array(2 << INITIAL_BITS);
    this.shift = 32 - INITIAL_BITS;
    this.onlyIntegers = true;
  }

  private hashOf(key: unknown): number {
    if (typeof key === 'number' && (key | 0) === key) return key | 0;
    this.onlyIntegers = false;
    return typeof key === 'string' ? hashString(key) : hashKey(key);
  }

  /** The position of the key's bucket, or of the empty one where it belongs. */
  private probe(key: unknown, hash: number): number {
    const { buckets } = this;
    const mask = buckets.length - 1;
    for (let at = (Math.imul(hash, GOLDEN_RATIO) >>> this.shift) << 1; ; at = (at + 2) & mask) {
      const slot = buckets[at + 1] - 1;
      if (slot < 0) return at;
      if (buckets[at] === hash && (this.onlyIntegers || this.holds(slot, key))) return at;
    }
  }

  private holds(slot: number, key: unknown): boolean {
    // Its own comparison, so that V8 sees only strings there.
    if (typeof key === 'string') return this.keys.values[slot] === key;
    return equalKeys(this.keys.cells[slot], key);
  }

  private insert(key: unknown, hash: number, at: number): number {
    const slot = this.keys.length;
    this.keys.push(typeof key === 'string' ? detached(key) : key);
    this.buckets[at] = hash;
    this.buckets[at + 1] = slot + 1;
    if (slot * 4 >= this.buckets.length) this.grow();
    return slot;
  }

  private grow(): void {
    const old = this.buckets;
    const buckets = (this.buckets = new Int32Array(old.length * 2));
    const mask = buckets.length - 1;
    const shift = --this.shift;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let at = (Math.imul(old[from], GOLDEN_RATIO) >>> shift) << 1;
      while (buckets[at + 1] !== 0) at = (at + 2) & mask;
      buckets[at] = old[from];
      buckets[at + 1] = old[from + 1];
    }
  }
}

/** A copy of a substring, which would otherwise keep the whole chunk of input that it came from alive. */
function detached(text: string): string {
  return text.length < MIN_SLICED_LENGTH ? text : [text[0], text.slice(1)].join('');
}
