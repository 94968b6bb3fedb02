// Matches free cores with waiting tasks: retries first, then new tasks by locality, then copies of stragglers.
import type { FailureTracker } from './failure-tracker';
import type { Cluster } from './cluster';
import { type Demand, leastServedFirst } from './demand';
import type { Command, SchedulerOptions } from './protocol';
import { roomAhead } from './run-ahead';
import type { ExecutorState, Failures, StageState } from './state';
import { stragglersOf } from './stragglers';
import type { TaskQueue } from './task-queue';

export interface Backlog {
  readonly demand: Map<StageState, Demand>;
  /** One queue for each stage that a job needs and that is ready to run. */
  readonly queues: Map<StageState, TaskQueue>;
}

export class Dispatcher {
  /** During a dispatch, the earliest time at which a delayed task could be launched. */
  private nextLaunchTime = Infinity;

  constructor(
    private readonly cluster: Cluster,
    private readonly failureTracker: FailureTracker,
    private readonly options: SchedulerOptions,
    private readonly emit: (command: Command) => void,
  ) {}

  /** Launches every task that can run now. Returns the time at which to call again if no event comes, or `Infinity`. */
  dispatch(backlog: Backlog, now: number): number {
    this.nextLaunchTime = Infinity;
    this.launchWaiting(backlog, now);
    this.launchCopies(backlog, now);
    return this.cluster.free.size > 0 ? this.nextLaunchTime : Infinity;
  }

  /**
   * Queues extra tasks on an executor that has just finished one: see run-ahead.ts. This happens only while a single
   * stage is ready to run.
   */
  launchAhead(backlog: Backlog, executor: ExecutorState, now: number): void {
    const { schedulable, free } = this.cluster;
    if (backlog.queues.size !== 1 || !schedulable.has(executor) || free.has(executor)) return;
    for (const [stage, queue] of backlog.queues) {
      for (let room = roomAhead(stage, executor, queue.size, schedulable.size); room > 0; room--) {
        const partition = queue.take(executor.locations, now);
        if (partition === undefined) return;
        this.launch(backlog, stage, partition, executor, now);
      }
    }
  }

  private launchWaiting(backlog: Backlog, now: number): void {
    const { queues, demand } = backlog;
    // After a launch, an executor that still has a free core moves to the back of `free`. Tasks therefore spread over
    // the executors, and this loop visits that executor again.
    for (const executor of this.cluster.free) {
      if (!hasWaitingTasks(queues)) return;
      if (this.failureTracker.isOnHold(executor)) continue;
      for (const [stage, queue] of this.options.fair ? leastServedFirst(queues, demand) : queues) {
        const partition = this.takeRetry(stage, queue, executor, now) ?? queue.take(executor.locations, now);
        if (partition !== undefined) {
          this.launch(backlog, stage, partition, executor, now);
          break;
        }
        if (queue.size > queue.retries.size) this.waitUntil(queue.localityDeadline);
      }
    }
  }

  private takeRetry(
    stage: StageState,
    { retries }: TaskQueue,
    executor: ExecutorState,
    now: number,
  ): number | undefined {
    for (const partition of retries) {
      const time = this.failureTracker.retryTime(stage.failures.get(partition) as Failures, executor);
      if (time <= now && retries.delete(partition)) return partition;
      this.waitUntil(time);
    }
    return undefined;
  }

  private launchCopies(backlog: Backlog, now: number): void {
    const { speculation } = this.options;
    const { free, schedulable } = this.cluster;
    if (!speculation || free.size === 0) return;
    for (const [stage, queue] of backlog.queues) {
      // Speculate only once no task is waiting, and never on tasks with side effects, which a copy would repeat.
      if (queue.size > 0 || stage.job?.revocable === false) continue;
      for (const { task, due } of stragglersOf(stage, speculation)) {
        if (due > now) {
          this.waitUntil(due);
          continue;
        }
        const executor = [...free].find(
          (other) => (other !== task.executor || schedulable.size === 1) && !this.failureTracker.isOnHold(other),
        );
        if (!executor || !backlog.demand.get(stage)?.spec.mayRace()) continue;
        task.copied = true;
        this.launch(backlog, stage, task.partition, executor, now);
      }
    }
  }

  private waitUntil(time: number): void {
    this.nextLaunchTime = Math.min(this.nextLaunchTime, time);
  }

  private launch(
    { demand }: Backlog,
    stage: StageState,
    partition: number,
    executor: ExecutorState,
    now: number,
  ): void {
    const attempt = stage.attempts.get(partition) ?? 0;
    stage.attempts.set(partition, attempt + 1);
    const ahead = executor.tasks.length >= executor.cores;
    const task = this.cluster.begin(stage, partition, executor, now);
    const { spec } = demand.get(stage) as Demand;
    this.emit({ kind: 'launch', task: task.id, executor: executor.id, spec, partition, attempt, ahead });
  }
}

function hasWaitingTasks(queues: Backlog['queues']): boolean {
  for (const queue of queues.values()) if (queue.size > 0) return true;
  return false;
}
