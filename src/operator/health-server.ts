// Serves /healthz, /readyz and /metrics.
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { Registry } from 'prom-client';

export interface HealthOptions {
  readonly host: string;
  readonly port: number;
  readonly registry: Registry;
  /** Whether this replica can serve drivers. A standby can do so as well as the leader. */
  isReady(): boolean;
}

export async function serveHealth(options: HealthOptions): Promise<Server> {
  const { host, port, registry } = options;
  const server = createServer(({ url }, response) => {
    if (url === '/healthz') response.end('ok\n');
    else if (url === '/readyz') response.writeHead(options.isReady() ? 200 : 503).end();
    else if (url !== '/metrics') response.writeHead(404).end();
    else {
      registry.metrics().then(
        (text) => response.setHeader('content-type', registry.contentType).end(text),
        () => response.writeHead(500).end(),
      );
    }
  });
  await once(server.listen(port, host), 'listening');
  return server;
}
