// Merges sorted runs with a heap. Ties go to the earlier run, which keeps a sort stable.
import { type PairBatch, pairBatch } from '../../codec/batch';
import { compareKeys } from '../../codec/key-order';
import { BatchSizer } from '../loops/batch-sizer';

class Cursor {
  key: unknown;
  value: unknown;
  private batch = pairBatch([], []);
  private row = 0;

  constructor(
    readonly run: number,
    private readonly batches: Iterator<PairBatch>,
  ) {}

  /** Moves to the next pair, or gives `false` at the end. */
  advance(): boolean {
    while (this.row === this.batch.keys.length) {
      const next = this.batches.next();
      if (next.done) return false;
      this.batch = next.value;
      this.row = 0;
    }
    this.key = this.batch.keys[this.row];
    this.value = this.batch.values[this.row++];
    return true;
  }
}

export function* mergeRuns(runs: readonly Iterable<PairBatch>[], ascending: boolean): Generator<PairBatch> {
  const sign = ascending ? 1 : -1;
  const compare = (a: Cursor, b: Cursor): number => sign * compareKeys(a.key, b.key) || a.run - b.run;
  const cursors = runs.map((run, index) => new Cursor(index, run[Symbol.iterator]()));
  // A sorted array is a heap.
  const heap = cursors.filter((cursor) => cursor.advance()).sort(compare);
  const sizer = new BatchSizer();
  while (heap.length > 0) {
    const keys: unknown[] = [];
    const values: unknown[] = [];
    while (heap.length > 0 && keys.length < sizer.limit) {
      keys.push(heap[0].key);
      values.push(heap[0].value);
      const moved = heap[0].advance() ? heap[0] : (heap.pop() as Cursor);
      if (heap.length > 0) siftDown(heap, moved, compare);
    }
    sizer.grow(keys, values);
    yield pairBatch(keys, values);
  }
}

/** Puts `item` in place of the heap's top. */
function siftDown<T>(heap: T[], item: T, compare: (a: T, b: T) => number): void {
  let at = 0;
  for (let child = 1; child < heap.length; child = at * 2 + 1) {
    if (child + 1 < heap.length && compare(heap[child + 1], heap[child]) < 0) child++;
    if (compare(item, heap[child]) <= 0) break;
    heap[at] = heap[child];
    at = child;
  }
  heap[at] = item;
}
