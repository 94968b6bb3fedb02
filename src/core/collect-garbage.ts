// Runs V8's collector now. It can't see what waits on it: files on executors, or memory that another thread needs.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

let collector: (() => void) | undefined;

/** Gives every thread that starts from now on a global `gc`. Only for a process that is Chert's own. */
export function exposeCollectorToThreads(): void {
  setFlagsFromString('--expose-gc');
  collector = runInNewContext('gc') as () => void;
}

function borrowCollector(): () => void {
  setFlagsFromString('--expose-gc');
  const borrowed = runInNewContext('gc') as () => void;
  setFlagsFromString('--no-expose-gc');
  return borrowed;
}

export function collectGarbage(): void {
  collector ??= globalThis.gc ? () => void globalThis.gc?.() : borrowCollector();
  collector();
}
