// A hash join. The right side is held in memory and the left streams past it, so a hot key on either side never has to fit.
import { type PairBatch, pairBatch } from '../codec/batch';
import type { Block } from '../storage/blocks';
import type { Reservation } from '../storage/memory-account';
import { BatchSizer } from './batch-sizer';
import { KeyTable } from './key-table';
import { type Grouping, Multimap } from './multimap';
import type { PairStream } from './pipeline';
import { MAX_SPILL_LEVEL, type Scatter, SPILL_BUCKETS, spillByHash } from './scatter';
import { drain } from './stream';
import type { TaskScope } from './task-scope';

/** Which side's records stay, beside a `null`, when they have no match. */
export interface JoinType {
  readonly keepLeft: boolean;
  readonly keepRight: boolean;
}

/** As much of the right side as fits. */
class RightSide {
  private readonly table = new KeyTable();
  readonly pairs = new Multimap(this.table);
  private grouping: Grouping | undefined;
  /** By slot. */
  private matched = new Uint8Array(0);
  private readonly sizer = new BatchSizer();

  /** Adds the batch, and says whether there is room for more. */
  add(batch: PairBatch, reservation: Reservation): boolean {
    this.pairs.add(batch);
    return reservation.resize(this.table.bytes() + this.pairs.bytes());
  }

  /** Whether one key has most of the pairs, so that dividing them by hash again would not help. */
  hasHotKey(): boolean {
    const { starts, rows } = this.group();
    return starts.some((start, slot) => starts[slot + 1] - start > rows.length / 2);
  }

  /** Joins one batch of the left. `keepUnmatched` is told whether each record matched, and says if it must come out alone. */
  *probe(left: PairBatch, keepUnmatched: (matched: boolean) => boolean): Generator<PairBatch> {
    const { starts, rows } = this.group();
    const { cells } = this.pairs.values;
    let keys: unknown[] = [];
    let values: unknown[] = [];
    for (let i = 0; i < left.keys.length; i++) {
      const slot = this.table.find(left.keys[i]);
      if (keepUnmatched(slot >= 0)) {
        keys.push(left.keys[i]);
        values.push([left.values[i], null]);
      }
      if (slot < 0) continue;
      this.matched[slot] = 1;
      for (let at = starts[slot]; at < starts[slot + 1]; at++) {
        keys.push(left.keys[i]);
        if (values.push([left.values[i], cells[rows[at]]]) < this.sizer.limit) continue;
        this.sizer.grow(keys, values);
        yield pairBatch(keys, values);
        keys = [];
        values = [];
      }
    }
    if (keys.length > 0) yield pairBatch(keys, values);
  }

  *unmatched(): Generator<PairBatch> {
    this.group();
    for (const batch of this.pairs.empty()) {
      const keys: unknown[] = [];
      const values: unknown[] = [];
      for (let i = 0; i < batch.keys.length; i++) {
        if (this.matched[this.table.find(batch.keys[i])] === 1) continue;
        keys.push(batch.keys[i]);
        values.push([null, batch.values[i]]);
      }
      if (keys.length > 0) yield pairBatch(keys, values);
    }
  }

  private group(): Grouping {
    if (!this.grouping) this.matched = new Uint8Array(this.table.size);
    return (this.grouping ??= this.pairs.group());
  }
}

export function* join(scope: TaskScope, left: PairStream, right: PairStream, type: JoinType, level = 0): PairStream {
  const reservation = scope.memory.reserve();
  let held = new RightSide();
  let rightSpill: Scatter | undefined;
  let divisible = level < MAX_SPILL_LEVEL;
  yield* drain(right, (batch) => {
    if (rightSpill) return rightSpill.add(batch);
    if (held.add(batch, reservation)) return;
    divisible &&= !held.hasHotKey();
    rightSpill = spillByHash(scope, level);
    for (const earlier of held.pairs.empty()) rightSpill.add(earlier);
    held = new RightSide();
    reservation.resize(0);
  });

  if (rightSpill) {
    const rightBlock = rightSpill.finish();
    const leftSpill = spillByHash(scope, level);
    yield* drain(left, (batch) => leftSpill.add(batch));
    const leftBlock = leftSpill.finish();
    for (let bucket = 0; bucket < SPILL_BUCKETS; bucket++) {
      const read = (block: Block): Generator<PairBatch> => scope.readBlock(block, bucket) as Generator<PairBatch>;
      if (divisible) yield* join(scope, read(leftBlock), read(rightBlock), type, level + 1);
      else yield* joinInRounds(() => read(leftBlock), read(rightBlock), type, reservation);
    }
    scope.discard(leftBlock);
    scope.discard(rightBlock);
  } else {
    for (const item of left) {
      if (item.kind === 'wait') yield item;
      else yield* held.probe(item, (matched) => type.keepLeft && !matched);
    }
    if (type.keepRight) yield* held.unmatched();
  }
  reservation.resize(0);
}

/** Takes the right side a memoryful at a time, and reads the left again for each. A bucket that fits takes one round. */
function* joinInRounds(
  readLeft: () => Iterable<PairBatch>,
  right: Iterator<PairBatch>,
  type: JoinType,
  reservation: Reservation,
): Generator<PairBatch> {
  /** For each batch of the left, which of its records have matched in any round. */
  const everMatched: Uint8Array[] = [];
  for (let lastRound = false; !lastRound;) {
    const held = new RightSide();
    let next = right.next();
    while (!next.done && held.add(next.value, reservation)) next = right.next();
    lastRound = next.done === true;

    let index = 0;
    for (const batch of readLeft()) {
      const marks = type.keepLeft ? (everMatched[index++] ??= new Uint8Array(batch.keys.length)) : undefined;
      let row = 0;
      yield* held.probe(
        batch,
        (matched) => marks !== undefined && (marks[row++] |= Number(matched)) === 0 && lastRound,
      );
    }
    if (type.keepRight) yield* held.unmatched();
  }
}
