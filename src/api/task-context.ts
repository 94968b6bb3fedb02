// What a task can know of itself.
import { currentTask } from '../task/current-task';

export interface TaskContext {
  /** The partition of its stage's last RDD. */
  readonly partitionId: number;
  /** From 0. */
  readonly attemptNumber: number;
  readonly stageId: number;
  readonly executorId: string;
}

export const TaskContext = {
  /** The running task, or `undefined` on the driver. */
  get(): TaskContext | undefined {
    const task = currentTask()?.identity;
    return (
      task && {
        partitionId: task.partition,
        attemptNumber: task.attempt,
        stageId: task.stage,
        executorId: task.executor,
      }
    );
  },
};
