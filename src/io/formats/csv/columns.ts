// Chooses a type for each column of a CSV source from the surveys of its ranges, and warns about any guesses.
import { ChertError } from '../../../core/errors';
import { createLogger } from '../../../core/log';
import { preview } from '../../../core/preview';
import type { CellType, CsvColumn, DecimalMark } from '../../../plan/formats';
import { nameOf, shown } from '../../paths';
import { ALL, BOOLEAN, COMMA, DATE, EMPTY, LIST, POINT } from './cell-kinds';
import {
  type Example,
  type NumberConventions,
  conventionsOf,
  keepsCommas,
  markOf,
  type NumberEvidence,
  usualMark,
} from './number-marks';
import type { Surveyed } from './survey';

const log = createLogger('read');
/** A number with a currency or percent sign, or in brackets as accountants write negatives. */
const AMOUNT = /^\s*(-?\p{Sc}\s?-?\d[\d.,]*|-?\d[\d.,]*\s?[\p{Sc}%]|\(\d[\d.,]*\))\s*$/u;
/** How Chert and Spark name the files that they write. */
const PART_NAME = /^part-\d{5,}(-[^/]*)?\.csv/;

export interface TypeOptions {
  readonly schema: ReadonlyMap<string, CellType>;
  readonly decimal: DecimalMark | undefined;
}

interface Evidence extends NumberEvidence {
  kinds: number;
  unnamed: boolean;
  /** How many more numbers than words were seen. */
  numericSurplus: number;
  word?: Example;
  missingMark?: Example;
  ambiguous?: Example;
  withComma?: Example;
  readonly commaFiles: Set<string>;
}

export function decideColumns(surveyed: readonly Surveyed[], { schema, decimal }: TypeOptions): Map<string, CsvColumn> {
  const tables = surveyed.filter(({ survey }) => survey.names.length > 0);
  const evidence = evidenceIn(tables);
  checkSameColumns(tables, (name) => !isAbsent(evidence.get(name) as Evidence));
  checkHeaderIsCertain(tables);
  warnOfGuesses(tables);
  const numeric = [...evidence].flatMap(([name, seen]) => {
    const type = schema.get(name);
    // A column that the schema declares as numeric can't hold lists.
    return type === undefined ? seen : type === 'number' ? { ...seen, kinds: seen.kinds & ~LIST } : [];
  });
  const conventions = conventionsOf(numeric, {
    given: decimal,
    delimiters: new Set(tables.map(({ survey }) => survey.delimiter)),
    fromEngine: tables.every(({ range }) => PART_NAME.test(nameOf(range.path))),
  });
  const columns = declaredColumns({ schema, decimal });
  for (const [name, seen] of evidence) {
    const type = schema.get(name);
    if (type === undefined) columns.set(name, inferred(name, seen, conventions));
    else if (type === 'number' || type === 'bigint')
      columns.set(name, { type, decimal: markOf(name, seen, conventions) ?? usualMark(conventions) });
  }
  return columns;
}

function evidenceIn(tables: readonly Surveyed[]): Map<string, Evidence> {
  const evidence = new Map<string, Evidence>();
  for (const { range, survey } of tables) {
    const example = (cell: string | undefined): Example | undefined => (cell ? { path: range.path, cell } : undefined);
    for (const [index, name] of survey.names.entries()) {
      const seen = evidence.get(name) ?? { kinds: ALL, unnamed: false, numericSurplus: 0, commaFiles: new Set() };
      const column = survey.columns[index];
      seen.kinds &= column.kinds;
      seen.numericSurplus += column.numbers - column.words;
      seen.unnamed ||= survey.unnamed.includes(index);
      seen.ambiguous ??= example(column.ambiguous);
      seen.withComma ??= example(column.withComma);
      seen.word ??= example(column.firstWord);
      seen.missingMark ??= example(column.missingMark);
      if (column.withComma) seen.commaFiles.add(survey.delimiter);
      evidence.set(name, seen);
    }
  }
  return evidence;
}

export function declaredColumns({ schema, decimal }: TypeOptions): Map<string, CsvColumn> {
  return new Map([...schema].map(([name, type]) => [name, { type, decimal }]));
}

/** Whether a column is unnamed and empty, which is what a delimiter at the end of every row produces. */
const isAbsent = ({ kinds, unnamed }: Evidence): boolean => (kinds & EMPTY) !== 0 && unnamed;

function inferred(name: string, seen: Evidence, conventions: NumberConventions): CsvColumn {
  const { kinds } = seen;
  if (isAbsent(seen)) return { type: 'absent' };
  if (kinds & BOOLEAN) return { type: kinds & DATE ? 'string' : 'boolean' };
  if (kinds & DATE) return { type: 'date' };
  const decimal = keepsCommas(seen, conventions) ? undefined : markOf(name, seen, conventions);
  if (decimal) return { type: 'number', decimal };
  if (kinds & (POINT | COMMA) && !conventions.given) warnOfCommas(name, seen);
  else warnOfStrayText(name, seen);
  return { type: 'string' };
}

const toKeepText = (name: string): string =>
  `To keep the text without this warning, pass { schema: { ${JSON.stringify(name)}: 'string' } }.`;

function warnOfCommas(name: string, { kinds, withComma }: Evidence): void {
  if (!withComma) return;
  const remedies = [
    kinds & COMMA && "{ decimal: ',' } if the comma marks decimals",
    kinds & POINT && "{ decimal: '.' } if the comma groups thousands",
  ];
  log.warn(
    `${shown(withComma.path)}: column ${name} is read as text, as ${preview(withComma.cell)} may be a list. ` +
      `For numbers, pass ${remedies.filter(Boolean).join(', or ')}. ${toKeepText(name)}`,
  );
}

/**
 * Warns about a mostly numeric column that is read as text, because adding its values would concatenate strings. There
 * is no warning if the cause is `007` or a long id, which are meant to be text.
 */
function warnOfStrayText(name: string, { numericSurplus, word, missingMark }: Evidence): void {
  const example = word ?? missingMark;
  if (!example || /^[-+]?\d+$/.test(example.cell)) return;
  const isAmount = AMOUNT.test(example.cell);
  if (numericSurplus <= 0 && !isAmount) return;
  const remedy = isAmount
    ? 'Convert it in a map.'
    : 'Name that in { nullValue } if it marks a missing value, pass { skipLines } if it is part of the header, or convert it in a map.';
  log.warn(
    `${shown(example.path)}: column ${name} is mostly numbers, but is read as text because of ${preview(example.cell)}. ${remedy} ${toKeepText(name)}`,
  );
}

function checkSameColumns([first, ...rest]: readonly Surveyed[], counts: (name: string) => boolean): void {
  const names = new Set(first?.survey.names.filter(counts));
  const other = rest.find(({ survey }) => {
    const own = survey.names.filter(counts);
    return own.length !== names.size || own.some((name) => !names.has(name));
  });
  if (!other) return;
  const describe = ({ range, survey }: Surveyed): string =>
    `${shown(range.path)} has ${survey.names.slice(0, 20).join(', ')}`;
  throw new ChertError(
    'BAD_INPUT',
    `The files have different columns: ${describe(first)}, and ${describe(other)}. ` +
      'Pass { header: false } if they have no header. Otherwise read them apart, and join them with union.',
  );
}

/** Throws if the first row may be data. If several files start with the same row, it is certainly a header. */
function checkHeaderIsCertain(tables: readonly Surveyed[]): void {
  const [first] = tables;
  if (!first?.survey.headerInDoubt || tables.some(({ range }) => range.path !== first.range.path)) return;
  throw new ChertError(
    'BAD_INPUT',
    `${shown(first.range.path)} is all text and from Spark, which writes no header by default. ` +
      `Pass { header: true } if ${JSON.stringify(first.survey.names.slice(0, 5))} are names, and otherwise { header: false }.`,
  );
}

/** Logs one warning for each kind of guess, about the first range in which it was made. */
function warnOfGuesses(tables: readonly Surveyed[]): void {
  const titled = tables.find(({ survey }) => survey.titleLines > 0);
  if (titled) {
    log.warn(
      `${shown(titled.range.path)}: took line ${titled.survey.titleLines + 1} as the header, and what is above it as a title. Pass { skipLines } or { comment } to choose.`,
    );
  }
  const narrow = tables.find(({ survey }) => survey.doubtedDelimiter !== undefined);
  if (narrow) {
    const delimiter = preview(narrow.survey.doubtedDelimiter);
    log.warn(
      `${shown(narrow.range.path)} is read as one column, as its first line has no ${delimiter}. If that line is a title, pass { delimiter: ${delimiter} }. To keep the one column without this warning, pass { skipLines: 0 }.`,
    );
  }
  const location = tables.find(({ survey }) => survey.swallowedAt !== undefined)?.survey.swallowedAt;
  if (location !== undefined) {
    log.warn(
      `${location}: a quoted cell runs over several lines that each look like a record, and they are read as one. If quotes are plain text in this file, pass { quote: '' }.`,
    );
  }
}
