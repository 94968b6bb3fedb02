// What a task does to compute one partition of an RDD, as plain data that can be sent to an executor.
import type { Closure } from '../closure/closure';
import type { Destination, Reading, Writing } from './formats';
import type { StorageLevel } from './storage-level';
import type { Stores } from './stores';

/**
 * The functions that an operator calls. Without an `adapter`, they are the captured values themselves. With one, the
 * named adapter (see task/adapters/) builds them from the captured values. Adapters let a few operators implement most
 * of the API.
 */
export interface Code extends Closure {
  readonly adapter?: string;
}

/** An operation on one record at a time. Consecutive steps are fused into one loop. */
export type Step =
  | { readonly kind: 'map' | 'flatMap' | 'filter' | 'keyBy' | 'mapValues' | 'flatMapValues'; readonly code: Code }
  | { readonly kind: 'keys' | 'values' };

const STEP_KINDS: readonly string[] = [
  'map',
  'flatMap',
  'filter',
  'keyBy',
  'mapValues',
  'flatMapValues',
  'keys',
  'values',
] satisfies Step['kind'][];

export function isStep(operator: Operator): operator is Step {
  return STEP_KINDS.includes(operator.kind);
}

export type Source =
  | { readonly kind: 'records' | 'range' }
  /** `code` carries the user's values that the format needs: classes, or an accumulator that counts skipped records. */
  | { readonly kind: 'read'; readonly format: Reading; readonly stores: Stores; readonly code: Code }
  /** Reads a shuffle. Each partition consists of `sections` consecutive slices of every map output. */
  | { readonly kind: 'shuffled'; readonly stage: number; readonly sections: number }
  /**
   * Replaces the operator of an RDD whose lineage a checkpoint has truncated. A task runs it only if the checkpoint is
   * lost, and then fails with `remedy` in its message.
   */
  | { readonly kind: 'cut'; readonly remedy: string };

export type PerPartition =
  /**
   * The function's arguments are a `PartitionPosition`, if `withPosition` is set, and then an iterator for each parent.
   */
  | { readonly kind: 'mapPartitions'; readonly code: Code; readonly withPosition: boolean; readonly mayWait: boolean }
  | { readonly kind: 'mapAsync'; readonly code: Code; readonly concurrency: number }
  /** Gives successive records successive keys, wrapping round to 0 at `partitions`. */
  | { readonly kind: 'roundRobin'; readonly partitions: number }
  | { readonly kind: 'pass' | 'concat' | 'cartesian' };

/** Works on pairs that an exchange has already brought together by key. */
export type ByKey =
  | {
      readonly kind: 'combine';
      /** `createCombiner`, `mergeValue` and `mergeCombiners`; a missing `createCombiner` keeps the first value. */
      readonly code: Code;
      /** `partial` is the map-side combine, which may emit a key more than once. `final` runs after the exchange. */
      readonly phase: 'partial' | 'final';
    }
  | { readonly kind: 'group' }
  | { readonly kind: 'join'; readonly keepLeft: boolean; readonly keepRight: boolean }
  | { readonly kind: 'sort'; readonly ascending: boolean };

/** Reduces a partition to the few records that an action collects. */
export type Summary =
  | { readonly kind: 'count' | 'sum' | 'moments' }
  | { readonly kind: 'take' | 'sampleKeys'; readonly count: number }
  /** `code` holds the merge function and, if there is a zero value, a function that returns it. */
  | { readonly kind: 'reduce'; readonly code: Code }
  | { readonly kind: 'foreach'; readonly code: Code }
  | { readonly kind: 'smallest'; readonly count: number; readonly ascending: boolean }
  | { readonly kind: 'write'; readonly format: Writing; readonly destination: Destination; readonly stores: Stores };

export type Operator = Step | Source | PerPartition | ByKey | Summary;

/** A partition's index, and the number of partitions in its RDD. */
export interface PartitionPosition {
  readonly index: number;
  readonly count: number;
}

export interface PlanNode {
  readonly id: number;
  /** The API call that created the RDD, such as `reduceByKey`. Error messages quote it. */
  readonly call: string;
  readonly operator: Operator;
  readonly parents: readonly number[];
  readonly partitions: number;
  readonly storage: StorageLevel | undefined;
}

/** Which partition a key belongs to. */
export type Partitioning =
  | { readonly kind: 'hash'; readonly partitions: number }
  | RangePartitioning
  /** `code` holds the function that returns a key's partition. */
  | { readonly kind: 'custom'; readonly partitions: number; readonly code: Code };

export interface RangePartitioning {
  readonly kind: 'range';
  readonly partitions: number;
  readonly ascending: boolean;
  /**
   * The keys that separate the partitions, in ascending order. There are fewer of them than `partitions`. The driver
   * sets them by sampling, before the first job that needs them.
   */
  bounds?: readonly unknown[];
  /**
   * A finer partitioning, which cuts every partition into the same number of sections. The driver sets it together with
   * `bounds`, if the partitions are large. See sections.ts.
   */
  sections?: RangePartitioning;
}

/** What all tasks of a stage share. Each task thread receives it once. */
export interface StagePlan {
  /** The call that asked for the shuffle or the result. */
  readonly call: string;
  /** Parents come before their children; the last node is the stage's output. */
  readonly nodes: readonly PlanNode[];
  /** Set if the output feeds a shuffle. Otherwise it goes to the driver. */
  readonly partitioning: Partitioning | undefined;
}

export function codeIn(holder: Operator | Partitioning | undefined): Code[] {
  return holder && 'code' in holder ? [holder.code] : [];
}
