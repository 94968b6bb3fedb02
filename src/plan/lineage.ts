// An RDD as the driver knows it: how to compute it, from which parents, and how it divides into partitions.
import type { CallSite } from '../core/call-site';
import { nextRddId } from '../core/ids';
import type { Operator, Partitioning } from './operators';
import type { Split } from './splits';

/** How an RDD's partitions come about. Working them out may list files or run a job, so it waits for the first action. */
export type Division =
  | { readonly kind: 'splits'; readonly splits: readonly Split[] }
  | { readonly kind: 'files'; readonly paths: readonly string[]; readonly minPartitions: number }
  /** Partition i comes from partition i of each parent. */
  | { readonly kind: 'inherit'; readonly keepsPartitioning: boolean }
  /** The parent's pairs, each in the partition of its key. It takes a shuffle unless they are there already. */
  | { readonly kind: 'exchange'; readonly target: Target };

/** The partitioning that an exchange is asked for. */
export type Target =
  | { readonly kind: 'hash'; readonly partitions: number }
  /** Spark's default: a partitioning that one of `peers` already has, or else a hash. */
  | { readonly kind: 'default'; readonly peers: readonly Lineage[] }
  | { readonly kind: 'range'; readonly partitions: number | undefined; readonly ascending: boolean };

/** A division, worked out. */
export interface Layout {
  readonly partitions: number;
  readonly splits?: readonly Split[];
  readonly partitioning?: Partitioning;
  /** The stage that writes this RDD's shuffle, if it takes one. */
  readonly shuffle?: Stage;
}

/** The user's call that something came of, such as `reduceByKey`, and where it stands. */
export interface Origin {
  readonly call: string;
  readonly site: CallSite;
}

export interface Lineage extends Origin {
  readonly id: number;
  readonly operator: Operator;
  readonly parents: readonly Lineage[];
  readonly division: Division;
  layout?: Layout;
  cached?: boolean;
}

/** The RDDs that one task computes together: `root`, and its ancestors up to the nearest shuffles. */
export interface Stage extends Origin {
  readonly id: number;
  readonly root: Lineage;
  /** Set if the stage writes a shuffle. Otherwise its output goes to the driver. */
  readonly partitioning?: Partitioning;
}

export const SAME_PLACES: Division = { kind: 'inherit', keepsPartitioning: true };
const SAME_COUNT: Division = { kind: 'inherit', keepsPartitioning: false };

export function derive(
  { call, site }: Origin,
  operator: Operator,
  parents: readonly Lineage[],
  division = SAME_COUNT,
): Lineage {
  return { id: nextRddId(), call, site, operator, parents, division };
}

export function exchange(origin: Origin, parent: Lineage, target: Target): Lineage {
  return derive(origin, { kind: 'pass' }, [parent], { kind: 'exchange', target });
}

export function layoutOf(node: Lineage): Layout {
  if (!node.layout) throw new Error(`RDD ${node.id} was used before its partitions were worked out.`);
  return node.layout;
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
