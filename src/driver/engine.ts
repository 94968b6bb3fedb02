// All that the API needs of a running Context: it runs lineages, caches them, shares values with tasks, and cancels.
import { notesOf } from '../closure/capture-notes';
import type { Closure } from '../closure/closure';
import { rowBatch, rowsOf } from '../codec/batch';
import type { CallSite } from '../core/call-site';
import { ChertError } from '../core/errors';
import { nextStageId } from '../core/ids';
import { setLogLevel } from '../core/log';
import type { Settings } from '../core/settings/settings';
import { blockName } from '../plan/block-names';
import {
  derive,
  type ResolvedRdd,
  resolvedRdd,
  type Lineage,
  type Origin,
  parentsFirst,
  type PartitionInfo,
} from '../plan/lineage';
import { predictPartitions } from '../plan/partition-info';
import type { StorageLevel } from '../plan/storage-level';
import { type Stores, storesOf } from '../plan/stores';
import type { Mergeable } from './accumulator-ledger';
import { Checkpoints } from './checkpoints';
import { Cleaner } from './cleaner';
import { Driver, type Release } from './driver';
import type { LastingObserver } from '../events/events';
import { cancelledBy, JobGroups, type GroupMembership, throwIfCancelled } from './job-groups';
import { PartitionResolver } from './partition-resolver';
import { createProvider } from './providers/create-provider';
import { closuresOf, Shipper } from './shipper';

/** One action, which may run several jobs. It belongs to the job group that was set when it was called. */
export type Action = Origin & GroupMembership;

export interface RunOptions {
  /** All of them by default. */
  readonly partitions?: readonly number[];
  /** Whether the tasks are run for what they do, which can't be taken back. */
  readonly sideEffects?: boolean;
  /** Whether the action will compute these records again, so that accumulators must not count them now. */
  readonly preliminary?: boolean;
}

export class Engine {
  readonly defaultParallelism: number;
  readonly stores: Stores;
  readonly groups = new JobGroups();
  private readonly driver: Driver;
  private readonly shipper: Shipper;
  private readonly checkpoints: Checkpoints;
  private readonly cleaner = new Cleaner();
  private readonly resolver: PartitionResolver;
  private readonly watchedCaches = new WeakSet<Lineage>();
  /** Checkpoints and object files outlast their lineage, so their records' classes are kept alive here, by RDD or by engine. */
  private readonly keptClasses = new WeakMap<object, Set<unknown>>();
  private stopping: Promise<void> | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly observer: LastingObserver,
  ) {
    setLogLevel(settings['log.level']);
    const provider = createProvider(settings);
    this.stores = storesOf(settings, provider.sharesFiles);
    this.defaultParallelism = settings['default.parallelism'] ?? provider.cores;
    this.driver = new Driver(settings, provider, observer, this.cleaner, (prefix) => this.checkpoints.restart(prefix));
    this.checkpoints = new Checkpoints(this.driver.scheduler.cache, this.stores);
    this.shipper = new Shipper(this.driver, this.cleaner, provider.sharesFiles);
    this.resolver = new PartitionResolver(settings['default.parallelism'], (stage) =>
      this.cleaner.watch(stage, this.releaser({ kind: 'shuffleReleased', stage: stage.id })),
    );
  }

  get stopped(): boolean {
    return this.stopping !== undefined;
  }

  checkRunning(): void {
    if (this.stopped) throw new ChertError('CONTEXT_STOPPED', 'This Context has been stopped. Create a new one.');
  }

  /** Starts an action in the current job group. Call it before the first `await`, as the group may change after that. */
  begin({ call, site }: Origin): Action {
    return { call, site, ...this.groups.join() };
  }

  /** Works out the partitions of `root`, which may list files. */
  async resolve(root: Lineage): Promise<ResolvedRdd> {
    this.checkRunning();
    return this.resolver.resolve(root);
  }

  /** What can be known of the partitions of `root` without listing files. */
  predictPartitions(root: Lineage): PartitionInfo {
    return predictPartitions(root, this.settings['default.parallelism']);
  }

  /** Resolves `root`, and runs the jobs that must come first, such as those that sample keys for a sort. */
  async prepare(action: Action, root: Lineage): Promise<ResolvedRdd> {
    await this.resolve(root);
    await this.resolver.runPreliminaryJobs(root, (sampling) => this.collect(action, sampling, { preliminary: true }));
    return resolvedRdd(root);
  }

  /** Runs a job, and gives the records of its partitions in order. */
  async collect<T = unknown>(action: Action, root: Lineage, options: RunOptions = {}): Promise<T[]> {
    try {
      const records = await this.runJob(action, root, options);
      await this.checkpoints.finish(root, (node, partitions) =>
        this.runJob(action, derive(action, { kind: 'count' }, [node]), { partitions }),
      );
      return records as T[];
    } finally {
      this.cleaner.sweepIfDue();
    }
  }

  /** Gives a function that says whether a shuffle behind `root` has since been computed again with another result. */
  watchShuffles(root: Lineage): () => boolean {
    return this.driver.revisions.watch(root);
  }

  /** Cancels the actions of a group, or all. */
  cancel(group?: string): void {
    const error = cancelledBy(group);
    this.groups.cancel(group, error);
    this.driver.cancel((job) => group === undefined || job.group === group, error);
  }

  persist(node: Lineage, level: StorageLevel): void {
    node.storage = level;
    if (!this.watchedCaches.has(node)) this.cleaner.watch(node, this.releaser({ kind: 'cacheReleased', rdd: node.id }));
    this.watchedCaches.add(node);
  }

  get hasCheckpointFolder(): boolean {
    return this.checkpoints.folder !== undefined;
  }

  setCheckpointFolder(folder: string): void {
    this.checkpoints.setFolder(folder);
  }

  checkpoint(node: Lineage, local: boolean): void {
    this.checkpoints.mark(node, local);
    this.keepClasses(node, local ? node : this);
  }

  unpersist(node: Lineage): void {
    node.storage = undefined;
    this.driver.release({ kind: 'cacheReleased', rdd: node.id });
  }

  cachedPartitions(node: Lineage): number {
    const { cache } = this.driver.scheduler;
    const blocks = Array.from({ length: resolvedRdd(node).partitions }, (_, partition) =>
      blockName(node.id, partition),
    );
    return blocks.filter((block) => cache.holdersOf(block).length > 0).length;
  }

  /** Encodes records as one frame, which tasks can read. */
  encodeRecords(records: unknown[]): Uint8Array {
    return this.driver.codec.encode(rowBatch(records));
  }

  /** Encodes one value as a frame. It throws if the value can't be sent to a task. */
  encodeValue(value: unknown): Uint8Array {
    return this.driver.codec.encodeValue(value);
  }

  /** Has what tasks add under `id` merged into `accumulator`. */
  registerAccumulator(id: number, accumulator: Mergeable): void {
    this.driver.ledger.register(id, accumulator);
  }

  /** Lets tasks fetch a copy of `value` by `id`, until `owner` is garbage collected. */
  addBroadcast(id: number, value: unknown, owner: object): void {
    const { broadcasts } = this.driver;
    broadcasts.add(id, this.driver.codec.encodeValue(value));
    this.cleaner.watch(owner, broadcasts.destroy.bind(broadcasts, id, undefined));
  }

  /** Frees the executors' copies of a broadcast. */
  unpersistBroadcast(id: number): void {
    this.driver.broadcasts.unpersist(id);
  }

  /** Frees every copy of a broadcast. A task that asks for it later fails with `message`. */
  destroyBroadcast(id: number, message: string): void {
    this.driver.broadcasts.destroy(id, message);
  }

  /** Makes the file at `path` readable in tasks, under `name`. */
  addFile(name: string, path: string): void {
    this.shipper.shipFile(name, path);
  }

  /** Once `onDriver` has succeeded, has every task thread call the closure's first value with its other values. */
  runOnEveryThread(closure: Closure, site: CallSite, onDriver: Promise<void>): Promise<void> {
    return this.shipper.shipFunction(closure, site, onDriver);
  }

  stop(): Promise<void> {
    this.groups.close();
    return (this.stopping ??= this.driver.stop().then(() => this.observer.close()));
  }

  private async runJob(action: Action, root: Lineage, options: RunOptions): Promise<unknown[]> {
    const { call, site, group, description } = action;
    const resolved = await this.prepare(action, root);
    await this.shipper.shipFor(root, site);
    if (root.operator.kind === 'write' && root.operator.format.kind === 'objects') this.keepClasses(root, this);
    throwIfCancelled(action);
    const partitions = options.partitions ?? Array.from({ length: resolved.partitions }, (_, partition) => partition);
    const stage = { id: nextStageId(), call, site, root, preliminary: options.preliminary };
    const request = { stage, partitions, group, description, revocable: !options.sideEffects };
    const results = await this.driver.run(request).catch(async (error: unknown) => {
      // The process may exit on this error, and the failure is what its event log will be read for.
      await this.observer.flush();
      throw error;
    });
    const records: unknown[] = [];
    for (const batch of this.driver.codec.decode(results.flat())) {
      const rows = rowsOf(batch);
      for (let i = 0; i < rows.length; i++) records.push(rows[i]);
    }
    return records;
  }

  private keepClasses(root: Lineage, owner: object): void {
    const kept = this.keptClasses.get(owner) ?? new Set();
    this.keptClasses.set(owner, kept);
    for (const node of parentsFirst(root, ({ parents }) => parents)) {
      const ofClosures = closuresOf(node).flatMap((closure) => notesOf(closure).kept);
      const splits = node.resolved?.splits ?? (node.partitionRule.kind === 'splits' ? node.partitionRule.splits : []);
      const frames = splits.flatMap((split) => (split.kind === 'records' ? split.frames : []));
      const ofRecords = frames.flatMap((frame) => this.driver.classes.classesIn(frame));
      for (const type of [...ofClosures, ...ofRecords, ...(this.keptClasses.get(node) ?? [])]) kept.add(type);
    }
  }

  /** A method of its own, so that the function's scope holds nothing but the event. */
  private releaser(event: Release): () => void {
    return () => this.driver.release(event);
  }
}
