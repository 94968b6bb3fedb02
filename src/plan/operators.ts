// What a task does to compute one partition of an RDD, as plain data that can be sent to an executor.
import type { Closure } from '../closure/closure';
import type { Destination, Reading, Writing } from './formats';
import type { StorageLevel } from './storage-level';
import type { Stores } from './stores';

/**
 * The functions that an operator calls. They are the captured values themselves, or else what the named adapter
 * (see task/adapters.ts) makes of them: that is how most operations are built from a few operators.
 */
export interface Code extends Closure {
  readonly adapter?: string;
}

/** An operation on one record at a time. A run of these is fused into one loop. */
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
  /** The code holds what the format needs of the user's: classes, or an accumulator for skipped records. */
  | { readonly kind: 'read'; readonly format: Reading; readonly stores: Stores; readonly code: Code }
  /** Each partition is `sections` slices of the shuffle in a row. */
  | { readonly kind: 'shuffled'; readonly stage: number; readonly sections: number }
  /** What is left of an RDD that a checkpoint has cut from its parents. Reaching it means that the checkpoint is lost. */
  | { readonly kind: 'cut'; readonly remedy: string };

export type PerPartition =
  /** The function gets a `Place` if `withPlace`, and then an iterator for each parent. */
  | { readonly kind: 'mapPartitions'; readonly code: Code; readonly withPosition: boolean; readonly mayWait: boolean }
  | { readonly kind: 'mapAsync'; readonly code: Code; readonly concurrency: number }
  /** Keys the records 0, 1, 2… up to `partitions`, and round again. */
  | { readonly kind: 'roundRobin'; readonly partitions: number }
  | { readonly kind: 'pass' | 'concat' | 'cartesian' };

/** Works on pairs that an exchange has already brought together by key. */
export type ByKey =
  | {
      readonly kind: 'combine';
      /** `createCombiner`, `mergeValue` and `mergeCombiners`; a missing `createCombiner` keeps the first value. */
      readonly code: Code;
      /** `partial` runs before an exchange, and may give a key more than once. `final` runs after it. */
      readonly phase: 'partial' | 'final';
    }
  | { readonly kind: 'group' }
  | { readonly kind: 'join'; readonly keepLeft: boolean; readonly keepRight: boolean }
  | { readonly kind: 'sort'; readonly ascending: boolean };

/** Reduces a partition to the few records that an action collects. */
export type Summary =
  | { readonly kind: 'count' | 'sum' | 'moments' }
  | { readonly kind: 'take' | 'sampleKeys'; readonly count: number }
  /** The code is the merge, and then a function that gives the zero if there is one. */
  | { readonly kind: 'reduce'; readonly code: Code }
  | { readonly kind: 'foreach'; readonly code: Code }
  | { readonly kind: 'smallest'; readonly count: number; readonly ascending: boolean }
  | { readonly kind: 'write'; readonly format: Writing; readonly destination: Destination; readonly stores: Stores };

export type Operator = Step | Source | PerPartition | ByKey | Summary;

/** A partition's index among those of its RDD. */
export interface PartitionPosition {
  readonly index: number;
  readonly count: number;
}

export interface PlanNode {
  readonly id: number;
  /** The call that made it, such as `reduceByKey`, for messages. */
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
  /** The code gives a key's partition. */
  | { readonly kind: 'custom'; readonly partitions: number; readonly code: Code };

export interface RangePartitioning {
  readonly kind: 'range';
  readonly partitions: number;
  readonly ascending: boolean;
  /** In ascending order, and fewer than `partitions`. Set by sampling, before the first job that needs them. */
  bounds?: readonly unknown[];
  /** Set with `bounds` if the partitions are large: a finer partitioning, which cuts each into as many. See sections.ts. */
  sections?: RangePartitioning;
}

/** What all tasks of a stage share. Sent once to each thread. */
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
