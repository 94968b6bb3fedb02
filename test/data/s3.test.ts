import { randomBytes, randomUUID } from 'node:crypto';
import { draftOf } from '../../src/io/file-system';
import { fileSystemOf } from '../../src/io/file-systems';
import { listFiles } from '../../src/io/list-files';
import { drafted, testCommits } from '../io/output/commit-suite';
import { bytesOf, put, storesFor, testReading, testWriting } from '../io/systems/file-system-suite';
import { startForwardProxy, withEnvironment } from '../io/systems/forward-proxy';
import { testS3Output } from '../io/output/s3-output-suite';
import { withContext } from '../support/contexts';
import { chert } from '../support/processes';
import { folderWith } from '../support/scratch';
import { startProxy } from './servers/proxy';
import { s3Settings, startS3 } from './servers/servers';

let endpoint, proxy, conf;
beforeAll(async () => {
  endpoint = await startS3();
  proxy = await startProxy(endpoint);
  // Two keys to a page, so that every listing is paged.
  proxy.rewrite = (url) => (url.includes('list-type=2') && !url.includes('max-keys') ? `${url}&max-keys=2` : url);
  conf = { ...s3Settings(proxy.endpoint), 'chert.io.maxAttempts': 4 };
});
beforeEach(() => Object.assign(proxy, { requests: [], fault: () => undefined }));
afterAll(() => proxy?.close());

const folder = () => `s3://bucket/${randomUUID()}`;
const system = () => fileSystemOf('s3://bucket', storesFor(conf));
const inJob = (use) => withContext('local[2]', { ...conf, 'chert.task.maxFailures': 1 }, use);
const keyOf = (path) => path.slice('s3://bucket/'.length);
const namesIn = async (path) => (await system().listAll(path)).map((entry) => entry.path.slice(path.length + 1));
const uploadsIn = async (path) =>
  (await (await fetch(`${endpoint}/bucket?uploads&prefix=${keyOf(path)}`)).text()).match(/<Upload>/g) ?? [];
const [SLOW_DOWN, DENIED] = [
  { status: 503, code: 'SlowDown' },
  { status: 403, code: 'AccessDenied' },
];

testReading(() => ({ conf, folder }));
testWriting(() => ({ conf, folder }));
testCommits(() => ({ conf, folder, interrupt: proxy.interrupt }));
testS3Output(() => ({ conf, folder, proxy }));

test('a ranged read resumes where its connection broke', async () => {
  const [path, bytes] = [`${folder()}/file`, randomBytes(2_000_000)];
  await put(system(), path, bytes);
  const file = await system().stat(path);
  proxy.spoil(6, /^GET/, 'cut the body');
  expect((await bytesOf(system(), file, 10)).equals(bytes.subarray(10))).toBe(true);
  const starts = proxy.requests.flatMap(({ headers }) => headers.range ?? []);
  expect([starts.length, new Set(starts).size]).toEqual([7, 7]);
});

test('an object that is replaced under a job is an error', async () => {
  const path = `${folder()}/file`;
  await put(system(), path, 'before');
  const file = await system().stat(path);
  await system().remove(path);
  await put(system(), path, 'after!');
  await expect(bytesOf(system(), file)).rejects.toThrow(/changed or went away/);
});

test('a throttled request is tried again, up to the setting', async () => {
  const path = `${folder()}/file`;
  proxy.spoil(3, /^PUT/, SLOW_DOWN);
  await put(system(), path, 'abc');
  expect(String(await bytesOf(system(), await system().stat(path)))).toBe('abc');
  proxy.spoil(4, /^HEAD/, SLOW_DOWN);
  await expect(system().stat(path)).rejects.toThrow(/answered 503.*chert.io.maxAttempts/);
});

test('a completion whose answer is lost still counts as published', async () => {
  const path = `${folder()}/file`;
  const draft = await draftOf(system(), path, '', Buffer.from('abc'));
  proxy.spoil(1, /^POST.*uploadId/, 'lose the answer');
  expect(await system().publish(draft)).toBe('published');
});

test('output goes up in parts, is never copied, ends with _SUCCESS, and leaves no upload open', async () => {
  const out = folder();
  await draftOf(system(), `${out}/part-00000`, '', Buffer.from('from an attempt that lost'));
  await inJob((sc) =>
    sc
      .range(0, 20_000, 1, 2)
      .map((n) => 'x'.repeat(n < 10_000 ? 2000 : 1))
      .saveAsTextFile(out),
  );
  const completed = proxy.requests.filter(({ method, url }) => method === 'POST' && url.includes('uploadId'));
  expect(completed.map(({ url }) => /([^/]*)\?/.exec(url)[1])).toEqual([
    expect.stringMatching(/^_UNFINISHED-/),
    'part-00000',
    'part-00001',
    '_SUCCESS',
  ]);
  expect(proxy.requests.filter(({ url }) => url.includes('partNumber=3'))).toHaveLength(1);
  expect(proxy.requests.filter(({ headers }) => 'x-amz-copy-source' in headers)).toEqual([]);
  expect([(await system().stat(`${out}/part-00000`)).size, await uploadsIn(out)]).toEqual([20_010_000, []]);
});

test('a commit that fails halfway leaves no output, or the old output whole', () =>
  inJob(async (sc) => {
    const out = folder();
    const save = (word, options) => sc.parallelize([word, word, word], 3).saveAsTextFile(out, options);
    proxy.spoil(1, /^POST.*part-00001.*uploadId/, DENIED);
    await expect(save('first')).rejects.toThrow(/part-00001.*403 AccessDenied/);
    expect([await namesIn(out), await uploadsIn(out)]).toEqual([[], []]);
    await save('old');
    proxy.spoil(1, /^POST.*part-00001.*uploadId/, DENIED);
    await expect(save('new', { overwrite: true })).rejects.toThrow(/AccessDenied/);
    expect(await namesIn(out)).toEqual(['_SUCCESS', 'part-00000', 'part-00001', 'part-00002']);
    expect(await sc.textFile(out).collect()).toEqual(['old', 'old', 'old']);
    await expect(sc.textFile(out).saveAsTextFile(out.replace('s3:', 's3a:'), { overwrite: true })).rejects.toThrow(
      /this job reads/,
    );
  }));

test.each(['MD5', 'CRC32', 'CRC32C', 'CRC64NVME', 'SHA1', 'SHA256'])(
  'a file of two parts goes up with %s',
  async (checksum) => {
    const checked = fileSystemOf(
      's3://bucket',
      storesFor({ ...conf, 'chert.s3.checksum': checksum, 'chert.s3.partSize': '5m' }),
    );
    const [path, bytes] = [`${folder()}/file`, randomBytes(6 * 2 ** 20)];
    await put(checked, path, bytes);
    const header = checksum === 'MD5' ? 'content-md5' : `x-amz-checksum-${checksum.toLowerCase()}`;
    const parts = proxy.requests.filter(({ url }) => url.includes('partNumber'));
    expect(parts.map(({ headers }) => header in headers)).toEqual([true, true]);
    expect((await bytesOf(checked, await checked.stat(path))).equals(bytes)).toBe(true);
  },
);

test('the store keeps output under the KMS key that is named', async () => {
  const out = folder();
  await withContext('local[1]', { ...conf, 'chert.s3.kmsKeyId': 'alias/mine' }, (sc) =>
    sc.range(1).saveAsTextFile(out),
  );
  const authorization = 'AWS4-HMAC-SHA256 Credential=test/20260101/us-east-1/s3/aws4_request';
  for (const name of ['part-00000', '_SUCCESS']) {
    const { headers } = await fetch(`${endpoint}/bucket/${keyOf(out)}/${name}`, {
      method: 'HEAD',
      headers: { authorization },
    });
    expect(Object.fromEntries(headers)).toMatchObject({
      'x-amz-server-side-encryption': 'aws:kms',
      'x-amz-server-side-encryption-aws-kms-key-id': 'alias/mine',
    });
  }
});

test('the bucket can go in the host, and the requests through a proxy', async () => {
  const forward = await startForwardProxy(endpoint);
  const [path, bytes] = [`${folder()}/file`, randomBytes(9 * 2 ** 20)];
  await withEnvironment({ HTTP_PROXY: forward.address }, async () => {
    const hosted = fileSystemOf(
      path,
      storesFor({ ...s3Settings('http://s3.store.test'), 'chert.s3.pathStyle': false }),
    );
    await put(hosted, path, bytes);
    expect((await bytesOf(hosted, await hosted.stat(path))).equals(bytes)).toBe(true);
  }).finally(forward.close);
  expect([...new Set(forward.hosts)]).toEqual(['bucket.s3.store.test']);
  expect(await system().stat(path)).toMatchObject({ size: bytes.length });
});

test('a job gives up on a commit that began after it did and never ends, and leaves that one alone', async () => {
  const out = folder();
  const job = await drafted(out, storesFor(conf), ['mine'], true);
  await put(system(), `${out}/_UNFINISHED-new-0123456789ab`, '');
  await expect(job.commit()).rejects.toThrow(/^Another job wrote to/);
  expect([await namesIn(out), await uploadsIn(out)]).toEqual([['_UNFINISHED-new-0123456789ab'], []]);
});

test('an overwrite that cannot remove the old files says which are new, and a file is refused before the job runs', () =>
  inJob(async (sc) => {
    const out = folder();
    await put(system(), `${out}/old`, 'old');
    await expect(sc.range(1).saveAsTextFile(`${out}/old`, { overwrite: true })).rejects.toThrow(/is a file/);
    proxy.spoil(1, /^DELETE.*old/, DENIED);
    await expect(sc.range(1).saveAsTextFile(out, { overwrite: true })).rejects.toThrow(
      /AccessDenied.*new output is whole/,
    );
    expect(await namesIn(out)).not.toContain('_SUCCESS');
  }));

test('the empty objects that tools make for folders are no files', async () => {
  const path = folder();
  for (const key of ['/', '/sub/', '/sub', '/sub_$folder$', '/sub/a'])
    await fetch(`${endpoint}/bucket/${keyOf(path)}${key}`, { method: 'PUT' });
  for (const pattern of [path, `${path}/*`])
    expect((await listFiles([pattern], storesFor(conf))).map(({ file }) => file.path)).toEqual([`${path}/sub/a`]);
});

test('a missing bucket, a refusal and a dead endpoint each name a remedy', async () => {
  await expect(system().stat('s3://no-such-bucket/a')).rejects.toThrow(/NoSuchBucket.*Check the name of the bucket/);
  proxy.spoil(9, /./, DENIED);
  await expect(system().stat('s3://bucket/a')).rejects.toThrow(/403 AccessDenied.*Check the credentials/);
  const closed = await startProxy(endpoint);
  closed.close();
  const dead = fileSystemOf('s3://bucket', storesFor({ ...s3Settings(closed.endpoint), 'chert.io.maxAttempts': 1 }));
  await expect(dead.stat('s3://bucket/a')).rejects.toThrow(/ECONNREFUSED.*chert.s3.endpoint/);
});

describe('a submitted job', () => {
  const source = `import { Context } from 'chert'; console.log(await new Context().textFile(process.argv[2]).collect());`;
  const spark = (name, value) => `--conf=spark.hadoop.fs.s3a.${name}=${value}`;

  async function signersOf(flags, env, files = {}) {
    const path = `${folder()}/file`;
    await fetch(`${endpoint}/bucket/${keyOf(path)}`, {
      method: 'PUT',
      body: Buffer.from('abc'),
      headers: { 'x-amz-acl': 'public-read' },
    });
    const cwd = folderWith({ 'job.ts': source, ...files });
    const base = { PATH: process.env.PATH, HOME: cwd, AWS_EC2_METADATA_DISABLED: 'true' };
    const result = await chert(['submit', '--master=local-cluster[1,1,512]', ...flags, 'job.ts', path], {
      cwd,
      env: { ...base, ...env },
    });
    expect(result).toMatchObject({ code: 0, stdout: "[ 'abc' ]\n", stderr: '' });
    return [...new Set(proxy.requests.map(({ headers }) => /Credential=(\w+)/.exec(headers.authorization)?.[1]))];
  }

  test("takes the endpoint and the keys from the SDK's environment, with no region", async () => {
    const env = { AWS_ENDPOINT_URL: proxy.endpoint, AWS_ACCESS_KEY_ID: 'environment', AWS_SECRET_ACCESS_KEY: 'test' };
    expect(await signersOf([], env)).toEqual(['environment']);
  });

  test('takes the keys of a profile', async () => {
    const files = { '.aws/credentials': '[work]\naws_access_key_id = profile\naws_secret_access_key = test\n' };
    expect(await signersOf([`--conf=chert.s3.endpoint=${proxy.endpoint}`], { AWS_PROFILE: 'work' }, files)).toEqual([
      'profile',
    ]);
  });

  test("takes Hadoop's names for the settings", async () => {
    const flags = [spark('endpoint', proxy.endpoint), spark('access.key', 'hadoop'), spark('secret.key', 'test')];
    expect(await signersOf(flags, {})).toEqual(['hadoop']);
  });

  test('signs nothing when it is anonymous', async () => {
    expect(
      await signersOf([`--conf=chert.s3.endpoint=${proxy.endpoint}`, '--conf=chert.s3.anonymous=true'], {}),
    ).toEqual([undefined]);
  });
});
