// Collects evidence about one column's type from its cells in one file range.
import { ALL, COMMA, isMissingMark, kindsOf, NO_COMMA, POINT, UNMARKED } from './cell-kinds';
import type { CsvScanner } from './scanner';

/**
 * One non-numeric cell (a word) makes a column text. The survey goes on up to this many, to tell whether the column is
 * mostly numbers.
 */
const MAX_WORDS = 50;

export interface ColumnSurvey {
  /** The flags that all the cells share. See cell-kinds.ts. */
  kinds: number;
  /** A cell whose value depends on whether the decimal mark is a comma or a point. */
  ambiguous: string | undefined;
  /** The first cell that has a comma and may be a number. */
  withComma: string | undefined;
  /** How many of the surveyed cells were numbers and how many were words, and the first word. */
  numbers: number;
  words: number;
  firstWord: string | undefined;
  /**
   * The first missing-value mark, such as `NA`. These don't count as words, because a numeric column may consist mostly
   * of them.
   */
  missingMark: string | undefined;
}

/** Without `inferType`, the column is text from the start and its cells are not examined. */
export function startSurvey(inferType: boolean): ColumnSurvey {
  const [kinds, words] = inferType ? [ALL, 0] : [0, MAX_WORDS];
  return {
    kinds,
    ambiguous: undefined,
    withComma: undefined,
    numbers: 0,
    words,
    firstWord: undefined,
    missingMark: undefined,
  };
}

export function surveyRecord(cells: CsvScanner, columns: readonly ColumnSurvey[]): void {
  const { text, starts, ends } = cells;
  for (let i = 0; i < columns.length; i++) {
    const column = columns[i];
    if (column.kinds === 0 && isSettled(column, cells, i)) continue;
    const kinds = kindsOf(text, starts[i], ends[i]);
    if (kinds === ALL) continue;
    if (kinds & (POINT | COMMA)) column.numbers++;
    else noteWord(column, kinds, cells, i);
    if ((column.kinds & kinds) === column.kinds) continue;
    column.kinds &= kinds;
    if (column.kinds & (POINT | COMMA) && !(kinds & NO_COMMA)) column.withComma ??= cells.cell(i);
    if ((column.kinds & (POINT | COMMA | UNMARKED)) === (POINT | COMMA)) column.ambiguous ??= cells.cell(i);
  }
}

/** For a column that is known to be text: whether this cell can be skipped, because it adds no evidence. */
function isSettled({ words, missingMark }: ColumnSurvey, { text, starts, ends }: CsvScanner, index: number): boolean {
  if (words >= MAX_WORDS) return true;
  return missingMark?.length === ends[index] - starts[index] && text.startsWith(missingMark, starts[index]);
}

function noteWord(column: ColumnSurvey, kinds: number, cells: CsvScanner, index: number): void {
  if (kinds === 0 && isMissingMark(cells.cell(index))) column.missingMark ??= cells.cell(index);
  else if (column.words++ === 0) column.firstWord = cells.cell(index).slice(0, 100);
}
