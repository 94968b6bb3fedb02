// The scheduler: a pure state machine. Events go in, with the time, and commands come out.
import { parentsFirst } from '../plan/lineage';
import { rddPrefix, shufflePrefix } from '../plan/block-names';
import { CacheDirectory } from './cache-directory';
import { type Demand, demandOf, leastServedFirst } from './demand';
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
import { type ExecutorState, type Output, StageState, type Task } from './state';
import { TaskQueue } from './task-queue';

/** A failed fetch is not the task's fault, so it may suffer this many times more of them than failures of its own. */
const FETCH_FAILURE_ALLOWANCE = 4;

export class Scheduler {
  readonly cache = new CacheDirectory();
  private readonly jobs = new Map<number, JobSpec>();
  private readonly stages = new Map<number, StageState>();
  private readonly executors = new Map<string, ExecutorState>();
  /** The executors with a free core, the one that has waited longest first. */
  private readonly free = new Set<ExecutorState>();
  private readonly tasks = new Map<number, Task>();
  private demand = new Map<StageState, Demand>();
  /** One for each stage that is in demand and ready. */
  private queues = new Map<StageState, TaskQueue>();
  /** Set when jobs came or went, or a stage was completed or lost outputs. */
  private demandChanged = false;
  private nextTask = 0;
  private tasksDone = 0;
  private wakeTime: number | undefined;
  private commands: Command[] = [];

  constructor(private readonly options: SchedulerOptions) {}

  handle(event: Event, now: number): Command[] {
    this.commands = [];
    this.apply(event);
    if (this.demandChanged) this.reviseDemand(now);
    this.launchTasks(now);
    return this.commands;
  }

  /** Where the outputs of a stage are. Whole for the parents of a task that is being launched. */
  outputsOf(stage: number): { readonly version: number; readonly outputs: ReadonlyMap<number, Output> } {
    return this.stages.get(stage) as StageState;
  }

  workload(): Workload {
    const waiting = [...this.queues.values()].reduce((sum, queue) => sum + queue.size, 0);
    const inUse = (): Set<string> => {
      const ids = new Set([...this.cache.allHolders(), ...[...this.tasks.values()].map((task) => task.executor.id)]);
      for (const stage of this.stages.values()) {
        if (!stage.job) for (const { executor } of stage.outputs.values()) ids.add(executor);
      }
      return ids;
    };
    return { tasksDone: this.tasksDone, tasksLeft: waiting + this.tasks.size, inUse };
  }

  private apply(event: Event): void {
    switch (event.kind) {
      case 'jobSubmitted':
        return this.addJob(event.job);
      case 'jobCancelled':
        return this.endJob(event.job);
      case 'executorAdded':
        return this.addExecutor({ id: event.executor, cores: event.cores, tasks: new Set() });
      case 'executorLost':
        return this.loseExecutor(event.executor, event.reason);
      case 'taskSucceeded':
      case 'taskFailed': {
        // An unknown task has reported before, or its executor has been given up.
        const task = this.tasks.get(event.task);
        if (!task || !this.endTask(task)) return;
        return event.kind === 'taskFailed' ? this.fail(task, event.failure) : this.succeed(task, event.checksum);
      }
      case 'blockStored':
        return this.executors.has(event.executor) ? this.cache.add(event.block, event.executor) : undefined;
      case 'blockEvicted':
        return this.cache.remove(event.block, event.executor);
      case 'shuffleReleased':
        this.forgetStage(event.stage);
        return this.dropBlocks(shufflePrefix(event.stage), false);
      case 'cacheReleased':
        for (const stage of this.stages.values()) stage.derivedCaches.delete(event.rdd);
        return this.dropBlocks(rddPrefix(event.rdd), false);
      case 'timePassed':
        this.wakeTime = undefined;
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
    for (const parent of forgotten.producers) parent.consumers.delete(forgotten);
  }

  private addExecutor(executor: ExecutorState): void {
    this.executors.set(executor.id, executor);
    this.free.add(executor);
  }

  private loseExecutor(id: string, reason: string): void {
    const executor = this.executors.get(id);
    if (!executor) return;
    for (const task of executor.tasks) {
      if (this.endTask(task)) this.fail(task, { kind: 'executorLost', executor: id, reason });
    }
    this.executors.delete(id);
    this.free.delete(executor);
    this.cache.removeExecutor(id);
    this.loseOutputsOn(id);
  }

  private loseOutputsOn(executor: string): void {
    for (const stage of this.stages.values()) if (!stage.job) stage.lose((output) => output.executor === executor);
    this.requeue();
  }

  /** Has every queue built again, from what is missing now and where blocks are now. */
  private requeue(): void {
    this.queues.clear();
    this.demandChanged = true;
  }

  /** Frees the task's core, and says whether its outcome counts. */
  private endTask(task: Task): boolean {
    this.tasks.delete(task.id);
    task.executor.tasks.delete(task);
    this.free.add(task.executor);
    return !task.killed && task.stage.running.delete(task.partition);
  }

  private succeed({ id, stage, partition, executor }: Task, checksum: number): void {
    stage.outputs.set(partition, { executor: executor.id, task: id, visibleFrom: this.nextTask });
    stage.version++;
    this.tasksDone++;
    if (stage.complete) this.demandChanged = true;
    this.emit({ kind: 'accept', spec: this.demandFor(stage).spec, partition, job: stage.job?.id });
    if (stage.job) {
      if (stage.complete) this.endJob(stage.job.id, { kind: 'completeJob', job: stage.job.id });
      return;
    }
    const earlier = stage.checksums.get(partition);
    stage.checksums.set(partition, checksum);
    if (earlier !== undefined && earlier !== checksum) this.rollBackConsumersOf(stage);
  }

  private fail(task: Task, failure: TaskFailure): void {
    const { stage, partition } = task;
    const failures = stage.failures.get(partition) ?? { own: 0, fetch: 0 };
    stage.failures.set(partition, failures);
    failures[failure.kind === 'fetch' ? 'fetch' : 'own']++;
    const { maxFailures } = this.options;
    if (failures.own >= maxFailures || failures.fetch >= maxFailures * FETCH_FAILURE_ALLOWANCE) {
      const attempts = failures.own + failures.fetch;
      for (const job of this.demandFor(stage).jobs) {
        this.failJob(job, { kind: 'task', stage: stage.id, partition, attempts, last: failure });
      }
    }
    this.queues.get(stage)?.add(partition);
    if (failure.kind !== 'fetch') return;

    // The task may have tripped over an output that has been replaced since.
    const parent = this.stages.get(failure.stage);
    const output = parent?.outputs.get(failure.map);
    if (!output || output.visibleFrom > task.id) return;
    if (failure.unreachable) this.loseOutputsOn(output.executor);
    else if (parent?.lose((candidate) => candidate === output)) this.requeue();
  }

  /** A recomputed output differs from the lost one. Nothing made from the old one may meet anything made from the new. */
  private rollBackConsumersOf(changed: StageState): void {
    const affected = parentsFirst(changed, (stage) => [...stage.consumers]);
    for (const stage of affected) {
      if (stage === changed) continue;
      if (stage.job && !stage.job.revocable) this.failJob(stage.job, { kind: 'irrevocable', stage: changed.id });
      this.killTasksOf(stage);
      stage.lose(() => true);
      stage.checksums.clear();
    }
    // After the kills, so that no task which read the old output can cache anything later.
    for (const stage of affected) {
      for (const rdd of stage.derivedCaches) this.dropBlocks(rddPrefix(rdd), true);
      stage.derivedCaches.clear();
      stage.consumers.clear();
    }
    this.requeue();
  }

  private killTasksOf(stage: StageState): void {
    for (const task of stage.running.values()) {
      task.killed = true;
      this.emit({ kind: 'kill', task: task.id, executor: task.executor.id });
    }
    stage.running.clear();
  }

  private dropBlocks(prefix: string, stale: boolean): void {
    this.cache.removeAll(prefix);
    this.emit({ kind: 'dropBlocks', prefix, stale });
  }

  private reviseDemand(now: number): void {
    const demand = demandOf(this.jobs.values(), (spec) => this.stateOf(spec));
    for (const [stage, { spec }] of this.demand) {
      if (demand.has(stage)) continue;
      this.killTasksOf(stage);
      stage.failures.clear();
      this.emit({ kind: 'retireStage', spec });
    }
    const ready = [...demand].filter(([, { ready }]) => ready);
    this.queues = new Map(
      ready.map(([stage, { spec }]) => [stage, this.queues.get(stage) ?? this.open(stage, spec, now)]),
    );
    this.demand = demand;
    this.demandChanged = false;
  }

  /** Only stages in demand have queues, or tasks that have not been killed. */
  private demandFor(stage: StageState): Demand {
    return this.demand.get(stage) as Demand;
  }

  private stateOf(spec: StageSpec): StageState {
    let state = this.stages.get(spec.id);
    if (!state) this.stages.set(spec.id, (state = new StageState(spec.id, spec.partitions)));
    return state;
  }

  private open(stage: StageState, spec: StageSpec, now: number): TaskQueue {
    const cached = spec.cachedRdds();
    for (const parent of spec.parents().map((each) => this.stateOf(each))) {
      parent.consumers.add(stage);
      stage.producers.add(parent);
      for (const rdd of cached) parent.derivedCaches.add(rdd);
    }
    const preferred = (partition: number): string[] =>
      cached.length === 0 ? [] : this.cache.preferredFor(spec.blocks(partition));
    const queue = new TaskQueue(preferred, this.options.localityWait, now);
    for (const partition of stage.missing()) queue.add(partition);
    return queue;
  }

  private launchTasks(now: number): void {
    // An executor with cores to spare goes to the back of `free`, so tasks spread out and this loop meets it again.
    for (const executor of this.free) {
      if (!this.hasWaitingTasks()) return;
      for (const [stage, queue] of this.options.fair ? leastServedFirst(this.queues, this.demand) : this.queues) {
        const partition = queue.take(executor.id, now);
        if (partition === undefined) continue;
        this.launch(stage, partition, executor);
        break;
      }
    }
    if (this.free.size === 0 || !this.hasWaitingTasks()) return;
    const time = Math.min(
      ...[...this.queues.values()].map((queue) => (queue.size > 0 ? queue.patientUntil : Infinity)),
    );
    if (this.wakeTime === undefined || time < this.wakeTime)
      this.emit({ kind: 'wakeAt', time: (this.wakeTime = time) });
  }

  private hasWaitingTasks(): boolean {
    for (const queue of this.queues.values()) if (queue.size > 0) return true;
    return false;
  }

  private launch(stage: StageState, partition: number, executor: ExecutorState): void {
    const task: Task = { id: this.nextTask++, stage, partition, executor, killed: false };
    const attempt = stage.attempts.get(partition) ?? 0;
    stage.attempts.set(partition, attempt + 1);
    stage.running.set(partition, task);
    this.tasks.set(task.id, task);
    executor.tasks.add(task);
    this.free.delete(executor);
    if (executor.tasks.size < executor.cores) this.free.add(executor);
    this.emit({
      kind: 'launch',
      task: task.id,
      executor: executor.id,
      spec: this.demandFor(stage).spec,
      partition,
      attempt,
    });
  }

  private emit(command: Command): void {
    this.commands.push(command);
  }
}
