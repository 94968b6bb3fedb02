// Records as lines of text.
import { types } from 'node:util';
import { type Batch, rowsOf } from '../../codec/batch';
import { kindOf } from '../../codec/object-kind';
import { isPlain, refuseHiddenState } from '../../io/formats/hidden-state';
import { jsonText } from '../../io/formats/json/writer';

/** V8 gives a string of over 128 KB fresh pages of its own, which costs ten times as much as filling it. */
const PIECE_LENGTH = 1 << 15;

/** The records' lines, each with its line feed, a few at a time. */
export function* textOf(batch: Batch, format: (record: unknown) => string = lineOf): Generator<string, void> {
  const rows = rowsOf(batch);
  let text = '';
  for (let i = 0; i < rows.length; i++) {
    text = text + format(rows[i]) + '\n';
    if (text.length < PIECE_LENGTH) continue;
    yield text;
    text = '';
  }
  if (text.length > 0) yield text;
}

/** What `String` gives, except that data which it would flatten or show as `[object Object]` is written as JSON. */
export function lineOf(record: unknown): string {
  if (typeof record === 'string') return record;
  if (record instanceof Date && !Number.isNaN(record.getTime())) return record.toISOString();
  const isData = typeof record === 'object' && record !== null && (Array.isArray(record) || !hasOwnText(record));
  return isData ? JSON.stringify(record, jsonOf) : String(record);
}

function hasOwnText(record: object): boolean {
  return typeof record.toString === 'function' && record.toString !== Object.prototype.toString;
}

function jsonOf(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value))) return String(value);
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  if (!isPlain(value)) {
    const kind = kindOf(value);
    if (kind === 'Map' || kind === 'Set') return [...(value as Iterable<unknown>)];
    if (types.isBoxedPrimitive(value) || types.isTypedArray(value)) return value;
    // Such as an Error or a RegExp, which would be written as {}.
    if (kind !== 'Object') return Object.keys(value).length === 0 ? JSON.parse(jsonText(value)) : value;
  }
  refuseHiddenState(value);
  return value;
}
