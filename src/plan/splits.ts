// A split tells a task where one partition's data comes from.

export interface FileRange {
  readonly path: string;
  readonly start: number;
  readonly end: number;
}

/** A partition of the parent at this index. */
export interface Part {
  readonly parent: number;
  readonly partition: number;
}

/** What differs from task to task of a stage. */
export interface TaskInputs {
  /** For each partition that has one, under its `blockName`. */
  readonly splits: ReadonlyMap<string, Split>;
  /** The folder of each RDD that is, or is being, checkpointed. */
  readonly checkpoints: ReadonlyMap<number, string>;
}

export type Split =
  | { readonly kind: 'parts'; readonly parts: readonly Part[] }
  | { readonly kind: 'records'; readonly frames: readonly Uint8Array[] }
  | {
      readonly kind: 'range';
      readonly start: number;
      readonly step: number;
      readonly from: number;
      readonly to: number;
    }
  | { readonly kind: 'files'; readonly ranges: readonly FileRange[] };

const MAX_SPLIT_BYTES = 128 * 2 ** 20;
/** What opening a file costs, in bytes read. It keeps thousands of empty files out of one partition. */
const OPEN_COST = 4096;

/** The indexes `[from, to)` that slice `index` of `slices` takes from `count` items, as in Spark. */
export function sliceBounds(count: number, slices: number, index: number): [number, number] {
  const at = (i: number): number => Number((BigInt(i) * BigInt(count)) / BigInt(slices));
  return [at(index), at(index + 1)];
}

/** Lays the files end to end and cuts them into equal splits: a large file gives several, and small files share one. */
export function splitFiles(
  files: readonly { path: string; size: number }[],
  minPartitions: number | undefined,
): Split[] {
  if (minPartitions === undefined)
    return files.map(({ path, size }) => ({ kind: 'files', ranges: [{ path, start: 0, end: size }] }));
  const total = files.reduce((sum, file) => sum + OPEN_COST + file.size, -OPEN_COST);
  const count = Math.max(minPartitions, Math.ceil(total / MAX_SPLIT_BYTES));
  const splits = Array.from({ length: count }, () => ({ kind: 'files' as const, ranges: [] as FileRange[] }));
  let index = 0;
  let offset = 0;
  for (const { path, size } of files) {
    for (let start = 0; start < size;) {
      const end = Math.min(size, sliceBounds(total, count, index)[1] - offset);
      if (end > start) splits[index].ranges.push({ path, start, end });
      if (end < size) index++;
      start = Math.max(start, end);
    }
    offset += size + OPEN_COST;
  }
  return splits;
}
