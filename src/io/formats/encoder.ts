// What the writers of all formats have in common.
import type { Batch } from '../../codec/batch';
import { kindOf } from '../../codec/object-kind';
import { ChertError } from '../../core/errors';
import { preview } from '../../core/preview';
import type { Columns } from '../../plan/formats';
import { refuseHiddenState } from './hidden-state';

export interface Encoder {
  write(batch: Batch): void;
  finish(): Encoded;
}

export interface Encoded {
  /** The columns that the records turned out to need. Only a table has them, and only if it has records. */
  readonly columns?: Columns;
  /** Set by the writers of CSV and JSON if the partition had no records. */
  readonly empty?: boolean;
  /** Set if the file was begun with other columns than those, and so is of no use. */
  readonly outgrown?: boolean;
  /** How many cells were guarded against being taken for formulas. */
  readonly guarded?: number;
}

export type Fields = Readonly<Record<string, unknown>>;

export function fieldsOf(record: unknown, format: string): Fields {
  if (typeof record === 'object' && record !== null && kindOf(record) === 'Object') {
    refuseHiddenState(record);
    return record as Fields;
  }
  const message = `A row of ${format} needs an object, but a record is ${preview(record)}. Map each to one, such as { word, count }.`;
  throw new ChertError('BAD_RECORD', message);
}

/**
 * Puts the new columns whose names are whole numbers last. An object lists such keys first, whatever order they were
 * given in, and a table such as `country,2022,2023` nearly always has them last.
 */
export function inColumnOrder(known: Columns, widened: Columns): Columns {
  const isLate = (name: string): number => Number(!known.has(name) && /^(0|[1-9]\d{0,8})$/.test(name));
  return new Map([...widened].sort(([a], [b]) => isLate(a) - isLate(b)));
}

/** Not what a record inherits: a column may be called `constructor`. */
export function fieldOf(record: Fields, name: string): unknown {
  return Object.hasOwn(record, name) ? record[name] : undefined;
}
