// Actions that bring records to the driver, or act on them where they are.
import { inspect } from 'node:util';
import { compareKeys } from '../../codec/key-order';
import { ChertError } from '../../core/errors';
import { lazy } from '../../core/lazy';
import { seededRandom } from '../../core/random';
import { derive, type Lineage, type Origin } from '../../plan/lineage';
import { Call } from '../arguments';
import type { SaveCsvOptions, SaveOptions, SaveParquetOptions, SaveTextOptions } from '../data-options';
import { perPartition, step } from '../recipes';
import type { Path } from '../types';
import { RddBase } from './base';

const saving = lazy<typeof import('../save')>(__filename, '../save');

/** Each job of a `take` reads up to this many times the partitions that have been read so far. */
const TAKE_GROWTH = 4;

export abstract class RddActions<T> extends RddBase {
  /** All the records, in order. They must fit in `chert.driver.maxResultSize`. */
  async collect(): Promise<T[]> {
    return this.run(new Call('collect'), this.lineage);
  }

  /** The records in order, fetched a partition at a time. `for await (const record of rdd)` does the same. */
  toLocalIterator(): AsyncGenerator<T, void, undefined> {
    const { engine, lineage } = this;
    const action = engine.begin(new Call('toLocalIterator'));
    return (async function* () {
      const { partitions } = await engine.resolve(lineage);
      let hasChanged: (() => boolean) | undefined;
      for (let partition = 0; partition < partitions; partition++) {
        const records = await engine.collect(action, lineage, { partitions: [partition] });
        if ((hasChanged ??= engine.driver.revisions.watch(lineage))()) throw changedUnderIterator(action);
        yield* records as T[];
      }
    })();
  }

  [Symbol.asyncIterator](): AsyncGenerator<T, void, undefined> {
    return this.toLocalIterator();
  }

  /** The first `num` records. It reads only as many partitions as it needs. */
  async take(num: number): Promise<T[]> {
    const call = new Call('take');
    return this.firstFew(call, call.integer('num', num, 0));
  }

  /** The first record. Rejects if there is none. */
  async first(): Promise<T> {
    return only('first', await this.firstFew(new Call('first'), 1));
  }

  /** Whether it has no records. */
  async isEmpty(): Promise<boolean> {
    const call = new Call('isEmpty');
    return (await this.firstFew(call, 1, step(call, 'map', call.adapt('constant', true), this.lineage))).length === 0;
  }

  /** Prints the first `num` records, one to a line. */
  async show(num = 20): Promise<void> {
    const call = new Call('show');
    const records = await this.firstFew(call, call.integer('num', num, 0) + 1);
    for (const record of records.slice(0, num))
      console.log('%s', inspect(record, { breakLength: Infinity, compact: true, depth: 4 }));
    if (records.length > num) console.log(`(only the first ${num} records)`);
  }

  /** The `num` smallest records, or those with the smallest `key`, smallest first. */
  async takeOrdered(num: number, key?: (record: T) => unknown): Promise<T[]> {
    return this.firstInOrder(new Call('takeOrdered'), num, key, true);
  }

  /** The `num` largest records, or those with the largest `key`, largest first. */
  async top(num: number, key?: (record: T) => unknown): Promise<T[]> {
    return this.firstInOrder(new Call('top'), num, key, false);
  }

  /** The smallest record, or the first with the smallest `key`. Rejects if there is none. */
  async min(key?: (record: T) => unknown): Promise<T> {
    return only('min', await this.firstInOrder(new Call('min'), 1, key, true));
  }

  /** The largest record, or the first with the largest `key`. Rejects if there is none. */
  async max(key?: (record: T) => unknown): Promise<T> {
    return only('max', await this.firstInOrder(new Call('max'), 1, key, false));
  }

  /** `num` records drawn at random, in random order; without replacement, at most all of them. */
  async takeSample(withReplacement: boolean, num: number, seed?: number): Promise<T[]> {
    const call = new Call('takeSample');
    call.boolean('withReplacement', withReplacement);
    if (call.integer('num', num, 0) === 0) return [];
    if (withReplacement) return this.drawWithReplacement(call, num, seededRandom(call.seed(seed)));
    return this.smallestPairs(
      call,
      derive(call, perPartition(call.adapt('randomKeys', call.seed(seed))), [this.lineage]),
      num,
      true,
    );
  }

  /** Calls `f` with each record, on the executors, and awaits it if it is async. A retried task calls it again. */
  async foreach(f: (record: T) => unknown): Promise<void> {
    const call = new Call('foreach');
    await this.summarize(call, { kind: 'foreach', code: call.ship(call.function('f', f)) }, { sideEffects: true });
  }

  /** Calls `f` with the records of each partition, on the executors, and awaits it if it is async. */
  async foreachPartition(f: (records: IterableIterator<T>) => unknown): Promise<void> {
    const call = new Call('foreachPartition');
    await this.summarize(call, perPartition(call.adapt('forItsEffects', call.function('f', f)), true), {
      sideEffects: true,
    });
  }

  /**
   * Writes a folder of `part-00000…` and `_SUCCESS`, with a line for each record. It appears whole or not at all.
   * Arrays and plain objects are written as JSON, and other records as `String` gives them.
   */
  async saveAsTextFile(path: Path, options: SaveTextOptions = {}): Promise<void> {
    await saving().save(this, new Call('saveAsTextFile'), 'text', path, options);
  }

  /** Writes a folder of CSV files, with a row for each object or array. It appears whole or not at all. */
  async saveAsCsvFile(path: Path, options: SaveCsvOptions = {}): Promise<void> {
    await saving().save(this, new Call('saveAsCsvFile'), 'csv', path, options);
  }

  /** Writes a folder of JSON Lines. It appears whole or not at all. */
  async saveAsJsonFile(path: Path, options: SaveTextOptions = {}): Promise<void> {
    await saving().save(this, new Call('saveAsJsonFile'), 'json', path, options);
  }

  /** Writes a folder of Parquet files, with a row for each object. It appears whole or not at all. */
  async saveAsParquetFile(path: Path, options: SaveParquetOptions = {}): Promise<void> {
    await saving().save(this, new Call('saveAsParquetFile'), 'parquet', path, options);
  }

  /** Writes a folder from which `sc.objectFile` reads the very same records. It appears whole or not at all. */
  async saveAsObjectFile(path: Path, options: SaveOptions = {}): Promise<void> {
    await saving().save(this, new Call('saveAsObjectFile'), 'objects', path, options);
  }

  private async firstFew(call: Call, num: number, source = this.lineage): Promise<T[]> {
    const action = this.engine.begin(call);
    const available = await this.getNumPartitions();
    let taken: T[] = [];
    let hasChanged: (() => boolean) | undefined;
    for (let read = 0; taken.length < num && read < available;) {
      const length = Math.min(Math.max(1, read * TAKE_GROWTH), available - read);
      const partitions = Array.from({ length }, (_, i) => read + i);
      const head = derive(call, { kind: 'take', count: num - taken.length }, [source]);
      taken = taken.concat((await this.engine.collect(action, head, { partitions })) as T[]);
      read += length;
      // What the earlier jobs took may now be in other partitions as well.
      if ((hasChanged ??= this.engine.driver.revisions.watch(source))()) [taken, read, hasChanged] = [[], 0, undefined];
    }
    return taken.slice(0, num);
  }

  private async firstInOrder(call: Call, num: number, key: unknown, ascending: boolean): Promise<T[]> {
    if (call.integer('num', num, 0) === 0) return [];
    const code = key === undefined ? call.adapt('identity') : call.ship(call.syncFunction('key', key));
    return this.smallestPairs(call, step(call, 'keyBy', code, this.lineage), num, ascending);
  }

  /** The values of the `num` pairs that sort first. */
  private async smallestPairs(call: Call, keyed: Lineage, num: number, ascending: boolean): Promise<T[]> {
    const pairs = await this.run<[unknown, T]>(
      call,
      derive(call, { kind: 'smallest', count: num, ascending }, [keyed]),
    );
    pairs.sort(([a], [b]) => (ascending ? compareKeys(a, b) : compareKeys(b, a)));
    return pairs.slice(0, num).map(([, record]) => record);
  }

  /** Counts the partitions, draws positions among all the records, and fetches those. */
  private async drawWithReplacement(call: Call, num: number, random: () => number): Promise<T[]> {
    const action = this.engine.begin(call);
    const counting = derive(call, { kind: 'count' }, [this.lineage]);
    const starts = [0];
    for (const size of await this.engine.collect(action, counting, { preliminary: true }))
      starts.push(starts[starts.length - 1] + (size as number));
    const total = starts[starts.length - 1];
    if (total === 0) return [];
    const drawn = Array.from({ length: num }, () => Math.floor((random() + random() / 2 ** 32) * total));
    const picking = derive(call, perPartition(call.adapt('pick', starts, new Set(drawn))), [this.lineage]);
    const found = new Map((await this.engine.collect(action, picking)) as [number, T][]);
    if (drawn.every((position) => found.has(position))) return drawn.map((position) => found.get(position) as T);
    throw new ChertError('BAD_RECORD', 'takeSample read the RDD twice and it came out differently. Cache it first.');
  }
}

export function only<T>(call: string, records: readonly T[]): T {
  if (records.length === 0) throw new ChertError('EMPTY_RDD', `${call} needs a record, and the RDD is empty.`);
  return records[0];
}

function changedUnderIterator({ site }: Origin): ChertError {
  const message =
    `Lost output came out differently when it was computed again, and the iterator from ${site.toString()} has already ` +
    'given records made from the old one. Make the RDD deterministic, or checkpoint it first.';
  return new ChertError('TASK_FAILED', message);
}
