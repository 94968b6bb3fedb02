// Actions that bring records to the driver, or act on them where they are.
import { inspect } from 'node:util';
import { ChertError } from '../../core/errors';
import type { Action, Engine, RunOptions } from '../../driver/engine';
import { derive, type Lineage, type Origin } from '../../plan/lineage';
import type { Operator } from '../../plan/operators';
import type { Call } from '../arguments';
import { mapOf } from '../key-map';
import { partitionerOf } from '../partitioners';
import { adapterOperator } from './per-partition';
import { applyToRecords, values } from './per-record';

/** Each job of a `take` reads up to this many times the partitions that have been read so far. */
const TAKE_GROWTH = 4;

/** Runs an action of one job. An action of several jobs calls `engine.begin` once, and `engine.collect` for each. */
export function collect<T>(call: Call, engine: Engine, source: Lineage): Promise<T[]> {
  return engine.collect(engine.begin(call), source);
}

/** Runs one job that puts each partition through `operator`, and gives what comes out. */
export function runOnPartitions<T>(
  call: Call,
  engine: Engine,
  source: Lineage,
  operator: Operator,
  options?: RunOptions,
): Promise<T[]> {
  return engine.collect(engine.begin(call), derive(call, operator, [source]), options);
}

/** The `mapValues` changes nothing. It is there to fail on a record that is not a pair. */
export async function collectAsMap<K, V>(call: Call, engine: Engine, pairs: Lineage): Promise<Map<K, V>> {
  return mapOf(await collect(call, engine, applyToRecords(call, pairs, 'mapValues', call.adapt('identity'))));
}

export async function lookup<V>(call: Call, engine: Engine, pairs: Lineage, key: unknown): Promise<V[]> {
  const action = engine.begin(call);
  const found = values(call, applyToRecords(call, pairs, 'filter', call.adapt('hasKey', 'lookup', key)));
  await engine.prepare(action, pairs);
  const partition = partitionerOf(engine, pairs)?.getPartition(key);
  return engine.collect(action, found, { partitions: partition === undefined ? undefined : [partition] });
}

/** The action begins here, because the body of a generator does not run until the first record is asked for. */
export function toLocalIterator<T>(call: Call, engine: Engine, source: Lineage): AsyncGenerator<T, void, undefined> {
  return iteratePartitions(engine.begin(call), engine, source);
}

async function* iteratePartitions<T>(
  action: Action,
  engine: Engine,
  source: Lineage,
): AsyncGenerator<T, void, undefined> {
  const { partitions } = await engine.resolve(source);
  let hasChanged: (() => boolean) | undefined;
  for (let partition = 0; partition < partitions; partition++) {
    const records = await engine.collect<T>(action, source, { partitions: [partition] });
    hasChanged ??= engine.watchShuffles(source);
    if (hasChanged()) throw changedUnderIterator(action);
    yield* records;
  }
}

export function take<T>(call: Call, engine: Engine, source: Lineage, num: number): Promise<T[]> {
  return takeFromStart(call, engine, source, call.integer('num', num, 0));
}

export async function first<T>(call: Call, engine: Engine, source: Lineage): Promise<T> {
  return firstOf(call, await takeFromStart<T>(call, engine, source, 1));
}

/** Takes a `true` in place of the first record, so that no record has to travel. */
export async function isEmpty(call: Call, engine: Engine, source: Lineage): Promise<boolean> {
  const markers = applyToRecords(call, source, 'map', call.adapt('constant', true));
  return (await takeFromStart(call, engine, markers, 1)).length === 0;
}

export async function show(call: Call, engine: Engine, source: Lineage, num: number): Promise<void> {
  const records = await takeFromStart(call, engine, source, call.integer('num', num, 0) + 1);
  for (const record of records.slice(0, num))
    console.log('%s', inspect(record, { breakLength: Infinity, compact: true, depth: 4 }));
  if (records.length > num) console.log(`(only the first ${num} records)`);
}

export async function foreach(call: Call, engine: Engine, source: Lineage, f: unknown): Promise<void> {
  const code = call.ship(call.function('f', f));
  await runOnPartitions(call, engine, source, { kind: 'foreach', code }, { sideEffects: true });
}

export async function foreachPartition<T>(
  call: Call,
  engine: Engine,
  source: Lineage,
  f: (records: IterableIterator<T>) => unknown,
): Promise<void> {
  const operator = adapterOperator(call.adapt('forItsEffects', call.function('f', f)), true);
  await runOnPartitions(call, engine, source, operator, { sideEffects: true });
}

/** Gives the result of an action that has no answer for an empty RDD. */
export function firstOf<T>({ call }: Origin, records: readonly T[]): T {
  if (records.length === 0) throw new ChertError('EMPTY_RDD', `${call} needs a record, and the RDD is empty.`);
  return records[0];
}

/** Reads one partition, and then more and more at a time, until it has `num` records. */
async function takeFromStart<T>(call: Call, engine: Engine, source: Lineage, num: number): Promise<T[]> {
  const action = engine.begin(call);
  const available = (await engine.resolve(source)).partitions;
  let taken: T[] = [];
  let hasChanged: (() => boolean) | undefined;
  for (let read = 0; taken.length < num && read < available;) {
    const length = Math.min(Math.max(1, read * TAKE_GROWTH), available - read);
    const partitions = Array.from({ length }, (_, i) => read + i);
    const head = derive(call, { kind: 'take', count: num - taken.length }, [source]);
    taken = taken.concat(await engine.collect<T>(action, head, { partitions }));
    read += length;
    hasChanged ??= engine.watchShuffles(source);
    // A lost shuffle came out differently, so records that were taken may now be in later partitions too. Start again.
    if (hasChanged()) [taken, read, hasChanged] = [[], 0, undefined];
  }
  return taken.slice(0, num);
}

function changedUnderIterator({ site }: Origin): ChertError {
  const message =
    `Lost output came out differently when it was computed again, and the iterator from ${site.toString()} has already ` +
    'given records made from the old one. Make the RDD deterministic, or checkpoint it first.';
  return new ChertError('TASK_FAILED', message);
}
