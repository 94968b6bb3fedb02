// The RDD as users see it: one class of short, documented methods.
//
// A method notes the user's call with `new Call`, and hands the work to a plain function in the file for its subject.
// A transformation's function takes lineages and gives a lineage. An action's function also takes the engine, and runs
// jobs. None of them knows of this class. The `== headings ==` and the examples go into docs/api.md.
import { inspect } from 'node:util';
import { NOT_SHIPPABLE } from '../../closure/shipping-hooks';
import { lazy } from '../../core/lazy';
import type { Engine } from '../../driver/engine';
import { debugString, describeNode } from '../../plan/debug-string';
import type { Lineage } from '../../plan/lineage';
import { StorageLevel } from '../../plan/storage-level';
import { Call } from '../arguments';
import { warnOfStartValue } from '../array-habits';
import type { Context } from '../context';
import type { SaveCsvOptions, SaveOptions, SaveParquetOptions, SaveTextOptions } from '../data-options';
import {
  type PartitionFunc,
  type Partitioner,
  partitionerOf,
  type Partitions,
  requestPartitioning,
} from '../partitioners';
import type { Inferred, Pair, PartitionResult, Path, Stats, TupleHint } from '../types';
import * as actions from './actions';
import * as aggregates from './aggregates';
import * as byKey from './by-key';
import * as joins from './joins';
import * as perPartition from './per-partition';
import * as perRecord from './per-record';
import * as persistence from './persistence';
import * as repartitioning from './repartitioning';
import * as sets from './sets';
import * as sorting from './sorting';

// Many jobs need none of these, so they are loaded on first use.
const numbers = lazy<typeof import('./numbers')>(__filename, './numbers');
const piping = lazy<typeof import('./pipe')>(__filename, './pipe');
const sampling = lazy<typeof import('./sampling')>(__filename, './sampling');
const saving = lazy<typeof import('../saving/save')>(__filename, '../saving/save');

type Add<U, T> = (total: U, record: T) => U | TupleHint;
type Merge<U> = (a: U, b: U) => U | TupleHint;
/** Like `Merge`, for a type that the RDD has settled already, so that the function's result must not widen it. */
type MergeValues<V> = (a: V, b: V) => NoInfer<V> | TupleHint;
type Other<K, W> = RDD<Pair<NoInfer<K>, W>>;
type Groups<Values extends unknown[]> = { [I in keyof Values]: Values[I][] };

/**
 * A collection of records, like an array that is cut into partitions. The partitions are computed in parallel, and
 * computed again if they are lost.
 *
 * A transformation, such as `map`, runs nothing: it gives a new RDD that describes the work. An action, such as
 * `collect`, runs that work and gives a promise of the result. Operations by key need records that are `[key, value]`
 * pairs. Most of them shuffle: they move the pairs between partitions, so that equal keys meet.
 * @example
 * const lines = sc.parallelize(['to be or', 'not to be']);
 * const words = lines.flatMap((line) => line.split(' '));
 * const counts = words.map((word) => [word, 1]).reduceByKey((a, b) => a + b);
 * await counts.collect(); // => [['to', 2], ['be', 2], ['or', 1], ['not', 1]] in any order
 */
export class RDD<T> {
  /** @internal */
  readonly lineage: Lineage;

  // == Describing an RDD ==

  /** The Context that made this RDD. */
  readonly context: Context;

  /** @internal */
  constructor(context: Context, lineage: Lineage) {
    this.context = context;
    this.lineage = lineage;
  }

  /** A number that no other RDD of this process has. */
  get id(): number {
    return this.lineage.id;
  }

  /** The name that `setName` gave it. */
  get name(): string | undefined {
    return this.lineage.name;
  }

  /**
   * The rule that says which partition each key is in, or `undefined` if the records follow no known rule.
   * @example
   * const pairs = sc.parallelize([['a', 1], ['b', 2]]);
   * pairs.partitioner; // => undefined
   * pairs.partitionBy(4).partitioner?.numPartitions; // => 4
   */
  get partitioner(): Partitioner | undefined {
    return partitionerOf(this.engine, this.lineage);
  }

  /**
   * Gives it a name, which `toDebugString` shows.
   * @example
   * sc.range(10).setName('ids').name; // => 'ids'
   */
  setName(name: string): this {
    this.lineage.name = new Call('setName').text('name', name);
    return this;
  }

  /**
   * The number of partitions. It is a promise because Chert may have to list files to find it.
   * @example
   * await sc.parallelize([1, 2, 3, 4], 2).getNumPartitions(); // => 2
   */
  async getNumPartitions(): Promise<number> {
    return (await this.engine.resolve(this.lineage)).partitions;
  }

  /**
   * The operations that make this RDD, as a tree that is indented at each shuffle. It shows the numbers of partitions,
   * the lines of your program, and what is cached.
   * @example
   * const tree = await sc.range(10).map((n) => n * 2).toDebugString();
   * tree.match(/\b(map|range)\b/g); // => ['map', 'range']
   */
  async toDebugString(): Promise<string> {
    await this.engine.resolve(this.lineage);
    return debugString(this.lineage, (node) => this.engine.cachedPartitions(node));
  }

  /** One line that says which call made this RDD, and where. */
  toString(): string {
    return describeNode(this.lineage);
  }

  // == Transforming each record ==

  /**
   * Replaces each record with what `f` returns for it. Pass `preservesPartitioning` only if `f` changes no pair's key.
   * @example
   * await sc.parallelize([1, 2, 3]).map((n) => n * 10).collect(); // => [10, 20, 30]
   */
  map<U>(f: (record: T) => U | TupleHint, preservesPartitioning = false): RDD<U> {
    return this.wrap(perRecord.map(new Call('map'), this.lineage, f, preservesPartitioning));
  }

  /**
   * Replaces each record with the items of the array, or other iterable, that `f` returns for it.
   * @example
   * await sc.parallelize(['a b', 'c']).flatMap((line) => line.split(' ')).collect(); // => ['a', 'b', 'c']
   */
  flatMap<U extends Inferred>(f: (record: T) => Iterable<U>, preservesPartitioning = false): RDD<U> {
    return this.wrap(perRecord.flatMap(new Call('flatMap'), this.lineage, f, preservesPartitioning));
  }

  /**
   * Keeps the records for which `f` returns a truthy value.
   * @example
   * await sc.parallelize([1, 2, 3, 4]).filter((n) => n % 2 === 0).collect(); // => [2, 4]
   */
  filter<S extends T>(f: (record: T) => record is S): RDD<S>;
  filter(f: (record: T) => unknown): RDD<T>;
  filter(f: (record: T) => unknown): RDD<T> {
    return this.wrap(perRecord.filter(new Call('filter'), this.lineage, f));
  }

  /**
   * Like `map`, for an async function. Each task has up to `concurrency` calls under way, 16 by default. The records
   * keep their order.
   * @example
   * const fetchName = async (id: number) => `user ${id}`;
   * await sc.parallelize([1, 2]).mapAsync(fetchName, { concurrency: 4 }).collect(); // => ['user 1', 'user 2']
   */
  mapAsync<U extends Inferred>(
    f: (record: T) => PromiseLike<U> | U,
    options: { readonly concurrency?: number } = {},
  ): RDD<U> {
    return this.wrap(perRecord.mapAsync(new Call('mapAsync'), this.lineage, f, options));
  }

  /**
   * Replaces each record with the pair `[f(record), record]`, ready for an operation by key.
   * @example
   * await sc.parallelize(['fig', 'pear']).keyBy((word) => word.length).collect(); // => [[3, 'fig'], [4, 'pear']]
   */
  keyBy<K>(f: (record: T) => K | TupleHint): RDD<[K, T]> {
    return this.wrap(perRecord.keyBy(new Call('keyBy'), this.lineage, f));
  }

  /**
   * The key of each pair.
   * @example
   * await sc.parallelize([['a', 1], ['b', 2]]).keys().collect(); // => ['a', 'b']
   */
  keys<K>(this: RDD<Pair<K, unknown>>): RDD<K> {
    return this.wrap(perRecord.keys(new Call('keys'), this.lineage));
  }

  /**
   * The value of each pair.
   * @example
   * await sc.parallelize([['a', 1], ['b', 2]]).values().collect(); // => [1, 2]
   */
  values<V>(this: RDD<Pair<unknown, V>>): RDD<V> {
    return this.wrap(perRecord.values(new Call('values'), this.lineage));
  }

  /**
   * Replaces each pair's value with what `f` returns for it. Unlike `map`, it keeps the partitioner.
   * @example
   * await sc.parallelize([['a', 1], ['b', 2]]).mapValues((n) => n * 10).collect(); // => [['a', 10], ['b', 20]]
   */
  mapValues<K, V, U>(this: RDD<Pair<K, V>>, f: (value: V) => U | TupleHint): RDD<[K, U]> {
    return this.wrap(perRecord.mapValues(new Call('mapValues'), this.lineage, f));
  }

  /**
   * Replaces each pair with one pair for each item that `f` returns for its value. It keeps the partitioner.
   * @example
   * const tags = sc.parallelize([['post', 'js,ts']]);
   * await tags.flatMapValues((list) => list.split(',')).collect(); // => [['post', 'js'], ['post', 'ts']]
   */
  flatMapValues<K, V, U extends Inferred>(this: RDD<Pair<K, V>>, f: (value: V) => Iterable<U>): RDD<[K, U]> {
    return this.wrap(perRecord.flatMapValues(new Call('flatMapValues'), this.lineage, f));
  }

  // == Transforming each partition ==

  /**
   * Calls `f` once for each partition, and replaces the partition with the records that it returns. Use it for work
   * that many records can share, such as opening a connection. The records stream in, and can be read only once.
   * `f` may be a generator, `async`, or an async generator.
   * @example
   * const numbers = sc.parallelize([1, 2, 3, 4], 2);
   * const totals = numbers.mapPartitions(function* (records) {
   *   let total = 0;
   *   for (const n of records) total += n;
   *   yield total;
   * });
   * await totals.collect(); // => [3, 7]
   */
  mapPartitions<U extends Inferred>(
    f: (records: IterableIterator<T>) => PartitionResult<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.wrap(perPartition.mapPartitions(new Call('mapPartitions'), this.lineage, f, preservesPartitioning));
  }

  /**
   * Like `mapPartitions`, and `f` gets the partition's index first.
   * @example
   * const letters = sc.parallelize(['a', 'b', 'c', 'd'], 2);
   * const labelled = letters.mapPartitionsWithIndex((index, records) => [`${index}: ${[...records].join('')}`]);
   * await labelled.collect(); // => ['0: ab', '1: cd']
   */
  mapPartitionsWithIndex<U extends Inferred>(
    f: (index: number, records: IterableIterator<T>) => PartitionResult<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    const call = new Call('mapPartitionsWithIndex');
    return this.wrap(perPartition.mapPartitionsWithIndex(call, this.lineage, f, preservesPartitioning));
  }

  /**
   * Turns each partition into one array of its records.
   * @example
   * await sc.parallelize([1, 2, 3, 4], 2).glom().collect(); // => [[1, 2], [3, 4]]
   */
  glom(): RDD<T[]> {
    return this.wrap(perPartition.glom(new Call('glom'), this.lineage));
  }

  /**
   * Starts a program for each partition, writes the records to it as lines, and gives the lines that it prints. No shell
   * is involved. With `checkCode`, an exit code other than 0 fails the task.
   * @example
   * await sc.parallelize(['fig', 'pear']).pipe('tr a-z A-Z').collect(); // => ['FIG', 'PEAR']
   */
  pipe(
    command: string | readonly string[],
    env: Readonly<Record<string, string>> = {},
    checkCode = false,
  ): RDD<string> {
    return this.wrap(piping().pipe(new Call('pipe'), this.lineage, command, env, checkCode));
  }

  /**
   * Pairs each record with its index. The RDD is computed twice: the first time only counts each partition's records.
   * @example
   * await sc.parallelize(['a', 'b', 'c']).zipWithIndex().collect(); // => [['a', 0], ['b', 1], ['c', 2]]
   */
  zipWithIndex(): RDD<[T, number]> {
    return this.wrap(perPartition.zipWithIndex(new Call('zipWithIndex'), this.lineage));
  }

  /**
   * Pairs each record with a number that no other record gets, in one pass. The numbers may have gaps: of n partitions,
   * partition k uses k, k + n, k + 2n and so on.
   * @example
   * const letters = sc.parallelize(['a', 'b', 'c', 'd'], 2);
   * await letters.zipWithUniqueId().collect(); // => [['a', 0], ['b', 2], ['c', 1], ['d', 3]]
   */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.wrap(perPartition.zipWithUniqueId(new Call('zipWithUniqueId'), this.lineage));
  }

  /**
   * Pairs each record with the record at the same position in `other`. Both RDDs must have the same number of
   * partitions, and the same number of records in each.
   * @example
   * await sc.parallelize(['a', 'b']).zip(sc.parallelize([1, 2])).collect(); // => [['a', 1], ['b', 2]]
   */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    const call = new Call('zip');
    return this.wrap(perPartition.zip(call, this.lineage, this.unwrap(call, other)));
  }

  /**
   * Like `mapPartitions`, and `f` also gets the same partition of `other`. Both RDDs must have the same number of
   * partitions.
   * @example
   * const letters = sc.parallelize(['a', 'b'], 2);
   * const digits = sc.parallelize([1, 2, 3, 4], 2);
   * const joined = letters.zipPartitions(digits, (left, right) => [[...left, ...right].join('')]);
   * await joined.collect(); // => ['a12', 'b34']
   */
  zipPartitions<U, R extends Inferred>(
    other: RDD<U>,
    f: (records: IterableIterator<T>, others: IterableIterator<U>) => PartitionResult<R>,
  ): RDD<R> {
    const call = new Call('zipPartitions');
    return this.wrap(perPartition.zipPartitions(call, this.lineage, this.unwrap(call, other), f));
  }

  // == Combining by key ==

  /**
   * Merges the values of each key into one. `func` must be associative, because it merges values within each partition
   * first, and then merges those results. It sees the values in their order.
   * @example
   * const sales = sc.parallelize([['tea', 2], ['jam', 5], ['tea', 1]]);
   * await sales.reduceByKey((a, b) => a + b).collect(); // => [['tea', 3], ['jam', 5]] in any order
   */
  reduceByKey<K, V>(
    this: RDD<Pair<K, V>>,
    func: MergeValues<V>,
    numPartitions?: Partitions,
    partitionFunc?: PartitionFunc<K>,
  ): RDD<[K, V]> {
    return this.wrap(byKey.reduceByKey(new Call('reduceByKey'), this.lineage, func, numPartitions, partitionFunc));
  }

  /**
   * Like `reduceByKey`, starting from `zeroValue`. Each key gets a copy of it in each partition, so it must not change
   * the result: 0 for a sum, or 1 for a product.
   * @example
   * const factors = sc.parallelize([['a', 2], ['b', 5], ['a', 3]]);
   * await factors.foldByKey(1, (a, b) => a * b).collect(); // => [['a', 6], ['b', 5]] in any order
   */
  foldByKey<K, V>(
    this: RDD<Pair<K, V>>,
    zeroValue: NoInfer<V>,
    func: MergeValues<V>,
    numPartitions?: Partitions,
    partitionFunc?: PartitionFunc<K>,
  ): RDD<[K, V]> {
    const call = new Call('foldByKey');
    return this.wrap(byKey.foldByKey(call, this.lineage, zeroValue, func, numPartitions, partitionFunc));
  }

  /**
   * Like `foldByKey`, for a result of another type than the values. In each partition, `seqFunc` adds a key's values to
   * a copy of `zeroValue`. `combFunc` then merges the results of the partitions.
   * @example
   * const words = sc.parallelize([['en', 'tea'], ['fr', 'lait'], ['en', 'milk']]);
   * const letters = words.aggregateByKey(0, (total, word) => total + word.length, (a, b) => a + b);
   * await letters.collect(); // => [['en', 7], ['fr', 4]] in any order
   */
  aggregateByKey<K, V, U>(
    this: RDD<Pair<K, V>>,
    zeroValue: U | TupleHint,
    seqFunc: (total: U, value: V) => U | TupleHint,
    combFunc: (a: U, b: U) => U | TupleHint,
    numPartitions?: Partitions,
    partitionFunc?: PartitionFunc<K>,
  ): RDD<[K, U]> {
    const call = new Call('aggregateByKey');
    const aggregation = { zeroValue, seqFunc, combFunc };
    return this.wrap(byKey.aggregateByKey(call, this.lineage, aggregation, numPartitions, partitionFunc));
  }

  /**
   * The most general way to merge each key's values. In each partition, `createCombiner` makes a result of a key's first
   * value, and `mergeValue` adds each further value. `mergeCombiners` then merges the results of the partitions.
   * @example
   * const marks = sc.parallelize([['ann', 4], ['bob', 5], ['ann', 2]]);
   * const totals = marks.combineByKey(
   *   (mark) => ({ sum: mark, count: 1 }),
   *   (total, mark) => ({ sum: total.sum + mark, count: total.count + 1 }),
   *   (a, b) => ({ sum: a.sum + b.sum, count: a.count + b.count }),
   * );
   * await totals.mapValues(({ sum, count }) => sum / count).collect(); // => [['ann', 3], ['bob', 5]] in any order
   */
  combineByKey<K, V, C>(
    this: RDD<Pair<K, V>>,
    createCombiner: (value: V) => C | TupleHint,
    mergeValue: (combined: C, value: V) => NoInfer<C> | TupleHint,
    mergeCombiners: MergeValues<C>,
    numPartitions?: Partitions,
    partitionFunc?: PartitionFunc<K>,
  ): RDD<[K, C]> {
    const call = new Call('combineByKey');
    const functions = { createCombiner, mergeValue, mergeCombiners };
    return this.wrap(byKey.combineByKey(call, this.lineage, functions, numPartitions, partitionFunc));
  }

  /**
   * Gathers the values of each key in an array, in their order. One key's values must fit in memory. For a total,
   * `reduceByKey` moves far less data.
   * @example
   * const sales = sc.parallelize([['tea', 2], ['jam', 5], ['tea', 1]]);
   * await sales.groupByKey().collect(); // => [['tea', [2, 1]], ['jam', [5]]] in any order
   */
  groupByKey<K, V>(this: RDD<Pair<K, V>>, numPartitions?: Partitions, partitionFunc?: PartitionFunc<K>): RDD<[K, V[]]> {
    return this.wrap(byKey.groupByKey(new Call('groupByKey'), this.lineage, numPartitions, partitionFunc));
  }

  /**
   * Gathers the records for which `f` returns the same key. One group must fit in memory.
   * @example
   * const words = sc.parallelize(['fig', 'pear', 'yam']);
   * await words.groupBy((word) => word.length).collect(); // => [[3, ['fig', 'yam']], [4, ['pear']]] in any order
   */
  groupBy<K>(
    f: (record: T) => K | TupleHint,
    numPartitions?: Partitions,
    partitionFunc?: (key: K) => number,
  ): RDD<[K, T[]]> {
    const call = new Call('groupBy');
    return this.wrap(byKey.groupByKey(call, perRecord.keyBy(call, this.lineage, f), numPartitions, partitionFunc));
  }

  // == Joining ==

  /**
   * Gives `[key, [value, otherValue]]` for every two pairs that have the same key, one from each RDD. It is fastest with
   * the smaller RDD as `other`.
   * @example
   * const names = sc.parallelize([[1, 'Ann'], [2, 'Bob']]);
   * const cities = sc.parallelize([[1, 'Oslo'], [3, 'Lima']]);
   * await names.join(cities).collect(); // => [[1, ['Ann', 'Oslo']]]
   */
  join<K, V, W>(this: RDD<Pair<K, V>>, other: Other<K, W>, numPartitions?: Partitions): RDD<[K, [V, W]]> {
    const call = new Call('join');
    return this.wrap(joins.join(call, 'inner', [this.lineage, this.unwrap(call, other)], numPartitions));
  }

  /**
   * Like `join`, and also keeps the pairs of this RDD that have no match, with `null` for the other value.
   * @example
   * const names = sc.parallelize([[1, 'Ann'], [2, 'Bob']]);
   * const cities = sc.parallelize([[1, 'Oslo'], [3, 'Lima']]);
   * await names.leftOuterJoin(cities).collect(); // => [[1, ['Ann', 'Oslo']], [2, ['Bob', null]]] in any order
   */
  leftOuterJoin<K, V, W>(
    this: RDD<Pair<K, V>>,
    other: Other<K, W>,
    numPartitions?: Partitions,
  ): RDD<[K, [V, W | null]]> {
    const call = new Call('leftOuterJoin');
    return this.wrap(joins.join(call, 'left', [this.lineage, this.unwrap(call, other)], numPartitions));
  }

  /**
   * Like `join`, and also keeps the pairs of `other` that have no match, with `null` for this RDD's value.
   * @example
   * const names = sc.parallelize([[1, 'Ann'], [2, 'Bob']]);
   * const cities = sc.parallelize([[1, 'Oslo'], [3, 'Lima']]);
   * await names.rightOuterJoin(cities).collect(); // => [[1, ['Ann', 'Oslo']], [3, [null, 'Lima']]] in any order
   */
  rightOuterJoin<K, V, W>(
    this: RDD<Pair<K, V>>,
    other: Other<K, W>,
    numPartitions?: Partitions,
  ): RDD<[K, [V | null, W]]> {
    const call = new Call('rightOuterJoin');
    return this.wrap(joins.join(call, 'right', [this.lineage, this.unwrap(call, other)], numPartitions));
  }

  /**
   * Like `join`, and also keeps the pairs of either RDD that have no match, with `null` for the missing value.
   * @example
   * const names = sc.parallelize([[1, 'Ann'], [2, 'Bob']]);
   * const cities = sc.parallelize([[1, 'Oslo'], [3, 'Lima']]);
   * await names.fullOuterJoin(cities).collect();
   * // => [[1, ['Ann', 'Oslo']], [2, ['Bob', null]], [3, [null, 'Lima']]] in any order
   */
  fullOuterJoin<K, V, W>(
    this: RDD<Pair<K, V>>,
    other: Other<K, W>,
    numPartitions?: Partitions,
  ): RDD<[K, [V | null, W | null]]> {
    const call = new Call('fullOuterJoin');
    return this.wrap(joins.join(call, 'full', [this.lineage, this.unwrap(call, other)], numPartitions));
  }

  /**
   * Like `join`, for a large RDD and a small one. Every task gets all of `small`, so this RDD is not shuffled and keeps
   * its partitions.
   * @example
   * const orders = sc.parallelize([['no', 30], ['pe', 12]]);
   * const countries = sc.parallelize([['no', 'Norway'], ['pe', 'Peru']]);
   * await orders.broadcastJoin(countries).collect(); // => [['no', [30, 'Norway']], ['pe', [12, 'Peru']]]
   */
  broadcastJoin<K, V, W>(this: RDD<Pair<K, V>>, small: Other<K, W>): RDD<[K, [V, W]]> {
    const call = new Call('broadcastJoin');
    return this.wrap(joins.broadcastJoin(call, this.lineage, this.unwrap(call, small, 'small')));
  }

  /**
   * For each key of either RDD, gives an array of its values in this RDD and an array of its values in `other`.
   * @example
   * const bought = sc.parallelize([['tea', 5], ['tea', 2]]);
   * const sold = sc.parallelize([['tea', 4], ['jam', 1]]);
   * await bought.cogroup(sold).collect(); // => [['tea', [[5, 2], [4]]], ['jam', [[], [1]]]] in any order
   */
  cogroup<K, V, W>(this: RDD<Pair<K, V>>, other: Other<K, W>, numPartitions?: Partitions): RDD<[K, [V[], W[]]]> {
    const call = new Call('cogroup');
    return this.wrap(joins.cogroup(call, [this.lineage, this.unwrap(call, other)], numPartitions));
  }

  /**
   * Like `cogroup`, with any number of other RDDs.
   * @example
   * const bought = sc.parallelize([['tea', 5]]);
   * const sold = sc.parallelize([['tea', 4]]);
   * const lost = sc.parallelize([['tea', 1]]);
   * await bought.groupWith(sold, lost).collect(); // => [['tea', [[5], [4], [1]]]]
   */
  groupWith<K, V, Values extends [unknown, ...unknown[]]>(
    this: RDD<Pair<K, V>>,
    ...others: { [I in keyof Values]: Other<K, Values[I]> }
  ): RDD<[K, [V[], ...Groups<Values>]]> {
    const call = new Call('groupWith');
    return this.wrap(joins.cogroup(call, [this.lineage, ...others.map((other) => this.unwrap(call, other))]));
  }

  /**
   * Keeps the pairs whose key is not in `other`.
   * @example
   * const users = sc.parallelize([[1, 'Ann'], [2, 'Bob']]);
   * const banned = sc.parallelize([[2, 'spam']]);
   * await users.subtractByKey(banned).collect(); // => [[1, 'Ann']]
   */
  subtractByKey<K, V>(this: RDD<Pair<K, V>>, other: Other<K, unknown>, numPartitions?: Partitions): RDD<[K, V]> {
    const call = new Call('subtractByKey');
    const partitioning = requestPartitioning(call, [this.lineage], numPartitions);
    return this.wrap(joins.subtractByKey(call, this.lineage, this.unwrap(call, other), partitioning));
  }

  // == Set operations ==

  /**
   * Keeps one of each record. Records are compared by value, so two arrays or objects with the same contents are equal.
   * @example
   * await sc.parallelize([{ x: 1 }, { x: 2 }, { x: 1 }]).distinct().collect(); // => [{ x: 1 }, { x: 2 }] in any order
   */
  distinct(numPartitions?: Partitions): RDD<T> {
    return this.wrap(sets.distinct(new Call('distinct'), this.lineage, numPartitions));
  }

  /**
   * The records of both RDDs, duplicates included. If both have the same partitioner, the result has it too.
   * @example
   * await sc.parallelize([1, 2]).union(sc.parallelize([2, 3])).collect(); // => [1, 2, 2, 3]
   */
  union<U = T>(other: RDD<U>): RDD<T | U> {
    const call = new Call('union');
    return this.wrap(sets.union(call, [this.lineage, this.unwrap(call, other)]));
  }

  /**
   * The records that are in both RDDs, each once.
   * @example
   * await sc.parallelize([1, 2, 2]).intersection(sc.parallelize([2, 3])).collect(); // => [2]
   */
  intersection(other: RDD<T>, numPartitions?: Partitions): RDD<T> {
    const call = new Call('intersection');
    return this.wrap(sets.intersection(call, this.lineage, this.unwrap(call, other), numPartitions));
  }

  /**
   * The records that are not in `other`, duplicates included.
   * @example
   * await sc.parallelize([1, 1, 2]).subtract(sc.parallelize([2, 3])).collect(); // => [1, 1]
   */
  subtract(other: RDD<T>, numPartitions?: Partitions): RDD<T> {
    const call = new Call('subtract');
    return this.wrap(sets.subtract(call, this.lineage, this.unwrap(call, other), numPartitions));
  }

  /**
   * Pairs every record with every record of `other`.
   * @example
   * const squares = sc.parallelize(['a', 'b']).cartesian(sc.parallelize([1, 2]));
   * await squares.collect(); // => [['a', 1], ['a', 2], ['b', 1], ['b', 2]] in any order
   */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    const call = new Call('cartesian');
    return this.wrap(sets.cartesian(call, this.lineage, this.unwrap(call, other)));
  }

  // == Repartitioning ==

  /**
   * Spreads the records evenly over `numPartitions`, through a shuffle. Their order is not kept.
   * @example
   * const spread = sc.parallelize([1, 2, 3, 4, 5, 6], 1).repartition(3);
   * await spread.glom().map((records) => records.length).collect(); // => [2, 2, 2]
   */
  repartition(numPartitions: Partitions): RDD<T> {
    return this.wrap(repartitioning.repartition(new Call('repartition'), this.lineage, numPartitions));
  }

  /**
   * Joins neighbouring partitions until there are at most `numPartitions`, with no shuffle. With `shuffle`, it is the
   * same as `repartition`.
   * @example
   * await sc.parallelize([1, 2, 3, 4], 4).coalesce(2).glom().collect(); // => [[1, 2], [3, 4]]
   */
  coalesce(numPartitions: Partitions, shuffle = false): RDD<T> {
    return this.wrap(repartitioning.coalesce(new Call('coalesce'), this.lineage, numPartitions, shuffle));
  }

  /**
   * Moves each pair to the partition of its key, unless the RDD is partitioned that way already. Cache the result, and
   * later joins need not shuffle it again.
   * @example
   * const pairs = sc.parallelize([[1, 'a'], [2, 'b'], [3, 'c']]);
   * await pairs.partitionBy(2).keys().glom().collect(); // => [[2], [1, 3]]
   * await pairs.partitionBy(2, (key) => (key < 3 ? 0 : 1)).keys().glom().collect(); // => [[1, 2], [3]]
   */
  partitionBy<K, V>(this: RDD<Pair<K, V>>, numPartitions: Partitions, partitionFunc?: PartitionFunc<K>): RDD<[K, V]> {
    return this.wrap(repartitioning.partitionBy(new Call('partitionBy'), this.lineage, numPartitions, partitionFunc));
  }

  // == Sorting ==

  /**
   * Sorts all the records by what `keyfunc` returns for each. Unlike the function of `Array.sort`, it gets one record.
   * Records with equal keys keep their order.
   * @example
   * const words = sc.parallelize(['pear', 'fig', 'apple']);
   * await words.sortBy((word) => word.length).collect(); // => ['fig', 'pear', 'apple']
   * await words.sortBy((word) => word.length, false).collect(); // => ['apple', 'pear', 'fig']
   */
  sortBy(keyfunc: (record: T) => unknown, ascending = true, numPartitions?: Partitions): RDD<T> {
    return this.wrap(sorting.sortBy(new Call('sortBy'), this.lineage, keyfunc, ascending, numPartitions));
  }

  /**
   * Sorts all the pairs by key, or by what `keyfunc` returns for the key. Pairs with equal keys keep their order.
   * @example
   * await sc.parallelize([['b', 1], ['a', 2]]).sortByKey().collect(); // => [['a', 2], ['b', 1]]
   */
  sortByKey<K, V>(
    this: RDD<Pair<K, V>>,
    ascending = true,
    numPartitions?: Partitions,
    keyfunc?: (key: K) => unknown,
  ): RDD<[K, V]> {
    return this.wrap(sorting.sortByKey(new Call('sortByKey'), this.lineage, ascending, numPartitions, keyfunc));
  }

  /**
   * Does `partitionBy`, and then sorts each partition by key.
   * @example
   * const pairs = sc.parallelize([[3, 'c'], [4, 'd'], [1, 'a'], [2, 'b']]);
   * await pairs.repartitionAndSortWithinPartitions(2).keys().glom().collect(); // => [[2, 4], [1, 3]]
   */
  repartitionAndSortWithinPartitions<K, V>(
    this: RDD<Pair<K, V>>,
    numPartitions?: Partitions,
    partitionFunc?: PartitionFunc<K>,
    ascending = true,
    keyfunc?: (key: K) => unknown,
  ): RDD<[K, V]> {
    const call = new Call('repartitionAndSortWithinPartitions');
    const partitioned = repartitioning.partitionBy(call, this.lineage, numPartitions, partitionFunc);
    return this.wrap(sorting.sortWithinPartitions(call, partitioned, ascending, keyfunc));
  }

  /**
   * The `num` smallest records, or those with the smallest `key`, smallest first. It does not sort the whole RDD.
   * @example
   * await sc.parallelize([5, 1, 4, 2]).takeOrdered(2); // => [1, 2]
   */
  async takeOrdered(num: number, key?: (record: T) => unknown): Promise<T[]> {
    return sorting.takeOrdered(new Call('takeOrdered'), this.engine, this.lineage, num, key, 'ascending');
  }

  /**
   * The `num` largest records, or those with the largest `key`, largest first. It does not sort the whole RDD.
   * @example
   * const counts = sc.parallelize([['tea', 3], ['jam', 9], ['egg', 5]]);
   * await counts.top(2, ([, count]) => count); // => [['jam', 9], ['egg', 5]]
   */
  async top(num: number, key?: (record: T) => unknown): Promise<T[]> {
    return sorting.takeOrdered(new Call('top'), this.engine, this.lineage, num, key, 'descending');
  }

  /**
   * The smallest record, or the first with the smallest `key`. It rejects if the RDD is empty.
   * @example
   * await sc.parallelize([5, 1, 4]).min(); // => 1
   */
  async min(key?: (record: T) => unknown): Promise<T> {
    return sorting.min(new Call('min'), this.engine, this.lineage, key);
  }

  /**
   * The largest record, or the first with the largest `key`. It rejects if the RDD is empty.
   * @example
   * await sc.parallelize(['fig', 'apple', 'pear']).max((word) => word.length); // => 'apple'
   */
  async max(key?: (record: T) => unknown): Promise<T> {
    return sorting.max(new Call('max'), this.engine, this.lineage, key);
  }

  // == Sampling ==

  /**
   * Keeps each record with the probability `fraction`. With replacement, it gives each record `fraction` times on
   * average. The same `seed` draws the same sample from the same partitions.
   * @example
   * const kept = await sc.range(100_000).sample(false, 0.1, 42).count();
   * Math.round(kept / 1000); // => 10
   */
  sample(withReplacement: boolean, fraction: number, seed?: number): RDD<T> {
    return this.wrap(sampling().sample(new Call('sample'), this.lineage, withReplacement, fraction, seed));
  }

  /**
   * Like `sample`, with a fraction for each key. Every key must have one.
   * @example
   * const logs = sc.parallelize([['error', 'disk full'], ['debug', 'tick'], ['debug', 'tock']]);
   * await logs.sampleByKey(false, { error: 1, debug: 0 }).collect(); // => [['error', 'disk full']]
   */
  sampleByKey<K, V>(
    this: RDD<Pair<K, V>>,
    withReplacement: boolean,
    fractions: ReadonlyMap<K, number> | Readonly<Record<K & string, number>>,
    seed?: number,
  ): RDD<[K, V]> {
    return this.wrap(sampling().sampleByKey(new Call('sampleByKey'), this.lineage, withReplacement, fractions, seed));
  }

  /**
   * Splits the records at random into one RDD for each weight. Every record is in exactly one of them.
   * @example
   * const [training, testing] = sc.range(1000).randomSplit([0.8, 0.2], 42);
   * (await training.count()) + (await testing.count()); // => 1000
   */
  randomSplit(weights: readonly number[], seed?: number): RDD<T>[] {
    const splits = sampling().randomSplit(new Call('randomSplit'), this.lineage, weights, seed);
    return splits.map((split) => this.wrap(split));
  }

  /**
   * An array of `num` records drawn at random, in random order. Without replacement, it has each record at most once.
   * @example
   * (await sc.range(1000).takeSample(false, 3)).length; // => 3
   * await sc.parallelize(['a', 'b']).takeSample(false, 5); // => ['a', 'b'] in any order
   */
  async takeSample(withReplacement: boolean, num: number, seed?: number): Promise<T[]> {
    return sampling().takeSample(new Call('takeSample'), this.engine, this.lineage, withReplacement, num, seed);
  }

  // == Getting records ==

  /**
   * An array of all the records, in order. They must fit in `chert.driver.maxResultSize`.
   * @example
   * await sc.range(3).collect(); // => [0, 1, 2]
   */
  async collect(): Promise<T[]> {
    return actions.collect(new Call('collect'), this.engine, this.lineage);
  }

  /**
   * A Map of all the pairs, which compares keys by value. If several pairs have the same key, the last one wins.
   * @example
   * const prices = await sc.parallelize([['tea', 3], ['jam', 5]]).collectAsMap();
   * prices.get('jam'); // => 5
   */
  async collectAsMap<K, V>(this: RDD<Pair<K, V>>): Promise<Map<K, V>> {
    return actions.collectAsMap(new Call('collectAsMap'), this.engine, this.lineage);
  }

  /**
   * The values of one key. If the RDD has a partitioner, it reads only that key's partition.
   * @example
   * await sc.parallelize([['tea', 2], ['jam', 5], ['tea', 1]]).lookup('tea'); // => [2, 1]
   */
  async lookup<K, V>(this: RDD<Pair<K, V>>, key: NoInfer<K>): Promise<V[]> {
    return actions.lookup(new Call('lookup'), this.engine, this.lineage, key);
  }

  /**
   * Gives the records in order, and fetches one partition at a time, so that only one has to fit in memory.
   * `for await (const record of rdd)` does the same.
   * @example
   * let text = '';
   * for await (const letter of sc.parallelize(['a', 'b', 'c']).toLocalIterator()) text += letter;
   * text; // => 'abc'
   */
  toLocalIterator(): AsyncGenerator<T, void, undefined> {
    return actions.toLocalIterator(new Call('toLocalIterator'), this.engine, this.lineage);
  }

  [Symbol.asyncIterator](): AsyncGenerator<T, void, undefined> {
    return this.toLocalIterator();
  }

  /**
   * The first `num` records. It reads only as many partitions as it needs.
   * @example
   * await sc.range(1_000_000).take(3); // => [0, 1, 2]
   */
  async take(num: number): Promise<T[]> {
    return actions.take(new Call('take'), this.engine, this.lineage, num);
  }

  /**
   * The first record. It rejects if the RDD is empty.
   * @example
   * await sc.parallelize(['a', 'b']).first(); // => 'a'
   */
  async first(): Promise<T> {
    return actions.first(new Call('first'), this.engine, this.lineage);
  }

  /**
   * Whether the RDD has no records.
   * @example
   * await sc.range(10).filter((n) => n > 99).isEmpty(); // => true
   */
  async isEmpty(): Promise<boolean> {
    return actions.isEmpty(new Call('isEmpty'), this.engine, this.lineage);
  }

  /** Prints the first `num` records, 20 by default, one to a line. A last line says so if there are more. */
  async show(num = 20): Promise<void> {
    return actions.show(new Call('show'), this.engine, this.lineage, num);
  }

  // == Acting on records ==

  /**
   * Calls `f` with each record, and awaits it if it is async. `f` runs on the executors, so it can't change your
   * program's variables: use an accumulator. A task that is retried calls `f` again.
   * @example
   * const total = sc.longAccumulator();
   * await sc.parallelize([1, 2, 3]).foreach((n) => total.add(n));
   * total.value; // => 6
   */
  async foreach(f: (record: T) => unknown): Promise<void> {
    return actions.foreach(new Call('foreach'), this.engine, this.lineage, f);
  }

  /**
   * Calls `f` once with the records of each partition, on the executors, and awaits it if it is async. Use it to write
   * to a database in batches.
   * @example
   * const batches = sc.collectionAccumulator<number[]>();
   * await sc.parallelize([1, 2, 3, 4], 2).foreachPartition((records) => batches.add([...records]));
   * batches.value; // => [[1, 2], [3, 4]]
   */
  async foreachPartition(f: (records: IterableIterator<T>) => unknown): Promise<void> {
    return actions.foreachPartition(new Call('foreachPartition'), this.engine, this.lineage, f);
  }

  // == Counting and reducing ==

  /**
   * The number of records.
   * @example
   * await sc.parallelize(['a', 'b', 'c']).count(); // => 3
   */
  async count(): Promise<number> {
    return aggregates.count(new Call('count'), this.engine, this.lineage);
  }

  /**
   * A Map of how often each distinct record occurs.
   * @example
   * await sc.parallelize(['a', 'b', 'a']).countByValue(); // => new Map([['a', 2], ['b', 1]])
   */
  async countByValue(): Promise<Map<T, number>> {
    return aggregates.countByValue(new Call('countByValue'), this.engine, this.lineage);
  }

  /**
   * A Map of how many pairs each key has.
   * @example
   * await sc.parallelize([['tea', 2], ['jam', 5], ['tea', 7]]).countByKey(); // => new Map([['tea', 2], ['jam', 1]])
   */
  async countByKey<K>(this: RDD<Pair<K, unknown>>): Promise<Map<K, number>> {
    return aggregates.countByKey(new Call('countByKey'), this.engine, this.lineage);
  }

  /**
   * Estimates the number of distinct records by HyperLogLog, with no shuffle. `relativeSD` is the standard error: 0.05
   * by default, and at least 0.001.
   * @example
   * const estimate = await sc.range(100_000).map((n) => n % 5000).countApproxDistinct(0.01);
   * Math.round(estimate / 1000); // => 5
   */
  async countApproxDistinct(relativeSD = 0.05): Promise<number> {
    return aggregates.countApproxDistinct(new Call('countApproxDistinct'), this.engine, this.lineage, relativeSD);
  }

  /**
   * Merges all the records into one, in order. `f` must be associative, because each partition is merged on its own
   * first. It takes no start value, and rejects if the RDD is empty.
   * @example
   * await sc.parallelize([1, 2, 3, 4]).reduce((a, b) => a * b); // => 24
   */
  async reduce(f: (a: T, b: T) => T): Promise<T> {
    const call = new Call('reduce');
    if (arguments.length > 1) warnOfStartValue(call);
    return aggregates.reduce(call, this.engine, this.lineage, f);
  }

  /**
   * Like `reduce`, but merges the partitions' results in up to `depth` rounds. Use it when there are many partitions and
   * each result is large.
   * @example
   * await sc.parallelize([1, 2, 3, 4], 4).treeReduce((a, b) => a + b); // => 10
   */
  async treeReduce(f: (a: T, b: T) => T, depth = 2): Promise<T> {
    return aggregates.reduce(new Call('treeReduce'), this.engine, this.lineage, f, depth);
  }

  /**
   * Like `reduce`, starting from `zeroValue`. A copy of it starts each partition, and another starts the merge of the
   * partitions, so it should not change the result: 0 for a sum, or 1 for a product.
   * @example
   * await sc.parallelize([1, 2, 3]).fold(0, (a, b) => a + b); // => 6
   * await sc.emptyRDD<number>().fold(0, (a, b) => a + b); // => 0
   */
  async fold(zeroValue: T, op: (a: T, b: T) => T): Promise<T> {
    return aggregates.aggregate(new Call('fold'), this.engine, this.lineage, { zeroValue, seqOp: op, combOp: op });
  }

  /**
   * Like `fold`, for a result of another type than the records. `seqOp` adds each partition's records to a copy of
   * `zeroValue`, and `combOp` merges the partitions' results into another copy.
   * @example
   * const words = sc.parallelize(['fig', 'pear']);
   * await words.aggregate(0, (letters, word) => letters + word.length, (a, b) => a + b); // => 7
   */
  async aggregate<U>(zeroValue: U | TupleHint, seqOp: Add<U, T>, combOp: Merge<U>): Promise<U> {
    return aggregates.aggregate(new Call('aggregate'), this.engine, this.lineage, { zeroValue, seqOp, combOp });
  }

  /**
   * Like `aggregate`, but merges the partitions' results in up to `depth` rounds.
   * @example
   * const words = sc.parallelize(['fig', 'pear', 'yam', 'plum'], 4);
   * await words.treeAggregate(0, (letters, word) => letters + word.length, (a, b) => a + b); // => 14
   */
  async treeAggregate<U>(zeroValue: U | TupleHint, seqOp: Add<U, T>, combOp: Merge<U>, depth = 2): Promise<U> {
    const call = new Call('treeAggregate');
    return aggregates.aggregate(call, this.engine, this.lineage, { zeroValue, seqOp, combOp }, depth);
  }

  /**
   * Does `reduceByKey`, and gives the result as a Map.
   * @example
   * const sales = sc.parallelize([['tea', 2], ['jam', 5], ['tea', 1]]);
   * await sales.reduceByKeyLocally((a, b) => a + b); // => new Map([['tea', 3], ['jam', 5]])
   */
  async reduceByKeyLocally<K, V>(this: RDD<Pair<K, V>>, func: MergeValues<V>): Promise<Map<K, V>> {
    return aggregates.reduceByKeyLocally(new Call('reduceByKeyLocally'), this.engine, this.lineage, func);
  }

  // == Statistics ==

  /**
   * The sum of the numbers, or 0 if there are none.
   * @example
   * await sc.parallelize([1, 2, 3]).sum(); // => 6
   */
  async sum(this: RDD<number>): Promise<number> {
    return numbers().sum(new Call('sum'), this.engine, this.lineage);
  }

  /**
   * The count, sum, mean, minimum, maximum, variance and standard deviation, all in one pass.
   * @example
   * const { count, mean, max } = await sc.parallelize([2, 4, 9]).stats();
   * [count, mean, max]; // => [3, 5, 9]
   */
  async stats(this: RDD<number>): Promise<Stats> {
    return numbers().stats(new Call('stats'), this.engine, this.lineage);
  }

  /**
   * The mean of the numbers.
   * @example
   * await sc.parallelize([2, 4, 9]).mean(); // => 5
   */
  async mean(this: RDD<number>): Promise<number> {
    return (await numbers().stats(new Call('mean'), this.engine, this.lineage)).mean;
  }

  /**
   * The population variance, which divides by the count of the numbers.
   * @example
   * await sc.parallelize([1, 5]).variance(); // => 4
   */
  async variance(this: RDD<number>): Promise<number> {
    return (await numbers().stats(new Call('variance'), this.engine, this.lineage)).variance;
  }

  /**
   * The population standard deviation, which is the square root of `variance`.
   * @example
   * await sc.parallelize([1, 5]).stdev(); // => 2
   */
  async stdev(this: RDD<number>): Promise<number> {
    return (await numbers().stats(new Call('stdev'), this.engine, this.lineage)).stdev;
  }

  /**
   * The sample variance, which divides by one less than the count of the numbers.
   * @example
   * await sc.parallelize([1, 3, 5]).sampleVariance(); // => 4
   */
  async sampleVariance(this: RDD<number>): Promise<number> {
    return (await numbers().stats(new Call('sampleVariance'), this.engine, this.lineage)).sampleVariance;
  }

  /**
   * The sample standard deviation, which is the square root of `sampleVariance`.
   * @example
   * await sc.parallelize([1, 3, 5]).sampleStdev(); // => 2
   */
  async sampleStdev(this: RDD<number>): Promise<number> {
    return (await numbers().stats(new Call('sampleStdev'), this.engine, this.lineage)).sampleStdev;
  }

  /**
   * Counts the numbers in buckets, and gives `[edges, counts]`. `buckets` is either the edges in ascending order, or how
   * many equal buckets to put between the smallest and the largest number. A bucket includes its lower edge, and the
   * last bucket includes both edges. `null` and `NaN` are left out.
   * @example
   * const ages = sc.parallelize([10, 15, 40, 70]);
   * await ages.histogram([0, 18, 100]); // => [[0, 18, 100], [2, 2]]
   * await ages.histogram(3); // => [[10, 30, 50, 70], [2, 1, 1]]
   */
  async histogram(this: RDD<number | null>, buckets: number | readonly number[]): Promise<[number[], number[]]> {
    return numbers().histogram(new Call('histogram'), this.engine, this.lineage, buckets);
  }

  // == Saving ==

  /**
   * Writes a folder of text files, with a line for each record. Arrays and plain objects are written as JSON, and other
   * records as `String` gives them. The folder holds `part-00000`, `part-00001` and so on, and `_SUCCESS`. It appears
   * whole or not at all.
   * @example
   * await sc.parallelize(['fig', 'pear'], 1).saveAsTextFile('fruit');
   * readFileSync('fruit/part-00000', 'utf8'); // => 'fig\npear\n'
   */
  async saveAsTextFile(path: Path, options: SaveTextOptions = {}): Promise<void> {
    await saving().save(new Call('saveAsTextFile'), this.engine, this.lineage, 'text', path, options);
  }

  /**
   * Writes a folder of CSV files, with a row for each object or array. The folder appears whole or not at all.
   * @example
   * await sc.parallelize([{ item: 'tea', price: 3 }]).saveAsCsvFile('prices-csv');
   * await sc.textFile('prices-csv').collect(); // => ['item,price', 'tea,3']
   */
  async saveAsCsvFile(path: Path, options: SaveCsvOptions = {}): Promise<void> {
    await saving().save(new Call('saveAsCsvFile'), this.engine, this.lineage, 'csv', path, options);
  }

  /**
   * Writes a folder of JSON Lines files, with a line for each record. The folder appears whole or not at all.
   * @example
   * await sc.parallelize([{ item: 'tea', price: 3 }]).saveAsJsonFile('prices-json');
   * await sc.textFile('prices-json').collect(); // => ['{"item":"tea","price":3}']
   */
  async saveAsJsonFile(path: Path, options: SaveTextOptions = {}): Promise<void> {
    await saving().save(new Call('saveAsJsonFile'), this.engine, this.lineage, 'json', path, options);
  }

  /**
   * Writes a folder of Parquet files, with a row for each object. The folder appears whole or not at all.
   * @example
   * await sc.parallelize([{ item: 'tea', price: 3 }]).saveAsParquetFile('prices-parquet');
   * await sc.parquetFile('prices-parquet').collect(); // => [{ item: 'tea', price: 3 }]
   */
  async saveAsParquetFile(path: Path, options: SaveParquetOptions = {}): Promise<void> {
    await saving().save(new Call('saveAsParquetFile'), this.engine, this.lineage, 'parquet', path, options);
  }

  /**
   * Writes a folder in Chert's own format, from which `sc.objectFile` reads the very same records, with their Dates,
   * Sets and bigints. The folder appears whole or not at all.
   * @example
   * await sc.parallelize([{ tags: new Set(['new']) }]).saveAsObjectFile('posts');
   * await sc.objectFile('posts').collect(); // => [{ tags: new Set(['new']) }]
   */
  async saveAsObjectFile(path: Path, options: SaveOptions = {}): Promise<void> {
    await saving().save(new Call('saveAsObjectFile'), this.engine, this.lineage, 'objects', path, options);
  }

  // == Caching and checkpoints ==

  /**
   * Keeps each partition in memory once it has been computed, so that later actions need not compute it again. It is
   * the same as `persist(StorageLevel.MEMORY_ONLY)`.
   * @example
   * const calls = sc.longAccumulator();
   * const squares = sc.range(3).map((n) => {
   *   calls.add(1);
   *   return n * n;
   * });
   * await squares.cache().count(); // => 3
   * await squares.sum(); // => 5
   * calls.value; // => 3
   */
  cache(): this {
    return this.persist();
  }

  /**
   * Like `cache`, with a choice of where the partitions are kept. A partition that is evicted, lost or too large is
   * computed again.
   * @example
   * const ids = sc.range(1000).persist(StorageLevel.MEMORY_AND_DISK);
   * await ids.count(); // => 1000
   */
  persist(storageLevel: StorageLevel = StorageLevel.MEMORY_ONLY): this {
    persistence.persist(new Call('persist'), this.engine, this.lineage, storageLevel);
    return this;
  }

  /**
   * Undoes `cache` or `persist`, and frees the partitions that were kept.
   * @example
   * const ids = sc.range(1000).cache();
   * ids.unpersist().getStorageLevel(); // => StorageLevel.NONE
   */
  unpersist(): this {
    persistence.unpersist(this.engine, this.lineage);
    return this;
  }

  /**
   * Where the partitions are kept. It is `StorageLevel.NONE` unless the RDD is persisted.
   * @example
   * sc.range(1000).cache().getStorageLevel(); // => StorageLevel.MEMORY_ONLY
   */
  getStorageLevel(): StorageLevel {
    return this.lineage.storage ?? StorageLevel.NONE;
  }

  /**
   * Has the next action save this RDD in the folder that `sc.setCheckpointDir` named. From then on Chert reads those
   * files, and forgets the operations that made the RDD. Use it in a long loop, where they would pile up.
   * @example
   * sc.setCheckpointDir('checkpoints');
   * const ids = sc.range(1000).checkpoint();
   * await ids.count();
   * ids.isCheckpointed(); // => true
   */
  checkpoint(): this {
    persistence.checkpoint(this.engine, this.lineage);
    return this;
  }

  /**
   * Like `checkpoint`, but keeps the partitions in the executors' memory and on their disks. That is quicker and needs
   * no folder, but the RDD is lost if one of those executors is.
   * @example
   * const ids = sc.range(1000).localCheckpoint();
   * await ids.count();
   * ids.isCheckpointed(); // => true
   */
  localCheckpoint(): this {
    persistence.localCheckpoint(this.engine, this.lineage);
    return this;
  }

  /**
   * Whether its checkpoint has been written. That takes an action.
   * @example
   * sc.range(1000).localCheckpoint().isCheckpointed(); // => false
   */
  isCheckpointed(): boolean {
    return persistence.isCheckpointed(this.lineage);
  }

  /**
   * The folder of its checkpoint, once that has been written. `sc.objectFile` can read it.
   * @example
   * sc.setCheckpointDir('checkpoints');
   * const ids = sc.range(3).checkpoint();
   * await ids.count();
   * await sc.objectFile(ids.getCheckpointFile()!).collect(); // => [0, 1, 2]
   */
  getCheckpointFile(): string | undefined {
    return this.isCheckpointed() ? this.lineage.checkpoint?.folder : undefined;
  }

  /** @internal */
  get [NOT_SHIPPABLE](): string {
    return 'Only the driver can use an RDD. Join the two RDDs, or collect this one first and use the array.';
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }

  private get engine(): Engine {
    return this.context.engine;
  }

  private wrap<U>(lineage: Lineage): RDD<U> {
    return new RDD(this.context, lineage);
  }

  private unwrap<U>(call: Call, other: RDD<U>, name = 'other'): Lineage {
    return lineageOf(call, this.context, name, other);
  }
}

/** @internal Checks that the argument `name` is an RDD of `context`, and gives its lineage. */
export function lineageOf<T>(call: Call, context: Context, name: string, rdd: RDD<T>): Lineage {
  return rdd instanceof RDD && rdd.context === context
    ? rdd.lineage
    : call.refuse(name, rdd, 'an RDD of the same Context');
}
