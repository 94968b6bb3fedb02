// Commits output in S3, which has no rename. The drafts are published one by one, and meanwhile the folder holds a
// marker file. Readers refuse a folder with a marker, and the marker also lets only one job commit at a time.
//
// Files that replace others get new names, so that the old files can stay until all the new ones are there.
import { ChertError, messageOf } from '../../core/errors';
import type { Destination } from '../../plan/formats';
import { type Draft, draftOf, type Entry, type ObjectStore } from '../file-system';
import { inParallel } from '../in-parallel';
import { SUCCESS } from './part-name';
import { childOf, parentOf } from '../paths';
import { pause } from '../systems/retries';
import { OpenUploads } from './open-uploads';
import { lostToAnother, markSuccess, type OutputFolder, type OutputRequest } from './output';
import { isAbandonedFirstWrite, type Mark, markAt, markPath, marksAmong, marksIn, unsettledMarks } from './unfinished';
import { endWriter, isSuperseded, startWriter, suffixOf } from './writers';

/** How many times a job checks whether another job's commit has ended. The pauses add up to a few seconds. */
const MAX_CHECKS = 7;

export class PublishedInPlace implements OutputFolder {
  readonly destination: Destination;
  private readonly writer = startWriter();
  private readonly path: string;
  private readonly success: string;
  private readonly mark: string;
  private readonly uploads: OpenUploads;
  /** The writers whose markers were in the folder when this writer started. */
  private earlier = new Set<string>();
  private readonly unpublished = new Set<Draft>();
  /** Includes drafts whose publication got no response, because it may have succeeded. */
  private readonly published = new Set<Draft>();
  /** Set from the first attempt to publish the marker, because that too may succeed without a response. */
  private mayBeMarked = false;
  /** Set if the folder was unfinished before this commit. A rollback must then leave a marker in it. */
  private wasUnfinished = false;
  private hasRemovedSuccess = false;
  private isCommitted = false;

  constructor(
    private readonly store: ObjectStore,
    private readonly request: OutputRequest,
    private readonly replacing: boolean,
  ) {
    const { path, overwrite } = request;
    this.path = path;
    this.destination = { folder: path, scratch: path, suffix: replacing ? suffixOf(this.writer) : '' };
    this.success = childOf(path, SUCCESS);
    this.mark = markPath(path, this.writer, !(replacing && overwrite));
    this.uploads = new OpenUploads(store, path, this.writer, this.destination.suffix);
  }

  async open(): Promise<void> {
    if (this.replacing) this.earlier = new Set((await marksIn(this.store, this.path)).map(({ writer }) => writer));
    await this.uploads.enter();
  }

  async commit(winners: readonly Draft[]): Promise<void> {
    for (const draft of winners) this.unpublished.add(draft);
    let old: string[];
    try {
      old = await this.publishAll(winners);
      if (!this.replacing) await this.finishFirstWrite();
    } catch (error) {
      await this.rollBack(error);
      throw error;
    }
    if (this.replacing) await this.finishReplacing(old);
    this.isCommitted = true;
  }

  async close(): Promise<void> {
    try {
      await inParallel([...this.unpublished], (draft) => this.store.discard(draft));
    } finally {
      await this.uploads.leave(this.isCommitted).finally(() => endWriter(this.writer));
    }
  }

  /** Does the steps that can still be rolled back, and returns the objects that the new files replace. */
  private async publishAll(winners: readonly Draft[]): Promise<string[]> {
    const { store, path, success } = this;
    const old = new Set((await this.acquireFolder()).map((entry) => entry.path));
    this.hasRemovedSuccess = old.delete(success);
    if (this.hasRemovedSuccess) await store.removeObject(success);
    // Publish the first file alone, so that this job and a tool that writes no marker can't each take some of the
    // names.
    for (const some of [winners.slice(0, 1), winners.slice(1)]) await inParallel(some, (draft) => this.publish(draft));
    const expected = new Set([this.mark, ...winners.map((draft) => draft.path)]);
    const now = new Set((await store.listObjects(path)).map((entry) => entry.path));
    const isKnown = (file: string): boolean =>
      expected.has(file) || old.has(file) || file === success || file.endsWith('/') || markAt(file) !== undefined;
    if (![...now].every(isKnown) || ![...expected].every((file) => now.has(file))) throw lostToAnother(path);
    return [...old];
  }

  /**
   * Acquires the folder by writing this job's marker, and returns the folder's other contents. The job continues only
   * if a listing made after that shows no other live job's marker. Of two competing jobs, at least one sees the other,
   * so the store does not need conditional writes.
   */
  private async acquireFolder(): Promise<Entry[]> {
    const { store, path, writer } = this;
    for (let checks = 0; checks < MAX_CHECKS;) {
      const contents = (await store.listObjects(path)).filter((entry) => entry.path !== this.mark);
      const files = contents.filter((entry) => parentOf(entry.path) === path);
      const [marks, unsettled] = [marksAmong(files), unsettledMarks(files)];
      const rivals = unsettled.filter((mark) => !isSuperseded(mark.writer, this.earlier));
      if (rivals.length > 0) {
        // If two jobs write their markers at once, the one with the greater id removes its own.
        if (rivals.some((rival) => rival.writer < writer)) await this.removeMark();
        await pause(++checks);
        continue;
      }
      if (!this.mayReplace(contents)) break;
      if (this.mayBeMarked) return marks.length === 0 ? contents : this.takeOver(marks, unsettled.length > 0);
      await this.setMark();
    }
    throw lostToAnother(path);
  }

  private mayReplace(contents: readonly Entry[]): boolean {
    const files = contents.filter(({ path }) => !path.endsWith('/'));
    if (!this.replacing) return files.every(({ path }) => markAt(path) !== undefined);
    return this.request.overwrite || files.length === 0 || isAbandonedFirstWrite(this.path, files);
  }

  /**
   * Removes the markers of interrupted commits, which this job's marker replaces. If one of those jobs is still
   * running, it fails when it finds its marker gone.
   */
  private async takeOver(marks: readonly Mark[], isUnfinished: boolean): Promise<Entry[]> {
    this.wasUnfinished = isUnfinished;
    await this.uploads.stop(marks.map(({ writer }) => writer));
    await inParallel(marks, ({ path }) => this.store.removeObject(path));
    const isOtherMark = (file: string): boolean => parentOf(file) === this.path && markAt(file) !== undefined;
    return (await this.store.listObjects(this.path)).filter(({ path }) => !isOtherMark(path));
  }

  private async publish(draft: Draft): Promise<void> {
    this.published.add(draft);
    const outcome = await this.store.publish(draft).catch(async (error: unknown) => {
      // A job that takes over the folder removes this job's marker and discards its drafts.
      const isMarked = await this.store.stat(this.mark).catch(() => true);
      throw isMarked ? error : lostToAnother(this.path);
    });
    this.unpublished.delete(draft);
    if (outcome === 'published') return;
    this.published.delete(draft);
    throw lostToAnother(this.path);
  }

  /** The marker is removed before `_SUCCESS` is written, so that a job which waits for `_SUCCESS` can read at once. */
  private async finishFirstWrite(): Promise<void> {
    // This may fail for lack of permission to delete. Readers ignore a first write's marker once `_SUCCESS` exists.
    await this.removeMark().catch(() => undefined);
    await markSuccess(this.store, this.path, this.path).catch(async (error: unknown) => {
      await this.setMark();
      await this.store.removeObject(this.success);
      throw error;
    });
  }

  private async finishReplacing(old: readonly string[]): Promise<void> {
    const { store, path } = this;
    // Each subfolder gets a marker too, because it could be read by itself while it is half removed.
    const subfolders = new Set(old.filter((file) => !file.endsWith('/')).map(parentOf));
    subfolders.delete(path);
    const marks = [...subfolders].map((folder) => markPath(folder, this.writer, false));
    try {
      await inParallel(marks, (mark) => this.putEmpty(mark));
      for (const files of [old, marks]) await inParallel(files, (file) => store.removeObject(file));
      await this.removeMark();
      await markSuccess(store, path, path);
    } catch (error) {
      const state = `The new output is whole, in the files named part-*${this.destination.suffix}*. Remove any others from ${path}, or write it again.`;
      throw new ChertError('STORAGE_FAILED', `${messageOf(error)} ${state}`, { cause: error });
    }
  }

  private async rollBack(cause: unknown): Promise<void> {
    const { store, path } = this;
    if (!this.mayBeMarked) return;
    try {
      await inParallel([...this.published], async (draft) => {
        // Abort the upload first, so that a completion which timed out can't succeed after its file has been removed.
        if (this.unpublished.has(draft)) await store.discard(draft);
        this.unpublished.delete(draft);
        await store.removeObject(draft.path);
      });
      if (this.wasUnfinished) return;
      await this.removeMark();
      if (this.hasRemovedSuccess && (await marksIn(store, path)).length === 0) await markSuccess(store, path, path);
    } catch {
      const left = `${path} may be left unfinished, and then it can't be read until it is written again.`;
      throw new ChertError('STORAGE_FAILED', `${messageOf(cause)} ${left}`, { cause });
    }
  }

  private async setMark(): Promise<void> {
    this.mayBeMarked = true;
    await this.putEmpty(this.mark);
  }

  private async removeMark(): Promise<void> {
    if (this.mayBeMarked) await this.store.removeObject(this.mark);
    this.mayBeMarked = false;
  }

  private async putEmpty(path: string): Promise<void> {
    await this.store.publish(await draftOf(this.store, path, this.path));
  }
}
