// Chooses between synchronous and asynchronous calls when the driver examines many files. A synchronous call costs much
// less than one through Node's thread pool. But on a network mount it would block the driver, and the calls could not
// overlap.

const SLOW_CALL_MS = 0.5;
/** A single slow call may only mean that the machine is busy. */
const SLOW_CALLS_IN_A_ROW = 3;
/** After this much time in synchronous calls, switch to the pool so that the driver's other work can run. */
const MAX_BUSY_MS = 200;
/** How many calls go through the pool before a synchronous one is tried again. */
const POOLED_RUN = 64;

let pooledLeft = 0;
let slowCalls = 0;
let busyMs = 0;

/** `direct` and `pooled` must be the synchronous and asynchronous forms of the same call. */
export async function callDisk<T>(direct: () => T, pooled: () => Promise<T>): Promise<T> {
  if (pooledLeft > 0) {
    pooledLeft--;
    return pooled();
  }
  const start = performance.now();
  try {
    return direct();
  } finally {
    const ms = performance.now() - start;
    busyMs += ms;
    slowCalls = ms > SLOW_CALL_MS ? slowCalls + 1 : 0;
    if (slowCalls >= SLOW_CALLS_IN_A_ROW || busyMs > MAX_BUSY_MS) [pooledLeft, busyMs] = [POOLED_RUN, 0];
  }
}
