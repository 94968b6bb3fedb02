// Waits until an executor's server accepts connections. Kubernetes reports only that the process has started, and a
// readiness probe would add a second's delay.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Credentials } from '../../../rpc/credentials';
import { shakeHands } from '../../../rpc/handshake';

const TIMEOUT_MS = 60_000;
const HANDSHAKE_MS = 10_000;

export async function awaitListening(address: string, credentials: Credentials, signal: AbortSignal): Promise<void> {
  const deadline = performance.now() + TIMEOUT_MS;
  for (let tries = 1; ; tries++) {
    try {
      return await shakeHands(address, credentials, HANDSHAKE_MS, signal);
    } catch (error) {
      if (performance.now() > deadline) throw error;
    }
    await sleep(Math.min(20 * tries, 500), undefined, { signal, ref: false });
  }
}
