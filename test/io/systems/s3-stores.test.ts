// S3 and its like, in all that their documents allow them to do. A store in memory plays them.
import { randomUUID } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { fileSystemOf } from '../../../src/io/file-systems';
import { listFiles } from '../../../src/io/list-files';
import { S3Upload } from '../../../src/io/systems/s3-upload';
import { startProxy } from '../../data/servers/proxy';
import { s3Settings } from '../../data/servers/servers';
import { allIn, rowsAt, save, testCommits } from '../output/commit-suite';
import { listing, refusal, startFakeS3 } from './fake-s3';
import { bytesOf, put, storesFor } from './file-system-suite';
import { withEnvironment } from './forward-proxy';
import { testS3Output } from '../output/s3-output-suite';

let s3, proxy;
beforeAll(async () => {
  s3 = await startFakeS3();
  proxy = await startProxy(s3.endpoint);
});
afterEach(() => void (s3.quirk = () => undefined));
afterAll(() => [proxy, s3].forEach((server) => server.close()));

const folder = () => `s3://bucket/${randomUUID()}`;
const stores = (changes) => storesFor({ ...s3Settings(s3.endpoint), ...changes });
const system = (changes) => fileSystemOf('s3://bucket', stores(changes));
const isCompletion = ({ method, query }) => method === 'POST' && query.has('uploadId');

function folderWith(files) {
  const path = folder();
  for (const [name, contents] of Object.entries(files)) s3.put(`${path}/${name}`, contents);
  return path;
}

testCommits(() => ({ conf: s3Settings(proxy.endpoint), folder, interrupt: proxy.interrupt }), ['the driver dies']);
testS3Output(() => ({ conf: s3Settings(proxy.endpoint), folder, proxy }));

test('a listing goes on past pages that are empty', async () => {
  const path = folderWith({ '1/a': 'one', '2/a': 'two' });
  const next = { null: '!', '!': '!!' };
  s3.quirk = ({ query }) => {
    const NextContinuationToken = next[query.get('continuation-token')];
    return query.has('list-type') && NextContinuationToken && listing({ IsTruncated: true, NextContinuationToken });
  };
  for (const pattern of ['', '/*', '/{1,2}', '/*/a'])
    expect(await rowsAt(path + pattern, stores())).toEqual(['one', 'two']);
  await expect(save(`${path}/1`, stores(), ['new'], false)).rejects.toThrow(/already exists/);
  s3.quirk = ({ query }) => query.has('list-type') && listing({ IsTruncated: true });
  await expect(rowsAt(path, stores())).rejects.toThrow(/cut its listing short/);
});

test('a commit that starts between two pages of a listing is noticed', async () => {
  const path = folderWith(Object.fromEntries([0, 1, 2, 3, 4].map((n) => [`part-0000${n}`, 'old'])));
  s3.quirk = ({ query }) => {
    if (!query.has('continuation-token')) return;
    for (const name of ['_UNFINISHED-overwrite-0123456789ab', 'part-00004-0123456789ab']) s3.put(`${path}/${name}`, '');
  };
  await expect(rowsAt(path, stores())).rejects.toThrow(/is not whole/);
});

test('markers of folders are no files, and other empty files are', async () => {
  const markers = ['day=1', 'day=1/', 'day=1_$folder$', 'day=2', 'day=3_$folder$', 'day=1/deep'];
  const files = ['day=1/deep/a', 'day=1/empty', 'x=1'];
  const path = folderWith(Object.fromEntries([...markers, ...files].map((name) => [name, ''])));
  for (const pattern of ['', '/*', '/**'])
    expect((await listFiles([path + pattern], stores())).map(({ file }) => file.path.slice(path.length + 1))).toEqual(
      files,
    );
  await save(`${path}/day=2`, stores(), ['new'], true);
  expect(await rowsAt(`${path}/day=2`, stores())).toEqual(['new']);
  await save(path, stores(), ['new'], true);
  expect(await system().listObjects(path)).toHaveLength(2);
});

describe.each([
  ['with its length', (body) => ({ body, headers: { 'content-length': body.length } })],
  ['without its length', (body) => ({ body })],
])('a store that answers a range with the whole object, %s', (_, whole) => {
  const text = Array.from({ length: 50_000 }, (_, n) => n).join();

  test('gives the bytes that were asked for', async () => {
    const file = await system().stat(`${folderWith({ file: text })}/file`);
    s3.quirk = () => whole(text);
    for (const [start, end] of [
      [0, 9],
      [100_000, 200_000],
      [5, text.length],
    ])
      expect(String(await bytesOf(system(), file, start, end))).toBe(text.slice(start, end));
  });

  test('is refused if it unpacks the object', async () => {
    const file = await system().stat(`${folderWith({ file: gzipSync(text) })}/file`);
    s3.quirk = () => whole(text);
    await expect(bytesOf(system(), file, 0, 9)).rejects.toMatchObject({
      code: 'BAD_INPUT',
      message: expect.stringMatching(/without Content-Encoding/),
    });
  });
});

test('a replaced object is noticed in a store that ignores If-Match', async () => {
  const file = await system().stat(`${folderWith({ file: 'before' })}/file`);
  s3.put(file.path, 'after!');
  await expect(bytesOf(system(), file)).rejects.toThrow(/changed or went away/);
});

test.each([
  [501, 'NotImplemented'],
  [400, 'NotImplemented'],
  [400, 'InvalidArgument'],
])('a store that answers a precondition with %d %s is written, and the first file still wins', async (status, code) => {
  s3.quirk = ({ headers }) => 'if-none-match' in headers && refusal(status, code);
  const out = folder();
  await save(out, stores(), ['a', 'b'], false);
  expect(await put(system(), `${out}/part-00000`, 'late')).toBe('taken');
  expect([await rowsAt(out, stores()), await allIn(out, stores())]).toEqual([
    ['a', 'b'],
    ['_SUCCESS', 'part-00000', 'part-00001'],
  ]);
});

test('an object that is already gone may be refused with a 404 when it is removed', async () => {
  s3.quirk = ({ method, key }) => method === 'DELETE' && !s3.objects.has(key) && refusal(404, 'NoSuchKey');
  const path = folderWith({ a: 'a' });
  await system().remove(path);
  expect(await system().stat(path)).toBeUndefined();
});

test('each of many throttled requests gets all its attempts', async () => {
  const { path } = await system().stat(`${folderWith({ file: 'a' })}/file`);
  s3.quirk = ({ headers }) => !headers['amz-sdk-request'].includes('attempt=3') && refusal(503, 'SlowDown');
  const patient = system({ 'chert.io.maxAttempts': 3 });
  const entries = await Promise.all(Array.from({ length: 200 }, () => patient.stat(path)));
  expect(entries.map(({ size }) => size)).toEqual(Array(200).fill(1));
  await expect(system({ 'chert.io.maxAttempts': 2 }).stat(path)).rejects.toThrow(/503.*chert.io.maxAttempts/);
});

describe('the parts of an upload', () => {
  /** Gives the sizes in MiB. The same bytes are written again and again, and none are kept. */
  async function partsOf(writes, mib, options) {
    const sizes = [];
    const client = {
      createMultipartUpload: async () => ({ UploadId: 'id' }),
      uploadPart: async ({ Body }) => (sizes.push(Body.length / 2 ** 20), {}),
    };
    const upload = await S3Upload.start(client, 's3://bucket/file', options);
    const bytes = Buffer.alloc(mib * 2 ** 20);
    for (let n = 0; n < writes; n++) await upload.write(bytes);
    await upload.finish();
    return sizes;
  }

  test('are equal up to 70 GiB, and then grow so that the file fits', async () => {
    expect(await partsOf(9005, 8)).toEqual([...Array(9000).fill(8), 16, 16, 8]);
  });

  test('are always equal if their size is set, and then too many are an error', async () => {
    const options = { partSize: 5 * 2 ** 20 };
    expect(await partsOf(10_000, 5, options)).toEqual(Array(10_000).fill(5));
    await expect(partsOf(10_001, 5, options)).rejects.toThrow(/10,000 parts.*chert.s3.partSize/);
  });
});

describe('the settings for a bucket', () => {
  async function callsWith(conf) {
    const calls = [];
    s3.quirk = (call) => void calls.push(call);
    const out = folderWith({ old: 'old' });
    await save(out, stores(conf), ['new'], true);
    expect(await rowsAt(out, stores(conf))).toEqual(['new']);
    const valuesOf = (header, wanted = () => true) => [
      ...new Set(calls.filter(wanted).map(({ headers }) => headers[header])),
    ];
    const starts = ({ method, query }) => method === 'POST' && query.has('uploads');
    const parts = ({ query }) => query.has('partNumber');
    return {
      payer: valuesOf('x-amz-request-payer'),
      encryption: valuesOf('x-amz-server-side-encryption', starts),
      key: valuesOf('x-amz-server-side-encryption-aws-kms-key-id', starts),
      checksum: valuesOf('x-amz-sdk-checksum-algorithm', parts),
    };
  }

  test('add no header unless they are given', async () => {
    expect(Object.values(await callsWith({})).flat()).toEqual(Array(4).fill(undefined));
  });

  test("reach every request that needs them, also under Hadoop's names", async () => {
    const hadoop = {
      'requester.pays.enabled': true,
      'encryption.algorithm': 'SSE-KMS',
      'encryption.key': 'alias/mine',
      'create.checksum.algorithm': 'SHA256',
    };
    const conf = Object.fromEntries(
      Object.entries(hadoop).map(([name, value]) => [`spark.hadoop.fs.s3a.${name}`, value]),
    );
    expect(await callsWith(conf)).toEqual({
      payer: ['requester'],
      encryption: ['aws:kms'],
      key: ['alias/mine'],
      checksum: ['SHA256'],
    });
  });

  test("follow the SDK's variable for checksums", async () => {
    const { checksum } = await withEnvironment({ AWS_REQUEST_CHECKSUM_CALCULATION: 'when_supported' }, () =>
      callsWith({}),
    );
    expect(checksum).toEqual(['CRC32']);
  });

  test('are checked, and are named when the store asks for them', async () => {
    expect(() => stores({ 'chert.s3.encryption': 'SSE-C' })).toThrow(/one of AES256, SSE-KMS/);
    expect(() => stores({ 'chert.s3.encryption': 'AES256', 'chert.s3.kmsKeyId': 'a' })).toThrow(/takes no key/);
    expect(() => stores({ 'chert.s3.partSize': '4m' })).toThrow(/from 5m to 1g/);
    for (const [answer, setting] of [
      [refusal(400, 'InvalidRequest', 'Content-MD5 OR x-amz-checksum- HTTP header is required'), 'checksum'],
      [refusal(400, 'InvalidPart', 'All non-trailing parts must have the same length.'), 'partSize'],
      [refusal(403, 'SecondLevelDomainForbidden'), 'pathStyle'],
      [refusal(403, 'AccessDenied'), 'requesterPays'],
    ]) {
      s3.quirk = (call) => isCompletion(call) && answer;
      await expect(put(system(), `${folder()}/file`, 'a')).rejects.toThrow(`chert.s3.${setting}`);
    }
  });
});
