// What a task can know of itself.
import { currentTask } from '../task/runtime/current-task';
import type { Signal } from './types';

export interface TaskContext {
  /** The partition of its stage's last RDD. */
  readonly partitionId: number;
  /** From 0. */
  readonly attemptNumber: number;
  readonly stageId: number;
  readonly executorId: string;
  /** An `AbortSignal` that fires when the task is cancelled. Pass it to `fetch` and the like, so that they stop too. */
  readonly signal: Signal;
}

/** Not enumerable, so that a task may still return its context as a record. */
const SIGNAL = { get: (): AbortSignal => currentTask()?.host.cancelSignal() ?? AbortSignal.abort() };

export const TaskContext = {
  /** The running task, or `undefined` on the driver. */
  get(): TaskContext | undefined {
    const task = currentTask()?.identity;
    if (!task) return undefined;
    const { partition: partitionId, attempt: attemptNumber, stage: stageId, executor: executorId } = task;
    return Object.defineProperty({ partitionId, attemptNumber, stageId, executorId }, 'signal', SIGNAL) as TaskContext;
  },
};
