// A growing column: a typed array outside the collected heap for as long as it holds only numbers.
import type { Column } from '../codec/batch';
import { estimateItems } from '../codec/size-estimate';

const SIZE_SAMPLES = 16;

export class ColumnBuffer {
  length = 0;
  /** Holds the column until the first value that is not a number; from then on `values` does. */
  numbers: Float64Array | undefined = new Float64Array(8);
  values: unknown[] = [];

  /** May be longer than `length`. */
  get cells(): Column {
    return this.numbers ?? this.values;
  }

  push(value: unknown): void {
    if (this.numbers === undefined || typeof value !== 'number') {
      this.widen().push(value);
    } else {
      if (this.length === this.numbers.length) {
        const grown = new Float64Array(this.length * 2);
        grown.set(this.numbers);
        this.numbers = grown;
      }
      this.numbers[this.length] = value;
    }
    this.length++;
  }

  pushAll(column: Column): void {
    for (let i = 0; i < column.length; i++) this.push(column[i]);
  }

  /** Moves to a plain array, which takes any value. */
  widen(): unknown[] {
    if (this.numbers !== undefined) this.values = Array.from(this.numbers.subarray(0, this.length));
    this.numbers = undefined;
    return this.values;
  }

  slice(from: number, to: number): Column {
    return this.numbers?.subarray(from, to) ?? this.values.slice(from, to);
  }

  /** The cells at `indexes`, in that order. */
  gather(indexes: Uint32Array): Column {
    const { numbers, values } = this;
    if (numbers !== undefined) {
      const gathered = new Float64Array(indexes.length);
      for (let i = 0; i < indexes.length; i++) gathered[i] = numbers[indexes[i]];
      return gathered;
    }
    const gathered = new Array<unknown>(indexes.length);
    for (let i = 0; i < indexes.length; i++) gathered[i] = values[indexes[i]];
    return gathered;
  }

  bytes(): number {
    return this.numbers?.byteLength ?? estimateItems(this.values, this.length, SIZE_SAMPLES);
  }

  /** Slices handed out earlier stay whole. */
  clear(): void {
    this.length = 0;
    this.numbers = new Float64Array(8);
    this.values = [];
  }
}
