// Sorting, and the actions that find the smallest or largest records without a full sort.
import { compareKeys } from '../../codec/key-order';
import type { Engine } from '../../driver/engine';
import { derive, KEEPS_PARTITIONING, type Lineage, type PartitioningRequest, rangeOver } from '../../plan/lineage';
import type { Partitioning } from '../../plan/operators';
import type { Call } from '../arguments';
import { Partitioner, type Partitions, requestPartitioning } from '../partitioners';
import { collect, firstOf } from './actions';
import { applyToRecords, values } from './per-record';

type KeyFunc = (key: never) => unknown;

export function sortBy(
  call: Call,
  parent: Lineage,
  keyfunc: KeyFunc,
  ascending: boolean,
  numPartitions?: Partitions,
): Lineage {
  const pairs = applyToRecords(call, parent, 'keyBy', call.ship(call.syncFunction('keyfunc', keyfunc)));
  return values(call, sortPairs(call, pairs, ascending, numPartitions));
}

export function sortByKey(
  call: Call,
  pairs: Lineage,
  ascending: boolean,
  numPartitions?: Partitions,
  keyfunc?: KeyFunc,
): Lineage {
  if (keyfunc === undefined) return sortPairs(call, pairs, ascending, numPartitions);
  return values(call, sortPairs(call, keyBySortKey(call, pairs, keyfunc), ascending, numPartitions));
}

export function sortWithinPartitions(call: Call, pairs: Lineage, ascending: boolean, keyfunc?: KeyFunc): Lineage {
  if (keyfunc === undefined) return sortEachPartition(call, pairs, ascending);
  return values(call, sortEachPartition(call, keyBySortKey(call, pairs, keyfunc), ascending));
}

export async function takeOrdered<T>(
  call: Call,
  engine: Engine,
  source: Lineage,
  num: number,
  key: KeyFunc | undefined,
  order: 'ascending' | 'descending',
): Promise<T[]> {
  if (call.integer('num', num, 0) === 0) return [];
  const code = key === undefined ? call.adapt('identity') : call.ship(call.syncFunction('key', key));
  return takeOrderedValues(call, engine, applyToRecords(call, source, 'keyBy', code), num, order === 'ascending');
}

export async function min<T>(call: Call, engine: Engine, source: Lineage, key?: KeyFunc): Promise<T> {
  return firstOf(call, await takeOrdered<T>(call, engine, source, 1, key, 'ascending'));
}

export async function max<T>(call: Call, engine: Engine, source: Lineage, key?: KeyFunc): Promise<T> {
  return firstOf(call, await takeOrdered<T>(call, engine, source, 1, key, 'descending'));
}

/** Gives the values of the `num` pairs that sort first. Each task sends its own first `num`, and the driver sorts those. */
export async function takeOrderedValues<T>(
  call: Call,
  engine: Engine,
  pairs: Lineage,
  num: number,
  ascending: boolean,
): Promise<T[]> {
  const firstOfEach = derive(call, { kind: 'smallest', count: num, ascending }, [pairs]);
  const candidates = await collect<[unknown, T]>(call, engine, firstOfEach);
  candidates.sort(([a], [b]) => (ascending ? compareKeys(a, b) : compareKeys(b, a)));
  return candidates.slice(0, num).map(([, record]) => record);
}

/** Shuffles the pairs into ranges of keys, or with the user's partitioner, and then sorts each partition. */
function sortPairs(call: Call, pairs: Lineage, ascending: boolean, numPartitions: Partitions | undefined): Lineage {
  const sectioned = !(numPartitions instanceof Partitioner);
  const request = sectioned
    ? requestRanges(call, pairs, ascending, numPartitions)
    : requestPartitioning(call, [], numPartitions);
  const shuffled = derive(call, { kind: 'pass' }, [pairs], { kind: 'exchange', request, sectioned });
  return sortEachPartition(call, shuffled, ascending);
}

function requestRanges(call: Call, pairs: Lineage, ascending: boolean, numPartitions?: number): PartitioningRequest {
  const make = (partitions: number): Partitioning => rangeOver(pairs, partitions, ascending);
  if (numPartitions === undefined) return { kind: 'sized', make };
  return { kind: 'given', partitioning: make(call.partitions('numPartitions', numPartitions)) };
}

function sortEachPartition(call: Call, pairs: Lineage, ascending: boolean): Lineage {
  return derive(call, { kind: 'sort', ascending: call.boolean('ascending', ascending) }, [pairs], KEEPS_PARTITIONING);
}

/** Turns each `[key, value]` into `[keyfunc(key), [key, value]]`. */
function keyBySortKey(call: Call, pairs: Lineage, keyfunc: KeyFunc): Lineage {
  return applyToRecords(call, pairs, 'keyBy', call.adapt('ofKey', call.call, call.syncFunction('keyfunc', keyfunc)));
}
