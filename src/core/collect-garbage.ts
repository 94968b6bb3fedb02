// Forces a garbage collection. V8 can't see what else a collection would free, such as files on executors or memory
// that another thread needs, so it may not collect soon enough by itself.
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

type Collector = (options?: { type: 'minor' }) => void;

const YOUNG_BUFFER_BYTES = 4 * 2 ** 20;

let collector: Collector | undefined;
let collectsLessOften = false;
/** The smallest total size of this thread's buffers since the last collection of each kind. */
const buffers = { sinceMinor: 0, sinceFull: 0 };

/** Gives every thread that starts from now on a global `gc`. Call it only in a process that Chert owns. */
export function exposeCollectorToThreads(): void {
  setFlagsFromString('--expose-gc');
  // Without this flag, V8 frees buffers on a background thread, which runs too late on a busy machine.
  setFlagsFromString('--no-concurrent-array-buffer-sweeping');
  collector = runInNewContext('gc') as Collector;
}

/**
 * Makes V8 start a full collection when the heap reaches its limit, and no sooner. Otherwise it starts one whenever a
 * thread is between tasks and has allocated 8 MB of buffers, which costs a job of short tasks a quarter of its time.
 * After any change of flags Node starts threads more slowly, so call it only once they are at work.
 */
export function collectLessOften(): void {
  if (!collectsLessOften) setFlagsFromString('--no-incremental-marking-task');
  collectsLessOften = true;
}

function borrowCollector(): Collector {
  setFlagsFromString('--expose-gc');
  const borrowed = runInNewContext('gc') as Collector;
  setFlagsFromString('--no-expose-gc');
  return borrowed;
}

const heldInBuffers = (): number => getHeapStatistics().external_memory;

function ownCollector(): Collector {
  return (collector ??= (globalThis.gc as Collector | undefined) ?? borrowCollector());
}

export function collectGarbage(): void {
  ownCollector()();
}

/**
 * Keeps this thread's unreferenced buffers to about `allowance` bytes. By itself, V8 lets 64 MB of them build up,
 * whatever the size of the heap.
 */
export function sweepBuffers(allowance: number): void {
  const held = heldInBuffers();
  buffers.sinceFull = Math.min(buffers.sinceFull, held);
  buffers.sinceMinor = Math.min(buffers.sinceMinor, held);
  if (held >= buffers.sinceFull + allowance) {
    collectGarbage();
    buffers.sinceFull = buffers.sinceMinor = heldInBuffers();
  } else if (held >= buffers.sinceMinor + YOUNG_BUFFER_BYTES) {
    ownCollector()({ type: 'minor' });
    buffers.sinceMinor = heldInBuffers();
  }
}
