// Reads one reducer's slice of every map output, in map order.
import { type PairBatch, pairBatch } from '../../codec/batch';
import { FrameCutter } from '../../codec/frames';
import { codeOf, messageOf } from '../../core/errors';
import { type Extent, readExtents } from '../../storage/blocks';
import { MAX_BATCH_RECORDS } from '../loops/batch-sizer';
import { FetchFailure } from '../runtime/fetch-failure';
import type { TaskScope } from '../runtime/task-scope';
import { ColumnBuffer } from '../tables/column-buffer';

/** A wide shuffle has frames of a few records. Those under this size are joined, since operators pay for each batch. */
const SMALL_FRAME_BYTES = 2048;
const JOINED_BYTES = 1 << 16;
/** From this many map outputs on, the files of small pieces are kept open for the next task. */
const WIDE_SHUFFLE = 64;
const SMALL_PIECE_BYTES = 1 << 16;

class SmallBatches {
  bytes = 0;
  private readonly keys = new ColumnBuffer();
  private readonly values = new ColumnBuffer();

  get full(): boolean {
    return this.bytes >= JOINED_BYTES || this.keys.length >= MAX_BATCH_RECORDS;
  }

  add({ keys, values }: PairBatch, bytes: number): void {
    this.keys.pushAll(keys);
    this.values.pushAll(values);
    this.bytes += bytes;
  }

  take(): PairBatch {
    const { keys, values } = this;
    const joined = pairBatch(keys.slice(0, keys.length), values.slice(0, values.length));
    keys.clear();
    values.clear();
    this.bytes = 0;
    return joined;
  }
}

export function* readShuffle(scope: TaskScope, stage: number, slice: number): Generator<PairBatch> {
  const { host, codec, traffic } = scope;
  const [cutter, small] = [new FrameCutter(), new SmallBatches()];
  let map = 0;
  const piecesOf = (extent: Extent): Iterable<Uint8Array> => {
    if (!('path' in extent)) return [extent];
    const keepOpen = map >= WIDE_SHUFFLE && extent.length <= SMALL_PIECE_BYTES;
    return keepOpen ? [host.openFiles.read(extent)] : readExtents([extent]);
  };
  try {
    for (const { index, extent } of host.readShuffle(stage, slice)) {
      if (index !== map) cutter.end();
      map = index;
      traffic.shuffleReadBytes += extent.length;
      for (const piece of piecesOf(extent)) {
        cutter.add(piece);
        for (let frame = cutter.next(); frame; frame = cutter.next()) {
          const batch = codec.decodeFrame(frame) as PairBatch;
          const isSmall = frame.length < SMALL_FRAME_BYTES;
          if (isSmall) small.add(batch, frame.length);
          if (isSmall && !small.full) continue;
          host.checkAlive();
          if (small.bytes > 0) yield small.take();
          if (!isSmall) yield batch;
        }
      }
    }
    cutter.end();
    if (small.bytes > 0) yield small.take();
  } catch (error) {
    if (codeOf(error) !== 'CORRUPT_DATA') throw error;
    throw new FetchFailure({ stage, map, unreachable: false }, messageOf(error));
  }
}
