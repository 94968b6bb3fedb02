// Cuts each partition of a large sort into smaller key ranges, called sections. The shuffle keeps the sections apart,
// and a reduce task sorts them one after another.
//
// A section is small enough to sort in the processor's cache, and its records are freed while they are still cheap to
// collect. Sorting the whole partition at once would need a spill and a merge.
import { compareKeys } from '../codec/key-order';
import type { RangePartitioning } from './operators';
import type { KeySample } from './partitioning';
import { boundsBelow } from './range-finder';

const SECTION_BYTES = 6 * 2 ** 20;
/** The limit for the whole shuffle. With more sections, the frames that a map task writes become too short. */
const MAX_SECTIONS = 512;
/**
 * The least that one map task should write to one section, on average. Smaller pieces are not worth a separate read.
 */
const MIN_PIECE_BYTES = 2 ** 15;

/**
 * Returns the finer partitioning, or `undefined` if the partitions are best left whole. The bounds of `range` must
 * already have been chosen from the same `samples`.
 */
export function sectionsOf(range: RangePartitioning, samples: readonly KeySample[]): RangePartitioning | undefined {
  const { partitions, ascending, bounds = [] } = range;
  const bytes = samples.reduce((sum, sample) => sum + sample.bytes, 0);
  const maxSections = Math.min(bytes / SECTION_BYTES, MAX_SECTIONS, bytes / samples.length / MIN_PIECE_BYTES);
  const perPartition = Math.floor(maxSections / partitions);
  if (!(perPartition > 1)) return undefined;
  const keysByPartition = Array.from({ length: bounds.length + 1 }, (): unknown[] => []);
  for (const key of samples.flatMap(({ keys }) => keys).sort(compareKeys))
    keysByPartition[boundsBelow(bounds, key)].push(key);
  const finer = keysByPartition.flatMap((keys, index) => {
    // A bound may repeat, which leaves a section empty. Only the last range can have no sampled keys.
    const quantile = (section: number): unknown =>
      keys.length > 0 ? keys[Math.floor(((section + 1) * keys.length) / perPartition)] : bounds[index - 1];
    return [
      ...Array.from({ length: perPartition - 1 }, (_, section) => quantile(section)),
      ...bounds.slice(index, index + 1),
    ];
  });
  return { kind: 'range', partitions: partitions * perPartition, ascending, bounds: finer };
}
