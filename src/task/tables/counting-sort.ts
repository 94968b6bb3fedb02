// A stable counting sort of rows by a small number that each has, such as its key's slot or its partition.

/** The rows of group `g` are `rows[starts[g]]` up to `rows[starts[g + 1]]`. */
export interface RowsByGroup {
  readonly starts: Uint32Array;
  readonly rows: Uint32Array;
}

export function countingSort(groupOf: Int32Array, groups: number): RowsByGroup {
  const starts = new Uint32Array(groups + 1);
  for (let row = 0; row < groupOf.length; row++) starts[groupOf[row] + 1]++;
  for (let group = 1; group < starts.length; group++) starts[group] += starts[group - 1];
  const next = starts.slice();
  const rows = new Uint32Array(groupOf.length);
  for (let row = 0; row < groupOf.length; row++) rows[next[groupOf[row]]++] = row;
  return { starts, rows };
}
