// What a task does to compute one partition of an RDD, as plain data that can be sent to an executor.
import type { Closure } from '../closure/closure';
import type { Split } from './splits';

/** An operation on one record at a time. A run of these is fused into one loop. */
export type Step =
  | { readonly kind: 'map' | 'flatMap' | 'filter' | 'keyBy' | 'keyByKey' | 'mapValues'; readonly closure: Closure }
  | { readonly kind: 'keys' | 'values' | 'keyBySelf' };

const STEP_KINDS: Record<Step['kind'], true> = {
  map: true,
  flatMap: true,
  filter: true,
  keyBy: true,
  keyByKey: true,
  keyBySelf: true,
  mapValues: true,
  keys: true,
  values: true,
};

export function isStep(operator: Operator): operator is Step {
  return operator.kind in STEP_KINDS;
}

export type Source =
  | { readonly kind: 'records' | 'range' }
  | { readonly kind: 'text'; readonly invalidBytes: 'fail' | 'replace' }
  | { readonly kind: 'shuffled'; readonly stage: number };

/** Works on pairs that an exchange has already brought together by key. */
export type ByKey =
  | {
      readonly kind: 'combine';
      /** `createCombiner`, `mergeValue` and `mergeCombiners`; a missing `createCombiner` keeps the first value. */
      readonly closure: Closure;
      /** `partial` runs before an exchange, and may give a key more than once. `final` runs after it. */
      readonly phase: 'partial' | 'final';
    }
  | { readonly kind: 'group' }
  | { readonly kind: 'join'; readonly keepLeft: boolean; readonly keepRight: boolean }
  | { readonly kind: 'sort'; readonly ascending: boolean };

/** Reduces a partition to the few records that an action collects. */
export type Summary =
  | { readonly kind: 'count' | 'sum' }
  | { readonly kind: 'take' | 'sampleKeys'; readonly count: number }
  | { readonly kind: 'reduce' | 'foreach'; readonly closure: Closure }
  | { readonly kind: 'smallest'; readonly count: number; readonly ascending: boolean }
  | { readonly kind: 'writeText'; readonly folder: string };

export type Operator =
  | Step
  | Source
  | ByKey
  | Summary
  | { readonly kind: 'mapPartitions'; readonly closure: Closure }
  | { readonly kind: 'pass' };

/** Which partition a key belongs to. */
export type Partitioning =
  | { readonly kind: 'hash'; readonly partitions: number }
  | {
      readonly kind: 'range';
      readonly partitions: number;
      readonly ascending: boolean;
      /** In ascending order; fewer than `partitions`. */
      readonly bounds: readonly unknown[];
    };

export interface PlanNode {
  readonly id: number;
  /** The call that made it, such as `reduceByKey`, for messages. */
  readonly call: string;
  readonly operator: Operator;
  readonly parents: readonly number[];
  readonly cached: boolean;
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

/** What differs from task to task: the split of each partition that has one, under its `blockName`. */
export type TaskSplits = ReadonlyMap<string, Split>;

/** Names one partition of one RDD, and the cached block that may hold it. */
export function blockName(rdd: number, partition: number): string {
  return `${rddPrefix(rdd)}${partition}`;
}

export function rddPrefix(rdd: number): string {
  return `rdd-${rdd}-`;
}

/** Names the block that one attempt of a map task wrote. */
export function mapOutputName(stage: number, task: number): string {
  return `${shufflePrefix(stage)}${task}`;
}

export function shufflePrefix(stage: number): string {
  return `shuffle-${stage}-`;
}

export function closuresIn({ operator }: { readonly operator: Operator }): Closure[] {
  return 'closure' in operator ? [operator.closure] : [];
}
