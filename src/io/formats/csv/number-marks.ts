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
  /** The delimiters of the files in which this column has cells with commas. */
  readonly commaFiles: ReadonlySet<string>;
}

/** How the source as a whole writes its numbers. */
export interface NumberConventions {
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
/** Only a column with a comma proves a decimal comma. Points alone prove nothing: 192.168.100.200 is not a number. */
const needsComma = (kinds: number): boolean => (kinds & (POINT | COMMA | NO_COMMA)) === COMMA;

/**
 * Whether the column could equally hold lists of whole numbers, such as 3,7 or 101,205. A semicolon delimiter suggests
 * numbers, because it is used where the comma is the decimal mark. With tabs or bars as the delimiter, so does the same
 * number of decimals in every cell.
 */
function looksLikeLists({ kinds, commaFiles }: NumberEvidence): boolean {
  if (kinds & NO_COMMA || !(kinds & LIST)) return false;
  if (kinds & POINT) return (kinds & EVEN_LIST) !== 0 && !(kinds & COMMA && commaFiles.has(';'));
  return !commaFiles.has(';') && (commaFiles.has(',') || !(kinds & (ONE_DECIMAL | TWO_DECIMALS)));
}

export function conventionsOf(
  columns: readonly NumberEvidence[],
  source: Omit<NumberConventions, 'points' | 'commas' | 'thousands'>,
): NumberConventions {
  const sure = columns.filter((column) => !looksLikeLists(column)).map(({ kinds }) => kinds);
  return {
    ...source,
    points: source.fromEngine || sure.some(provesPoint),
    commas: !source.fromEngine && sure.some(needsComma),
    thousands: sure.some((kinds) => provesPoint(kinds) && !(kinds & NO_COMMA)),
  };
}

/** Whether a column with commas stays text, because nothing shows that its commas are part of numbers. */
export function keepsCommas(
  column: NumberEvidence,
  { given, commas, thousands, fromEngine }: NumberConventions,
): boolean {
  const { kinds } = column;
  if (given || kinds & NO_COMMA || !(kinds & (POINT | COMMA))) return false;
  return fromEngine || (looksLikeLists(column) && !(kinds & COMMA && commas) && !(kinds & POINT && thousands));
}

export function usualMark({ given, points, commas }: NumberConventions): DecimalMark | undefined {
  return given ?? (points === commas ? undefined : points ? '.' : ',');
}

/** The decimal mark with which all the cells are numbers, if there is one. */
export function markOf(
  name: string,
  { kinds, ambiguous }: NumberEvidence,
  conventions: NumberConventions,
): DecimalMark | undefined {
  const { given, points, delimiters } = conventions;
  if (given) return kinds & (given === '.' ? POINT : COMMA) ? given : undefined;
  if (provesPoint(kinds)) return '.';
  // In a comma-delimited file that has decimal points elsewhere, "1,5" is a list.
  if (needsComma(kinds)) return points && !conventions.fromEngine && delimiters.has(',') ? undefined : ',';
  if (!(kinds & POINT)) return undefined;
  if (kinds & UNMARKED || !ambiguous) return usualMark(conventions) ?? '.';
  const mark = usualMark(conventions) ?? (kinds & NO_COMMA && !delimiters.has(';') ? '.' : undefined);
  if (mark) return mark;
  throw new ChertError(
    'BAD_INPUT',
    `${shown(ambiguous.path)}: ${preview(ambiguous.cell)} in column ${name} may have decimals or thousands, and no other cell tells which. ` +
      `Pass { decimal: '.' } or { decimal: ',' }, or keep it as text with { schema: { ${JSON.stringify(name)}: 'string' } }.`,
  );
}
