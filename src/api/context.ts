// The Context: a job's connection to its executors, and the maker of its first RDDs.
import { inspect } from 'node:util';
import { isMainThread, workerData } from 'node:worker_threads';
import { NOT_SHIPPABLE } from '../closure/shipping-hooks';
import { ChertError } from '../core/errors';
import { type Conf, resolveSettings, submittedFiles } from '../core/settings/settings';
import { Engine } from '../driver/engine';
import { Call } from './arguments';
import { addLocalFile } from './files';
import { RDD } from './rdd/rdd';
import { rangeSource, recordsSource, textSource } from './sources';
import type { Paths, TextOptions, TupleHint } from './types';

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
    const settings = resolveSettings(conf, { 'chert.app.name': appName, 'chert.master': master });
    this.appName = settings['app.name'];
    this.master = settings.master;
    this.engine = new Engine(settings);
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
    return new RDD(this, recordsSource(this.call('parallelize'), this.engine.codec, data, numSlices));
  }

  /** The whole numbers from `start` up to but not including `end`; with one argument, from 0 up to that. */
  range(start: number, end?: number, step = 1, numSlices = this.defaultParallelism): RDD<number> {
    const [from, to] = end === undefined ? [0, start] : [start, end];
    return new RDD(this, rangeSource(this.call('range'), from, to, step, numSlices));
  }

  /** The lines of UTF-8 files. Files are split by bytes into at least `minPartitions`, and at most 128 MB each. */
  textFile(path: Paths, minPartitions = Math.min(this.defaultParallelism, 2), options: TextOptions = {}): RDD<string> {
    return new RDD(this, textSource(this.call('textFile'), path, minPartitions, options));
  }

  /** Makes a file of this machine readable in tasks, at `Files.get(name)`, where `name` is the last part of `path`. */
  addFile(path: string): void {
    addLocalFile(this.call('addFile'), this.engine, path);
  }

  /** Ends the executors and removes their files. Actions that are still running reject. */
  stop(): Promise<void> {
    return this.engine.stop();
  }

  /** @internal */
  [inspect.custom](): string {
    return `Context(${this.appName}, ${this.master})`;
  }

  private call(name: string): Call {
    this.engine.checkRunning();
    return new Call(name);
  }
}
