// Sorts a partition by key, keeping ties in order. What outgrows memory is spilled as sorted runs, which are then merged.
import { type PairBatch, pairBatch } from '../../codec/batch';
import { prefetch } from '../../codec/columns';
import { estimateItems } from '../../codec/size-estimate';
import type { Block } from '../../storage/blocks';
import { inBatches } from '../loops/batch-sizer';
import { ColumnBuffer } from '../tables/column-buffer';
import { mergeRuns } from './merge-runs';
import type { PairStream } from '../loops/pipeline';
import { sortedOrder } from '../tables/radix-sort';
import { drain } from '../runtime/stream';
import type { TaskScope } from '../runtime/task-scope';
import { TextBuffer } from '../tables/text-buffer';
import { ValueBuffer } from '../tables/value-buffer';

/** The radix sort's four arrays. */
const SORT_BYTES_PER_RECORD = 16;
/** A run that is being merged holds a piece of its file and a decoded batch. */
const MERGE_BYTES_PER_RUN = 2 ** 20;

export class SortBuffer {
  private readonly keys = new ColumnBuffer();
  /** Holds the values for as long as they are all decoded strings. After that, `values` holds them. */
  private text: TextBuffer | undefined = new TextBuffer();
  private readonly values = new ValueBuffer();
  /** Without what `values` takes. */
  private ownBytes = 0;
  touched = 0;

  constructor(readonly ascending: boolean) {}

  get length(): number {
    return this.keys.length;
  }

  get bytes(): number {
    return this.ownBytes + this.values.bytes();
  }

  add(batch: PairBatch): void {
    const { keys } = batch;
    if (this.text && (batch.encoded || !this.text.pushAll(batch.values))) {
      const strings = this.text.gather(new Uint32Array(this.text.length).map((_, row) => row));
      this.values.add(pairBatch(strings, strings));
      this.text = undefined;
    }
    this.keys.pushAll(keys);
    if (this.text) this.ownBytes += estimateItems(batch.values);
    else this.values.add(batch);
    this.ownBytes += estimateItems(keys) + keys.length * SORT_BYTES_PER_RECORD;
  }

  /** Gives the first `limit` pairs in order, and forgets all. */
  *empty(limit = Infinity): Generator<PairBatch> {
    const order = sortedOrder(this.keys.cells, this.length, this.ascending);
    yield* inBatches(Math.min(order.length, limit), (from, to) => {
      const rows = order.subarray(from, to);
      const [keys, values] = [this.keys.gather(rows), (this.text ?? this.values).gather(rows)];
      this.touched = prefetch(keys) | prefetch(values);
      return [keys, values];
    });
    this.keys.clear();
    this.values.clear();
    this.text = new TextBuffer();
    this.ownBytes = 0;
  }
}

/** Sorts each section on its own. A section may await something only if it is the only one. */
export function* sortByKey(scope: TaskScope, sections: readonly PairStream[], ascending: boolean): PairStream {
  const buffer = new SortBuffer(ascending);
  for (const section of sections) yield* sortSection(scope, section, buffer);
}

function* sortSection(scope: TaskScope, input: PairStream, buffer: SortBuffer): PairStream {
  const { ascending } = buffer;
  const reservation = scope.memory.reserve();
  let runs: Block[] = [];
  yield* drain(input, (batch) => {
    buffer.add(batch);
    if (reservation.resize(buffer.bytes)) return;
    runs.push(writeRun(scope, buffer.empty()));
    reservation.resize(0);
  });

  const read = (run: Block): Iterable<PairBatch> => scope.readBlock(run, 0) as Iterable<PairBatch>;
  const fanIn = Math.max(4, Math.floor(scope.memory.limit / MERGE_BYTES_PER_RUN));
  while (runs.length > fanIn) {
    const longer: Block[] = [];
    for (let from = 0; from < runs.length; from += fanIn) {
      const parts = runs.slice(from, from + fanIn);
      longer.push(writeRun(scope, mergeRuns(parts.map(read), ascending)));
      for (const part of parts) scope.discard(part);
    }
    runs = longer;
  }
  yield* runs.length === 0 ? buffer.empty() : mergeRuns([...runs.map(read), buffer.empty()], ascending);
  for (const run of runs) scope.discard(run);
  reservation.resize(0);
}

function writeRun(scope: TaskScope, batches: Iterable<PairBatch>): Block {
  const writer = scope.createBlock(1);
  for (const batch of batches) writer.append(0, scope.codec.encode(batch));
  return writer.finish();
}
