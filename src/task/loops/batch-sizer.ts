// Chooses how many records go in the next batch.
import { type Column, type PairBatch, pairBatch } from '../../codec/batch';
import { estimateItems } from '../../codec/size-estimate';

export const MAX_BATCH_RECORDS = 2048;
const MAX_BATCH_BYTES = 1 << 20;

/** Starts at one record, so that `take` computes little more than it needs, and doubles while the records are small. */
export class BatchSizer {
  constructor(public limit = 1) {}

  /** Notes the columns of a full batch. */
  grow(first: Column, second: Column = []): number {
    const bytes = estimateItems(first) + estimateItems(second);
    const fitting = Math.ceil((MAX_BATCH_BYTES * first.length) / bytes);
    this.limit = Math.min(this.limit * 2, fitting, MAX_BATCH_RECORDS);
    return this.limit;
  }
}

/** Cuts `count` pairs into batches of a sound size. `columns` gives the keys and values from one index up to another. */
export function* inBatches(
  count: number,
  columns: (from: number, to: number) => [Column, Column],
): Generator<PairBatch> {
  const sizer = new BatchSizer();
  for (let from = 0; from < count;) {
    const to = Math.min(count, from + sizer.limit);
    const [keys, values] = columns(from, to);
    sizer.grow(keys, values);
    yield pairBatch(keys, values);
    from = to;
  }
}
