import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { fileSystemOf } from '../../../src/io/file-systems';
import { listFiles } from '../../../src/io/list-files';
import { withContext } from '../../support/contexts';
import { chert, eventually } from '../../support/processes';
import { folderWith } from '../../support/scratch';
import { bytesOf, storesFor, testChanges, testReading } from './file-system-suite';
import { certificateFor } from './forward-proxy';

const conf = { 'chert.io.maxAttempts': 3, 'chert.io.timeout': '5s' };
const files = new Map();
/** Each takes the place of one answer. */
let faults = [];
let origin;

const server = createServer((request, response) => {
  const bytes = files.get(request.url.replace(/\?.*/, ''));
  if (!bytes) return response.writeHead(404).end();
  const answer = (send = (body) => response.end(body)) => {
    const hash = createHash('md5').update(bytes).digest();
    // The path says how this server behaves.
    const version = request.url.includes('no-etag')
      ? {
          'last-modified': new Date(
            request.url.includes('on-request') ? Date.now() : hash.readUInt32BE() * 100,
          ).toUTCString(),
        }
      : { etag: `"${hash.toString('hex')}"` };
    if (request.url.includes('only-whole'))
      return response.writeHead(200, { ...version, 'content-length': bytes.length }).end(bytes);
    const [, first, last] = (/bytes=(\d+)-(\d+)/.exec(request.headers.range ?? '') ?? []).map(Number);
    if (first === undefined || request.url.includes('no-ranges'))
      return response.writeHead(200, version).write(bytes, () => response.end());
    if (first >= bytes.length) return response.writeHead(416).end();
    const body = bytes.subarray(first, last + 1);
    response.writeHead(206, {
      ...version,
      'content-length': body.length,
      'content-range': `bytes ${first}-${first + body.length - 1}/${bytes.length}`,
    });
    send(body);
  };
  (faults.shift() ?? (() => answer()))(response, answer);
});

beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  origin = `http://127.0.0.1:${server.address().port}`;
});
afterAll(() => void server.close().closeAllConnections());
afterEach(() => void (faults = []));

function put(url, contents) {
  files.set(new URL(url).pathname, Buffer.from(contents));
  return url;
}

const system = (changes) => fileSystemOf(origin, storesFor({ ...conf, ...changes }));
const half = (body) => body.subarray(0, body.length / 2);

testReading(() => ({ conf, folder: () => `${origin}/${randomUUID()}`, put }));

describe.each(['etag', 'no-etag', 'no-etag-only-whole'])('a server of the kind %s', (kind) =>
  testChanges(() => ({
    conf,
    folder: () => `${origin}/${kind}/${randomUUID()}`,
    put,
    replace: put,
    append: (url, text) => put(url, files.get(new URL(url).pathname) + text),
  })),
);

test('a file whose time of change is always the present is read', async () => {
  const bytes = randomBytes(50_000);
  const [{ file }] = await listFiles([put(`${origin}/no-etag-on-request`, bytes)], storesFor(conf));
  const earlier = { ...file, version: new Date(0).toUTCString() };
  expect((await bytesOf(system(), earlier)).equals(bytes)).toBe(true);
  put(file.path, randomBytes(50_000));
  await expect(bytesOf(system(), earlier)).rejects.toThrow(/changed or went away/);
});

test('an answer that is not the range asked for gives the right bytes or an error', async () => {
  const file = await system().stat(put(`${origin}/wayward`, '0123456789'));
  const readWith = (status, headers, body) => {
    faults = [(response) => response.writeHead(status, headers).write(body, () => response.end())];
    return bytesOf(system(), file, 4, 6).then(String, ({ message }) => message);
  };
  expect(await readWith(200, {}, '0123456789')).toBe('45');
  expect(await readWith(206, { 'content-range': 'bytes 2-7/10' }, '234567')).toBe('45');
  expect(await readWith(206, { 'content-range': 'bytes 5-6/10' }, '56')).toMatch(/sent byte 5 when asked for 4/);
  expect(await readWith(200, {}, 'unpacked, and longer')).toMatch(/not at the size that was listed/);
});

test('a download resumes after more breaks than there are attempts, and after a stall', async () => {
  const bytes = randomBytes(2 ** 20);
  const file = await system().stat(put(`${origin}/resumed`, bytes));
  const cut = (response, answer) => answer((body) => response.write(half(body), () => response.socket.end()));
  faults = [cut, cut, cut, cut, (response, answer) => answer((body) => response.write(half(body)))];
  expect((await bytesOf(system({ 'chert.io.timeout': '1s' }), file)).equals(bytes)).toBe(true);
  expect(faults).toEqual([]);
});

test('a busy server is asked again, and a redirect is followed', async () => {
  const url = put(`${origin}/busy`, 'abc');
  const busy = (response) => response.writeHead(503).end();
  faults = [
    busy,
    (response) => response.writeHead(429).end(),
    (response) => response.writeHead(302, { location: '/busy?again' }).end(),
  ];
  expect(await system().stat(url)).toMatchObject({ size: 3 });
  faults = [busy, busy, busy];
  await expect(system().stat(url)).rejects.toThrow(/answered 503/);
});

test('a file that changes under a job is an error', async () => {
  const file = await system().stat(put(`${origin}/changing`, 'before'));
  put(file.path, 'after!');
  await expect(bytesOf(system(), file)).rejects.toThrow(/changed or went away/);
});

test("a message leaves out a signed link's secret", async () => {
  faults = [(response) => response.writeHead(403).end()];
  const error = await system()
    .stat(`${put(`${origin}/private`, '')}?signature=secret`)
    .catch((thrown) => thrown);
  expect(error.message).toBe(
    `Can't read ${origin}/private: the server answered 403 Forbidden. Use a public or a signed link.`,
  );
});

test('a job reads a file of unknown size from a server without ranges, and can write to none', () =>
  withContext('local[1]', conf, async (sc) => {
    const rows = Array.from({ length: 30_000 }, (_, n) => `${n},x`);
    const rdd = sc.csvFile(put(`${origin}/no-ranges.csv`, `n,s\n${rows.join('\n')}`), { minPartitions: 4 });
    expect([await rdd.getNumPartitions(), await rdd.map(({ n }) => n).sum()]).toEqual([1, (30_000 * 29_999) / 2]);
    await expect(rdd.saveAsCsvFile(`${origin}/out`)).rejects.toThrow(/only for reading/);
  }));

test('a task that waits for a silent server can be cancelled', () =>
  withContext('local[1]', { 'chert.io.timeout': '10m' }, async (sc) => {
    const rdd = sc.textFile(put(`${origin}/silent`, 'a\nb\n'), 1);
    await rdd.getNumPartitions();
    faults = [() => {}];
    const counting = rdd.count().catch((error) => error.code);
    await eventually(() => faults.length === 0);
    sc.cancelAllJobs();
    expect([await counting, await rdd.count()]).toEqual(['JOB_CANCELLED', 2]);
  }));

test('HTTPS is read once the authority of its certificate is named', async () => {
  const source = `import { Context } from 'chert'; console.log(await new Context().textFile(process.argv[2]).collect());`;
  const cwd = folderWith({ 'job.ts': source });
  const { key, cert, certPath } = certificateFor('IP:127.0.0.1');
  const secure = createSecureServer({ key, cert }, ...server.listeners('request'));
  await once(secure.listen(0, '127.0.0.1'), 'listening');
  const url = put(`https://127.0.0.1:${secure.address().port}/secure`, 'one\ntwo\n');
  const read = (env) => chert(['submit', 'job.ts', url], { cwd, env });
  const [refused, trusted] = await Promise.all([read({}), read({ NODE_EXTRA_CA_CERTS: certPath })]);
  secure.close().closeAllConnections();
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringMatching(/not trusted.*NODE_EXTRA_CA_CERTS/) });
  expect(trusted).toMatchObject({ code: 0, stdout: "[ 'one', 'two' ]\n" });
});
