// Works out the partitions of a lineage before its first job: lists files, samples keys, and decides where to shuffle.
import { nextStageId } from '../core/ids';
import { listFiles } from '../io/list-files';
import { derive, type Layout, layoutOf, type Lineage, parentsFirst, type Target } from '../plan/lineage';
import type { Partitioning } from '../plan/operators';
import { defaultPartitioning, type KeySample, rangeBounds, samePartitioning } from '../plan/partitioning';
import { splitFiles } from '../plan/splits';

const SAMPLES_PER_PARTITION = 300;
const MAX_SAMPLES = 1_000_000;

export interface LayoutServices {
  readonly parallelism: number | undefined;
  collect(root: Lineage): Promise<unknown[]>;
  /** Told of each RDD that takes a shuffle. */
  shuffles(node: Lineage, stage: number): void;
}

export class Layouts {
  /** So that jobs which start together lay a shared RDD out once. */
  private readonly underWay = new Map<Lineage, Promise<void>>();

  constructor(private readonly services: LayoutServices) {}

  async resolve(root: Lineage): Promise<Layout> {
    for (const node of parentsFirst(root, unresolvedBefore)) {
      if (!node.layout) await (this.underWay.get(node) ?? this.start(node));
    }
    return layoutOf(root);
  }

  private start(node: Lineage): Promise<void> {
    const done = this.layOut(node)
      .then((layout) => void (node.layout = layout))
      .finally(() => this.underWay.delete(node));
    this.underWay.set(node, done);
    return done;
  }

  private async layOut(node: Lineage): Promise<Layout> {
    const { division } = node;
    switch (division.kind) {
      case 'splits':
        return { partitions: division.splits.length, splits: division.splits };
      case 'files': {
        const splits = splitFiles(await listFiles(division.paths), division.minPartitions);
        return { partitions: splits.length, splits };
      }
      case 'inherit': {
        const { partitions, partitioning } = layoutOf(node.parents[0]);
        return { partitions, partitioning: division.keepsPartitioning ? partitioning : undefined };
      }
      case 'exchange':
        return this.exchange(node, division.target);
    }
  }

  private async exchange(node: Lineage, target: Target): Promise<Layout> {
    const [parent] = node.parents;
    const partitioning = await this.partitioningFor(node, target);
    const { partitions } = partitioning;
    if (samePartitioning(layoutOf(parent).partitioning, partitioning)) return { partitions, partitioning };
    const shuffle = { id: nextStageId(), call: node.call, site: node.site, root: parent, partitioning };
    this.services.shuffles(node, shuffle.id);
    return { partitions, partitioning, shuffle };
  }

  private async partitioningFor(node: Lineage, target: Target): Promise<Partitioning> {
    const { parallelism } = this.services;
    switch (target.kind) {
      case 'hash':
        return target;
      case 'default':
        return defaultPartitioning(target.peers.map(layoutOf), parallelism);
      case 'range': {
        const [parent] = node.parents;
        const inputs = Math.max(1, layoutOf(parent).partitions);
        const partitions = target.partitions ?? parallelism ?? inputs;
        // Three times an even share from each, as some partitions are larger than others.
        const count = Math.ceil((3 * Math.min(SAMPLES_PER_PARTITION * partitions, MAX_SAMPLES)) / inputs);
        const sampling = derive(node, { kind: 'sampleKeys', count }, [parent]);
        const samples = partitions > 1 ? ((await this.services.collect(sampling)) as KeySample[]) : [];
        return { kind: 'range', partitions, ascending: target.ascending, bounds: rangeBounds(samples, partitions) };
      }
    }
  }
}

function unresolvedBefore({ parents, division }: Lineage): Lineage[] {
  const peers = division.kind === 'exchange' && division.target.kind === 'default' ? division.target.peers : [];
  return [...parents, ...peers].filter((node) => !node.layout);
}
