// Works out how many partitions an RDD has, how it is partitioned, and which parent partitions each partition reads.
import { ChertError } from '../core/errors';
import { MAX_PARTITIONS } from '../core/limits';
import { resolvedRdd, type Lineage, parentsFirst, type PartitionInfo, type PartitioningRequest } from './lineage';
import type { Partitioning } from './operators';
import { defaultPartitioning, samePartitioning } from './partitioning';
import { type ParentPartition, sliceBounds } from './splits';

/** The RDDs whose partitions must be known before this RDD's partitions can be worked out. */
export function partitionsDependOn({ parents, partitionRule }: Lineage): readonly Lineage[] {
  const request = partitionRule.kind === 'exchange' ? partitionRule.request : undefined;
  return [
    ...parents,
    ...(request?.kind === 'default' ? request.peers : request?.kind === 'byIndex' ? [request.peer] : []),
  ];
}

/** `parallelism` is `chert.default.parallelism`, if it is set. */
export function partitionInfoOf(
  node: Lineage,
  known: (other: Lineage) => PartitionInfo,
  parallelism: number | undefined,
): PartitionInfo {
  const info = applyRule(node, known, parallelism);
  if (!(info.partitions > MAX_PARTITIONS)) return info;
  const message = `${node.call} at ${node.site.toString()} gives more than ${MAX_PARTITIONS} partitions. Coalesce its inputs.`;
  throw new ChertError('LIMIT_EXCEEDED', message);
}

/** An RDD's number of partitions and its partitioning, as far as they can be known without listing files. */
export function predictPartitions(root: Lineage, parallelism: number | undefined): PartitionInfo {
  const predicted = new Map<Lineage, PartitionInfo>();
  const known = (node: Lineage): PartitionInfo => node.resolved ?? (predicted.get(node) as PartitionInfo);
  for (const node of parentsFirst(root, (each) => (each.resolved ? [] : partitionsDependOn(each)))) {
    if (!node.resolved) predicted.set(node, partitionInfoOf(node, known, parallelism));
  }
  return known(root);
}

function applyRule(
  node: Lineage,
  known: (other: Lineage) => PartitionInfo,
  parallelism: number | undefined,
): PartitionInfo {
  const { partitionRule } = node;
  const parents = node.parents.map(known);
  const [first, second] = parents;
  switch (partitionRule.kind) {
    case 'splits':
      return { partitions: partitionRule.splits.length };
    case 'listed':
      return { partitions: NaN };
    case 'oneToOne':
      if (parents.some(({ partitions }) => Math.abs(partitions - first.partitions) > 0))
        throw unequalCounts(node, parents);
      return {
        partitions: first.partitions,
        partitioning: partitionRule.keepsPartitioning ? first.partitioning : undefined,
      };
    case 'exchange': {
      const partitioning = choosePartitioning(partitionRule.request, first, known, parallelism);
      return { partitions: partitioning.partitions, partitioning };
    }
    case 'union':
      if (first && parents.every((parent) => samePartitioning(parent.partitioning, first.partitioning))) {
        return { partitions: first.partitions, partitioning: first.partitioning };
      }
      return { partitions: parents.reduce((sum, parent) => sum + parent.partitions, 0) };
    case 'coalesce':
      return { partitions: Math.min(partitionRule.partitions, first.partitions) };
    case 'cartesian':
      return { partitions: first.partitions * second.partitions };
    case 'eachWithAll':
      return { partitions: first.partitions, partitioning: first.partitioning };
  }
}

function choosePartitioning(
  request: PartitioningRequest,
  parent: PartitionInfo,
  known: (other: Lineage) => PartitionInfo,
  parallelism: number | undefined,
): Partitioning {
  switch (request.kind) {
    case 'given':
      return request.partitioning;
    case 'default':
      return defaultPartitioning(request.peers.map(known), parallelism);
    case 'byIndex':
      return { kind: 'hash', partitions: known(request.peer).partitions };
    case 'sized': {
      const partitions = parallelism ?? Math.max(1, parent.partitions);
      return Number.isNaN(partitions) ? request.make(partitions) : (request.made ??= request.make(partitions));
    }
  }
}

function unequalCounts({ call, site }: Lineage, parents: readonly PartitionInfo[]): ChertError {
  const counts = parents.map((parent) => parent.partitions).join(' and ');
  const message = `${call} at ${site.toString()} needs RDDs with as many partitions each, but they have ${counts}.`;
  return new ChertError('BAD_ARGUMENT', `${message} Use zipWithIndex and join instead.`);
}

/**
 * The parent partitions that `partition` reads. Returns `undefined` if it reads the same index from every parent. For a
 * union, see unions.ts.
 */
export function parentPartitionsOf(node: Lineage, partition: number): ParentPartition[] | undefined {
  const count = (parent: number): number => resolvedRdd(node.parents[parent]).partitions;
  switch (node.partitionRule.kind) {
    case 'coalesce': {
      const [from, to] = sliceBounds(count(0), resolvedRdd(node).partitions, partition);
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
