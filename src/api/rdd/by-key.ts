// Transformations of pairs.
import { derive, exchange, type Lineage, SAME_PLACES, type Target } from '../../plan/lineage';
import { Call } from '../arguments';
import type { Pair, TupleHint } from '../types';
import { RddActions } from './actions';
import type { RDD } from './rdd';

export abstract class RddByKey<T> extends RddActions<T> {
  /** The key of each pair. */
  keys<K>(this: RDD<Pair<K, unknown>>): RDD<K> {
    return this.derive(new Call('keys'), { kind: 'keys' });
  }

  /** The value of each pair. */
  values<V>(this: RDD<Pair<unknown, V>>): RDD<V> {
    return this.derive(new Call('values'), { kind: 'values' });
  }

  /** Replaces each value with what `f` makes of it. Keys stay in their partitions, so a later join needs no shuffle. */
  mapValues<K, V, U>(this: RDD<Pair<K, V>>, f: (value: V) => U | TupleHint): RDD<[K, U]> {
    const call = new Call('mapValues');
    return this.derive(call, { kind: 'mapValues', closure: call.ship(call.syncFunction('f', f)) }, SAME_PLACES);
  }

  /** Merges the values of each key with an associative function, first within each partition and then across them. */
  reduceByKey<K, V>(
    this: RDD<Pair<K, V>>,
    func: (a: V, b: V) => NoInfer<V> | TupleHint,
    numPartitions?: number,
  ): RDD<[K, V]> {
    const call = new Call('reduceByKey');
    const target = targetOf(call, numPartitions, [this.lineage]);
    const closure = call.ship(undefined, call.syncFunction('func', func), func);
    const partial = derive(call, { kind: 'combine', closure, phase: 'partial' }, [this.lineage], SAME_PLACES);
    const exchanged = exchange(call, partial, target);
    return this.wrap(derive(call, { kind: 'combine', closure, phase: 'final' }, [exchanged], SAME_PLACES));
  }

  /** Gathers the values of each key in an array, in their order. One key's values must fit in memory. */
  groupByKey<K, V>(this: RDD<Pair<K, V>>, numPartitions?: number): RDD<[K, V[]]> {
    const call = new Call('groupByKey');
    const exchanged = exchange(call, this.lineage, targetOf(call, numPartitions, [this.lineage]));
    return this.wrap(derive(call, { kind: 'group' }, [exchanged], SAME_PLACES));
  }

  /** A pair `[key, [value, otherValue]]` for each match of keys. It is fastest with the smaller RDD as `other`. */
  join<K, V, W>(this: RDD<Pair<K, V>>, other: RDD<Pair<NoInfer<K>, W>>, numPartitions?: number): RDD<[K, [V, W]]> {
    const call = new Call('join');
    const sides = [this.lineage, this.lineageOf(call, 'other', other)];
    const target = targetOf(call, numPartitions, sides);
    const exchanged = sides.map((side) => exchange(call, side, target));
    return this.wrap(derive(call, { kind: 'join', keepLeft: false, keepRight: false }, exchanged, SAME_PLACES));
  }

  /** Sorts by key, or by what `keyfunc` makes of the key, across all partitions. Ties keep their order. */
  sortByKey<K, V>(
    this: RDD<Pair<K, V>>,
    ascending = true,
    numPartitions?: number,
    keyfunc?: (key: K) => unknown,
  ): RDD<[K, V]> {
    const call = new Call('sortByKey');
    if (keyfunc === undefined) return this.wrap(sorted(call, this.lineage, ascending, numPartitions));
    const closure = call.ship(call.syncFunction('keyfunc', keyfunc));
    const keyed = derive(call, { kind: 'keyByKey', closure }, [this.lineage]);
    return this.wrap(derive(call, { kind: 'values' }, [sorted(call, keyed, ascending, numPartitions)]));
  }

  /** Sorts by what `keyfunc` makes of each record, across all partitions. Ties keep their order. */
  sortBy(keyfunc: (record: T) => unknown, ascending = true, numPartitions?: number): RDD<T> {
    const call = new Call('sortBy');
    const keyed = derive(call, { kind: 'keyBy', closure: call.ship(call.syncFunction('keyfunc', keyfunc)) }, [
      this.lineage,
    ]);
    return this.wrap(derive(call, { kind: 'values' }, [sorted(call, keyed, ascending, numPartitions)]));
  }
}

function targetOf(call: Call, numPartitions: number | undefined, peers: readonly Lineage[]): Target {
  if (numPartitions === undefined) return { kind: 'default', peers };
  return { kind: 'hash', partitions: call.partitions('numPartitions', numPartitions) };
}

function sorted(call: Call, pairs: Lineage, ascending: boolean, numPartitions: number | undefined): Lineage {
  call.boolean('ascending', ascending);
  const partitions = numPartitions === undefined ? undefined : call.partitions('numPartitions', numPartitions);
  const exchanged = exchange(call, pairs, { kind: 'range', partitions, ascending });
  return derive(call, { kind: 'sort', ascending }, [exchanged], SAME_PLACES);
}
