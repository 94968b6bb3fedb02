// Operations that bring several RDDs together.
import { derive, exchange, hashed } from '../../plan/lineage';
import type { Operator } from '../../plan/operators';
import { Call } from '../arguments';
import { type Partitions, targetOf } from '../partitioners';
import { asKeys, distinctKeys, mayWait, perPartition, project, together, withoutKeys } from '../recipes';
import type { Inferred, Pair, Produced } from '../types';
import type { RddBase } from './base';
import { RddByKey } from './by-key';
import type { RDD } from './rdd';

type Other<K, W> = RDD<Pair<NoInfer<K>, W>>;
type Groups<Values extends unknown[]> = { [I in keyof Values]: Values[I][] };

const joining = (keepLeft: boolean, keepRight: boolean): Operator => ({ kind: 'join', keepLeft, keepRight });

export abstract class RddJoins<T> extends RddByKey<T> {
  /** A pair `[key, [value, otherValue]]` for each match of keys. It is fastest with the smaller RDD as `other`. */
  join<K, V, W>(this: RDD<Pair<K, V>>, other: Other<K, W>, numPartitions?: Partitions): RDD<[K, [V, W]]> {
    return this.byKeyWith(new Call('join'), joining(false, false), [other], numPartitions);
  }

  /** Like `join`, and keeps this RDD's unmatched pairs, beside `null`. */
  leftOuterJoin<K, V, W>(
    this: RDD<Pair<K, V>>,
    other: Other<K, W>,
    numPartitions?: Partitions,
  ): RDD<[K, [V, W | null]]> {
    return this.byKeyWith(new Call('leftOuterJoin'), joining(true, false), [other], numPartitions);
  }

  /** Like `join`, and keeps the unmatched pairs of `other`, beside `null`. */
  rightOuterJoin<K, V, W>(
    this: RDD<Pair<K, V>>,
    other: Other<K, W>,
    numPartitions?: Partitions,
  ): RDD<[K, [V | null, W]]> {
    return this.byKeyWith(new Call('rightOuterJoin'), joining(false, true), [other], numPartitions);
  }

  /** Like `join`, and keeps the unmatched pairs of both, beside `null`. */
  fullOuterJoin<K, V, W>(
    this: RDD<Pair<K, V>>,
    other: Other<K, W>,
    numPartitions?: Partitions,
  ): RDD<[K, [V | null, W | null]]> {
    return this.byKeyWith(new Call('fullOuterJoin'), joining(true, true), [other], numPartitions);
  }

  /** Like `join`, without shuffling this RDD: every task gets all of `small`. It keeps this RDD's partitions. */
  broadcastJoin<K, V, W>(this: RDD<Pair<K, V>>, small: Other<K, W>): RDD<[K, [V, W]]> {
    const call = new Call('broadcastJoin');
    const whole = exchange(call, this.lineageOf(call, 'small', small), hashed(1));
    return this.wrap(derive(call, joining(false, false), [this.lineage, whole], { kind: 'eachWithAll' }));
  }

  /** For each key of either RDD, its values here and its values in `other`. */
  cogroup<K, V, W>(this: RDD<Pair<K, V>>, other: Other<K, W>, numPartitions?: Partitions): RDD<[K, [V[], W[]]]> {
    return this.byKeyWith(new Call('cogroup'), { kind: 'group' }, [other], numPartitions);
  }

  /** `cogroup` with any number of other RDDs. */
  groupWith<K, V, Values extends [unknown, ...unknown[]]>(
    this: RDD<Pair<K, V>>,
    ...others: { [I in keyof Values]: Other<K, Values[I]> }
  ): RDD<[K, [V[], ...Groups<Values>]]> {
    const call = new Call('groupWith');
    return this.byKeyWith(
      call,
      { kind: 'group' },
      others.length > 0 ? others : call.refuse('other', undefined, 'an RDD'),
      undefined,
    );
  }

  /** The pairs whose key `other` lacks. */
  subtractByKey<K, V>(this: RDD<Pair<K, V>>, other: Other<K, unknown>, numPartitions?: Partitions): RDD<[K, V]> {
    const call = new Call('subtractByKey');
    const target = targetOf(call, [this.lineage], numPartitions);
    return this.wrap(withoutKeys(call, this.lineage, this.lineageOf(call, 'other', other), target));
  }

  /** The records of both, duplicates included. If they share a partitioner, it is kept. */
  union<U = T>(other: RDD<U>): RDD<T | U> {
    const call = new Call('union');
    return this.wrap(
      derive(call, { kind: 'concat' }, [this.lineage, this.lineageOf(call, 'other', other)], { kind: 'union' }),
    );
  }

  /** The records that are in both, each once. */
  intersection(other: RDD<T>, numPartitions?: Partitions): RDD<T> {
    const call = new Call('intersection');
    const sides = [this.lineage, this.lineageOf(call, 'other', other)].map((side) => asKeys(call, side));
    const target = targetOf(call, sides, numPartitions);
    const distinct = sides.map((side) => distinctKeys(call, side, target));
    return this.wrap(project(call, 'keys', together(call, joining(false, false), distinct, target)));
  }

  /** The records that `other` lacks, duplicates included. */
  subtract(other: RDD<T>, numPartitions?: Partitions): RDD<T> {
    const call = new Call('subtract');
    const [own, others] = [this.lineage, this.lineageOf(call, 'other', other)].map((side) => asKeys(call, side));
    return this.wrap(project(call, 'keys', withoutKeys(call, own, others, targetOf(call, [own], numPartitions))));
  }

  /** Every record paired with every record of `other`. */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    const call = new Call('cartesian');
    return this.wrap(
      derive(call, { kind: 'cartesian' }, [this.lineage, this.lineageOf(call, 'other', other)], { kind: 'cartesian' }),
    );
  }

  /** Pairs the records in order. Both must have as many partitions, and as many records in each. */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    const call = new Call('zip');
    return this.wrap(
      derive(call, perPartition(call.adapt('zip')), [this.lineage, this.lineageOf(call, 'other', other)]),
    );
  }

  /** Like `mapPartitions`, with each partition beside the same one of `other`. Both must have as many partitions. */
  zipPartitions<U, R extends Inferred>(
    other: RDD<U>,
    f: (records: IterableIterator<T>, others: IterableIterator<U>) => Produced<R>,
  ): RDD<R> {
    const call = new Call('zipPartitions');
    const parents = [this.lineage, this.lineageOf(call, 'other', other)];
    const code = call.ship(call.function('f', f));
    return this.wrap(derive(call, { kind: 'mapPartitions', code, withPosition: false, mayWait: mayWait(f) }, parents));
  }

  /** @internal */
  protected byKeyWith<U>(
    call: Call,
    operator: Operator,
    others: readonly RddBase[],
    numPartitions: Partitions | undefined,
  ): RDD<U> {
    const sides = [this.lineage, ...others.map((other) => this.lineageOf(call, 'other', other))];
    return this.wrap(together(call, operator, sides, targetOf(call, sides, numPartitions)));
  }
}
