import { randomUUID } from 'node:crypto';
import { fileSystemOf } from '../../src/io/file-systems';
import { withHosts } from '../../src/io/placement';
import { HdfsClient } from '../../src/io/systems/hdfs-client';
import { splitFiles } from '../../src/plan/splits';
import { bytesOf, put, storesFor, testReading, testWriting } from '../io/file-system-suite';
import { startProxy } from './servers/proxy';
import { startHdfs } from './servers/servers';

let nodes, conf;
beforeAll(async () => {
  nodes = await startHdfs();
  // The standby comes first, so every client has to fail over.
  conf = { 'chert.hdfs.endpoint': `http://${nodes.standby},http://${nodes.active}`, 'chert.hdfs.user': 'ada' };
});

const folder = () => `hdfs://service/${randomUUID()}`;
const system = (changes) => fileSystemOf('hdfs://service', storesFor({ ...conf, ...changes }));

testReading(() => ({ conf, folder }));
testWriting(() => ({ conf, folder }));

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
