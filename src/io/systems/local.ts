// The files of this machine.
import { closeSync, existsSync, linkSync, openSync, readSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { mkdir, readdir, realpath, rename, rm, stat } from 'node:fs/promises';
import { ChertError, codeOf } from '../../core/errors';
import type { FileEntry } from '../../plan/splits';
import type { Stores } from '../../plan/stores';
import {
  changedWhileRead,
  type Draft,
  draftPathIn,
  type Entry,
  type Folders,
  storeFailure,
  type Upload,
  type WritableFileSystem,
} from '../file-system';
import { childOf, NOT_SHARED } from '../paths';

const READ_BYTES = 1 << 18;

/** Reading and writing are synchronous underneath, which is how task threads call them. */
export class LocalFileSystem implements WritableFileSystem {
  readonly folders: Folders = {
    make: async (path) => void (await mkdir(path, { recursive: true }).catch(failing('write', path))),
    rename: (from, to) => rename(from, to).catch(failing('write', to)),
  };

  constructor(private readonly stores: Stores) {}

  async stat(path: string): Promise<Entry | undefined> {
    const stats = await stat(path).catch((error: unknown) =>
      ['ENOENT', 'ENOTDIR'].includes(codeOf(error) ?? '') ? undefined : failing('read', path)(error),
    );
    if (!stats) return undefined;
    if (stats.isFile() || stats.isDirectory()) return { path, size: stats.size, isFolder: stats.isDirectory() };
    const message = `${path} is a pipe or a device, which can't be split or read twice. Save it to a file first.`;
    throw new ChertError('BAD_INPUT', message);
  }

  async list(folder: string, wanted: (name: string) => boolean = () => true): Promise<Entry[]> {
    const paths = (await readdir(folder).catch(failing('list', folder)))
      .filter(wanted)
      .map((name) => childOf(folder, name));
    return Promise.all(
      paths.map(
        async (path) => (await this.stat(path)) ?? failing('read', path)('it is a broken link, or has just gone'),
      ),
    );
  }

  // eslint-disable-next-line @typescript-eslint/require-await
  async *read({ path }: FileEntry, start: number, end: number): AsyncGenerator<Uint8Array> {
    for (const chunk of readLocal(path, start, end, this.stores)) yield new Uint8Array(chunk);
  }

  canonical(path: string): Promise<string> {
    return realpath(path).catch(() => path);
  }

  async draft(path: string, scratch: string): Promise<Upload> {
    const file = await promised(() => new LocalDraft(path, scratch, this.stores));
    return {
      write: (bytes) => promised(() => file.write(bytes)),
      finish: () => promised(() => file.finish()),
      abort: () => promised(() => file.abort()),
    };
  }

  publish(draft: Draft): Promise<'published' | 'taken'> {
    return promised(() => publishLocal(draft));
  }

  remove(path: string): Promise<void> {
    return rm(path, { recursive: true, force: true, maxRetries: 3 }).catch(failing('remove', path));
  }
}

/** Each chunk is good until the next is asked for. */
export function* readLocal(path: string, start: number, end: number, stores: Stores): Generator<Buffer, void> {
  const file = guarded('read', path, stores, () => openSync(path, 'r'));
  try {
    const buffer = Buffer.allocUnsafeSlow(Math.min(READ_BYTES, end - start));
    for (let position = start; position < end;) {
      const length = Math.min(buffer.length, end - position);
      const count = guarded('read', path, stores, () => readSync(file, buffer, 0, length, position));
      if (count === 0) throw changedWhileRead(path);
      position += count;
      yield buffer.subarray(0, count);
    }
  } finally {
    closeSync(file);
  }
}

export class LocalDraft {
  private readonly token: string;
  private file: number | undefined;

  /** The scratch folder is never made here: if the driver's is not to be seen, the two have no disk in common. */
  constructor(
    private readonly path: string,
    scratch: string,
    private readonly stores: Stores,
  ) {
    this.token = draftPathIn(scratch);
    this.file = guarded('write in', scratch, stores, () => openSync(this.token, 'wx'));
  }

  write(data: string | Uint8Array): void {
    guarded('write', this.path, this.stores, () => writeFileSync(this.file as number, data));
  }

  finish(): Draft {
    guarded('write', this.path, this.stores, () => this.close());
    return { path: this.path, token: this.token };
  }

  abort(): void {
    try {
      this.close();
      rmSync(this.token, { force: true });
    } catch {
      // It goes with its folder.
    }
  }

  private close(): void {
    const { file } = this;
    this.file = undefined;
    if (file !== undefined) closeSync(file);
  }
}

/** Unlike a rename, a link never replaces. Some mounted stores have no links, and there a check has to do. */
export function publishLocal({ path, token }: Draft): 'published' | 'taken' {
  try {
    linkSync(token, path);
    return 'published';
  } catch {
    if (existsSync(path)) return 'taken';
    try {
      renameSync(token, path);
      return 'published';
    } catch (error) {
      throw storeFailure('write', path, error);
    }
  } finally {
    rmSync(token, { force: true });
  }
}

function guarded<T>(verb: string, path: string, { sharesFiles }: Stores, act: () => T): T {
  try {
    return act();
  } catch (error) {
    if (codeOf(error) !== 'ENOENT' || sharesFiles) throw storeFailure(verb, path, error);
    throw new ChertError(
      'PATH_NOT_FOUND',
      `An executor can't ${verb} ${path}, which only the driver has. ${NOT_SHARED}`,
    );
  }
}

function failing(verb: string, path: string): (error: unknown) => never {
  return (error) => {
    throw storeFailure(verb, path, error);
  };
}

function promised<T>(act: () => T): Promise<T> {
  return new Promise((resolve) => resolve(act()));
}
