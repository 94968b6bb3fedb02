// Aborts the multipart uploads that jobs leave open in an S3 folder, but never those of a job that may still need them.
//
// Two jobs can have uploads with the same name, and a store does not say whose they are. So each job shows that it is
// running by keeping one extra upload open, named after its writer id. That upload is never completed, and no reader
// sees it.
import type { Draft, ObjectStore, Upload } from '../file-system';
import { inParallel } from '../in-parallel';
import { SUCCESS, suffixOfPart } from './part-name';
import { childOf, nameOf, parentOf } from '../paths';
import { markAt } from './unfinished';
import { isSuperseded, stateOf, suffixOf } from './writers';

const PRESENCE_PREFIX = '_WRITING-';

export class OpenUploads {
  private presence?: Upload;
  /** The other writers that were present when this one started. */
  private earlier = new Set<string>();

  /** `suffix` is the suffix in the names of this writer's files. */
  constructor(
    private readonly store: ObjectStore,
    private readonly folder: string,
    private readonly writer: string,
    private readonly suffix: string,
  ) {}

  async enter(): Promise<void> {
    const { store, folder } = this;
    this.presence = await store.draft(childOf(folder, PRESENCE_PREFIX + this.writer), folder);
    // A job can still write without permission to list uploads. `leave` reports the missing permission.
    this.earlier = new Set(this.othersAmong(await store.listDrafts(folder).catch(() => [])));
  }

  /**
   * Aborts the uploads of writers whose commits this job is taking over, so that they can't publish more files if they
   * are still running.
   */
  async stop(writers: readonly string[]): Promise<void> {
    const suffixes = new Set([...writers.map(suffixOf), '']);
    suffixes.delete(this.suffix);
    const drafts = await this.store.listDrafts(this.folder).catch(() => []);
    await this.discard(
      drafts.filter(({ path }) => nameOf(path) !== SUCCESS && suffixes.has(this.suffixAt(path) ?? '?')),
    );
  }

  /**
   * Aborts this job's uploads and, after a commit, those that earlier jobs left. Uploads that may belong to a running
   * job are left for the last job to abort.
   */
  async leave(isCommitted: boolean): Promise<void> {
    const { store, folder } = this;
    if (!this.presence) return;
    await this.presence.abort();
    const drafts = await store.listDrafts(folder);
    if (drafts.length === 0) return;
    // Only a second listing is sure to show every writer whose uploads are in the first.
    const others = this.othersAmong(await store.listDrafts(folder));
    const isGone = (id: string): boolean => (isCommitted ? isSuperseded(id, this.earlier) : stateOf(id) === 'ended');
    const gone = new Set([this.writer, ...others.filter(isGone)]);
    const busy = others.filter((id) => !gone.has(id));
    const spared = new Set(busy.length > 0 ? ['', ...busy.map(suffixOf)] : []);
    const isLeftOver = ({ path }: Draft): boolean => {
      const [suffix, mark] = [this.suffixAt(path), markAt(path)];
      if (mark)
        return gone.has(mark.writer) || (isCommitted && parentOf(path) === folder && !busy.includes(mark.writer));
      return suffix !== undefined && !spared.has(suffix) && (isCommitted || suffix === this.suffix);
    };
    await this.discard(drafts.filter(isLeftOver));
    if (isCommitted) await this.discard(drafts.filter(({ path }) => gone.has(this.presentAt(path) ?? '')));
  }

  private async discard(drafts: readonly Draft[]): Promise<void> {
    await inParallel(drafts, (draft) => this.store.discard(draft));
  }

  /** The file-name suffix of an upload, or `undefined` if the upload is another tool's or is in a subfolder. */
  private suffixAt(path: string): string | undefined {
    if (parentOf(path) !== this.folder) return undefined;
    return nameOf(path) === SUCCESS ? '' : suffixOfPart(nameOf(path));
  }

  private presentAt(path: string): string | undefined {
    const prefix = childOf(this.folder, PRESENCE_PREFIX);
    return path.startsWith(prefix) ? path.slice(prefix.length) : undefined;
  }

  private othersAmong(drafts: readonly Draft[]): string[] {
    return drafts.flatMap(({ path }) => this.presentAt(path) ?? []).filter((id) => id !== this.writer);
  }
}
