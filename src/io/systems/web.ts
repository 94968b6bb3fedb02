// Read-only files on a web server. They can be split if the server supports range requests.
import type { IncomingMessage } from 'node:http';
import type { FileEntry } from '../../plan/splits';
import type { Stores } from '../../plan/stores';
import { changedWhileRead, type Entry, type FileSystem, storeFailure } from '../file-system';
import { checkNotBusy, get } from './http-client';
import { extentOf } from './ranges';
import { type Body, resuming, retrying } from './retries';
import { isSampledWhole, matchesSample, SAMPLE_BYTES, sampledRanges, sampleOf } from './samples';

/**
 * Without range requests, sampling the end of a file means downloading all of it, so that is done only for small files.
 */
const MAX_SAMPLED_WITHOUT_RANGES = 4 * 2 ** 20;

export class WebFileSystem implements FileSystem {
  constructor(private readonly stores: Stores) {}

  /**
   * Requests the first bytes instead of using HEAD, which a signed link does not allow. That also shows whether ranges
   * work.
   */
  stat(path: string): Promise<Entry | undefined> {
    return this.get(path, { range: `bytes=0-${SAMPLE_BYTES - 1}` }, async (response) => {
      const { statusCode = 0 } = response;
      if (!isServed(response)) {
        response.destroy();
        if (statusCode === 404 || statusCode === 410) return undefined;
        if (statusCode === 416) return { path, size: 0, isFolder: false };
        throw refusal(path, response);
      }
      const { size } = extentIn(response);
      const samples = [sampleOf(0, await firstBytesOf(response, this.stores['io.timeout']))];
      const entry = { path, size: size ?? 0, isFolder: false, version: versionOf(response), samples };
      return statusCode === 206 && size !== undefined ? entry : { ...entry, sequential: true };
    });
  }

  list(): Promise<Entry[]> {
    return Promise.resolve([]);
  }

  /** Adds the file's last bytes to the first ones, which `stat` has sampled. */
  async withSamples(file: FileEntry): Promise<FileEntry> {
    const [, tail] = sampledRanges(file.size);
    if (!tail || (file.sequential && file.size > MAX_SAMPLED_WITHOUT_RANGES)) return file;
    return { ...file, samples: [...(file.samples ?? []), sampleOf(tail[0], await this.currentBytes(file, ...tail))] };
  }

  read(file: FileEntry, start: number, end: number): AsyncIterable<Uint8Array> {
    return this.download(file, start, end, async (response, isResumed) => {
      const { size } = extentIn(response);
      const isSizeKnown = size !== undefined && !hasNoSize(file);
      const hasOtherSize = isSizeKnown && size !== file.size;
      if (!hasOtherSize && (versionOf(response) ?? file.version) === file.version) return true;
      const hasGrown = hasOtherSize && size > file.size && file.samples?.at(-1)?.end === file.size;
      // A file of unknown size is read to its current end, so a change matters only if the download is being resumed.
      const mayBeSame = hasNoSize(file)
        ? !isResumed
        : hasGrown || isSampledWhole(file) || (!hasOtherSize && isMadeOnRequest(response));
      return mayBeSame && this.hasSameSamples(file);
    });
  }

  private async hasSameSamples(file: FileEntry): Promise<boolean> {
    for (const sample of file.samples ?? [])
      if (!matchesSample(sample, await this.currentBytes(file, sample.start, sample.end))) return false;
    return true;
  }

  /** Returns the bytes that the server has now, whether or not the file has changed. */
  private async currentBytes(file: FileEntry, start: number, end: number): Promise<Buffer> {
    const chunks: Uint8Array[] = [];
    for await (const chunk of this.download(file, start, end, () => Promise.resolve(true))) chunks.push(chunk);
    return Buffer.concat(chunks);
  }

  private download(
    file: FileEntry,
    start: number,
    end: number,
    isSameFile: (response: IncomingMessage, isResumed: boolean) => Promise<boolean>,
  ): AsyncIterable<Uint8Array> {
    const { path, sequential } = file;
    const open = (position: number): Promise<Body> =>
      this.get(path, sequential ? {} : { range: `bytes=${position}-${end - 1}` }, async (body) => {
        try {
          if (!isServed(body))
            throw [404, 410, 416].includes(body.statusCode ?? 0) ? changedWhileRead(path) : refusal(path, body);
          if (!(await isSameFile(body, position > start))) throw changedWhileRead(path);
        } catch (error) {
          body.destroy();
          throw error;
        }
        const { from = position, size } = extentIn(body);
        const isUnmeasured = body.statusCode === 200 && size === undefined && !sequential;
        return { body, from, expectedLength: isUnmeasured ? file.size : undefined };
      });
    return resuming(this.stores, { path, start, end, open });
  }

  /** If the network fails while `use` runs, the request is made again. */
  private async get<T>(
    path: string,
    headers: Record<string, string>,
    use: (response: IncomingMessage) => Promise<T>,
  ): Promise<T> {
    const options = {
      headers: { ...headers, 'accept-encoding': 'identity', 'user-agent': 'chert' },
      timeout: this.stores['io.timeout'],
    };
    return retrying(this.stores, async () => {
      const response = await get(new URL(path), options);
      checkNotBusy(response);
      return use(response);
    }).catch((error: unknown) => Promise.reject(storeFailure('read', path, error)));
  }
}

const isServed = ({ statusCode }: IncomingMessage): boolean => statusCode === 200 || statusCode === 206;
const hasNoSize = ({ sequential, size }: FileEntry): boolean => sequential === true && size === 0;

function extentIn({ statusCode, headers }: IncomingMessage): ReturnType<typeof extentOf> {
  return extentOf(statusCode, headers['content-range'], headers['content-length']);
}

function versionOf({ headers }: IncomingMessage): string | undefined {
  return headers.etag?.replace(/^W\//, '') ?? headers['last-modified'];
}

/** A server that generates a file for each request may report the current time as its last modification. */
function isMadeOnRequest({ headers }: IncomingMessage): boolean {
  return !headers.etag && Math.abs(Date.parse(headers.date ?? '') - Date.parse(headers['last-modified'] ?? '')) <= 1000;
}

async function firstBytesOf(response: IncomingMessage, timeout: number): Promise<Buffer> {
  if (!response.complete) response.setTimeout(timeout, () => response.destroy(new Error('the answer stalled')));
  let bytes = Buffer.alloc(0);
  for await (const chunk of response) {
    bytes = Buffer.concat([bytes, chunk as Buffer]);
    if (bytes.length > SAMPLE_BYTES) break;
  }
  return bytes.subarray(0, SAMPLE_BYTES);
}

function refusal(path: string, { statusCode, statusMessage }: IncomingMessage): Error {
  const remedy = statusCode === 401 || statusCode === 403 ? 'Use a public or a signed link.' : '';
  return storeFailure('read', path, `the server answered ${statusCode} ${statusMessage}`, remedy);
}
