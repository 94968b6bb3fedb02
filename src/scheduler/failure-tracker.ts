// Tells a bad task from a bad executor, by choosing where retries run and seeing how they end.
import type { Cluster } from './cluster';
import type { SchedulerOptions, TaskFailure } from './protocol';
import type { ExecutorState, Failures, StageState, Task } from './state';

/** A task may suffer this many times more failures that are not its fault than failures of its own. */
const EXCUSED_ALLOWANCE = 4;
/** An executor is excluded when this many partitions in a row have failed on it and succeeded elsewhere. */
const MAX_STRIKES = 3;

const failuresOf = ({ stage, partition }: Task): Failures | undefined => stage.failures.get(partition);
const isDoubtful = ({ failing, strikes }: ExecutorState): boolean => failing.size + strikes >= MAX_STRIKES;

export class FailureTracker {
  constructor(
    private readonly cluster: Cluster,
    private readonly options: SchedulerOptions,
  ) {}

  /** Gives the number of failed attempts if the partition must be given up. */
  noteFailure(task: Task, failure: TaskFailure, now: number): number | undefined {
    const failures = failuresOf(task) ?? { own: 0, excused: 0, losses: 0, on: new Set(), since: now };
    task.stage.failures.set(task.partition, failures);
    const wasLeaving = failure.kind === 'executorLost' && !this.cluster.open.has(task.executor);
    if (failure.kind === 'fetch' || wasLeaving) {
      failures.excused++;
    } else {
      failures.own++;
      if (failure.kind === 'executorLost') failures.losses++;
      else if (failures.on.add(task.executor).size === 1) task.executor.failing.add(failures);
      else acquit(failures);
    }
    const { maxFailures } = this.options;
    const isFinal = failure.kind === 'error' && failure.final === true;
    const hopeless = isFinal || failures.own >= maxFailures || failures.excused >= maxFailures * EXCUSED_ALLOWANCE;
    return hopeless ? failures.own + failures.excused : undefined;
  }

  /** Gives the executor that this success proves bad, if any. */
  noteSuccess(task: Task): ExecutorState | undefined {
    if (task.executor.failing.size > 0) task.executor.failing.clear();
    task.executor.strikes = 0;
    const failures = failuresOf(task);
    if (!failures) return undefined;
    task.stage.failures.delete(task.partition);
    const [blamed] = failures.on;
    const proved = blamed?.failing.delete(failures) && ++blamed.strikes >= MAX_STRIKES;
    return proved && this.cluster.open.has(blamed) ? blamed : undefined;
  }

  forget(stage: StageState): void {
    for (const failures of stage.failures.values()) acquit(failures);
    stage.failures.clear();
  }

  /** Whether it sits out until its failures have been tried elsewhere. It could otherwise spoil a whole stage in no time. */
  isBenched(executor: ExecutorState): boolean {
    return isDoubtful(executor) && this.cluster.someOpen((other) => !isDoubtful(other));
  }

  /** From when a partition that has failed may run on `executor`. `Infinity` if that depends on other tasks ending. */
  retryTime(failures: Failures, executor: ExecutorState): number {
    // Kept apart, only the one that kills executors goes on to its last attempt, and so is the one that is named.
    if (this.isSuspect(failures) && executor.tasks.some((task) => this.isSuspect(failuresOf(task)))) return Infinity;
    const hasAlternative = failures.on.has(executor) && this.cluster.someOpen((other) => !failures.on.has(other));
    return hasAlternative ? failures.since + this.options.localityWait : -Infinity;
  }

  private isSuspect(failures: Failures | undefined): boolean {
    return (failures?.losses ?? 0) >= Math.max(1, this.options.maxFailures >> 1);
  }
}

function acquit(failures: Failures): void {
  for (const executor of failures.on) executor.failing.delete(failures);
}
