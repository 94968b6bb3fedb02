// Transformations that look at one record at a time. A task runs a chain of them as a single loop.
import { derive, KEEPS_PARTITIONING, type Lineage, ONE_TO_ONE, type PartitionRule } from '../../plan/lineage';
import type { Code } from '../../plan/operators';
import type { Call } from '../arguments';

const DEFAULT_CONCURRENCY = 16;
const MAX_CONCURRENCY = 100_000;

export function map(call: Call, parent: Lineage, f: unknown, preservesPartitioning: boolean): Lineage {
  const code = call.ship(call.syncFunction('f', f));
  return derive(call, { kind: 'map', code }, [parent], partitionRuleFor(call, preservesPartitioning));
}

export function flatMap(call: Call, parent: Lineage, f: unknown, preservesPartitioning: boolean): Lineage {
  const code = call.ship(call.syncFunction('f', f));
  return derive(call, { kind: 'flatMap', code }, [parent], partitionRuleFor(call, preservesPartitioning));
}

export function filter(call: Call, parent: Lineage, f: unknown): Lineage {
  return applyToRecords(call, parent, 'filter', call.ship(call.syncFunction('f', f)));
}

export function keyBy(call: Call, parent: Lineage, f: unknown): Lineage {
  return applyToRecords(call, parent, 'keyBy', call.ship(call.syncFunction('f', f)));
}

export function mapValues(call: Call, pairs: Lineage, f: unknown): Lineage {
  return applyToRecords(call, pairs, 'mapValues', call.ship(call.syncFunction('f', f)));
}

export function flatMapValues(call: Call, pairs: Lineage, f: unknown): Lineage {
  return applyToRecords(call, pairs, 'flatMapValues', call.ship(call.syncFunction('f', f)));
}

export function mapAsync(call: Call, parent: Lineage, f: unknown, options: { readonly concurrency?: number }): Lineage {
  const { concurrency = DEFAULT_CONCURRENCY } = call.options(options, ['concurrency']);
  call.integer('concurrency', concurrency, 1, MAX_CONCURRENCY);
  return derive(call, { kind: 'mapAsync', code: call.ship(call.function('f', f)), concurrency }, [parent]);
}

export function keys(call: Call, pairs: Lineage): Lineage {
  return derive(call, { kind: 'keys' }, [pairs]);
}

export function values(call: Call, pairs: Lineage): Lineage {
  return derive(call, { kind: 'values' }, [pairs]);
}

/** Turns each record into `[record, true]`, so that an operation by key can work on whole records. */
export function keyByRecord(call: Call, parent: Lineage): Lineage {
  return applyToRecords(call, parent, 'map', call.adapt('pairWith', true));
}

/** Runs `code` on each record. The partitioner is kept unless that kind of operator can change a key. */
export function applyToRecords(
  call: Call,
  parent: Lineage,
  kind: 'map' | 'filter' | 'keyBy' | 'mapValues' | 'flatMapValues',
  code: Code,
): Lineage {
  return derive(call, { kind, code }, [parent], kind === 'map' || kind === 'keyBy' ? ONE_TO_ONE : KEEPS_PARTITIONING);
}

/** Reads a `preservesPartitioning` argument, by which the user promises that a function changes no key. */
export function partitionRuleFor(call: Call, preservesPartitioning: boolean): PartitionRule {
  return call.boolean('preservesPartitioning', preservesPartitioning) ? KEEPS_PARTITIONING : ONE_TO_ONE;
}
