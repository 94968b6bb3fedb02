// Combines the values of each key, before a shuffle and after it.
import type { Batch, PairBatch } from '../codec/batch';
import { inBatches } from './batch-sizer';
import { ColumnBuffer } from './column-buffer';
import { KeyTable } from './key-table';
import { Pipeline } from './pipeline';
import { MAX_SPILL_LEVEL, type Scatter, SPILL_BUCKETS, spillByHash } from './scatter';
import type { Stream, Wait } from './stream';
import type { TaskScope } from './task-scope';

export interface Combining {
  readonly call: string;
  readonly codeKey: string;
  /** Makes a combined value of a key's first one. Without it the first value stands as it is. */
  readonly create: ((value: unknown) => unknown) | undefined;
  readonly merge: (combined: unknown, value: unknown) => unknown;
  readonly mergeCombined: (a: unknown, b: unknown) => unknown;
}

/** New keys between two looks at the table's size. */
const KEYS_PER_CHECK = 4096;
/** By this many keys a table has outgrown the processor's cache, and has to earn its keep. */
const TRIAL_KEYS = 1 << 18;
const MIN_RECORDS_PER_KEY = 1.25;

/** The state of the `combine` sink of a fused loop. */
class Combiners {
  readonly table = new KeyTable();
  readonly combined = new ColumnBuffer();
  records = 0;
  pauseAt = KEYS_PER_CHECK;

  constructor(
    readonly create: Combining['create'],
    readonly merge: Combining['merge'],
  ) {}

  bytes(): number {
    return this.table.bytes() + this.combined.bytes();
  }

  *empty(): Generator<PairBatch> {
    const { table, combined } = this;
    yield* inBatches(table.size, (from, to) => [table.keys.slice(from, to), combined.slice(from, to)]);
    table.clear();
    combined.clear();
    this.records = 0;
    this.pauseAt = KEYS_PER_CHECK;
  }
}

/** Feeds one batch into the table, pausing now and then and at the end, for the caller to look at its size. */
function filler(pipeline: Pipeline, how: Combining, state: Combiners): (batch: Batch) => Iterable<unknown> {
  const run = pipeline.into({ kind: 'combine', call: how.call, codeKey: how.codeKey, state });
  return function* (batch) {
    for (const pause of run(batch)) {
      state.pauseAt = state.table.size + KEYS_PER_CHECK;
      yield pause;
    }
    yield;
  };
}

/** Before a shuffle: passes the table on when it is full, and stops combining where that removes few records. */
export function* combinePartly(scope: TaskScope, pipeline: Pipeline, how: Combining): Stream {
  const state = new Combiners(how.create, how.merge);
  const reservation = scope.memory.reserve();
  const fill = filler(pipeline, how, state);
  let bypass: ((batch: Batch) => Iterable<PairBatch>) | undefined;
  for (const item of pipeline.input) {
    if (item.kind === 'wait') {
      yield item;
    } else if (bypass) {
      yield* bypass(item);
    } else {
      for (const _ of fill(item)) {
        const futile = state.table.size >= TRIAL_KEYS && state.records < state.table.size * MIN_RECORDS_PER_KEY;
        if (futile) bypass = uncombined(pipeline, how);
        if (futile || !reservation.resize(state.bytes())) yield* state.empty();
      }
      if (bypass) yield* state.empty();
    }
  }
  yield* state.empty();
  reservation.resize(0);
}

function uncombined(pipeline: Pipeline, { call, create }: Combining): (batch: Batch) => Iterable<PairBatch> {
  const run = pipeline.emitter<PairBatch>('pairs', call);
  return function* (batch) {
    for (const pairs of run(batch)) {
      yield create ? { ...pairs, values: Array.from(pairs.values, (value) => create(value)) } : pairs;
    }
  };
}

/** After a shuffle: gives each key once. A table that outgrows memory is spilled by hash, and finished bucket by bucket. */
export function* combineFully(
  scope: TaskScope,
  pipeline: Pipeline,
  how: Combining,
  level = 0,
): Generator<PairBatch | Wait> {
  const state = new Combiners(undefined, how.mergeCombined);
  const reservation = scope.memory.reserve();
  const fill = filler(pipeline, { ...how, codeKey: `${how.codeKey} final` }, state);
  let spill: Scatter | undefined;
  for (const item of pipeline.input) {
    if (item.kind === 'wait') {
      yield item;
      continue;
    }
    for (const _ of fill(item)) {
      if (reservation.resize(state.bytes()) || state.table.size === 1 || level === MAX_SPILL_LEVEL) continue;
      spill ??= spillByHash(scope, level);
      for (const batch of state.empty()) spill.add(batch);
      reservation.resize(0);
    }
  }
  if (!spill) yield* state.empty();
  else for (const batch of state.empty()) spill.add(batch);
  reservation.resize(0);
  if (!spill) return;

  const block = spill.finish();
  for (let bucket = 0; bucket < SPILL_BUCKETS; bucket++) {
    yield* combineFully(scope, new Pipeline(scope.readBlock(block, bucket)), how, level + 1);
  }
  scope.discard(block);
}
