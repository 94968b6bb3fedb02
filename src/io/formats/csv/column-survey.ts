// Gathers what the cells of one column, in one range, say of its type.
import { ALL, COMMA, isMissingMark, kindsOf, NO_COMMA, POINT, UNMARKED } from './cell-kinds';
import type { CsvScanner } from './scanner';

/** A column is known to be text at its first word. It is followed for a few more, to tell whether numbers outweigh them. */
const MAX_WORDS = 50;

export interface ColumnSurvey {
  /** The ways in which all its cells can be read. */
  kinds: number;
  /** A cell that is another number with a decimal comma than with a point. */
  ambiguous: string | undefined;
  /** The first cell that has a comma and may be a number. */
  withComma: string | undefined;
  /** How many cells were numbers and how many words, for as long as it was followed, and the first word. */
  numbers: number;
  words: number;
  firstWord: string | undefined;
  /** The first cell such as `NA`. Those are not counted as words, as numbers may be few among them. */
  missingMark: string | undefined;
}

/** Without `inferType` it is text from the start, and its cells are not looked at. */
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

/** Of a column that is text: whether this cell has nothing more to tell. */
function isSettled({ words, missingMark }: ColumnSurvey, { text, starts, ends }: CsvScanner, index: number): boolean {
  if (words >= MAX_WORDS) return true;
  return missingMark?.length === ends[index] - starts[index] && text.startsWith(missingMark, starts[index]);
}

function noteWord(column: ColumnSurvey, kinds: number, cells: CsvScanner, index: number): void {
  if (kinds === 0 && isMissingMark(cells.cell(index))) column.missingMark ??= cells.cell(index);
  else if (column.words++ === 0) column.firstWord = cells.cell(index).slice(0, 100);
}
