// Distinguishes a faulty task from a faulty executor, by choosing where retries run and seeing how they end.
import type { Cluster } from './cluster';
import type { SchedulerOptions, TaskFailure } from './protocol';
import type { ExecutorState, Failures, StageState, Task } from './state';

/** Failures that are not the task's fault have their own limit, which is `maxFailures` times this factor. */
const EXTERNAL_FAILURE_FACTOR = 4;
/** An executor is excluded when this many partitions in a row have failed on it and succeeded elsewhere. */
const MAX_STRIKES = 3;

const failuresOf = ({ stage, partition }: Task): Failures | undefined => stage.failures.get(partition);
const mayBeFaulty = ({ failing, strikes }: ExecutorState): boolean => failing.size + strikes >= MAX_STRIKES;

export class FailureTracker {
  constructor(
    private readonly cluster: Cluster,
    private readonly options: SchedulerOptions,
  ) {}

  /** Records a failure. If the partition must not be retried, returns its number of failed attempts. */
  noteFailure(task: Task, failure: TaskFailure, now: number): number | undefined {
    const failures = failuresOf(task) ?? { own: 0, external: 0, losses: 0, on: new Set(), since: now };
    task.stage.failures.set(task.partition, failures);
    const wasLeaving = failure.kind === 'executorLost' && !this.cluster.schedulable.has(task.executor);
    if (failure.kind === 'fetch' || wasLeaving) {
      failures.external++;
    } else {
      failures.own++;
      if (failure.kind === 'executorLost') failures.losses++;
      else if (failures.on.add(task.executor).size === 1) task.executor.failing.add(failures);
      else clearFromExecutors(failures);
    }
    const { maxFailures } = this.options;
    const isFinal = failure.kind === 'error' && failure.final === true;
    const givesUp =
      isFinal || failures.own >= maxFailures || failures.external >= maxFailures * EXTERNAL_FAILURE_FACTOR;
    return givesUp ? failures.own + failures.external : undefined;
  }

  /** Records a success. If that shows an executor where the partition failed to be faulty, returns that executor. */
  noteSuccess(task: Task): ExecutorState | undefined {
    if (task.executor.failing.size > 0) task.executor.failing.clear();
    task.executor.strikes = 0;
    const failures = failuresOf(task);
    if (!failures) return undefined;
    task.stage.failures.delete(task.partition);
    const [failedOn] = failures.on;
    const isFaulty = failedOn?.failing.delete(failures) && ++failedOn.strikes >= MAX_STRIKES;
    return isFaulty && this.cluster.schedulable.has(failedOn) ? failedOn : undefined;
  }

  forget(stage: StageState): void {
    for (const failures of stage.failures.values()) clearFromExecutors(failures);
    stage.failures.clear();
  }

  /**
   * Whether the executor must get no tasks until the partitions that failed on it have been tried elsewhere. A faulty
   * executor could otherwise fail every task of a stage within moments.
   */
  isOnHold(executor: ExecutorState): boolean {
    return mayBeFaulty(executor) && this.cluster.someSchedulable((other) => !mayBeFaulty(other));
  }

  /**
   * The earliest time at which a failed partition may run on `executor`, or `Infinity` if another task must end first.
   */
  retryTime(failures: Failures, executor: ExecutorState): number {
    // Partitions that are suspected of crashing executors never share one. Only the partition that causes the crashes
    // then uses up its attempts, so the job's error names the right one.
    if (this.mayCrashExecutors(failures) && executor.tasks.some((task) => this.mayCrashExecutors(failuresOf(task))))
      return Infinity;
    const hasAlternative =
      failures.on.has(executor) && this.cluster.someSchedulable((other) => !failures.on.has(other));
    return hasAlternative ? failures.since + this.options.localityWait : -Infinity;
  }

  private mayCrashExecutors(failures: Failures | undefined): boolean {
    return (failures?.losses ?? 0) >= Math.max(1, this.options.maxFailures >> 1);
  }
}

function clearFromExecutors(failures: Failures): void {
  for (const executor of failures.on) executor.failing.delete(failures);
}
