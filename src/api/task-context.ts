// What a task can know of itself.
import { currentTask } from '../task/runtime/current-task';
import type { Signal } from './types';

/** What a function can know of the task that runs it. A task is the work on one partition. */
export interface TaskContext {
  /** The index of the partition that the task computes, in the last RDD of its stage. */
  readonly partitionId: number;
  /** 0 for the first attempt, and one more for each retry. */
  readonly attemptNumber: number;
  /** The stage that the task belongs to, as the web UI shows it. */
  readonly stageId: number;
  /** The executor that runs the task. */
  readonly executorId: string;
  /** An `AbortSignal` that fires when the task is cancelled. Pass it to `fetch` and the like, so that they stop too. */
  readonly signal: Signal;
}

/** Not enumerable, so that a task may still return its context as a record. */
const SIGNAL = { get: (): AbortSignal => currentTask()?.host.cancelSignal() ?? AbortSignal.abort() };

export const TaskContext = {
  /**
   * The running task, or `undefined` on the driver, which is where your main program runs.
   * @example
   * const letters = sc.parallelize(['a', 'b', 'c', 'd'], 2);
   * await letters.map(() => TaskContext.get()?.partitionId).collect(); // => [0, 0, 1, 1]
   * TaskContext.get(); // => undefined
   */
  get(): TaskContext | undefined {
    const task = currentTask()?.identity;
    if (!task) return undefined;
    const { partition: partitionId, attempt: attemptNumber, stage: stageId, executor: executorId } = task;
    return Object.defineProperty({ partitionId, attemptNumber, stageId, executorId }, 'signal', SIGNAL) as TaskContext;
  },
};
