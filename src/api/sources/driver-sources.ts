// The lineages that start from the driver's records, a range, or the user's own code. file-sources.ts has the rest.
import { ChertError } from '../../core/errors';
import { MAX_PARTITIONS } from '../../core/limits';
import type { Engine } from '../../driver/engine';
import { derive, type PartitionRule, type Lineage } from '../../plan/lineage';
import { sliceBounds, type Split } from '../../plan/splits';
import { BatchSizer } from '../../task/loops/batch-sizer';
import { isPromise } from '../../task/runtime/stream';
import type { Call } from '../arguments';
import type { SourceOptions } from '../data-options';
import { adapterOperator, mayBeAsync } from '../rdd/per-partition';
import { namesIn } from './file-sources';

/** Encodes the records at once, so that the RDD is not affected if the user changes them later. */
export function recordsSource(call: Call, engine: Engine, data: Iterable<unknown>, slices: number): Lineage {
  if (!(Symbol.iterator in Object(data))) refuseAsynchronous(call, data);
  if (!(Symbol.iterator in Object(data))) call.refuse('data', data, 'an array or other iterable');
  const records = Array.from(data);
  const sizer = new BatchSizer(16);
  const splits = Array.from({ length: call.partitions('numSlices', slices) }, (_, index): Split => {
    const [start, end] = sliceBounds(records.length, slices, index);
    const frames: Uint8Array[] = [];
    for (let from = start; from < end;) {
      const rows = records.slice(from, Math.min(end, from + sizer.limit));
      frames.push(engine.encodeRecords(rows));
      sizer.grow(rows);
      from += rows.length;
    }
    return { kind: 'records', frames };
  });
  return derive(call, { kind: 'records' }, [], { kind: 'splits', splits });
}

function refuseAsynchronous(call: Call, data: unknown): void {
  const isStream = Symbol.asyncIterator in Object(data);
  if (!isStream && !isPromise(data)) return;
  const advice = isStream
    ? 'a stream or another async iterable. Read it first (await stream.toArray(), or for await), or have the executors read it with sc.fromSource'
    : 'a promise. Await it first';
  throw new ChertError('BAD_ARGUMENT', `${call.call} needs all its records at once, but data is ${advice}.`);
}

export function rangeSource(call: Call, start: number, end: number, step: number, slices: number): Lineage {
  if (call.integer('step', step) === 0) call.refuse('step', step, 'other than 0');
  const span = call.integer('end - start', call.integer('end', end) - call.integer('start', start));
  const count = Math.max(0, Math.ceil(span / step));
  const splits = Array.from({ length: call.partitions('numSlices', slices) }, (_, index): Split => {
    const [from, to] = sliceBounds(count, slices, index);
    return { kind: 'range', start, step, from, to };
  });
  return derive(call, { kind: 'range' }, [], { kind: 'splits', splits });
}

/** Each partition starts as one record, its description, which `read` then turns into its records. */
export function customSource<P>(call: Call, engine: Engine, options: SourceOptions<P, unknown>): Lineage {
  const { partitions, read, preferredLocations } = call.options(options, ['partitions', 'read', 'preferredLocations']);
  if (preferredLocations !== undefined) call.syncFunction('preferredLocations', preferredLocations);
  const splitsOf = (described: Iterable<P>): Split[] => {
    if (typeof described !== 'object' || !(Symbol.iterator in Object(described)))
      call.refuse('partitions', described, 'a number, an array, or a function that gives an array');
    const all = [...described];
    call.integer('the number of partitions', all.length, 0, MAX_PARTITIONS);
    return all.map((partition, index) => ({
      kind: 'records',
      frames: [engine.encodeValue(partition)],
      hosts: preferredLocations && namesIn(call, 'what preferredLocations gives', preferredLocations(partition, index)),
    }));
  };
  const numbered = (count: number): P[] =>
    [...new Array<undefined>(call.integer('partitions', count, 0, MAX_PARTITIONS)).keys()] as P[];
  const partitionRule: PartitionRule =
    typeof partitions === 'function'
      ? { kind: 'listed', list: async () => splitsOf(await partitions()) }
      : { kind: 'splits', splits: splitsOf(typeof partitions === 'number' ? numbered(partitions) : partitions) };
  const reading = adapterOperator(call.adapt('readSource', call.function('read', read)), mayBeAsync(read));
  return derive(call, reading, [derive(call, { kind: 'records' }, [], partitionRule)]);
}
