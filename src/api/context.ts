// The Context: a job's connection to its executors, and the maker of its first RDDs.
/// <reference lib="esnext.disposable" preserve="true" />
import { inspect } from 'node:util';
import { isMainThread, workerData } from 'node:worker_threads';
import { noteJobStart } from '../closure/program';
import { NOT_SHIPPABLE } from '../closure/shipping-hooks';
import type { ClassRules } from '../codec/rebuilding';
import { refuseIfBundled } from '../core/bundling';
import { ChertError } from '../core/errors';
import { lazy } from '../core/lazy';
import { describeSettings, resolveSettings, submittedFiles } from '../core/settings/settings';
import { Engine } from '../driver/engine';
import { absolutePath } from '../io/paths';
import { derive } from '../plan/lineage';
import { Monitor } from '../monitoring/monitor';
import { type Accumulator, CollectionAccumulator, DoubleAccumulator, LongAccumulator, register } from './accumulators';
import { Call } from './arguments';
import { Broadcast } from './broadcast';
import type { ContextOptions } from './context-options';
import type {
  CsvOptions,
  JsonOptions,
  ObjectFileOptions,
  ParquetOptions,
  Paths,
  Row,
  SourceOptions,
  TextOptions,
} from './data-options';
import { addLocalFile } from './files';
import { lineageOf, RDD } from './rdd/rdd';
import { union } from './rdd/sets';
import { csvSource } from './sources/csv-source';
import { customSource, rangeSource, recordsSource } from './sources/driver-sources';
import { binarySource, FileRequest, jsonSource, objectSource, parquetSource, textSource } from './sources/file-sources';
import type { Bytes, Path, TupleHint } from './types';

const settingUp = lazy<typeof import('./setup')>(__filename, './setup');

let latest: Context | undefined;

/**
 * Your program's connection to its executors, which are the threads or processes that run its tasks. The program itself
 * is called the driver. Make one Context, start RDDs from it, and stop it at the end.
 * @example
 * const sc = new Context({ appName: 'squares', master: 'local[2]' });
 * await sc.range(4).map((n) => n * n).collect(); // => [0, 1, 4, 9]
 * await sc.stop();
 */
export class Context {
  // == Starting and stopping ==

  /** The name that the web UI and the logs show. */
  readonly appName: string;
  /** Where tasks run, such as `local[4]`. */
  readonly master: string;
  /** The address of the web UI, or `undefined` if there is none. */
  readonly uiWebUrl: string | undefined;
  /** @internal */
  readonly engine: Engine;

  /** Starts the executors. It doesn't wait for them: the first action does. */
  constructor(options: ContextOptions = {}) {
    const call = new Call('new Context');
    const { appName, master, conf = {} } = call.options(options, ['appName', 'master', 'conf']);
    if (typeof conf !== 'object' || conf === null) call.refuse('conf', conf, 'an object');
    if (!isMainThread && (workerData as { isChertTask?: boolean } | null)?.isChertTask) {
      const message =
        'A task, or a module that it imports, made a Context. Make it in the main file, or in a function.';
      throw new ChertError('BAD_ARGUMENT', message);
    }
    refuseIfBundled();
    noteJobStart();
    const confs = [conf, { 'chert.app.name': appName, 'chert.master': master }];
    const settings = resolveSettings(...confs);
    this.appName = settings['app.name'];
    this.master = settings.master;
    const monitor = new Monitor(settings, describeSettings(...confs));
    this.engine = new Engine(settings, monitor);
    this.uiWebUrl = monitor.open();
    for (const path of submittedFiles()) this.addFile(path);
    // eslint-disable-next-line @typescript-eslint/no-this-alias
    latest = this;
  }

  /** The Context that was made last. If there is none, or it has been stopped, this makes a new one. */
  static getOrCreate(options?: ContextOptions): Context {
    return latest && !latest.engine.stopped ? latest : new Context(options);
  }

  /** How many partitions `parallelize` and `range` make: `chert.default.parallelism`, or else the executors' cores. */
  get defaultParallelism(): number {
    return this.engine.defaultParallelism;
  }

  /** Ends the executors and removes their files. Actions that are still running reject. */
  stop(): Promise<void> {
    return this.engine.stop();
  }

  /** Calls `stop` at the end of the block that has `await using sc = new Context()`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  // == Making RDDs ==

  /**
   * Makes an RDD of a copy of `data`, cut into `numSlices` partitions of about the same size.
   * @example
   * await sc.parallelize(['a', 'b', 'c']).count(); // => 3
   * await sc.parallelize([1, 2, 3, 4], 2).glom().collect(); // => [[1, 2], [3, 4]]
   */
  parallelize<T>(data: Iterable<T | TupleHint>, numSlices = this.defaultParallelism): RDD<T> {
    return new RDD(this, recordsSource(this.call('parallelize'), this.engine, data, numSlices));
  }

  /** Another name for `parallelize`. */
  makeRDD<T>(data: Iterable<T | TupleHint>, numSlices?: number): RDD<T> {
    return this.parallelize<T>(data, numSlices);
  }

  /** An RDD with no records and no partitions. */
  emptyRDD<T = never>(): RDD<T> {
    return new RDD(this, derive(this.call('emptyRDD'), { kind: 'records' }, [], { kind: 'splits', splits: [] }));
  }

  /**
   * The records of all the RDDs, duplicates included.
   * @example
   * await sc.union([sc.range(2), sc.range(3)]).collect(); // => [0, 1, 0, 1, 2]
   */
  union<T>(rdds: readonly RDD<T>[]): RDD<T> {
    const call = this.call('union');
    if (!Array.isArray(rdds)) call.refuse('rdds', rdds, 'an array of RDDs');
    const parents = rdds.map((rdd: RDD<T>) => lineageOf(call, this, 'each of rdds', rdd));
    return new RDD(this, union(call, parents));
  }

  /**
   * The whole numbers from `start` up to but not including `end`. With one argument, they go from 0 up to that number.
   * @example
   * await sc.range(3).collect(); // => [0, 1, 2]
   * await sc.range(10, 40, 10).collect(); // => [10, 20, 30]
   */
  range(start: number, end?: number, step = 1, numSlices = this.defaultParallelism): RDD<number> {
    const [from, to] = end === undefined ? [0, start] : [start, end];
    return new RDD(this, rangeSource(this.call('range'), from, to, step, numSlices));
  }

  // == Reading data ==

  /**
   * The lines of text files. `path` is a file, a folder or a glob, or several of those. The files are split into at
   * least `minPartitions` partitions, of at most 128 MB each.
   * @example
   * writeFileSync('poem.txt', 'roses are red\nviolets are blue\n');
   * await sc.textFile('poem.txt').collect(); // => ['roses are red', 'violets are blue']
   */
  textFile(path: Paths, options: TextOptions): RDD<string>;
  textFile(path: Paths, minPartitions?: number, options?: TextOptions): RDD<string>;
  textFile(path: Paths, second?: number | TextOptions, third: TextOptions = {}): RDD<string> {
    return new RDD(this, textSource(this.files('textFile', path), 'lines', second, third));
  }

  /**
   * A pair `[path, text]` for each file. Small files share partitions.
   * @example
   * writeFileSync('note.md', '# Title\nText\n');
   * await sc.wholeTextFiles('*.md').values().collect(); // => ['# Title\nText\n']
   */
  wholeTextFiles(path: Paths, options: TextOptions): RDD<[string, string]>;
  wholeTextFiles(path: Paths, minPartitions?: number, options?: TextOptions): RDD<[string, string]>;
  wholeTextFiles(path: Paths, second?: number | TextOptions, third: TextOptions = {}): RDD<[string, string]> {
    return new RDD(this, textSource(this.files('wholeTextFiles', path), 'wholeText', second, third));
  }

  /**
   * A pair `[path, bytes]` for each file, with the bytes as they are stored. Small files share partitions.
   * @example
   * writeFileSync('pixel.bin', Buffer.from([255, 0, 0]));
   * await sc.binaryFiles('*.bin').map(([, bytes]) => bytes.length).collect(); // => [3]
   */
  binaryFiles(path: Paths, minPartitions?: number): RDD<[string, Bytes]> {
    return new RDD(this, binarySource(this.files('binaryFiles', path), minPartitions));
  }

  /**
   * An object for each row of CSV files, with the header's names as its fields. The first action looks through the
   * files to give each column one type.
   * @example
   * writeFileSync('prices.csv', 'item,price\ntea,3\njam,4.5\n');
   * await sc.csvFile('prices.csv').collect(); // => [{ item: 'tea', price: 3 }, { item: 'jam', price: 4.5 }]
   */
  csvFile<T = Row>(path: Paths, options: CsvOptions = {}): RDD<T> {
    return new RDD(this, csvSource(this.files('csvFile', path), options));
  }

  /**
   * The records of JSON Lines files, or the elements of a file that holds one array. An integer that is too large for a
   * number becomes a bigint.
   * @example
   * writeFileSync('users.jsonl', '{"name":"Ann"}\n{"name":"Bob"}\n');
   * await sc.jsonFile<{ name: string }>('users.jsonl').map((user) => user.name).collect(); // => ['Ann', 'Bob']
   */
  jsonFile<T = Row>(path: Paths, options: JsonOptions = {}): RDD<T> {
    return new RDD(this, jsonSource(this.files('jsonFile', path), options));
  }

  /**
   * An object for each row of Parquet files, with a partition for each row group. 64-bit integers become bigints, and
   * decimals become strings.
   * @example
   * await sc.parallelize([{ id: 7n, item: 'tea' }]).saveAsParquetFile('orders');
   * await sc.parquetFile('orders', { columns: ['id'] }).collect(); // => [{ id: 7n }]
   */
  parquetFile<T = Row>(path: Paths, options: ParquetOptions = {}): RDD<T> {
    return new RDD(this, parquetSource(this.files('parquetFile', path), options));
  }

  /**
   * Reads what a checkpoint or `saveAsObjectFile` wrote, with a partition for each file. That method has an example.
   */
  objectFile<T = unknown>(path: Paths, options: ObjectFileOptions = {}): RDD<T> {
    return new RDD(this, objectSource(this.files('objectFile', path), options));
  }

  /**
   * The records of any other store, such as a database or a web API. You list its partitions, and give a function that
   * reads one of them on an executor.
   * @example
   * const days = sc.fromSource({ partitions: ['jan', 'feb'], read: async (month) => [`${month} 1`, `${month} 2`] });
   * await days.collect(); // => ['jan 1', 'jan 2', 'feb 1', 'feb 2']
   */
  fromSource<T, P = number>(source: SourceOptions<P, T>): RDD<T> {
    return new RDD(this, customSource(this.call('fromSource'), this.engine, source));
  }

  // == Preparing executors ==

  /**
   * Runs `fn` once on the driver, now, and once on each task thread before its next task, including threads that start
   * later. Use it to configure a package, as in `sc.setup(() => dayjs.extend(utc))`. `fn` may be async, and later
   * actions wait for it.
   * @example
   * await sc.setup(() => (process.env.CURRENCY = 'EUR'));
   * await sc.parallelize([3]).map((price) => `${price} ${process.env.CURRENCY}`).collect(); // => ['3 EUR']
   */
  setup(fn: () => unknown): Promise<void> {
    const call = this.call('setup');
    return settingUp().runEverywhere(call, this.engine, call.function('fn', fn));
  }

  /**
   * Tells Chert how to copy the instances of a class whose state is not all in ordinary fields. They can then be
   * records, keys, and values that your functions capture.
   * @example
   * class Money {
   *   #cents: number;
   *   constructor(cents: number) { this.#cents = cents; }
   *   get cents() { return this.#cents; }
   * }
   * sc.registerClass(Money, { toData: (money) => money.cents, fromData: (cents) => new Money(cents) });
   * await sc.parallelize([new Money(250)]).map((money) => money.cents).collect(); // => [250]
   */
  registerClass<T extends object, Data>(
    type: { readonly name: string; readonly prototype: T },
    rules: ClassRules<T, Data>,
  ): void {
    settingUp().registerClassEverywhere(this.call('registerClass'), this.engine, type, rules);
  }

  /**
   * Makes a file of this machine readable in tasks, at `Files.get(name)`, where `name` is the last part of `path`.
   * @example
   * writeFileSync('greeting.txt', 'Hello');
   * sc.addFile('greeting.txt');
   * const greet = (name: string) => `${readFileSync(Files.get('greeting.txt'), 'utf8')}, ${name}`;
   * await sc.parallelize(['Ann']).map(greet).collect(); // => ['Hello, Ann']
   */
  addFile(path: Path): void {
    addLocalFile(this.call('addFile'), this.engine, path);
  }

  /** Names the folder for `rdd.checkpoint()`. Every executor must reach it, so on a cluster it is in S3 or HDFS. */
  setCheckpointDir(dirName: Path): void {
    this.engine.setCheckpointFolder(absolutePath(this.call('setCheckpointDir').path('dirName', dirName)));
  }

  // == Broadcasts and accumulators ==

  /**
   * Makes a copy of `value` that each executor fetches once, however many tasks and jobs read it. Use it for a large
   * table that your functions look things up in.
   * @example
   * const countries = sc.broadcast(new Map([['no', 'Norway'], ['pe', 'Peru']]));
   * await sc.parallelize(['pe', 'no']).map((code) => countries.value.get(code)).collect(); // => ['Peru', 'Norway']
   */
  broadcast<T>(value: T): Broadcast<T> {
    this.engine.checkRunning();
    return new Broadcast(this.engine, value);
  }

  /**
   * Makes a sum of whole numbers, which tasks add to and your program reads after an action. An ordinary variable would
   * not do, because each task changes only its own copy.
   * @example
   * const blanks = sc.longAccumulator();
   * await sc.parallelize(['a', '', 'b', '']).foreach((line) => blanks.add(line === '' ? 1 : 0));
   * blanks.value; // => 2
   */
  longAccumulator(name?: string): LongAccumulator {
    return this.register(new LongAccumulator(), name);
  }

  /** Like `longAccumulator`, for numbers that need not be whole. `DoubleAccumulator` has an example. */
  doubleAccumulator(name?: string): DoubleAccumulator {
    return this.register(new DoubleAccumulator(), name);
  }

  /** Makes an array that tasks add to and your program reads. `CollectionAccumulator` has an example. */
  collectionAccumulator<T>(name?: string): CollectionAccumulator<T> {
    return this.register(new CollectionAccumulator<T>(), name);
  }

  /** Lets tasks add to an accumulator of your own class, and returns that accumulator. `Accumulator` has an example. */
  register<A extends Accumulator<never, unknown>>(accumulator: A, name?: string): A {
    register(this.call('register'), this.engine, accumulator, name);
    return accumulator;
  }

  // == Grouping and cancelling jobs ==

  /** Like `withJobGroup`, for all later actions, until it is called with `undefined`. The web UI shows both texts. */
  setJobGroup(groupId: string | undefined, description?: string): void {
    const call = this.call('setJobGroup');
    this.engine.groups.default = {
      group: groupId === undefined ? undefined : call.text('groupId', groupId),
      description: description ? call.text('description', description) : undefined,
    };
  }

  /**
   * Calls `fn`, and returns its result. The actions that `fn` starts are put in the group, even after an `await`, and
   * no others are. A server can give each request a group this way.
   * @example
   * await sc.withJobGroup('request-17', () => sc.range(10).count()); // => 10
   */
  withJobGroup<T>(groupId: string, fn: () => T): T {
    const call = this.call('withJobGroup');
    const group = { group: call.text('groupId', groupId), description: undefined };
    return this.engine.groups.within(group, call.function('fn', fn));
  }

  /**
   * Rejects the group's running actions with `JOB_CANCELLED`, and stops their tasks, even those in an endless loop.
   * @example
   * const slow = sc.withJobGroup('request-18', () => sc.range(1e12).count());
   * sc.cancelJobGroup('request-18');
   * await slow.catch((error) => error.code); // => 'JOB_CANCELLED'
   */
  cancelJobGroup(groupId: string): void {
    this.engine.cancel(this.call('cancelJobGroup').text('groupId', groupId));
  }

  /** Like `cancelJobGroup`, for every running action. */
  cancelAllJobs(): void {
    this.engine.cancel();
  }

  /** @internal */
  get [NOT_SHIPPABLE](): string {
    return 'Only the driver can use the Context. Make RDDs and run actions outside the function.';
  }

  /** @internal */
  [inspect.custom](): string {
    return `Context(${this.appName}, ${this.master})`;
  }

  private files(name: string, path: Paths): FileRequest {
    return new FileRequest(this.call(name), this.engine, path);
  }

  private call(name: string): Call {
    this.engine.checkRunning();
    return new Call(name);
  }
}
