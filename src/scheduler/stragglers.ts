// Finds the tasks that are worth a speculative copy.
import type { Speculation } from './protocol';
import type { StageState, Task } from './state';

/** A task that has run for less than this is never copied, because launch overhead would be most of its time. */
const MIN_RUNTIME_MS = 100;

export interface Straggler {
  readonly task: Task;
  /** The time at which the task will have run long enough to be copied. */
  readonly due: number;
}

/** The running tasks that have no copy, once most of the stage is done. */
export function stragglersOf(stage: StageState, { quantile, multiplier }: Speculation): Straggler[] {
  const { durations } = stage;
  const wanted = stage.job?.partitions.length ?? stage.partitions;
  if (durations.length < Math.max(1, Math.floor(wanted * quantile))) return [];
  stage.medianDuration ??= durations.toSorted((a, b) => a - b)[durations.length >> 1];
  const thresholdMs = Math.max(MIN_RUNTIME_MS, stage.medianDuration * multiplier);
  return [...stage.running.values()]
    .filter((attempts) => attempts.length === 1 && !attempts[0].copied)
    .map(([task]) => ({ task, due: task.startedAt + thresholdMs }));
}
