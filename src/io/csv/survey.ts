// Puts the surveys of a CSV source's ranges together: where each range truly starts, and the one type of each column.
//
// A range can't know whether its first line is within quotes, so it assumes not. The range before it knows, and where
// that proves the assumption wrong the range is surveyed again. Most files need one round, and few more than two.
import { ChertError } from '../../core/errors';
import { createLogger } from '../../core/log';
import { preview } from '../../core/preview';
import type { CellType, CsvColumn, DecimalMark } from '../../plan/formats';
import type { FileRange, FileSplit } from '../../plan/splits';
import { shown } from '../paths';
import { ALL, BOOLEAN, COMMA, DATE, EMPTY, NO_COMMA, POINT, UNMARKED } from './cell-kinds';
import type { RangeSurvey } from './reader';

const log = createLogger('read');
/** A number with a currency or a percent sign, or in an accountant's brackets. */
const AMOUNT = /^\s*(-?\p{Sc}\s?-?\d[\d.,]*|-?\d[\d.,]*\s?[\p{Sc}%]|\(\d[\d.,]*\))\s*$/u;

/** Gives a survey for each range of the splits, in order. */
export type Surveyor = (splits: readonly FileSplit[]) => Promise<(RangeSurvey | null)[]>;

export interface Surveyed {
  readonly range: FileRange;
  readonly survey: RangeSurvey;
}

interface Piece {
  readonly split: number;
  /** Whether it follows the piece before in the same file. */
  readonly continues: boolean;
  range: FileRange;
  survey?: RangeSurvey | null;
}

export async function surveyRanges(
  splits: readonly FileSplit[],
  surveyor: Surveyor,
): Promise<{ splits: FileSplit[]; surveyed: Surveyed[] }> {
  const pieces = splits.flatMap(({ ranges }, split) =>
    ranges.map((range): Piece => ({ split, continues: range.start > 0, range })),
  );
  const regrouped = (some: readonly Piece[]): FileSplit[] => {
    const groups = splits.map((split) => ({ ...split, ranges: [] as FileRange[] }));
    for (const { split, range } of some) groups[split].ranges.push(range);
    return groups;
  };
  for (let due = pieces; due.length > 0; due = misplaced(pieces)) {
    const surveys = await surveyor(regrouped(due).filter(({ ranges }) => ranges.length > 0));
    for (const [index, piece] of due.entries()) piece.survey = surveys[index];
  }
  const surveyed = pieces.flatMap(({ range, survey }) => (survey ? { range, survey } : []));
  return { splits: regrouped(pieces.filter(({ survey }) => survey)), surveyed };
}

/** Moves each range that did not start where the one before it ended, and gives those. */
function misplaced(pieces: readonly Piece[]): Piece[] {
  let expected = 0;
  return pieces.filter((piece) => {
    const { survey, continues, range } = piece;
    if (!survey) return false;
    const start = expected;
    // A range that one record spans entirely has nothing of its own.
    expected = continues && start >= range.end ? start : survey.to;
    if (!continues || survey.from === start) return false;
    piece.range = { ...range, start };
    return true;
  });
}

export interface TypeWishes {
  readonly schema: ReadonlyMap<string, CellType>;
  readonly decimal: DecimalMark | undefined;
}

interface Example {
  readonly path: string;
  readonly cell: string;
}

interface Evidence {
  kinds: number;
  unnamed: boolean;
  /** How many more numbers than words were seen. */
  lead: number;
  word?: Example;
  ambiguous?: Example;
}

export function decideColumns(surveyed: readonly Surveyed[], { schema, decimal }: TypeWishes): Map<string, CsvColumn> {
  const tables = surveyed.filter(({ survey }) => survey.names.length > 0);
  checkSameColumns(tables);
  checkHeaderIsCertain(tables);
  warnOfTitles(tables);
  const evidence = new Map<string, Evidence>();
  for (const { range, survey } of tables) {
    for (const [index, name] of survey.names.entries()) {
      const seen = evidence.get(name) ?? { kinds: ALL, unnamed: false, lead: 0 };
      const { kinds, numbers, words, firstWord, ambiguous } = survey.columns[index];
      seen.kinds &= kinds;
      seen.lead += numbers - words;
      seen.unnamed ||= survey.unnamed.includes(index);
      if (ambiguous) seen.ambiguous ??= { path: range.path, cell: ambiguous };
      if (firstWord) seen.word ??= { path: range.path, cell: firstWord };
      evidence.set(name, seen);
    }
  }
  const numeric = [...evidence].flatMap(([name, { kinds }]) =>
    (schema.get(name) ?? 'number') === 'number' ? kinds : [],
  );
  const delimiters = new Set(tables.map(({ survey }) => survey.delimiter));
  const habits: Habits = {
    given: decimal,
    points: numeric.some(provesPoint),
    commas: numeric.some(provesComma),
    delimiters,
  };
  const columns = declaredColumns({ schema, decimal });
  for (const [name, seen] of evidence) {
    const type = schema.get(name);
    if (type === undefined) columns.set(name, inferred(name, seen, habits));
    else if (type === 'number' || type === 'bigint')
      columns.set(name, { type, decimal: markOf(name, seen, habits) ?? usualMark(habits) });
  }
  return columns;
}

export function declaredColumns({ schema, decimal }: TypeWishes): Map<string, CsvColumn> {
  return new Map([...schema].map(([name, type]) => [name, { type, decimal }]));
}

/** What the source as a whole says of its decimal mark. */
interface Habits {
  readonly given: DecimalMark | undefined;
  readonly points: boolean;
  readonly commas: boolean;
  readonly delimiters: ReadonlySet<string>;
}

const provesPoint = (kinds: number): boolean => (kinds & (POINT | COMMA)) === POINT;
/** Points alone prove nothing: 192.168.100.200 is no number. */
const provesComma = (kinds: number): boolean => (kinds & (POINT | COMMA | NO_COMMA)) === COMMA;

function usualMark({ given, points, commas }: Habits): DecimalMark | undefined {
  return given ?? (points === commas ? undefined : points ? '.' : ',');
}

function inferred(name: string, seen: Evidence, habits: Habits): CsvColumn {
  const { kinds } = seen;
  if (kinds & EMPTY && seen.unnamed) return { type: 'absent' };
  if (kinds & BOOLEAN) return { type: kinds & DATE ? 'string' : 'boolean' };
  if (kinds & DATE) return { type: 'date' };
  const decimal = markOf(name, seen, habits);
  if (decimal) return { type: 'number', decimal };
  warnOfStrayText(name, seen);
  return { type: 'string' };
}

/** Adding up such a column would join strings. One that is text for the sake of `007` or a long id is meant to be. */
function warnOfStrayText(name: string, { lead, word }: Evidence): void {
  if (!word || /^[-+]?\d+$/.test(word.cell)) return;
  const isAmount = AMOUNT.test(word.cell);
  if (lead <= 0 && !isAmount) return;
  const remedy = isAmount
    ? 'Convert it in a map.'
    : 'Name that in { nullValue } if it marks a missing value, pass { skipLines } if it is part of the header, or convert it in a map.';
  log.warn(
    `${shown(word.path)}: column ${name} is mostly numbers, but is read as text because of ${preview(word.cell)}. ` +
      `${remedy} To keep the text without this warning, pass { schema: { ${JSON.stringify(name)}: 'string' } }.`,
  );
}

/** The decimal mark with which all the cells are numbers, if there is one. */
function markOf(name: string, { kinds, ambiguous }: Evidence, habits: Habits): DecimalMark | undefined {
  const { given, points, delimiters } = habits;
  if (given) return kinds & (given === '.' ? POINT : COMMA) ? given : undefined;
  if (provesPoint(kinds)) return '.';
  // Beside decimal points, in a file of commas, "1,5" is a list.
  if (provesComma(kinds)) return points && delimiters.has(',') ? undefined : ',';
  if (!(kinds & POINT)) return undefined;
  if (kinds & UNMARKED || !ambiguous) return usualMark(habits) ?? '.';
  const mark = usualMark(habits) ?? (kinds & NO_COMMA && !delimiters.has(';') ? '.' : undefined);
  if (mark) return mark;
  throw new ChertError(
    'BAD_INPUT',
    `${shown(ambiguous.path)}: ${preview(ambiguous.cell)} in column ${name} may have decimals or thousands, and no other cell tells which. ` +
      `Pass { decimal: '.' } or { decimal: ',' }, or keep it as text with { schema: { ${JSON.stringify(name)}: 'string' } }.`,
  );
}

function checkSameColumns([first, ...rest]: readonly Surveyed[]): void {
  const names = new Set(first?.survey.names);
  const other = rest.find(
    ({ survey }) => survey.names.length !== names.size || survey.names.some((name) => !names.has(name)),
  );
  if (!other) return;
  const describe = ({ range, survey }: Surveyed): string =>
    `${shown(range.path)} has ${survey.names.slice(0, 20).join(', ')}`;
  throw new ChertError(
    'BAD_INPUT',
    `The files have different columns: ${describe(first)}, and ${describe(other)}. ` +
      'Pass { header: false } if they have no header. Otherwise read them apart, and join them with union.',
  );
}

/** A first row that several files share is a header. */
function checkHeaderIsCertain(tables: readonly Surveyed[]): void {
  const [first] = tables;
  if (!first?.survey.headerInDoubt || tables.some(({ range }) => range.path !== first.range.path)) return;
  throw new ChertError(
    'BAD_INPUT',
    `${shown(first.range.path)} is all text and from Spark, which writes no header by default. ` +
      `Pass { header: true } if ${JSON.stringify(first.survey.names.slice(0, 5))} are names, and otherwise { header: false }.`,
  );
}

function warnOfTitles(tables: readonly Surveyed[]): void {
  const titled = tables.find(({ survey }) => survey.titleLines > 0);
  if (!titled) return;
  const lines = titled.survey.titleLines;
  log.warn(
    `${shown(titled.range.path)}: took line ${lines + 1} as the header, and what is above it as a title. Pass { skipLines } to choose.`,
  );
}
