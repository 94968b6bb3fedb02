// The part of each action that runs in a task. It reduces one partition to a few records for the driver.
import { type PairBatch, pairBatch, rowBatch, rowsOf, sizeOf } from '../../codec/batch';
import { compareKeys } from '../../codec/key-order';
import { estimateItems } from '../../codec/size-estimate';
import { seededRandom } from '../../core/random';
import type { KeySample } from '../../plan/partitioning';
import { Moments } from './moments';
import type { PairStream, Pipeline } from '../loops/pipeline';
import { notANumber } from '../loops/record-errors';
import { SortBuffer } from './sort';
import { awaited, drain, isPromise, type Stream } from '../runtime/stream';

export function* count(input: Stream): Stream {
  let total = 0;
  yield* drain(input, (batch) => (total += sizeOf(batch)));
  yield rowBatch([total]);
}

export function* sum(input: Stream, call: string): Stream {
  let total = 0;
  yield* drain(input, (batch) => {
    const rows = rowsOf(batch);
    let subtotal = total;
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      subtotal += typeof row === 'number' ? row : notANumber(call, row);
    }
    total = subtotal;
  });
  yield rowBatch([total]);
}

export function* take(input: Stream, wanted: number): Stream {
  for (const item of input) {
    const size = item.kind === 'wait' ? 0 : sizeOf(item);
    yield item.kind === 'wait' || size <= wanted ? item : rowBatch(Array.from(rowsOf(item)).slice(0, wanted));
    wanted -= size;
    if (wanted <= 0) return;
  }
}

export function* moments(input: Stream, call: string): Stream {
  const total = new Moments();
  yield* drain(input, (batch) => {
    const rows = rowsOf(batch);
    for (let i = 0; i < rows.length; i++)
      total.add(typeof rows[i] === 'number' ? (rows[i] as number) : notANumber(call, rows[i]));
  });
  yield rowBatch([{ ...total }]);
}

/** If there is no start value, an empty partition gives no record. */
export function* reduce(pipeline: Pipeline, codeKey: string, merge: unknown, zero?: () => unknown): Stream {
  const state = { merge, total: zero?.(), started: zero !== undefined };
  const run = pipeline.into({ kind: 'reduce', call: 'reduce', codeKey, state });
  yield* drain(pipeline.input, (batch) => Array.from(run(batch)));
  if (state.started) yield rowBatch([state.total]);
}

export function* foreach(input: Stream, fn: (record: unknown) => unknown): Stream {
  for (const item of input) {
    if (item.kind === 'wait') {
      yield item;
      continue;
    }
    const rows = rowsOf(item);
    for (let i = 0; i < rows.length; i++) {
      const result = fn(rows[i]);
      if (isPromise(result)) yield* awaited(result);
    }
  }
}

/** The `wanted` pairs that sort first. Once it has that many, a pair costs one comparison unless it beats the last. */
export function* smallest(input: PairStream, wanted: number, ascending: boolean): Stream {
  const buffer = new SortBuffer(ascending);
  let last: { key: unknown } | undefined;
  yield* drain(input, (batch) => {
    buffer.add(last ? before(batch, last.key, ascending) : batch);
    if (buffer.length < wanted * 2) return;
    for (const kept of [...buffer.empty(wanted)]) {
      buffer.add(kept);
      last = { key: kept.keys[kept.keys.length - 1] };
    }
  });
  yield* buffer.empty(wanted);
}

function before(batch: PairBatch, bound: unknown, ascending: boolean): PairBatch {
  const sign = ascending ? 1 : -1;
  const keys: unknown[] = [];
  const values: unknown[] = [];
  for (let i = 0; i < batch.keys.length; i++) {
    if (sign * compareKeys(batch.keys[i], bound) >= 0) continue;
    keys.push(batch.keys[i]);
    values.push(batch.values[i]);
  }
  return pairBatch(keys, values);
}

/** Draws an even sample of the keys in one pass, by reservoir sampling. */
export function* sampleKeys(input: PairStream, wanted: number, partition: number): Stream {
  const random = seededRandom(partition);
  const sample: unknown[] = [];
  let seen = 0;
  let bytes = 0;
  yield* drain(input, ({ keys, values }) => {
    bytes += estimateItems(keys) + estimateItems(values);
    for (let i = 0; i < keys.length; i++, seen++) {
      const at = seen < wanted ? seen : Math.floor(random() * (seen + 1));
      if (at < wanted) sample[at] = keys[i];
    }
  });
  yield rowBatch([{ count: seen, bytes, keys: sample } satisfies KeySample]);
}
