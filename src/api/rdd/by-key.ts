// Operations on one RDD of pairs.
import { derive, exchange, type Lineage, KEEPS_PARTITIONING } from '../../plan/lineage';
import { Call } from '../arguments';
import { mapOf } from '../key-map';
import { type Partitions, targetOf } from '../partitioners';
import { combined, perPartition, project, sorted, sortedWithin, step, together } from '../recipes';
import type { Inferred, Pair, TupleHint } from '../types';
import { RddNumbers } from './numbers';
import type { RDD } from './rdd';

type Merge<V> = (a: V, b: V) => NoInfer<V> | TupleHint;
type PartitionFunc<K> = (key: K) => number;

export abstract class RddByKey<T> extends RddNumbers<T> {
  /** The key of each pair. */
  keys<K>(this: RDD<Pair<K, unknown>>): RDD<K> {
    return this.derive(new Call('keys'), { kind: 'keys' });
  }

  /** The value of each pair. */
  values<V>(this: RDD<Pair<unknown, V>>): RDD<V> {
    return this.derive(new Call('values'), { kind: 'values' });
  }

  /** Replaces each value with what `f` makes of it. It keeps the partitioner. */
  mapValues<K, V, U>(this: RDD<Pair<K, V>>, f: (value: V) => U | TupleHint): RDD<[K, U]> {
    const call = new Call('mapValues');
    return this.derive(call, { kind: 'mapValues', code: call.ship(call.syncFunction('f', f)) }, KEEPS_PARTITIONING);
  }

  /** Replaces each pair with one for each item that `f` makes of its value. It keeps the partitioner. */
  flatMapValues<K, V, U extends Inferred>(this: RDD<Pair<K, V>>, f: (value: V) => Iterable<U>): RDD<[K, U]> {
    const call = new Call('flatMapValues');
    return this.derive(call, { kind: 'flatMapValues', code: call.ship(call.syncFunction('f', f)) }, KEEPS_PARTITIONING);
  }

  /** Merges the values of each key, in order, with an associative function: first within partitions, then across them. */
  reduceByKey<K, V>(
    this: RDD<Pair<K, V>>,
    func: Merge<V>,
    numPartitions?: Partitions,
    partitionFunc?: PartitionFunc<K>,
  ): RDD<[K, V]> {
    const call = new Call('reduceByKey');
    const code = call.ship(undefined, call.syncFunction('func', func), func);
    return this.wrap(combined(call, this.lineage, code, targetOf(call, [this.lineage], numPartitions, partitionFunc)));
  }

  /** Like `reduceByKey`, starting from copies of `zeroValue`, which must add nothing. */
  foldByKey<K, V>(
    this: RDD<Pair<K, V>>,
    zeroValue: NoInfer<V>,
    func: Merge<V>,
    numPartitions?: Partitions,
    partitionFunc?: PartitionFunc<K>,
  ): RDD<[K, V]> {
    const call = new Call('foldByKey');
    const code = call.adapt('fromZero', zeroValue, call.syncFunction('func', func), func);
    return this.wrap(combined(call, this.lineage, code, targetOf(call, [this.lineage], numPartitions, partitionFunc)));
  }

  /** Adds each key's values to copies of `zeroValue` with `seqFunc`, and merges those with `combFunc`. */
  aggregateByKey<K, V, U>(
    this: RDD<Pair<K, V>>,
    zeroValue: U | TupleHint,
    seqFunc: (total: U, value: V) => U | TupleHint,
    combFunc: (a: U, b: U) => U | TupleHint,
    numPartitions?: Partitions,
    partitionFunc?: PartitionFunc<K>,
  ): RDD<[K, U]> {
    const call = new Call('aggregateByKey');
    const code = call.adapt(
      'fromZero',
      zeroValue,
      call.syncFunction('seqFunc', seqFunc),
      call.syncFunction('combFunc', combFunc),
    );
    return this.wrap(combined(call, this.lineage, code, targetOf(call, [this.lineage], numPartitions, partitionFunc)));
  }

  /** The general form: starts from a key's first value, adds the next ones, and merges what partitions have made. */
  combineByKey<K, V, C>(
    this: RDD<Pair<K, V>>,
    createCombiner: (value: V) => C | TupleHint,
    mergeValue: (combined: C, value: V) => NoInfer<C> | TupleHint,
    mergeCombiners: Merge<C>,
    numPartitions?: Partitions,
    partitionFunc?: PartitionFunc<K>,
  ): RDD<[K, C]> {
    const call = new Call('combineByKey');
    const functions = Object.entries({ createCombiner, mergeValue, mergeCombiners });
    const code = call.ship(...functions.map(([name, f]) => call.syncFunction(name, f)));
    return this.wrap(combined(call, this.lineage, code, targetOf(call, [this.lineage], numPartitions, partitionFunc)));
  }

  /** Gathers the values of each key in an array, in their order. One key's values must fit in memory. */
  groupByKey<K, V>(this: RDD<Pair<K, V>>, numPartitions?: Partitions, partitionFunc?: PartitionFunc<K>): RDD<[K, V[]]> {
    const call = new Call('groupByKey');
    const target = targetOf(call, [this.lineage], numPartitions, partitionFunc);
    return this.wrap(together(call, { kind: 'group' }, [this.lineage], target));
  }

  /** Moves each pair to its key's partition, unless it is there already. Cache the result to spare later joins a shuffle. */
  partitionBy<K, V>(this: RDD<Pair<K, V>>, numPartitions: Partitions, partitionFunc?: PartitionFunc<K>): RDD<[K, V]> {
    const call = new Call('partitionBy');
    return this.wrap(exchange(call, this.lineage, targetOf(call, [this.lineage], numPartitions, partitionFunc)));
  }

  /** Sorts by key, or by what `keyfunc` makes of the key, across all partitions. Ties keep their order. */
  sortByKey<K, V>(
    this: RDD<Pair<K, V>>,
    ascending = true,
    numPartitions?: Partitions,
    keyfunc?: (key: K) => unknown,
  ): RDD<[K, V]> {
    const call = new Call('sortByKey');
    return this.wrap(viaKeyfunc(call, this.lineage, keyfunc, (pairs) => sorted(call, pairs, ascending, numPartitions)));
  }

  /** `partitionBy`, and then a sort by key within each partition. */
  repartitionAndSortWithinPartitions<K, V>(
    this: RDD<Pair<K, V>>,
    numPartitions?: Partitions,
    partitionFunc?: PartitionFunc<K>,
    ascending = true,
    keyfunc?: (key: K) => unknown,
  ): RDD<[K, V]> {
    const call = new Call('repartitionAndSortWithinPartitions');
    const placed = exchange(call, this.lineage, targetOf(call, [this.lineage], numPartitions, partitionFunc));
    return this.wrap(viaKeyfunc(call, placed, keyfunc, (pairs) => sortedWithin(call, pairs, ascending)));
  }

  /** A sample with a fraction of its own for each key. Every key needs one. */
  sampleByKey<K, V>(
    this: RDD<Pair<K, V>>,
    withReplacement: boolean,
    fractions: ReadonlyMap<K, number> | Readonly<Record<K & string, number>>,
    seed?: number,
  ): RDD<[K, V]> {
    const call = new Call('sampleByKey');
    if (typeof fractions !== 'object' || fractions === null) call.refuse('fractions', fractions, 'a Map or an object');
    const entries: [unknown, number][] =
      Symbol.iterator in fractions ? [...fractions] : Object.entries<number>(fractions);
    const most = call.boolean('withReplacement', withReplacement) ? undefined : 1;
    for (const [, fraction] of entries) call.number('each fraction', fraction, 0, most);
    return this.derive(
      call,
      perPartition(call.adapt('sampleByKey', withReplacement, entries, call.seed(seed))),
      KEEPS_PARTITIONING,
    );
  }

  /** The pairs as a Map, which looks keys up by value. Of pairs with one key, the last wins. */
  async collectAsMap<K, V>(this: RDD<Pair<K, V>>): Promise<Map<K, V>> {
    const call = new Call('collectAsMap');
    return mapOf(await this.run(call, step(call, 'mapValues', call.adapt('identity'), this.lineage)));
  }

  /** How many pairs each key has. */
  async countByKey<K>(this: RDD<Pair<K, unknown>>): Promise<Map<K, number>> {
    return this.countKeys(new Call('countByKey'), this.lineage);
  }

  /** `reduceByKey` and then `collectAsMap`. */
  async reduceByKeyLocally<K, V>(this: RDD<Pair<K, V>>, func: Merge<V>): Promise<Map<K, V>> {
    const call = new Call('reduceByKeyLocally');
    const code = call.ship(undefined, call.syncFunction('func', func), func);
    return mapOf(await this.run(call, combined(call, this.lineage, code, targetOf(call, [this.lineage], undefined))));
  }

  /** The values of one key. With a partitioner, it reads only that key's partition. */
  async lookup<K, V>(this: RDD<Pair<K, V>>, key: NoInfer<K>): Promise<V[]> {
    const call = new Call('lookup');
    const action = this.engine.begin(call);
    const values = project(call, 'values', step(call, 'filter', call.adapt('hasKey', 'lookup', key), this.lineage));
    await this.engine.prepare(action, this.lineage);
    const partition = this.partitioner?.getPartition(key);
    return (await this.engine.collect(action, values, {
      partitions: partition === undefined ? undefined : [partition],
    })) as V[];
  }
}

/** Lets `sort` see the pairs under what `keyfunc` makes of their keys, if there is one. */
function viaKeyfunc(
  call: Call,
  pairs: Lineage,
  keyfunc: ((key: never) => unknown) | undefined,
  sort: (pairs: Lineage) => Lineage,
): Lineage {
  if (keyfunc === undefined) return sort(pairs);
  const keyed = step(call, 'keyBy', call.adapt('ofKey', call.call, call.syncFunction('keyfunc', keyfunc)), pairs);
  return derive(call, { kind: 'values' }, [sort(keyed)]);
}
