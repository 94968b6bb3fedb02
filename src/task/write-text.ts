// Writes one partition as lines of text.
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { rowBatch, rowsOf } from '../codec/batch';
import { ChertError, messageOf } from '../core/errors';
import { drain, type Stream } from './stream';
import type { TaskScope } from './task-scope';

/** Gives the name of the file, which is this attempt's own: the driver picks one attempt per partition. */
export function* writeText(scope: TaskScope, input: Stream, folder: string): Stream {
  const name = `task-${scope.identity.task}`;
  const guarded = <T>(write: () => T): T => {
    try {
      return write();
    } catch (error) {
      throw new ChertError('STORAGE_FAILED', `Can't write to ${folder}: ${messageOf(error)}`, { cause: error });
    }
  };
  const file = guarded(() => openSync(join(folder, name), 'wx'));
  try {
    yield* drain(input, (batch) => {
      const rows = rowsOf(batch);
      const lines = new Array<string>(rows.length + 1).fill('');
      for (let i = 0; i < rows.length; i++) lines[i] = lineOf(rows[i]);
      guarded(() => writeFileSync(file, lines.join('\n')));
    });
  } finally {
    closeSync(file);
  }
  yield rowBatch([name]);
}

/** What `String` gives, except that data which it would flatten or show as `[object Object]` is written as JSON. */
function lineOf(record: unknown): string {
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
