// Waits for the file operations that this thread has started and nothing awaits, such as a logger's writes.
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

const MAX_WAIT_MS = 30_000;
/** After this many turns of the event loop, `settleWrites` sleeps between checks. */
const EAGER_TURNS = 100;

export async function settleWrites(): Promise<void> {
  const deadline = performance.now() + MAX_WAIT_MS;
  const isPending = (): boolean => process.getActiveResourcesInfo().some((kind) => kind.startsWith('FSReq'));
  let turns = 0;
  do await (turns++ < EAGER_TURNS ? nextTurn() : sleep(1));
  while (isPending() && performance.now() < deadline);
}
