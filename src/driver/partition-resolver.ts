// Works out the partitions of a lineage before its first job: lists files, decides where to shuffle, and samples keys.
import { nextStageId } from '../core/ids';
import {
  derive,
  type ResolvedRdd,
  resolvedRdd,
  type Lineage,
  parentsFirst,
  rangeSources,
  type Stage,
} from '../plan/lineage';
import type { RangePartitioning } from '../plan/operators';
import { type KeySample, rangeBounds, samePartitioning } from '../plan/partitioning';
import { sectionsOf } from '../plan/sections';
import { partitionsDependOn, partitionInfoOf } from '../plan/partition-info';

const SAMPLES_PER_PARTITION = 300;
const MAX_SAMPLES = 1_000_000;

export class PartitionResolver {
  /** The work in progress, so that concurrent actions do shared work only once. */
  private readonly inProgress = new Map<object, Promise<void>>();
  /** The RDDs whose preliminary jobs have all run, including those of their ancestors. */
  private readonly prepared = new WeakSet<Lineage>();

  constructor(
    private readonly parallelism: number | undefined,
    private readonly onShuffle: (stage: Stage) => void,
  ) {}

  /** Works out the partitions of `root` and its ancestors. It may list files, but it runs no job. */
  async resolve(root: Lineage): Promise<ResolvedRdd> {
    for (const node of parentsFirst(root, (each) => (each.resolved ? [] : partitionsDependOn(each)))) {
      if (node.partitionRule.kind === 'listed')
        await this.once(
          node,
          () => !node.resolved,
          () => list(node),
        );
      node.resolved ??= this.resolveOne(node);
    }
    return resolvedRdd(root);
  }

  /**
   * Runs the jobs that must come before the first job on `root`: those that scan its sources, and those that sample
   * keys for its range partitionings. `runPreliminary` runs one such job.
   */
  async runPreliminaryJobs(root: Lineage, runPreliminary: (sampling: Lineage) => Promise<unknown[]>): Promise<void> {
    for (const node of parentsFirst(root, (each) => (this.prepared.has(each) ? [] : each.parents))) {
      if (node.inferSchema)
        await this.once(
          node,
          () => node.inferSchema !== undefined,
          () => inferSchema(node, runPreliminary),
        );
      const range = resolvedRdd(node).shuffle?.partitioning;
      if (range?.kind === 'range')
        await this.once(
          range,
          () => !range.bounds,
          () => this.sample(node, range, runPreliminary),
        );
      this.prepared.add(node);
    }
  }

  /**
   * Does `work` if it is still needed, after waiting for any other action that is doing it. If that action fails,
   * perhaps because it was cancelled, this one tries again.
   */
  private async once(key: object, needed: () => boolean, work: () => Promise<void>): Promise<void> {
    while (needed() && this.inProgress.has(key)) await this.inProgress.get(key)?.catch(() => undefined);
    if (!needed()) return;
    const done = work().finally(() => this.inProgress.delete(key));
    this.inProgress.set(key, done);
    await done;
  }

  private resolveOne(node: Lineage): ResolvedRdd {
    const { partitionRule, call, site, parents } = node;
    const info = partitionInfoOf(node, resolvedRdd, this.parallelism);
    if (partitionRule.kind === 'splits') return { ...info, splits: partitionRule.splits };
    if (partitionRule.kind !== 'exchange' || samePartitioning(resolvedRdd(parents[0]).partitioning, info.partitioning))
      return info;
    const shuffle = {
      id: nextStageId(),
      call,
      site,
      root: parents[0],
      partitioning: info.partitioning,
      preliminary: partitionRule.preliminary,
      sectioned: partitionRule.sectioned,
    };
    this.onShuffle(shuffle);
    return { ...info, shuffle };
  }

  private async sample(
    node: Lineage,
    range: RangePartitioning,
    runPreliminary: (sampling: Lineage) => Promise<unknown[]>,
  ): Promise<void> {
    const source = rangeSources.get(range) as Lineage;
    const inputs = Math.max(1, (await this.resolve(source)).partitions);
    // Sample three times an even share from each partition, because some partitions are larger than others.
    const count = Math.ceil((3 * Math.min(SAMPLES_PER_PARTITION * range.partitions, MAX_SAMPLES)) / inputs);
    const samples =
      range.partitions > 1 ? await runPreliminary(derive(node, { kind: 'sampleKeys', count }, [source])) : [];
    range.bounds = rangeBounds(samples as KeySample[], range.partitions);
    range.sections = sectionsOf(range, samples as KeySample[]);
    rangeSources.delete(range);
  }
}

async function list(node: Lineage): Promise<void> {
  if (node.partitionRule.kind !== 'listed') return;
  const splits = await node.partitionRule.list();
  node.resolved = { partitions: splits.length, splits };
}

async function inferSchema(node: Lineage, runPreliminary: (root: Lineage) => Promise<unknown[]>): Promise<void> {
  await node.inferSchema?.(runPreliminary);
  node.inferSchema = undefined;
}
