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

/**
 * The executor, as a task thread sees it. Its methods are synchronous, and block the thread until they are answered.
 */
export interface TaskHost {
  readonly codec: FrameCodec;
  readonly classes: ClassTable;
  readonly folder: string;
  /** The bytes of memory that one task may hold before it spills. */
  readonly taskMemory: number;
  /** The largest value that a task may build, such as one key's group. */
  readonly maxValueBytes: number;
  /** One reducer's slice of each map output, in map order. Throws a `FetchFailure`. */
  readShuffle(stage: number, slice: number): Iterable<MapSlice>;
  /** Returns `undefined` if no executor can supply the block. */
  readCached(name: string): Iterable<Extent> | undefined;
  reserveCache(rdd: number, bytes: number): boolean;
  /** If the block is in memory, the caller must already have reserved its size with `reserveCache`. */
  putCached(name: string, rdd: number, block: Block, level: StorageLevel): void;
  /** Releases a reservation for a block that was not stored in memory after all. */
  unreserveCache(bytes: number): void;
  /** Returns a broadcast's decoded value. The thread caches it. */
  broadcastValue(id: number): unknown;
  /** Sends the driver the accumulator updates that were made while a cached or checkpointed partition was computed. */
  reportUpdates(block: string, updates: Uint8Array): void;
  /** Returns a broadcast's encoded bytes. The thread does not cache them. */
  fetchValue(id: number): Uint8Array;
  /** Asks the driver to write to one of its own streams. */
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

/** The bytes that a task has read and spilled, for its metrics. */
export interface ByteCounts {
  inputBytes: number;
  shuffleReadBytes: number;
  spilledBytes: number;
}

/** The name of every scratch file of a task starts with this prefix. */
export function scratchPrefix(task: number): string {
  return `task-${task}-`;
}

export class TaskScope {
  readonly memory: MemoryAccount;
  readonly codec: FrameCodec;
  /**
   * An error that the engine threw into user code, such as a failed fetch. It fails the task even if the user's code
   * catches it.
   */
  inputFailure: { readonly error: unknown } | undefined;
  /** The pending `finally` blocks of async generators that were closed early. The task awaits them before it ends. */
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

  /** Creates a block. Its file is deleted when the task ends, unless the block is passed to `keep`. */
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
