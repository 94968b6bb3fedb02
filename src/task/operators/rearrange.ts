// Operators that move records about without looking at them.
import { pairBatch, rowBatch, rowsOf } from '../../codec/batch';
import { seededRandom } from '../../core/random';
import { BatchSizer } from '../loops/batch-sizer';
import { awaited, drain, type Stream } from '../runtime/stream';
import type { TaskScope } from '../runtime/task-scope';

/** Set `waitsLate` if a later part might await something after an earlier part has given batches. */
export function* concat<P>(parts: readonly P[], open: (part: P) => Stream, waitsLate: boolean): Stream {
  // A stream that waits must do so before its first batch.
  if (waitsLate) yield* awaited(Promise.resolve());
  for (const part of parts) yield* open(part);
}

/** Each input partition starts at another key. Otherwise many small inputs would all send their records to the first. */
export function* roundRobin(input: Stream, partitions: number, partition: number): Stream {
  let next = Math.floor(seededRandom(partition)() * partitions);
  for (const item of input) {
    if (item.kind === 'wait') {
      yield item;
      continue;
    }
    const values = rowsOf(item);
    const keys = new Int32Array(values.length);
    for (let i = 0; i < keys.length; i++, next = (next + 1) % partitions) keys[i] = next;
    yield pairBatch(keys, values);
  }
}

/** The right side is computed once, into a block that is read again for each record on the left. */
export function* cartesian(scope: TaskScope, left: Stream, right: Stream): Stream {
  const writer = scope.createBlock(1);
  yield* drain(right, (batch) => writer.append(0, scope.codec.encode(batch)));
  const block = writer.finish();
  const small = block.kind === 'memory' ? [...scope.readBlock(block, 0)].map(rowsOf) : undefined;
  const sizer = new BatchSizer();
  let pairs: unknown[] = [];
  for (const item of left) {
    if (item.kind === 'wait') {
      yield item;
      continue;
    }
    for (const first of Array.from(rowsOf(item))) {
      for (const seconds of small ?? scope.readBlock(block, 0)) {
        const rows = 'kind' in seconds ? rowsOf(seconds) : seconds;
        for (let i = 0; i < rows.length; i++) pairs.push([first, rows[i]]);
        if (pairs.length < sizer.limit) continue;
        scope.host.checkAlive();
        sizer.grow(pairs);
        yield rowBatch(pairs);
        pairs = [];
      }
    }
  }
  if (pairs.length > 0) yield rowBatch(pairs);
  scope.discard(block);
}
