// Distinguishes titles, the header and records in the first rows of a CSV file, and names the file's columns.
import { ChertError } from '../../../core/errors';
import { BOOLEAN, COMMA, DATE, isMissingMark, kindsOf, POINT } from './cell-kinds';

export const MAX_TITLE_ROWS = 20;
export const TYPED = POINT | COMMA | BOOLEAN | DATE;
const YEAR = /^\s*(19|20)\d\d\s*$/;
/** A cell of one of these forms is a value rather than a column name, if the cells below it have the same form. */
const FORMS = [
  /^\d{4}[-/.]\d\d?([-/.]\d\d?([T ]\d\d?:\d\d.*)?)?$/,
  /^\d\d?[-/. ](\d\d?|\p{L}{3})[-/. ]\d\d(\d\d)?( \d\d?:\d\d.*)?$/u,
  /^\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AP]M)?$/i,
  /^[^\s@]+@[^\s@]+\.\w+$/,
  /^[a-z]+:\/\/\S+$/,
  /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i,
  /^\d{1,3}(\.\d{1,3}){3}$/,
  /^(\+\d[\d -]{5,}|0\d{2,}|\d{16,})$/,
  /^-?\p{Sc}\s?\d[\d.,]*$/u,
];

export interface Row {
  readonly cells: readonly string[];
  /** The row's start and end in the sample. */
  readonly start: number;
  readonly end: number;
}

export interface Rows {
  readonly rows: readonly Row[];
  /** The commonest number of cells. */
  readonly width: number;
}

/**
 * Counts the title rows above the header. A title is a row with text only in its first cell, or a group of rows of
 * another width followed by a blank line.
 */
export function countTitles({ rows, width }: Rows, mayBeShort: boolean): number {
  const isTitle = ({ cells }: Row): boolean => cells.slice(1).every((cell) => cell.trim() === '');
  const top = rows.slice(0, MAX_TITLE_ROWS + 1);
  const first = top.findIndex((row) => row.cells.length === width && !isTitle(row));
  const afterTitles = top.findIndex((row) => !isTitle(row));
  if (first < 0) return 0;
  const isSetOff = first > 0 && rows[first - 1].end < rows[first].start;
  // A header can be wider than most rows, if it ends with a delimiter or if they are short.
  const isWider = rows[afterTitles].cells.length > width;
  if (isSetOff && !(isWider && mayBeShort) && !looksLikeData(rows[first])) return first;
  return (afterTitles === first || isWider) && !looksLikeData(rows[afterTitles]) ? afterTitles : 0;
}

/** Whether a row has a number or a boolean in it. Years don't count, because they are common as column names. */
export function looksLikeData({ cells }: Row, kinds = POINT | COMMA | BOOLEAN): boolean {
  return cells.some((cell) => cell.trim() !== '' && isOf(kinds, cell) && !YEAR.test(cell));
}

const isOf = (kinds: number, cell: string): boolean => (kindsOf(cell, 0, cell.length) & kinds) !== 0;
const isPresent = (cell: string): boolean => cell !== '' && !isMissingMark(cell);

function valuesBelow([, ...records]: readonly Row[], column: number): string[] {
  return records.map(({ cells }) => cells[column]?.trim() ?? '').filter(isPresent);
}

/** Whether the first row has a word above a column of numbers, dates or similar values. A record would not. */
export function hasProvenHeader(rows: readonly Row[]): boolean {
  const isValue = (cell: string): boolean => isOf(TYPED, cell) || FORMS.some((form) => form.test(cell));
  if (rows.length < 2 || looksLikeData(rows[0])) return false;
  return rows[0].cells.some((cell, column) => {
    const values = valuesBelow(rows, column);
    return isPresent(cell.trim()) && !isValue(cell.trim()) && values.length > 0 && values.every(isValue);
  });
}

/**
 * Whether the first row has a date, an address or a similar value above others of the same form, and so is data. A date
 * above numbers is a column name.
 */
function continuesBelow(rows: readonly Row[]): boolean {
  const { cells } = rows[0];
  const forms = cells.filter((cell) => YEAR.test(cell)).length === 1 && rows.length > 2 ? [...FORMS, YEAR] : FORMS;
  const isContinued = (cell: string, column: number): boolean => {
    const form = forms.find((each) => each.test(cell.trim()));
    const values = form ? valuesBelow(rows, column) : [];
    return values.length > 0 && values.every((value) => form?.test(value));
  };
  return cells.some(isContinued) && !hasProvenHeader(rows);
}

/**
 * Decides whether the first of `rows` is a header, when the user has not said. Throws if it looks like data, unless
 * Spark wrote the file.
 */
export function isHeader(path: string, rows: readonly Row[], fromSpark: boolean): boolean {
  const [row] = rows;
  if (fromSpark) return !row.cells.includes('') && !looksLikeData(row, TYPED) && !continuesBelow(rows);
  if (!looksLikeData(row) && !continuesBelow(rows)) return true;
  const shown = JSON.stringify(row.cells.slice(0, 5));
  throw new ChertError(
    'BAD_INPUT',
    `${path} starts with a row that looks like data, not like names: ${shown}. Pass { header: false } if it has no header, and otherwise { header: true }.`,
  );
}

/** An unnamed column is called `_c0`, `_c1` and so on, as in Spark. A duplicate name gets a numeric suffix. */
export function namesOf(cells: readonly string[]): string[] {
  const wanted = cells.map((cell, index) => cell.trim() || `_c${index}`);
  const [taken, given] = [new Set(wanted), new Set<string>()];
  return wanted.map((name) => {
    let unique = name;
    for (let n = 2; given.has(unique) || (unique !== name && taken.has(unique)); n++) unique = `${name}_${n}`;
    given.add(unique);
    return unique;
  });
}
