// All the values of each key of a table, in the order they arrived. Grouping and joining are built on it.
import type { PairBatch } from '../../codec/batch';
import { inBatches } from '../loops/batch-sizer';
import { ColumnBuffer } from './column-buffer';
import { type RowsByGroup, countingSort } from './counting-sort';
import type { KeyTable } from './key-table';
import { ValueBuffer } from './value-buffer';

export class Multimap {
  /** By row. */
  readonly values = new ValueBuffer();
  private readonly slots = new ColumnBuffer();

  constructor(private readonly table: KeyTable) {}

  add(batch: PairBatch): void {
    this.slots.pushAll(this.table.slotsOf(batch.keys));
    this.values.add(batch);
  }

  /** The memory that it takes, counting what `group` will allocate and not counting the key table. */
  bytes(): number {
    return this.slots.bytes() + this.values.length * 4 + this.values.bytes();
  }

  /** What `bytes` would be if every value were decoded. */
  bytesOnceDecoded(): number {
    return this.bytes() - this.values.bytes() + this.values.bytesOnceDecoded();
  }

  /** The rows of each slot. */
  group(): RowsByGroup {
    return countingSort(this.slots.slice(0, this.slots.length) as Int32Array, this.table.size);
  }

  /** Gives back the pairs as they came, to be spilled. */
  *empty(): Generator<PairBatch> {
    const { table, slots, values } = this;
    yield* inBatches(values.length, (from, to) => [
      table.keysAt(new Uint32Array(slots.slice(from, to) as Int32Array)),
      values.slice(from, to),
    ]);
    values.clear();
    slots.clear();
  }
}
