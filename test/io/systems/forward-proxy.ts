// A proxy such as HTTP_PROXY names. It looks no host up, and sends everything on to this machine's loopback address.
import { execFileSync } from 'node:child_process';
import dns from 'node:dns';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, request as forward } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { realProcess } from '../../../src/io/packages';
import { folderWith } from '../../support/scratch';

/** All requests go to the port of `target`, or without one to the port that they name. `login` is `user:password`. */
export async function startForwardProxy(target, login) {
  const hosts = [];
  const sockets = new Set();
  const addressFor = (url) => ({ host: '127.0.0.1', port: new URL(target ?? url).port });
  const isLetIn = ({ headers }) => !login || headers['proxy-authorization'] === `Basic ${btoa(login)}`;
  const server = createServer((request, response) => {
    if (!isLetIn(request)) return response.writeHead(407).end();
    const { method, headers } = request;
    const url = new URL(request.url);
    hosts.push(url.host);
    const onward = forward({ ...addressFor(url), method, headers, path: url.pathname + url.search }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    request.pipe(onward.on('error', () => response.destroy()));
  });
  server.on('connect', (request, socket) => {
    sockets.add(socket.on('error', () => undefined));
    if (!isLetIn(request)) return socket.end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n');
    hosts.push(request.url);
    const onward = connect(addressFor(`http://${request.url}`), () => {
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(onward).pipe(socket);
    });
    sockets.add(onward.on('error', () => socket.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    hosts,
    address: `http://127.0.0.1:${server.address().port}`,
    close() {
      server.close().closeAllConnections();
      for (const socket of sockets) socket.destroy();
    },
  };
}

/** Meanwhile no name is looked up, so that a request which misses the proxy goes nowhere. */
export async function withEnvironment(variables, use) {
  const { env } = realProcess();
  Object.assign(env, variables);
  const lookup = jest
    .spyOn(dns, 'lookup')
    .mockImplementation((name, ...rest) => rest.at(-1)(new Error(`${name} was looked up`)));
  try {
    return await use();
  } finally {
    lookup.mockRestore();
    for (const name of Object.keys(variables)) delete env[name];
  }
}

/** `names` are written as in a certificate, such as `IP:127.0.0.1`. */
export function certificateFor(names) {
  const cwd = folderWith();
  const request = `req -x509 -newkey ed25519 -nodes -keyout key -out cert -subj /CN=test -addext subjectAltName=${names}`;
  execFileSync('openssl', request.split(' '), { cwd, stdio: 'pipe' });
  const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(cwd, name)));
  return { key, cert, certPath: join(cwd, 'cert') };
}
