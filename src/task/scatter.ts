// Deals pairs out to the slices of a block: by partition for a shuffle, or by hash for a spill.
import { type PairBatch, pairBatch } from '../codec/batch';
import { hashKey } from '../codec/key-hash';
import { estimateItems } from '../codec/size-estimate';
import type { Assign } from '../plan/partitioning';
import type { BlockWriter } from '../storage/block-writer';
import type { Block } from '../storage/blocks';
import { MAX_BATCH_RECORDS } from './batch-sizer';
import type { TaskScope } from './task-scope';

/** Records wait on the heap until a frame is worth encoding, but not so long that they outlive the young generation. */
const PENDING_BYTES_PER_SLICE = 1 << 17;
const MAX_PENDING_BYTES = 1 << 23;

export class Scatter {
  readonly writer: BlockWriter;
  private readonly keys: (unknown[] | undefined)[];
  private readonly values: unknown[][];
  private pendingBytes = 0;
  private readonly maxPendingBytes: number;

  constructor(
    private readonly scope: TaskScope,
    slices: number,
    private readonly assign: Assign,
  ) {
    this.writer = scope.createBlock(slices);
    this.keys = new Array<undefined>(slices).fill(undefined);
    this.values = new Array<unknown[]>(slices).fill([]);
    this.maxPendingBytes = Math.min(slices * PENDING_BYTES_PER_SLICE, MAX_PENDING_BYTES, scope.memory.limit / 8);
  }

  add({ keys, values }: PairBatch): void {
    const slices = this.assign(keys);
    for (let i = 0; i < slices.length; i++) {
      const slice = slices[i];
      let pending = this.keys[slice];
      if (pending === undefined) {
        pending = this.keys[slice] = [];
        this.values[slice] = [];
      }
      this.values[slice].push(values[i]);
      if (pending.push(keys[i]) === MAX_BATCH_RECORDS) this.flush(slice);
    }
    this.pendingBytes += estimateItems(keys) + estimateItems(values);
    if (this.pendingBytes > this.maxPendingBytes) this.flushAll();
  }

  finish(): Block {
    this.flushAll();
    return this.writer.finish();
  }

  private flush(slice: number): void {
    const keys = this.keys[slice];
    if (keys === undefined) return;
    this.writer.append(slice, this.scope.codec.encode(pairBatch(keys, this.values[slice])));
    this.keys[slice] = undefined;
    this.values[slice].length = 0;
  }

  private flushAll(): void {
    for (let slice = 0; slice < this.keys.length; slice++) this.flush(slice);
    this.pendingBytes = 0;
  }
}

const BUCKET_BITS = 5;
export const SPILL_BUCKETS = 1 << BUCKET_BITS;
/** After this many rounds of spilling, keys that still share a bucket all but share a hash, and won't part. */
export const MAX_SPILL_LEVEL = 4;

/** Each level of spilling divides the keys anew, unrelated to the levels before, to partitions and to table slots. */
export function spillByHash(scope: TaskScope, level: number): Scatter {
  return new Scatter(scope, SPILL_BUCKETS, (keys) => {
    const buckets = new Int32Array(keys.length);
    for (let i = 0; i < buckets.length; i++) {
      const mixed = Math.imul(hashKey(keys[i]) + Math.imul(level, 0x632be5ab), 0x85ebca6b);
      buckets[i] = Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) >>> (32 - BUCKET_BITS);
    }
    return buckets;
  });
}
