// The placeholders that Chert writes for empty results, and that its own readers drop again.
//
// Parquet does not allow a table or a group without columns, and pandas and pyarrow can't open an empty CSV or JSON
// file.

/** The name of a column that holds only nulls. */
export const PLACEHOLDER = '_empty';

/** The contents of the single file that is written for a result without records. */
export const EMPTY_RESULTS = { csv: `${PLACEHOLDER}\n`, json: '\n' };

/** `head` is the start of the file, after decompression. */
export function isEmptyResult(path: string, head: Buffer): boolean {
  if (head.length > EMPTY_RESULTS.csv.length) return false;
  const kind = /(?:^|\/)part-00000[^./]*\.(csv|json)(?:\.gz)?$/.exec(path)?.[1] as 'csv' | 'json' | undefined;
  return kind !== undefined && head.toString() === EMPTY_RESULTS[kind];
}
