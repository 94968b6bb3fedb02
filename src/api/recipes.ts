// The lineages that several operations are built from.
import {
  derive,
  exchange,
  hashed,
  type Lineage,
  rangeOver,
  ONE_TO_ONE,
  KEEPS_PARTITIONING,
  type PartitioningRequest,
} from '../plan/lineage';
import type { Code, Operator, Partitioning } from '../plan/operators';
import type { Call } from './arguments';
import { Partitioner, type Partitions, targetOf } from './partitioners';

export function step(call: Call, kind: 'map' | 'filter' | 'keyBy' | 'mapValues', code: Code, parent: Lineage): Lineage {
  return derive(
    call,
    { kind, code },
    [parent],
    kind === 'filter' || kind === 'mapValues' ? KEEPS_PARTITIONING : ONE_TO_ONE,
  );
}

/** For an adapter of whole partitions. */
export function perPartition(code: Code, mayWait = false): Operator {
  return { kind: 'mapPartitions', code, withPosition: true, mayWait };
}

/** Only a generator is sure to give no promise. */
export function mayWait(f: unknown): boolean {
  return (f as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] !== 'GeneratorFunction';
}

export function combined(call: Call, pairs: Lineage, code: Code, target: PartitioningRequest): Lineage {
  const partial = derive(call, { kind: 'combine', code, phase: 'partial' }, [pairs], KEEPS_PARTITIONING);
  return derive(call, { kind: 'combine', code, phase: 'final' }, [exchange(call, partial, target)], KEEPS_PARTITIONING);
}

/** `operator` over the sides, partitioned alike. */
export function together(
  call: Call,
  operator: Operator,
  sides: readonly Lineage[],
  target: PartitioningRequest,
): Lineage {
  return derive(
    call,
    operator,
    sides.map((side) => exchange(call, side, target)),
    KEEPS_PARTITIONING,
  );
}

/** `[record, true]` for each record. */
export function asKeys(call: Call, records: Lineage): Lineage {
  return step(call, 'map', call.adapt('pairWith', true), records);
}

/** `[key, true]` for each key, once. */
export function distinctKeys(call: Call, pairs: Lineage, target: PartitioningRequest): Lineage {
  return combined(call, step(call, 'mapValues', call.adapt('constant', true), pairs), call.adapt('keepFirst'), target);
}

/** The pairs whose key `other` lacks. It is a join, so that a frequent key never has to fit in memory. */
export function withoutKeys(call: Call, pairs: Lineage, other: Lineage, target: PartitioningRequest): Lineage {
  const joined = together(
    call,
    { kind: 'join', keepLeft: true, keepRight: false },
    [pairs, distinctKeys(call, other, target)],
    target,
  );
  return step(call, 'mapValues', call.adapt('firstElement'), step(call, 'filter', call.adapt('isUnmatched'), joined));
}

export function project(call: Call, kind: 'keys' | 'values', pairs: Lineage): Lineage {
  return derive(call, { kind }, [pairs]);
}

export function sortedWithin(call: Call, pairs: Lineage, ascending: boolean): Lineage {
  return derive(call, { kind: 'sort', ascending: call.boolean('ascending', ascending) }, [pairs], KEEPS_PARTITIONING);
}

export function sorted(call: Call, pairs: Lineage, ascending: boolean, numPartitions: Partitions | undefined): Lineage {
  const make = (partitions: number): Partitioning => rangeOver(pairs, partitions, ascending);
  const target: PartitioningRequest =
    numPartitions === undefined
      ? { kind: 'sized', make }
      : numPartitions instanceof Partitioner
        ? targetOf(call, [], numPartitions)
        : { kind: 'given', partitioning: make(call.partitions('numPartitions', numPartitions)) };
  const sectioned = !(numPartitions instanceof Partitioner);
  return sortedWithin(
    call,
    derive(call, { kind: 'pass' }, [pairs], { kind: 'exchange', request: target, sectioned }),
    ascending,
  );
}

/** The records of each run of `width` partitions in one partition, in order. Meant for a few records from each. */
export function gathered(call: Call, records: Lineage, width: number, partitions: number): Lineage {
  const keyed = derive(call, perPartition(call.adapt('keyByIndex', width)), [records]);
  return project(call, 'values', exchange(call, keyed, hashed(partitions)));
}

/** Each partition's first index travels by shuffle, not through the driver, so it is rolled back like any other data. */
export function indexed(call: Call, records: Lineage): Lineage {
  const sizes = derive(call, perPartition(call.adapt('keyByIndex', Infinity)), [
    derive(call, { kind: 'count' }, [records]),
  ]);
  const allSizes = derive(call, { kind: 'pass' }, [sizes], { kind: 'exchange', request: hashed(1), preliminary: true });
  const offsets = exchange(call, derive(call, perPartition(call.adapt('offsets')), [allSizes]), {
    kind: 'byIndex',
    peer: records,
  });
  return derive(call, perPartition(call.adapt('indexes')), [records, offsets]);
}
