// Finds how one CSV file is written from its first lines: its delimiter, its escapes, and where its header is.
import { ChertError } from '../../core/errors';
import type { CsvSyntax } from '../../plan/formats';
import { nameOf } from '../paths';
import type { Content } from '../text/content';
import { countBreaks, positionAfter, TextReader } from '../text/text-reader';
import { BOOLEAN, COMMA, DATE, kindsOf, POINT } from './cell-kinds';
import { type Layout, terminated } from './cursor';
import { CsvScanner } from './scanner';

const DELIMITERS = [',', ';', '\t', '|'];
const SAMPLE_BYTES = 1 << 15;
/** Rows may be so long that the sample needs more bytes to show a few. */
const [MIN_SAMPLE_LINES, MAX_SAMPLE_BYTES] = [8, 1 << 22];
const MAX_SAMPLE_ROWS = 200;
const MAX_TITLE_ROWS = 20;
const TYPED = POINT | COMMA | BOOLEAN | DATE;
/** How Spark names the files of a DataFrame. By default they have no header, and escape with a backslash. */
const SPARK_NAME = /^part-\d+-.*[-.]c\d{3}\.csv/;

export interface Dialect extends Layout {
  /** Empty if the file has no rows. */
  readonly names: readonly string[];
  /** The indexes of the columns whose header is empty. */
  readonly unnamed: readonly number[];
  /** Where the records start. */
  readonly dataStart: number;
  /** The lines above the header that were taken for a title. */
  readonly titleLines: number;
  /** Set if Spark wrote the file, and its first row reads as well as a record as it does as the header it was taken for. */
  readonly headerInDoubt: boolean;
}

interface Row {
  readonly cells: readonly string[];
  /** Its bounds in the sample. */
  readonly start: number;
  readonly end: number;
}

/** The sample as one choice of punctuation reads it. */
interface Trial {
  readonly layout: Layout;
  readonly rows: readonly Row[];
  /** The commonest number of cells. */
  readonly width: number;
  /** The share of the rows that are well formed and of that width. */
  readonly fit: number;
}

export function detectDialect(content: Content, syntax: CsvSyntax): Dialect {
  const top = positionAfter(content, 0, syntax.skipLines ?? 0);
  const sample = sampleOf(content, top);
  // Excel reads such a first line, so programs that export for it write one.
  const [hint = '', hinted] = /^"?sep=(.)"?(?:\r\n?|\n)/i.exec(sample) ?? [];
  const text = sample.slice(hint.length);
  const fromSpark = SPARK_NAME.test(nameOf(content.path));
  const trial = bestTrial(content.path, text, { ...syntax, delimiter: syntax.delimiter ?? hinted }, fromSpark);
  const { layout, rows } = trial;
  const titles = syntax.header === false || syntax.skipLines !== undefined || fromSpark ? 0 : countTitles(trial);
  const first = rows.at(titles);
  const hasHeader = syntax.header ?? (first !== undefined && isHeader(content.path, first, fromSpark));
  const cells = first?.cells ?? [];
  const skipped = countBreaks(sample, 0, hint.length + (hasHeader && first ? first.end : 0));
  if (hasHeader && !first && /[^\s,;|]/.test(text)) throw unreadableHeader(content.path);
  if (hasHeader && first && /[^\s,;|]/.test(text.slice(titles > 0 ? rows[titles - 1].end : 0, first.start)))
    throw unreadableHeader(content.path);
  return {
    ...layout,
    names: hasHeader ? namesOf(cells) : first ? (syntax.names ?? namesOf(cells.map(() => ''))) : [],
    unnamed: hasHeader ? cells.flatMap((cell, index) => (cell.trim() === '' ? index : [])) : [],
    dataStart: positionAfter(content, top, skipped),
    titleLines: titles > 0 && first ? countBreaks(text, 0, first.start) : 0,
    headerInDoubt:
      fromSpark && hasHeader && syntax.header === undefined && !rows.some((row) => looksLikeData(row, TYPED)),
  };
}

function sampleOf(content: Content, start: number): string {
  const reader = new TextReader(content, start, start + SAMPLE_BYTES);
  try {
    let sample = reader.next() ?? '';
    while (sample.length < MAX_SAMPLE_BYTES && countBreaks(sample, 0, sample.length) < MIN_SAMPLE_LINES) {
      const more = reader.nextBeyond();
      if (more === undefined) break;
      sample += more;
    }
    return terminated(sample);
  } finally {
    reader.close();
  }
}

function bestTrial(path: string, text: string, syntax: CsvSyntax, fromSpark: boolean): Trial {
  const escapes = syntax.escape ? [syntax.escape] : fromSpark ? (['\\', '"'] as const) : (['"', '\\'] as const);
  const trials = (syntax.delimiter === undefined ? DELIMITERS : [syntax.delimiter]).map((delimiter) => {
    // Spaces are padding if there is one after each delimiter of a first line.
    const [firstLine = ''] = text.split(/[\r\n]/, MAX_TITLE_ROWS).filter((line) => line.includes(delimiter));
    const trim =
      syntax.trim ??
      (firstLine !== '' &&
        firstLine
          .split(delimiter)
          .slice(1)
          .every((cell) => cell.startsWith(' ')));
    return escapes
      .map((escape) => attempt(text, { ...syntax, delimiter, escape, trim }))
      .reduce((best, other) => (other.fit > best.fit ? other : best));
  });
  // One that splits hardly any row is in the data, and one that is missing from a header is too.
  const splitting = trials.filter(
    ({ width, rows }) => width > 1 && rows.slice(0, MAX_TITLE_ROWS).some((row) => row.cells.length === width),
  );
  if (splitting.length === 0) return trials.find(({ rows }) => (rows[0]?.cells.length ?? 0) > 1) ?? trials[0];
  const bestFit = Math.max(...splitting.map(({ fit }) => fit));
  const tied = splitting.filter(({ fit }) => fit === bestFit);
  const having = (delimiter: string): Trial | undefined => tied.find(({ layout }) => layout.delimiter === delimiter);
  const commasAreDecimal = tied.length === 2 && having(',') && !/(?<!\d),|,(?!\d)/.test(text);
  const chosen =
    tied.length === 1 ? tied[0] : commasAreDecimal ? tied[1] : (having('\t') ?? (fromSpark ? having(',') : undefined));
  if (chosen) return chosen;
  const choices = tied.map(({ layout }) => `{ delimiter: '${layout.delimiter}' }`).join(' or ');
  throw new ChertError(
    'BAD_INPUT',
    `${path} splits evenly at more than one character. Say which is its delimiter: ${choices}.`,
  );
}

function attempt(text: string, layout: Layout): Trial {
  const scanner = new CsvScanner({ ...layout, nullValues: [] });
  scanner.text = text;
  const rows: Row[] = [];
  let faults = 0;
  const isFull = (): boolean => rows.length + faults >= MAX_SAMPLE_ROWS;
  // Past the first rows, only those with a backslash have more to tell.
  while (scanner.at < text.length && !(isFull() && !text.includes('\\"', scanner.at))) {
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
  return { layout, rows, width, fit: count / Math.max(1, rows.length + faults) };
}

/** A title is a row with text in its first cell alone, or rows of another width that a blank line sets off. */
function countTitles({ rows, width }: Trial): number {
  const isTitle = ({ cells }: Row): boolean => cells.slice(1).every((cell) => cell.trim() === '');
  const first = rows.slice(0, MAX_TITLE_ROWS + 1).findIndex((row) => row.cells.length === width && !isTitle(row));
  if (first <= 0 || looksLikeData(rows[first])) return 0;
  return rows.slice(0, first).every(isTitle) || rows[first - 1].end < rows[first].start ? first : 0;
}

/** A year is a likely name for a column, and other numbers are not. */
function looksLikeData({ cells }: Row, kinds = POINT | COMMA | BOOLEAN): boolean {
  return cells.some((cell) => {
    const found = kindsOf(cell, 0, cell.length);
    return cell.trim() !== '' && (found & kinds) !== 0 && !/^\s*(19|20)\d\d\s*$/.test(cell);
  });
}

function isHeader(path: string, row: Row, fromSpark: boolean): boolean {
  if (fromSpark) return !row.cells.includes('') && !looksLikeData(row, TYPED);
  if (!looksLikeData(row)) return true;
  const shown = JSON.stringify(row.cells.slice(0, 5));
  throw new ChertError(
    'BAD_INPUT',
    `${path} starts with a row that looks like data, not like names: ${shown}. Pass { header: false } if it has no header, and otherwise { header: true }.`,
  );
}

function unreadableHeader(path: string): ChertError {
  const message = `${path} has a stray or unclosed quote in its first row. Pass { skipLines } if that is a title, or { quote: '' } if quotes are plain text.`;
  return new ChertError('BAD_INPUT', message);
}

/** A column without a name is called as in Spark, and one whose name is taken gets a number. */
function namesOf(cells: readonly string[]): string[] {
  const wanted = cells.map((cell, index) => cell.trim() || `_c${index}`);
  const [taken, given] = [new Set(wanted), new Set<string>()];
  return wanted.map((name) => {
    let unique = name;
    for (let n = 2; given.has(unique) || (unique !== name && taken.has(unique)); n++) unique = `${name}_${n}`;
    given.add(unique);
    return unique;
  });
}
