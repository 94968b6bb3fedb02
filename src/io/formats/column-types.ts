// Works out the columns of a table from its records, and merges what different partitions found.
import { kindOf } from '../../codec/object-kind';
import { ChertError } from '../../core/errors';
import { preview } from '../../core/preview';
import type { Columns, ValueType } from '../../plan/formats';
import { fieldOf, type Fields, inColumnOrder } from './encoder';
import { refuseHiddenState } from './hidden-state';
import type { Instant } from './instants';

export const UNKNOWN: ValueType = { kind: 'unknown' };
const PRIMITIVES: Partial<Record<string, ValueType>> = {
  string: { kind: 'string' },
  number: { kind: 'double' },
  bigint: { kind: 'int64' },
  boolean: { kind: 'boolean' },
  undefined: UNKNOWN,
};
const UINT64: ValueType = { kind: 'uint64' };
const MAX_INT64 = 2n ** 63n - 1n;
const BINARY: ValueType = { kind: 'binary' };
const MICROS: ValueType = { kind: 'timestamp', unit: 'MICROS' };
const NANOS: ValueType = { kind: 'timestamp', unit: 'NANOS' };
const NO_COLUMNS: Columns = new Map();
const MAX_DEPTH = 100;

/**
 * Widens `columns` to fit a record. Returns the same map if the record already fits. `declared` columns are never
 * changed.
 */
export function widenColumns(columns: Columns, record: Fields, declared = NO_COLUMNS, path: string[] = []): Columns {
  let widened: Map<string, ValueType> | undefined;
  for (const name of Object.keys(record)) {
    if (declared.has(name)) continue;
    const known = columns.get(name);
    if (path.push(name) > MAX_DEPTH) throw tooDeep(path);
    const type = widen(known ?? UNKNOWN, fieldOf(record, name), path);
    path.pop();
    if (type !== known) (widened ??= new Map(columns)).set(name, type);
  }
  return widened ? inColumnOrder(columns, widened) : columns;
}

/** Widens `type` to fit a value. Returns the same object if the value already fits. */
function widen(type: ValueType, value: unknown, path: string[]): ValueType {
  if (value === null) return type;
  if (typeof value === 'bigint' && value > MAX_INT64) return merge(type, UINT64, path);
  if (typeof value !== 'object') return merge(type, PRIMITIVES[typeof value] ?? unstorable(value, path), path);
  const items = (known: ValueType, values: Iterable<unknown>): ValueType => {
    if (path.push('[]') > MAX_DEPTH) throw tooDeep(path);
    for (const item of values) known = widen(known, item, path);
    path.pop();
    return known;
  };
  const kind = kindOf(value);
  if (kind === 'Date') return merge(type, ((value as Instant).nanos ?? 0) % 1000 === 0 ? MICROS : NANOS, path);
  if (isBytes(value)) return merge(type, BINARY, path);
  if (kind === 'Object') {
    refuseHiddenState(value);
    const fields = widenColumns(type.kind === 'struct' ? type.fields : NO_COLUMNS, value as Fields, NO_COLUMNS, path);
    return type.kind === 'struct' && fields === type.fields ? type : merge(type, { kind: 'struct', fields }, path);
  }
  if (kind === 'Map') {
    const map = value as Map<unknown, unknown>;
    const known = type.kind === 'map' ? type : { key: UNKNOWN, value: UNKNOWN };
    return merge(
      type,
      { kind: 'map', key: items(known.key, map.keys()), value: items(known.value, map.values()) },
      path,
    );
  }
  if (!(Symbol.iterator in value)) unstorable(value, path);
  return merge(
    type,
    { kind: 'list', element: items(type.kind === 'list' ? type.element : UNKNOWN, value as Iterable<unknown>) },
    path,
  );
}

/** Returns `first` itself if it already covers `second`. */
export function mergeColumns(first: Columns, second: Columns, path: readonly string[] = []): Columns {
  let merged: Map<string, ValueType> | undefined;
  for (const [name, other] of second) {
    const type = merge(first.get(name) ?? UNKNOWN, other, [...path, name]);
    if (type !== first.get(name)) (merged ??= new Map(first)).set(name, type);
  }
  return merged ?? first;
}

function merge(a: ValueType, b: ValueType, path: readonly string[]): ValueType {
  if (a === b || b.kind === 'unknown') return a;
  if (a.kind === 'unknown') return b;
  if (a.kind === 'timestamp' && b.kind === 'timestamp') return a.unit === 'NANOS' || b.unit === a.unit ? a : b;
  if (a.kind === 'list' && b.kind === 'list') {
    const element = merge(a.element, b.element, path);
    return element === a.element ? a : { kind: 'list', element };
  }
  if (a.kind === 'map' && b.kind === 'map') {
    const [key, value] = [merge(a.key, b.key, path), merge(a.value, b.value, path)];
    return key === a.key && value === a.value ? a : { kind: 'map', key, value };
  }
  if (a.kind === 'struct' && b.kind === 'struct') {
    const fields = mergeColumns(a.fields, b.fields, path);
    return fields === a.fields ? a : { kind: 'struct', fields };
  }
  if (a.kind === b.kind || (a.kind === 'uint64' && b.kind === 'int64')) return a;
  if (a.kind === 'int64' && b.kind === 'uint64') return b;
  const message = `Column ${path.join('.')} holds values of two types, ${a.kind} and ${b.kind}, and in Parquet it can have only one.`;
  throw new ChertError('BAD_RECORD', `${message} Convert them in a map, or name a type that takes both in { schema }.`);
}

/** Whether two files have the same columns, with the same types and in the same order. */
export function sameColumns(a: Columns, b: Columns): boolean {
  const text = (columns: Columns): string =>
    JSON.stringify([...columns], (key, value: unknown) => (key === 'fields' ? [...(value as Columns)] : value));
  return text(a) === text(b);
}

export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === 'Uint8Array';
}

function unstorable(value: unknown, path: readonly string[]): never {
  throw new ChertError(
    'BAD_RECORD',
    `Column ${path.join('.')} holds ${preview(value)}, for which Parquet has no type. Convert it in a map.`,
  );
}

function tooDeep([column]: readonly string[]): ChertError {
  return new ChertError(
    'BAD_RECORD',
    `Column ${column} holds itself, or is nested more than ${MAX_DEPTH} deep. Use saveAsObjectFile.`,
  );
}
