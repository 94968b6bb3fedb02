// Checks the options of each `saveAs…` call, and gives the format that they ask for.
import { UNKNOWN } from '../../io/formats/column-types';
import type { ValueType, Writing } from '../../plan/formats';
import type { Call } from '../arguments';
import { checkedDelimiter } from '../sources/csv-source';
import type { SaveCsvOptions, SaveOptions, SaveParquetOptions, SaveTextOptions } from '../data-options';
import { namesIn, schemaEntries } from '../sources/file-sources';

const SIMPLE_TYPES = ['string', 'boolean', 'binary', 'int32', 'int64', 'uint64', 'float', 'double', 'date'] as const;
const MAX_PRECISION = 38;

function lineFormat(kind: 'lines' | 'json'): (call: Call, options: SaveTextOptions) => Writing {
  return (call, options) => {
    const { compression = 'none' } = call.options(options, ['overwrite', 'compression']);
    return { kind, compression: call.oneOf('compression', compression, ['none', 'gzip']) };
  };
}

export const SAVE_FORMATS = {
  text: lineFormat('lines'),
  json: lineFormat('json'),

  objects(call: Call, options: SaveOptions): Writing {
    call.options(options, ['overwrite']);
    return { kind: 'objects', compression: 'none' };
  },

  csv(call: Call, options: SaveCsvOptions): Writing {
    call.options(options, ['overwrite', 'compression', 'header', 'columns', 'delimiter', 'escape', 'guardFormulas']);
    const {
      compression = 'none',
      header = true,
      columns,
      delimiter = ',',
      escape = '"',
      guardFormulas = true,
    } = options;
    return {
      kind: 'csv',
      compression: call.oneOf('compression', compression, ['none', 'gzip']),
      header: call.boolean('header', header),
      delimiter: checkedDelimiter(call, delimiter, '"'),
      escape: call.oneOf('escape', escape, ['"', '\\']),
      guardFormulas: call.boolean('guardFormulas', guardFormulas),
      columns: new Map(namesIn(call, 'columns', columns ?? []).map((name) => [name, UNKNOWN])),
      onlyThese: columns !== undefined,
    };
  },

  parquet(call: Call, options: SaveParquetOptions): Writing {
    const { compression = 'snappy', schema = {} } = call.options(options, ['overwrite', 'compression', 'schema']);
    const declared = new Map(schemaEntries(call, schema).map(([name, type]) => [name, parquetType(call, name, type)]));
    return {
      kind: 'parquet',
      compression: call.oneOf('compression', compression, ['none', 'snappy', 'gzip']),
      columns: declared,
      declared,
    };
  },
};

function parquetType(call: Call, column: string, type: string): ValueType {
  const kind = SIMPLE_TYPES.find((name) => name === type);
  if (kind) return { kind };
  if (type === 'timestamp') return { kind: 'timestamp', unit: 'MICROS' };
  const [, precision, scale] = (/^decimal\((\d+), ?(\d+)\)$/.exec(type) ?? []).map(Number);
  if (precision >= 1 && precision <= MAX_PRECISION && scale <= precision) return { kind: 'decimal', precision, scale };
  return call.refuse(
    `schema.${column}`,
    type,
    `one of ${SIMPLE_TYPES.join(', ')}, timestamp and decimal(P,S) with P up to ${MAX_PRECISION}`,
  );
}
