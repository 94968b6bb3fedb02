// Reads a partition from the cache, or stores it there on its way through.
import { codeOf, messageOf } from '../core/errors';
import { blockName } from '../plan/operators';
import { CacheFailure } from './fetch-failure';
import type { Stream } from './stream';
import type { TaskScope } from './task-scope';

/** Frames are gathered into shared buffers of about this size, each reserved from the executor before it is made. */
const CHUNK_BYTES = 1 << 21;

export function* throughCache(scope: TaskScope, rdd: number, partition: number, compute: () => Stream): Stream {
  const name = blockName(rdd, partition);
  const extents = scope.host.readCached(name);
  if (!extents) {
    yield* store(scope, name, rdd, compute());
    return;
  }
  try {
    yield* scope.decode(extents);
  } catch (error) {
    throw codeOf(error) === 'CORRUPT_DATA' ? new CacheFailure(name, messageOf(error)) : error;
  }
}

/** A partition that doesn't fit, or isn't read to its end, is not stored. */
function* store(scope: TaskScope, name: string, rdd: number, stream: Stream): Stream {
  let chunks: Uint8Array[] | undefined = [];
  let frames: Uint8Array[] = [];
  let frameBytes = 0;
  const seal = (): void => {
    if (scope.host.reserveCache(rdd, frameBytes)) chunks?.push(shared(frames, frameBytes));
    else chunks = undefined;
    frames = [];
    frameBytes = 0;
  };
  for (const item of stream) {
    if (chunks && item.kind !== 'wait') {
      // Encoded before it goes on, since what follows may change the records.
      const frame = scope.codec.encode(item);
      frames.push(frame);
      frameBytes += frame.length;
      if (frameBytes >= CHUNK_BYTES) seal();
    }
    yield item;
  }
  if (frameBytes > 0) seal();
  if (chunks) scope.host.putCached(name, rdd, chunks);
}

function shared(frames: readonly Uint8Array[], length: number): Uint8Array {
  const chunk = new Uint8Array(new SharedArrayBuffer(length));
  let filled = 0;
  for (const frame of frames) {
    chunk.set(frame, filled);
    filled += frame.length;
  }
  return chunk;
}
