// A growing column: a typed array outside the collected heap for as long as it holds only numbers.
import type { Column } from '../../codec/batch';
import { gather, isInt32, packed } from '../../codec/columns';
import { estimateItems } from '../../codec/size-estimate';

const SIZE_SAMPLES = 16;
const FIRST_CAPACITY = 8;
/** An array up to this long is reused: from 16,000 cells, V8 takes fresh pages from the system each time that one grows. */
const MAX_REUSED = 1 << 18;

export class ColumnBuffer {
  length = 0;
  /** The column is in `integers`, or else `floats`, or else `values`. It moves down that list when a value does not fit. */
  integers: Int32Array | undefined = new Int32Array(FIRST_CAPACITY);
  floats: Float64Array | undefined;
  values: unknown[] = [];

  /** The array that holds the column. It may be longer than `length`. */
  get cells(): Column {
    return this.numbers ?? this.values;
  }

  get numbers(): Int32Array | Float64Array | undefined {
    return this.integers ?? this.floats;
  }

  push(value: unknown): void {
    if (this.length === this.numbers?.length) this.reserve(this.length + 1);
    this.set(this.length, value);
    this.length++;
  }

  set(row: number, value: unknown): void {
    if (this.integers !== undefined && isInt32(value)) this.integers[row] = value;
    else if (this.numbers !== undefined && typeof value === 'number') this.toFloats()[row] = value;
    else this.toValues()[row] = value;
  }

  pushAll(added: Column): void {
    if (added.length === 0) return;
    const column = this.numbers ? packed(added) : added;
    if (this.numbers && (column instanceof Int32Array || column instanceof Float64Array)) {
      if (column instanceof Float64Array) this.toFloats();
      this.reserve(this.length + column.length);
      this.numbers.set(column, this.length);
    } else {
      const values = this.toValues();
      for (let i = 0, at = this.length; i < column.length; i++) values[at++] = column[i];
    }
    this.length += column.length;
  }

  slice(from: number, to: number): Column {
    return this.numbers?.subarray(from, to) ?? this.values.slice(from, to);
  }

  gather(rows: Uint32Array): Column {
    return gather(this.cells, rows);
  }

  bytes(): number {
    return this.numbers?.byteLength ?? estimateItems(this.values, this.length, SIZE_SAMPLES);
  }

  /** Empties the column. The slices that it has given out keep their contents. */
  clear(): void {
    this.values = this.values.length > MAX_REUSED ? [] : this.values.fill(undefined, 0, this.length);
    this.length = 0;
    this.integers = new Int32Array(FIRST_CAPACITY);
    this.floats = undefined;
  }

  /** Makes room for this many numbers in all. */
  reserve(capacity: number): void {
    const { numbers } = this;
    if (!numbers || capacity <= numbers.length) return;
    const length = Math.max(capacity, numbers.length * 2);
    if (this.integers) (this.integers = new Int32Array(length)).set(numbers);
    else (this.floats = new Float64Array(length)).set(numbers);
  }

  private toFloats(): Float64Array {
    if (this.integers) [this.floats, this.integers] = [new Float64Array(this.integers), undefined];
    return this.floats as Float64Array;
  }

  private toValues(): unknown[] {
    const { numbers } = this;
    if (numbers && this.length > 0) this.values = Array.from(numbers.subarray(0, this.length));
    this.integers = this.floats = undefined;
    return this.values;
  }
}
