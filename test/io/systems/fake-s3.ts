// As much of S3 as Chert uses, in memory, to play stores that behave oddly. The tests in test/data use a real server.
import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';

const element = (name, ...inner) => `<${name}>${inner.flat().join('')}</${name}>`;
const fields = (values) => Object.entries(values).map(([name, value]) => element(name, value));
const tagOf = (bytes) => `"${createHash('md5').update(bytes).digest('hex')}"`;

export const refusal = (status, Code, Message = Code) => ({
  status,
  body: element('Error', fields({ Code, Message })),
});
export const listing = (values, ...entries) => ({ body: element('ListBucketResult', fields(values), ...entries) });

/** It has one bucket, `bucket`. Set `quirk` to a function that may give its own answer to a request. */
export async function startFakeS3() {
  const objects = new Map();
  const uploads = new Map();
  const store = { objects, quirk: () => undefined };

  function list(query) {
    const [prefix, after] = [query.get('prefix') ?? '', query.get('continuation-token') ?? ''];
    const shownAs = (key) => (query.has('delimiter') && key.slice(0, key.indexOf('/', prefix.length) + 1)) || key;
    const all = [...new Set([...objects.keys()].filter((key) => key.startsWith(prefix)).map(shownAs))].sort();
    const rest = all.filter((key) => key > after);
    const page = rest.slice(0, Number(query.get('max-keys') ?? 4));
    const entries = page.map((Key) =>
      query.has('delimiter') && Key.endsWith('/') && Key !== prefix
        ? element('CommonPrefixes', fields({ Prefix: Key }))
        : element(
            'Contents',
            fields({ Key, Size: objects.get(Key).bytes.length, ETag: tagOf(objects.get(Key).bytes) }),
          ),
    );
    return listing({ IsTruncated: rest.length > page.length, NextContinuationToken: page.at(-1) ?? '' }, ...entries);
  }

  function continueUpload({ method, key, query, headers, body }) {
    const upload = uploads.get(query.get('uploadId'));
    if (!upload) return refusal(404, 'NoSuchUpload');
    if (method === 'PUT') {
      upload.parts[query.get('partNumber') - 1] = body;
      return { headers: { etag: tagOf(body) } };
    }
    if (method === 'POST' && headers['if-none-match'] && objects.has(key)) return refusal(412, 'PreconditionFailed');
    uploads.delete(query.get('uploadId'));
    if (method === 'DELETE') return { status: 204 };
    objects.set(key, { bytes: Buffer.concat(upload.parts), metadata: upload.metadata });
    return { body: element('CompleteMultipartUploadResult') };
  }

  function answer(call) {
    const { method, key, query, headers } = call;
    if (query.has('list-type')) return list(query);
    if (query.has('uploadId')) return continueUpload(call);
    if (query.has('uploads') && method === 'GET') {
      const open = [...uploads].filter(([, upload]) => upload.key.startsWith(query.get('prefix')));
      const entries = open.map(([UploadId, upload]) => element('Upload', fields({ Key: upload.key, UploadId })));
      return { body: element('ListMultipartUploadsResult', entries) };
    }
    if (query.has('uploads')) {
      const UploadId = randomUUID();
      const metadata = Object.fromEntries(Object.entries(headers).filter(([name]) => name.startsWith('x-amz-meta-')));
      uploads.set(UploadId, { key, metadata, parts: [] });
      return { body: element('InitiateMultipartUploadResult', fields({ UploadId })) };
    }
    if (method === 'DELETE') return (objects.delete(key), { status: 204 });
    if (!objects.has(key)) return refusal(404, 'NoSuchKey');
    const { bytes, metadata } = objects.get(key);
    const etag = tagOf(bytes);
    if (method === 'HEAD') return { headers: { ...metadata, etag, 'content-length': bytes.length } };
    const [first, last] = headers.range.match(/\d+/g).map(Number);
    const body = bytes.subarray(first, last + 1);
    const range = `bytes ${first}-${first + body.length - 1}/${bytes.length}`;
    return { status: 206, headers: { etag, 'content-range': range }, body };
  }

  async function listener(request, response) {
    const { method, headers } = request;
    const { pathname, searchParams: query } = new URL(request.url, 'http://127.0.0.1');
    const key = decodeURIComponent(pathname.replace(headers.host.startsWith('bucket.') ? /^\// : /^\/bucket\/?/, ''));
    const call = { method, key, query, headers, body: await buffer(request).catch(() => undefined) };
    if (!call.body) return;
    const reply = store.quirk(call) || answer(call);
    response.writeHead(reply.status ?? 200, reply.headers).end(reply.body);
  }

  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(store, {
    listener,
    endpoint: `http://127.0.0.1:${server.address().port}`,
    put: (path, contents) => objects.set(path.replace('s3://bucket/', ''), { bytes: Buffer.from(contents) }),
    close: () => server.close().closeAllConnections(),
  });
}
