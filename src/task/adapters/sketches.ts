// Adapters that sum a partition up in one array of counters.
import { hashKey } from '../../codec/key-hash';
import type { PartitionPosition } from '../../plan/operators';
import { notANumber } from '../loops/record-errors';
import type { Records } from './per-partition';

/** MurmurHash3's finalizer. A small integer is its own key hash, and HyperLogLog needs every bit to look random. */
function scramble(hash: number): number {
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

export const SKETCH_ADAPTERS = {
  /** A bucket holds its lower edge, and the last holds both. What lies outside, and `NaN` and `null`, count nowhere. */
  histogram: (edges: readonly number[]) => (_: PartitionPosition, records: Records) => {
    const counts = new Float64Array(edges.length - 1);
    for (const record of records) {
      const value = typeof record === 'number' ? record : record === null ? NaN : notANumber('histogram', record);
      if (!(value >= edges[0] && value <= edges[counts.length])) continue;
      let low = 0;
      for (let high = counts.length - 1; low < high;) {
        const middle = (low + high + 1) >>> 1;
        if (edges[middle] <= value) low = middle;
        else high = middle - 1;
      }
      counts[low]++;
    }
    return [counts];
  },

  /** The least and the greatest, leaving out what a histogram leaves out. */
  extremes: () => (_: PartitionPosition, records: Records) => {
    let [min, max] = [Infinity, -Infinity];
    for (const record of records) {
      if (record === null || Number.isNaN(record)) continue;
      const value = typeof record === 'number' ? record : notANumber('histogram', record);
      [min, max] = [Math.min(min, value), Math.max(max, value)];
    }
    return [[min, max]];
  },

  /** HyperLogLog's registers: for each, the longest run of leading zeros among the hashes that fell to it, plus 1. */
  registers: (bits: number) => (_: PartitionPosition, records: Records) => {
    const registers = new Uint8Array(2 ** bits);
    for (const record of records) {
      const hash = scramble(hashKey(record) + 0x9e3779b9);
      const register = hash >>> (32 - bits);
      registers[register] = Math.max(registers[register], Math.min(Math.clz32(hash << bits), 32 - bits) + 1);
    }
    return [registers];
  },
};

/** How many distinct records gave these registers. */
export function estimateDistinct(registers: Uint8Array): number {
  const size = registers.length;
  const empty = registers.reduce((count, register) => count + Number(register === 0), 0);
  const raw =
    ((0.7213 / (1 + 1.079 / size)) * size * size) / registers.reduce((sum, register) => sum + 2 ** -register, 0);
  if (raw <= 2.5 * size && empty > 0) return Math.round(size * Math.log(size / empty));
  // Near 2^32 distinct records, many share a hash.
  return Math.round(raw < 2 ** 32 ? -(2 ** 32) * Math.log1p(-raw / 2 ** 32) : raw);
}
