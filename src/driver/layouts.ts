// Works out the partitions of a lineage before its first job: lists files, decides where to shuffle, and samples keys.
import { nextStageId } from '../core/ids';
import { derive, type Layout, layoutOf, type Lineage, parentsFirst, rangeSources, type Stage } from '../plan/lineage';
import type { RangePartitioning } from '../plan/operators';
import { type KeySample, rangeBounds, samePartitioning } from '../plan/partitioning';
import { sectionsOf } from '../plan/sections';
import { shapedBy, shapeOf } from '../plan/shapes';

const SAMPLES_PER_PARTITION = 300;
const MAX_SAMPLES = 1_000_000;

export class Layouts {
  /** So that actions which start together do shared work once. */
  private readonly underWay = new Map<object, Promise<void>>();
  /** The RDDs that need no range partitioning sampled any more, for themselves or their ancestors. */
  private readonly bounded = new WeakSet<Lineage>();

  constructor(
    private readonly parallelism: number | undefined,
    private readonly onShuffle: (stage: Stage) => void,
  ) {}

  /** Runs no job. */
  async resolve(root: Lineage): Promise<Layout> {
    for (const node of parentsFirst(root, (each) => (each.layout ? [] : shapedBy(each)))) {
      if (node.division.kind === 'listed')
        await this.once(
          node,
          () => !node.layout,
          () => list(node),
        );
      node.layout ??= this.layOut(node);
    }
    return layoutOf(root);
  }

  /** Surveys the sources of `root`, and gives its range partitionings their bounds. `rehearse` runs the jobs for that. */
  async bound(root: Lineage, rehearse: (sampling: Lineage) => Promise<unknown[]>): Promise<void> {
    for (const node of parentsFirst(root, (each) => (this.bounded.has(each) ? [] : each.parents))) {
      if (node.survey)
        await this.once(
          node,
          () => node.survey !== undefined,
          () => survey(node, rehearse),
        );
      const range = layoutOf(node).shuffle?.partitioning;
      if (range?.kind === 'range')
        await this.once(
          range,
          () => !range.bounds,
          () => this.sample(node, range, rehearse),
        );
      this.bounded.add(node);
    }
  }

  /** If another action's attempt fails, perhaps as it was cancelled, this one makes its own. */
  private async once(key: object, needed: () => boolean, work: () => Promise<void>): Promise<void> {
    while (needed() && this.underWay.has(key)) await this.underWay.get(key)?.catch(() => undefined);
    if (!needed()) return;
    const done = work().finally(() => this.underWay.delete(key));
    this.underWay.set(key, done);
    await done;
  }

  private layOut(node: Lineage): Layout {
    const { division, call, site, parents } = node;
    const shape = shapeOf(node, layoutOf, this.parallelism);
    if (division.kind === 'splits') return { ...shape, splits: division.splits };
    if (division.kind !== 'exchange' || samePartitioning(layoutOf(parents[0]).partitioning, shape.partitioning))
      return shape;
    const shuffle = {
      id: nextStageId(),
      call,
      site,
      root: parents[0],
      partitioning: shape.partitioning,
      rehearsal: division.rehearsal,
      sectioned: division.sectioned,
    };
    this.onShuffle(shuffle);
    return { ...shape, shuffle };
  }

  private async sample(
    node: Lineage,
    range: RangePartitioning,
    rehearse: (sampling: Lineage) => Promise<unknown[]>,
  ): Promise<void> {
    const source = rangeSources.get(range) as Lineage;
    const inputs = Math.max(1, (await this.resolve(source)).partitions);
    // Three times an even share from each, as some partitions are larger than others.
    const count = Math.ceil((3 * Math.min(SAMPLES_PER_PARTITION * range.partitions, MAX_SAMPLES)) / inputs);
    const samples = range.partitions > 1 ? await rehearse(derive(node, { kind: 'sampleKeys', count }, [source])) : [];
    range.bounds = rangeBounds(samples as KeySample[], range.partitions);
    range.sections = sectionsOf(range, samples as KeySample[]);
    rangeSources.delete(range);
  }
}

async function list(node: Lineage): Promise<void> {
  if (node.division.kind !== 'listed') return;
  const splits = await node.division.list();
  node.layout = { partitions: splits.length, splits };
}

async function survey(node: Lineage, rehearse: (root: Lineage) => Promise<unknown[]>): Promise<void> {
  await node.survey?.(rehearse);
  node.survey = undefined;
}
