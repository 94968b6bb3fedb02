// Keeps an RDD's partitions once they are computed: in a cache, or in a checkpoint.
import { ChertError } from '../../core/errors';
import type { Engine } from '../../driver/engine';
import type { Lineage } from '../../plan/lineage';
import { StorageLevel } from '../../plan/storage-level';
import type { Call } from '../arguments';

export function persist(call: Call, engine: Engine, node: Lineage, storageLevel: StorageLevel): void {
  if (!Object.values(StorageLevel).includes(storageLevel))
    call.refuse('storageLevel', storageLevel, 'one of StorageLevel');
  const current = node.storage;
  if (current && current !== storageLevel && !hasLocalCheckpoint(node)) {
    call.refuse('storageLevel', storageLevel.name, `${current.name} still, until the RDD is unpersisted`);
  }
  if (!current && storageLevel !== StorageLevel.NONE) engine.persist(node, storageLevel);
}

/** A local checkpoint lives in the cache, so one that has not been written yet is called off too. */
export function unpersist(engine: Engine, node: Lineage): void {
  if (hasLocalCheckpoint(node) && !isCheckpointed(node)) node.checkpoint = undefined;
  if (node.storage) engine.unpersist(node);
}

export function checkpoint(engine: Engine, node: Lineage): void {
  if (!engine.hasCheckpointFolder) {
    throw new ChertError('BAD_ARGUMENT', 'checkpoint needs a folder. Call sc.setCheckpointDir first.');
  }
  if (!node.checkpoint || hasLocalCheckpoint(node)) engine.checkpoint(node, false);
}

/** The storage level must use the disk, because a partition that is dropped from memory can't be computed again. */
export function localCheckpoint(engine: Engine, node: Lineage): void {
  if (node.checkpoint) return;
  const current = node.storage;
  const withDisk = current?.replication === 2 ? StorageLevel.MEMORY_AND_DISK_2 : StorageLevel.MEMORY_AND_DISK;
  engine.persist(node, current?.useDisk ? current : withDisk);
  engine.checkpoint(node, true);
}

export function isCheckpointed(node: Lineage): boolean {
  return node.checkpoint?.done === true;
}

function hasLocalCheckpoint(node: Lineage): boolean {
  return node.checkpoint !== undefined && node.checkpoint.folder === undefined;
}
