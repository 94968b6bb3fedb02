// Moves whole columns about. V8 compiles a loop for the kinds of array that it has seen, so each kind has its own loop.
import type { Column } from './batch';

/** Whether an Int32Array gives the value back unchanged. */
export function isInt32(value: unknown): value is number {
  return typeof value === 'number' && (value | 0) === value && (value !== 0 || 1 / value > 0);
}

/** A column of numbers as the narrowest typed array that holds them. Any other column comes back as it is. */
export function packed(column: Column): Column {
  if (column instanceof Int32Array || typeof column[0] !== 'number') return column;
  if (column instanceof Float64Array) return allIntegers(column) ? new Int32Array(column) : column;
  return asIntegers(column) ?? asFloats(column) ?? column;
}

function allIntegers(floats: Float64Array): boolean {
  for (let i = 0; i < floats.length; i++) if (!isInt32(floats[i])) return false;
  return true;
}

function asIntegers(column: Column): Int32Array | undefined {
  if (!isInt32(column[0])) return undefined;
  const integers = new Int32Array(column.length);
  for (let i = 0; i < integers.length; i++) {
    const value = column[i];
    if (!isInt32(value)) return undefined;
    integers[i] = value;
  }
  return integers;
}

function asFloats(column: Column): Float64Array | undefined {
  const floats = new Float64Array(column.length);
  for (let i = 0; i < floats.length; i++) {
    const value = column[i];
    if (typeof value !== 'number') return undefined;
    floats[i] = value;
  }
  return floats;
}

/** The cells at `rows`, in that order. The loads don't depend on each other, so their cache misses overlap. */
export function gather(column: Column, rows: Uint32Array): Column {
  if (column instanceof Int32Array) {
    const gathered = new Int32Array(rows.length);
    for (let i = 0; i < rows.length; i++) gathered[i] = column[rows[i]];
    return gathered;
  }
  if (column instanceof Float64Array) {
    const gathered = new Float64Array(rows.length);
    for (let i = 0; i < rows.length; i++) gathered[i] = column[rows[i]];
    return gathered;
  }
  const gathered = new Array<unknown>(rows.length);
  for (let i = 0; i < rows.length; i++) gathered[i] = column[rows[i]];
  return gathered;
}

/**
 * A copy of a list of numbers that V8 stores unboxed, or else `undefined`. Arrays that are made in one place share the
 * most general storage that any of them needed, and one boxed list slows every loop that meets it.
 */
export function unboxed(list: readonly unknown[]): number[] | undefined {
  let fractional = false;
  for (let i = 0; i < list.length; i++) {
    if (typeof list[i] !== 'number') return undefined;
    fractional ||= !isInt32(list[i]);
  }
  // Two literals and two calls, so that each kind has a place of its own.
  const copy: number[] = fractional ? [] : [];
  for (let i = 0; i < list.length; i++) {
    if (fractional) copy.push(list[i] as number);
    else copy.push((list[i] as number) | 0);
  }
  return copy;
}

/**
 * Brings a column's strings and objects into the processor's cache. After a sort or a join they lie all over memory, and the
 * next function would wait for each in turn, where these short loops wait for many at once. The result is only there so that
 * V8 keeps them.
 */
export function prefetch(column: Column): number {
  if (!Array.isArray(column)) return 0;
  let sum = 0;
  for (let i = 0; i < column.length; i++) sum += Number(typeof column[i] === 'string');
  if (sum === 0) return sum;
  for (let i = 0; i < column.length; i++) {
    const text: unknown = column[i];
    if (typeof text === 'string' && text.length > 0) sum |= text.charCodeAt(0) | text.charCodeAt(text.length - 1);
  }
  return sum;
}
