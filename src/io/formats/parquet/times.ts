// Converts Parquet's dates and timestamps to Dates.
import { ChertError } from '../../../core/errors';
import type { ParquetReading } from '../../../plan/formats';
import { instant } from '../instants';
import { gregorianDay, LEGACY_END_MILLIS, type LegacyCalendar, legacyCorrection, MILLIS_PER_DAY } from './calendar';
import type { SchemaElement } from './hyparquet';
import type { Conversion } from './values';

export const NANOS_PER = { SECONDS: 1_000_000_000n, MILLIS: 1_000_000n, MICROS: 1000n, NANOS: 1n };
/** The Julian day of 1970-01-01. */
const EPOCH_DAY = 2_440_588n;
/** The latest Date. It stands for infinity, and its negative, the earliest, for minus infinity. */
const MAX_MILLIS = 8.64e15;
/** How DuckDB and PostgreSQL store infinity. */
const [INFINITE_DAYS, INFINITE_TIME] = [2 ** 31 - 1, 2n ** 63n - 1n];

export function dateConversion({ dates }: LegacyCalendar, column: string): Conversion {
  const convert = (days: number): Date => {
    if (Math.abs(days) >= INFINITE_DAYS) return new Date(Math.sign(days) * MAX_MILLIS);
    const millis = (dates ? gregorianDay(days) : days) * MILLIS_PER_DAY;
    return Math.abs(millis) <= MAX_MILLIS ? new Date(millis) : outOfRange(column, 'Leave it out of { columns }.');
  };
  return { convert, mutable: true };
}

export function timestampConversion(
  { type, logical_type: logical, converted_type: converted }: SchemaElement,
  format: ParquetReading,
  calendar: LegacyCalendar,
  column: string,
): Conversion {
  const unit = logical?.type === 'TIMESTAMP' ? logical.unit : converted === 'TIMESTAMP_MILLIS' ? 'MILLIS' : 'MICROS';
  // Spark added timestamps without a zone after it dropped the legacy calendar, so they never need correcting.
  const isLocal = logical?.type === 'TIMESTAMP' && !logical.isAdjustedToUTC;
  const isLegacy = type === 'INT96' ? calendar.int96 : calendar.dates && !isLocal;
  const correction = isLegacy ? legacyCorrection(calendar.zone) : undefined;
  const storedNanos =
    type === 'INT96'
      ? (stored: bigint): bigint => ((stored >> 64n) - EPOCH_DAY) * 86_400_000_000_000n + BigInt.asIntN(64, stored)
      : (stored: bigint): bigint => stored * NANOS_PER[unit];
  const toNanos = correction ? (stored: bigint): bigint => corrected(storedNanos(stored), correction) : storedNanos;
  if (format.timestamps === 'bigint') return { convert: toNanos };
  const convert = (stored: bigint): Date => {
    const nanos = toNanos(stored);
    const rest = finerThanMillis(nanos);
    const millis = Number((nanos - rest) / 1_000_000n);
    if (Math.abs(millis) <= MAX_MILLIS) return instant(millis, Number(rest));
    const isInfinite = type !== 'INT96' && (stored >= INFINITE_TIME || stored <= -INFINITE_TIME);
    return isInfinite ? new Date(Math.sign(millis) * MAX_MILLIS) : outOfRange(column, AS_BIGINT);
  };
  const plain = (page: Buffer, count: number): Date[] => plainInt96(page, count, column, correction);
  return { convert, mutable: true, plain: type === 'INT96' ? plain : undefined };
}

const AS_BIGINT = "Read it with { timestamps: 'bigint' }.";
const finerThanMillis = (nanos: bigint): bigint => ((nanos % 1_000_000n) + 1_000_000n) % 1_000_000n;

function corrected(nanos: bigint, correction: (millis: number) => number): bigint {
  const millis = Number((nanos - finerThanMillis(nanos)) / 1_000_000n);
  return millis < LEGACY_END_MILLIS && millis > -MAX_MILLIS ? nanos + BigInt(correction(millis)) * 1_000_000n : nanos;
}

/**
 * Decodes INT96, Spark's default for timestamps: the nanoseconds of the day, which a double holds exactly, and then the
 * Julian day.
 */
function plainInt96(page: Buffer, count: number, column: string, correction?: (millis: number) => number): Date[] {
  const view = new DataView(page.buffer, page.byteOffset, page.length);
  const values = new Array<Date>(count);
  for (let i = 0, epochDay = Number(EPOCH_DAY); i < count; i++) {
    const nanos = view.getUint32(i * 12, true) + view.getInt32(i * 12 + 4, true) * 2 ** 32;
    const ofDay = Math.floor(nanos / 1e6);
    let millis = (view.getInt32(i * 12 + 8, true) - epochDay) * MILLIS_PER_DAY + ofDay;
    if (Math.abs(millis) > MAX_MILLIS) outOfRange(column, AS_BIGINT);
    if (correction && millis < LEGACY_END_MILLIS) millis += correction(millis);
    values[i] = instant(millis, nanos - ofDay * 1e6);
  }
  return values;
}

function outOfRange(column: string, remedy: string): never {
  const message = `${column} holds a time more than 270,000 years from now, which a Date can't hold. ${remedy}`;
  throw new ChertError('BAD_INPUT', message);
}
