// The RDD, with the transformations that work on any records.
import { inspect } from 'node:util';
import type { Lineage } from '../../plan/lineage';
import { Call } from '../arguments';
import type { Inferred, TupleHint } from '../types';
import { RddByKey } from './by-key';

type Produced<U> = Iterable<U> | AsyncIterable<U>;

/**
 * A collection of records, in partitions that are computed in parallel and computed again if they are lost.
 * Transformations are lazy and give a new RDD. Actions run a job.
 */
export class RDD<T> extends RddByKey<T> {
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

  /**
   * Replaces each partition with what `f` makes of it. The records stream in, and can be read once.
   * `f` may be a generator, `async`, or an async generator.
   */
  mapPartitions<U extends Inferred>(
    f: (records: IterableIterator<T>) => Produced<U> | PromiseLike<Produced<U>>,
    preservesPartitioning = false,
  ): RDD<U> {
    const call = new Call('mapPartitions');
    const keepsPartitioning = call.boolean('preservesPartitioning', preservesPartitioning);
    const closure = call.ship(call.function('f', f));
    return this.derive(call, { kind: 'mapPartitions', closure }, { kind: 'inherit', keepsPartitioning });
  }

  override toString(): string {
    return `RDD[${this.id}] at ${this.lineage.call} at ${this.lineage.site.toString()}`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }

  /** @internal */
  protected wrap<U>(lineage: Lineage): RDD<U> {
    return new RDD(this.context, lineage);
  }

  private perRecord<U>(call: Call, kind: 'map' | 'flatMap' | 'filter', f: unknown, preserves: boolean): RDD<U> {
    const keepsPartitioning = call.boolean('preservesPartitioning', preserves);
    return this.derive(
      call,
      { kind, closure: call.ship(call.syncFunction('f', f)) },
      { kind: 'inherit', keepsPartitioning },
    );
  }
}
