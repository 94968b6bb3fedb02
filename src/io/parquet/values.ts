// Makes JavaScript values of Parquet's stored ones, losing nothing.
import { isAscii, isUtf8 } from 'node:buffer';
import { ChertError } from '../../core/errors';
import type { ParquetReading } from '../../plan/formats';
import { bufferOf } from '../blocking/input-file';
import { instant } from '../instants';
import { hyparquet, type SchemaElement, type SchemaTree } from './hyparquet';

const NANOS_PER = { MILLIS: 1_000_000n, MICROS: 1000n, NANOS: 1n };
const MILLIS_PER_DAY = 86_400_000;
/** The Julian day of 1970-01-01. */
const EPOCH_DAY = 2_440_588n;

export type Values = ArrayLike<unknown>;

export interface Conversion {
  /** From a stored value. Without it, that is the value. */
  readonly convert?: (stored: never) => unknown;
  /** Whether it makes objects, which records must not share. */
  readonly mutable?: boolean;
  /** Decodes and converts a page of plain encoding in one go. */
  readonly plain?: (page: Buffer, count: number) => Values;
}

type Kind = 'null' | 'boolean' | 'number' | 'int64' | 'string' | 'uuid' | 'decimal' | 'date' | 'timestamp' | 'bytes';

function kindOf({ type, converted_type: converted = 'LIST', logical_type: logical }: SchemaElement): Kind {
  const is = (name: string): boolean => logical?.type === name || converted.startsWith(name);
  if (is('NULL')) return 'null';
  if (is('DECIMAL')) return 'decimal';
  if (is('DATE')) return 'date';
  if (is('TIMESTAMP') || type === 'INT96') return 'timestamp';
  if (is('UUID')) return 'uuid';
  if (['STRING', 'UTF8', 'ENUM', 'JSON'].some(is)) return 'string';
  if (type === 'BYTE_ARRAY' || (type === 'FIXED_LEN_BYTE_ARRAY' && !is('FLOAT16'))) return 'bytes';
  return type === 'BOOLEAN' ? 'boolean' : type === 'INT64' ? 'int64' : 'number';
}

/** What must agree between the files of one source. */
export function typeName({ element, children }: SchemaTree): string {
  return children.length > 0 || element.repetition_type === 'REPEATED' ? 'nested' : kindOf(element);
}

/** `column` names it in messages. */
export function conversionOf(element: SchemaElement, format: ParquetReading, column: string): Conversion {
  const { logical_type: logical, converted_type: converted } = element;
  const unsigned = converted?.startsWith('UINT') === true || (logical?.type === 'INTEGER' && !logical.isSigned);
  switch (kindOf(element)) {
    case 'string':
      return stringConversion(column);
    case 'uuid':
      return {
        convert: (bytes: Uint8Array) =>
          bufferOf(bytes)
            .toString('hex')
            .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
      };
    case 'bytes':
      return { convert: (bytes: Uint8Array) => Buffer.from(bytes), mutable: true };
    case 'decimal': {
      const scale = logical?.type === 'DECIMAL' ? logical.scale : (element.scale ?? 0);
      return {
        convert: (stored: number | bigint | Uint8Array) =>
          decimalText(typeof stored === 'object' ? signed(stored) : stored, scale),
      };
    }
    case 'date':
      return { convert: (days: number) => new Date(days * MILLIS_PER_DAY), mutable: true };
    case 'timestamp':
      return timestampConversion(element, format);
    case 'int64': {
      const whole = (stored: bigint): bigint => (unsigned ? BigInt.asUintN(64, stored) : stored);
      if (format.int64 === 'number') return { convert: (stored: bigint) => exactNumber(whole(stored), column) };
      return unsigned ? { convert: whole } : {};
    }
    default:
      if (logical?.type === 'FLOAT16') return { convert: hyparquet().parseFloat16 };
      return unsigned ? { convert: (stored: number) => stored >>> 0 } : {};
  }
}

function stringConversion(column: string): Conversion {
  const decode = (bytes: Buffer, start: number, end: number): string => {
    const text = bytes.toString('utf8', start, end);
    if (!text.includes('\ufffd') || isUtf8(bytes.subarray(start, end))) return text;
    throw new ChertError(
      'BAD_INPUT',
      `${column} holds text that is not UTF-8. Leave it out of { columns }, or write it as binary.`,
    );
  };
  return {
    convert: (bytes: Uint8Array) => decode(bufferOf(bytes), 0, bytes.length),
    plain(page, count) {
      // One string for the page is far quicker than one decoding for each value.
      const text = isAscii(page) ? page.toString('latin1') : undefined;
      const values = new Array<string>(count);
      for (let i = 0, end = 0; i < count; i++) {
        const start = end + 4;
        end = start + page.readUInt32LE(end);
        if (end > page.length) throw new Error('a string runs past the end of its page');
        values[i] = text === undefined ? decode(page, start, end) : text.slice(start, end);
      }
      return values;
    },
  };
}

function timestampConversion(
  { type, logical_type: logical, converted_type: converted }: SchemaElement,
  format: ParquetReading,
): Conversion {
  const unit = logical?.type === 'TIMESTAMP' ? logical.unit : converted === 'TIMESTAMP_MILLIS' ? 'MILLIS' : 'MICROS';
  const toNanos =
    type === 'INT96'
      ? (stored: bigint): bigint => ((stored >> 64n) - EPOCH_DAY) * 86_400_000_000_000n + BigInt.asIntN(64, stored)
      : (stored: bigint): bigint => stored * NANOS_PER[unit];
  if (format.timestamps === 'bigint') return { convert: toNanos };
  const convert = (stored: bigint): Date => {
    const nanos = toNanos(stored);
    const rest = ((nanos % 1_000_000n) + 1_000_000n) % 1_000_000n;
    return instant(Number((nanos - rest) / 1_000_000n), Number(rest));
  };
  return { convert, mutable: true, plain: type === 'INT96' ? plainInt96 : undefined };
}

/** Spark's default for timestamps: the nanoseconds of the day, which a double holds exactly, and then the Julian day. */
function plainInt96(page: Buffer, count: number): Date[] {
  const view = new DataView(page.buffer, page.byteOffset, page.length);
  const values = new Array<Date>(count);
  for (let i = 0, epochDay = Number(EPOCH_DAY); i < count; i++) {
    const nanos = view.getUint32(i * 12, true) + view.getInt32(i * 12 + 4, true) * 2 ** 32;
    const millis = Math.floor(nanos / 1e6);
    values[i] = instant((view.getInt32(i * 12 + 8, true) - epochDay) * MILLIS_PER_DAY + millis, nanos - millis * 1e6);
  }
  return values;
}

function signed(bigEndian: Uint8Array): bigint {
  return BigInt.asIntN(bigEndian.length * 8, BigInt(`0x0${bufferOf(bigEndian).toString('hex')}`));
}

function decimalText(unscaled: number | bigint, scale: number): string {
  if (scale === 0) return String(unscaled);
  const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, '0');
  return `${unscaled < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

function exactNumber(value: bigint, column: string): number {
  const number = Number(value);
  if (Number.isSafeInteger(number)) return number;
  throw new ChertError(
    'BAD_INPUT',
    `${column} holds ${value}, which a number can't hold exactly. Read it without { int64: 'number' }.`,
  );
}
