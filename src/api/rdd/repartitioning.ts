// Transformations that move records to other partitions, and leave the records as they are.
import { derive, exchange, hashed, type Lineage } from '../../plan/lineage';
import type { Call } from '../arguments';
import { type PartitionFunc, Partitioner, type Partitions, requestPartitioning } from '../partitioners';
import { values } from './per-record';

export function partitionBy(
  call: Call,
  pairs: Lineage,
  numPartitions?: Partitions,
  partitionFunc?: PartitionFunc<never>,
): Lineage {
  return exchange(call, pairs, requestPartitioning(call, [pairs], numPartitions, partitionFunc));
}

/** Gives the records the numbers of the partitions as keys, in turn, and shuffles them by those keys. */
export function repartition(call: Call, parent: Lineage, numPartitions: Partitions): Lineage {
  const partitions = partitionCount(call, numPartitions);
  const keyed = derive(call, { kind: 'roundRobin', partitions }, [parent]);
  return values(call, exchange(call, keyed, hashed(partitions)));
}

export function coalesce(call: Call, parent: Lineage, numPartitions: Partitions, shuffle: boolean): Lineage {
  if (call.boolean('shuffle', shuffle)) return repartition(call, parent, numPartitions);
  const partitions = partitionCount(call, numPartitions);
  return derive(call, { kind: 'concat' }, [parent], { kind: 'coalesce', partitions });
}

function partitionCount(call: Call, numPartitions: Partitions): number {
  const count = numPartitions instanceof Partitioner ? numPartitions.numPartitions : numPartitions;
  return call.partitions('numPartitions', count);
}
