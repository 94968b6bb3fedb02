// Makes a job's output appear whole or not at all. Every attempt of a task writes a draft, and the winners are published.
import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { ChertError, messageOf } from '../core/errors';
import { onExit } from '../core/exit';
import type { Destination } from '../plan/formats';
import type { Stores } from '../plan/stores';
import { type Draft, draftOf, type Folders, type ObjectStore, type WritableFileSystem } from './file-system';
import { writableSystemOf } from './file-systems';
import { inParallel } from './in-parallel';
import { isPartOf, SUCCESS } from './part-name';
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
  const found = await system.stat(path);
  const refuse = (why: string): ChertError => new ChertError('OUTPUT_EXISTS', `${path} ${why}`);
  if (found && !overwrite) throw refuse('already exists. Choose another path, or pass { overwrite: true }.');
  if (found?.isFolder === false && !system.folders)
    throw refuse('is a file, and only a folder can be overwritten in S3. Remove it, or choose another path.');
  return found !== undefined;
}

/** `inputs` are the files that the job reads, which an overwrite must not destroy. */
export async function openOutput(request: OutputRequest, inputs: Iterable<string>): Promise<OutputFolder> {
  const system = writableSystemOf(request.path, request.stores);
  const replacing = await checkFree(request);
  if (replacing) await checkReplaceable(system, request.path, inputs);
  if (!system.folders) return new PublishedInPlace(system as ObjectStore, request.path, replacing);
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
  private readonly marker: string;
  private readonly unpublished = new Set<Draft>();
  /** Also the files whose answer never came, as they may have got through. */
  private readonly mine = new Set<string>();
  /** Set once another job is seen to write here. Its drafts may have the same names as this one's. */
  private contested = false;

  constructor(
    private readonly store: ObjectStore,
    private readonly path: string,
    private readonly replacing: boolean,
  ) {
    this.destination = { folder: path, scratch: path, suffix: replacing ? `-${uniqueName()}` : '' };
    this.marker = childOf(path, SUCCESS);
  }

  async commit(winners: readonly Draft[]): Promise<void> {
    const { store, path, marker } = this;
    for (const draft of winners) this.unpublished.add(draft);
    if (!this.replacing && (await store.stat(path))) throw this.lostToAnother();
    const old = new Set(this.replacing ? await this.contents() : []);
    const wasMarked = old.delete(marker);
    try {
      if (wasMarked) await store.remove(marker);
      // The first goes alone, so that two jobs with the same names can't each take some.
      for (const some of [winners.slice(0, 1), winners.slice(1)])
        await inParallel(some, (draft) => this.publish(draft));
      const isKnown = (file: string): boolean => file === marker || old.has(file) || this.mine.has(file);
      if (!(await this.contents()).every(isKnown)) throw this.lostToAnother();
      if (!this.replacing) return await markSuccess(store, path, path);
    } catch (error) {
      await this.rollBack(wasMarked, error);
      throw error;
    }
    await this.replace([...old]);
  }

  async close(): Promise<void> {
    await inParallel([...this.unpublished], (draft) => this.store.discard(draft));
    if (!this.contested || this.replacing)
      await this.store.discardAll(this.path, (name) => isPartOf(this.destination, name));
  }

  private async publish(draft: Draft): Promise<void> {
    this.mine.add(draft.path);
    const outcome = await this.store.publish(draft);
    this.unpublished.delete(draft);
    if (outcome === 'published') return;
    this.mine.delete(draft.path);
    throw this.lostToAnother();
  }

  private lostToAnother(): ChertError {
    this.contested = true;
    return new ChertError(
      'OUTPUT_EXISTS',
      `Another job wrote to ${this.path} while this one ran. Give each its own folder.`,
    );
  }

  private async contents(): Promise<string[]> {
    return (await this.store.listAll(this.path)).map(({ path }) => path);
  }

  private async replace(old: readonly string[]): Promise<void> {
    try {
      await inParallel(old, (file) => this.store.remove(file));
      await markSuccess(this.store, this.path, this.path);
    } catch (error) {
      const state = `The new output is whole, in the files named ${this.pattern}. Remove any others from ${this.path}.`;
      throw new ChertError('STORAGE_FAILED', `${messageOf(error)} ${state}`, { cause: error });
    }
  }

  private async rollBack(wasMarked: boolean, cause: unknown): Promise<void> {
    try {
      await inParallel([...this.mine], (file) => this.store.remove(file));
      if (wasMarked) await markSuccess(this.store, this.path, this.path);
    } catch {
      const left = `Files named ${this.pattern} may be left in ${this.path}: remove them.`;
      throw new ChertError('STORAGE_FAILED', `${messageOf(cause)} ${left}`, { cause });
    }
  }

  private get pattern(): string {
    return `part-*${this.destination.suffix}*`;
  }
}

export async function markSuccess(system: WritableFileSystem, folder: string, scratch: string): Promise<void> {
  await system.publish(await draftOf(system, childOf(folder, SUCCESS), scratch));
}

function uniqueName(): string {
  return randomBytes(6).toString('hex');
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
