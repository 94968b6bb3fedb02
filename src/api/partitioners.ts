// Partitioners as users see them, and their conversion to and from the partitionings of a lineage.
import { ChertError } from '../core/errors';
import type { Engine } from '../driver/engine';
import { hashed, type Lineage, rangeOver, type PartitioningRequest } from '../plan/lineage';
import type { Partitioning, RangePartitioning } from '../plan/operators';
import { hashPartition, rangePartition } from '../plan/partitioning';
import { Call } from './arguments';
import type { RDD } from './rdd/rdd';
import type { Pair } from './types';

/**
 * Says which partition each key belongs to. Pass one wherever `numPartitions` is asked for, and extend this class for a
 * rule of your own. Two partitioners count as the same if their classes and fields are, and an RDD is not shuffled
 * again for the partitioner that it already has.
 * @example
 * class ByInitial extends Partitioner {
 *   readonly numPartitions = 2;
 *   getPartition(key: unknown) { return String(key) < 'n' ? 0 : 1; }
 * }
 * const stock = sc.parallelize([['pear', 1], ['fig', 2], ['yam', 3]]);
 * await stock.partitionBy(new ByInitial()).keys().glom().collect(); // => [['fig'], ['pear', 'yam']]
 */
export abstract class Partitioner {
  /** How many partitions there are. */
  abstract readonly numPartitions: number;
  /** A whole number from 0 up to `numPartitions`, which is the same for equal keys. */
  abstract getPartition(key: unknown): number;
}

/**
 * Spreads keys by their hash, as operations by key do by default. A 32-bit integer goes to the partition of its
 * remainder.
 * @example
 * new HashPartitioner(4).getPartition(6); // => 2
 */
export class HashPartitioner extends Partitioner {
  readonly numPartitions: number;

  constructor(numPartitions: number) {
    super();
    this.numPartitions = new Call('new HashPartitioner').partitions('numPartitions', numPartitions);
  }

  getPartition(key: unknown): number {
    return hashPartition(key, this.numPartitions);
  }
}

/**
 * Gives each partition a range of keys, with about as many of `rdd`'s pairs in each. The first action that uses it
 * samples the keys to choose the ranges.
 * @example
 * const pairs = sc.parallelize([[40, 'd'], [10, 'a'], [30, 'c'], [20, 'b']]);
 * await pairs.partitionBy(new RangePartitioner(2, pairs)).keys().glom().collect(); // => [[10, 20], [40, 30]]
 */
export class RangePartitioner extends Partitioner {
  readonly numPartitions: number;
  /** @internal */
  readonly range: RangePartitioning;

  constructor(numPartitions: number, rdd: RDD<Pair<unknown, unknown>>, ascending = true) {
    super();
    const call = new Call('new RangePartitioner');
    this.numPartitions = call.partitions('numPartitions', numPartitions);
    const pairs = (rdd as Partial<typeof rdd> | undefined)?.lineage ?? call.refuse('rdd', rdd, 'an RDD of pairs');
    this.range = rangeOver(pairs, numPartitions, call.boolean('ascending', ascending));
  }

  getPartition(key: unknown): number {
    if (this.range.bounds) return rangePartition(key, this.range);
    throw new ChertError(
      'BAD_ARGUMENT',
      'A RangePartitioner has no bounds until an action has used it. Run one first.',
    );
  }
}

/** A `numPartitions` argument: a number, or a partitioner that also says where each key goes. */
export type Partitions = number | Partitioner;

/** Gives the partition of a key. The result is taken modulo the number of partitions. */
export type PartitionFunc<K> = (key: K) => number;

/** What `rdd.partitioner` gives for an RDD that is partitioned by a `partitionFunc`, or whose size is not known yet. */
class DerivedPartitioner extends Partitioner {
  constructor(
    readonly request: PartitioningRequest,
    private readonly current: () => Partitioning,
    private readonly partitionOf?: (key: unknown) => number,
  ) {
    super();
  }

  get numPartitions(): number {
    const { partitions } = this.current();
    if (!Number.isNaN(partitions)) return partitions;
    const message =
      'The number of partitions depends on files that are not listed yet. Await rdd.getNumPartitions() first.';
    throw new ChertError('BAD_ARGUMENT', message);
  }

  getPartition(key: unknown): number {
    const count = this.numPartitions;
    return this.partitionOf
      ? ((this.partitionOf(key) % count) + count) % count
      : toPartitioner(this.current()).getPartition(key);
  }
}

/** The object that users see for each partitioning, so that `rdd.partitioner` gives the same one every time. */
const partitioners = new WeakMap<Partitioning, Partitioner>();

function toPartitioner(partitioning: Partitioning): Partitioner {
  const partitioner =
    partitioners.get(partitioning) ??
    (partitioning.kind === 'hash'
      ? new HashPartitioner(partitioning.partitions)
      : Object.assign(Object.create(RangePartitioner.prototype) as RangePartitioner, {
          numPartitions: partitioning.partitions,
          range: partitioning,
        }));
  partitioners.set(partitioning, partitioner);
  return partitioner;
}

/** The partitioner of an RDD. If its size depends on files that are not listed yet, it looks the size up when asked. */
export function partitionerOf(engine: Engine, node: Lineage): Partitioner | undefined {
  const predict = (): Partitioning | undefined => engine.predictPartitions(node).partitioning;
  const partitioning = predict();
  if (!partitioning || !Number.isNaN(partitioning.partitions)) return partitioning && toPartitioner(partitioning);
  return new DerivedPartitioner({ kind: 'default', peers: [node] }, predict as () => Partitioning);
}

/** Reads the `numPartitions` and `partitionFunc` of a call. Without them, the default follows from the RDDs in `peers`. */
export function requestPartitioning(
  call: Call,
  peers: readonly Lineage[],
  numPartitions?: Partitions,
  partitionFunc?: PartitionFunc<never>,
): PartitioningRequest {
  if (partitionFunc !== undefined)
    return requestByFunction(call, numPartitions, partitionFunc as (key: unknown) => number);
  if (numPartitions === undefined) return { kind: 'default', peers };
  if (!(numPartitions instanceof Partitioner)) return hashed(call.partitions('numPartitions', numPartitions));
  if (numPartitions instanceof DerivedPartitioner) return numPartitions.request;
  const partitioning = toPartitioning(call, numPartitions);
  partitioners.set(partitioning, numPartitions);
  return { kind: 'given', partitioning };
}

function toPartitioning(call: Call, partitioner: Partitioner): Partitioning {
  const partitions = call.partitions("the partitioner's numPartitions", partitioner.numPartitions);
  if (partitioner.constructor === HashPartitioner) return { kind: 'hash', partitions };
  if (partitioner.constructor === RangePartitioner) return (partitioner as RangePartitioner).range;
  return { kind: 'custom', partitions, code: call.adapt('partitioner', partitioner, partitions) };
}

function requestByFunction(
  call: Call,
  numPartitions: Partitions | undefined,
  partitionFunc: (key: unknown) => number,
): PartitioningRequest {
  if (typeof numPartitions !== 'number')
    call.refuse('numPartitions', numPartitions, 'a number, when partitionFunc is given');
  const partitions = call.partitions('numPartitions', numPartitions);
  const code = call.adapt('partitionFunction', call.syncFunction('partitionFunc', partitionFunc), partitions);
  const request = { kind: 'given', partitioning: { kind: 'custom', partitions, code } } as const;
  partitioners.set(request.partitioning, new DerivedPartitioner(request, () => request.partitioning, partitionFunc));
  return request;
}
