// Listens for HTTP at once, without keeping the process alive, and loads a server only when someone calls.
import type { IncomingMessage, Server as HttpServer, ServerResponse } from 'node:http';
import { createRequire } from 'node:module';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import { ChertError } from '../../core/errors';
import { listenAtOnce } from './listen-at-once';

export const LOOPBACK = '127.0.0.1';
const LAST_PORT = 65_535;

export type Handler = (request: IncomingMessage, response: ServerResponse) => void;

export interface Listener {
  readonly url: string;
  close(): void;
}

export interface Place {
  /** An IP address. */
  readonly host: string;
  readonly port: number;
  /** How many ports to try, counting up. */
  readonly tries: number;
}

export function listen(place: Place, makeHandler: () => Handler): Listener {
  const sockets = new Set<Socket>();
  let http: HttpServer | undefined;
  const server = bind(place).on('connection', (socket) => {
    http ??= (createRequire(__filename)('node:http') as typeof import('node:http')).createServer(makeHandler());
    sockets.add(socket.unref().on('close', () => sockets.delete(socket)));
    http.emit('connection', socket);
  });
  return {
    url: `http://${place.host}:${(server.address() as AddressInfo).port}`,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

function bind({ host, port, tries }: Place): Server {
  const last = Math.min(port + tries - 1, LAST_PORT);
  for (let next = port; next <= last; next++) {
    const server = createServer({ allowHalfOpen: true, noDelay: true }).on('error', () => undefined);
    if (listenAtOnce(server, host, next)) return server.unref();
  }
  throw new ChertError(
    'BAD_SETTING',
    `Can't listen on ${last === port ? `port ${port}` : `any port from ${port} to ${last}`}.`,
  );
}
