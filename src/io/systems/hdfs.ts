// HDFS, through its HTTP interface. A draft is a hidden file, and is published by a rename that never replaces a file.
import type { FileEntry } from '../../plan/splits';
import type { Stores } from '../../plan/stores';
import {
  changedWhileRead,
  type Draft,
  draftPathIn,
  type Entry,
  type Folders,
  type Placement,
  storeFailure,
  type Upload,
  type WritableFileSystem,
} from '../file-system';
import { addressOf, childOf, nameOf } from '../paths';
import { HdfsClient } from './hdfs-client';
import { begin } from './http-client';
import { resuming } from './retries';

interface Status {
  readonly pathSuffix: string;
  readonly type: string;
  readonly length: number;
  readonly modificationTime: number;
  /** It stays the same when a file grows or is renamed. Some gateways leave it out. */
  readonly fileId?: number;
}

interface Listing {
  readonly DirectoryListing: { partialListing: { FileStatuses: { FileStatus: Status[] } }; remainingEntries: number };
}

interface Locations {
  readonly BlockLocations: { BlockLocation: { offset: number; length: number; hosts: string[]; names: string[] }[] };
}

export class HdfsFileSystem implements WritableFileSystem {
  readonly folders: Folders = {
    make: async (path) => void (await this.client.json('PUT', path, { op: 'MKDIRS' })),
    rename: (from, to) => this.rename(from, to),
  };
  private readonly client: HdfsClient;

  constructor(private readonly stores: Stores) {
    this.client = new HdfsClient(stores);
  }

  async stat(path: string): Promise<Entry | undefined> {
    const answer = await this.client.json<{ FileStatus: Status }>('GET', path, { op: 'GETFILESTATUS' });
    return answer && entryOf(path, answer.FileStatus);
  }

  async list(folder: string, wanted: (name: string) => boolean = () => true): Promise<Entry[]> {
    const entries: Entry[] = [];
    // The parameter's name must be in lower case. If any name has a capital, the server rebuilds the query and decodes
    // its values twice.
    for (let startafter = ''; ;) {
      const page = (await this.client.json<Listing>('GET', folder, { op: 'LISTSTATUS_BATCH', startafter }))
        ?.DirectoryListing;
      const statuses = page?.partialListing.FileStatuses.FileStatus ?? [];
      for (const status of statuses)
        if (wanted(status.pathSuffix)) entries.push(entryOf(childOf(folder, status.pathSuffix), status));
      if (!page?.remainingEntries) return entries;
      const last = statuses.at(-1)?.pathSuffix ?? startafter;
      if (last === startafter) throw storeFailure('list', folder, `the name node gives nothing after ${last}`);
      startafter = last;
    }
  }

  read(file: FileEntry, start: number, end: number): AsyncIterable<Uint8Array> {
    const { path } = file;
    return resuming(this.stores, {
      path,
      start,
      end,
      open: async (offset) => {
        const body = await this.client
          .download(path, { op: 'OPEN', offset, length: end - offset })
          .catch(async (error: unknown) => {
            // A data node refuses an offset past the end of a file that has become shorter.
            await this.checkUnchanged(file);
            throw error;
          });
        if (!body) throw changedWhileRead(path);
        // WebHDFS has no conditional read, so the file is checked after the data node has opened it.
        await this.checkUnchanged(file).catch((error: unknown) => {
          body.destroy();
          throw error;
        });
        return { body, from: offset };
      },
    });
  }

  /**
   * Failures are ignored, because locations are only a hint, and gateways and old name nodes don't support the request.
   */
  async placements({ path }: FileEntry): Promise<Placement[]> {
    const answer = await this.client
      .json<Locations>('GET', path, { op: 'GETFILEBLOCKLOCATIONS' })
      .catch(() => undefined);
    return (answer?.BlockLocations.BlockLocation ?? []).map(({ offset, length, hosts, names }) => ({
      start: offset,
      end: offset + length,
      hosts: [...new Set([...hosts, ...names.map((name) => name.replace(/:\d+$/, ''))])],
    }));
  }

  /** Leaves out the cluster, because one cluster can have many names. At worst, that refuses a harmless overwrite. */
  canonical(path: string): Promise<string> {
    return Promise.resolve(`/${addressOf(path).key}`);
  }

  /**
   * The upload is one long request, which is not retried. The bytes are not kept, and the task's next attempt produces
   * them again.
   */
  async draft(path: string, scratch: string): Promise<Upload> {
    const token = draftPathIn(scratch);
    const address = await this.client.uploadAddress(token, { op: 'CREATE' });
    const headers = { 'content-type': 'application/octet-stream' };
    const timeout = this.stores['io.timeout'];
    const { request, response } = begin(address, { method: 'PUT', headers, agent: false }, timeout);
    const outcome = response.then((answer) => this.client.checked(path, answer));
    outcome.catch(() => undefined); // The next step reports it.
    let size = 0;
    const step = async <T>(work: Promise<T>): Promise<T> => {
      const timer = setTimeout(() => request.destroy(new Error(`the data node was silent for ${timeout} ms`)), timeout);
      try {
        return await work;
      } catch (error) {
        throw storeFailure('write', path, error);
      } finally {
        clearTimeout(timer);
      }
    };
    return {
      write: (bytes) => {
        size += bytes.length;
        return step(
          new Promise((resolve, reject) => {
            // Prefer the response's error, if there is one, because it is more informative.
            request.write(bytes, (error) => (error ? void outcome.then(() => reject(error), reject) : resolve()));
          }),
        );
      },
      finish: async () => {
        request.end();
        (await step(outcome))?.resume();
        if ((await this.stat(token))?.size !== size) throw storeFailure('write', path, 'not all of it was stored');
        return { path, token };
      },
      abort: async () => {
        request.destroy();
        await this.remove(token).catch(() => undefined);
      },
    };
  }

  async publish({ path, token }: Draft): Promise<'published' | 'taken'> {
    if (await this.rename(token, path)) return 'published';
    await this.remove(token);
    if (await this.stat(path)) return 'taken';
    throw storeFailure('write', path, 'its draft or its folder has gone');
  }

  async remove(path: string): Promise<void> {
    await this.client.json('DELETE', path, { op: 'DELETE', recursive: true });
  }

  private async checkUnchanged({ path, size, version }: FileEntry): Promise<void> {
    if (version === undefined) return;
    const now = await this.stat(path);
    if (now?.version !== version || now.size < size) throw changedWhileRead(path);
  }

  private async rename(from: string, to: string): Promise<boolean> {
    const source = await this.stat(from);
    if (!source) return false;
    const outcome = await this.client.rename(from, to);
    if (outcome === 'renamed') return true;
    // If the response to a first attempt was lost, the retry is refused although the rename succeeded.
    const target = await this.stat(to);
    if (target?.version === source.version && !(await this.stat(from))) return true;
    // If `to` was a folder, a gateway may have moved the source into it. Move it back.
    const inside = childOf(to, nameOf(from));
    if (outcome === 'moved' && (await this.stat(inside))?.version === source.version)
      await this.client.rename(inside, from);
    return false;
  }
}

function entryOf(path: string, { type, length, fileId, modificationTime }: Status): Entry {
  return { path, size: length, isFolder: type === 'DIRECTORY', version: String(fileId || modificationTime) };
}
