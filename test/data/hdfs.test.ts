import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { fileSystemOf } from '../../src/io/file-systems';
import { withHosts } from '../../src/io/placement';
import { HdfsClient } from '../../src/io/systems/hdfs-client';
import { splitFiles } from '../../src/plan/splits';
import { testCommits } from '../io/output/commit-suite';
import { bytesOf, put, storesFor, testChanges, testReading, testWriting } from '../io/systems/file-system-suite';
import { startForwardProxy, withEnvironment } from '../io/systems/forward-proxy';
import { withContext } from '../support/contexts';
import { startProxy } from './servers/proxy';
import { startHdfs } from './servers/servers';

let nodes, conf, front;
beforeAll(async () => {
  nodes = await startHdfs();
  // The standby comes first, so every client has to fail over.
  conf = { 'chert.hdfs.endpoint': `http://${nodes.standby},http://${nodes.active}`, 'chert.hdfs.user': 'ada' };
  front = await startProxy(`http://${nodes.active}`);
});
afterAll(() => front?.close());

const folder = () => `hdfs://service/${randomUUID()}`;
const system = (changes) => fileSystemOf('hdfs://service', storesFor({ ...conf, ...changes }));

testReading(() => ({ conf, folder }));
testWriting(() => ({ conf, folder }));
testCommits(() => ({ conf: { ...conf, 'chert.hdfs.endpoint': front.endpoint }, folder, interrupt: front.interrupt }));
testChanges(() => ({
  conf,
  folder,
  replace: (path, text) => upload('PUT', path, 'CREATE&overwrite=true', text),
  append: (path, text) => upload('POST', path, 'APPEND', text),
}));

async function upload(method, path, operation, body) {
  const url = `http://${nodes.active}/webhdfs/v1/${path.replace('hdfs://service/', '')}?user.name=ada&op=${operation}`;
  const dataNode = (await fetch(url, { method, redirect: 'manual' })).headers.get('location');
  // A data node sends a 100 Continue that nobody asked for, which fetch refuses.
  const [response] = await once(request(dataNode, { method }).end(body), 'response');
  expect(response.resume().statusCode).toBeLessThan(300);
}

describe.each([
  ['a name node', (url) => url],
  ['a gateway that ignores the options of a rename', (url) => url.replace('&renameoptions=NONE', '')],
])('with %s', (_, rewrite) =>
  test('only one of two jobs that rename their output at the same moment succeeds', async () => {
    const proxy = await startProxy(`http://${nodes.active}`);
    proxy.rewrite = rewrite;
    proxy.gather(2, /\/new\?op=RENAME/);
    const out = `${folder()}/out`;
    await withContext('local[2]', { ...conf, 'chert.hdfs.endpoint': proxy.endpoint }, async (sc) => {
      const save = (word) =>
        sc
          .parallelize([word], 1)
          .saveAsTextFile(out)
          .then(
            () => word,
            ({ code }) => code,
          );
      const outcomes = await Promise.all([save('a'), save('b')]);
      expect(outcomes.sort()).toEqual(['OUTPUT_EXISTS', ...(await sc.textFile(out).collect())]);
      expect(await system().list(out)).toHaveLength(2);
    }).finally(proxy.close);
  }),
);

test('name nodes and data nodes are reached through a proxy', async () => {
  const forward = await startForwardProxy();
  const [path, bytes] = [`${folder()}/file`, Buffer.alloc(3 * 2 ** 20, 'abc')];
  await withEnvironment({ HTTP_PROXY: forward.address }, async () => {
    await put(system(), path, bytes);
    expect((await bytesOf(system(), await system().stat(path))).equals(bytes)).toBe(true);
  }).finally(forward.close);
  expect(forward.hosts).toContain(nodes.active);
  expect(forward.hosts.filter((host) => host !== nodes.active && host !== nodes.standby)).toHaveLength(2);
});

test('a split prefers the machines that hold its block', async () => {
  const path = `${folder()}/file`;
  await put(system(), path, Buffer.alloc(2.5 * 2 ** 20));
  const file = await system().stat(path);
  expect((await system().placements(file)).map(({ start, end }) => [start / 2 ** 20, end / 2 ** 20])).toEqual([
    [0, 1],
    [1, 2],
    [2, 2.5],
  ]);
  const splits = await withHosts(
    splitFiles([file], 3, () => false),
    storesFor(conf),
  );
  expect(splits.map(({ hosts }) => hosts.includes('127.0.0.1'))).toEqual([true, true, true]);
});

test('a webhdfs:// path names its own name node, and an hdfs:// path maps to port 9870', async () => {
  const path = `${folder()}/file`;
  await put(system(), path, 'abc');
  const direct = path.replace('hdfs://service', `webhdfs://${nodes.active}`);
  const plain = fileSystemOf(direct, storesFor({}));
  expect(String(await bytesOf(plain, await plain.stat(direct)))).toBe('abc');
  const client = new HdfsClient(storesFor({}));
  expect(['hdfs://nn:8020/a', 'swebhdfs://nn/a'].flatMap((each) => client.endpointsOf(each))).toEqual([
    'http://nn:9870',
    'https://nn:9871',
  ]);
  expect(() => client.endpointsOf('hdfs:///a')).toThrow(/names no name node.*chert.hdfs.endpoint/);
});

test('a rename whose answer is lost still counts', async () => {
  const proxy = await startProxy(`http://${nodes.active}`);
  proxy.spoil(1, /op=RENAME/, 'lose the answer');
  const outcome = await put(system({ 'chert.hdfs.endpoint': proxy.endpoint }), `${folder()}/file`, 'abc').finally(
    proxy.close,
  );
  expect([outcome, proxy.requests.filter(({ url }) => url.includes('op=RENAME')).length]).toEqual(['published', 2]);
});

test("another user's folder is refused, naming the setting", async () => {
  const path = folder();
  await put(system(), `${path}/hers`, 'abc');
  await expect(put(system({ 'chert.hdfs.user': 'bob' }), `${path}/his`, Buffer.alloc(2 ** 22))).rejects.toThrow(
    /Permission denied: user=bob.*chert.hdfs.user/,
  );
});
