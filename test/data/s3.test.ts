import { randomBytes, randomUUID } from 'node:crypto';
import { draftOf } from '../../src/io/file-system';
import { fileSystemOf } from '../../src/io/file-systems';
import { listFiles } from '../../src/io/list-files';
import { openOutput } from '../../src/io/output-folder';
import { partPath } from '../../src/io/part-name';
import { bytesOf, put, storesFor, testReading, testWriting } from '../io/file-system-suite';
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
  expect(completed.map(({ url }) => /([^/]*)\?/.exec(url)[1]).slice(2)).toEqual(['_SUCCESS']);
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

describe('a job that commits in the middle of another', () => {
  afterEach(() => jest.restoreAllMocks());

  /** Writes two drafts, and gives the function that commits them. */
  async function drafted(path, overwrite, word) {
    const output = await openOutput({ path, overwrite, stores: storesFor(conf) }, []);
    const draft = (n) => draftOf(system(), partPath(output.destination, n, { kind: 'lines' }), '', Buffer.from(word));
    const drafts = [await draft(0), await draft(1)];
    return () => output.commit(drafts).finally(() => output.close());
  }

  /** Runs `second` whole just before `first` publishes its last file. Gives how each ended, and what the folder holds. */
  async function interleaved(out, overwrite) {
    const [first, second] = [await drafted(out, overwrite, 'first'), await drafted(out, overwrite, 'second')];
    const outcomeOf = (commit) =>
      commit().then(
        () => 'won',
        ({ message }) => message,
      );
    const publish = system().publish.bind(system());
    let other;
    jest
      .spyOn(system(), 'publish')
      .mockImplementationOnce(publish)
      .mockImplementationOnce(async (draft) => {
        other = await outcomeOf(second);
        return publish(draft);
      });
    const outcomes = [await outcomeOf(first), other];
    const files = await Promise.all((await system().listAll(out)).map((file) => bytesOf(system(), file)));
    return [outcomes, files.map(String), await uploadsIn(out)];
  }

  const LOST = expect.stringMatching(/^Another job wrote to/);

  test("loses, and leaves the other's drafts alone", async () => {
    expect(await interleaved(folder(), false)).toEqual([['won', LOST], ['', 'first', 'first'], []]);
  });

  test('never mixes its files with those of another overwrite', async () => {
    const out = folder();
    await put(system(), `${out}/part-00000`, 'old');
    expect(await interleaved(out, true)).toEqual([[LOST, 'won'], ['', 'second', 'second'], []]);
  });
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

test('the empty objects that consoles make for folders are no files', async () => {
  const path = folder();
  for (const key of ['/', '/sub/', '/sub/a']) await fetch(`${endpoint}/bucket/${keyOf(path)}${key}`, { method: 'PUT' });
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
