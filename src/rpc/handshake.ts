// Tells whether a gRPC server is up, before a channel is opened to it.
import { once } from 'node:events';
import { connect } from 'node:tls';
import type { Credentials } from './credentials';

/**
 * Resolves if the server completes a TLS handshake in time. Less would prove nothing, since a port-forward accepts
 * connections whether or not anything is behind it.
 */
export async function shakeHands(
  address: string,
  { tls }: Credentials,
  timeoutMs: number,
  signal: AbortSignal,
): Promise<void> {
  const socket = connect({ ...splitAddress(address), ca: tls?.ca, servername: tls?.serverName, ALPNProtocols: ['h2'] });
  socket.unref().setTimeout(timeoutMs, () => socket.destroy(new Error('no answer')));
  try {
    await once(socket, 'secureConnect', { signal });
  } finally {
    socket.on('error', () => {}).destroy();
  }
}

export function splitAddress(address: string): { host: string; port: number } {
  const { hostname, port } = new URL(`tcp://${address}`);
  return { host: hostname.replace(/[[\]]/g, ''), port: Number(port) };
}
