// Cuts the partitions of a large sort into sections, which the shuffle keeps apart and a task sorts one after another.
//
// A section sorts in the processor's cache, and its records die young. The partition whole would spill, and be merged.
import { compareKeys } from '../codec/key-order';
import type { RangePartitioning } from './operators';
import type { KeySample } from './partitioning';
import { boundsBelow } from './range-finder';

const SECTION_BYTES = 6 * 2 ** 20;
/** With more in all, a map task's frames grow too short. */
const MAX_SECTIONS = 512;
/** What one map task gives to one section must be worth a read. */
const MIN_PIECE_BYTES = 2 ** 15;

/** `undefined` if the partitions are best left whole. `range` has its bounds, from these samples. */
export function sectionsOf(range: RangePartitioning, samples: readonly KeySample[]): RangePartitioning | undefined {
  const { partitions, ascending, bounds = [] } = range;
  const bytes = samples.reduce((sum, sample) => sum + sample.bytes, 0);
  const most = Math.min(bytes / SECTION_BYTES, MAX_SECTIONS, bytes / samples.length / MIN_PIECE_BYTES);
  const each = Math.floor(most / partitions);
  if (!(each > 1)) return undefined;
  const held = Array.from({ length: bounds.length + 1 }, (): unknown[] => []);
  for (const key of samples.flatMap(({ keys }) => keys).sort(compareKeys)) held[boundsBelow(bounds, key)].push(key);
  const finer = held.flatMap((keys, index) => {
    // A bound may repeat, which leaves a section empty. Only the last range can lack keys.
    const quantile = (section: number): unknown =>
      keys.length > 0 ? keys[Math.floor(((section + 1) * keys.length) / each)] : bounds[index - 1];
    return [...Array.from({ length: each - 1 }, (_, section) => quantile(section)), ...bounds.slice(index, index + 1)];
  });
  return { kind: 'range', partitions: partitions * each, ascending, bounds: finer };
}
