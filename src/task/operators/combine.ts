// Combines the values of each key, before a shuffle and after it.
import { type PairBatch, pairBatch } from '../../codec/batch';
import type { PairStream } from '../loops/pipeline';
import { drain } from '../runtime/stream';
import type { TaskScope } from '../runtime/task-scope';
import { Combiners, type Combining } from '../tables/combiners';
import { CombinePolicy } from './combine-policy';
import { MAX_SPILL_LEVEL, type PartitionedWriter, SPILL_BUCKETS, spillByHash } from './partitioned-writer';

/** Before a shuffle: passes the table on when it is full, and does not combine where that removes few records. */
export function* combinePartly(scope: TaskScope, input: PairStream, how: Combining): PairStream {
  const state = new Combiners(how);
  const policy = new CombinePolicy();
  const reservation = scope.memory.reserve();
  const { create } = how;
  for (const item of input) {
    if (item.kind === 'wait') {
      yield item;
    } else if (policy.combining) {
      state.add(item);
      policy.review(state);
      if (policy.combining && reservation.resize(state.bytes())) continue;
      yield* state.empty();
      reservation.resize(0);
    } else {
      policy.watch(item.keys);
      yield create
        ? pairBatch(
            item.keys,
            Array.from(item.values, (value) => create(value)),
          )
        : item;
    }
  }
  yield* state.empty();
  reservation.resize(0);
}

/** After a shuffle: gives each key once. A table that outgrows memory is spilled by hash, and finished bucket by bucket. */
export function* combineFully(scope: TaskScope, input: PairStream, how: Combining, level = 0): PairStream {
  const state = new Combiners({ ...how, codeKey: `${how.codeKey} final`, create: undefined, merge: how.mergeCombined });
  const reservation = scope.memory.reserve();
  let spill: PartitionedWriter | undefined;
  let textBytes = 0;
  yield* drain(input, (batch) => {
    textBytes += batch.encoded?.textBytes ?? 0;
    state.add(batch);
    const bytes = state.bytes();
    if (textBytes > Math.max(scope.memory.limit / 2, bytes * 2)) {
      releaseText(scope, state);
      textBytes = 0;
    }
    if (reservation.resize(bytes) || state.table.size === 1 || level === MAX_SPILL_LEVEL) return;
    spill ??= spillByHash(scope, level);
    for (const combined of state.empty()) spill.add(combined);
    reservation.resize(0);
    textBytes = 0;
  });
  if (!spill) yield* state.empty();
  else for (const batch of state.empty()) spill.add(batch);
  reservation.resize(0);
  if (!spill) return;

  const block = spill.finish();
  for (let bucket = 0; bucket < SPILL_BUCKETS; bucket++) {
    yield* combineFully(scope, scope.readBlock(block, bucket) as PairStream, how, level + 1);
  }
  scope.discard(block);
}

/**
 * A decoded string is a view of its frame's text, so a few values that have won their merges can keep the text of all the
 * losers alive. Encoding the table's values again gives them a text of their own.
 */
function releaseText({ codec }: TaskScope, state: Combiners): void {
  const frames = Array.from(state.empty(), (batch) => codec.encodeForShuffle(batch));
  for (const batch of codec.decode(frames)) state.add(batch as PairBatch);
}
