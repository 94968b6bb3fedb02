// All that the API needs of a running Context: lay a lineage out, run it, keep parts of it, and cancel.
import { notesOf } from '../closure/capture-notes';
import { rowsOf } from '../codec/batch';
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
  readonly driver: Driver;
  readonly shipper: Shipper;
  readonly checkpoints: Checkpoints;
  readonly stores: Stores;
  readonly cleaner = new Cleaner();
  readonly groups = new JobGroups();
  private readonly resolver: PartitionResolver;
  private readonly watchedCaches = new WeakSet<Lineage>();
  /** What keeps alive the classes of records that outlast their lineage, by the checkpoint's RDD or for the whole Context. */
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

  /** Call it before the action first awaits. */
  begin({ call, site }: Origin): Action {
    return { call, site, ...this.groups.join() };
  }

  async resolve(root: Lineage): Promise<ResolvedRdd> {
    this.checkRunning();
    return this.resolver.resolve(root);
  }

  predictPartitions(root: Lineage): PartitionInfo {
    return predictPartitions(root, this.settings['default.parallelism']);
  }

  /** Lays `root` out and samples the keys for its range partitionings. */
  async prepare(action: Action, root: Lineage): Promise<ResolvedRdd> {
    await this.resolve(root);
    await this.resolver.runPreliminaryJobs(root, (sampling) => this.collect(action, sampling, { preliminary: true }));
    return resolvedRdd(root);
  }

  /** Runs a job, and gives the records of its partitions in order. */
  async collect(action: Action, root: Lineage, options: RunOptions = {}): Promise<unknown[]> {
    try {
      const records = await this.runJob(action, root, options);
      await this.checkpoints.finish(root, (node, partitions) =>
        this.runJob(action, derive(action, { kind: 'count' }, [node]), { partitions }),
      );
      return records;
    } finally {
      this.cleaner.sweepIfDue();
    }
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
