// The scheduler: a pure state machine. Events go in, with the time, and commands come out.
import { rddPrefix, shufflePrefix } from '../plan/block-names';
import { parentsFirst } from '../plan/lineage';
import { FailureTracker } from './failure-tracker';
import type { ByPartition } from './by-partition';
import { CacheDirectory } from './cache-directory';
import { Cluster, hostLocation } from './cluster';
import { type Demand, demandOf } from './demand';
import { Decommissioner, type Decommissioned } from './decommissioner';
import { Dispatcher } from './dispatcher';
import type {
  Command,
  Event,
  JobFailure,
  JobSpec,
  SchedulerOptions,
  StageSpec,
  TaskFailure,
  Workload,
} from './protocol';
import { updateQueueDepth } from './run-ahead';
import { type ExecutorState, type Output, StageState, type Task } from './state';
import { TaskQueue } from './task-queue';

/**
 * An executor is removed once other executors have failed to reach it this many times, even if the driver still can.
 */
const MAX_FETCH_FAILURES = 2;

export class Scheduler {
  readonly cache = new CacheDirectory();
  private readonly cluster = new Cluster();
  private readonly failureTracker: FailureTracker;
  private readonly dispatcher: Dispatcher;
  private readonly decommissioner: Decommissioner;
  private readonly jobs = new Map<number, JobSpec>();
  private readonly stages = new Map<number, StageState>();
  private demand = new Map<StageState, Demand>();
  /** One queue for each stage that a job needs and that is ready to run. */
  private queues = new Map<StageState, TaskQueue>();
  /** Set when a job has started or ended, or when a stage has completed or lost outputs. */
  private demandChanged = false;
  private tasksDone = 0;
  private wakeTime = Infinity;
  private now = 0;
  private commands: Command[] = [];

  constructor(private readonly options: SchedulerOptions) {
    const emit = (command: Command): void => this.emit(command);
    this.failureTracker = new FailureTracker(this.cluster, options);
    this.dispatcher = new Dispatcher(this.cluster, this.failureTracker, options, emit);
    this.decommissioner = new Decommissioner(this.cluster, this.cache, emit);
  }

  handle(event: Event, now: number): Command[] {
    this.now = now;
    this.commands = [];
    const finisher = event.kind === 'taskSucceeded' ? this.cluster.tasks.get(event.task)?.executor : undefined;
    this.apply(event);
    for (let gone = this.decommissioner.advance(now); gone; gone = this.decommissioner.advance(now)) this.dismiss(gone);
    if (this.demandChanged) this.reviseDemand();
    const backlog = { demand: this.demand, queues: this.queues };
    const nextLaunchTime = this.dispatcher.dispatch(backlog, now);
    if (finisher) this.dispatcher.launchAhead(backlog, finisher, now);
    const time = Math.min(nextLaunchTime, this.decommissioner.nextDeadline);
    if (time < this.wakeTime) this.emit({ kind: 'wakeAt', time: (this.wakeTime = time) });
    return this.commands;
  }

  /** Where the outputs of a stage are. They are complete for every parent stage of a task that is being launched. */
  outputsOf(stage: number): { readonly version: number; readonly outputs: ByPartition<Output> } {
    return this.stages.get(stage) as StageState;
  }

  /** How many of a stage's partitions have their output. */
  doneIn(stage: number): number {
    return this.stages.get(stage)?.outputs.size ?? 0;
  }

  workload(): Workload {
    const { tasks } = this.cluster;
    return {
      tasksDone: this.tasksDone,
      tasksLeft: [...this.queues.values()].reduce((sum, queue) => sum + queue.size, tasks.size),
      shuffleBytes: () => [...this.stages.values()].reduce((sum, stage) => sum + stage.bytes, 0),
      inUse: () => new Set([...this.cache.allHolders(), ...[...tasks.values()].map((task) => task.executor.id)]),
    };
  }

  private apply(event: Event): void {
    switch (event.kind) {
      case 'jobSubmitted':
        return this.addJob(event.job);
      case 'jobCancelled':
        return this.endJob(event.job);
      case 'executorAdded':
        return this.cluster.add(event.executor, event.cores, event.hosts);
      case 'executorLost':
      case 'executorLeaving': {
        const executor = this.cluster.executors.get(event.executor);
        if (!executor) return;
        if (event.kind === 'executorLost') return this.loseExecutor(executor, event.reason);
        return this.decommissioner.begin(executor, this.now + event.grace, this.stages.values());
      }
      case 'taskSucceeded':
      case 'taskReturned':
      case 'taskFailed': {
        // A task is unknown if it has already reported, or if its executor has been removed.
        const task = this.cluster.tasks.get(event.task);
        if (!task || !this.cluster.end(task)) return;
        if (event.kind === 'taskReturned') return this.requeueReturned(task);
        return event.kind === 'taskFailed' ? this.fail(task, event.failure) : this.succeed(task, event);
      }
      case 'blockStored':
        if (!this.cluster.executors.has(event.executor)) return;
        this.cache.add(event.block, event.executor);
        return this.decommissioner.noteCached(event.block, event.executor);
      case 'blockEvicted':
        return this.cache.remove(event.block, event.executor);
      case 'blockMoved':
        return this.decommissioner.noteMove(event.block, event.executor, event.arrived);
      case 'shuffleReleased':
        this.forgetStage(event.stage);
        return this.dropBlocks(shufflePrefix(event.stage), false);
      case 'cacheReleased':
        for (const stage of this.stages.values()) stage.derivedCaches.delete(event.rdd);
        return this.dropBlocks(rddPrefix(event.rdd), false);
      case 'timePassed':
        this.wakeTime = Infinity;
    }
  }

  private addJob(job: JobSpec): void {
    if (job.partitions.length === 0) return this.emit({ kind: 'completeJob', job: job.id });
    this.jobs.set(job.id, job);
    this.stages.set(job.stage.id, new StageState(job.stage.id, job.stage.partitions, job));
    this.demandChanged = true;
  }

  private endJob(id: number, outcome?: Command): void {
    const job = this.jobs.get(id);
    if (!job) return;
    this.jobs.delete(id);
    this.forgetStage(job.stage.id);
    this.demandChanged = true;
    if (outcome) this.emit(outcome);
  }

  private failJob(job: JobSpec, failure: JobFailure): void {
    this.endJob(job.id, { kind: 'failJob', job: job.id, failure });
  }

  private forgetStage(id: number): void {
    const forgotten = this.stages.get(id);
    if (!forgotten) return;
    this.stages.delete(id);
    forgotten.outputs.clear();
    for (const parent of forgotten.producers) parent.consumers.delete(forgotten);
  }

  private dismiss({ executor, lossReason }: Decommissioned): void {
    this.emit({ kind: 'dismiss', executor: executor.id, lossReason });
    this.cluster.cordon(executor);
    this.loseExecutor(executor, lossReason ?? 'it left');
  }

  private loseExecutor(executor: ExecutorState, reason: string): void {
    const { id } = executor;
    for (const task of [...executor.tasks]) {
      if (this.cluster.end(task)) this.fail(task, { kind: 'executorLost', executor: id, reason });
    }
    this.cluster.remove(executor);
    this.decommissioner.forget(executor);
    this.cache.removeExecutor(id);
    this.loseOutputsOn(id);
  }

  private loseOutputsOn(executor: string): void {
    for (const stage of this.stages.values()) if (!stage.job) stage.lose((output) => output.executor === executor);
    this.requeue();
  }

  /** Discards the task queues, so that they are rebuilt from the current missing partitions and block locations. */
  private requeue(): void {
    this.queues.clear();
    this.demandChanged = true;
  }

  private succeed(task: Task, { checksum, bytes, runMs }: Extract<Event, { kind: 'taskSucceeded' }>): void {
    const { stage, partition } = task;
    this.kill(stage.running.get(partition) ?? []);
    const output = { executor: task.executor.id, task: task.id, bytes, visibleFrom: this.cluster.nextTask };
    stage.put(partition, output);
    this.tasksDone++;
    updateQueueDepth(stage, runMs);
    if (this.options.speculation && stage.medianDuration === undefined) stage.durations.push(this.now - task.startedAt);
    if (stage.complete) this.demandChanged = true;
    this.emit({ kind: 'accept', spec: this.demandFor(stage).spec, partition, job: stage.job?.id });
    const bad = this.failureTracker.noteSuccess(task);
    if (bad) this.exclude(bad);
    if (stage.job) {
      if (stage.complete) this.endJob(stage.job.id, { kind: 'completeJob', job: stage.job.id });
      return;
    }
    this.decommissioner.noteOutput(stage, partition, output);
    const earlier = stage.checksums.get(partition);
    stage.checksums.set(partition, checksum);
    if (earlier !== undefined && earlier !== checksum) this.rollBackConsumersOf(stage);
  }

  /** Queues a task again that its executor returned unstarted. That launch does not count as an attempt. */
  private requeueReturned({ stage, partition }: Task): void {
    stage.queueDepth = 0;
    if (stage.running.has(partition)) return;
    stage.attempts.set(partition, (stage.attempts.get(partition) as number) - 1);
    const queue = this.queues.get(stage);
    if (queue) enqueue(queue, stage, partition);
  }

  private exclude(executor: ExecutorState): void {
    this.emit({ kind: 'exclude', executor: executor.id });
    this.decommissioner.begin(executor, Infinity, this.stages.values());
  }

  private fail(task: Task, failure: TaskFailure): void {
    const { stage, partition } = task;
    const attempts = this.failureTracker.noteFailure(task, failure, this.now);
    // If another attempt at this partition is still running, wait for it, because it may succeed.
    if (!stage.running.has(partition)) {
      this.queues.get(stage)?.retries.add(partition);
      if (attempts !== undefined) {
        for (const job of this.demandFor(stage).jobs) {
          this.failJob(job, { kind: 'task', stage: stage.id, partition, attempts, last: failure });
        }
      }
    }
    if (failure.kind === 'fetch') this.handleFetchFailure(task, failure);
  }

  private handleFetchFailure(task: Task, { stage, map, unreachable }: Extract<TaskFailure, { kind: 'fetch' }>): void {
    const parent = this.stages.get(stage);
    const output = parent?.outputs.get(map);
    // Ignore the failure if the output has been replaced or moved since the task was launched.
    if (!parent || !output || output.visibleFrom > task.id) return;
    if (!unreachable) {
      parent.lose((candidate) => candidate === output);
      return this.requeue();
    }
    const executor = this.cluster.executors.get(output.executor) as ExecutorState;
    if (++executor.fetchFailures < MAX_FETCH_FAILURES) this.loseOutputsOn(executor.id);
    else this.dismiss({ executor, lossReason: 'other executors keep failing to fetch from it' });
  }

  /**
   * Handles a recomputed output that differs from the lost one. Everything computed from the old output is discarded,
   * so that it is never mixed with data computed from the new one.
   */
  private rollBackConsumersOf(changed: StageState): void {
    this.emit({ kind: 'outputChanged', stage: changed.id });
    const affected = parentsFirst(changed, (stage) => [...stage.consumers]);
    for (const stage of affected) {
      if (stage === changed) continue;
      if (stage.job && !stage.job.revocable) this.failJob(stage.job, { kind: 'irrevocable', stage: changed.id });
      this.kill([...stage.running.values()].flat());
      stage.lose(() => true);
      stage.checksums.clear();
    }
    // Drop cached blocks after killing the tasks, so that no task which read the old output can cache a block
    // afterwards.
    for (const stage of affected) {
      for (const rdd of stage.derivedCaches) this.dropBlocks(rddPrefix(rdd), true);
      stage.derivedCaches.clear();
      stage.consumers.clear();
    }
    this.requeue();
  }

  private kill(tasks: readonly Task[]): void {
    for (const task of tasks) {
      task.killed = true;
      task.stage.end(task);
      this.emit({ kind: 'kill', task: task.id, executor: task.executor.id });
    }
  }

  private dropBlocks(prefix: string, stale: boolean): void {
    this.cache.removeAll(prefix);
    this.emit({ kind: 'dropBlocks', prefix, stale });
  }

  private reviseDemand(): void {
    const demand = demandOf(this.jobs.values(), (spec) => this.stateOf(spec));
    for (const [stage, { spec }] of this.demand) {
      if (demand.has(stage)) continue;
      this.kill([...stage.running.values()].flat());
      this.failureTracker.forget(stage);
      this.emit({ kind: 'retireStage', spec });
    }
    const ready = [...demand].filter(([, { ready }]) => ready);
    this.queues = new Map(
      ready.map(([stage, { spec }]) => [stage, this.queues.get(stage) ?? this.createQueue(stage, spec)]),
    );
    this.demand = demand;
    this.demandChanged = false;
  }

  /** Always defined for a stage that has a queue or a live task, because only stages that a job needs have those. */
  private demandFor(stage: StageState): Demand {
    return this.demand.get(stage) as Demand;
  }

  private stateOf(spec: StageSpec): StageState {
    let state = this.stages.get(spec.id);
    if (!state) this.stages.set(spec.id, (state = new StageState(spec.id, spec.partitions)));
    return state;
  }

  private createQueue(stage: StageState, spec: StageSpec): TaskQueue {
    const cached = spec.cachedRdds();
    for (const parent of spec.parents().map((each) => this.stateOf(each))) {
      parent.consumers.add(stage);
      stage.producers.add(parent);
      for (const rdd of cached) parent.derivedCaches.add(rdd);
    }
    const preferred = (partition: number): string[] => {
      const holders = cached.length === 0 ? [] : this.cache.preferredFor(spec.blocks(partition));
      return holders.length > 0 ? holders : (spec.hosts?.(partition).map(hostLocation) ?? []);
    };
    const queue = new TaskQueue(preferred, this.cluster.locations(), this.options.localityWait, this.now);
    for (const partition of stage.missing()) enqueue(queue, stage, partition);
    return queue;
  }

  private emit(command: Command): void {
    this.commands.push(command);
  }
}

function enqueue(queue: TaskQueue, stage: StageState, partition: number): void {
  if (stage.failures.get(partition)?.own) queue.retries.add(partition);
  else queue.add(partition);
}
