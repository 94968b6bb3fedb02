// A split tells a task where one partition's data comes from.

import type { Stores } from './stores';

/** A file as it was when it was listed. */
export interface FileEntry {
  readonly path: string;
  readonly size: number;
  /** The file system's identifier for these contents. A read uses it to notice that the file has been replaced. */
  readonly version?: string;
  /**
   * On some file systems, appending to a file also changes its version. These checksums let a read confirm that the
   * listed bytes are still the same.
   */
  readonly samples?: readonly Sample[];
  /** Set if the file can be read only from its start. Its size may then be unknown, and given as 0. */
  readonly sequential?: boolean;
  /** Set if the file was added to the job under this name. Each executor then reads its own copy. */
  readonly addedAs?: string;
  /** The column values that the file's `key=value` parent folders add to each of its records. */
  readonly constants?: ReadonlyMap<string, unknown>;
}

/** The checksum of a few of a file's bytes. */
export interface Sample {
  readonly start: number;
  readonly end: number;
  readonly checksum: number;
}

/** The records of a file that start between byte `start` and byte `end`. For Parquet, the bounds count row groups. */
export interface FileRange extends FileEntry {
  readonly start: number;
  readonly end: number;
}

export interface CheckpointFolder {
  readonly path: string;
  readonly stores: Stores;
}

/** One partition of one parent. `parent` is an index into the RDD's list of parents. */
export interface ParentPartition {
  readonly parent: number;
  readonly partition: number;
}

/** The inputs that differ between the tasks of one stage. */
export interface TaskInputs {
  /** The split of each partition that has one, keyed by the partition's `blockName`. */
  readonly splits: ReadonlyMap<string, Split>;
  /** The folder of each RDD that is, or is being, checkpointed. */
  readonly checkpoints: ReadonlyMap<number, CheckpointFolder>;
}

export type Split =
  | { readonly kind: 'parts'; readonly parts: readonly ParentPartition[] }
  | { readonly kind: 'records'; readonly frames: readonly Uint8Array[]; readonly hosts?: readonly string[] }
  | {
      readonly kind: 'range';
      readonly start: number;
      readonly step: number;
      readonly from: number;
      readonly to: number;
    }
  | FileSplit;

export interface FileSplit {
  readonly kind: 'files';
  readonly ranges: readonly FileRange[];
  /** The machines that hold the data. */
  readonly hosts?: readonly string[];
}

const MAX_SPLIT_BYTES = 128 * 2 ** 20;
/**
 * The cost of opening a file, expressed in bytes read. Counting it keeps thousands of empty files from landing in one
 * partition.
 */
const OPEN_COST = 4096;

/** The indexes `[from, to)` that slice `index` of `slices` takes from `count` items, as in Spark. */
export function sliceBounds(count: number, slices: number, index: number): [number, number] {
  const at = (i: number): number => Number((BigInt(i) * BigInt(count)) / BigInt(slices));
  return [at(index), at(index + 1)];
}

export function wholeFile(file: FileEntry): FileRange {
  return { ...file, start: 0, end: file.size };
}

/**
 * Treats the files as one sequence of bytes, and cuts it into equal splits. A large file gives several splits, and
 * small files share one. A file that can't be cut goes to the split that contains its midpoint.
 */
export function splitFiles(
  files: readonly FileEntry[],
  minPartitions: number,
  staysWhole: (file: FileEntry) => boolean,
): FileSplit[] {
  const total = files.reduce((sum, file) => sum + OPEN_COST + file.size, -OPEN_COST);
  const count = Math.max(minPartitions, Math.ceil(total / MAX_SPLIT_BYTES));
  // If no file can be cut and there are enough splits, each file gets its own.
  if (files.length > 0 && files.length <= count && files.every(staysWhole))
    return files.map((file) => ({ kind: 'files', ranges: [wholeFile(file)] }));
  const splits = Array.from({ length: count }, () => ({ kind: 'files' as const, ranges: [] as FileRange[] }));
  let index = 0;
  let offset = 0;
  const room = (): number => sliceBounds(total, count, index)[1] - offset;
  for (const file of files) {
    if (staysWhole(file)) {
      while (index < count - 1 && room() <= file.size / 2) index++;
      splits[index].ranges.push(wholeFile(file));
    } else {
      for (let start = 0; start < file.size;) {
        const end = Math.min(file.size, room());
        if (end > start) splits[index].ranges.push({ ...file, start, end });
        if (end < file.size) index++;
        start = Math.max(start, end);
      }
    }
    offset += file.size + OPEN_COST;
  }
  return files.some(staysWhole) ? splits.filter(({ ranges }) => ranges.length > 0) : splits;
}
