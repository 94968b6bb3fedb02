// Runs a user's function of a whole partition, which may be a generator, async, or both.
import { rowBatch } from '../../codec/batch';
import { BatchSizer } from '../loops/batch-sizer';
import { notIterable } from '../loops/record-errors';
import { openRecords, type Records } from './record-iterator';
import { awaited, isPromise, type Stream } from '../runtime/stream';
import type { TaskScope } from '../runtime/task-scope';

export function* mapPartitions(
  scope: TaskScope,
  inputs: readonly Stream[],
  call: string,
  fn: (...records: Iterable<unknown>[]) => unknown,
): Stream {
  const opened: Records[] = [];
  try {
    for (const input of inputs) opened.push(yield* openRecords(scope, input));
    yield* streamOf(scope, fn(...opened.map(({ records }) => records)), call);
    if (scope.inputFailure) throw scope.inputFailure.error;
  } finally {
    for (const records of opened) records.close();
  }
}

/** Batches what a user's function returned: an iterable, an async iterable, or a promise of either. */
function* streamOf(scope: TaskScope, returned: unknown, call: string): Stream {
  const result = (isPromise(returned) ? yield* awaited(returned) : returned) as object | undefined;
  if (Symbol.iterator in Object(result)) yield* batchIterable(scope, result as Iterable<unknown>);
  else if (Symbol.asyncIterator in Object(result)) yield* batchAsyncIterable(scope, result as AsyncIterable<unknown>);
  else notIterable(call, result);
}

function* batchIterable(scope: TaskScope, records: Iterable<unknown>): Stream {
  const sizer = new BatchSizer();
  let rows: unknown[] = [];
  for (const record of records) {
    if (rows.push(record) < sizer.limit) continue;
    scope.host.checkAlive();
    sizer.grow(rows);
    yield rowBatch(rows);
    rows = [];
  }
  if (rows.length > 0) yield rowBatch(rows);
}

function* batchAsyncIterable(scope: TaskScope, records: AsyncIterable<unknown>): Stream {
  const iterator = records[Symbol.asyncIterator]();
  const sizer = new BatchSizer();
  let done = false;
  const fill = async (): Promise<unknown[]> => {
    const rows: unknown[] = [];
    while (!done && rows.length < sizer.limit) {
      const next = await iterator.next();
      if (next.done) done = true;
      else rows.push(next.value);
    }
    return rows;
  };
  try {
    while (!done) {
      scope.host.checkAlive();
      const rows = yield* awaited(fill());
      if (rows.length === 0) continue;
      sizer.grow(rows);
      yield rowBatch(rows);
    }
  } finally {
    if (!done && iterator.return) scope.cleanups.push(iterator.return());
  }
}
