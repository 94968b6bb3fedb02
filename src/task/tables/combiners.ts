// The combined value of each key so far.
import { type Column, type PairBatch } from '../../codec/batch';
import { isInt32 } from '../../codec/columns';
import { generate } from '../../core/generate';
import { inBatches } from '../loops/batch-sizer';
import { ColumnBuffer } from './column-buffer';
import { KeyTable } from './key-table';
import { ValueBuffer } from './value-buffer';

export interface Combining {
  readonly codeKey: string;
  /** Makes a combined value of a key's first one. Without it the first value stands as it is. */
  readonly create: ((value: unknown) => unknown) | undefined;
  readonly merge: (combined: unknown, value: unknown) => unknown;
  readonly mergeCombined: (a: unknown, b: unknown) => unknown;
}

type MergeLoop = (slots: Int32Array, values: Column, combined: ColumnBuffer, how: Combining) => void;

/** Generated for each of the user's functions, so that V8 inlines it, with a call for each kind of column. */
const MERGE_LOOP = `function mergeLoop(slots, values, combined, { create, merge }) {
  for (let i = 0; i < slots.length; i++) {
    const slot = slots[i], value = values[i], { integers, floats } = combined;
    if (slot === combined.length) {
      combined.push(create === undefined ? value : create(value));
    } else if (integers !== undefined) {
      const merged = merge(integers[slot], value);
      if (isInt32(merged)) integers[slot] = merged;
      else combined.set(slot, merged);
    } else if (floats !== undefined) {
      const merged = merge(floats[slot], value);
      if (typeof merged === 'number') floats[slot] = merged;
      else combined.set(slot, merged);
    } else {
      combined.values[slot] = merge(combined.values[slot], value);
    }
  }
}`;

/** In `heldRows`, says that the slot's value is in `combined`. */
const NOT_HELD = -1;

export class Combiners {
  readonly table = new KeyTable();
  /** How many records it has been given since it was last emptied. */
  records = 0;
  private readonly combined = new ColumnBuffer();
  /** First values that are still encoded. A key that comes only once is not decoded until the table is emptied. */
  private readonly held = new ValueBuffer();
  /** By slot, the row of its value in `held`. It has no entries for the slots that were added after the last held one. */
  private readonly heldRows = new ColumnBuffer();
  private readonly mergeLoop: MergeLoop;

  constructor(private readonly how: Combining) {
    this.mergeLoop = generate(`merge ${how.codeKey}`, () => MERGE_LOOP, { isInt32 });
  }

  add(batch: PairBatch): void {
    const slots = this.table.slotsOf(batch.keys);
    const mostlyNew = (this.table.size - this.combined.length) * 2 >= slots.length;
    if (batch.encoded && mostlyNew && !this.how.create) this.hold(slots, batch);
    else this.merge(slots, batch.values);
    this.records += slots.length;
  }

  bytes(): number {
    return this.table.bytes() + this.combined.bytes() + this.held.bytes() + this.heldRows.bytes();
  }

  /** The part of `bytes` that is objects and strings, which the collector must copy and mark. */
  heapBytes(): number {
    return this.table.heapBytes() + (this.combined.numbers ? 0 : this.combined.bytes());
  }

  *empty(): Generator<PairBatch> {
    const { table } = this;
    yield* inBatches(table.size, (from, to) => [table.keysBetween(from, to), this.valuesOf(from, to)]);
    for (const part of [table, this.combined, this.held, this.heldRows]) part.clear();
    this.records = 0;
  }

  private merge(slots: Int32Array, values: Column): void {
    if (this.held.length > 0) this.decodeHeld(slots);
    this.mergeLoop(slots, values, this.combined, this.how);
  }

  private hold(slots: Int32Array, batch: PairBatch): void {
    const { combined, held, heldRows } = this;
    const firstRow = held.length;
    held.add(batch);
    while (heldRows.length < combined.length) heldRows.push(NOT_HELD);
    const [repeatedSlots, repeatedRows] = [new Int32Array(slots.length), new Uint32Array(slots.length)];
    let repeats = 0;
    for (let i = 0; i < slots.length; i++) {
      if (slots[i] === combined.length) {
        combined.push(undefined);
        heldRows.push(firstRow + i);
      } else {
        repeatedSlots[repeats] = slots[i];
        repeatedRows[repeats++] = firstRow + i;
      }
    }
    if (repeats > 0) this.merge(repeatedSlots.subarray(0, repeats), held.gather(repeatedRows.subarray(0, repeats)));
  }

  /** Moves the values of these slots from `held` to `combined`. */
  private decodeHeld(slots: Int32Array): void {
    const heldRows = this.heldRows.integers as Int32Array;
    const [wanted, rows]: number[][] = [[], []];
    for (const slot of slots) {
      if (slot >= this.heldRows.length || heldRows[slot] === NOT_HELD) continue;
      wanted.push(slot);
      rows.push(heldRows[slot]);
      heldRows[slot] = NOT_HELD;
    }
    const values = this.held.gather(new Uint32Array(rows));
    for (let i = 0; i < wanted.length; i++) this.combined.set(wanted[i], values[i]);
  }

  private valuesOf(from: number, to: number): Column {
    const values = this.combined.slice(from, to);
    if (from >= this.heldRows.length) return values;
    const rows = this.heldRows.slice(from, Math.min(to, this.heldRows.length)) as Int32Array;
    const decoded = this.held.gather(new Uint32Array(rows.filter((row) => row !== NOT_HELD)));
    for (let i = 0, next = 0; i < rows.length; i++)
      if (rows[i] !== NOT_HELD) (values as unknown[])[i] = decoded[next++];
    return values;
  }
}
