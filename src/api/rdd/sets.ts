// Transformations that treat RDDs as sets of whole records.
import { derive, type Lineage } from '../../plan/lineage';
import type { Call } from '../arguments';
import { type Partitions, requestPartitioning } from '../partitioners';
import { combine } from './by-key';
import { intersectKeys, subtractByKey } from './joins';
import { keyByRecord, keys } from './per-record';

export function distinct(call: Call, parent: Lineage, numPartitions?: Partitions): Lineage {
  const pairs = keyByRecord(call, parent);
  return keys(call, combine(call, pairs, call.adapt('keepFirst'), requestPartitioning(call, [pairs], numPartitions)));
}

export function union(call: Call, parents: readonly Lineage[]): Lineage {
  return derive(call, { kind: 'concat' }, parents, { kind: 'union' });
}

export function intersection(call: Call, left: Lineage, right: Lineage, numPartitions?: Partitions): Lineage {
  const sides = [keyByRecord(call, left), keyByRecord(call, right)];
  return keys(call, intersectKeys(call, sides, requestPartitioning(call, sides, numPartitions)));
}

export function subtract(call: Call, left: Lineage, right: Lineage, numPartitions?: Partitions): Lineage {
  const [pairs, other] = [keyByRecord(call, left), keyByRecord(call, right)];
  return keys(call, subtractByKey(call, pairs, other, requestPartitioning(call, [pairs], numPartitions)));
}

export function cartesian(call: Call, left: Lineage, right: Lineage): Lineage {
  return derive(call, { kind: 'cartesian' }, [left, right], { kind: 'cartesian' });
}
