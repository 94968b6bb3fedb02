// Converts cells to values. Generated code calls these functions once for each cell, with the column's index.
import type { DecimalMark } from '../../../plan/formats';
import { parseInstant } from '../instants';
import { NOT_FINITE, NUMERALS } from './cell-kinds';
import type { CsvScanner } from './scanner';

const [MINUS, ZERO, NINE] = [45, 48, 57];
const POWERS = Float64Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));

/**
 * Thrown for a cell that does not have its column's type. It has no stack trace, because a dirty file may cause
 * millions.
 */
export class WrongCellType {
  constructor(readonly column: number) {}
}

function parsed<T>(cells: CsvScanner, column: number, parse: (text: string) => T | undefined): T | null {
  const text = cells.cell(column).trim();
  const value = text === '' ? null : parse(text);
  // eslint-disable-next-line @typescript-eslint/only-throw-error
  if (value === undefined) throw new WrongCellType(column);
  return value;
}

/**
 * Rewrites a number in the form that `Number` and `BigInt` accept. Thousands separators are allowed only if the decimal
 * mark is known.
 */
function numeral(text: string, decimal: DecimalMark | undefined): string | undefined {
  const [, sign, whole, group, fraction, exponent = ''] = NUMERALS[decimal ?? '.'].exec(text) ?? [];
  if (!(whole || fraction) || (group && !decimal)) return undefined;
  return `${sign && sign !== '+' ? '-' : ''}${whole.replace(/\D/g, '')}${fraction ? `.${fraction}` : ''}${exponent}`;
}

function anyNumber(cells: CsvScanner, column: number, decimal: DecimalMark | undefined): number | null {
  return parsed(cells, column, (text) => {
    const digits = NOT_FINITE.test(text) ? text : numeral(text, decimal);
    return digits === undefined ? undefined : Number(digits);
  });
}

export const CELL_VALUES = {
  string: (cells: CsvScanner, column: number): string | null => (cells.isNull(column) ? null : cells.cell(column)),

  /**
   * Parses numbers of up to 15 digits directly. Both operands of the division are then exact, so the result is rounded
   * as `Number` would round it.
   */
  number(cells: CsvScanner, column: number, decimal: DecimalMark | undefined): number | null {
    const { text } = cells;
    const start = cells.starts[column];
    const end = cells.ends[column];
    if (start === end) return null;
    const negative = text.charCodeAt(start) === MINUS;
    const first = negative ? start + 1 : start;
    const mark = decimal === ',' ? 44 : 46;
    let value = 0;
    let markAt = -1;
    for (let i = first; i < end; i++) {
      const code = text.charCodeAt(i);
      if (code >= ZERO && code <= NINE) value = value * 10 + (code - ZERO);
      else if (code === mark && markAt < 0) markAt = i;
      else return anyNumber(cells, column, decimal);
    }
    const digits = end - first - (markAt < 0 ? 0 : 1);
    if (digits === 0) return anyNumber(cells, column, decimal);
    if (digits > 15) return mark === 46 ? Number(text.slice(start, end)) : anyNumber(cells, column, decimal);
    if (markAt >= 0) value /= POWERS[end - markAt - 1];
    return negative ? -value : value;
  },

  bigint: (cells: CsvScanner, column: number, decimal: DecimalMark | undefined): bigint | null =>
    parsed(cells, column, (text) => {
      const digits = numeral(text, decimal);
      return digits !== undefined && /^-?\d+$/.test(digits) ? BigInt(digits) : undefined;
    }),

  boolean: (cells: CsvScanner, column: number): boolean | null => parsed(cells, column, parseBoolean),

  date: (cells: CsvScanner, column: number): Date | null => parsed(cells, column, (text) => parseInstant(text, false)),
};

function parseBoolean(text: string): boolean | undefined {
  return /^(true|1)$/i.test(text) ? true : /^(false|0)$/i.test(text) ? false : undefined;
}
