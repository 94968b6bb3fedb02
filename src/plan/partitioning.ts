// Assigns keys to partitions, and chooses partitionings.
import type { Column } from '../codec/batch';
import { equalKeys } from '../codec/key-equality';
import { hashKey } from '../codec/key-hash';
import { compareKeys } from '../codec/key-order';
import type { PartitionInfo } from './lineage';
import type { Partitioning, RangePartitioning } from './operators';
import { boundsBelow, RangeFinder } from './range-finder';

/** Gives the partition of each key. */
export type Assign = (keys: Column) => Int32Array;

export function assigner(partitioning: Exclude<Partitioning, { kind: 'custom' }>): Assign {
  if (partitioning.kind === 'range') return byRange(partitioning);
  const { partitions } = partitioning;
  return (keys) => (keys instanceof Int32Array ? byRemainder(keys, partitions) : byHash(keys, partitions));
}

function byRange({ bounds = [], ascending }: RangePartitioning): Assign {
  const finder = new RangeFinder(bounds);
  return (keys) => (ascending ? finder.ranksOf(keys) : finder.ranksOf(keys).map((rank) => bounds.length - rank));
}

// `byHash` and `byRemainder` each have their own loop, so that V8 can inline the function that the loop calls.
function byHash(keys: Column, partitions: number): Int32Array {
  const assigned = new Int32Array(keys.length);
  for (let i = 0; i < assigned.length; i++) assigned[i] = hashPartition(keys[i], partitions);
  return assigned;
}

/** An integer is its own hash. */
function byRemainder(keys: Int32Array, partitions: number): Int32Array {
  const assigned = new Int32Array(keys.length);
  for (let i = 0; i < assigned.length; i++) assigned[i] = remainderOf(keys[i], partitions);
  return assigned;
}

export function rangePartition(key: unknown, { bounds = [], ascending }: RangePartitioning): number {
  const rank = boundsBelow(bounds, key);
  return ascending ? rank : bounds.length - rank;
}

export function hashPartition(key: unknown, partitions: number): number {
  return remainderOf(hashKey(key), partitions);
}

function remainderOf(hash: number, partitions: number): number {
  const remainder = ((hash | 0) % (partitions | 0)) | 0;
  return remainder < 0 ? remainder + partitions : remainder;
}

/**
 * Whether both partitionings are known to put every key in the same partition. Custom partitioners are compared by
 * their code and captured values.
 */
export function samePartitioning(a: Partitioning | undefined, b: Partitioning | undefined): boolean {
  if (!a || !b || a.partitions !== b.partitions) return false;
  return a.kind === 'range' ? a === b : equalKeys(a, b);
}

/** Spark's rule: reuse the largest partitioning among `peers`, unless it has far too few partitions. */
export function defaultPartitioning(peers: readonly PartitionInfo[], parallelism: number | undefined): Partitioning {
  const largest = Math.max(1, ...peers.map((peer) => peer.partitions));
  if (Number.isNaN(largest)) return { kind: 'hash', partitions: NaN };
  const partitions = parallelism ?? largest;
  const [existing] = peers.flatMap((peer) => peer.partitioning ?? []).sort((a, b) => b.partitions - a.partitions);
  const reusable = existing && (existing.partitions * 10 > largest || existing.partitions >= partitions);
  return reusable ? existing : { kind: 'hash', partitions };
}

/** Keys sampled uniformly from one partition. The partition has `count` records, which take about `bytes` of heap. */
export interface KeySample {
  readonly count: number;
  readonly bytes: number;
  readonly keys: readonly unknown[];
}

/** Picks distinct bounds that give each partition about the same number of records. */
export function rangeBounds(samples: readonly KeySample[], partitions: number): unknown[] {
  const weighted = samples.flatMap(({ count, keys }) => keys.map((key) => ({ key, weight: count / keys.length })));
  weighted.sort((a, b) => compareKeys(a.key, b.key));
  const share = samples.reduce((sum, sample) => sum + sample.count, 0) / partitions;
  const bounds: unknown[] = [];
  let passed = 0;
  for (const { key, weight } of weighted) {
    passed += weight;
    if (bounds.length === partitions - 1) break;
    const isNew = bounds.length === 0 || compareKeys(key, bounds.at(-1)) > 0;
    if (isNew && passed >= share * (bounds.length + 1)) bounds.push(key);
  }
  return bounds;
}
