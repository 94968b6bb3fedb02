// What Chert writes where it has nothing to write, and its own readers leave out again.
//
// Parquet has no table and no group without a column, and pandas and pyarrow open no CSV or JSON file that is empty.

/** The name of a column that holds only nulls. */
export const PLACEHOLDER = '_empty';

/** All that the one file of a result without records holds. */
export const EMPTY_RESULTS = { csv: `${PLACEHOLDER}\n`, json: '\n' };

/** `head` is the start of the file, once it is unpacked. */
export function isEmptyResult(path: string, head: Buffer): boolean {
  if (head.length > EMPTY_RESULTS.csv.length) return false;
  const kind = /(?:^|\/)part-00000[^./]*\.(csv|json)(?:\.gz)?$/.exec(path)?.[1] as 'csv' | 'json' | undefined;
  return kind !== undefined && head.toString() === EMPTY_RESULTS[kind];
}
