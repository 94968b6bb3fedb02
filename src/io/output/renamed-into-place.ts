// Commits output on disk and in HDFS. The output is built in a hidden folder beside the destination, which is then
// renamed.
import { rmSync } from 'node:fs';
import { ChertError, messageOf } from '../../core/errors';
import { onExit } from '../../core/exit';
import type { Destination } from '../../plan/formats';
import type { Draft, Folders, WritableFileSystem } from '../file-system';
import { inParallel } from '../in-parallel';
import { childOf, nameOf, parentOf, systemOf } from '../paths';
import { alreadyExists, lostToAnother, markSuccess, type OutputFolder, type OutputRequest } from './output';
import { hiddenPrefixOf, setAsidePath } from './unfinished';
import { endWriter, isSuperseded, startWriter } from './writers';

export class RenamedIntoPlace implements OutputFolder {
  readonly destination: Destination;
  private readonly writer = startWriter();
  /** Where the old output is kept until the new output is in place. */
  private readonly aside: string;
  /** The other writers that had a hidden folder here when this one started. */
  private earlier = new Set<string>();
  private isCommitted = false;
  private withdrawCleanup?: () => void;

  constructor(
    private readonly system: WritableFileSystem,
    private readonly folders: Folders,
    private readonly request: OutputRequest,
  ) {
    const scratch = this.scratchOf(this.writer);
    this.destination = { folder: childOf(scratch, 'new'), scratch, suffix: '' };
    this.aside = setAsidePath(request.path);
  }

  async open(): Promise<void> {
    const { folder, scratch } = this.destination;
    await this.folders.make(folder);
    if (systemOf(scratch) === 'local')
      this.withdrawCleanup = onExit(() => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));
    this.earlier = await this.otherWriters();
  }

  async commit(winners: readonly Draft[]): Promise<void> {
    const { system, request } = this;
    const { folder, scratch } = this.destination;
    try {
      await inParallel(winners, (draft) => system.publish(draft));
      await markSuccess(system, folder, scratch);
    } catch (error) {
      // A later job that finishes first removes this job's folder.
      throw (await this.isMissing(folder)) && !(await this.isMissing(request.path))
        ? lostToAnother(request.path)
        : error;
    }
    // Cancel the clean-up at exit. From here on it could remove some of the files just before the folder is renamed.
    this.withdrawCleanup?.();
    await this.dropOldOutput();
    const replacing = (await system.stat(request.path)) !== undefined;
    if (replacing && !request.overwrite) throw alreadyExists(request.path);
    if (replacing && !(await this.folders.rename(request.path, this.aside))) throw lostToAnother(request.path);
    await this.moveIntoPlace(replacing);
    this.isCommitted = true;
  }

  async close(): Promise<void> {
    this.withdrawCleanup?.();
    try {
      if (this.isCommitted) await this.dropOldOutput();
      for (const writer of this.isCommitted ? this.earlier : [])
        if (isSuperseded(writer, this.earlier)) await this.takeAway(this.scratchOf(writer));
    } finally {
      await this.system.remove(this.destination.scratch).finally(() => endWriter(this.writer));
    }
  }

  /**
   * Renames the new output into place. If that fails, it restores the old output, unless another job has written there.
   */
  private async moveIntoPlace(hasSetAside: boolean): Promise<void> {
    const { path } = this.request;
    try {
      if (!(await this.folders.rename(this.destination.folder, path))) throw lostToAnother(path);
    } catch (cause) {
      if (!hasSetAside) throw cause;
      await this.folders.rename(this.aside, path).catch(() => {
        const message = `${messageOf(cause)} If ${path} is missing, the old output is in ${this.aside}.`;
        throw new ChertError('STORAGE_FAILED', message, { cause });
      });
      throw cause;
    }
  }

  /** Removes the old output that was set aside, but only if new output is in place. */
  private async dropOldOutput(): Promise<void> {
    const { system, aside, request } = this;
    if ((await system.stat(aside)) && (await system.stat(request.path))) await this.takeAway(aside);
  }

  /** Atomically moves a folder into this job's hidden folder, so that nobody can see it half removed. */
  private async takeAway(path: string): Promise<void> {
    const bin = childOf(this.destination.scratch, 'removed');
    await this.system.remove(bin);
    await this.folders.rename(path, bin);
  }

  private isMissing(path: string): Promise<boolean> {
    return this.system.stat(path).then(
      (entry) => entry === undefined,
      () => false,
    );
  }

  private scratchOf(writer: string): string {
    return childOf(parentOf(this.request.path), hiddenPrefixOf(this.request.path) + writer);
  }

  private async otherWriters(): Promise<Set<string>> {
    const prefix = hiddenPrefixOf(this.request.path);
    const writers = new Set<string>();
    const note = (name: string): false => {
      const writer = name.slice(prefix.length);
      if (name.startsWith(prefix) && /^[\da-f]{12}[\da-f-]*$/.test(writer) && name !== nameOf(this.destination.scratch))
        writers.add(writer);
      return false;
    };
    // A job may have permission to write in a folder but not to list it.
    await this.system.list(parentOf(this.request.path), note).catch(() => undefined);
    return writers;
  }
}
