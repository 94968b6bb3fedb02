// An RDD as the driver knows it: how to compute it, from which parents, and how it divides into partitions.
import type { CallSite } from '../core/call-site';
import { nextRddId } from '../core/ids';
import type { Operator, Partitioning, RangePartitioning } from './operators';
import type { Split } from './splits';
import type { StorageLevel } from './storage-level';
import type { Stores } from './stores';

/** How an RDD's partitions come about. Working them out may list files or run a job, so it waits for the first action. */
export type PartitionRule =
  | { readonly kind: 'splits'; readonly splits: readonly Split[] }
  /** The splits come from asking a store. */
  | { readonly kind: 'listed'; readonly list: () => Promise<readonly Split[]> }
  /** Partition i comes from partition i of each parent. */
  | { readonly kind: 'oneToOne'; readonly keepsPartitioning: boolean }
  /** The parent's pairs, each in the partition of its key. It takes a shuffle unless they are there already. */
  | {
      readonly kind: 'exchange';
      readonly request: PartitioningRequest;
      readonly preliminary?: boolean;
      readonly sectioned?: boolean;
    }
  /** The parents' partitions one after another; side by side if all the parents are partitioned alike. */
  | { readonly kind: 'union' }
  | { readonly kind: 'coalesce'; readonly partitions: number }
  | { readonly kind: 'cartesian' }
  /** Each partition of the first parent, with the only partition of the second. */
  | { readonly kind: 'eachWithAll' };

/** The partitioning that an exchange is asked for. */
export type PartitioningRequest =
  | { readonly kind: 'given'; readonly partitioning: Partitioning }
  /** Spark's default: a partitioning that one of `peers` already has, or else a hash. */
  | { readonly kind: 'default'; readonly peers: readonly Lineage[] }
  /** Integer key i goes to partition i of as many as `peer` has. */
  | { readonly kind: 'byIndex'; readonly peer: Lineage }
  /** For a number of partitions that is left to the default. */
  | { readonly kind: 'sized'; readonly make: (partitions: number) => Partitioning; made?: Partitioning };

export interface PartitionInfo {
  /** `NaN` while it depends on files that have not been listed. */
  readonly partitions: number;
  readonly partitioning?: Partitioning;
}

/** A division, worked out. */
export interface ResolvedRdd extends PartitionInfo {
  readonly splits?: readonly Split[];
  /** The stage that writes this RDD's shuffle, if it takes one. */
  readonly shuffle?: Stage;
}

/** The user's call that something came of, such as `reduceByKey`, and where it stands. */
export interface Origin {
  readonly call: string;
  readonly site: CallSite;
}

export interface Checkpoint {
  /** A local checkpoint has none: it lives in the executors' caches. */
  folder: string | undefined;
  readonly stores: Stores;
  done: boolean;
}

/** A checkpoint replaces the operator, the parents and the division. */
export interface Lineage extends Origin {
  readonly id: number;
  operator: Operator;
  parents: readonly Lineage[];
  partitionRule: PartitionRule;
  resolved?: ResolvedRdd;
  name?: string;
  storage?: StorageLevel;
  checkpoint?: Checkpoint;
  /** Runs the jobs that look through a source's files before its first use, and settles its operator and splits. */
  survey?: (run: (root: Lineage) => Promise<unknown[]>) => Promise<void>;
}

/** The RDDs that one task computes together: `root`, and its ancestors up to the nearest shuffles. */
export interface Stage extends Origin {
  readonly id: number;
  readonly root: Lineage;
  /** Set if the stage writes a shuffle. Otherwise its output goes to the driver. */
  readonly partitioning?: Partitioning;
  /** Whether it computes records that another stage will compute again, so that its accumulator updates don't count. */
  readonly preliminary?: boolean;
  /** Whether only a sort reads its shuffle, in the order of its range partitioning, so that it may write sections. */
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

/** The pairs whose keys give each range partitioning its bounds, until they have been sampled. */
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

/** `root` and all that `next` reaches from it, each once and after what it reaches. No recursion: a lineage may be long. */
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
