// Finds where keys fall among sorted bounds.
import type { Column } from '../codec/batch';
import { compareKeys } from '../codec/key-order';

/** A code unit plus 1, so that the end of a string sorts first. Three of them fit in a float. */
const UNIT = 2 ** 17;

export function boundsBelow(bounds: readonly unknown[], key: unknown): number {
  let low = 0;
  for (let high = bounds.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (compareKeys(bounds[middle], key) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** `boundsBelow` for columns. Most strings are placed by their first letters, in a search that has no branch to mispredict. */
export class RangeFinder {
  /** Of each bound, and then infinities up to a power of two. Unset unless all the bounds are strings. */
  private readonly fronts: Float64Array | undefined;

  constructor(private readonly bounds: readonly unknown[]) {
    if (!bounds.every((bound) => typeof bound === 'string')) return;
    this.fronts = new Float64Array(2 ** (32 - Math.clz32(bounds.length))).fill(Infinity);
    this.fronts.set(bounds.map(frontOf));
  }

  ranksOf(keys: Column): Int32Array {
    const { bounds, fronts } = this;
    const ranks = new Int32Array(keys.length);
    for (let i = 0; i < ranks.length; i++) {
      const key = keys[i];
      const rank = fronts && typeof key === 'string' ? frontsBelow(fronts, frontOf(key)) : -1;
      ranks[i] = rank < 0 ? boundsBelow(bounds, key) : rank;
    }
    return ranks;
  }
}

function frontOf(text: string): number {
  let front = 0;
  for (let at = 0; at < 3; at++) front = front * UNIT + (at < text.length ? text.charCodeAt(at) + 1 : 0);
  return front;
}

/** -1 if one of them is equal. */
function frontsBelow(fronts: Float64Array, front: number): number {
  let low = 0;
  for (let step = fronts.length >> 1; step > 0; step >>= 1) low += step & -Number(fronts[low + step - 1] < front);
  return fronts[low] === front ? -1 : low;
}
