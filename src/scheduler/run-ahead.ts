// Decides how many tasks to send an executor ahead of its cores.
//
// A task of a millisecond is over sooner than the driver can hear of it and answer, so such tasks wait on the executor. One
// that turns out long holds nothing up: the executor gives back those behind it.
import type { ExecutorState, StageState } from './state';

const SHORT_TASK_MS = 2;
const MAX_LEAD = 32;

/** Grows with each short task and halves with each other, so that one pause to collect garbage doesn't undo it. */
export function notePace(stage: StageState, runMs = Infinity): void {
  stage.lead = runMs < SHORT_TASK_MS ? Math.min(stage.lead + 1, MAX_LEAD) : stage.lead >> 1;
}

/** `waiting` tasks of the stage are left for as many `executors`. */
export function roomAhead(stage: StageState, executor: ExecutorState, waiting: number, executors: number): number {
  // After a failure each task runs by itself, so that the blame falls on the right one.
  if (stage.failures.size > 0) return 0;
  // Half of its share at most, so that all executors finish together.
  const wanted = Math.min(stage.lead * executor.cores, Math.floor(waiting / executors / 2));
  const held = executor.tasks.length - executor.cores;
  // Several at a time, which then travel in one message.
  return held * 2 <= wanted ? wanted - held : 0;
}
