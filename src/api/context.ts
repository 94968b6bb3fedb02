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
import { type Conf, describeSettings, resolveSettings, submittedFiles } from '../core/settings/settings';
import { Engine } from '../driver/engine';
import { absolutePath } from '../io/paths';
import { derive } from '../plan/lineage';
import { Monitor } from '../monitoring/monitor';
import { type Accumulator, CollectionAccumulator, DoubleAccumulator, LongAccumulator, register } from './accumulators';
import { Call } from './arguments';
import { Broadcast } from './broadcast';
import { csvSource } from './csv-source';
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
import { binarySource, FileRequest, jsonSource, objectSource, parquetSource, textSource } from './file-sources';
import { addLocalFile } from './files';
import { lineageIn } from './rdd/base';
import { RDD } from './rdd/rdd';
import { customSource, rangeSource, recordsSource } from './sources';
import type { Bytes, Path, TupleHint } from './types';

const settingUp = lazy<typeof import('./setup')>(__filename, './setup');

export interface ContextOptions {
  readonly appName?: string;
  /** Where tasks run; `local[*]` by default. `chert submit --master` wins over it. */
  readonly master?: string;
  /** Settings, such as `{ 'chert.task.maxFailures': 2 }`. */
  readonly conf?: Conf;
}

let latest: Context | undefined;

export class Context {
  readonly appName: string;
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

  /** The Context that was made last, unless it has been stopped; otherwise a new one. */
  static getOrCreate(options?: ContextOptions): Context {
    return latest && !latest.engine.stopped ? latest : new Context(options);
  }

  /** @internal */
  get [NOT_SHIPPABLE](): string {
    return 'Only the driver can use the Context. Make RDDs and run actions outside the function.';
  }

  /** How many partitions `parallelize` and `range` make: `chert.default.parallelism`, or else the executors' cores. */
  get defaultParallelism(): number {
    return this.engine.defaultParallelism;
  }

  /** An RDD of a copy of `data`, cut into `numSlices` even slices. */
  parallelize<T>(data: Iterable<T | TupleHint>, numSlices = this.defaultParallelism): RDD<T> {
    return new RDD(this, recordsSource(this.call('parallelize'), this.engine.driver.codec, data, numSlices));
  }

  /** Another name for `parallelize`. */
  makeRDD<T>(data: Iterable<T | TupleHint>, numSlices?: number): RDD<T> {
    return this.parallelize<T>(data, numSlices);
  }

  /** An RDD of no partitions. */
  emptyRDD<T = never>(): RDD<T> {
    return new RDD(this, derive(this.call('emptyRDD'), { kind: 'records' }, [], { kind: 'splits', splits: [] }));
  }

  /** The records of all the RDDs, duplicates included. */
  union<T>(rdds: readonly RDD<T>[]): RDD<T> {
    const call = this.call('union');
    if (!Array.isArray(rdds)) call.refuse('rdds', rdds, 'an array of RDDs');
    const parents = rdds.map((rdd: RDD<T>) => lineageIn(this, call, 'each of rdds', rdd));
    return new RDD(this, derive(call, { kind: 'concat' }, parents, { kind: 'union' }));
  }

  /** The whole numbers from `start` up to but not including `end`; with one argument, from 0 up to that. */
  range(start: number, end?: number, step = 1, numSlices = this.defaultParallelism): RDD<number> {
    const [from, to] = end === undefined ? [0, start] : [start, end];
    return new RDD(this, rangeSource(this.call('range'), from, to, step, numSlices));
  }

  /** The lines of text files. Files are split by bytes into at least `minPartitions`, and at most 128 MB each. */
  textFile(path: Paths, options: TextOptions): RDD<string>;
  textFile(path: Paths, minPartitions?: number, options?: TextOptions): RDD<string>;
  textFile(path: Paths, second?: number | TextOptions, third: TextOptions = {}): RDD<string> {
    return new RDD(this, textSource(this.files('textFile', path), 'lines', second, third));
  }

  /** `[path, text]` for each file. Small files share partitions. */
  wholeTextFiles(path: Paths, options: TextOptions): RDD<[string, string]>;
  wholeTextFiles(path: Paths, minPartitions?: number, options?: TextOptions): RDD<[string, string]>;
  wholeTextFiles(path: Paths, second?: number | TextOptions, third: TextOptions = {}): RDD<[string, string]> {
    return new RDD(this, textSource(this.files('wholeTextFiles', path), 'wholeText', second, third));
  }

  /** `[path, bytes]` for each file, as it is stored. Small files share partitions. */
  binaryFiles(path: Paths, minPartitions?: number): RDD<[string, Bytes]> {
    return new RDD(this, binarySource(this.files('binaryFiles', path), minPartitions));
  }

  /** An object for each row, keyed by the header. The first action looks through the files to give each column one type. */
  csvFile<T = Row>(path: Paths, options: CsvOptions = {}): RDD<T> {
    return new RDD(this, csvSource(this.files('csvFile', path), options));
  }

  /** The records of JSON Lines, or the elements of one array. An integer too long for a number is a bigint. */
  jsonFile<T = Row>(path: Paths, options: JsonOptions = {}): RDD<T> {
    return new RDD(this, jsonSource(this.files('jsonFile', path), options));
  }

  /** An object for each row, with a partition for each row group. 64-bit integers are bigints, and decimals are strings. */
  parquetFile<T = Row>(path: Paths, options: ParquetOptions = {}): RDD<T> {
    return new RDD(this, parquetSource(this.files('parquetFile', path), options));
  }

  /** The records that `saveAsObjectFile` or a checkpoint wrote, with a partition for each file. */
  objectFile<T = unknown>(path: Paths, options: ObjectFileOptions = {}): RDD<T> {
    return new RDD(this, objectSource(this.files('objectFile', path), options));
  }

  /** The records of any other store: say what its partitions are, and how to read one. */
  fromSource<T, P = number>(source: SourceOptions<P, T>): RDD<T> {
    return new RDD(this, customSource(this.call('fromSource'), this.engine.driver.codec, source));
  }

  /**
   * Runs `fn` once on the driver, now, and once on each task thread, present or future, before its next task. It may be
   * async, and later actions wait for it: `sc.setup(() => dayjs.extend(utc))`.
   */
  setup(fn: () => unknown): Promise<void> {
    const call = this.call('setup');
    return settingUp().runEverywhere(call, this.engine, call.function('fn', fn));
  }

  /**
   * Teaches Chert a class whose instances are more than their fields, so that they can be records, keys and captured
   * values: `sc.registerClass(Money, { toData: (money) => money.cents, fromData: (cents) => new Money(cents) })`.
   */
  registerClass<T extends object, Data>(
    type: { readonly name: string; readonly prototype: T },
    rules: ClassRules<T, Data>,
  ): void {
    settingUp().teachClass(this.call('registerClass'), this.engine, type, rules);
  }

  /** Makes a copy of `value` that each executor fetches once, however many tasks and jobs read it. */
  broadcast<T>(value: T): Broadcast<T> {
    this.engine.checkRunning();
    return new Broadcast(this.engine, value);
  }

  /** A sum of whole numbers that tasks add to. */
  longAccumulator(name?: string): LongAccumulator {
    return this.register(new LongAccumulator(), name);
  }

  /** A sum of numbers that tasks add to. */
  doubleAccumulator(name?: string): DoubleAccumulator {
    return this.register(new DoubleAccumulator(), name);
  }

  /** An array that tasks add to. */
  collectionAccumulator<T>(name?: string): CollectionAccumulator<T> {
    return this.register(new CollectionAccumulator<T>(), name);
  }

  /** Lets tasks add to an accumulator of your own class, and gives it back. */
  register<A extends Accumulator<never, unknown>>(accumulator: A, name?: string): A {
    register(this.call('register'), this.engine, accumulator, name);
    return accumulator;
  }

  /** Names the folder in which `checkpoint` writes. Every executor must reach it, so on a cluster it is in S3 or HDFS. */
  setCheckpointDir(dirName: Path): void {
    this.engine.checkpoints.setFolder(absolutePath(this.call('setCheckpointDir').path('dirName', dirName)));
  }

  /** Puts the actions that are called from now on in a group, or with `undefined` in none. The web UI shows both texts. */
  setJobGroup(groupId: string | undefined, description?: string): void {
    const call = this.call('setJobGroup');
    this.engine.groups.default = {
      group: groupId === undefined ? undefined : call.text('groupId', groupId),
      description: description ? call.text('description', description) : undefined,
    };
  }

  /**
   * Puts the actions that `fn` starts in a group, also those after an `await`, and no others. It gives what `fn` gives.
   * A server gives each request a group: `await sc.withJobGroup(requestId, () => rdd.count())`.
   */
  withJobGroup<T>(groupId: string, fn: () => T): T {
    const call = this.call('withJobGroup');
    const group = { group: call.text('groupId', groupId), description: undefined };
    return this.engine.groups.within(group, call.function('fn', fn));
  }

  /** Rejects the group's running actions with `JOB_CANCELLED` and stops their tasks, also those in an endless loop. */
  cancelJobGroup(groupId: string): void {
    this.engine.cancel(this.call('cancelJobGroup').text('groupId', groupId));
  }

  /** Cancels every running action. */
  cancelAllJobs(): void {
    this.engine.cancel();
  }

  /** Makes a file of this machine readable in tasks, at `Files.get(name)`, where `name` is the last part of `path`. */
  addFile(path: Path): void {
    addLocalFile(this.call('addFile'), this.engine, path);
  }

  /** Ends the executors and removes their files. Actions that are still running reject. */
  stop(): Promise<void> {
    return this.engine.stop();
  }

  /** Calls `stop` at the end of the block that has `await using sc = new Context()`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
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
