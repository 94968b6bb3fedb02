// Reads a partition from the cache, computing and storing it first if no executor has it.
import { codeOf, messageOf } from '../../core/errors';
import { blockName } from '../../plan/block-names';
import type { StorageLevel } from '../../plan/storage-level';
import type { BlockWriter } from '../../storage/block-writer';
import { type Block, extentsOf, totalLength } from '../../storage/blocks';
import { CacheFailure } from '../runtime/fetch-failure';
import type { Stream } from '../runtime/stream';
import type { TaskScope } from '../runtime/task-scope';

/** Frames are gathered into shared buffers of about this size, each reserved from the executor before it is made. */
const CHUNK_BYTES = 1 << 21;

/** A partition that is kept beyond its task. */
export interface KeptPartition {
  readonly scope: TaskScope;
  readonly rdd: number;
  readonly partition: number;
  /** To call when it has been computed to its end, before any other task can read it. */
  finished(): void;
}

export function* throughCache(kept: KeptPartition, level: StorageLevel, compute: () => Stream): Stream {
  const name = blockName(kept.rdd, kept.partition);
  try {
    const extents = kept.scope.host.readCached(name);
    yield* extents ? kept.scope.decode(extents) : store(kept, level, compute());
  } catch (error) {
    throw codeOf(error) === 'CORRUPT_DATA' ? new CacheFailure(name, messageOf(error)) : error;
  }
}

/** Stores the whole partition, even if the consumer wants one record. If it fits nowhere, it is passed on unstored. */
function* store(kept: KeptPartition, level: StorageLevel, stream: Stream): Stream {
  const { scope, rdd, partition } = kept;
  let builder: CacheBuilder | undefined = new CacheBuilder(scope, rdd, level);
  for (const item of stream) {
    if (!builder || item.kind === 'wait') {
      yield item;
    } else if (!builder.add(scope.codec.encode(item))) {
      yield* scope.decode(builder.abandon());
      builder = undefined;
    }
  }
  kept.finished();
  if (!builder) return;
  const block = builder.finish();
  if (block) {
    scope.keep(block);
    scope.host.putCached(blockName(rdd, partition), rdd, block, level);
  }
  yield* scope.decode(block ? extentsOf(block, 0) : builder.abandon());
}

/** Collects frames in memory for as long as the executor grants it, and then on disk if the level allows. */
class CacheBuilder {
  private chunks: Uint8Array[] = [];
  private frames: Uint8Array[] = [];
  private frameBytes = 0;
  private file: BlockWriter | undefined;

  constructor(
    private readonly scope: TaskScope,
    private readonly rdd: number,
    private readonly level: StorageLevel,
  ) {}

  /** `false` if there is no room. */
  add(frame: Uint8Array): boolean {
    this.frames.push(frame);
    this.frameBytes += frame.length;
    return this.frameBytes < CHUNK_BYTES || this.seal();
  }

  /** `undefined` if there is no room. */
  finish(): Block | undefined {
    if (!this.seal()) return undefined;
    return this.file?.finish(true) ?? { kind: 'shared', chunks: this.chunks };
  }

  /** Releases the reserved memory, and returns every frame so far. */
  abandon(): Uint8Array[] {
    const held = [...this.chunks, ...this.frames];
    if (this.chunks.length > 0) this.scope.host.unreserveCache(totalLength(this.chunks));
    [this.chunks, this.frames, this.frameBytes] = [[], [], 0];
    return held;
  }

  private seal(): boolean {
    if (!this.file && this.level.useMemory && this.scope.host.reserveCache(this.rdd, this.frameBytes)) {
      const chunk = new Uint8Array(new SharedArrayBuffer(this.frameBytes));
      this.frames.reduce((filled, frame) => (chunk.set(frame, filled), filled + frame.length), 0);
      this.chunks.push(chunk);
      [this.frames, this.frameBytes] = [[], 0];
      return true;
    }
    if (!this.level.useDisk) return false;
    this.file ??= this.scope.createBlock(1);
    for (const bytes of this.abandon()) this.file.append(0, bytes);
    return true;
  }
}
