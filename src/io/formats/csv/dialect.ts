// Detects a CSV file's dialect from its first lines: its delimiter, its escapes, and where its header is.
import { ChertError } from '../../../core/errors';
import type { CsvSyntax } from '../../../plan/formats';
import { nameOf } from '../../paths';
import type { Content } from '../text/content';
import { countBreaks, linesOf, positionAfter, TextReader } from '../text/text-reader';
import { type CsvFormat, terminated } from './cursor';
import { hasProvenHeader, isHeader, looksLikeData, namesOf, type Row, TYPED } from './header';
import { bestTrial, SAMPLE_BYTES, type Trial } from './trials';

/** If rows are very long, the sample grows until it has this many lines or this many bytes. */
const [MIN_SAMPLE_LINES, MAX_SAMPLE_BYTES] = [8, 1 << 22];
/** How Spark names the files of a DataFrame. By default they have no header, and escape with a backslash. */
const SPARK_NAME = /^part-\d+-.*[-.]c\d{3}\.csv/;

export interface Dialect extends CsvFormat {
  /** Empty if the file has no rows. */
  readonly names: readonly string[];
  /** The indexes of the columns whose header is empty. */
  readonly unnamed: readonly number[];
  /** The fewest cells that a record may have. Missing cells are read as null. */
  readonly minCells: number;
  /** The byte position of the first record. */
  readonly dataStart: number;
  /** The number of lines above the header that were treated as a title. */
  readonly titleLines: number;
  /** Set if the file was read as one column, although this delimiter splits the rows below its header. */
  readonly doubtedDelimiter: string | undefined;
  /** Set if Spark wrote the file, and its first row was used as the header but could equally be a record. */
  readonly headerInDoubt: boolean;
}

export function detectDialect(content: Content, given: CsvSyntax): Dialect {
  const { path } = content;
  const skipped = positionAfter(content, 0, given.skipLines ?? 0);
  const top = given.comment === undefined ? skipped : afterComments(content, skipped, given.comment);
  const sample = sampleOf(content, top);
  // Programs that export for Excel may name the delimiter in a first line such as `sep=;`.
  const [hint = '', hinted] = /^"?sep=(.)"?(?:\r\n?|\n)/i.exec(sample) ?? [];
  const syntax = { ...given, delimiter: given.delimiter ?? hinted };
  const fromSpark = SPARK_NAME.test(nameOf(path));
  const mayHaveNotes = syntax.header !== false && syntax.skipLines === undefined && !fromSpark;
  const below = mayHaveNotes ? trialBelowNotes(path, sample.slice(hint.length), syntax) : undefined;
  const notes = below?.notes ?? '';
  const text = sample.slice(hint.length + notes.length);
  const { format, rows: all, titles, doubted } = below?.trial ?? bestTrial(path, text, syntax, fromSpark);
  const rows = all.slice(titles);
  const first = rows.at(0);
  const hasHeader = syntax.header ?? (first !== undefined && isHeader(path, rows, fromSpark));
  const unread = first ? text.slice(titles > 0 ? all[titles - 1].end : 0, first.start) : text;
  if (hasHeader && /[^\s,;|]/.test(withoutComments(unread, syntax))) throw unreadableHeader(path);

  const header = hasHeader ? (first?.cells ?? []) : undefined;
  const names = header ? namesOf(header) : numberedNames(rows, syntax);
  // A delimiter at the end of the header adds an unnamed column, which records may omit.
  const required = header ? header.findLastIndex((cell) => cell.trim() !== '') + 1 : names.length;
  const headerEnd = hint.length + notes.length + (header && first ? first.end : 0);
  return {
    ...format,
    names,
    unnamed: header?.flatMap((cell, index) => (cell.trim() === '' ? index : [])) ?? [],
    minCells: syntax.shortRows === 'null' ? 1 : required,
    dataStart: positionAfter(content, top, countBreaks(sample, 0, headerEnd)),
    titleLines: first && (titles > 0 || notes) ? countBreaks(notes + text, 0, notes.length + first.start) : 0,
    doubtedDelimiter: doubted,
    headerInDoubt:
      fromSpark && hasHeader && syntax.header === undefined && !rows.some((row) => looksLikeData(row, TYPED)),
  };
}

/**
 * The column names for a file without a header. If short rows are allowed, the widest row decides how many there are.
 */
function numberedNames(rows: readonly Row[], { names, shortRows }: CsvSyntax): readonly string[] {
  if (rows.length === 0) return [];
  const counted = shortRows === 'null' ? rows : rows.slice(0, 1);
  return (
    names ?? namesOf(new Array<string>(counted.reduce((most, { cells }) => Math.max(most, cells.length), 0)).fill(''))
  );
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

/** Treats leading lines that start with `#` as a title, provided that the row after them is certainly a header. */
function trialBelowNotes(path: string, text: string, syntax: CsvSyntax): { trial: Trial; notes: string } | undefined {
  const [notes] = /^\s*(#.*(\r\n?|\n)\s*?)+(?=[^#\s])/.exec(text) ?? [];
  if (notes === undefined) return undefined;
  try {
    const trial = bestTrial(path, text.slice(notes.length), syntax, false);
    const rows = trial.rows.slice(trial.titles);
    // One line such as `#id,name` or `# x,y` is the header itself.
    const cells = notes.trim().split(trial.format.delimiter);
    const isNames =
      cells.length === trial.width &&
      (/^#[^\s#].*$/.test(notes.trim()) || cells.every((cell) => /^#? *\S*$/.test(cell)));
    return !isNames && hasProvenHeader(rows) ? { trial, notes } : undefined;
  } catch {
    return undefined; // The caller then parses all the lines, which reports any error.
  }
}

function withoutComments(text: string, { comment }: CsvSyntax): string {
  return comment === undefined
    ? text
    : linesOf(text)
        .filter((line) => !line.startsWith(comment))
        .join('\n');
}

/** The position of the first line from `start` that is neither a comment nor blank. */
function afterComments(content: Content, start: number, comment: string): number {
  const reader = new TextReader(content, start, Infinity);
  try {
    for (;;) {
      const { position } = reader;
      const block = reader.next();
      if (block === undefined) return position;
      const first = linesOf(block).findIndex((line) => !line.startsWith(comment) && line.trim() !== '');
      if (first >= 0) return positionAfter(content, position, first);
    }
  } finally {
    reader.close();
  }
}

function unreadableHeader(path: string): ChertError {
  const message = `${path} has a stray or unclosed quote in its first row. Pass { skipLines } if that is a title, { comment } if it is a comment, or { quote: '' } if quotes are plain text.`;
  return new ChertError('BAD_INPUT', message);
}
