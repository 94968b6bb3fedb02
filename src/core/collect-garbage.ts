// Runs V8's collector now. It can't see what waits on it: files on executors, or memory that another thread needs.
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

type Collector = (options?: { type: 'minor' }) => void;

const YOUNG_BUFFER_BYTES = 4 * 2 ** 20;

let collector: Collector | undefined;
/** The least that this thread's buffers have taken since the last collection of each kind. */
const buffers = { sinceMinor: 0, sinceFull: 0 };

/** Gives every thread that starts from now on a global `gc`. Only for a process that is Chert's own. */
export function exposeCollectorToThreads(): void {
  setFlagsFromString('--expose-gc');
  // Otherwise a collection frees buffers on another thread, which a busy machine runs too late.
  setFlagsFromString('--no-concurrent-array-buffer-sweeping');
  collector = runInNewContext('gc') as Collector;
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

/** Keeps this thread's dead buffers to about `allowance` bytes. Left alone, V8 lets 64 MB gather, whatever the heap's size. */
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
