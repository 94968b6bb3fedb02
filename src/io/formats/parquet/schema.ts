// Maps each column type to Parquet: its schema elements, and its values in the form that the writer library takes.
import { kindOf } from '../../../codec/object-kind';
import { ChertError } from '../../../core/errors';
import { preview } from '../../../core/preview';
import type { Columns, ValueType } from '../../../plan/formats';
import { isBytes } from '../column-types';
import { fieldOf } from '../encoder';
import { refuseHiddenState } from '../hidden-state';
import { type Instant, parseInstant } from '../instants';
import { PLACEHOLDER } from '../placeholder';
import { MILLIS_PER_DAY } from './calendar';
import type { SchemaElement } from './hyparquet';

const STRING = { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } } as const;
const SIMPLE = {
  unknown: STRING,
  string: STRING,
  boolean: { type: 'BOOLEAN' },
  binary: { type: 'BYTE_ARRAY' },
  date: { type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } },
  int32: { type: 'INT32' },
  int64: { type: 'INT64' },
  // The library writes the newer annotation for integers in a form that pyarrow refuses.
  uint64: { type: 'INT64', converted_type: 'UINT_64' },
  float: { type: 'FLOAT' },
  double: { type: 'DOUBLE' },
} as const;

export function isPlaceholder({ name, logical_type: logical }: SchemaElement): boolean {
  return name === PLACEHOLDER && logical?.type === 'NULL';
}

export function schemaOf(columns: Columns): SchemaElement[] {
  if (columns.size === 0) {
    return [
      { name: 'root', num_children: 1 },
      { name: PLACEHOLDER, repetition_type: 'OPTIONAL', type: 'INT32', logical_type: { type: 'NULL' } },
    ];
  }
  return [
    { name: 'root', num_children: columns.size },
    ...[...columns].flatMap(([name, type]) => elementsOf(name, type)),
  ];
}

function elementsOf(
  name: string,
  type: ValueType,
  repetition_type: 'OPTIONAL' | 'REQUIRED' = 'OPTIONAL',
): SchemaElement[] {
  const field = { name, repetition_type };
  switch (type.kind) {
    case 'timestamp': {
      const converted_type = type.unit === 'MICROS' ? 'TIMESTAMP_MICROS' : undefined;
      return [
        {
          ...field,
          type: 'INT64',
          converted_type,
          logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: type.unit },
        },
      ];
    }
    case 'decimal': {
      const { precision, scale } = type;
      const storage =
        precision <= 18 ? ({ type: 'INT64' } as const) : ({ type: 'FIXED_LEN_BYTE_ARRAY', type_length: 16 } as const);
      return [
        {
          ...field,
          ...storage,
          precision,
          scale,
          converted_type: 'DECIMAL',
          logical_type: { type: 'DECIMAL', precision, scale },
        },
      ];
    }
    case 'list':
      return [
        { ...field, num_children: 1, converted_type: 'LIST', logical_type: { type: 'LIST' } },
        { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
        ...elementsOf('element', type.element),
      ];
    case 'map':
      return [
        { ...field, num_children: 1, converted_type: 'MAP', logical_type: { type: 'MAP' } },
        { name: 'key_value', repetition_type: 'REPEATED', num_children: 2 },
        ...elementsOf('key', type.key, 'REQUIRED'),
        ...elementsOf('value', type.value),
      ];
    case 'struct':
      return [{ ...field, num_children: Math.max(1, type.fields.size) }, ...schemaOf(type.fields).slice(1)];
    default:
      return [{ ...field, ...SIMPLE[type.kind] }];
  }
}

/** Throws for a value that the column could hold only with a loss. */
export function toStored(type: ValueType, value: unknown, column: string): unknown {
  if (value === null || value === undefined) return null;
  const stored = convert(type, value, column);
  if (stored !== undefined) return stored;
  if (typeof value === 'object') refuseHiddenState(value);
  const name = type.kind === 'decimal' ? `decimal(${type.precision},${type.scale})` : type.kind;
  const message = `Column ${column} holds ${preview(value)}, which does not fit its type, ${name}. Convert it in a map, or name another type in { schema }.`;
  throw new ChertError('BAD_RECORD', message);
}

function convert(type: ValueType, value: NonNullable<unknown>, column: string): unknown {
  switch (type.kind) {
    case 'unknown':
    case 'string':
      return ['string', 'number', 'bigint', 'boolean'].includes(typeof value) ? `${value as string}` : undefined;
    case 'boolean':
      return typeof value === 'boolean' ? value : undefined;
    case 'binary':
      return isBytes(value) ? value : undefined;
    case 'float':
    case 'double':
      return typeof value === 'number'
        ? value
        : typeof value === 'bigint' && BigInt(Number(value)) === value
          ? Number(value)
          : undefined;
    case 'int32': {
      const whole = fitting(32, unscaled(value, 0));
      return whole === undefined ? undefined : Number(whole);
    }
    case 'int64':
      return fitting(64, unscaled(value, 0));
    case 'uint64': {
      const whole = unscaled(value, 0);
      return whole !== undefined && BigInt.asUintN(64, whole) === whole ? whole : undefined;
    }
    case 'decimal': {
      const [digits, limit] = [unscaled(value, type.scale), 10n ** BigInt(type.precision)];
      return digits !== undefined && digits < limit && digits > -limit ? digits : undefined;
    }
    case 'date': {
      const days = (instantOf(value)?.getTime() ?? NaN) / MILLIS_PER_DAY;
      return Number.isInteger(days) ? days : undefined;
    }
    case 'timestamp': {
      const date = instantOf(value);
      if (!date) return undefined;
      const nanos = BigInt(date.getTime()) * 1_000_000n + BigInt(date.nanos ?? 0);
      return type.unit === 'NANOS' ? fitting(64, nanos) : nanos % 1000n === 0n ? nanos / 1000n : undefined;
    }
    case 'list':
      return Array.from(value as Iterable<unknown>, (item) => toStored(type.element, item, column));
    case 'map': {
      const entries = Array.from(value as Map<unknown, unknown>, ([key, item]) => ({
        key: toStored(type.key, key, column),
        value: toStored(type.value, item, column),
      }));
      return entries.every(({ key }) => key !== null) ? entries : undefined;
    }
    case 'struct':
      return Object.fromEntries(
        Array.from(type.fields, ([name, field]) => [name, toStored(field, fieldOf(value, name), column)]),
      );
  }
}

function instantOf(value: NonNullable<unknown>): Instant | undefined {
  if (typeof value === 'string') return parseInstant(value, false);
  return typeof value === 'object' && kindOf(value) === 'Date' && !Number.isNaN((value as Date).getTime())
    ? (value as Date)
    : undefined;
}

function fitting(bits: number, value: bigint | undefined): bigint | undefined {
  return value !== undefined && BigInt.asIntN(bits, value) === value ? value : undefined;
}

/** The value times ten to the `scale`, if that is whole. */
function unscaled(value: unknown, scale: number): bigint | undefined {
  if (typeof value === 'bigint') return scale === 0 ? value : value * 10n ** BigInt(scale);
  if (typeof value !== 'number' && typeof value !== 'string') return undefined;
  const [, whole, fraction = '', exponent = '0'] =
    /^(-?\d+)(?:\.(\d+))?(?:e([-+]?\d{1,3}))?$/i.exec(String(value)) ?? [];
  if (whole === undefined) return undefined;
  const [digits, shift] = [BigInt(whole + fraction), scale - fraction.length + Number(exponent)];
  const factor = 10n ** BigInt(Math.abs(shift));
  return shift >= 0 ? digits * factor : digits % factor === 0n ? digits / factor : undefined;
}
