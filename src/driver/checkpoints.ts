// Completes checkpoints after a job, and truncates the lineage behind them. The job's own tasks write the files as they
// compute each partition.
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

/** How often missing partitions are computed. More than one round is needed only if partitions are lost meanwhile. */
const MAX_ROUNDS = 4;
const log = createLogger('checkpoints');

type Compute = (node: Lineage, partitions: number[]) => Promise<unknown>;

export class Checkpoints {
  /** This Context's own subfolder of the checkpoint folder that the user named. */
  folder: string | undefined;
  /** The RDDs whose checkpoints are not complete, by block prefix. */
  private readonly unfinished = new Map<string, WeakRef<Lineage>>();

  constructor(
    private readonly cache: CacheDirectory,
    private readonly stores: Stores,
  ) {}

  setFolder(parent: string): void {
    writableSystemOf(parent, this.stores);
    this.folder = ensureFolder(childOf(parent, randomUUID()));
  }

  mark(node: Lineage, local: boolean): void {
    node.checkpoint = {
      folder: local ? undefined : ensureFolder(childOf(this.folder as string, `rdd-${node.id}`)),
      stores: this.stores,
      done: false,
    };
    this.unfinished.set(rddPrefix(node.id), new WeakRef(node));
  }

  /** Restarts a checkpoint in a new folder, so that tasks from earlier attempts can't write into it. */
  restart(prefix: string): void {
    const checkpoint = this.unfinished.get(prefix)?.deref()?.checkpoint;
    if (checkpoint?.folder === undefined) return;
    const stale = checkpoint.folder;
    checkpoint.folder = ensureFolder(stale.replace(/(rdd-\d+)[^/]*$/, `$1-${randomUUID()}`));
    writableSystemOf(stale, this.stores).remove(stale).catch(warnOfLeftovers);
  }

  /**
   * Completes every checkpoint in the lineage of `root`. `compute` runs the partitions that the job did not compute,
   * because it needed only some of them or reused a later shuffle.
   */
  async finish(root: Lineage, compute: Compute): Promise<void> {
    if (this.unfinished.size === 0) return;
    for (const node of parentsFirst(root, ({ parents }) => parents)) {
      const { checkpoint } = node;
      if (!checkpoint || checkpoint.done) continue;
      await this.complete(node, checkpoint, compute);
      if (!checkpoint.done) truncateLineage(node, checkpoint);
      this.unfinished.delete(rddPrefix(node.id));
    }
  }

  /** A rollback may move the checkpoint to another folder during any `await` here. The loop then starts again. */
  private async complete(node: Lineage, checkpoint: Checkpoint, compute: Compute): Promise<void> {
    for (let round = 0; ; round++) {
      const { folder } = checkpoint;
      const missing = await this.missing(node, checkpoint);
      if (missing.length === 0 && folder !== undefined)
        await markSuccess(writableSystemOf(folder, this.stores), folder, folder);
      if (missing.length === 0 && checkpoint.folder === folder) return;
      if (round === MAX_ROUNDS) throw incompleteError(node, checkpoint);
      if (missing.length > 0) await compute(node, missing);
    }
  }

  private async missing(node: Lineage, { folder }: Checkpoint): Promise<number[]> {
    const entries =
      folder === undefined
        ? []
        : await writableSystemOf(folder, this.stores).list(folder, (name) => name.startsWith('part-'));
    const files = new Set(entries.map(({ path }) => nameOf(path)));
    const isStored = (partition: number): boolean =>
      folder === undefined
        ? this.cache.holdersOf(blockName(node.id, partition)).length > 0
        : files.has(partName(partition));
    return Array.from({ length: resolvedRdd(node).partitions }, (_, partition) => partition).filter(
      (partition) => !isStored(partition),
    );
  }
}

function warnOfLeftovers(error: unknown): void {
  log.warn(`A checkpoint that was started again has left files behind. ${messageOf(error)}`);
}

/** Creates a local folder, and returns its path. Other file systems create a folder along with its first file. */
function ensureFolder(folder: string): string {
  if (systemOf(folder) !== 'local') return folder;
  try {
    mkdirSync(folder, { recursive: true });
    return folder;
  } catch (error) {
    throw storeFailure('write', folder, error);
  }
}

function incompleteError({ id }: Lineage, { folder }: Checkpoint): ChertError {
  const cause =
    folder === undefined
      ? 'its partitions keep being lost'
      : `the driver does not see what executors write in ${folder}`;
  return new ChertError(
    'STORAGE_FAILED',
    `RDD ${id} can't be checkpointed: ${cause}. Checkpoint to a folder that all share.`,
  );
}

function truncateLineage(node: Lineage, checkpoint: Checkpoint): void {
  const { folder } = checkpoint;
  // Formatting the call site also releases its stack trace, which would otherwise keep the parent RDD alive.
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
