// Makes a job's output appear whole or not at all. Every attempt of a task writes a draft, and the winners are published.
import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { ChertError, messageOf } from '../core/errors';
import { onExit } from '../core/exit';
import type { Destination } from '../plan/formats';
import type { Stores } from '../plan/stores';
import { type Draft, draftOf, type Folders, type WritableFileSystem } from './file-system';
import { writableSystemOf } from './file-systems';
import { inParallel } from './in-parallel';
import { SUCCESS } from './part-name';
import { addressOf, childOf, nameOf, parentOf, systemOf } from './paths';

export interface OutputFolder {
  readonly destination: Destination;
  commit(winners: readonly Draft[]): Promise<void>;
  /** Removes what is left over, after a commit or in place of one. */
  close(): Promise<void>;
}

export interface OutputRequest {
  readonly path: string;
  readonly overwrite: boolean;
  readonly stores: Stores;
}

/** Throws if the path is taken and may not be replaced. Says whether there is something to replace. */
export async function checkFree({ path, overwrite, stores }: OutputRequest): Promise<boolean> {
  const system = writableSystemOf(path, stores);
  if (/^\/?$/.test(addressOf(path).key))
    throw new ChertError('BAD_ARGUMENT', `${path} is the root of its store. Write to a folder within it.`);
  const found = (await system.stat(path)) !== undefined;
  if (found && !overwrite) throw taken(path);
  return found;
}

/** `inputs` are the files that the job reads, which an overwrite must not destroy. */
export async function openOutput(request: OutputRequest, inputs: Iterable<string>): Promise<OutputFolder> {
  const system = writableSystemOf(request.path, request.stores);
  const replacing = await checkFree(request);
  if (replacing) await checkReplaceable(system, request.path, inputs);
  if (!system.folders) return new PublishedInPlace(system, request.path, replacing);
  return new RenamedIntoPlace(system, system.folders, request).opened();
}

/** The output is put together in a hidden folder beside its place, which is then renamed. */
class RenamedIntoPlace implements OutputFolder {
  readonly destination: Destination;
  /** While this holds, the scratch folder has the only copy of the old output, and must not be removed. */
  private holdsOld = false;
  private withdrawCleanup?: () => void;

  constructor(
    private readonly system: WritableFileSystem,
    private readonly folders: Folders,
    private readonly request: OutputRequest,
  ) {
    const scratch = childOf(parentOf(request.path), `.${nameOf(request.path).slice(0, 64)}.chert-${uniqueName()}`);
    this.destination = { folder: childOf(scratch, 'new'), scratch, suffix: '' };
  }

  async opened(): Promise<this> {
    const { folder, scratch } = this.destination;
    await this.folders.make(folder);
    if (systemOf(scratch) === 'local')
      this.withdrawCleanup = onExit(
        () => this.holdsOld || rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }),
      );
    return this;
  }

  async commit(winners: readonly Draft[]): Promise<void> {
    const { system, folders, request } = this;
    const { folder, scratch } = this.destination;
    await inParallel(winners, (draft) => system.publish(draft));
    await markSuccess(system, folder, scratch);
    if (!(await checkFree(request))) return folders.rename(folder, request.path);
    const old = childOf(scratch, 'old');
    this.holdsOld = true;
    try {
      await folders.rename(request.path, old);
      await folders.rename(folder, request.path);
    } catch (error) {
      await this.restore(old, error);
      this.holdsOld = false;
      throw error;
    }
    this.holdsOld = false;
  }

  async close(): Promise<void> {
    this.withdrawCleanup?.();
    if (!this.holdsOld) await this.system.remove(this.destination.scratch);
  }

  private async restore(old: string, cause: unknown): Promise<void> {
    try {
      if (await this.system.stat(old)) await this.folders.rename(old, this.request.path);
    } catch {
      throw new ChertError('STORAGE_FAILED', `${messageOf(cause)} Look for the old output in ${old}.`, { cause });
    }
  }
}

/**
 * An object store can't rename, so the drafts are published one by one, and `_SUCCESS` says that all are there.
 * Files that replace others get new names: the old ones stay until nothing else can fail.
 */
class PublishedInPlace implements OutputFolder {
  readonly destination: Destination;

  constructor(
    private readonly system: WritableFileSystem,
    private readonly path: string,
    private readonly replacing: boolean,
  ) {
    this.destination = { folder: path, scratch: path, suffix: replacing ? `-${uniqueName()}` : '' };
  }

  async commit(winners: readonly Draft[]): Promise<void> {
    const { system, path } = this;
    if (!this.replacing && (await system.stat(path))) throw taken(path);
    const old = this.replacing ? await this.contents() : [];
    const marker = childOf(path, SUCCESS);
    /** Also those whose answer never came, as they may have got through. */
    const mine = new Set<string>();
    try {
      if (old.includes(marker)) await system.remove(marker);
      await inParallel(winners, async (draft) => {
        mine.add(draft.path);
        if ((await system.publish(draft)) === 'published') return;
        mine.delete(draft.path);
        throw taken(path);
      });
      if (!this.replacing) await markSuccess(system, path, path);
    } catch (error) {
      await this.rollBack([...mine], old.includes(marker), error);
      throw error;
    }
    if (!this.replacing) return;
    await inParallel(
      old.filter((file) => file !== marker),
      (file) => system.remove(file),
    );
    await markSuccess(system, path, path);
  }

  close(): Promise<void> {
    return this.system.discardDrafts(this.path);
  }

  private async contents(): Promise<string[]> {
    const entry = await this.system.stat(this.path);
    if (entry?.isFolder !== false) return ((await this.system.listAll?.(this.path)) ?? []).map(({ path }) => path);
    const message = `${this.path} is a file, and only a folder can be overwritten in S3. Remove it, or choose another path.`;
    throw new ChertError('OUTPUT_EXISTS', message);
  }

  private async rollBack(published: readonly string[], wasMarked: boolean, cause: unknown): Promise<void> {
    try {
      await inParallel(published, (file) => this.system.remove(file));
      if (wasMarked) await markSuccess(this.system, this.path, this.path);
    } catch {
      const left = `Files named part-*${this.destination.suffix}* may be left in ${this.path}: remove them.`;
      throw new ChertError('STORAGE_FAILED', `${messageOf(cause)} ${left}`, { cause });
    }
  }
}

export async function markSuccess(system: WritableFileSystem, folder: string, scratch: string): Promise<void> {
  await system.publish(await draftOf(system, childOf(folder, SUCCESS), scratch));
}

function uniqueName(): string {
  return randomBytes(6).toString('hex');
}

function taken(path: string): ChertError {
  return new ChertError('OUTPUT_EXISTS', `${path} already exists. Choose another path, or pass { overwrite: true }.`);
}

async function checkReplaceable(system: WritableFileSystem, path: string, inputs: Iterable<string>): Promise<void> {
  const folder = childOf(await system.canonical(path), '');
  const holds = async (inner: string): Promise<boolean> =>
    systemOf(inner) === systemOf(path) &&
    (childOf(inner, '').startsWith(childOf(path, '')) || childOf(await system.canonical(inner), '').startsWith(folder));
  const refuse = (what: string): ChertError =>
    new ChertError('OUTPUT_EXISTS', `Overwriting ${path} would destroy ${what}. Write to another folder.`);
  if (await holds(process.cwd())) throw refuse('the working directory');
  for (const input of new Set(inputs)) if (await holds(input)) throw refuse(`${input}, which this job reads`);
}
