// What a running task may use: its executor's blocks, its memory and its scratch files.
import { join } from 'node:path';
import type { Batch } from '../../codec/batch';
import type { ClassTable } from '../../codec/class-table';
import type { FrameCodec } from '../../codec/frames';
import type { StorageLevel } from '../../plan/storage-level';
import { BlockWriter } from '../../storage/block-writer';
import { type Block, type Extent, extentsOf, readExtents } from '../../storage/blocks';
import { MemoryAccount } from '../../storage/memory-account';
import { removeScratch } from '../../storage/scratch';

export interface MapSlice {
  readonly map: number;
  readonly extents: Iterable<Extent>;
}

/** The executor, as a task thread sees it. Calls block the thread. */
export interface TaskHost {
  readonly codec: FrameCodec;
  readonly classes: ClassTable;
  readonly folder: string;
  /** What one task may hold before it spills. */
  readonly taskMemory: number;
  /** The largest value that a task may build, such as one key's group. */
  readonly maxValueBytes: number;
  /** One reducer's slice of each map output, in map order. Throws a `FetchFailure`. */
  readShuffle(stage: number, slice: number): Iterable<MapSlice>;
  /** `undefined` if no executor can give the block. */
  readCached(name: string): Iterable<Extent> | undefined;
  reserveCache(rdd: number, bytes: number): boolean;
  /** Memory for a block in memory has been reserved. */
  putCached(name: string, rdd: number, block: Block, level: StorageLevel): void;
  /** Gives back what was reserved for a block that went elsewhere. */
  unreserveCache(bytes: number): void;
  /** The decoded value, which this thread keeps. */
  broadcastValue(id: number): unknown;
  /** Tells the driver what accumulators gained while a cached or checkpointed partition was computed. */
  reportUpdates(block: string, updates: Uint8Array): void;
  /** The bytes of a broadcast, which this thread does not keep. */
  fetchValue(id: number): Uint8Array;
  /** Has the driver write to one of its own streams. */
  writeToDriver(id: number, chunk: string | Uint8Array): void;
  /** Fires when the running task is killed. */
  cancelSignal(): AbortSignal;
  /** Throws if the driver has killed the task. */
  checkAlive(): void;
}

export interface TaskIdentity {
  readonly executor: string;
  readonly task: number;
  readonly stage: number;
  readonly partition: number;
  readonly attempt: number;
}

/** The bytes that a task has moved. */
export interface ByteCounts {
  inputBytes: number;
  shuffleReadBytes: number;
  spilledBytes: number;
}

/** Every scratch file of a task starts so. */
export function scratchPrefix(task: number): string {
  return `task-${task}-`;
}

export class TaskScope {
  readonly memory: MemoryAccount;
  readonly codec: FrameCodec;
  /** An error that was thrown into user code. It fails the task even if that code catches it. */
  swallowable: { readonly error: unknown } | undefined;
  /** The `finally` blocks of async generators that were left early. The task ends after them. */
  readonly cleanups: Promise<unknown>[] = [];
  readonly traffic: ByteCounts = { inputBytes: 0, shuffleReadBytes: 0, spilledBytes: 0 };
  private readonly files = new Map<string, BlockWriter>();
  private created = 0;

  constructor(
    readonly identity: TaskIdentity,
    readonly host: TaskHost,
  ) {
    this.memory = new MemoryAccount(host.taskMemory);
    this.codec = host.codec;
  }

  /** A block whose file goes when the task ends, unless it is kept. */
  createBlock(slices: number): BlockWriter {
    const path = join(this.host.folder, scratchPrefix(this.identity.task) + String(this.created++));
    const writer = new BlockWriter(slices, path, this.memory, () => this.host.checkAlive());
    this.files.set(path, writer);
    return writer;
  }

  readBlock(block: Block, slice: number): Generator<Batch, void> {
    return this.decode(extentsOf(block, slice));
  }

  *decode(extents: Iterable<Extent>): Generator<Batch, void> {
    for (const batch of this.codec.decode(readExtents(extents))) {
      this.host.checkAlive();
      yield batch;
    }
  }

  keep(block: Block): void {
    if (block.kind === 'file') this.files.delete(block.path);
  }

  discard(block: Block): void {
    if (block.kind === 'file') this.remove(block.path);
  }

  close(): void {
    for (const path of this.files.keys()) this.remove(path);
  }

  private remove(path: string): void {
    const writer = this.files.get(path);
    this.files.delete(path);
    if (!writer?.usedFile) return;
    this.traffic.spilledBytes += writer.length;
    removeScratch(path);
  }
}
