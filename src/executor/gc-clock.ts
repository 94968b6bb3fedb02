// Adds up the time that this thread spends collecting garbage.
import { type PerformanceEntry, PerformanceObserver } from 'node:perf_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';

/**
 * Only tasks at least this long wait for Node's reports of collections. The wait would slow a shorter task, which can't
 * have spent much time collecting anyway.
 */
const MIN_TASK_MS = 10;

let entries: PerformanceEntry[] = [];
const observer = new PerformanceObserver((list) => (entries = entries.concat(list.getEntries())));
observer.observe({ entryTypes: ['gc'] });

/** `start` is from `performance.now()`. */
export async function gcTimeSince(start: number): Promise<number> {
  // Node reports collections only once the thread has returned to its event loop.
  if (performance.now() - start >= MIN_TASK_MS) await nextTurn();
  const since = entries.concat(observer.takeRecords()).filter(({ startTime }) => startTime >= start);
  entries = [];
  return since.reduce((total, { duration }) => total + duration, 0);
}
