// Reads the records in a range of a CSV file, or surveys the range so that the driver can infer the schema.
import { ChertError } from '../../../core/errors';
import { generate } from '../../../core/generate';
import { preview } from '../../../core/preview';
import type { CsvColumn, CsvReading, CsvSurveying, CsvSyntax } from '../../../plan/formats';
import type { FileRange } from '../../../plan/splits';
import { objectLiteral } from '../record-source';
import { boundsIn, type Content } from '../text/content';
import type { Malformed } from '../text/malformed';
import { SIZES, type Sizes, TextReader } from '../text/text-reader';
import { CELL_VALUES, WrongCellType } from './cell-values';
import { type ColumnSurvey, startSurvey, surveyRecord } from './column-survey';
import { CsvCursor } from './cursor';
import { detectDialect, type Dialect } from './dialect';
import type { CsvScanner } from './scanner';
import { SwallowedLines } from './swallowed-lines';

const MAX_BATCH_RECORDS = 2048;
const TEXT: CsvColumn = { type: 'string' };

/** What a survey found in one range, assuming that the range's first line starts a record. */
export interface RangeSurvey extends Pick<
  Dialect,
  'names' | 'unnamed' | 'delimiter' | 'titleLines' | 'doubtedDelimiter' | 'headerInDoubt'
> {
  /** `from` is where the range's first line starts. `to` is where the first record of the next range starts. */
  readonly from: number;
  readonly to: number;
  readonly columns: readonly ColumnSurvey[];
  /** Set if quoted cells seem to contain whole records. It is the file and line of the first such cell. */
  readonly swallowedAt: string | undefined;
}

function open(
  content: Content,
  range: FileRange,
  syntax: CsvSyntax,
  sizes: Sizes,
): { dialect: Dialect; reader: TextReader } | undefined {
  const bounds = boundsIn(content.splittable, range);
  if (!bounds) return undefined;
  const dialect = detectDialect(content, syntax);
  return { dialect, reader: new TextReader(content, Math.max(bounds[0], dialect.dataStart), bounds[1], sizes) };
}

/**
 * Whether a record has an acceptable number of cells. It pads a short record with nulls if that is allowed, and accepts
 * extra cells if they are empty.
 */
function fitsColumns(cells: CsvScanner, { names, minCells }: Dialect): boolean {
  if (cells.count < minCells) return false;
  if (cells.count < names.length) cells.pad(names.length);
  for (let i = names.length; i < cells.count; i++) if (!cells.isNull(i)) return false;
  return true;
}

/** The range must start at a record boundary, which the survey has ensured. */
export function* readCsv(
  content: Content,
  range: FileRange,
  format: CsvReading,
  malformed: Malformed,
  sizes = SIZES,
): Generator<unknown[], void> {
  const opened = open(content, range, format.syntax, sizes);
  if (!opened) return;
  const { dialect, reader } = opened;
  try {
    const { names } = dialect;
    checkSchema(content.path, names, format);
    const build = recordBuilder(names, format, range);
    const constants = [...(range.constants?.values() ?? [])];
    const cursor = new CsvCursor(reader, dialect);
    const { scanner } = cursor;
    const reject = (why: () => string): void => malformed.note(() => `${cursor.location()}: ${why()}`);
    let records: unknown[] = [];
    while (cursor.next()) {
      if (cursor.outcome !== 'record') reject(() => cursor.fault());
      else if (!fitsColumns(scanner, dialect)) reject(() => wrongWidth(cursor, dialect));
      else {
        try {
          records.push(build(scanner, constants));
        } catch (error) {
          if (!(error instanceof WrongCellType)) throw error;
          const name = names[error.column];
          reject(() => wrongType(scanner.cell(error.column), name, format.columns.get(name) ?? TEXT));
        }
      }
      if (records.length < MAX_BATCH_RECORDS && !cursor.endsBlock) continue;
      yield records;
      records = [];
    }
    yield records;
  } finally {
    reader.close();
  }
}

/**
 * Malformed records are skipped, because they may only be the result of starting inside quotes. Returns `null` if the
 * file can't be split and another range reads all of it.
 */
export function surveyCsv(
  content: Content,
  range: FileRange,
  { syntax, inferTypes }: CsvSurveying,
  checkAlive: () => void,
  sizes = SIZES,
): RangeSurvey | null {
  const opened = open(content, range, syntax, sizes);
  if (!opened) return null;
  const { dialect, reader } = opened;
  try {
    const { names, unnamed, delimiter, titleLines, doubtedDelimiter, headerInDoubt } = dialect;
    const from = reader.position;
    const columns = names.map(() => startSurvey(inferTypes));
    const cursor = new CsvCursor(reader, dialect);
    const swallowed = new SwallowedLines(dialect);
    while (cursor.next()) {
      if (cursor.endsBlock) checkAlive();
      if (cursor.outcome !== 'record' || !fitsColumns(cursor.scanner, dialect)) continue;
      surveyRecord(cursor.scanner, columns);
      swallowed.check(cursor);
    }
    const found = { from, to: cursor.endPosition(), columns, swallowedAt: swallowed.location };
    return { names, unnamed, delimiter, titleLines, doubtedDelimiter, headerInDoubt, ...found };
  } finally {
    reader.close();
  }
}

type Builder = (cells: CsvScanner, constants: readonly unknown[]) => object;

function recordBuilder(names: readonly string[], { columns }: CsvReading, { constants }: FileRange): Builder {
  const fields = new Map<string, string>();
  for (const [index, name] of names.entries()) {
    const { type, decimal } = columns.get(name) ?? TEXT;
    if (type !== 'absent') fields.set(name, `${type}(cells, ${index}, ${JSON.stringify(decimal)})`);
  }
  for (const [index, name] of [...(constants?.keys() ?? [])].entries())
    if (!fields.has(name)) fields.set(name, `constants[${index}]`);
  const source = `(cells, constants) => ${objectLiteral(fields)}`;
  return generate(`csv ${source}`, () => source, CELL_VALUES);
}

function checkSchema(path: string, names: readonly string[], { columns }: CsvReading): void {
  const present = new Set(names);
  const [missing] = [...columns].find(([name, { type }]) => type !== 'absent' && !present.has(name)) ?? [];
  if (missing === undefined || names.length === 0) return;
  const message = `${path} has no column ${preview(missing)}, which the schema names. It has ${names.slice(0, 50).join(', ')}.`;
  throw new ChertError('BAD_INPUT', message);
}

function wrongWidth(cursor: CsvCursor, { names, delimiter, comment }: Dialect): string {
  const { count } = cursor.scanner;
  const [mark] = [cursor.source(), names[0] ?? ''].flatMap((text) => /^(#|\/\/|--|%|;)/.exec(text)?.[0] ?? []);
  const remedies = [
    mark !== undefined && comment === undefined && `{ comment: '${mark}' } if lines that start so are comments`,
    count < names.length && "{ shortRows: 'null' } to read the missing cells as null",
    '{ delimiter } if that is the wrong one',
  ];
  return (
    `the record has ${count} cell(s) where the first row has ${names.length}, taking ${preview(delimiter)} as the delimiter. ` +
    `Pass ${remedies.filter(Boolean).join(', ')}, or { skipLines } if the first row is a title.`
  );
}

function wrongType(cell: string, name: string, { type }: CsvColumn): string {
  const remedy =
    type === 'date'
      ? 'Dates must be ISO 8601, such as 2024-01-31.'
      : /\d[.,]\d/.test(cell)
        ? "Name the decimal mark, as in { decimal: ',' }."
        : 'If it marks a missing value, name it in { nullValue }.';
  return `${preview(cell)} in column ${name} is not a ${type}. ${remedy}`;
}
