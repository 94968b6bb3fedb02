// Reads the first lines of a CSV file with each delimiter that it may have, and chooses the one with the best evidence.
import { ChertError } from '../../../core/errors';
import type { CsvSyntax } from '../../../plan/formats';
import type { CsvFormat } from './cursor';
import { countTitles, hasProvenHeader, MAX_TITLE_ROWS, type Row, type Rows } from './header';
import { CsvScanner } from './scanner';

const DELIMITERS = [',', ';', '\t', '|'];
export const SAMPLE_BYTES = 1 << 15;
const MAX_SAMPLE_ROWS = 200;

/** The result of parsing the sample with one choice of delimiter and escape. */
export interface Trial extends Rows {
  readonly format: CsvFormat;
  /** The fraction of the rows that are well formed and have the commonest width. */
  readonly fit: number;
  /** The number of title rows above the header. */
  readonly titles: number;
  /** A delimiter that was rejected for lack of evidence. With it, the first row would be a title. */
  readonly doubted?: string;
}

export function bestTrial(path: string, text: string, syntax: CsvSyntax, fromSpark: boolean): Trial {
  const mayHaveTitle = syntax.header !== false && syntax.skipLines === undefined && !fromSpark;
  const trials = (syntax.delimiter === undefined ? DELIMITERS : [syntax.delimiter]).map((delimiter): Trial => {
    const trial = trialOf(text, syntax, delimiter, fromSpark);
    return { ...trial, titles: mayHaveTitle ? countTitles(trial, syntax.shortRows === 'null') : 0 };
  });
  if (trials.length === 1) return trials[0];
  // A character that splits hardly any rows, or that is missing from the header, is part of the data.
  const splitting = trials.filter(
    ({ width, rows }) => width > 1 && rows.slice(0, MAX_TITLE_ROWS).some((row) => row.cells.length === width),
  );
  const rivals = trials.filter(splitsFromTheTop);
  const credible = splitting.filter((trial) => isCredible(trial, rivals.length > 0));
  const tabs = rivals.find(({ format }) => format.delimiter === '\t');
  if (tabs && tabsPrevail(tabs, credible)) return tabs;
  if (credible.length > 0) return bestFitting(path, text, credible, fromSpark);
  const fallback = rivals[0] ?? trials.find(({ rows }) => (rows[0]?.cells.length ?? 0) > 1);
  if (fallback) return fallback;
  const doubted = splitting.find((trial) => mayHaveTitle && trial !== trials[0] && trial.fit >= 0.5);
  return { ...trials[0], titles: 0, doubted: doubted?.format.delimiter };
}

/**
 * Text seldom contains tabs. So tabs in the header and in most rows win, unless another delimiter is clearly better.
 */
function tabsPrevail({ rows, titles }: Trial, others: readonly Trial[]): boolean {
  const columns = rows[0].cells.length;
  const isBetter = ({ fit, width }: Trial): boolean => fit === 1 && width > columns;
  return titles === 0 && rows.every(({ cells }) => cells.length <= columns) && !others.some(isBetter);
}

/** Whether the delimiter is in the first row, and in most of the others. */
function splitsFromTheTop({ rows }: Trial): boolean {
  const isSplit = ({ cells }: Row): boolean => cells.length > 1;
  return rows.length > 1 && isSplit(rows[0]) && rows.slice(1).filter(isSplit).length * 2 > rows.length - 1;
}

/**
 * Whether a delimiter is plausible. If the first line lacks it, that line is either a title, or the header of a file
 * that has another delimiter or only one column.
 */
function isCredible(trial: Trial, hasRival: boolean): boolean {
  const { rows, titles, width, format } = trial;
  if (rows[0].cells.length > 1) return true;
  if (titles === 0) return false;
  if (rows[titles - 1].end < rows[titles].start || hasProvenHeader(rows.slice(titles))) return true;
  if (hasRival) return false;
  // A one-column file would quote its commas, unless it holds sentences. Bars and semicolons often separate the items
  // of lists.
  if (format.delimiter === ',') return !format.trim;
  if (format.delimiter !== ';') return format.delimiter === '\t';
  const [header, ...records] = rows.slice(titles).map(({ cells }) => cells);
  // Lists, unlike the rows of a table, differ in length and repeat the first row's items in other rows.
  const isTable = records.every(
    (cells) => cells.length === width && !cells.some((cell) => cell !== '' && header.includes(cell)),
  );
  return isTable && (width > 2 || titles > 1 || /\S\s+\S/.test(rows[0].cells[0]));
}

function bestFitting(path: string, text: string, trials: readonly Trial[], fromSpark: boolean): Trial {
  const bestFit = Math.max(...trials.map(({ fit }) => fit));
  const tied = trials.filter(({ fit }) => fit === bestFit);
  const having = (delimiter: string): Trial | undefined => tied.find(({ format }) => format.delimiter === delimiter);
  const commasAreDecimal = tied.length === 2 && having(',') && !/(?<!\d),|,(?!\d)/.test(text);
  const chosen =
    tied.length === 1 ? tied[0] : commasAreDecimal ? tied[1] : (having('\t') ?? (fromSpark ? having(',') : undefined));
  if (chosen) return chosen;
  const choices = tied.map(({ format }) => `{ delimiter: '${format.delimiter}' }`).join(' or ');
  throw new ChertError(
    'BAD_INPUT',
    `${path} splits evenly at more than one character. Say which is its delimiter: ${choices}.`,
  );
}

/** Parses the sample with one delimiter, and with whichever escape character fits best. */
function trialOf(text: string, syntax: CsvSyntax, delimiter: string, fromSpark: boolean): Trial {
  const escapes = syntax.escape ? [syntax.escape] : fromSpark ? (['\\', '"'] as const) : (['"', '\\'] as const);
  // Trim spaces if every delimiter in the first line that has one is followed by a space.
  const [firstLine = ''] = text.split(/[\r\n]/, MAX_TITLE_ROWS).filter((line) => line.includes(delimiter));
  const [, ...laterCells] = firstLine.split(delimiter);
  const trim = syntax.trim ?? (firstLine !== '' && laterCells.every((cell) => cell.startsWith(' ')));
  return escapes
    .map((escape) => attempt(text, { ...syntax, delimiter, escape, trim }))
    .reduce((best, other) => (other.fit > best.fit ? other : best));
}

function attempt(text: string, format: CsvFormat): Trial {
  const scanner = new CsvScanner({ ...format, nullValues: [] });
  scanner.text = text;
  const rows: Row[] = [];
  let faults = 0;
  const isFull = (): boolean => rows.length + faults >= MAX_SAMPLE_ROWS;
  // After the first rows, continue only while an escaped quote lies ahead, because that is evidence about the escape.
  while (scanner.at < text.length && !(isFull() && !text.includes('\\"', scanner.at))) {
    if (scanner.skipComment()) continue;
    const start = scanner.at;
    const outcome = scanner.scan();
    // The sample may end within quotes.
    if (outcome === 'open' && text.length >= SAMPLE_BYTES / 4) break;
    if (outcome !== 'record') {
      faults++;
      scanner.skipLine();
    } else if (!scanner.isBlank()) {
      rows.push({ cells: Array.from({ length: scanner.count }, (_, i) => scanner.cell(i)), start, end: scanner.at });
    }
  }
  const counts = new Map<number, number>();
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  const [width, count] = [...counts].reduce(
    (best, other) => (other[1] > best[1] || (other[1] === best[1] && other[0] > best[0]) ? other : best),
    [0, 0],
  );
  return { format, rows, width, fit: count / Math.max(1, rows.length + faults), titles: 0 };
}
