// Where a persisted RDD's partitions are kept.

export interface StorageLevel {
  readonly name: string;
  readonly useMemory: boolean;
  readonly useDisk: boolean;
  /** The number of executors that keep a copy of each partition. */
  readonly replication: number;
}

function level(name: string): StorageLevel {
  const [useMemory, useDisk] = [name.includes('MEMORY'), name.includes('DISK')];
  return Object.freeze({ name, useMemory, useDisk, replication: name.endsWith('_2') ? 2 : 1 });
}

/** Partitions are always stored as compact columns, so each `_SER` level behaves like the level without `_SER`. */
export const StorageLevel = Object.freeze({
  NONE: level('NONE'),
  MEMORY_ONLY: level('MEMORY_ONLY'),
  MEMORY_ONLY_2: level('MEMORY_ONLY_2'),
  MEMORY_ONLY_SER: level('MEMORY_ONLY_SER'),
  MEMORY_ONLY_SER_2: level('MEMORY_ONLY_SER_2'),
  MEMORY_AND_DISK: level('MEMORY_AND_DISK'),
  MEMORY_AND_DISK_2: level('MEMORY_AND_DISK_2'),
  MEMORY_AND_DISK_SER: level('MEMORY_AND_DISK_SER'),
  MEMORY_AND_DISK_SER_2: level('MEMORY_AND_DISK_SER_2'),
  DISK_ONLY: level('DISK_ONLY'),
  DISK_ONLY_2: level('DISK_ONLY_2'),
});
