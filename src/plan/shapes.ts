// How many partitions an RDD has, how its keys lie in them, and which partitions of its parents each one reads.
import { ChertError } from '../core/errors';
import { MAX_PARTITIONS } from '../core/limits';
import { layoutOf, type Lineage, parentsFirst, type Shape, type Target } from './lineage';
import type { Partitioning } from './operators';
import { defaultPartitioning, samePartitioning } from './partitioning';
import { type Part, sliceBounds } from './splits';

/** The RDDs whose shapes decide this one's. */
export function shapedBy({ parents, division }: Lineage): readonly Lineage[] {
  const target = division.kind === 'exchange' ? division.target : undefined;
  return [...parents, ...(target?.kind === 'default' ? target.peers : target?.kind === 'byIndex' ? [target.peer] : [])];
}

/** `parallelism` is `chert.default.parallelism`, if it is set. */
export function shapeOf(node: Lineage, known: (other: Lineage) => Shape, parallelism: number | undefined): Shape {
  const shape = divide(node, known, parallelism);
  if (!(shape.partitions > MAX_PARTITIONS)) return shape;
  const message = `${node.call} at ${node.site.toString()} gives more than ${MAX_PARTITIONS} partitions. Coalesce its inputs.`;
  throw new ChertError('LIMIT_EXCEEDED', message);
}

/** The shape as far as it is known without listing files. */
export function foreseeShape(root: Lineage, parallelism: number | undefined): Shape {
  const shapes = new Map<Lineage, Shape>();
  const known = (node: Lineage): Shape => node.layout ?? (shapes.get(node) as Shape);
  for (const node of parentsFirst(root, (each) => (each.layout ? [] : shapedBy(each)))) {
    if (!node.layout) shapes.set(node, shapeOf(node, known, parallelism));
  }
  return known(root);
}

function divide(node: Lineage, known: (other: Lineage) => Shape, parallelism: number | undefined): Shape {
  const { division } = node;
  const parents = node.parents.map(known);
  const [first, second] = parents;
  switch (division.kind) {
    case 'splits':
      return { partitions: division.splits.length };
    case 'listed':
      return { partitions: NaN };
    case 'inherit':
      if (parents.some(({ partitions }) => Math.abs(partitions - first.partitions) > 0)) throw unequal(node, parents);
      return {
        partitions: first.partitions,
        partitioning: division.keepsPartitioning ? first.partitioning : undefined,
      };
    case 'exchange': {
      const partitioning = aim(division.target, first, known, parallelism);
      return { partitions: partitioning.partitions, partitioning };
    }
    case 'union':
      if (first && parents.every((parent) => samePartitioning(parent.partitioning, first.partitioning))) {
        return { partitions: first.partitions, partitioning: first.partitioning };
      }
      return { partitions: parents.reduce((sum, parent) => sum + parent.partitions, 0) };
    case 'coalesce':
      return { partitions: Math.min(division.partitions, first.partitions) };
    case 'cartesian':
      return { partitions: first.partitions * second.partitions };
    case 'eachWithAll':
      return { partitions: first.partitions, partitioning: first.partitioning };
  }
}

function aim(
  target: Target,
  parent: Shape,
  known: (other: Lineage) => Shape,
  parallelism: number | undefined,
): Partitioning {
  switch (target.kind) {
    case 'given':
      return target.partitioning;
    case 'default':
      return defaultPartitioning(target.peers.map(known), parallelism);
    case 'byIndex':
      return { kind: 'hash', partitions: known(target.peer).partitions };
    case 'sized': {
      const partitions = parallelism ?? Math.max(1, parent.partitions);
      return Number.isNaN(partitions) ? target.make(partitions) : (target.made ??= target.make(partitions));
    }
  }
}

function unequal({ call, site }: Lineage, parents: readonly Shape[]): ChertError {
  const counts = parents.map((parent) => parent.partitions).join(' and ');
  const message = `${call} at ${site.toString()} needs RDDs with as many partitions each, but they have ${counts}.`;
  return new ChertError('BAD_ARGUMENT', `${message} Use zipWithIndex and join instead.`);
}

/** The partitions of its parents that `partition` reads, or `undefined` if it is that same partition of each. */
export function partsOf(node: Lineage, partition: number): Part[] | undefined {
  const count = (parent: number): number => layoutOf(node.parents[parent]).partitions;
  switch (node.division.kind) {
    case 'union': {
      if (layoutOf(node).partitioning) return undefined;
      let parent = 0;
      while (partition >= count(parent)) partition -= count(parent++);
      return [{ parent, partition }];
    }
    case 'coalesce': {
      const [from, to] = sliceBounds(count(0), layoutOf(node).partitions, partition);
      return Array.from({ length: to - from }, (_, i) => ({ parent: 0, partition: from + i }));
    }
    case 'cartesian':
      return [
        { parent: 0, partition: Math.floor(partition / count(1)) },
        { parent: 1, partition: partition % count(1) },
      ];
    case 'eachWithAll':
      return [
        { parent: 0, partition },
        { parent: 1, partition: 0 },
      ];
    default:
      return undefined;
  }
}
