// Finds the machines that hold each split's data, where the file system can tell.
import type { FileSplit } from '../plan/splits';
import type { Stores } from '../plan/stores';
import type { Placement } from './file-system';
import { fileSystemOf } from './file-systems';
import { inParallel } from './in-parallel';

/**
 * A split prefers the hosts of one block: the block at `offsetOf` in its first file. The default is the range's
 * midpoint.
 */
export async function withHosts(
  splits: readonly FileSplit[],
  stores: Stores,
  offsetOf = ({ ranges: [{ start, end }] }: FileSplit): number => (start + end) / 2,
): Promise<FileSplit[]> {
  const asked = new Map<string, Promise<Placement[]> | undefined>();
  return inParallel(splits, async (split) => {
    const [file] = split.ranges;
    if (!file) return split;
    if (!asked.has(file.path)) asked.set(file.path, fileSystemOf(file.path, stores).placements?.(file));
    const offset = offsetOf(split);
    const block = (await asked.get(file.path))?.find(({ start, end }) => start <= offset && offset < end);
    return block ? { ...split, hosts: block.hosts } : split;
  });
}
