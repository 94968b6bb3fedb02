// The RDD, with the transformations that work on any records.
import {
  derive,
  type PartitionRule,
  exchange,
  hashed,
  type Lineage,
  ONE_TO_ONE,
  KEEPS_PARTITIONING,
} from '../../plan/lineage';
import { Call } from '../arguments';
import { wordsOf } from '../command-line';
import { Partitioner, type Partitions, targetOf } from '../partitioners';
import { asKeys, combined, indexed, mayWait, perPartition, project, sorted, step, together } from '../recipes';
import type { Inferred, Produced, TupleHint } from '../types';
import { RddJoins } from './joins';

const DEFAULT_CONCURRENCY = 16;
const MAX_CONCURRENCY = 100_000;

/**
 * A collection of records, in partitions that are computed in parallel and computed again if they are lost.
 * Transformations are lazy and give a new RDD. Actions run a job.
 */
export class RDD<T> extends RddJoins<T> {
  /** Replaces each record with what `f` makes of it. */
  map<U>(f: (record: T) => U | TupleHint, preservesPartitioning = false): RDD<U> {
    return this.perRecord(new Call('map'), 'map', f, preservesPartitioning);
  }

  /** Replaces each record with the items of the array or other iterable that `f` makes of it. */
  flatMap<U extends Inferred>(f: (record: T) => Iterable<U>, preservesPartitioning = false): RDD<U> {
    return this.perRecord(new Call('flatMap'), 'flatMap', f, preservesPartitioning);
  }

  /** Keeps the records for which `f` gives a truthy value. */
  filter<S extends T>(f: (record: T) => record is S): RDD<S>;
  filter(f: (record: T) => unknown): RDD<T>;
  filter(f: (record: T) => unknown): RDD<T> {
    return this.perRecord(new Call('filter'), 'filter', f, true);
  }

  /** Replaces each record with `[f(record), record]`. */
  keyBy<K>(f: (record: T) => K | TupleHint): RDD<[K, T]> {
    return this.perRecord(new Call('keyBy'), 'keyBy', f, false);
  }

  /** `map` for an async function, with up to `concurrency` calls (16) under way in each task. Records keep their order. */
  mapAsync<U extends Inferred>(
    f: (record: T) => PromiseLike<U> | U,
    options: { readonly concurrency?: number } = {},
  ): RDD<U> {
    const call = new Call('mapAsync');
    const { concurrency = DEFAULT_CONCURRENCY } = call.options(options, ['concurrency']);
    call.integer('concurrency', concurrency, 1, MAX_CONCURRENCY);
    return this.derive(call, { kind: 'mapAsync', code: call.ship(call.function('f', f)), concurrency });
  }

  /**
   * Replaces each partition with what `f` makes of it. The records stream in, and can be read once.
   * `f` may be a generator, `async`, or an async generator.
   */
  mapPartitions<U extends Inferred>(
    f: (records: IterableIterator<T>) => Produced<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    const call = new Call('mapPartitions');
    const code = call.ship(call.function('f', f));
    return this.derive(
      call,
      { kind: 'mapPartitions', code, withPosition: false, mayWait: mayWait(f) },
      keeping(call, preservesPartitioning),
    );
  }

  /** Like `mapPartitions`, and `f` gets the partition's index first. */
  mapPartitionsWithIndex<U extends Inferred>(
    f: (index: number, records: IterableIterator<T>) => Produced<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    const call = new Call('mapPartitionsWithIndex');
    const code = call.adapt('withIndex', call.function('f', f));
    return this.derive(call, perPartition(code, mayWait(f)), keeping(call, preservesPartitioning));
  }

  /** Each partition as one array. */
  glom(): RDD<T[]> {
    const call = new Call('glom');
    return this.derive(call, perPartition(call.adapt('glom')));
  }

  /**
   * Sends each partition through a program, a line for each record, and gives the lines that it prints. No shell is
   * involved. With `checkCode`, a failing exit fails the task.
   */
  pipe(
    command: string | readonly string[],
    env: Readonly<Record<string, string>> = {},
    checkCode = false,
  ): RDD<string> {
    const call = new Call('pipe');
    if (typeof env !== 'object' || env === null) call.refuse('env', env, 'an object');
    const code = call.adapt('pipe', wordsOf(call, command), { ...env }, call.boolean('checkCode', checkCode));
    return this.derive(call, perPartition(code, true));
  }

  /** Pairs each record with its index. The RDD is computed twice, the first time to count its partitions. */
  zipWithIndex(): RDD<[T, number]> {
    return this.wrap(indexed(new Call('zipWithIndex'), this.lineage));
  }

  /** Pairs each record with a number of its own, in one pass: partition k of n gives k, k + n, k + 2n… */
  zipWithUniqueId(): RDD<[T, number]> {
    const call = new Call('zipWithUniqueId');
    return this.derive(call, perPartition(call.adapt('uniqueIds')));
  }

  /** Keeps each record with probability `fraction`; with replacement, `fraction` times on average. A seed repeats the draw. */
  sample(withReplacement: boolean, fraction: number, seed?: number): RDD<T> {
    const call = new Call('sample');
    call.number('fraction', fraction, 0, call.boolean('withReplacement', withReplacement) ? undefined : 1);
    return this.derive(
      call,
      perPartition(call.adapt('sample', withReplacement, fraction, call.seed(seed))),
      KEEPS_PARTITIONING,
    );
  }

  /** Deals the records out at random to an RDD for each weight. Every record is in exactly one. */
  randomSplit(weights: readonly number[], seed?: number): RDD<T>[] {
    const call = new Call('randomSplit');
    if (!Array.isArray(weights)) call.refuse('weights', weights, 'an array of numbers');
    const edges = [0];
    for (const weight of weights as number[])
      edges.push(edges[edges.length - 1] + call.number('each weight', weight, 0));
    const [total, drawSeed] = [edges[weights.length], call.seed(seed)];
    if (total === 0) call.refuse('weights', weights, 'more than 0 in all');
    return weights.map((_, i) => {
      const code = call.adapt('drawBetween', edges[i] / total, edges[i + 1] / total, drawSeed);
      return this.derive(call, perPartition(code), KEEPS_PARTITIONING);
    });
  }

  /** Each distinct record once. Records are equal by value. */
  distinct(numPartitions?: Partitions): RDD<T> {
    const call = new Call('distinct');
    const pairs = asKeys(call, this.lineage);
    return this.wrap(
      project(call, 'keys', combined(call, pairs, call.adapt('keepFirst'), targetOf(call, [pairs], numPartitions))),
    );
  }

  /** Gathers the records for which `f` gives the same key. One group must fit in memory. */
  groupBy<K>(
    f: (record: T) => K | TupleHint,
    numPartitions?: Partitions,
    partitionFunc?: (key: K) => number,
  ): RDD<[K, T[]]> {
    const call = new Call('groupBy');
    const pairs = step(call, 'keyBy', call.ship(call.syncFunction('f', f)), this.lineage);
    return this.wrap(together(call, { kind: 'group' }, [pairs], targetOf(call, [pairs], numPartitions, partitionFunc)));
  }

  /** Sorts by what `keyfunc` makes of each record, across all partitions. Ties keep their order. */
  sortBy(keyfunc: (record: T) => unknown, ascending = true, numPartitions?: Partitions): RDD<T> {
    const call = new Call('sortBy');
    const pairs = step(call, 'keyBy', call.ship(call.syncFunction('keyfunc', keyfunc)), this.lineage);
    return this.wrap(project(call, 'values', sorted(call, pairs, ascending, numPartitions)));
  }

  /** Joins neighbouring partitions until there are at most `numPartitions`. With `shuffle`, it is `repartition`. */
  coalesce(numPartitions: Partitions, shuffle = false): RDD<T> {
    const call = new Call('coalesce');
    if (call.boolean('shuffle', shuffle)) return this.dealt(call, numPartitions);
    return this.derive(call, { kind: 'concat' }, { kind: 'coalesce', partitions: countOf(call, numPartitions) });
  }

  /** Deals the records out evenly to `numPartitions`, through a shuffle. */
  repartition(numPartitions: Partitions): RDD<T> {
    return this.dealt(new Call('repartition'), numPartitions);
  }

  /** @internal */
  protected wrap<U>(lineage: Lineage): RDD<U> {
    return new RDD(this.context, lineage);
  }

  private perRecord<U>(
    call: Call,
    kind: 'map' | 'flatMap' | 'filter' | 'keyBy',
    f: unknown,
    preserves: boolean,
  ): RDD<U> {
    return this.derive(call, { kind, code: call.ship(call.syncFunction('f', f)) }, keeping(call, preserves));
  }

  private dealt(call: Call, numPartitions: Partitions): RDD<T> {
    const partitions = countOf(call, numPartitions);
    const keyed = derive(call, { kind: 'roundRobin', partitions }, [this.lineage]);
    return this.wrap(project(call, 'values', exchange(call, keyed, hashed(partitions))));
  }
}

function keeping(call: Call, preservesPartitioning: boolean): PartitionRule {
  return call.boolean('preservesPartitioning', preservesPartitioning) ? KEEPS_PARTITIONING : ONE_TO_ONE;
}

function countOf(call: Call, numPartitions: Partitions): number {
  return call.partitions(
    'numPartitions',
    numPartitions instanceof Partitioner ? numPartitions.numPartitions : numPartitions,
  );
}
