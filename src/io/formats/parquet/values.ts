// Converts Parquet's stored values to JavaScript values without loss.
import { isAscii, isUtf8 } from 'node:buffer';
import { ChertError } from '../../../core/errors';
import type { ParquetReading } from '../../../plan/formats';
import { bufferOf } from '../../blocking/input-file';
import type { LegacyCalendar } from './calendar';
import { hyparquet, type SchemaElement, type SchemaTree } from './hyparquet';
import type { NumericLeaf } from './numeric-types';
import { dateConversion, NANOS_PER, timestampConversion } from './times';

export type Values = ArrayLike<unknown>;

export interface Conversion {
  /** Converts one stored value. If it is absent, stored values are used as they are. */
  readonly convert?: (stored: never) => unknown;
  /** Whether `convert` creates objects, which records must not share. */
  readonly mutable?: boolean;
  /** Decodes and converts a page of plain encoding in one go. */
  readonly plain?: (page: Buffer, count: number) => Values;
}

type Kind = 'null' | 'boolean' | 'number' | 'int64' | 'string' | 'uuid' | 'decimal' | 'date' | 'timestamp' | 'bytes';

export function kindOf({ type, converted_type: converted = 'LIST', logical_type: logical }: SchemaElement): Kind {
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

/** The type on which all the files of one source must agree. Numbers of every width count as one type. */
export function typeName({ element, children }: SchemaTree): string {
  if (children.length > 0 || element.repetition_type === 'REPEATED') return 'nested';
  return kindOf(element).replace('int64', 'number');
}

/** What reading a stored column depends on, besides its own type. */
export interface ReadContext {
  readonly format: ParquetReading;
  readonly calendar: LegacyCalendar;
  /** Names the column in messages. */
  readonly column: string;
  /** Set if it holds numbers. */
  readonly numeric: NumericLeaf | undefined;
}

export function conversionOf(element: SchemaElement, context: ReadContext): Conversion {
  const { format, calendar, column } = context;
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
      return dateConversion(calendar, column);
    case 'timestamp':
      return timestampConversion(element, format, calendar, column);
    case 'int64': {
      const finish = integerConversion(context);
      if (!unsigned) return { convert: finish };
      return { convert: (stored: bigint) => finish?.(BigInt.asUintN(64, stored)) ?? BigInt.asUintN(64, stored) };
    }
    default: {
      if (logical?.type === 'FLOAT16') return { convert: hyparquet().parseFloat16 };
      const { numeric } = context;
      if (numeric?.type.width !== 'int32' || !format.commonTypes?.has(numeric.key))
        return unsigned ? { convert: (stored: number) => stored >>> 0 } : {};
      const finish = integerConversion(context) ?? ((value: bigint): bigint => value);
      return { convert: (stored: number) => finish(BigInt(unsigned ? stored >>> 0 : stored)) };
    }
  }
}

/**
 * Returns a function that converts an integer to its column's common type and unit, or `undefined` if the bigint needs
 * no conversion.
 */
export function integerConversion({
  format,
  column,
  numeric,
}: ReadContext): ((value: bigint) => number | bigint) | undefined {
  const common = numeric && format.commonTypes?.get(numeric.key);
  const scale = common?.unit && numeric?.type.unit ? NANOS_PER[numeric.type.unit] / NANOS_PER[common.unit] : 1n;
  if (format.int64 === 'bigint' && (common?.width ?? 'int64') === 'int64')
    return scale === 1n ? undefined : (value) => value * scale;
  const remedy =
    common?.width === 'float'
      ? 'Other files have floating-point numbers in that column, so read this one apart from them.'
      : "Read it without { int64: 'number' }.";
  return (value) => exactNumber(scale === 1n ? value : value * scale, column, remedy);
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
      // Decoding the page as one string is much faster than decoding each value.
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

function signed(bigEndian: Uint8Array): bigint {
  return BigInt.asIntN(bigEndian.length * 8, BigInt(`0x0${bufferOf(bigEndian).toString('hex')}`));
}

function decimalText(unscaled: number | bigint, scale: number): string {
  if (scale === 0) return String(unscaled);
  const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, '0');
  return `${unscaled < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

function exactNumber(value: bigint, column: string, remedy: string): number {
  const number = Number(value);
  if (Number.isSafeInteger(number)) return number;
  throw new ChertError('BAD_INPUT', `${column} holds ${value}, which a number can't hold exactly. ${remedy}`);
}
