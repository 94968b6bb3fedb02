// Numbers distinct integers or strings in the order they first appear, by open addressing on a typed array.
import { hashString } from '../../src/codec/key-hash';

export class Table {
  readonly keys: (number | string)[] = [];
  /** A key's hash, and its slot plus 1. An integer is its own hash. */
  private buckets = new Int32Array(2 << 10);
  private shift = 22;

  slotOf(key: number | string): number {
    const { buckets } = this;
    const hash = typeof key === 'number' ? key : hashString(key);
    let at = this.homeOf(hash);
    for (; buckets[at + 1] !== 0; at = (at + 2) & (buckets.length - 1))
      if (buckets[at] === hash && (typeof key === 'number' || this.keys[buckets[at + 1] - 1] === key))
        return buckets[at + 1] - 1;
    buckets[at] = hash;
    buckets[at + 1] = this.keys.push(key);
    if (this.keys.length * 4 > buckets.length) this.grow();
    return this.keys.length - 1;
  }

  private homeOf(hash: number): number {
    return (Math.imul(hash, 0x9e3779b1) >>> this.shift) << 1;
  }

  private grow(): void {
    const old = this.buckets;
    const buckets = (this.buckets = new Int32Array(old.length * 2));
    this.shift--;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let at = this.homeOf(old[from]);
      while (buckets[at + 1] !== 0) at = (at + 2) & (buckets.length - 1);
      buckets[at] = old[from];
      buckets[at + 1] = old[from + 1];
    }
  }
}
