// What every RDD has: its Context, its lineage, and how it is described and kept.
// The operations are added in layers, one file for each group; `RDD` is the last layer.
import { inspect } from 'node:util';
import { NOT_SHIPPABLE } from '../../closure/shipping-hooks';
import { ChertError } from '../../core/errors';
import type { Engine, RunOptions } from '../../driver/engine';
import { debugString, describeNode } from '../../plan/debug-string';
import { derive, type PartitionRule, type Lineage } from '../../plan/lineage';
import type { Operator } from '../../plan/operators';
import { StorageLevel } from '../../plan/storage-level';
import { Call } from '../arguments';
import type { Context } from '../context';
import { type Partitioner, partitionerOf } from '../partitioners';
import type { RDD } from './rdd';

export abstract class RddBase {
  /** @internal */
  readonly lineage: Lineage;

  /** The Context that made this RDD. */
  readonly context: Context;

  /** @internal */
  constructor(context: Context, lineage: Lineage) {
    this.context = context;
    this.lineage = lineage;
  }

  /** A number that no other RDD of this process has. */
  get id(): number {
    return this.lineage.id;
  }

  /** What `setName` gave it. */
  get name(): string | undefined {
    return this.lineage.name;
  }

  /** How its pairs lie in its partitions, if that is known. */
  get partitioner(): Partitioner | undefined {
    return partitionerOf(this.lineage, () => this.engine.predictPartitions(this.lineage).partitioning);
  }

  /** Names it in `toDebugString`. */
  setName(name: string): this {
    this.lineage.name = new Call('setName').text('name', name);
    return this;
  }

  /** The number of partitions. Finding it may list files. */
  async getNumPartitions(): Promise<number> {
    return (await this.engine.resolve(this.lineage)).partitions;
  }

  /** Its lineage as a tree, indented at each shuffle, with partition counts, source lines and what is cached. */
  async toDebugString(): Promise<string> {
    await this.engine.resolve(this.lineage);
    return debugString(this.lineage, (node) => this.engine.cachedPartitions(node));
  }

  toString(): string {
    return describeNode(this.lineage);
  }

  /** The same as `persist(StorageLevel.MEMORY_ONLY)`. */
  cache(): this {
    return this.persist();
  }

  /** Keeps each partition once it has been computed. One that is evicted, lost or too large is computed again. */
  persist(storageLevel: StorageLevel = StorageLevel.MEMORY_ONLY): this {
    const call = new Call('persist');
    if (!Object.values(StorageLevel).includes(storageLevel))
      call.refuse('storageLevel', storageLevel, 'one of StorageLevel');
    const current = this.lineage.storage;
    if (current && current !== storageLevel && !this.isLocal) {
      call.refuse('storageLevel', storageLevel.name, `${current.name} still, until the RDD is unpersisted`);
    }
    if (!current && storageLevel !== StorageLevel.NONE) this.engine.persist(this.lineage, storageLevel);
    return this;
  }

  /** Stops keeping its partitions, and frees those that are kept. */
  unpersist(): this {
    if (this.isLocal && !this.isCheckpointed()) this.lineage.checkpoint = undefined;
    if (this.lineage.storage) this.engine.unpersist(this.lineage);
    return this;
  }

  /** `StorageLevel.NONE` unless it is persisted. */
  getStorageLevel(): StorageLevel {
    return this.lineage.storage ?? StorageLevel.NONE;
  }

  /** Has the next action save it under `setCheckpointDir` as it is computed, and then forgets its lineage. */
  checkpoint(): this {
    if (this.engine.checkpoints.folder === undefined) {
      throw new ChertError('BAD_ARGUMENT', 'checkpoint needs a folder. Call sc.setCheckpointDir first.');
    }
    if (!this.lineage.checkpoint || this.isLocal) this.engine.checkpoint(this.lineage, false);
    return this;
  }

  /** Like `checkpoint`, but kept in the executors' memory and disks: quicker, and gone if one of them is lost. */
  localCheckpoint(): this {
    if (this.lineage.checkpoint) return this;
    const current = this.lineage.storage;
    const withDisk = current?.replication === 2 ? StorageLevel.MEMORY_AND_DISK_2 : StorageLevel.MEMORY_AND_DISK;
    this.engine.persist(this.lineage, current?.useDisk ? current : withDisk);
    this.engine.checkpoint(this.lineage, true);
    return this;
  }

  /** Whether a checkpoint has been written and its lineage forgotten. */
  isCheckpointed(): boolean {
    return this.lineage.checkpoint?.done === true;
  }

  /** The folder of its checkpoint once that is written. `sc.objectFile` reads it. */
  getCheckpointFile(): string | undefined {
    return this.isCheckpointed() ? this.lineage.checkpoint?.folder : undefined;
  }

  /** @internal */
  get [NOT_SHIPPABLE](): string {
    return 'Only the driver can use an RDD. Join the two RDDs, or collect this one first and use the array.';
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }

  /** @internal */
  get engine(): Engine {
    return this.context.engine;
  }

  private get isLocal(): boolean {
    return this.lineage.checkpoint !== undefined && this.lineage.checkpoint.folder === undefined;
  }

  /** @internal */
  protected abstract wrap<U>(lineage: Lineage): RDD<U>;

  /** @internal */
  protected derive<U>(call: Call, operator: Operator, partitionRule?: PartitionRule): RDD<U> {
    return this.wrap(derive(call, operator, [this.lineage], partitionRule));
  }

  /** @internal Runs an action of one job. */
  protected run<U>(call: Call, root: Lineage, options?: RunOptions): Promise<U[]> {
    return this.engine.collect(this.engine.begin(call), root, options) as Promise<U[]>;
  }

  /** @internal Runs a job that puts each partition through `operator`, and gives what comes out. */
  protected summarize<U>(call: Call, operator: Operator, options?: RunOptions): Promise<U[]> {
    return this.run(call, derive(call, operator, [this.lineage]), options);
  }

  /** @internal */
  protected lineageOf(call: Call, name: string, other: RddBase): Lineage {
    return lineageIn(this.context, call, name, other);
  }
}

/** @internal The lineage of an RDD that is an argument. */
export function lineageIn(context: Context, call: Call, name: string, rdd: RddBase): Lineage {
  return rdd instanceof RddBase && rdd.context === context
    ? rdd.lineage
    : call.refuse(name, rdd, 'an RDD of the same Context');
}
