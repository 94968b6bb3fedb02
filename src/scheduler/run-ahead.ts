// Decides how many tasks to queue on an executor whose cores are all busy.
//
// A one-millisecond task ends sooner than the driver can hear of it and send the next, so the driver queues such tasks
// on the executor. If one of them runs for long, the executor returns the tasks queued behind it, so that the driver
// can place them elsewhere.
import type { ExecutorState, StageState } from './state';

const SHORT_TASK_MS = 2;
const MAX_QUEUE_DEPTH = 32;

/**
 * Adds 1 to the stage's queue depth after a short task, and halves it after any other. A single garbage collection
 * pause therefore does not reset it.
 */
export function updateQueueDepth(stage: StageState, runMs = Infinity): void {
  stage.queueDepth = runMs < SHORT_TASK_MS ? Math.min(stage.queueDepth + 1, MAX_QUEUE_DEPTH) : stage.queueDepth >> 1;
}

/** How many more tasks to queue on `executor`, when the stage has `waiting` tasks left for `executors` executors. */
export function roomAhead(stage: StageState, executor: ExecutorState, waiting: number, executors: number): number {
  // After a failure no task is queued behind another, so that the next failure is attributed to the right task.
  if (stage.failures.size > 0) return 0;
  // Queue at most half of this executor's share, so that all executors finish at about the same time.
  const wanted = Math.min(stage.queueDepth * executor.cores, Math.floor(waiting / executors / 2));
  const queued = executor.tasks.length - executor.cores;
  // Refill only when the queue is half empty, so that several tasks travel in one message.
  return queued * 2 <= wanted ? wanted - queued : 0;
}
