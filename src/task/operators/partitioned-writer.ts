// Writes each pair to one slice of a block. A shuffle has a slice for each partition, and a spill for each hash bucket.
import { type Column, type PairBatch, pairBatch } from '../../codec/batch';
import { packed } from '../../codec/columns';
import { hashKey } from '../../codec/key-hash';
import { estimateItems } from '../../codec/size-estimate';
import type { Assign } from '../../plan/partitioning';
import type { BlockWriter } from '../../storage/block-writer';
import type { Block } from '../../storage/blocks';
import { MAX_BATCH_RECORDS } from '../loops/batch-sizer';
import { ColumnBuffer } from '../tables/column-buffer';
import { countingSort } from '../tables/counting-sort';
import type { TaskScope } from '../runtime/task-scope';

/** Records wait on the heap until a frame is worth encoding, but not so long that they outlive the young generation. */
const PENDING_BYTES_PER_SLICE = 1 << 17;
const MAX_PENDING_BYTES = 1 << 23;
/** This is less than a full frame, so that a slice which gets a little more than its share still needs only one. */
const RECORDS_PER_SLICE = MAX_BATCH_RECORDS * 0.75;

export class PartitionedWriter {
  readonly writer: BlockWriter;
  private readonly keys = new ColumnBuffer();
  private readonly values = new ColumnBuffer();
  private readonly assigned = new ColumnBuffer();
  private pendingBytes = 0;
  private readonly maxPendingBytes: number;

  constructor(
    private readonly scope: TaskScope,
    private readonly slices: number,
    private readonly assign: Assign,
  ) {
    this.writer = scope.createBlock(slices);
    this.maxPendingBytes = Math.min(slices * PENDING_BYTES_PER_SLICE, MAX_PENDING_BYTES, scope.memory.limit / 8);
  }

  add(batch: PairBatch): void {
    const keys = packed(batch.keys);
    this.assigned.pushAll(this.assign(keys));
    this.keys.pushAll(keys);
    this.values.pushAll(batch.values);
    this.pendingBytes += estimateItems(keys) + estimateItems(batch.values);
    if (this.pendingBytes > this.maxPendingBytes || this.keys.length > this.slices * RECORDS_PER_SLICE) this.flush();
  }

  finish(): Block {
    this.flush();
    return this.writer.finish();
  }

  private flush(): void {
    const { keys, values, assigned, slices } = this;
    const { starts, rows } = countingSort(assigned.slice(0, assigned.length) as Int32Array, slices);
    const [keysAt, valuesAt] = [inOrder(keys, rows), inOrder(values, rows)];
    for (let slice = 0; slice < slices; slice++) {
      for (let from = starts[slice]; from < starts[slice + 1]; from += MAX_BATCH_RECORDS) {
        const to = Math.min(from + MAX_BATCH_RECORDS, starts[slice + 1]);
        this.writer.append(slice, this.scope.codec.encodeForShuffle(pairBatch(keysAt(from, to), valuesAt(from, to))));
      }
    }
    for (const column of [keys, values, assigned]) column.clear();
    this.pendingBytes = 0;
  }
}

/** Gives stretches of a column in the order of `rows`. Numbers move all at once, since making a typed array is slow. */
function inOrder(column: ColumnBuffer, rows: Uint32Array): (from: number, to: number) => Column {
  if (!column.numbers) return (from, to) => column.gather(rows.subarray(from, to));
  const numbers = column.gather(rows) as Int32Array | Float64Array;
  return (from, to) => numbers.subarray(from, to);
}

const BUCKET_BITS = 5;
export const SPILL_BUCKETS = 1 << BUCKET_BITS;
/** Keys that still share a bucket after this many rounds of spilling almost surely share a hash. More rounds won't help. */
export const MAX_SPILL_LEVEL = 4;

/** Each level mixes the hash in another way, so its buckets are unrelated to earlier levels, partitions and table slots. */
export function spillByHash(scope: TaskScope, level: number): PartitionedWriter {
  return new PartitionedWriter(scope, SPILL_BUCKETS, (keys) => {
    const buckets = new Int32Array(keys.length);
    for (let i = 0; i < buckets.length; i++) {
      const mixed = Math.imul(hashKey(keys[i]) + Math.imul(level, 0x632be5ab), 0x85ebca6b);
      buckets[i] = Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) >>> (32 - BUCKET_BITS);
    }
    return buckets;
  });
}
