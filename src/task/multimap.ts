// All the values of each key of a table, in the order they arrived. Grouping and joining are built on it.
import type { PairBatch } from '../codec/batch';
import { estimateItems } from '../codec/size-estimate';
import { inBatches } from './batch-sizer';
import { ColumnBuffer } from './column-buffer';
import type { KeyTable } from './key-table';

/** The rows of slot `s` are `rows[starts[s]]` up to `rows[starts[s + 1]]`. */
export interface Grouping {
  readonly starts: Uint32Array;
  readonly rows: Uint32Array;
}

export class Multimap {
  /** By row. */
  readonly values = new ColumnBuffer();
  private slots = new Uint32Array(16);
  private valueBytes = 0;

  constructor(private readonly table: KeyTable) {}

  add({ keys, values }: PairBatch): void {
    const first = this.values.length;
    if (first + keys.length > this.slots.length) {
      const grown = new Uint32Array((first + keys.length) * 2);
      grown.set(this.slots);
      this.slots = grown;
    }
    for (let i = 0; i < keys.length; i++) this.slots[first + i] = this.table.slotOf(keys[i]);
    this.values.pushAll(values);
    this.valueBytes += estimateItems(values);
  }

  /** Without the table's, and with what `group` will add. */
  bytes(): number {
    return this.slots.byteLength + this.values.length * 4 + (this.values.numbers?.byteLength ?? this.valueBytes);
  }

  /** A counting sort of the rows by slot. */
  group(): Grouping {
    const { slots } = this;
    const count = this.values.length;
    const starts = new Uint32Array(this.table.size + 1);
    for (let row = 0; row < count; row++) starts[slots[row] + 1]++;
    for (let slot = 1; slot < starts.length; slot++) starts[slot] += starts[slot - 1];
    const next = starts.slice();
    const rows = new Uint32Array(count);
    for (let row = 0; row < count; row++) rows[next[slots[row]]++] = row;
    return { starts, rows };
  }

  /** Gives back the pairs as they came, to be spilled. */
  *empty(): Generator<PairBatch> {
    const { table, slots, values } = this;
    yield* inBatches(values.length, (from, to) => [
      table.keys.gather(slots.subarray(from, to)),
      values.slice(from, to),
    ]);
    values.clear();
    this.slots = new Uint32Array(16);
    this.valueBytes = 0;
  }
}
