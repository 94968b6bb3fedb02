// Adapters that draw records at random. A partition's draws depend only on the seed and on its index.
import { ChertError } from '../../core/errors';
import { preview } from '../../core/preview';
import { seededRandom } from '../../core/random';
import type { PartitionPosition } from '../../plan/operators';
import { KeyTable } from '../tables/key-table';
import type { Records } from './per-partition';
import { keyOf } from './per-record';

type Sampler = (position: PartitionPosition, records: Records) => Iterable<unknown>;

/**
 * How many times to draw one record. With replacement, the count is Poisson-distributed with mean `fraction`: it counts
 * the exponentially spaced arrivals within that interval.
 */
function timesDrawn(random: () => number, withReplacement: boolean, fraction: number): number {
  if (!withReplacement) return random() < fraction ? 1 : 0;
  let times = 0;
  for (let left = fraction; (left += Math.log(1 - random())) > 0;) times++;
  return times;
}

function sampler(withReplacement: boolean, seed: number, fractionFor: (record: unknown) => number): Sampler {
  return function* ({ index }, records) {
    const random = seededRandom(seed, index);
    for (const record of records) {
      for (let times = timesDrawn(random, withReplacement, fractionFor(record)); times > 0; times--) yield record;
    }
  };
}

export const SAMPLING_ADAPTERS = {
  sample: (withReplacement: boolean, fraction: number, seed: number) => sampler(withReplacement, seed, () => fraction),

  sampleByKey(withReplacement: boolean, fractions: readonly (readonly [unknown, number])[], seed: number): Sampler {
    const table = new KeyTable();
    const bySlot: number[] = [];
    for (const [key, fraction] of fractions) bySlot[table.slotsOf([key])[0]] = fraction;
    return sampler(withReplacement, seed, (record) => {
      const slot = table.find([keyOf('sampleByKey', record)])[0];
      if (slot >= 0) return bySlot[slot];
      throw new ChertError(
        'BAD_RECORD',
        `sampleByKey has no fraction for the key of ${preview(record)}. Give one for every key.`,
      );
    });
  },

  /**
   * Keeps the records whose random draw is in `[low, high)`. Two samples with the same seed and disjoint ranges share
   * no record.
   */
  drawBetween: (low: number, high: number, seed: number): Sampler =>
    function* ({ index }, records) {
      const random = seededRandom(seed, index);
      for (const record of records) {
        const draw = random();
        if (draw >= low && draw < high) yield record;
      }
    },

  randomKeys: (seed: number): Sampler =>
    function* ({ index }, records) {
      const random = seededRandom(seed, index);
      for (const record of records) yield [random() + random() / 2 ** 32, record];
    },

  /**
   * Yields `[position, record]` for each wanted position. Positions count through the whole RDD, and `starts` holds the
   * position of each partition's first record.
   */
  pick: (starts: readonly number[], wanted: ReadonlySet<number>): Sampler =>
    function* ({ index }, records) {
      let position = starts[index];
      for (const record of records) if (wanted.has(position++)) yield [position - 1, record];
    },
};
