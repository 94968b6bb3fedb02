// Sources of small jobs.

/**
 * `hold()` blocks the thread that calls it until the test releases its pod, and gives the word that the test left.
 * `await pause()` waits likewise, and leaves a driver free to look after its executors.
 */
export const PRELUDE = `
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { Context, TaskContext } from 'chert';
function hold() {
  writeFileSync('/tmp/held', String(process.pid));
  while (!existsSync('/tmp/go')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
  return readFileSync('/tmp/go', 'utf8');
}
async function pause() {
  writeFileSync('/tmp/held', String(process.pid));
  while (!existsSync('/tmp/go')) await new Promise((done) => setTimeout(done, 100));
}
`;

export const SUM = `${PRELUDE} console.log(await new Context().range(0, 1000).sum());`;
export const SUM_OUTPUT = '499500\n';

/** The same sum, in tasks that hold their executors. */
export const HELD_IN_TASKS = `${PRELUDE}
  console.log(await new Context().range(0, 1000).map((n) => (hold(), n)).sum());`;

/** The same sum, after which the driver holds. */
export const HELD_IN_DRIVER = `${SUM} hold();`;
