// Adapters for steps, combines and partitionings.
import { equalKeys } from '../../codec/key-equality';
import { ChertError } from '../../core/errors';
import { preview } from '../../core/preview';
import { currentTask } from '../runtime/current-task';
import { notAPair } from '../loops/record-errors';
import type { TaskScope } from '../runtime/task-scope';

type Unary = (value: never) => unknown;
type Binary = (a: never, b: never) => unknown;

const isPrimitive = (value: unknown): boolean => value === null || typeof value !== 'object';

/** Returns a function that makes a new copy of `zero` on each call. Class instances keep their classes. */
function copier(zero: unknown): () => unknown {
  if (isPrimitive(zero)) return () => zero;
  if (Array.isArray(zero) && zero.every(isPrimitive)) return () => zero.slice() as unknown;
  const { codec } = currentTask() as TaskScope;
  const frame = codec.encodeValue(zero);
  return () => codec.decodeValue(frame);
}

export function keyOf(call: string, record: unknown): unknown {
  return Array.isArray(record) && record.length === 2 ? record[0] : notAPair(call, record);
}

const add = (a: number, b: number): number => a + b;
const first = (a: unknown): unknown => a;

export const RECORD_ADAPTERS = {
  identity: () => first,
  constant: (value: unknown) => () => value,
  pairWith: (value: unknown) => (record: unknown) => [record, value],
  ofKey: (call: string, f: Unary) => (pair: unknown) => f(keyOf(call, pair) as never),
  hasKey: (call: string, key: unknown) => (pair: unknown) => equalKeys(keyOf(call, pair), key),
  /** Whether a pair from a left outer join had no match on the right. */
  isUnmatched: () => (pair: [unknown, [unknown, unknown]]) => pair[1][1] === null,
  firstElement: () => (value: unknown[]) => value[0],

  keepFirst: () => [undefined, first, first],
  countValues: () => [() => 1, (count: number) => count + 1, add],
  fromZero(zero: unknown, merge: Binary, mergeCombined: Binary): unknown[] {
    const copy = copier(zero);
    return [(value: never) => merge(copy() as never, value), merge, mergeCombined];
  },
  withZero: (zero: unknown, merge: Binary) => [merge, copier(zero)],

  /** As in PySpark, the function's result is taken modulo the number of partitions. */
  partitionFunction: (f: Unary, partitions: number) => (key: never) => {
    const result = f(key);
    if (Number.isInteger(result)) return (((result as number) % partitions) + partitions) % partitions;
    throw badPartition('The partition function', key, result, 'a whole number');
  },
  partitioner: (partitioner: { getPartition(key: unknown): number }, partitions: number) => (key: unknown) => {
    const result = partitioner.getPartition(key);
    if (Number.isInteger(result) && result >= 0 && result < partitions) return result;
    throw badPartition('getPartition', key, result, `a whole number from 0 to ${partitions - 1}`);
  },
};

function badPartition(what: string, key: unknown, result: unknown, expected: string): ChertError {
  return new ChertError(
    'BAD_RECORD',
    `${what} gave ${preview(result)} for the key ${preview(key)}. It must give ${expected}.`,
  );
}
