// Stands between a process and the real API server, to break the connection in chosen ways.
import { once } from 'node:events';
import { createServer, type IncomingMessage, request, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { apiServer, withKubeconfig } from './cluster';

export class FaultyApi {
  /** Each write other than to a Lease, as `METHOD resource STATUS`. */
  readonly writes: string[] = [];
  /** Called when the server has answered such a write, and before its sender hears of it. */
  afterWrite = (): void => {};
  /** How late the watches of pods deliver. */
  podWatchLagMs = 0;
  /** How many watches and log streams were cut. */
  readonly cuts = { watch: 0, log: 0 };

  private readonly streams = new Map<ServerResponse, 'watch' | 'log'>();
  private readonly server = createServer((incoming, outgoing) => this.forward(incoming, outgoing));

  /** Gives an environment whose kubeconfig leads here. */
  async listen(folder: string, namespace: string): Promise<NodeJS.ProcessEnv> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    const server = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    return withKubeconfig(folder, { server, 'insecure-skip-tls-verify': true }, {}, namespace);
  }

  cutStreams(): void {
    for (const [stream, kind] of this.streams) {
      this.cuts[kind]++;
      stream.destroy();
    }
  }

  close(): void {
    this.server.close().closeAllConnections();
  }

  private forward(incoming: IncomingMessage, outgoing: ServerResponse): void {
    const { method, url = '', headers } = incoming;
    const resource = /namespaces\/[^/]+\/(\w+)/.exec(url)?.[1];
    const kind = url.includes('watch=true') ? 'watch' : url.includes('follow=true') ? 'log' : undefined;
    const upstream = request(apiServer() + url, { method, headers }, (answer) => {
      if (method !== 'GET' && resource !== 'leases') {
        this.writes.push(`${method} ${resource} ${answer.statusCode}`);
        this.afterWrite();
      }
      outgoing.writeHead(answer.statusCode ?? 502, answer.headers).flushHeaders();
      if (kind && answer.statusCode === 200) this.streams.set(outgoing, kind);
      const lag = kind === 'watch' && resource === 'pods' ? this.podWatchLagMs : 0;
      answer.on('data', (chunk) => setTimeout(() => outgoing.write(chunk), lag).unref());
      answer.on('close', () => setTimeout(() => outgoing.end(), lag).unref());
    });
    upstream.on('error', () => outgoing.destroy());
    outgoing.on('close', () => {
      this.streams.delete(outgoing);
      upstream.destroy();
    });
    incoming.pipe(upstream);
  }
}
