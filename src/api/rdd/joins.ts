// Transformations that match the pairs of several RDDs by key.
import {
  derive,
  exchange,
  hashed,
  KEEPS_PARTITIONING,
  type Lineage,
  type PartitioningRequest,
} from '../../plan/lineage';
import type { Operator } from '../../plan/operators';
import type { Call } from '../arguments';
import { type Partitions, requestPartitioning } from '../partitioners';
import { combine } from './by-key';
import { applyToRecords } from './per-record';

type JoinType = 'inner' | 'left' | 'right' | 'full';

export function join(call: Call, type: JoinType, sides: readonly Lineage[], numPartitions?: Partitions): Lineage {
  return copartition(call, joinOperator(type), sides, requestPartitioning(call, sides, numPartitions));
}

/** Moves all of `small` to one partition, which every partition of `large` then reads. */
export function broadcastJoin(call: Call, large: Lineage, small: Lineage): Lineage {
  return derive(call, joinOperator('inner'), [large, exchange(call, small, hashed(1))], { kind: 'eachWithAll' });
}

export function cogroup(call: Call, sides: readonly Lineage[], numPartitions?: Partitions): Lineage {
  if (sides.length < 2) call.refuse('other', undefined, 'an RDD');
  return copartition(call, { kind: 'group' }, sides, requestPartitioning(call, sides, numPartitions));
}

/** This is a left join and not a cogroup, so that the values of a frequent key never have to fit in memory. */
export function subtractByKey(call: Call, pairs: Lineage, other: Lineage, partitioning: PartitioningRequest): Lineage {
  const sides = [pairs, distinctKeys(call, other, partitioning)];
  const joined = copartition(call, joinOperator('left'), sides, partitioning);
  const unmatched = applyToRecords(call, joined, 'filter', call.adapt('isUnmatched'));
  return applyToRecords(call, unmatched, 'mapValues', call.adapt('firstElement'));
}

/** Gives one pair for each key that both sides have. */
export function intersectKeys(call: Call, sides: readonly Lineage[], partitioning: PartitioningRequest): Lineage {
  const distinct = sides.map((side) => distinctKeys(call, side, partitioning));
  return copartition(call, joinOperator('inner'), distinct, partitioning);
}

/** Gives `[key, true]` once for each key. */
function distinctKeys(call: Call, pairs: Lineage, partitioning: PartitioningRequest): Lineage {
  const withoutValues = applyToRecords(call, pairs, 'mapValues', call.adapt('constant', true));
  return combine(call, withoutValues, call.adapt('keepFirst'), partitioning);
}

/** Partitions all the sides in the same way, so that equal keys meet, and runs `operator` over them. */
function copartition(
  call: Call,
  operator: Operator,
  sides: readonly Lineage[],
  partitioning: PartitioningRequest,
): Lineage {
  const shuffled = sides.map((side) => exchange(call, side, partitioning));
  return derive(call, operator, shuffled, KEEPS_PARTITIONING);
}

function joinOperator(type: JoinType): Operator {
  return { kind: 'join', keepLeft: type === 'left' || type === 'full', keepRight: type === 'right' || type === 'full' };
}
