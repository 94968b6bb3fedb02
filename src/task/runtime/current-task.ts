// The task that this thread is running. User code needs it for a few things, such as reading a broadcast, that are not
// passed to it as arguments.
import type { TaskScope } from './task-scope';

let current: TaskScope | undefined;

export function enterTask(scope: TaskScope | undefined): void {
  current = scope;
}

/** Returns `undefined` on the driver. */
export function currentTask(): TaskScope | undefined {
  return current;
}
