// Decides whether the commas and points in a column mark decimals, group thousands, or separate the items of a list.
import { ChertError } from '../../../core/errors';
import { preview } from '../../../core/preview';
import type { DecimalMark } from '../../../plan/formats';
import { shown } from '../../paths';
import { COMMA, EVEN_LIST, LIST, NO_COMMA, ONE_DECIMAL, POINT, TWO_DECIMALS, UNMARKED } from './cell-kinds';

export interface Example {
  readonly path: string;
  readonly cell: string;
}

export interface NumberEvidence {
  readonly kinds: number;
  readonly ambiguous?: Example;
  /** The delimiters of the files in which it has cells with commas. */
  readonly commaFiles: ReadonlySet<string>;
}

/** What the source as a whole says of its numbers. */
export interface Habits {
  readonly given: DecimalMark | undefined;
  /** Whether some column surely has decimal points, decimal commas, or commas between thousands. */
  readonly points: boolean;
  readonly commas: boolean;
  readonly thousands: boolean;
  readonly delimiters: ReadonlySet<string>;
  /** Whether Chert or Spark wrote all the files. They write numbers with a point, and never with a comma. */
  readonly fromEngine: boolean;
}

const provesPoint = (kinds: number): boolean => (kinds & (POINT | COMMA)) === POINT;
/** Points alone prove nothing: 192.168.100.200 is no number. */
const needsComma = (kinds: number): boolean => (kinds & (POINT | COMMA | NO_COMMA)) === COMMA;

/**
 * Whether the column could as well hold lists of whole numbers: 3,7 or 101,205. Semicolons are the delimiter where the
 * comma is the decimal mark. Between tabs or bars, the same count of decimals in every cell is evidence enough.
 */
function looksLikeLists({ kinds, commaFiles }: NumberEvidence): boolean {
  if (kinds & NO_COMMA || !(kinds & LIST)) return false;
  if (kinds & POINT) return (kinds & EVEN_LIST) !== 0 && !(kinds & COMMA && commaFiles.has(';'));
  return !commaFiles.has(';') && (commaFiles.has(',') || !(kinds & (ONE_DECIMAL | TWO_DECIMALS)));
}

export function habitsOf(
  columns: readonly NumberEvidence[],
  source: Omit<Habits, 'points' | 'commas' | 'thousands'>,
): Habits {
  const sure = columns.filter((column) => !looksLikeLists(column)).map(({ kinds }) => kinds);
  return {
    ...source,
    points: source.fromEngine || sure.some(provesPoint),
    commas: !source.fromEngine && sure.some(needsComma),
    thousands: sure.some((kinds) => provesPoint(kinds) && !(kinds & NO_COMMA)),
  };
}

/** Whether a column with commas stays text, as nothing shows that they belong to numbers. */
export function keepsCommas(column: NumberEvidence, { given, commas, thousands, fromEngine }: Habits): boolean {
  const { kinds } = column;
  if (given || kinds & NO_COMMA || !(kinds & (POINT | COMMA))) return false;
  return fromEngine || (looksLikeLists(column) && !(kinds & COMMA && commas) && !(kinds & POINT && thousands));
}

export function usualMark({ given, points, commas }: Habits): DecimalMark | undefined {
  return given ?? (points === commas ? undefined : points ? '.' : ',');
}

/** The decimal mark with which all the cells are numbers, if there is one. */
export function markOf(name: string, { kinds, ambiguous }: NumberEvidence, habits: Habits): DecimalMark | undefined {
  const { given, points, delimiters } = habits;
  if (given) return kinds & (given === '.' ? POINT : COMMA) ? given : undefined;
  if (provesPoint(kinds)) return '.';
  // Beside decimal points, in a file of commas, "1,5" is a list.
  if (needsComma(kinds)) return points && !habits.fromEngine && delimiters.has(',') ? undefined : ',';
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
