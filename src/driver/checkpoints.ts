// Finishes checkpoints after a job, and cuts the lineage behind them. Tasks write the files on their way through.
import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ChertError } from '../core/errors';
import { writeFailure } from '../io/file-sink';
import { partName } from '../io/part-name';
import { blockName, rddPrefix } from '../plan/block-names';
import { type Checkpoint, layoutOf, type Lineage, parentsFirst } from '../plan/lineage';
import type { CacheDirectory } from '../scheduler/cache-directory';

/** More than one only if partitions are lost as they are written. */
const MAX_ROUNDS = 4;

export class Checkpoints {
  /** This Context's own folder within the one that the user named. */
  folder: string | undefined;
  /** By the prefix of their blocks. */
  private readonly unfinished = new Map<string, WeakRef<Lineage>>();

  constructor(private readonly cache: CacheDirectory) {}

  setFolder(parent: string): void {
    this.folder = created(join(parent, randomUUID()));
  }

  mark(node: Lineage, local: boolean): void {
    node.checkpoint = {
      folder: local ? undefined : created(join(this.folder as string, `rdd-${node.id}`)),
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
    rmSync(stale, { recursive: true, force: true, maxRetries: 5 });
  }

  /** `compute` runs the partitions that the job did not reach: it took only some, or found a later shuffle done. */
  async finish(root: Lineage, compute: (node: Lineage, partitions: number[]) => Promise<unknown>): Promise<void> {
    if (this.unfinished.size === 0) return;
    for (const node of parentsFirst(root, ({ parents }) => parents)) {
      const { checkpoint } = node;
      if (!checkpoint || checkpoint.done) continue;
      for (let round = 0, missing; (missing = this.missing(node, checkpoint)).length > 0; round++) {
        if (round === MAX_ROUNDS) throw unseen(node, checkpoint);
        await compute(node, missing);
      }
      cut(node, checkpoint);
      this.unfinished.delete(rddPrefix(node.id));
    }
  }

  private missing(node: Lineage, { folder }: Checkpoint): number[] {
    const files = new Set(folder === undefined ? [] : readdirSync(folder));
    const isKept = (partition: number): boolean =>
      folder === undefined
        ? this.cache.holdersOf(blockName(node.id, partition)).length > 0
        : files.has(partName(partition));
    return Array.from({ length: layoutOf(node).partitions }, (_, partition) => partition).filter(
      (partition) => !isKept(partition),
    );
  }
}

function created(folder: string): string {
  try {
    mkdirSync(folder, { recursive: true });
    return folder;
  } catch (error) {
    throw writeFailure(folder, error);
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
  if (folder !== undefined) writeFileSync(join(folder, '_SUCCESS'), '');
  // Showing the site also lets go of its stack trace, which refers to the parent.
  const what = `the RDD from ${node.call} at ${node.site.toString()}`;
  const remedy =
    folder === undefined
      ? `${what} went with its executor, or was unpersisted. localCheckpoint does not survive that: use checkpoint.`
      : `${what} is missing from ${folder}. Every executor must see that folder, and it must stay until the job ends.`;
  const { partitions, partitioning } = layoutOf(node);
  node.operator = { kind: 'cut', remedy };
  node.parents = [];
  node.division = { kind: 'splits', splits: [] };
  node.layout = { partitions, partitioning };
  checkpoint.done = true;
}
