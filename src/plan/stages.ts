// Cuts a lineage at its shuffles, and says what a stage and each of its tasks need.
import { blockName } from './block-names';
import { resolvedRdd, type Lineage, parentsFirst, type Stage } from './lineage';
import type { Partitioning, PlanNode, StagePlan } from './operators';
import { parentPartitionsOf } from './partition-info';
import type { CheckpointFolder, ParentPartition, Split, TaskInputs } from './splits';
import { flatUnion } from './unions';

function parentsInStage(stage: Stage, node: Lineage): readonly Lineage[] {
  if (node.partitionRule.kind === 'union') return flatUnion(stage, node).inputs;
  return resolvedRdd(node).shuffle ? [] : node.parents;
}

function partitionsRead(stage: Stage, node: Lineage, partition: number): ParentPartition[] | undefined {
  if (node.partitionRule.kind === 'union') return flatUnion(stage, node).parentPartitions(partition);
  return parentPartitionsOf(node, partition);
}

export function nodesOf(stage: Stage): Lineage[] {
  return parentsFirst(stage.root, (node) => parentsInStage(stage, node));
}

/** The stages whose shuffles this one reads. */
export function parentStages(stage: Stage): Stage[] {
  return nodesOf(stage).flatMap((node) => resolvedRdd(node).shuffle ?? []);
}

export function planStage(stage: Stage): StagePlan {
  const nodes = nodesOf(stage).map((node): PlanNode => {
    const { shuffle, partitions } = resolvedRdd(node);
    return {
      id: node.id,
      call: node.call,
      operator: shuffle
        ? {
            kind: 'shuffled',
            stage: shuffle.id,
            sections: (outputPartitioning(shuffle) as Partitioning).partitions / partitions,
          }
        : node.operator,
      parents: parentsInStage(stage, node).map((parent) => parent.id),
      partitions,
      storage: node.storage,
    };
  });
  return { call: stage.call, nodes, partitioning: outputPartitioning(stage) };
}

function outputPartitioning({ partitioning, sectioned }: Stage): Partitioning | undefined {
  return (sectioned && partitioning?.kind === 'range' && partitioning.sections) || partitioning;
}

/**
 * Collects one task's inputs. `blocks` names the cached blocks that the task could use, starting with the block that
 * would save the most work.
 */
export function inputsOf(stage: Stage, partition: number): { inputs: TaskInputs; blocks: string[] } {
  const splits = new Map<string, Split>();
  const checkpoints = new Map<number, CheckpointFolder>();
  const blocks: string[] = [];
  const reached = new Map([[blockName(stage.root.id, partition), { node: stage.root, index: partition }]]);
  for (const [name, { node, index }] of reached) {
    const parents = parentsInStage(stage, node);
    const parts = parents.length > 0 ? partitionsRead(stage, node, index) : undefined;
    const split: Split | undefined = parts ? { kind: 'parts', parts } : resolvedRdd(node).splits?.[index];
    if (split) splits.set(name, split);
    if (node.storage) blocks.push(name);
    if (node.checkpoint?.folder !== undefined)
      checkpoints.set(node.id, { path: node.checkpoint.folder, stores: node.checkpoint.stores });
    for (const part of parts ?? parents.map((_, parent) => ({ parent, partition: index }))) {
      const parent = parents[part.parent];
      reached.set(blockName(parent.id, part.partition), { node: parent, index: part.partition });
    }
  }
  return { inputs: { splits, checkpoints }, blocks };
}

const hostsIn = (split: Split): readonly string[] => ('hosts' in split ? (split.hosts ?? []) : []);

export function hasHosts(stage: Stage): boolean {
  return nodesOf(stage).some((node) => resolvedRdd(node).splits?.some((split) => hostsIn(split).length > 0));
}

/** A task's preferred hosts: the machines that hold its first input whose location is known. */
export function hostsOf(stage: Stage, partition: number): readonly string[] {
  return Array.from(inputsOf(stage, partition).inputs.splits.values(), hostsIn).find(({ length }) => length > 0) ?? [];
}
