// Finds the shape that a column's values share and stores them by it. If they share none, it stores them as rows.
import type { Column } from './batch';
import type { ByteWriter } from './byte-writer';
import { classFacts } from './class-facts';
import { type ClassTable, prototypeOf } from './class-table';
import { packed } from './columns';
import { unlistedKeys } from './instance-keys';
import { hasNoHiddenState } from './object-shapes';
import { RowWriter } from './row-writer';
import { splitObjects, splitTuples } from './shapes';
import { ColumnTag } from './tags';
import { isPlainArray, ValueWriter } from './value-writer';

const MAX_TUPLE_WIDTH = 12;
const MAX_OBJECT_WIDTH = 256;
/** Bounds how far a cyclic record is unrolled before the cycle is noticed. */
const MAX_NESTING = 5;
const MAX_FLATTENED = 1 << 22;
/** Fewer records than this don't pay for generating code. */
const MIN_SHAPED = 4;
/** Well under V8's longest string. */
const MAX_JOINED_TEXT = 1 << 27;

export class ColumnWriter {
  private sawCycle = false;

  constructor(
    private readonly out: ByteWriter,
    private readonly classes: ClassTable,
  ) {}

  /** With `asRows`, objects are stored as rows even if they share a shape. */
  write(column: Column, asRows = false): void {
    const start = this.out.length;
    this.sawCycle = false;
    if (!(asRows && holdsObjects(column) && this.rows(column))) this.column(column, 0);
    if (!this.sawCycle) return;
    // A cycle that was cut into columns would come back unrolled.
    this.out.length = start;
    this.values(column);
  }

  private column(column: Column, depth: number): void {
    const start = this.out.length;
    if (column.length > 0 && this.shaped(column, depth)) return;
    this.out.length = start;
    if (!this.nullable(column, depth) && !this.rows(column)) this.values(column);
  }

  /** Writes nothing if most of the values need the general encoding. */
  private rows(column: Column): boolean {
    if (column.length < MIN_SHAPED) return false;
    this.out.byte(ColumnTag.Rows);
    const general = new RowWriter(this.out, this.classes).write(column);
    if (general) this.values(general);
    else this.out.length--;
    return general !== undefined;
  }

  /** Tries the shape of the first value. Each of these gives up, with `false`, at the first value that doesn't fit. */
  private shaped(column: Column, depth: number): boolean {
    const first = column[0];
    if (typeof first === 'number') return this.numbers(packed(column));
    if (typeof first === 'string') return this.strings(column);
    if (typeof first === 'boolean') return this.booleans(column);
    if (typeof first === 'bigint') return this.bigints(column);
    if (typeof first !== 'object' || first === null || depth >= MAX_NESTING) return false;
    if (isPlainArray(first)) return this.tuples(column, first.length, depth) || this.lists(column, depth);
    return prototypeOf(first) === Date.prototype ? this.dates(column) : this.objects(column, first, depth);
  }

  private values(column: Column): void {
    this.out.byte(ColumnTag.Values);
    const writer = new ValueWriter(this.out, this.classes);
    for (let i = 0; i < column.length; i++) writer.record(column[i]);
    this.sawCycle ||= writer.sawCycle;
  }

  private numbers(column: Column): boolean {
    if (column instanceof Int32Array) {
      this.out.byte(ColumnTag.Int32);
      this.out.array(Int32Array, column.length).set(column);
      return true;
    }
    if (!(column instanceof Float64Array)) return false;
    this.out.byte(ColumnTag.Float64);
    const cells = this.out.array(Float64Array, column.length);
    for (let i = 0; i < cells.length; i++) cells[i] = Number.isNaN(column[i]) ? NaN : column[i];
    return true;
  }

  private booleans(column: Column): boolean {
    this.out.byte(ColumnTag.Boolean);
    const cells = this.out.array(Uint8Array, column.length);
    for (let i = 0; i < cells.length; i++) {
      if (typeof column[i] !== 'boolean') return false;
      cells[i] = column[i] ? 1 : 0;
    }
    return true;
  }

  private bigints(column: Column): boolean {
    this.out.byte(ColumnTag.BigInt64);
    const cells = this.out.array(BigInt64Array, column.length);
    for (let i = 0; i < cells.length; i++) {
      const value = column[i];
      if (typeof value !== 'bigint' || BigInt.asIntN(64, value) !== value) return false;
      cells[i] = value;
    }
    return true;
  }

  private dates(column: Column): boolean {
    this.out.byte(ColumnTag.Date);
    const cells = this.out.array(Float64Array, column.length);
    for (let i = 0; i < cells.length; i++) {
      const value = column[i];
      if (!(value instanceof Date) || prototypeOf(value) !== Date.prototype) return false;
      for (const _ in value) return false; // It has fields too, as a timestamp with nanoseconds does.
      cells[i] = value.getTime();
    }
    return true;
  }

  /** Lengths, then all the text as one string: one copy per column in each direction. */
  private strings(column: Column): boolean {
    const lengths = new Array<number>(column.length);
    let total = 0;
    for (let i = 0; i < lengths.length; i++) {
      const value = column[i];
      if (typeof value !== 'string') return false;
      total += lengths[i] = value.length;
    }
    if (total > MAX_JOINED_TEXT) return false;
    this.out.byte(ColumnTag.String);
    for (let i = 0; i < lengths.length; i++) this.out.varint(lengths[i]);
    this.out.string((column as string[]).join(''));
    return true;
  }

  private tuples(column: Column, width: number, depth: number): boolean {
    if (width === 0 || width > MAX_TUPLE_WIDTH || column.length < MIN_SHAPED) return false;
    const parts = splitTuples(column, width);
    if (!parts) return false;
    this.out.byte(ColumnTag.Tuple);
    this.out.varint(width);
    for (const part of parts) this.column(part, depth + 1);
    return true;
  }

  private lists(column: Column, depth: number): boolean {
    this.out.byte(ColumnTag.List);
    const items: unknown[] = [];
    for (let i = 0; i < column.length; i++) {
      const list = column[i];
      if (!isPlainArray(list) || items.length + list.length > MAX_FLATTENED) return false;
      this.out.varint(list.length);
      for (let j = 0; j < list.length; j++) {
        if (list[j] === undefined && !(j in list)) return false;
        items.push(list[j]);
      }
    }
    this.column(items, depth + 1);
    return true;
  }

  private objects(column: Column, first: object, depth: number): boolean {
    const prototype = prototypeOf(first);
    if (prototype === null || column.length < MIN_SHAPED) return false;
    const plain = prototype === Object.prototype;
    if (!plain && !hasNoHiddenState(first)) return false;
    const keys = Object.keys(first);
    // Assigning to a name that the prototype has could run a setter.
    if (keys.length === 0 || keys.length > MAX_OBJECT_WIDTH || keys.some((key) => key in prototype)) return false;
    const parts = splitObjects(column, keys, prototype);
    if (!parts || hasUnlisted(column, keys.length)) return false;
    if (!plain && needsItsHolder(column, parts, prototype)) return false;
    this.out.byte(ColumnTag.Object);
    this.out.string(plain ? '' : this.classes.keyOf(prototype));
    this.out.varint(keys.length);
    for (const key of keys) this.out.string(key);
    for (const part of parts) this.column(part, depth + 1);
    return true;
  }

  /** Sets `null` and `undefined` aside, so that the rest can still have a shape. */
  private nullable(column: Column, depth: number): boolean {
    const present = Array.prototype.filter.call(column, (value) => value !== null && value !== undefined);
    if (present.length === column.length) return false;
    this.out.byte(ColumnTag.Nullable);
    const marks = this.out.array(Uint8Array, column.length);
    for (let i = 0; i < marks.length; i++) marks[i] = column[i] === null ? 1 : column[i] === undefined ? 2 : 0;
    this.column(present, depth);
    return true;
  }
}

/** Judges by the first value that is not null. Lists of numbers are left out, since columns store them far better. */
function holdsObjects(column: Column): boolean {
  if (!Array.isArray(column)) return false;
  const first: unknown = column.find((value) => value !== null && value !== undefined);
  if (Array.isArray(first)) return first.some((item) => typeof item !== 'number');
  return typeof first === 'object' && !(first instanceof Date);
}

function hasUnlisted(objects: Column, listed: number): boolean {
  for (let i = 0; i < objects.length; i++) if (unlistedKeys(objects[i] as object, listed).length > 0) return true;
  return false;
}

/** A symbol, and whatever else is in a library's instance, can be stored only with the instance that holds it. */
function needsItsHolder(instances: Column, fields: readonly unknown[][], prototype: object): boolean {
  if (!classFacts.isFromLibrary(prototype)) return fields.some((field) => typeof field[0] === 'symbol');
  const isSimple = (value: unknown): boolean =>
    typeof value === 'object'
      ? value === null || value instanceof Date
      : !['function', 'symbol'].includes(typeof value);
  const isShared = (instance: object): boolean => classFacts.isSharedByLibrary(instance, null);
  return !fields.every((field) => field.every(isSimple)) || (instances as object[]).some(isShared);
}
