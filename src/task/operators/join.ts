// A hash join. The right side is held in memory and the left streams past it, so a hot key on either side never has to fit.
import { type Column, type PairBatch, pairBatch } from '../../codec/batch';
import { gather, prefetch } from '../../codec/columns';
import { joinTuples } from '../../codec/shapes';
import type { Block } from '../../storage/blocks';
import type { Reservation } from '../../storage/memory-account';
import { BatchSizer, MAX_BATCH_RECORDS } from '../loops/batch-sizer';
import type { RowsByGroup } from '../tables/counting-sort';
import { KeyTable } from '../tables/key-table';
import { Multimap } from '../tables/multimap';
import type { ValueBuffer } from '../tables/value-buffer';
import type { PairStream } from '../loops/pipeline';
import { MAX_SPILL_LEVEL, type PartitionedWriter, SPILL_BUCKETS, spillByHash } from './partitioned-writer';
import { drain } from '../runtime/stream';
import type { TaskScope } from '../runtime/task-scope';

/** Which side's records stay, beside a `null`, when they have no match. */
export interface JoinType {
  readonly keepLeft: boolean;
  readonly keepRight: boolean;
}

const NO_ROW = 2 ** 30;
/** This much of the right side is decoded as it arrives. A small side's values tend to match many times each. */
const MAX_DECODED_BYTES = 24 * 2 ** 20;

function gatherOrNull(values: ValueBuffer, rows: Uint32Array): Column {
  const present = values.gatherAndKeep(rows.filter((row) => row !== NO_ROW));
  const gathered = new Array<unknown>(rows.length);
  for (let i = 0, next = 0; i < rows.length; i++) gathered[i] = rows[i] === NO_ROW ? null : present[next++];
  return gathered;
}

/** The part of the right side that is held in memory. */
class RightSide {
  private readonly table = new KeyTable();
  readonly pairs = new Multimap(this.table);
  touched = 0;
  private grouping: RowsByGroup | undefined;
  /** By slot. */
  private matched = new Uint8Array(0);
  private readonly sizer = new BatchSizer();
  /** The rows that make up the next batch of the output. */
  private readonly leftRows = new Uint32Array(MAX_BATCH_RECORDS);
  private readonly rightRows = new Uint32Array(MAX_BATCH_RECORDS);

  /** Adds the batch, and says whether there is room for more. */
  add(batch: PairBatch, reservation: Reservation): boolean {
    const { pairs } = this;
    const { keys, encoded } = batch;
    pairs.add(encoded && pairs.bytes() < MAX_DECODED_BYTES ? pairBatch(keys, encoded.all(true)) : batch);
    // Any value may match many times, and it is then kept decoded.
    return reservation.resize(this.table.bytes() + pairs.bytesOnceDecoded());
  }

  /** Whether one key has most of the pairs, so that dividing them by hash again would not help. */
  hasHotKey(): boolean {
    const { starts, rows } = this.group();
    return starts.some((start, slot) => starts[slot + 1] - start > rows.length / 2);
  }

  /** Joins one batch of the left. `keepUnmatched` is told whether each record matched, and says if it must come out alone. */
  *probe(left: PairBatch, keepUnmatched: (matched: boolean) => boolean): Generator<PairBatch> {
    const { starts, rows } = this.group();
    const { leftRows, rightRows, matched, sizer } = this;
    const slots = this.table.find(left.keys);
    // Where no key comes twice, a key's slot is its row, and that saves two cache misses.
    const unique = rows.length === this.table.size;
    let count = 0;
    for (let i = 0; i < slots.length; i++) {
      const slot = slots[i];
      const alone = keepUnmatched(slot >= 0);
      if (slot >= 0) matched[slot] = 1;
      const from = slot < 0 || unique ? slot : starts[slot];
      const to = slot < 0 ? from + Number(alone) : unique ? from + 1 : starts[slot + 1];
      for (let at = from; at < to; at++) {
        leftRows[count] = i;
        rightRows[count] = alone ? NO_ROW : unique ? at : rows[at];
        if (++count < sizer.limit) continue;
        const full = this.joined(left, count);
        sizer.grow(full.keys, full.values);
        yield full;
        count = 0;
      }
    }
    if (count > 0) yield this.joined(left, count);
  }

  *unmatched(): Generator<PairBatch> {
    this.group();
    for (const { keys, values } of this.pairs.empty()) {
      const slots = this.table.find(keys);
      const rows = Uint32Array.from(slots.keys()).filter((row) => this.matched[slots[row]] === 0);
      const alone = Array.from(rows, (row) => [null, values[row]]);
      if (rows.length > 0) yield pairBatch(gather(keys, rows), alone);
    }
  }

  private joined({ keys, values }: PairBatch, count: number): PairBatch {
    const [leftRows, rightRows] = [this.leftRows.subarray(0, count), this.rightRows.subarray(0, count)];
    const held = this.pairs.values;
    const right = rightRows.includes(NO_ROW) ? gatherOrNull(held, rightRows) : held.gatherAndKeep(rightRows);
    this.touched = prefetch(right);
    return pairBatch(gather(keys, leftRows), joinTuples([gather(values, leftRows), right], count));
  }

  private group(): RowsByGroup {
    if (!this.grouping) this.matched = new Uint8Array(this.table.size);
    return (this.grouping ??= this.pairs.group());
  }
}

export function* join(scope: TaskScope, left: PairStream, right: PairStream, type: JoinType, level = 0): PairStream {
  const reservation = scope.memory.reserve();
  let held = new RightSide();
  let rightSpill: PartitionedWriter | undefined;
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

/** Loads as much of the right side as fits, joins all of the left side with it, and repeats until the right side ends. */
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
