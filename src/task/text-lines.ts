// Records as lines of text.
import { type Batch, rowsOf } from '../codec/batch';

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
  return value instanceof Map || value instanceof Set ? [...(value as Iterable<unknown>)] : value;
}
