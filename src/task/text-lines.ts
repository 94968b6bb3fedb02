// Records as lines of text.
import { type Batch, rowsOf } from '../codec/batch';

/** Each line ends with a line feed. */
export function textOf(batch: Batch): string {
  const rows = rowsOf(batch);
  const lines = new Array<string>(rows.length + 1).fill('');
  for (let i = 0; i < rows.length; i++) lines[i] = lineOf(rows[i]);
  return lines.join('\n');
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
