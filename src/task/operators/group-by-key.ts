// Gathers all the values of each key, from one parent or from several.
import type { PairBatch } from '../../codec/batch';
import { joinLists, joinTuples } from '../../codec/shapes';
import { ChertError } from '../../core/errors';
import { preview } from '../../core/preview';
import { MIB } from '../../core/settings/values';
import { inBatches } from '../loops/batch-sizer';
import { KeyTable } from '../tables/key-table';
import { Multimap } from '../tables/multimap';
import type { PairStream } from '../loops/pipeline';
import { MAX_SPILL_LEVEL, type PartitionedWriter, SPILL_BUCKETS, spillByHash } from './partitioned-writer';
import type { TaskScope } from '../runtime/task-scope';

/** One input gives `[key, values]`; several give `[key, [values, values…]]`. */
export function* groupByKey(scope: TaskScope, inputs: readonly PairStream[], call: string, level = 0): PairStream {
  const table = new KeyTable();
  const sides = inputs.map(() => new Multimap(table));
  const reservation = scope.memory.reserve();
  const maxDecodedBytes = Math.max(scope.host.maxValueBytes, scope.memory.limit);
  let spills: PartitionedWriter[] | undefined;

  const spillOrRefuse = (bytes: number): void => {
    if (table.size > 1 && level < MAX_SPILL_LEVEL) {
      spills = sides.map((side) => {
        const spill = spillByHash(scope, level);
        for (const batch of side.empty()) spill.add(batch);
        return spill;
      });
      table.clear();
      reservation.resize(0);
    } else if (bytes > scope.host.maxValueBytes) {
      throw groupTooLarge(call, largestKey(table, sides), scope.host.maxValueBytes);
    }
  };

  for (const [side, input] of inputs.entries()) {
    for (const item of input) {
      if (item.kind === 'wait') {
        yield item;
      } else if (spills) {
        spills[side].add(item);
      } else {
        sides[side].add(item);
        const held = sides.reduce((sum, each) => sum + each.bytes(), table.bytes());
        const decoded = sides.reduce((sum, each) => sum + each.bytesOnceDecoded(), table.bytes());
        // One key may have all the values, and a group is decoded whole.
        if (decoded > maxDecodedBytes || !reservation.resize(held)) spillOrRefuse(decoded);
      }
    }
  }
  if (!spills) {
    yield* groups(table, sides);
    reservation.resize(0);
    return;
  }
  const blocks = spills.map((spill) => spill.finish());
  for (let bucket = 0; bucket < SPILL_BUCKETS; bucket++) {
    const parts = blocks.map((block) => scope.readBlock(block, bucket) as PairStream);
    yield* groupByKey(scope, parts, call, level + 1);
  }
  for (const block of blocks) scope.discard(block);
}

function groups(table: KeyTable, sides: readonly Multimap[]): Iterable<PairBatch> {
  const groupings = sides.map((side) => side.group());
  return inBatches(table.size, (from, to) => {
    const lists = groupings.map(({ starts, rows }, side) =>
      joinLists(sides[side].values.gather(rows.subarray(starts[from], starts[to])), starts.subarray(from, to + 1)),
    );
    return [table.keysBetween(from, to), lists.length === 1 ? lists[0] : joinTuples(lists, to - from)];
  });
}

function largestKey(table: KeyTable, sides: readonly Multimap[]): unknown {
  const groupings = sides.map((side) => side.group());
  const size = (slot: number): number =>
    groupings.reduce((sum, { starts }) => sum + starts[slot + 1] - starts[slot], 0);
  let largest = 0;
  for (let slot = 1; slot < table.size; slot++) if (size(slot) > size(largest)) largest = slot;
  return table.keysBetween(largest, largest + 1)[0];
}

function groupTooLarge(call: string, key: unknown, limit: number): ChertError {
  return new ChertError(
    'LIMIT_EXCEEDED',
    `${call}: the values of the key ${preview(key)} take more than ${Math.round(limit / MIB)} MB, and a group must fit in memory. ` +
      'Use reduceByKey, which holds no group, or raise chert.executor.memory.',
  );
}
