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
  /** The columns that the records turned out to need. Set only for a tabular format, and only if there were records. */
  readonly columns?: Columns;
  /** Set by the writers of CSV and JSON if the partition had no records. */
  readonly empty?: boolean;
  /** Set if the records needed other columns than the file was begun with. The file must then be written again. */
  readonly outgrown?: boolean;
  /** How many cells were escaped so that a spreadsheet does not run them as formulas. */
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
 * Moves new columns whose names are whole numbers to the end. JavaScript lists such keys first, whatever order they
 * were added in, but a table such as `country,2022,2023` nearly always has them last.
 */
export function inColumnOrder(known: Columns, widened: Columns): Columns {
  const isLate = (name: string): number => Number(!known.has(name) && /^(0|[1-9]\d{0,8})$/.test(name));
  return new Map([...widened].sort(([a], [b]) => isLate(a) - isLate(b)));
}

/** Reads only a record's own fields, because a column may be called `constructor`. */
export function fieldOf(record: Fields, name: string): unknown {
  return Object.hasOwn(record, name) ? record[name] : undefined;
}
