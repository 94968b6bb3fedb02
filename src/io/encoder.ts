// What the writers of all formats have in common.
import type { Batch } from '../codec/batch';
import { kindOf } from '../codec/object-kind';
import { ChertError } from '../core/errors';
import { preview } from '../core/preview';
import type { Columns } from '../plan/formats';

export interface Encoder {
  write(batch: Batch): void;
  finish(): Encoded;
}

export interface Encoded {
  /** The columns that the records turned out to need. Only a table has them, and only if it has records. */
  readonly columns?: Columns;
  /** Set if the file was begun with other columns than those, and so is of no use. */
  readonly outgrown?: boolean;
  /** How many cells were guarded against being taken for formulas. */
  readonly guarded?: number;
}

export type Fields = Readonly<Record<string, unknown>>;

export function fieldsOf(record: unknown, format: string): Fields {
  if (typeof record === 'object' && record !== null && kindOf(record) === 'Object') return record as Fields;
  const message = `A row of ${format} needs an object, but a record is ${preview(record)}. Map each to one, such as { word, count }.`;
  throw new ChertError('BAD_RECORD', message);
}

/** Not what a record inherits: a column may be called `constructor`. */
export function fieldOf(record: Fields, name: string): unknown {
  return Object.hasOwn(record, name) ? record[name] : undefined;
}
