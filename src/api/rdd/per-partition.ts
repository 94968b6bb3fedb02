// Transformations that look at a whole partition at a time.
import { derive, exchange, hashed, type Lineage } from '../../plan/lineage';
import type { Code, Operator } from '../../plan/operators';
import type { Call } from '../arguments';
import { partitionRuleFor } from './per-record';

export function mapPartitions(call: Call, parent: Lineage, f: unknown, preservesPartitioning: boolean): Lineage {
  return derive(call, functionOperator(call, f), [parent], partitionRuleFor(call, preservesPartitioning));
}

export function mapPartitionsWithIndex<T>(
  call: Call,
  parent: Lineage,
  f: (index: number, records: IterableIterator<T>) => unknown,
  preservesPartitioning: boolean,
): Lineage {
  const operator = adapterOperator(call.adapt('withIndex', call.function('f', f)), mayBeAsync(f));
  return derive(call, operator, [parent], partitionRuleFor(call, preservesPartitioning));
}

export function glom(call: Call, parent: Lineage): Lineage {
  return applyToPartitions(call, parent, call.adapt('glom'));
}

export function zip(call: Call, left: Lineage, right: Lineage): Lineage {
  return derive(call, adapterOperator(call.adapt('zip')), [left, right]);
}

export function zipPartitions(call: Call, left: Lineage, right: Lineage, f: unknown): Lineage {
  return derive(call, functionOperator(call, f), [left, right]);
}

/**
 * Counts the partitions, works out the first index of each in one task, and sends that index to its partition.
 * The indexes travel through shuffles and not through the driver, so that recovery recomputes them like any other data.
 */
export function zipWithIndex(call: Call, parent: Lineage): Lineage {
  const counts = derive(call, { kind: 'count' }, [parent]);
  const sizes = applyToPartitions(call, counts, call.adapt('keyByIndex', Infinity));
  const allSizes = derive(call, { kind: 'pass' }, [sizes], { kind: 'exchange', request: hashed(1), preliminary: true });
  const allOffsets = applyToPartitions(call, allSizes, call.adapt('offsets'));
  const offsets = exchange(call, allOffsets, { kind: 'byIndex', peer: parent });
  return derive(call, adapterOperator(call.adapt('indexes')), [parent, offsets]);
}

export function zipWithUniqueId(call: Call, parent: Lineage): Lineage {
  return applyToPartitions(call, parent, call.adapt('uniqueIds'));
}

/** Runs a synchronous adapter on each partition. */
export function applyToPartitions(call: Call, parent: Lineage, code: Code): Lineage {
  return derive(call, adapterOperator(code), [parent]);
}

/** The operator for an adapter, which gets the partition's position as well as its records. */
export function adapterOperator(code: Code, mayWait = false): Operator {
  return { kind: 'mapPartitions', code, withPosition: true, mayWait };
}

/** Any function but a generator may return a promise, whether or not it is declared `async`. */
export function mayBeAsync(f: unknown): boolean {
  return (f as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] !== 'GeneratorFunction';
}

/** The operator for a function of the user's, which gets only the records. */
function functionOperator(call: Call, f: unknown): Operator {
  return { kind: 'mapPartitions', code: call.ship(call.function('f', f)), withPosition: false, mayWait: mayBeAsync(f) };
}
