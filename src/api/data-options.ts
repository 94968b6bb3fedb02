// The options of the readers and the writers.
import type { LongAccumulator } from './accumulators';
import type { Path } from './types';

/** A path, a folder or a glob; or several, in an array or separated by commas. A `URL` stands for one path. */
export type Paths = Path | readonly Path[];

/** A record whose fields are known only once the file is read. Name a type, as in `csvFile<Order>`, to have them checked. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Row = Record<string, any>;

export interface TextOptions {
  /** Such as `'windows-1252'`, `'Shift_JIS'` or `'GBK'`. UTF-8 by default. A file's byte-order mark overrides it. */
  readonly encoding?: string;
  /** What bytes that are not valid in the encoding do: fail the job (the default), or become U+FFFD. */
  readonly invalidBytes?: 'fail' | 'replace';
}

export interface RecordOptions extends TextOptions {
  /** The files are split into at least this many partitions, as in `textFile`. */
  readonly minPartitions?: number;
  /** What a malformed record does: fail the job (the default), or get left out. */
  readonly malformed?: 'fail' | 'skip';
  /** Counts the records that were left out. Without it, the log reports them. */
  readonly skipped?: LongAccumulator;
}

export interface CsvOptions extends RecordOptions {
  /** Whether the first row names the columns. Without one they are `_c0`, `_c1`…, or the keys of `schema` in order. */
  readonly header?: boolean;
  /** The types of these columns. A `'date'` is ISO 8601, and in UTC unless it names a zone. */
  readonly schema?: Readonly<Record<string, 'string' | 'number' | 'bigint' | 'boolean' | 'date'>>;
  /** With `false`, the columns that `schema` leaves out are text. */
  readonly inferTypes?: boolean;
  /** By default a comma, a semicolon, a tab or a bar: whichever the file uses. */
  readonly delimiter?: string;
  /** `'"'` by default, and `''` if quotes are plain text. */
  readonly quote?: string;
  /** Whether a quote within quotes is doubled or follows a backslash. By default, whichever the file does. */
  readonly escape?: '"' | '\\';
  /** The decimal mark. By default, whichever the numbers show. A cell such as `"3,7"`, which may be a list, stays text without it. */
  readonly decimal?: '.' | ',';
  /** What stands for a missing value, beside an empty cell: `'NA'`, say. */
  readonly nullValue?: string | readonly string[];
  /** The lines above the header. By default, those that look like a title. */
  readonly skipLines?: number;
  /** Lines that start with this text, such as `'#'`, are passed over wherever they are. */
  readonly comment?: string;
  /** What a row with fewer cells than there are columns is: malformed (the default), or a record whose last fields are `null`. */
  readonly shortRows?: 'malformed' | 'null';
  /** Whether spaces around a cell are dropped. By default, if the header has one after each delimiter. */
  readonly trim?: boolean;
  /** `false` promises that no cell holds a line break. With `inferTypes: false`, the files are then read only once. */
  readonly multiline?: boolean;
}

export interface JsonOptions extends RecordOptions {
  /** A record on each line, or the elements of one array. By default, whichever the file starts as. */
  readonly layout?: 'lines' | 'array';
}

export interface ParquetOptions {
  /** The columns to read. By default, all of them. */
  readonly columns?: readonly string[];
  /** What 64-bit integers become: bigints (the default), or numbers, where one past 2^53 is an error. */
  readonly int64?: 'bigint' | 'number';
  /** What timestamps become: Dates (the default), with any finer part in a `nanos` field, or nanoseconds since 1970. */
  readonly timestamps?: 'date' | 'bigint';
}

export interface ObjectFileOptions {
  /** The classes of the records' instances, which are matched by name. Not needed by the Context that wrote the files. */
  readonly classes?: readonly (abstract new (...args: never[]) => unknown)[];
}

/** Tells `sc.fromSource` how to read a store that has no reader of its own. */
export interface SourceOptions<P, T> {
  /** A description of each partition, such as a range of keys. A number n stands for the descriptions 0 to n - 1. */
  readonly partitions: number | Iterable<P> | (() => Iterable<P> | PromiseLike<Iterable<P>>);
  /** Gives one partition's records, on an executor. It is called again after a failure, and should give the same. */
  readonly read: (
    partition: P,
    index: number,
  ) => Iterable<T> | AsyncIterable<T> | PromiseLike<Iterable<T> | AsyncIterable<T>>;
  /** The names or addresses of the machines on which a partition is best read. It is called on the driver. */
  readonly preferredLocations?: (partition: P, index: number) => readonly string[];
}

export interface SaveOptions {
  /** Replaces the folder if it exists, once the new output is whole. */
  readonly overwrite?: boolean;
}

export interface SaveTextOptions extends SaveOptions {
  readonly compression?: 'none' | 'gzip';
}

export interface SaveCsvOptions extends SaveTextOptions {
  /** Whether each file starts with the names of the columns, as it does by default. Arrays get none unless `columns` is given. */
  readonly header?: boolean;
  /** The fields to write, in order. By default, all that any record has. */
  readonly columns?: readonly string[];
  /** A comma by default. */
  readonly delimiter?: string;
  /** Whether a quote within quotes is doubled (the default), or follows a backslash as Spark's default has it. */
  readonly escape?: '"' | '\\';
  /** By default, text that a spreadsheet would take for a formula gets an apostrophe in front. */
  readonly guardFormulas?: boolean;
}

export interface SaveParquetOptions extends SaveOptions {
  /** Snappy by default. */
  readonly compression?: 'none' | 'snappy' | 'gzip';
  /** The types of these columns, which come first. Any other's follows from its values: a number is a double, a bigint an int64, or a uint64 from 2^63. */
  readonly schema?: Readonly<
    Record<
      string,
      | 'string'
      | 'boolean'
      | 'binary'
      | 'int32'
      | 'int64'
      | 'uint64'
      | 'float'
      | 'double'
      | 'date'
      | 'timestamp'
      | `decimal(${number},${number})`
    >
  >;
}
