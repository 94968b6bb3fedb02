// Adapters that summarise a partition as one small array, such as the counts of a histogram.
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
  /**
   * Each bucket includes its lower edge, and the last bucket also includes its upper edge. Values outside the edges,
   * `NaN` and `null` are not counted.
   */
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

  /** The partition's minimum and maximum. Like `histogram`, it ignores `NaN` and `null`. */
  extremes: () => (_: PartitionPosition, records: Records) => {
    let [min, max] = [Infinity, -Infinity];
    for (const record of records) {
      if (record === null || Number.isNaN(record)) continue;
      const value = typeof record === 'number' ? record : notANumber('histogram', record);
      [min, max] = [Math.min(min, value), Math.max(max, value)];
    }
    return [[min, max]];
  },

  /**
   * Computes HyperLogLog's registers. Each holds 1 plus the longest run of leading zeros among the hashes assigned to
   * it.
   */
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

/** Estimates the number of distinct records from HyperLogLog's registers. */
export function estimateDistinct(registers: Uint8Array): number {
  const size = registers.length;
  const empty = registers.reduce((count, register) => count + Number(register === 0), 0);
  const raw =
    ((0.7213 / (1 + 1.079 / size)) * size * size) / registers.reduce((sum, register) => sum + 2 ** -register, 0);
  if (raw <= 2.5 * size && empty > 0) return Math.round(size * Math.log(size / empty));
  // Corrects for hash collisions, which become common as the count nears 2^32.
  return Math.round(raw < 2 ** 32 ? -(2 ** 32) * Math.log1p(-raw / 2 ** 32) : raw);
}
