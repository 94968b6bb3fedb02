// Runs clean-ups when the process ends, normally or by a signal. It can also delay a signal until short work finishes.

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const cleanups = new Set<() => void>();
/** How many calls of `finishBeforeSignal` are under way. */
let unfinished = 0;
let postponed: NodeJS.Signals | undefined;

/** Registers a synchronous clean-up. Returns a function that unregisters it. */
export function onExit(cleanup: () => void): () => void {
  if (cleanups.size === 0) {
    process.on('exit', cleanUp);
    for (const signal of SIGNALS) process.prependListener(signal, onSignal);
  }
  cleanups.add(cleanup);
  return () => {
    if (cleanups.delete(cleanup) && cleanups.size === 0) stopListening();
  };
}

/**
 * Runs `work`, and delays any signal that would end the process until it is done. A second signal ends the process at
 * once.
 */
export async function finishBeforeSignal<T>(work: () => Promise<T>): Promise<T> {
  const withdraw = onExit(() => undefined);
  unfinished++;
  try {
    return await work();
  } finally {
    if (--unfinished === 0 && postponed) endBy(postponed);
    withdraw();
  }
}

function stopListening(): void {
  process.off('exit', cleanUp);
  for (const signal of SIGNALS) process.off(signal, onSignal);
}

function cleanUp(): void {
  for (const cleanup of cleanups) cleanup();
  cleanups.clear();
}

function onSignal(signal: NodeJS.Signals): void {
  // A program that handles the signal decides for itself whether to exit.
  if (process.listenerCount(signal) > 1) return;
  if (unfinished > 0 && !postponed) postponed = signal;
  else endBy(signal);
}

function endBy(signal: NodeJS.Signals): void {
  postponed = undefined;
  cleanUp();
  stopListening();
  process.kill(process.pid, signal);
}
