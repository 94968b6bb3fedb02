// Makes a server listen before the call returns, since `sc.uiWebUrl` must be known when the Context's constructor does.
//
// `server.listen(port, host)` looks even an IP address up, and so binds a tick later.
import type { LookupOptions } from 'node:dns';
import { createRequire } from 'node:module';
import type { Server } from 'node:net';

type BoundSocketClass = new (address: { host: string; port: number }) => object;
type Answer = (error: null, found: unknown, family?: number) => void;

const load = createRequire(__filename);
const net = load('node:net') as typeof import('node:net') & { BoundSocket?: BoundSocketClass };

/** Says whether the server now listens. `host` is an IP address. A failure may also be emitted later, as an `error`. */
export function listenAtOnce(server: Server, host: string, port: number): boolean {
  try {
    if (net.BoundSocket) server.listen(new net.BoundSocket({ host, port }));
    // In a worker of node:cluster, only an exclusive port is bound without asking the primary process.
    else withoutLookup(() => server.listen({ host, port, exclusive: true }));
  } catch {
    return false;
  }
  return server.listening;
}

/** For releases of Node without `BoundSocket`. While `run` lasts, a lookup answers at once with the address it is given. */
function withoutLookup(run: () => void): void {
  const dns = load('node:dns') as { lookup: unknown };
  const { lookup } = dns;
  dns.lookup = (address: string, ...rest: [Answer] | [LookupOptions, Answer]): void => {
    const [options, answer] = rest.length === 1 ? [{}, rest[0]] : rest;
    const family = net.isIP(address);
    answer(null, options.all ? [{ address, family }] : address, family);
  };
  try {
    run();
  } finally {
    dns.lookup = lookup;
  }
}
