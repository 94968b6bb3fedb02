// An RDD as the driver knows it: how to compute it, from which parents, and how it divides into partitions.
import type { CallSite } from '../core/call-site';
import { nextRddId } from '../core/ids';
import type { Operator, Partitioning, RangePartitioning } from './operators';
import type { Split } from './splits';
import type { StorageLevel } from './storage-level';
import type { Stores } from './stores';

/**
 * How to work out an RDD's partitions. Applying a rule may list files or run a job, so the driver waits for the first
 * action.
 */
export type PartitionRule =
  | { readonly kind: 'splits'; readonly splits: readonly Split[] }
  /** The splits are not known until `list` has been called, for example to list the files in a store. */
  | { readonly kind: 'listed'; readonly list: () => Promise<readonly Split[]> }
  /** Partition i comes from partition i of each parent. */
  | { readonly kind: 'oneToOne'; readonly keepsPartitioning: boolean }
  /**
   * Moves each of the parent's pairs to the partition of its key. This needs a shuffle, unless the parent is already
   * partitioned that way.
   */
  | {
      readonly kind: 'exchange';
      readonly request: PartitioningRequest;
      readonly preliminary?: boolean;
      readonly sectioned?: boolean;
    }
  /**
   * The parents' partitions, one after another. If all the parents have the same partitioning, partition i instead
   * holds partition i of every parent.
   */
  | { readonly kind: 'union' }
  | { readonly kind: 'coalesce'; readonly partitions: number }
  | { readonly kind: 'cartesian' }
  /** Partition i reads partition i of the first parent, and the only partition of the second parent. */
  | { readonly kind: 'eachWithAll' };

/** The partitioning that an exchange is asked for. */
export type PartitioningRequest =
  | { readonly kind: 'given'; readonly partitioning: Partitioning }
  /** Spark's default: a partitioning that one of `peers` already has, or else a hash. */
  | { readonly kind: 'default'; readonly peers: readonly Lineage[] }
  /** Integer key i goes to partition i. There are as many partitions as `peer` has. */
  | { readonly kind: 'byIndex'; readonly peer: Lineage }
  /** The user gave no number of partitions, so `make` is called with the default number. `made` caches its result. */
  | { readonly kind: 'sized'; readonly make: (partitions: number) => Partitioning; made?: Partitioning };

export interface PartitionInfo {
  /** `NaN` while it depends on files that have not been listed. */
  readonly partitions: number;
  readonly partitioning?: Partitioning;
}

/** An RDD's partitions, after the driver has applied its `PartitionRule`. */
export interface ResolvedRdd extends PartitionInfo {
  readonly splits?: readonly Split[];
  /** The map stage that writes the shuffle which this RDD reads, if it needs a shuffle. */
  readonly shuffle?: Stage;
}

/** The API call that created an RDD or a stage, such as `reduceByKey`, and its position in the user's source. */
export interface Origin {
  readonly call: string;
  readonly site: CallSite;
}

export interface Checkpoint {
  /** A local checkpoint has no folder, because it is stored in the executors' caches. */
  folder: string | undefined;
  readonly stores: Stores;
  done: boolean;
}

/** One RDD in the lineage graph. A finished checkpoint replaces its operator, parents and partition rule. */
export interface Lineage extends Origin {
  readonly id: number;
  operator: Operator;
  parents: readonly Lineage[];
  partitionRule: PartitionRule;
  resolved?: ResolvedRdd;
  name?: string;
  storage?: StorageLevel;
  checkpoint?: Checkpoint;
  /**
   * Runs the jobs that scan a source's files before its first use, such as CSV schema inference, and then sets the
   * source's final operator and splits.
   */
  inferSchema?: (run: (root: Lineage) => Promise<unknown[]>) => Promise<void>;
}

/** The RDDs that one task computes together: `root`, and its ancestors up to the nearest shuffles. */
export interface Stage extends Origin {
  readonly id: number;
  readonly root: Lineage;
  /** Set if the stage writes a shuffle. Otherwise its output goes to the driver. */
  readonly partitioning?: Partitioning;
  /** Whether another stage will compute the same records again. If so, this stage's accumulator updates are ignored. */
  readonly preliminary?: boolean;
  /**
   * Whether the shuffle is read only by a sort, in the order of its range partitioning. If so, the stage may split each
   * partition into sections: see sections.ts.
   */
  readonly sectioned?: boolean;
}

export const KEEPS_PARTITIONING: PartitionRule = { kind: 'oneToOne', keepsPartitioning: true };
export const ONE_TO_ONE: PartitionRule = { kind: 'oneToOne', keepsPartitioning: false };

export function derive(
  { call, site }: Origin,
  operator: Operator,
  parents: readonly Lineage[],
  partitionRule = ONE_TO_ONE,
): Lineage {
  return { id: nextRddId(), call, site, operator, parents, partitionRule };
}

export function exchange(origin: Origin, parent: Lineage, request: PartitioningRequest): Lineage {
  return derive(origin, { kind: 'pass' }, [parent], { kind: 'exchange', request });
}

export function hashed(partitions: number): PartitioningRequest {
  return { kind: 'given', partitioning: { kind: 'hash', partitions } };
}

/** For each range partitioning that has no bounds yet, the pair RDD whose keys will be sampled to choose them. */
export const rangeSources = new WeakMap<RangePartitioning, Lineage>();

export function rangeOver(pairs: Lineage, partitions: number, ascending: boolean): RangePartitioning {
  const partitioning: RangePartitioning = { kind: 'range', partitions, ascending };
  rangeSources.set(partitioning, pairs);
  return partitioning;
}

export function resolvedRdd(node: Lineage): ResolvedRdd {
  if (!node.resolved) throw new Error(`RDD ${node.id} was used before its partitions were worked out.`);
  return node.resolved;
}

/**
 * Lists `root` and every node that `next` reaches from it, once each, with parents before their children. It uses no
 * recursion, because a long lineage would overflow the stack.
 */
export function parentsFirst<T>(root: T, next: (node: T) => readonly T[]): T[] {
  const ordered: T[] = [];
  const seen = new Set([root]);
  const path = [{ node: root, left: next(root)[Symbol.iterator]() }];
  while (path.length > 0) {
    const { node, left } = path[path.length - 1];
    const step = left.next();
    if (step.done) {
      ordered.push(node);
      path.pop();
    } else if (!seen.has(step.value)) {
      seen.add(step.value);
      path.push({ node: step.value, left: next(step.value)[Symbol.iterator]() });
    }
  }
  return ordered;
}
