// The files of this machine.
import {
  closeSync,
  existsSync,
  linkSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { mkdir, readdir, readlink, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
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
import { callDisk } from './disk-calls';
import { checkUnchanged, versionOf, withLocalSamples } from './local-versions';

const READ_BYTES = 1 << 18;
const MAX_LINKS = 40;

/** Reading and writing are synchronous underneath, which is how task threads call them. */
export class LocalFileSystem implements WritableFileSystem {
  readonly folders: Folders = {
    make: async (path) => void (await mkdir(path, { recursive: true }).catch(failing('write', path))),
    rename: (from, to) =>
      rename(from, to).then(
        () => true,
        (error: unknown) =>
          ['ENOENT', 'ENOTEMPTY', 'EEXIST'].includes(codeOf(error) ?? '') ? false : failing('write', to)(error),
      ),
    followLink,
  };

  constructor(private readonly stores: Stores) {}

  async stat(path: string): Promise<Entry | undefined> {
    const stats = await callDisk(
      () => statSync(path),
      () => stat(path),
    ).catch((error: unknown) =>
      ['ENOENT', 'ENOTDIR'].includes(codeOf(error) ?? '') ? undefined : failing('read', path)(error),
    );
    if (!stats) return undefined;
    if (stats.isDirectory()) return { path, size: stats.size, isFolder: true, version: String(stats.ino) };
    if (stats.isFile()) return { path, size: stats.size, isFolder: false, version: versionOf(stats) };
    const message = `${path} is a pipe or a device, which can't be split or read twice. Save it to a file first.`;
    throw new ChertError('BAD_INPUT', message);
  }

  async list(folder: string, wanted: (name: string) => boolean = () => true): Promise<Entry[]> {
    const before = await this.stat(folder);
    const paths = (await readdir(folder).catch(failing('list', folder)))
      .filter(wanted)
      .map((name) => childOf(folder, name));
    const entries = await Promise.all(
      paths.map(
        async (path) => (await this.stat(path)) ?? failing('read', path)('it is a broken link, or has just gone'),
      ),
    );
    // If an overwrite swapped the folder meanwhile, these may be only some of the new files.
    if ((await this.stat(folder))?.version !== before?.version) throw changedWhileRead(folder);
    return entries;
  }

  /** If the file can't be opened, the task that reads it reports that. */
  withSamples(file: FileEntry): Promise<FileEntry> {
    return withLocalSamples(file).catch((error: unknown) => {
      if (error instanceof ChertError) throw error;
      return file;
    });
  }

  // eslint-disable-next-line @typescript-eslint/require-await
  async *read(file: FileEntry, start: number, end: number): AsyncGenerator<Uint8Array> {
    for (const chunk of readLocal(file, start, end, this.stores)) yield new Uint8Array(chunk);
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

/** Each chunk is valid only until the next is requested. */
export function* readLocal(entry: FileEntry, start: number, end: number, stores: Stores): Generator<Buffer, void> {
  const { path } = entry;
  const file = guarded('read', path, stores, () => openListed(path, stores));
  try {
    const buffer = Buffer.allocUnsafeSlow(Math.min(READ_BYTES, end - start));
    for (let position = start; position < end;) {
      const length = Math.min(buffer.length, end - position);
      const count = guarded('read', path, stores, () => readSync(file, buffer, 0, length, position));
      if (count === 0) throw changedWhileRead(path);
      // The check comes after each read, as a file can be rewritten while it is open.
      guarded('read', path, stores, () => checkUnchanged(entry, file, stores.sharesFiles));
      position += count;
      yield buffer.subarray(0, count);
    }
  } finally {
    closeSync(file);
  }
}

function openListed(path: string, { sharesFiles }: Stores): number {
  try {
    return openSync(path, 'r');
  } catch (error) {
    throw codeOf(error) === 'ENOENT' && sharesFiles ? changedWhileRead(path) : error;
  }
}

async function followLink(start: string): Promise<string> {
  for (let path = start, links = 0; links < MAX_LINKS; links++) {
    const target = await readlink(path).catch(() => undefined);
    if (target === undefined) return path;
    path = resolve(await realpath(dirname(path)), target);
  }
  throw storeFailure('write', start, 'its symbolic links go round in a circle', 'Remove the link.');
}

export class LocalDraft {
  private readonly token: string;
  private file: number | undefined;

  /**
   * This never creates the scratch folder. If the one that the driver created is missing, the executor shares no disk
   * with the driver, and the write must fail.
   */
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
      // The file will be removed with its scratch folder.
    }
  }

  private close(): void {
    const { file } = this;
    this.file = undefined;
    if (file !== undefined) closeSync(file);
  }
}

/**
 * Publishes by a hard link, which unlike a rename never replaces a file. On a mount without links, it checks and then
 * renames.
 */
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
