// Makes a port of a pod reachable on this machine's loopback, without keeping the process alive.
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { messageOf } from '../core/errors';
import type { ClusterAccess, PodPort } from './kubeconfig';

export interface PortForward {
  readonly port: number;
  readonly address: string;
  /** Why the API server last refused a tunnel, if it did. */
  refusal(): string | undefined;
  close(): void;
}

/** Each connection gets its own tunnel, so a client recovers from a dropped tunnel by reconnecting. */
export async function forwardPort(access: ClusterAccess, target: PodPort): Promise<PortForward> {
  const sockets = new Set<Socket>();
  let refusal: string | undefined;
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(
      socket
        .unref()
        .on('close', () => sockets.delete(socket))
        .on('error', () => socket.destroy()),
    );
    access.tunnel(socket, target).catch((error) => {
      refusal = messageOf(error);
      socket.destroy();
    });
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const { port } = server.address() as AddressInfo;
  return {
    port,
    address: `127.0.0.1:${port}`,
    refusal: () => refusal,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
