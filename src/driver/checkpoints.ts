// Finishes checkpoints after a job, and cuts the lineage behind them. Tasks write the files on their way through.
import { randomUUID } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { ChertError, messageOf } from '../core/errors';
import { createLogger } from '../core/log';
import { storeFailure } from '../io/file-system';
import { writableSystemOf } from '../io/file-systems';
import { markSuccess } from '../io/output/output';
import { partName } from '../io/output/part-name';
import { childOf, nameOf, systemOf } from '../io/paths';
import { blockName, rddPrefix } from '../plan/block-names';
import { type Checkpoint, resolvedRdd, type Lineage, parentsFirst } from '../plan/lineage';
import type { Stores } from '../plan/stores';
import type { CacheDirectory } from '../scheduler/cache-directory';

/** More than one only if partitions are lost as they are written. */
const MAX_ROUNDS = 4;
const log = createLogger('checkpoints');

type Compute = (node: Lineage, partitions: number[]) => Promise<unknown>;

export class Checkpoints {
  /** This Context's own folder within the one that the user named. */
  folder: string | undefined;
  /** By the prefix of their blocks. */
  private readonly unfinished = new Map<string, WeakRef<Lineage>>();

  constructor(
    private readonly cache: CacheDirectory,
    private readonly stores: Stores,
  ) {}

  setFolder(parent: string): void {
    writableSystemOf(parent, this.stores);
    this.folder = created(childOf(parent, randomUUID()));
  }

  mark(node: Lineage, local: boolean): void {
    node.checkpoint = {
      folder: local ? undefined : created(childOf(this.folder as string, `rdd-${node.id}`)),
      stores: this.stores,
      done: false,
    };
    this.unfinished.set(rddPrefix(node.id), new WeakRef(node));
  }

  /** Starts a checkpoint afresh, in a folder that no task of the attempts before can write to. */
  restart(prefix: string): void {
    const checkpoint = this.unfinished.get(prefix)?.deref()?.checkpoint;
    if (checkpoint?.folder === undefined) return;
    const stale = checkpoint.folder;
    checkpoint.folder = created(stale.replace(/(rdd-\d+)[^/]*$/, `$1-${randomUUID()}`));
    writableSystemOf(stale, this.stores).remove(stale).catch(warnOfLeftovers);
  }

  /** `compute` runs the partitions that the job did not reach: it took only some, or found a later shuffle done. */
  async finish(root: Lineage, compute: Compute): Promise<void> {
    if (this.unfinished.size === 0) return;
    for (const node of parentsFirst(root, ({ parents }) => parents)) {
      const { checkpoint } = node;
      if (!checkpoint || checkpoint.done) continue;
      await this.complete(node, checkpoint, compute);
      if (!checkpoint.done) cut(node, checkpoint);
      this.unfinished.delete(rddPrefix(node.id));
    }
  }

  /** A rollback may move the checkpoint to another folder during any of the waits here, and then it starts again. */
  private async complete(node: Lineage, checkpoint: Checkpoint, compute: Compute): Promise<void> {
    for (let round = 0; ; round++) {
      const { folder } = checkpoint;
      const missing = await this.missing(node, checkpoint);
      if (missing.length === 0 && folder !== undefined)
        await markSuccess(writableSystemOf(folder, this.stores), folder, folder);
      if (missing.length === 0 && checkpoint.folder === folder) return;
      if (round === MAX_ROUNDS) throw unseen(node, checkpoint);
      if (missing.length > 0) await compute(node, missing);
    }
  }

  private async missing(node: Lineage, { folder }: Checkpoint): Promise<number[]> {
    const entries =
      folder === undefined
        ? []
        : await writableSystemOf(folder, this.stores).list(folder, (name) => name.startsWith('part-'));
    const files = new Set(entries.map(({ path }) => nameOf(path)));
    const isKept = (partition: number): boolean =>
      folder === undefined
        ? this.cache.holdersOf(blockName(node.id, partition)).length > 0
        : files.has(partName(partition));
    return Array.from({ length: resolvedRdd(node).partitions }, (_, partition) => partition).filter(
      (partition) => !isKept(partition),
    );
  }
}

function warnOfLeftovers(error: unknown): void {
  log.warn(`A checkpoint that was started again has left files behind. ${messageOf(error)}`);
}

/** In other file systems a folder comes into being with its first file. */
function created(folder: string): string {
  if (systemOf(folder) !== 'local') return folder;
  try {
    mkdirSync(folder, { recursive: true });
    return folder;
  } catch (error) {
    throw storeFailure('write', folder, error);
  }
}

function unseen({ id }: Lineage, { folder }: Checkpoint): ChertError {
  const cause =
    folder === undefined
      ? 'its partitions keep being lost'
      : `the driver does not see what executors write in ${folder}`;
  return new ChertError(
    'STORAGE_FAILED',
    `RDD ${id} can't be checkpointed: ${cause}. Checkpoint to a folder that all share.`,
  );
}

function cut(node: Lineage, checkpoint: Checkpoint): void {
  const { folder } = checkpoint;
  // Showing the site also lets go of its stack trace, which refers to the parent.
  const what = `the RDD from ${node.call} at ${node.site.toString()}`;
  const remedy =
    folder === undefined
      ? `${what} went with its executor, or was unpersisted. localCheckpoint does not survive that: use checkpoint.`
      : `${what} is missing from ${folder}. Every executor must see that folder, and it must stay until the job ends.`;
  const { partitions, partitioning } = resolvedRdd(node);
  node.operator = { kind: 'cut', remedy };
  node.parents = [];
  node.partitionRule = { kind: 'splits', splits: [] };
  node.resolved = { partitions, partitioning };
  checkpoint.done = true;
}
