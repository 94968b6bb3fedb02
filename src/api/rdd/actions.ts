// Actions: each runs a job and gives a promise of its result.
import { compareKeys } from '../../codec/key-order';
import { ChertError } from '../../core/errors';
import { derive } from '../../plan/lineage';
import { Call } from '../arguments';
import { saveText } from '../save';
import type { SaveOptions } from '../types';
import { RddBase } from './base';
import type { RDD } from './rdd';

/** Each job of a `take` reads up to this many times the partitions that have been read so far. */
const TAKE_GROWTH = 4;

export abstract class RddActions<T> extends RddBase {
  /** All the records, in order. They must fit in `chert.driver.maxResultSize`. */
  async collect(): Promise<T[]> {
    return (await this.engine.collect(new Call('collect'), this.lineage)) as T[];
  }

  /** The number of records. */
  async count(): Promise<number> {
    return total(await this.summarize(new Call('count'), { kind: 'count' }));
  }

  /** The sum of the numbers; 0 if there are none. */
  async sum(this: RDD<number>): Promise<number> {
    return total(await this.summarize(new Call('sum'), { kind: 'sum' }));
  }

  /** Merges all records into one with an associative function. Rejects if there are none. */
  async reduce(f: (a: T, b: T) => T): Promise<T> {
    const call = new Call('reduce');
    const partials = await this.summarize<T>(call, { kind: 'reduce', closure: call.ship(call.syncFunction('f', f)) });
    if (partials.length === 0) throw new ChertError('EMPTY_RDD', 'reduce needs a record, and the RDD is empty.');
    return partials.reduce((a, b) => f(a, b));
  }

  /** The first `num` records. It reads only as many partitions as it needs. */
  async take(num: number): Promise<T[]> {
    const call = new Call('take');
    call.integer('num', num, 0);
    const available = await this.getNumPartitions();
    let taken: T[] = [];
    for (let read = 0; taken.length < num && read < available;) {
      const length = Math.min(Math.max(1, read * TAKE_GROWTH), available - read);
      const partitions = Array.from({ length }, (_, i) => read + i);
      taken = taken.concat(await this.summarize<T>(call, { kind: 'take', count: num - taken.length }, { partitions }));
      read += length;
    }
    return taken.slice(0, num);
  }

  /** The `num` smallest records, or those with the smallest `key`, smallest first. */
  async takeOrdered(num: number, key?: (record: T) => unknown): Promise<T[]> {
    return this.firstInOrder(new Call('takeOrdered'), num, key, true);
  }

  /** The `num` largest records, or those with the largest `key`, largest first. */
  async top(num: number, key?: (record: T) => unknown): Promise<T[]> {
    return this.firstInOrder(new Call('top'), num, key, false);
  }

  /** Calls `f` with each record, on the executors, and awaits it if it is async. A retried task calls it again. */
  async foreach(f: (record: T) => unknown): Promise<void> {
    const call = new Call('foreach');
    await this.summarize(call, { kind: 'foreach', closure: call.ship(call.function('f', f)) }, { sideEffects: true });
  }

  /**
   * Writes a folder of `part-00000…` and `_SUCCESS`, with a line for each record. It appears whole or not at all.
   * Arrays and plain objects are written as JSON, and other records as `String` gives them.
   */
  async saveAsTextFile(path: string, options: SaveOptions = {}): Promise<void> {
    await saveText(this.engine, new Call('saveAsTextFile'), this.lineage, path, options);
  }

  /** @internal The first `num` records in the order of `key`. */
  protected async firstInOrder(call: Call, num: number, key: unknown, ascending: boolean): Promise<T[]> {
    if (call.integer('num', num, 0) === 0) return [];
    const closure = key === undefined ? undefined : call.ship(call.syncFunction('key', key));
    const keyed = derive(call, closure ? { kind: 'keyBy', closure } : { kind: 'keyBySelf' }, [this.lineage]);
    const smallest = derive(call, { kind: 'smallest', count: num, ascending }, [keyed]);
    const pairs = (await this.engine.collect(call, smallest)) as [unknown, T][];
    pairs.sort(([a], [b]) => (ascending ? compareKeys(a, b) : compareKeys(b, a)));
    return pairs.slice(0, num).map(([, record]) => record);
  }
}

function total(numbers: number[]): number {
  return numbers.reduce((sum, number) => sum + number, 0);
}
