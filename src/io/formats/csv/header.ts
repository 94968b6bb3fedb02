// Tells a title, a header and a record apart in the first rows of a CSV file, and names its columns.
import { ChertError } from '../../../core/errors';
import { BOOLEAN, COMMA, DATE, isMissingMark, kindsOf, POINT } from './cell-kinds';

export const MAX_TITLE_ROWS = 20;
export const TYPED = POINT | COMMA | BOOLEAN | DATE;
const YEAR = /^\s*(19|20)\d\d\s*$/;
/** Text of these forms is a value and not a name, if the rest of its column has the same form. */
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
  /** Its bounds in the sample. */
  readonly start: number;
  readonly end: number;
}

export interface Rows {
  readonly rows: readonly Row[];
  /** The commonest number of cells. */
  readonly width: number;
}

/** A title is a row with text in its first cell alone, or rows of another width that a blank line sets off. */
export function countTitles({ rows, width }: Rows, mayBeShort: boolean): number {
  const isTitle = ({ cells }: Row): boolean => cells.slice(1).every((cell) => cell.trim() === '');
  const top = rows.slice(0, MAX_TITLE_ROWS + 1);
  const first = top.findIndex((row) => row.cells.length === width && !isTitle(row));
  const afterTitles = top.findIndex((row) => !isTitle(row));
  if (first < 0) return 0;
  const isSetOff = first > 0 && rows[first - 1].end < rows[first].start;
  // A header is wider than most rows if it ends with a delimiter, or if they are short.
  const isWider = rows[afterTitles].cells.length > width;
  if (isSetOff && !(isWider && mayBeShort) && !looksLikeData(rows[first])) return first;
  return (afterTitles === first || isWider) && !looksLikeData(rows[afterTitles]) ? afterTitles : 0;
}

/** A year is a likely name for a column, and other numbers are not. */
export function looksLikeData({ cells }: Row, kinds = POINT | COMMA | BOOLEAN): boolean {
  return cells.some((cell) => cell.trim() !== '' && isOf(kinds, cell) && !YEAR.test(cell));
}

const isOf = (kinds: number, cell: string): boolean => (kindsOf(cell, 0, cell.length) & kinds) !== 0;
const isPresent = (cell: string): boolean => cell !== '' && !isMissingMark(cell);

function valuesBelow([, ...records]: readonly Row[], column: number): string[] {
  return records.map(({ cells }) => cells[column]?.trim() ?? '').filter(isPresent);
}

/** Whether the first row has a word above a column of numbers, dates or the like, which no record would. */
export function hasProvenHeader(rows: readonly Row[]): boolean {
  const isValue = (cell: string): boolean => isOf(TYPED, cell) || FORMS.some((form) => form.test(cell));
  if (rows.length < 2 || looksLikeData(rows[0])) return false;
  return rows[0].cells.some((cell, column) => {
    const values = valuesBelow(rows, column);
    return isPresent(cell.trim()) && !isValue(cell.trim()) && values.length > 0 && values.every(isValue);
  });
}

/** Whether the first row has a date, an address or the like above others of its kind. Above numbers, a date is a name. */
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

/** Of the first of `rows`, for a user who did not say. */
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

/** A column without a name is called as in Spark, and one whose name is taken gets a number. */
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
