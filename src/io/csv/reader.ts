// Reads the records of part of a CSV file, or surveys them for the driver.
import { ChertError } from '../../core/errors';
import { generate } from '../../core/generate';
import { preview } from '../../core/preview';
import type { CsvColumn, CsvReading, CsvSurveying, CsvSyntax } from '../../plan/formats';
import type { FileRange } from '../../plan/splits';
import { objectLiteral } from '../record-source';
import { boundsIn, type Content } from '../text/content';
import type { Malformed } from '../text/malformed';
import { SIZES, type Sizes, TextReader } from '../text/text-reader';
import { CELL_VALUES, Misfit } from './cell-values';
import { type ColumnSurvey, startSurvey, surveyRecord } from './column-survey';
import { CsvCursor } from './cursor';
import { detectDialect, type Dialect } from './dialect';
import type { CsvScanner } from './scanner';

const MAX_BATCH_RECORDS = 2048;
const TEXT: CsvColumn = { type: 'string' };

/** What one range holds, if its first line starts a record. */
export interface RangeSurvey extends Pick<Dialect, 'names' | 'unnamed' | 'delimiter' | 'titleLines' | 'headerInDoubt'> {
  /** Where its first line starts, and where the record after its last does. */
  readonly from: number;
  readonly to: number;
  readonly columns: readonly ColumnSurvey[];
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

/** Extra cells do no harm if they are empty. */
function hasWidth(cells: CsvScanner, width: number): boolean {
  for (let i = width; i < cells.count; i++) if (!cells.isNull(i)) return false;
  return cells.count >= width;
}

/** The range must start between records, which the survey sees to. */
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
    const reject = (why: () => string): void => malformed.note(() => `${cursor.place()}: ${why()}`);
    let records: unknown[] = [];
    while (cursor.next()) {
      if (cursor.outcome !== 'record') reject(() => cursor.fault());
      else if (!hasWidth(scanner, names.length)) reject(() => wrongWidth(scanner.count, dialect));
      else {
        try {
          records.push(build(scanner, constants));
        } catch (error) {
          if (!(error instanceof Misfit)) throw error;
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

/** Malformed records are passed over, as they may only come of starting within quotes. `null` if another range has the file. */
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
    const { names, unnamed, delimiter, titleLines, headerInDoubt } = dialect;
    const from = reader.position;
    const columns = names.map(() => startSurvey(inferTypes));
    const cursor = new CsvCursor(reader, dialect);
    while (cursor.next()) {
      if (cursor.endsBlock) checkAlive();
      if (cursor.outcome === 'record' && hasWidth(cursor.scanner, names.length)) surveyRecord(cursor.scanner, columns);
    }
    return { names, unnamed, delimiter, titleLines, headerInDoubt, from, to: cursor.endPosition(), columns };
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

function wrongWidth(count: number, { names, delimiter }: Dialect): string {
  return (
    `the record has ${count} cell(s) where the first row has ${names.length}, taking ${preview(delimiter)} as the delimiter. ` +
    'Pass { delimiter } if that is wrong, or { skipLines } if the first row is a title.'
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
