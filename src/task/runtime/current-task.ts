// The task that this thread is running, for the few things that user code reaches without being handed them.
import type { TaskScope } from './task-scope';

let current: TaskScope | undefined;

export function enterTask(scope: TaskScope | undefined): void {
  current = scope;
}

/** `undefined` on the driver. */
export function currentTask(): TaskScope | undefined {
  return current;
}
