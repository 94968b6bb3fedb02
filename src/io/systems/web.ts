// Files on a web server, to read. They are split if the server answers requests for ranges.
import type { IncomingMessage } from 'node:http';
import type { FileEntry } from '../../plan/splits';
import type { Stores } from '../../plan/stores';
import { changedWhileRead, type Entry, type FileSystem, storeFailure } from '../file-system';
import { checkNotBusy, get } from './http-client';
import { resuming, retrying } from './retries';

export class WebFileSystem implements FileSystem {
  constructor(private readonly stores: Stores) {}

  /** Asks for one byte. A signed link allows no HEAD, and this also shows whether ranges work. */
  async stat(path: string): Promise<Entry | undefined> {
    const response = await this.get(path, { range: 'bytes=0-0' });
    const { statusCode, headers } = response;
    response.destroy();
    if (statusCode === 404 || statusCode === 410) return undefined;
    if (statusCode === 416) return { path, size: 0, isFolder: false };
    if (statusCode !== 200 && statusCode !== 206) throw refusal(path, response);
    const total = statusCode === 206 ? Number(headers['content-range']?.split('/')[1]) : NaN;
    const version = versionOf(response);
    if (!Number.isNaN(total)) return { path, size: total, isFolder: false, version };
    const size = statusCode === 200 ? Number(headers['content-length'] ?? 0) : 0;
    return { path, size, isFolder: false, version, sequential: true };
  }

  list(): Promise<Entry[]> {
    return Promise.resolve([]);
  }

  read({ path, version, sequential }: FileEntry, start: number, end: number): AsyncIterable<Uint8Array> {
    return resuming(this.stores, {
      path,
      start,
      end,
      open: async (position) => {
        const body = await this.get(path, sequential ? {} : { range: `bytes=${position}-${end - 1}` });
        const { statusCode = 0 } = body;
        const served = statusCode === 200 || statusCode === 206;
        if (served && (versionOf(body) ?? version) === version)
          return { body, from: statusCode === 206 ? position : 0 };
        body.destroy();
        throw served || [404, 410, 416].includes(statusCode) ? changedWhileRead(path) : refusal(path, body);
      },
    });
  }

  private async get(path: string, headers: Record<string, string>): Promise<IncomingMessage> {
    const options = {
      headers: { ...headers, 'accept-encoding': 'identity', 'user-agent': 'chert' },
      timeout: this.stores['io.timeout'],
    };
    return retrying(this.stores, async () => {
      const response = await get(new URL(path), options);
      checkNotBusy(response);
      return response;
    }).catch((error: unknown) => Promise.reject(storeFailure('read', path, error)));
  }
}

function versionOf({ headers }: IncomingMessage): string | undefined {
  return headers.etag?.replace(/^W\//, '');
}

function refusal(path: string, { statusCode, statusMessage }: IncomingMessage): Error {
  const remedy = statusCode === 401 || statusCode === 403 ? 'Use a public or a signed link.' : '';
  return storeFailure('read', path, `the server answered ${statusCode} ${statusMessage}`, remedy);
}
