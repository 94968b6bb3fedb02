// Combines the values of each key, before a shuffle and after it.
import type { Column, PairBatch } from '../../codec/batch';
import { isInt32 } from '../../codec/columns';
import { generate } from '../../core/generate';
import { inBatches } from '../loops/batch-sizer';
import { ColumnBuffer } from '../tables/column-buffer';
import { KeyTable } from '../tables/key-table';
import type { PairStream } from '../loops/pipeline';
import { MAX_SPILL_LEVEL, type PartitionedWriter, SPILL_BUCKETS, spillByHash } from './partitioned-writer';
import { drain } from '../runtime/stream';
import type { TaskScope } from '../runtime/task-scope';

export interface Combining {
  readonly codeKey: string;
  /** Makes a combined value of a key's first one. Without it the first value stands as it is. */
  readonly create: ((value: unknown) => unknown) | undefined;
  readonly merge: (combined: unknown, value: unknown) => unknown;
  readonly mergeCombined: (a: unknown, b: unknown) => unknown;
}

/** By this many keys a table has outgrown the processor's cache, and has to earn its keep. */
const TRIAL_KEYS = 1 << 18;
const MIN_RECORDS_PER_KEY = 1.25;

type MergeLoop = (slots: Int32Array, values: Column, combined: ColumnBuffer, how: Combining) => void;

/** Generated for each of the user's functions, so that V8 inlines it, with a call for each kind of column. */
const MERGE_LOOP = `function mergeLoop(slots, values, combined, { create, merge }) {
  for (let i = 0; i < slots.length; i++) {
    const slot = slots[i], value = values[i], { integers, floats } = combined;
    if (slot === combined.length) {
      combined.push(create === undefined ? value : create(value));
    } else if (integers !== undefined) {
      const merged = merge(integers[slot], value);
      if (isInt32(merged)) integers[slot] = merged;
      else combined.set(slot, merged);
    } else if (floats !== undefined) {
      const merged = merge(floats[slot], value);
      if (typeof merged === 'number') floats[slot] = merged;
      else combined.set(slot, merged);
    } else {
      combined.values[slot] = merge(combined.values[slot], value);
    }
  }
}`;

class Combiners {
  readonly table = new KeyTable();
  /** Since it was last emptied. */
  records = 0;
  private readonly combined = new ColumnBuffer();
  private readonly mergeLoop: MergeLoop;

  constructor(private readonly how: Combining) {
    this.mergeLoop = generate(`merge ${how.codeKey}`, () => MERGE_LOOP, { isInt32 });
  }

  add({ keys, values }: PairBatch): void {
    this.mergeLoop(this.table.slotsOf(keys), values, this.combined, this.how);
    this.records += keys.length;
  }

  bytes(): number {
    return this.table.bytes() + this.combined.bytes();
  }

  *empty(): Generator<PairBatch> {
    const { table, combined } = this;
    yield* inBatches(table.size, (from, to) => [table.keys.slice(from, to), combined.slice(from, to)]);
    table.clear();
    combined.clear();
    this.records = 0;
  }
}

/** Before a shuffle: passes the table on when it is full, and stops combining where that removes few records. */
export function* combinePartly(scope: TaskScope, input: PairStream, how: Combining): PairStream {
  const state = new Combiners(how);
  const reservation = scope.memory.reserve();
  const { create } = how;
  let futile = false;
  for (const item of input) {
    if (item.kind === 'wait') {
      yield item;
    } else if (futile) {
      yield create ? { ...item, values: Array.from(item.values, (value) => create(value)) } : item;
    } else {
      state.add(item);
      futile = state.table.size >= TRIAL_KEYS && state.records < state.table.size * MIN_RECORDS_PER_KEY;
      if (futile || !reservation.resize(state.bytes())) yield* state.empty();
    }
  }
  yield* state.empty();
  reservation.resize(0);
}

/** After a shuffle: gives each key once. A table that outgrows memory is spilled by hash, and finished bucket by bucket. */
export function* combineFully(scope: TaskScope, input: PairStream, how: Combining, level = 0): PairStream {
  const state = new Combiners({ ...how, codeKey: `${how.codeKey} final`, create: undefined, merge: how.mergeCombined });
  const reservation = scope.memory.reserve();
  let spill: PartitionedWriter | undefined;
  yield* drain(input, (batch) => {
    state.add(batch);
    if (reservation.resize(state.bytes()) || state.table.size === 1 || level === MAX_SPILL_LEVEL) return;
    spill ??= spillByHash(scope, level);
    for (const combined of state.empty()) spill.add(combined);
    reservation.resize(0);
  });
  if (!spill) yield* state.empty();
  else for (const batch of state.empty()) spill.add(batch);
  reservation.resize(0);
  if (!spill) return;

  const block = spill.finish();
  for (let bucket = 0; bucket < SPILL_BUCKETS; bucket++) {
    yield* combineFully(scope, scope.readBlock(block, bucket) as PairStream, how, level + 1);
  }
  scope.discard(block);
}
