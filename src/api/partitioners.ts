// Partitioners as users see them, and the targets that they stand for in a lineage.
import { ChertError } from '../core/errors';
import { hashed, type Lineage, rangeOver, type PartitioningRequest } from '../plan/lineage';
import type { Partitioning, RangePartitioning } from '../plan/operators';
import { hashPartition, rangePartition } from '../plan/partitioning';
import { Call } from './arguments';
import type { RDD } from './rdd/rdd';
import type { Pair } from './types';

/**
 * Says which partition each key belongs to. Extend it for a rule of your own. Two partitioners are the same, and so
 * spare a shuffle, when their classes and fields are.
 */
export abstract class Partitioner {
  /** How many partitions there are. */
  abstract readonly numPartitions: number;
  /** A whole number from 0 up to `numPartitions`, which is the same for equal keys. */
  abstract getPartition(key: unknown): number;
}

/** Spreads keys by their hash. A 32-bit integer goes to the partition of its remainder. */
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

/** Gives each partition a range of keys, with about as many of `rdd`'s pairs in each. The first action samples them. */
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

/** What a number of partitions may be given as. */
export type Partitions = number | Partitioner;

/** Stands for a partitioning that has no object of the user's: one by a function, or one whose size isn't known yet. */
class DerivedPartitioner extends Partitioner {
  constructor(
    readonly target: PartitioningRequest,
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
      : viewOf(this.current()).getPartition(key);
  }
}

const views = new WeakMap<Partitioning, Partitioner>();

function viewOf(partitioning: Partitioning): Partitioner {
  const view =
    views.get(partitioning) ??
    (partitioning.kind === 'hash'
      ? new HashPartitioner(partitioning.partitions)
      : Object.assign(Object.create(RangePartitioner.prototype) as RangePartitioner, {
          numPartitions: partitioning.partitions,
          range: partitioning,
        }));
  views.set(partitioning, view);
  return view;
}

/** `foresee` gives the RDD's partitioning as far as it is known at the time. */
export function partitionerOf(node: Lineage, foresee: () => Partitioning | undefined): Partitioner | undefined {
  const partitioning = foresee();
  if (!partitioning || !Number.isNaN(partitioning.partitions)) return partitioning && viewOf(partitioning);
  return new DerivedPartitioner({ kind: 'default', peers: [node] }, foresee as () => Partitioning);
}

/** Reads the `numPartitions` and `partitionFunc` of a call. Without them, `peers` decide. */
export function targetOf(
  call: Call,
  peers: readonly Lineage[],
  numPartitions: Partitions | undefined,
  partitionFunc?: (key: never) => number,
): PartitioningRequest {
  if (partitionFunc !== undefined) return byFunction(call, numPartitions, partitionFunc as (key: unknown) => number);
  if (numPartitions === undefined) return { kind: 'default', peers };
  if (!(numPartitions instanceof Partitioner)) return hashed(call.partitions('numPartitions', numPartitions));
  if (numPartitions instanceof DerivedPartitioner) return numPartitions.target;
  const partitioning = partitioningOf(call, numPartitions);
  views.set(partitioning, numPartitions);
  return { kind: 'given', partitioning };
}

function partitioningOf(call: Call, partitioner: Partitioner): Partitioning {
  const partitions = call.partitions("the partitioner's numPartitions", partitioner.numPartitions);
  if (partitioner.constructor === HashPartitioner) return { kind: 'hash', partitions };
  if (partitioner.constructor === RangePartitioner) return (partitioner as RangePartitioner).range;
  return { kind: 'custom', partitions, code: call.adapt('partitioner', partitioner, partitions) };
}

function byFunction(
  call: Call,
  numPartitions: Partitions | undefined,
  partitionFunc: (key: unknown) => number,
): PartitioningRequest {
  if (typeof numPartitions !== 'number')
    call.refuse('numPartitions', numPartitions, 'a number, when partitionFunc is given');
  const partitions = call.partitions('numPartitions', numPartitions);
  const code = call.adapt('partitionFunction', call.syncFunction('partitionFunc', partitionFunc), partitions);
  const target = { kind: 'given', partitioning: { kind: 'custom', partitions, code } } as const;
  views.set(target.partitioning, new DerivedPartitioner(target, () => target.partitioning, partitionFunc));
  return target;
}
