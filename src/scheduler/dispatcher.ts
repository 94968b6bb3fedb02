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
  /** One for each stage that is in demand and ready. */
  readonly queues: Map<StageState, TaskQueue>;
}

export class Dispatcher {
  /** During a dispatch: the first moment at which a task that is held back could go. */
  private nextChance = Infinity;

  constructor(
    private readonly cluster: Cluster,
    private readonly blame: FailureTracker,
    private readonly options: SchedulerOptions,
    private readonly emit: (command: Command) => void,
  ) {}

  /** Launches what it can. Gives the time at which to call again if nothing else happens, or `Infinity`. */
  dispatch(backlog: Backlog, now: number): number {
    this.nextChance = Infinity;
    this.launchWaiting(backlog, now);
    this.launchCopies(backlog, now);
    return this.cluster.free.size > 0 ? this.nextChance : Infinity;
  }

  /** For an executor that has just finished a task. Only a stage that has the cluster to itself runs ahead. */
  launchAhead(backlog: Backlog, executor: ExecutorState, now: number): void {
    const { open, free } = this.cluster;
    if (backlog.queues.size !== 1 || !open.has(executor) || free.has(executor)) return;
    for (const [stage, queue] of backlog.queues) {
      for (let room = roomAhead(stage, executor, queue.size, open.size); room > 0; room--) {
        const partition = queue.take(executor.places, now);
        if (partition === undefined) return;
        this.launch(backlog, stage, partition, executor, now);
      }
    }
  }

  private launchWaiting(backlog: Backlog, now: number): void {
    const { queues, demand } = backlog;
    // An executor with cores to spare goes to the back of `free`, so tasks spread out and this loop meets it again.
    for (const executor of this.cluster.free) {
      if (!hasWaitingTasks(queues)) return;
      if (this.blame.isBenched(executor)) continue;
      for (const [stage, queue] of this.options.fair ? leastServedFirst(queues, demand) : queues) {
        const partition = this.takeRetry(stage, queue, executor, now) ?? queue.take(executor.places, now);
        if (partition !== undefined) {
          this.launch(backlog, stage, partition, executor, now);
          break;
        }
        if (queue.size > queue.retries.size) this.waitUntil(queue.patientUntil);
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
      const time = this.blame.retryTime(stage.failures.get(partition) as Failures, executor);
      if (time <= now && retries.delete(partition)) return partition;
      this.waitUntil(time);
    }
    return undefined;
  }

  private launchCopies(backlog: Backlog, now: number): void {
    const { speculation } = this.options;
    const { free, open } = this.cluster;
    if (!speculation || free.size === 0) return;
    for (const [stage, queue] of backlog.queues) {
      // A copy of a task that is run for its side effects would repeat them.
      if (queue.size > 0 || stage.job?.revocable === false) continue;
      for (const { task, due } of stragglersOf(stage, speculation)) {
        if (due > now) {
          this.waitUntil(due);
          continue;
        }
        const executor = [...free].find(
          (other) => (other !== task.executor || open.size === 1) && !this.blame.isBenched(other),
        );
        if (!executor || !backlog.demand.get(stage)?.spec.mayRace()) continue;
        task.copied = true;
        this.launch(backlog, stage, task.partition, executor, now);
      }
    }
  }

  private waitUntil(time: number): void {
    this.nextChance = Math.min(this.nextChance, time);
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
