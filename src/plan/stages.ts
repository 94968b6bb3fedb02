// Cuts a lineage at its shuffles, and says what a stage and each of its tasks need.
import { layoutOf, type Lineage, parentsFirst, type Stage } from './lineage';
import { blockName, type PlanNode, type StagePlan, type TaskSplits } from './operators';
import type { Split } from './splits';

function parentsInStage(node: Lineage): readonly Lineage[] {
  return layoutOf(node).shuffle ? [] : node.parents;
}

export function nodesOf(stage: Stage): Lineage[] {
  return parentsFirst(stage.root, parentsInStage);
}

/** The stages whose shuffles this one reads. */
export function parentStages(stage: Stage): Stage[] {
  return nodesOf(stage).flatMap((node) => layoutOf(node).shuffle ?? []);
}

export function planStage(stage: Stage): StagePlan {
  const nodes = nodesOf(stage).map((node): PlanNode => {
    const { shuffle } = layoutOf(node);
    return {
      id: node.id,
      call: node.call,
      operator: shuffle ? { kind: 'shuffled', stage: shuffle.id } : node.operator,
      parents: parentsInStage(node).map((parent) => parent.id),
      cached: node.cached === true,
    };
  });
  return { call: stage.call, nodes, partitioning: stage.partitioning };
}

export interface TaskInputs {
  readonly splits: TaskSplits;
  /** The cached blocks that the task would use, the one that saves most work first. */
  readonly blocks: readonly string[];
}

export function inputsOf(stage: Stage, partition: number): TaskInputs {
  const splits = new Map<string, Split>();
  const blocks: string[] = [];
  for (const node of nodesOf(stage).reverse()) {
    const name = blockName(node.id, partition);
    const split = layoutOf(node).splits?.[partition];
    if (split) splits.set(name, split);
    if (node.cached) blocks.push(name);
  }
  return { splits, blocks };
}
