// Finds where keys fall among sorted bounds.
import type { Column } from '../codec/batch';
import { compareKeys } from '../codec/key-order';

/**
 * The base in which a prefix is encoded as a number. Each digit is a UTF-16 code unit plus 1, so that the end of a
 * string (0) sorts first. Three such digits fit exactly in a double.
 */
const PREFIX_BASE = 2 ** 17;

export function boundsBelow(bounds: readonly unknown[], key: unknown): number {
  let low = 0;
  for (let high = bounds.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (compareKeys(bounds[middle], key) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * Computes `boundsBelow` for a whole column of keys. For most strings the first three characters decide the answer, and
 * the search over those has no branch for the processor to mispredict.
 */
export class RangeFinder {
  /**
   * The encoded prefix of each bound, padded with `Infinity` to a power of two. Set only if every bound is a string.
   */
  private readonly prefixes: Float64Array | undefined;

  constructor(private readonly bounds: readonly unknown[]) {
    if (!bounds.every((bound) => typeof bound === 'string')) return;
    this.prefixes = new Float64Array(2 ** (32 - Math.clz32(bounds.length))).fill(Infinity);
    this.prefixes.set(bounds.map(encodePrefix));
  }

  ranksOf(keys: Column): Int32Array {
    const { bounds, prefixes } = this;
    const ranks = new Int32Array(keys.length);
    for (let i = 0; i < ranks.length; i++) {
      const key = keys[i];
      const rank = prefixes && typeof key === 'string' ? prefixesBelow(prefixes, encodePrefix(key)) : -1;
      ranks[i] = rank < 0 ? boundsBelow(bounds, key) : rank;
    }
    return ranks;
  }
}

function encodePrefix(text: string): number {
  let prefix = 0;
  for (let at = 0; at < 3; at++) prefix = prefix * PREFIX_BASE + (at < text.length ? text.charCodeAt(at) + 1 : 0);
  return prefix;
}

/** Counts the prefixes below `prefix`. Returns -1 if one equals it, because the whole strings must then be compared. */
function prefixesBelow(prefixes: Float64Array, prefix: number): number {
  let low = 0;
  for (let step = prefixes.length >> 1; step > 0; step >>= 1) low += step & -Number(prefixes[low + step - 1] < prefix);
  return prefixes[low] === prefix ? -1 : low;
}
