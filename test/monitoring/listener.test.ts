// The port behind the web UI is bound before `listen` returns, on every release of Node.
import { listen, LOOPBACK } from '../../src/monitoring/web/listener';
import { run } from '../support/processes';

const open = [];
afterEach(() => open.splice(0).forEach((listener) => listener.close()));

function serve(text, port = 0, tries = 1) {
  const listener = listen({ host: LOOPBACK, port, tries }, () => (_, response) => response.end(text));
  open.push(listener);
  return { url: listener.url, port: Number(new URL(listener.url).port) };
}

test('the address is known at once, and a taken port means a later one', async () => {
  const first = serve('first');
  const second = serve('second', first.port, 17);
  expect(second.port).toBeGreaterThan(first.port);
  expect(await Promise.all([first, second].map(async ({ url }) => (await fetch(url)).text()))).toEqual([
    'first',
    'second',
  ]);
});

test('with no other port to try, a taken one is refused by its number', () => {
  const { port } = serve('first');
  expect(() => serve('second', port)).toThrow(`Can't listen on port ${port}.`);
});

test('it listens on the given address alone, leaves dns.lookup as it was, and prints no warning', async () => {
  const script = `const { lookup } = require('node:dns');
    const server = require('node:net').createServer().unref();
    const listens = require(process.argv[1]).listenAtOnce(server, '127.0.0.1', 0);
    console.log('%j', [listens, server.address().address, require('node:dns').lookup === lookup]);`;
  const file = require.resolve('../../dist/monitoring/web/listen-at-once.js');
  expect(await run(process.execPath, ['--pending-deprecation', '--eval', script, file])).toMatchObject({
    stdout: '[true,"127.0.0.1",true]\n',
    stderr: '',
  });
});
