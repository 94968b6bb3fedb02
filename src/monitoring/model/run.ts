// The state of one run of a program, built from its events in bounded memory. The live UI and the history server both
// use it.
import type { ErrorInfo, RddInfo, RunEvent, StageInfo, TaskMetrics } from '../../events/events';
import { CachedRdds } from './cached-rdds';
import { Stage } from './stage';
import { addMetrics, type Metric, noMetrics, type TaskStatus } from './task-table';

/** Beyond each of these limits, the oldest entries that have ended are dropped. */
export const RETAINED = { jobs: 1000, stages: 2000, tasks: 200_000, removedExecutors: 200 };

type EventOf<Kind extends RunEvent['kind']> = Extract<RunEvent, { kind: Kind }>;

export interface Job {
  readonly id: number;
  readonly call: string;
  readonly site: string;
  readonly group: string | undefined;
  readonly description: string | undefined;
  /** Set for a preliminary job, which only samples or scans the records of this RDD before the action's main job. */
  readonly prepares: RddInfo | undefined;
  readonly start: number;
  readonly stages: number[];
  readonly skipped: Set<number>;
  status: 'running' | 'succeeded' | 'failed' | 'cancelled';
  end?: number;
  error?: ErrorInfo;
}

export interface Executor {
  readonly id: string;
  readonly address: string;
  readonly cores: number;
  readonly start: number;
  readonly tasks: Record<TaskStatus, number>;
  readonly totals: Record<Metric, number>;
  residentBytes?: number;
  cpuMs?: number;
  end?: number;
  /** Why the executor was lost, if it was. */
  reason?: string;
}

export class Run {
  app: EventOf<'appStarted'> | undefined;
  end: number | undefined;
  /** The time of the latest event. */
  latest = 0;
  readonly jobs = new Map<number, Job>();
  readonly stages = new Map<number, Stage>();
  readonly executors = new Map<string, Executor>();
  readonly runningTasks = new Map<number, EventOf<'taskStarted'>>();
  readonly runningStages = new Set<Stage>();
  readonly cached = new CachedRdds();
  /** Counts every job, including those that are no longer retained. */
  readonly jobCounts: Record<Job['status'], number> = { running: 0, succeeded: 0, failed: 0, cancelled: 0 };
  executorsLost = 0;
  private readonly removedExecutors: string[] = [];
  private cores = 0;
  private retainedTasks = 0;

  /** Updates the state with one event. An unknown kind of event, from a later release, is ignored. */
  apply(event: RunEvent): void {
    this.latest = event.time;
    switch (event.kind) {
      case 'appStarted':
        return void (this.app = event);
      case 'appEnded':
        return void (this.end = event.time);
      case 'executorAdded':
        return this.addExecutor(event);
      case 'executorRemoved':
        return this.removeExecutor(event);
      case 'executorUsage':
        return void Object.assign(this.executors.get(event.executor) ?? {}, {
          residentBytes: event.residentBytes,
          cpuMs: event.cpuMs,
        });
      case 'jobStarted':
        return this.startJob(event);
      case 'jobEnded':
        return this.endJob(event);
      case 'stageStarted':
        return this.startStage(event);
      case 'stageEnded':
        return this.endStage(event);
      case 'accumulated':
        return void this.stages.get(event.stage)?.accumulators.set(event.name, event.value);
      case 'taskStarted':
        return this.startTask(event);
      case 'taskReturned':
        return this.forgetTask(event.task);
      case 'taskSucceeded':
        return this.endTask(event.task, 'succeeded', event.metrics);
      case 'taskFailed':
        return this.endTask(event.task, 'failed', undefined, event.error);
      case 'taskKilled':
        return this.endTask(event.task, 'killed');
      case 'blockStored':
        return this.cached.store(event.block, event.executor, event.bytes);
      case 'blockEvicted':
        return this.cached.evict(event.block, event.executor);
      case 'blocksDropped':
        return void this.cached.byPrefix.delete(event.prefix);
    }
  }

  stagesOf(job: Job): Stage[] {
    return job.stages.flatMap((id) => this.stages.get(id) ?? []);
  }

  private addExecutor({ executor: id, address, cores, time }: EventOf<'executorAdded'>): void {
    const tasks = { running: 0, succeeded: 0, failed: 0, killed: 0 };
    this.executors.set(id, { id, address, cores, start: time, tasks, totals: noMetrics() });
    this.cores += cores;
  }

  private removeExecutor({ executor: id, reason, time }: EventOf<'executorRemoved'>): void {
    const executor = this.executors.get(id);
    if (!executor) return;
    const error = { message: `Executor ${id} was lost: ${reason}.`, stack: '' };
    for (const task of this.runningTasks.values())
      if (task.executor === id) this.endTask(task.task, 'failed', undefined, error);
    Object.assign(executor, { end: time, reason });
    this.cores -= executor.cores;
    if (reason !== undefined) this.executorsLost++;
    this.cached.evictAll(id);
    if (this.removedExecutors.push(id) > RETAINED.removedExecutors)
      this.executors.delete(this.removedExecutors.shift() as string);
  }

  private startJob({ job: id, group, description, stages, skipped, tasks, time }: EventOf<'jobStarted'>): void {
    const last = stages[stages.length - 1];
    const ids = stages.map((info) => info.id);
    const { call, site } = last;
    this.jobs.set(id, {
      id,
      call,
      site,
      group,
      description,
      prepares: last.rehearsal ? last.rdds.at(-1) : undefined,
      start: time,
      stages: ids,
      skipped: new Set(skipped),
      status: 'running',
    });
    this.jobCounts.running++;
    for (const info of stages) this.list(info, info === last ? tasks : undefined);
  }

  private endJob({ job: id, error, cancelled, time }: EventOf<'jobEnded'>): void {
    const job = this.jobs.get(id);
    if (!job) return;
    Object.assign(job, { end: time, error, status: cancelled ? 'cancelled' : error ? 'failed' : 'succeeded' });
    this.jobCounts.running--;
    this.jobCounts[job.status]++;
    trim(this.jobs, RETAINED.jobs, ({ status }) => status !== 'running');
    if (this.stages.size <= RETAINED.stages) return;
    const needed = new Set(this.runningJobs().flatMap(({ stages }) => stages));
    for (const stage of trim(this.stages, RETAINED.stages, ({ info }) => !needed.has(info.id)))
      this.retainedTasks -= stage.table.length;
  }

  private runningJobs(): Job[] {
    return this.jobCounts.running === 0 ? [] : [...this.jobs.values()].filter(({ status }) => status === 'running');
  }

  private list(info: StageInfo, tasks?: number): void {
    if (!this.stages.has(info.id)) this.stages.set(info.id, new Stage(info, tasks));
    for (const rdd of info.rdds) if (rdd.storage) this.cached.expect(rdd);
  }

  private startStage({ stage: id, info, time }: EventOf<'stageStarted'>): void {
    if (info) this.list(info);
    // A stage that a job skipped, or did not even list, still runs if its output has been lost.
    for (const job of info ? this.runningJobs() : []) {
      if (!job.skipped.delete(id) && !job.stages.includes(id)) job.stages.unshift(id);
    }
    const stage = this.stages.get(id);
    if (!stage) return;
    stage.start ??= time;
    stage.end = undefined;
    this.runningStages.add(stage);
  }

  private endStage({ stage: id, time }: EventOf<'stageEnded'>): void {
    for (const stage of this.runningStages)
      if (stage.info.id === id && this.runningStages.delete(stage)) stage.end = time;
  }

  private startTask(task: EventOf<'taskStarted'>): void {
    const [stage, executor] = [this.stages.get(task.stage), this.executors.get(task.executor)];
    if (!stage || !executor) return;
    this.runningTasks.set(task.task, task);
    stage.done = task.done;
    stage.cores = this.cores;
    stage.running++;
    stage.locality[task.locality]++;
    executor.tasks.running++;
  }

  private forgetTask(id: number): void {
    const task = this.runningTasks.get(id);
    if (!task) return;
    this.runningTasks.delete(id);
    (this.executors.get(task.executor) as Executor).tasks.running--;
    const stage = this.stages.get(task.stage);
    if (!stage) return;
    stage.running--;
    stage.locality[task.locality]--;
  }

  private endTask(id: number, status: TaskStatus, metrics?: TaskMetrics, error?: ErrorInfo): void {
    const task = this.runningTasks.get(id);
    if (!task) return;
    this.runningTasks.delete(id);
    const executor = this.executors.get(task.executor) as Executor;
    executor.tasks.running--;
    executor.tasks[status]++;
    const stage = this.stages.get(task.stage);
    if (!stage) return;
    const { partition, attempt, locality } = task;
    const end = this.latest;
    const costs = metrics ?? { ...noMetrics(), runMs: end - task.time };
    const start = task.ahead ? Math.max(task.time, end - costs.runMs) : task.time;
    const row = { partition, attempt, locality, start, end, executor: executor.id, status };
    stage.running--;
    if (status === 'succeeded') stage.done++;
    if (error) stage.noteError(error, row);
    addMetrics(stage.totals, costs);
    addMetrics(executor.totals, costs);
    if (stage.table.length >= RETAINED.tasks) return void stage.forgotten++;
    stage.table.add(row, costs);
    if (++this.retainedTasks > RETAINED.tasks) this.forgetOldTasks(stage);
  }

  private forgetOldTasks(except: Stage): void {
    for (const stage of this.stages.values()) {
      if (this.retainedTasks <= RETAINED.tasks) return;
      if (stage === except || stage.table.length === 0) continue;
      this.retainedTasks -= stage.table.length;
      stage.forgetTasks();
    }
  }
}

/** Removes the oldest items that `mayGo` allows, until at most `limit` remain, and returns them. */
function trim<T>(items: Map<number, T>, limit: number, mayGo: (item: T) => boolean): T[] {
  const removed: T[] = [];
  for (const [id, item] of items) {
    if (items.size <= limit) break;
    if (mayGo(item) && items.delete(id)) removed.push(item);
  }
  return removed;
}
