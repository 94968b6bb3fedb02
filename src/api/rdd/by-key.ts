// Transformations that bring the values of each key together, in one RDD of pairs.
import { derive, exchange, KEEPS_PARTITIONING, type Lineage, type PartitioningRequest } from '../../plan/lineage';
import type { Code } from '../../plan/operators';
import type { Call } from '../arguments';
import { type PartitionFunc, type Partitions, requestPartitioning } from '../partitioners';

type Merge = (a: never, b: never) => unknown;

export function reduceByKey(
  call: Call,
  pairs: Lineage,
  func: Merge,
  numPartitions?: Partitions,
  partitionFunc?: PartitionFunc<never>,
): Lineage {
  const code = call.ship(undefined, call.syncFunction('func', func), func);
  return combine(call, pairs, code, requestPartitioning(call, [pairs], numPartitions, partitionFunc));
}

export function foldByKey(
  call: Call,
  pairs: Lineage,
  zeroValue: unknown,
  func: Merge,
  numPartitions?: Partitions,
  partitionFunc?: PartitionFunc<never>,
): Lineage {
  const code = call.adapt('fromZero', zeroValue, call.syncFunction('func', func), func);
  return combine(call, pairs, code, requestPartitioning(call, [pairs], numPartitions, partitionFunc));
}

export function aggregateByKey(
  call: Call,
  pairs: Lineage,
  { zeroValue, seqFunc, combFunc }: { zeroValue: unknown; seqFunc: Merge; combFunc: Merge },
  numPartitions?: Partitions,
  partitionFunc?: PartitionFunc<never>,
): Lineage {
  call.syncFunction('seqFunc', seqFunc);
  call.syncFunction('combFunc', combFunc);
  const code = call.adapt('fromZero', zeroValue, seqFunc, combFunc);
  return combine(call, pairs, code, requestPartitioning(call, [pairs], numPartitions, partitionFunc));
}

export function combineByKey(
  call: Call,
  pairs: Lineage,
  functions: { createCombiner: unknown; mergeValue: Merge; mergeCombiners: Merge },
  numPartitions?: Partitions,
  partitionFunc?: PartitionFunc<never>,
): Lineage {
  const code = call.ship(
    call.syncFunction('createCombiner', functions.createCombiner),
    call.syncFunction('mergeValue', functions.mergeValue),
    call.syncFunction('mergeCombiners', functions.mergeCombiners),
  );
  return combine(call, pairs, code, requestPartitioning(call, [pairs], numPartitions, partitionFunc));
}

export function groupByKey(
  call: Call,
  pairs: Lineage,
  numPartitions?: Partitions,
  partitionFunc?: PartitionFunc<never>,
): Lineage {
  const shuffled = exchange(call, pairs, requestPartitioning(call, [pairs], numPartitions, partitionFunc));
  return derive(call, { kind: 'group' }, [shuffled], KEEPS_PARTITIONING);
}

/** Combines each key's values within each partition, shuffles the results, and combines those. */
export function combine(call: Call, pairs: Lineage, code: Code, partitioning: PartitioningRequest): Lineage {
  const partial = derive(call, { kind: 'combine', code, phase: 'partial' }, [pairs], KEEPS_PARTITIONING);
  const shuffled = exchange(call, partial, partitioning);
  return derive(call, { kind: 'combine', code, phase: 'final' }, [shuffled], KEEPS_PARTITIONING);
}
