// How files are read and written, as plain data. api/data-options.ts describes each option to users.

export interface Decoding {
  /** The default is UTF-8. A byte-order mark in the file overrides this option. */
  readonly encoding?: string;
  readonly invalidBytes: 'fail' | 'replace';
}

export type OnMalformed = 'fail' | 'skip';
export type CellType = 'string' | 'number' | 'bigint' | 'boolean' | 'date';
export type DecimalMark = '.' | ',';

/** An option that is left `undefined` is detected from the start of each file. */
export interface CsvSyntax extends Decoding {
  readonly header?: boolean;
  readonly delimiter?: string;
  /** An empty string turns quoting off. */
  readonly quote: string;
  readonly escape?: '"' | '\\';
  readonly skipLines?: number;
  readonly comment?: string;
  readonly shortRows?: 'malformed' | 'null';
  readonly trim?: boolean;
  readonly multiline: boolean;
  readonly nullValues: readonly string[];
  /** The column names, for files without a header. */
  readonly names?: readonly string[];
}

export interface CsvColumn {
  /** An `absent` column is left out of the records. */
  readonly type: CellType | 'absent';
  /**
   * If the decimal mark is set, numbers may contain thousands separators. Otherwise the mark is a point, and separators
   * are not allowed.
   */
  readonly decimal?: DecimalMark;
}

export interface CsvReading {
  readonly kind: 'csv';
  readonly syntax: CsvSyntax;
  /** A column that is not listed here is read as text. */
  readonly columns: ReadonlyMap<string, CsvColumn>;
  readonly malformed: OnMalformed;
}

/** A pass that infers the schema of CSV files. It yields one `RangeSurvey` for each file range, instead of records. */
export interface CsvSurveying {
  readonly kind: 'csvSurvey';
  readonly syntax: CsvSyntax;
  readonly inferTypes: boolean;
}

export interface JsonReading extends Decoding {
  readonly kind: 'json';
  readonly layout?: 'lines' | 'array';
  readonly malformed: OnMalformed;
}

export type TimeUnit = 'SECONDS' | 'MILLIS' | 'MICROS' | 'NANOS';

/** How a Parquet file stores a column of numbers. Times of day and durations have a unit. */
export interface NumericType {
  readonly width: 'int32' | 'int64' | 'float';
  readonly unit?: TimeUnit;
}

export interface ParquetReading {
  readonly kind: 'parquet';
  readonly columns: readonly string[];
  readonly int64: 'bigint' | 'number';
  readonly timestamps: 'date' | 'bigint';
  /** For each column whose type differs from file to file, the one type to read it as. */
  readonly commonTypes?: ReadonlyMap<string, NumericType>;
}

export type Reading =
  | ({ readonly kind: 'lines' | 'wholeText' } & Decoding)
  | { readonly kind: 'binary' | 'objects' }
  | CsvReading
  | CsvSurveying
  | JsonReading
  | ParquetReading;

/** The type of a Parquet column. A column is `unknown` while it has held only nulls. */
export type ValueType =
  | { readonly kind: 'unknown' | 'string' | 'boolean' | 'binary' | 'date' }
  | { readonly kind: 'int32' | 'int64' | 'uint64' | 'float' | 'double' }
  | { readonly kind: 'timestamp'; readonly unit: 'MICROS' | 'NANOS' }
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  | { readonly kind: 'list'; readonly element: ValueType }
  | { readonly kind: 'map'; readonly key: ValueType; readonly value: ValueType }
  | { readonly kind: 'struct'; readonly fields: Columns };

/** Column names and types, in column order. The columns of a CSV file have no types, so they are all `unknown`. */
export type Columns = ReadonlyMap<string, ValueType>;

export interface CsvWriting {
  readonly kind: 'csv';
  readonly compression: 'none' | 'gzip';
  readonly header: boolean;
  readonly delimiter: string;
  readonly escape: '"' | '\\';
  readonly guardFormulas: boolean;
  /** The columns that are known before the first record. */
  readonly columns: Columns;
  /** If true, a field that is not in `columns` is left out. Otherwise it becomes a new column. */
  readonly onlyThese: boolean;
}

export interface ParquetWriting {
  readonly kind: 'parquet';
  readonly compression: 'none' | 'snappy' | 'gzip';
  /** The columns that are known before the first record. */
  readonly columns: Columns;
  /** The types that the user gave. */
  readonly declared: Columns;
}

export type Writing =
  | { readonly kind: 'lines' | 'json'; readonly compression: 'none' | 'gzip' }
  | { readonly kind: 'objects'; readonly compression: 'none' }
  | CsvWriting
  | ParquetWriting;

/** Where the tasks of one job write. */
export interface Destination {
  /** The folder that holds the files once the job has committed. */
  readonly folder: string;
  /** The folder that holds the files until the job commits, in a file system that has folders. */
  readonly scratch: string;
  /** The text that follows `part-00000` in each file name. */
  readonly suffix: string;
}
