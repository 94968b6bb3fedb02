// Waits for an executor's server. Kubernetes says when the process has started; a readiness probe would add a second.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from 'node:tls';
import type { JobCredentials } from '../../kubernetes/pod-contract';

const PATIENCE_MS = 60_000;
const HANDSHAKE_MS = 10_000;

/** A whole handshake, because a port-forward accepts connections whether or not anything is behind it. */
export async function awaitListening(address: string, { tls }: JobCredentials, signal: AbortSignal): Promise<void> {
  const { hostname, port } = new URL(`tcp://${address}`);
  const target = { host: hostname.replace(/[[\]]/g, ''), port: Number(port), ca: tls.ca, servername: tls.serverName };
  const deadline = performance.now() + PATIENCE_MS;
  for (let tries = 1; ; tries++) {
    const socket = connect({ ...target, ALPNProtocols: ['h2'] }).unref();
    socket.setTimeout(HANDSHAKE_MS, () => socket.destroy(new Error('no answer')));
    try {
      return void (await once(socket, 'secureConnect', { signal }));
    } catch (error) {
      if (performance.now() > deadline) throw error;
    } finally {
      socket.on('error', () => {}).destroy();
    }
    await sleep(Math.min(20 * tries, 500), undefined, { signal, ref: false });
  }
}
