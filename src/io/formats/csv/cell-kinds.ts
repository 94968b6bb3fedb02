// Classifies a cell by the types that it can be read as without loss, as a set of bit flags. A column's flags are those
// that all its cells share.
import { parseInstant } from '../instants';

/** A number, if the decimal mark is a point. */
export const POINT = 1;
/** A number, if the decimal mark is a comma. */
export const COMMA = 2;
export const BOOLEAN = 4;
export const DATE = 8;
/** The cell has no point and no comma, so it is the same number with either decimal mark. */
export const UNMARKED = 16;
export const NO_COMMA = 32;
export const EMPTY = 64;
/** The cell could also be a comma-separated list of whole numbers. 3,7 could be, but 3,07 and -3,7 could not. */
export const LIST = 128;
/**
 * The cell could be a list, and if it has several items they have three digits each. 12,345 does not qualify: its short
 * first item suggests a thousands separator.
 */
export const EVEN_LIST = 256;
/** The cell has a comma followed by exactly one digit, or by exactly two. */
export const [ONE_DECIMAL, TWO_DECIMALS] = [512, 1024];
/** The flags of a null, which fits any column. */
export const ALL = 2047;

const WHOLE = POINT | COMMA | UNMARKED | NO_COMMA | LIST | EVEN_LIST;
const [MINUS, DOT, ZERO, NINE] = [45, 46, 48, 57];
/** A double can hold any number of 15 digits, and writing a double can take up to 17. */
const [SAFE_DIGITS, DOUBLE_DIGITS] = [15, 17];

/**
 * The thousands separators besides point and comma. The spaces are the non-breaking ones that spreadsheets use. Digits
 * with an ordinary space may be a telephone number.
 */
const GROUPING = "\u00a0\u202f'’";
export const NUMERALS = {
  '.': new RegExp(`^([-+−]?)(\\d*|[1-9]\\d{0,2}([,${GROUPING}])\\d{3}(?:\\3\\d{3})*)(?:\\.(\\d*))?([eE][-+]?\\d+)?$`),
  ',': new RegExp(`^([-+−]?)(\\d*|[1-9]\\d{0,2}([.${GROUPING}])\\d{3}(?:\\3\\d{3})*)(?:,(\\d*))?([eE][-+]?\\d+)?$`),
};
export const NOT_FINITE = /^(NaN|-?Infinity)$/;

/** Returns the flags of a cell. Ordinary numbers are recognised without copying the text. */
export function kindsOf(text: string, start: number, end: number): number {
  if (start === end) return ALL;
  const first = text.charCodeAt(start) === MINUS ? start + 1 : start;
  let dot = -1;
  for (let i = first; i < end; i++) {
    const code = text.charCodeAt(i);
    if (code === DOT && dot < 0) dot = i;
    else if (code < ZERO || code > NINE) return kindsOfAny(text.slice(start, end).trim());
  }
  const digits = (dot < 0 ? end : dot) - first;
  const leadingZero = text.charCodeAt(first) === ZERO;
  if (digits === 0 || dot === end - 1 || end - first > SAFE_DIGITS) return kindsOfAny(text.slice(start, end));
  if (leadingZero && digits > 1) return 0;
  if (dot < 0) return WHOLE;
  return POINT | NO_COMMA | (end - dot === 4 && digits <= 3 && !leadingZero ? COMMA : 0);
}

function kindsOfAny(cell: string): number {
  if (cell === '') return ALL & ~EMPTY;
  if (/^(true|false)$/i.test(cell)) return BOOLEAN;
  if (cell.length > 16 && cell[4] === '-') return parseInstant(cell, true) ? DATE : 0;
  if (NOT_FINITE.test(cell)) return WHOLE;
  const readings = (isExact(NUMERALS['.'].exec(cell)) ? POINT : 0) | (isExact(NUMERALS[','].exec(cell)) ? COMMA : 0);
  return (
    readings &&
    readings | (cell.includes(',') ? commaKinds(cell) : cell.includes('.') ? NO_COMMA : WHOLE & ~(POINT | COMMA))
  );
}

function commaKinds(cell: string): number {
  if (!/^(0|[1-9]\d*)(,(0|[1-9]\d*))+$/.test(cell)) return 0;
  const [first, decimals] = [cell.indexOf(','), cell.length - cell.lastIndexOf(',') - 1];
  return (
    LIST |
    (decimals === 1 ? ONE_DECIMAL : decimals === 2 ? TWO_DECIMALS : decimals === 3 && first === 3 ? EVEN_LIST : 0)
  );
}

/** Whether the cell is a common way of writing a missing value, such as `NA`. */
export function isMissingMark(cell: string): boolean {
  return /^\s*(#?N\/?A|n\.a\.|<NA>|null|nil|none|nan|missing|\\N|-+|\.+|\?)\s*$/i.test(cell);
}

/** Whether converting the text to a number loses nothing. It would for `007`, `+4420…`, `1.` or an id of 19 digits. */
function isExact(match: RegExpExecArray | null): boolean {
  if (!match) return false;
  const [, sign, grouped, , fraction, exponent] = match as (string | undefined)[];
  const whole = (grouped ?? '').replace(/\D/g, '');
  if (fraction === '' || whole + (fraction ?? '') === '' || /^0\d/.test(whole)) return false;
  if (exponent !== undefined) {
    // Text such as 12E3 or 4e21 is probably a code, because programs don't write numbers that way.
    const value = Math.abs(Number(`${whole}.${fraction ?? 0}${exponent}`));
    return (fraction !== undefined || /[-+]/.test(exponent) || whole.length === 1) && value < Infinity;
  }
  if (fraction === undefined) return sign !== '+' && Number.isSafeInteger(Number(whole));
  return (whole + fraction.replace(/0+$/, '')).replace(/^0+/, '').length <= DOUBLE_DIGITS;
}
