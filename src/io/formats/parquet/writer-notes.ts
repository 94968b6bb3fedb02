// Reads the metadata that pandas and Arrow put in a footer, for things that Parquet's own schema can't express.
import type { TimeUnit } from '../../../plan/formats';

/** A column of evenly spaced whole numbers, of which pandas stores only the first and the step. */
export interface RangeIndex {
  readonly name: string;
  readonly start: number;
  readonly step: number;
}

/**
 * An unnamed index is ignored, because it only numbers the rows. So is one of the wrong length, which is left over from
 * a larger table and which pandas also ignores.
 */
export function rangeIndexOf(notes: ReadonlyMap<string, string>, rows: number): RangeIndex | undefined {
  try {
    const pandas = JSON.parse(notes.get('pandas') ?? '{}') as { index_columns?: (RangeIndex & { stop: number })[] };
    const { name, start, stop, step } = pandas.index_columns?.[0] ?? ({} as never);
    const isWhole = typeof name === 'string' && [start, stop, step].every(Number.isSafeInteger);
    return isWhole && Math.max(0, Math.ceil((stop - start) / step)) === rows ? { name, start, step } : undefined;
  } catch {
    return undefined; // The data can still be read without this metadata.
  }
}

/** Positions of fields, and codes, in Arrow's Message.fbs and Schema.fbs. */
const [MESSAGE_HEADER, SCHEMA_FIELDS, FIELD_NAME, FIELD_KIND, FIELD_TYPE, DURATION_UNIT] = [2, 1, 0, 2, 3, 0];
const DURATION = 18;
const UNITS: readonly TimeUnit[] = ['SECONDS', 'MILLIS', 'MICROS', 'NANOS'];

/**
 * The unit of each top-level column of durations, such as pandas' timedeltas. Parquet stores them as plain integers.
 */
export function durationUnitsOf(notes: ReadonlyMap<string, string>): Map<string, TimeUnit> {
  const units = new Map<string, TimeUnit>();
  const bytes = Buffer.from(notes.get('ARROW:schema') ?? '', 'base64');
  if (bytes.length === 0) return units;
  // The metadata is a FlatBuffer: tables that locate their fields through a list of offsets, and point to one another.
  const follow = (at: number): number => at + bytes.readUInt32LE(at);
  const field = (table: number, index: number): number => {
    const offsets = table - bytes.readInt32LE(table);
    const offset = 4 + 2 * index < bytes.readUInt16LE(offsets) ? bytes.readUInt16LE(offsets + 4 + 2 * index) : 0;
    return offset === 0 ? NaN : table + offset;
  };
  try {
    const message = follow(bytes.readInt32LE(0) === -1 ? 8 : 4);
    const columns = follow(field(follow(field(message, MESSAGE_HEADER)), SCHEMA_FIELDS));
    for (let i = 0; i < bytes.readUInt32LE(columns); i++) {
      const column = follow(columns + 4 + 4 * i);
      if (bytes[field(column, FIELD_KIND)] !== DURATION) continue;
      const name = follow(field(column, FIELD_NAME));
      const unit = bytes[field(follow(field(column, FIELD_TYPE)), DURATION_UNIT)] as number | undefined;
      units.set(bytes.toString('utf8', name + 4, name + 4 + bytes.readUInt32LE(name)), UNITS[unit ?? 1]);
    }
  } catch {
    // The data can still be read without this metadata.
  }
  return units;
}
