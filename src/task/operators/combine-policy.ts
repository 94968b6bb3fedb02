// Decides whether combining before a shuffle is worth its cost. It goes by the records alone, so a task repeats exactly.
import type { Column } from '../../codec/batch';
import type { Combiners } from '../tables/combiners';
import { KeyTable } from '../tables/key-table';

const MIN_RECORDS_PER_KEY = 1.25;
/** With this many keys a table has outgrown the processor's cache. */
const LARGE_TABLE_KEYS = 1 << 18;
/** With this many bytes of objects, each collection spends longer on the table than on all the rest. */
const LARGE_HEAP_BYTES = 1 << 22;

/** While combining is paused, one key in this many is looked up, to see whether keys have begun to repeat. */
const SAMPLE_STEP = 8;
const KEYS_PER_VERDICT = 2048;
const MIN_REPEATED_SHARE = 1 / 3;
const MAX_SAMPLED_KEYS = 1 << 16;

export class CombinePolicy {
  /** A trial may end in a pause, since a few records say little of those to come. Only a large table ends combining. */
  private phase: 'trial' | 'paused' | 'resumed' | 'ended' = 'trial';
  private readonly sample = new KeyTable();
  private looked = 0;
  private repeated = 0;

  get combining(): boolean {
    return this.phase === 'trial' || this.phase === 'resumed';
  }

  /** Call it after each batch that was combined. */
  review(state: Combiners): void {
    if (state.records >= state.table.size * MIN_RECORDS_PER_KEY) return;
    if (state.table.size >= LARGE_TABLE_KEYS) this.phase = 'ended';
    else if (this.phase === 'trial' && state.heapBytes() >= LARGE_HEAP_BYTES) this.phase = 'paused';
  }

  /** Call it with the keys of each batch that was passed on as it came. */
  watch(keys: Column): void {
    if (this.phase !== 'paused') return;
    const { sample } = this;
    const [count, known] = [Math.ceil(keys.length / SAMPLE_STEP), sample.size];
    sample.slotsOf(Array.prototype.slice.call(keys, 0, count) as Column);
    this.looked += count;
    this.repeated += count - (sample.size - known);
    if (this.looked < KEYS_PER_VERDICT) return;
    if (this.repeated >= this.looked * MIN_REPEATED_SHARE) this.phase = 'resumed';
    else if (sample.size >= MAX_SAMPLED_KEYS) this.phase = 'ended';
    this.looked = this.repeated = 0;
    if (this.phase !== 'paused') sample.clear();
  }
}
