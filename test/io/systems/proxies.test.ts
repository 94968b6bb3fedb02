// HTTPS_PROXY, HTTP_PROXY and NO_PROXY. The hosts here do not exist: only the test's own proxy knows where they are.
import { once } from 'node:events';
import { createServer as createSecureServer } from 'node:https';
import { createServer as createSocketServer } from 'node:net';
import { join } from 'node:path';
import { fileSystemOf } from '../../../src/io/file-systems';
import { proxyFor } from '../../../src/io/systems/proxy-rules';
import { createClient } from '../../../src/io/systems/s3-client';
import { s3Settings } from '../../data/servers/servers';
import { chert } from '../../support/processes';
import { folderWith } from '../../support/scratch';
import { rowsAt, save } from '../output/commit-suite';
import { startFakeS3 } from './fake-s3';
import { storesFor } from './file-system-suite';
import { certificateFor, startForwardProxy, withEnvironment } from './forward-proxy';

let s3, proxy;
beforeAll(async () => {
  s3 = await startFakeS3();
  s3.put('s3://bucket/lines', 'one\ntwo\n');
  proxy = await startForwardProxy(s3.endpoint, 'ada:p@ss');
});
beforeEach(() => void (proxy.hosts.length = 0));
afterAll(() => [proxy, s3].forEach((server) => server.close()));

const withLogin = (address) => address.replace('//', '//ada:p%40ss@');
const stat = (path, conf) => fileSystemOf(path, storesFor({ 'chert.io.maxAttempts': 2, ...conf })).stat(path);

test.each([
  ['https://a.test', {}, 'secure:1'],
  ['http://a.test', {}, 'plain:2'],
  ['http://a.test', { http_proxy: 'lower:3' }, 'lower:3'],
  ['http://a.test', { NO_PROXY: '*' }, undefined],
  ['http://b.a.test', { NO_PROXY: 'x.test, A.test' }, undefined],
  ['http://a.test', { no_proxy: '.a.test' }, undefined],
  ['http://b.a.test', { NO_PROXY: '*.a.test' }, undefined],
  ['http://ba.test', { NO_PROXY: 'a.test,' }, 'plain:2'],
  ['https://a.test', { NO_PROXY: 'a.test:443' }, undefined],
  ['https://a.test:9000', { NO_PROXY: 'a.test:443' }, 'secure:1'],
  ['http://192.0.2.7', { NO_PROXY: '192.0.2.0/24' }, undefined],
  ['http://192.0.2.7', { NO_PROXY: '192.0.2.8,2.7,192.0.2.0/99,192.0.2.0/,::/0' }, 'plain:2'],
  ['http://[2001:db8::1]:81', { NO_PROXY: '[2001:db8::1]:81' }, undefined],
  ['http://[2001:db8::1]', { NO_PROXY: '2001:db8::/32' }, undefined],
  ['http://localhost:9000', {}, undefined],
  ['http://127.0.0.1:9000', { HTTP_PROXY: 'localhost:4' }, 'localhost:4'],
])('the proxy for %s with %j is %s', (url, variables, expected) =>
  withEnvironment({ HTTPS_PROXY: 'http://secure:1', HTTP_PROXY: 'plain:2', ...variables }, () => {
    expect(proxyFor(new URL(url))?.host).toBe(expected);
  }),
);

test('a proxy of another kind is refused, without showing its password', () =>
  withEnvironment({ HTTPS_PROXY: 'socks5://ada:secret@127.0.0.1:1' }, async () => {
    for (const path of ['https://web.test/a', 's3://bucket/a'])
      await expect(stat(path, s3Settings('https://socks.test'))).rejects.toThrow(/^(?!.*secret).*HTTPS_PROXY must be/);
  }));

test('S3 is written and read through a proxy, with the bucket in the host', () =>
  withEnvironment({ HTTP_PROXY: withLogin(proxy.address) }, async () => {
    const stores = storesFor({ ...s3Settings('http://store.test'), 'chert.s3.pathStyle': false });
    const rows = ['a', 'b'.repeat(3 * 2 ** 20)];
    await save('s3://bucket/hosted', stores, rows, false);
    expect(String(await rowsAt('s3://bucket/hosted', stores)) === String(rows)).toBe(true);
    expect([...new Set(proxy.hosts)]).toEqual(['bucket.store.test']);
  }));

test("the bucket goes in the host by default for Alibaba's store", () => {
  const usesPath = (endpoint) => createClient(storesFor(s3Settings(endpoint))).config.forcePathStyle;
  expect(['oss-cn-hangzhou.aliyuncs.com', 'store.test'].map(usesPath)).toEqual([false, true]);
});

test('a host in NO_PROXY is asked directly', () =>
  withEnvironment({ HTTP_PROXY: withLogin(proxy.address), NO_PROXY: '127.0.0.1' }, async () => {
    for (const path of ['s3://bucket/lines', `${s3.endpoint}/bucket/lines`])
      expect(await stat(path, s3Settings(s3.endpoint))).toMatchObject({ size: 8 });
    expect(proxy.hosts).toEqual([]);
  }));

test.each(['http', 'https'])('a proxy that refuses %s is named, with the remedy', (scheme) =>
  withEnvironment({ HTTP_PROXY: proxy.address, HTTPS_PROXY: proxy.address }, async () => {
    const endpoint = `${scheme}://refused.test`;
    for (const path of [`${endpoint}/a`, 's3://bucket/a', 'hdfs:///a'])
      await expect(stat(path, { ...s3Settings(endpoint), 'chert.hdfs.endpoint': endpoint })).rejects.toThrow(
        /407.*HTTPS_PROXY/,
      );
  }),
);

test('a proxy that stays silent is given up on', async () => {
  const silent = createSocketServer((socket) => socket.resume());
  await once(silent.listen(0, '127.0.0.1'), 'listening');
  await withEnvironment({ HTTPS_PROXY: `127.0.0.1:${silent.address().port}` }, () =>
    expect(stat('https://web.test/a', { 'chert.io.timeout': '100ms' })).rejects.toThrow(
      /the proxy 127.* no answer came/,
    ),
  );
  // This waits for the client to close its connections.
  await once(silent.close(), 'close');
});

test("a job's driver and executors reach S3 and web servers through a tunnel", async () => {
  const { key, cert, certPath } = certificateFor('DNS:bucket.store.test,IP:127.0.0.1');
  const secure = createSecureServer({ key, cert }, s3.listener);
  await once(secure.listen(0, '127.0.0.1'), 'listening');
  const host = `127.0.0.1:${secure.address().port}`;
  const tunnel = await startForwardProxy(`https://${host}`, 'ada:p@ss');
  const cwd = folderWith({
    'no-lookups.cjs': `const dns = require('node:dns'), { lookup } = dns;
      dns.lookup = (name, ...rest) => (name.endsWith('.test') ? rest.at(-1)(new Error('looked up')) : lookup(name, ...rest));`,
    'job.ts': `import { Context } from 'chert';
      const sc = new Context();
      await sc.textFile('https://${host}/bucket/lines').map((line) => line.repeat(1e6)).saveAsTextFile(new URL('s3://bucket/tunnelled'));
      console.log(await sc.textFile('s3://bucket/tunnelled').map((line) => line.slice(-6)).collect());`,
  });
  const conf = { ...s3Settings('https://store.test'), 'chert.s3.pathStyle': false };
  const flags = Object.entries(conf).map(([name, value]) => `--conf=${name}=${value}`);
  const env = {
    HTTPS_PROXY: withLogin(tunnel.address),
    NODE_EXTRA_CA_CERTS: certPath,
    NODE_OPTIONS: `--require ${join(cwd, 'no-lookups.cjs')}`,
  };
  const result = await chert(['submit', '--master=local-cluster[1,1,512]', ...flags, 'job.ts'], { cwd, env });
  tunnel.close();
  secure.close().closeAllConnections();
  expect(result).toMatchObject({ code: 0, stderr: '', stdout: "[ 'oneone', 'twotwo' ]\n" });
  expect([...new Set(tunnel.hosts)].sort()).toEqual([host, 'bucket.store.test:443']);
});
