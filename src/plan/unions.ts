// Treats a chain of unions as one union of all their inputs, so that a task's cost does not grow with the chain.
import { type Lineage, resolvedRdd, type Stage } from './lineage';
import type { ParentPartition } from './splits';

export class FlatUnion {
  readonly inputs: Lineage[] = [];
  /** For each input, the number of partitions in the inputs before it. */
  private readonly offsets: number[] = [];
  /** Whether all inputs have one partitioning, so that partition i of the union reads partition i of each. */
  private readonly aligned: boolean;

  constructor(union: Lineage) {
    this.aligned = isAligned(union);
    const left = [...union.parents].reverse();
    for (let node = left.pop(), partitions = 0; node; node = left.pop()) {
      // A union that is cached or checkpointed must stay a step of its own.
      if (
        node.partitionRule.kind === 'union' &&
        !node.storage &&
        !node.checkpoint &&
        isAligned(node) === this.aligned
      ) {
        for (let i = node.parents.length - 1; i >= 0; i--) left.push(node.parents[i]);
      } else {
        this.inputs.push(node);
        this.offsets.push(partitions);
        partitions += resolvedRdd(node).partitions;
      }
    }
  }

  /** The input partition that `partition` reads. Returns `undefined` if it reads the same index from every input. */
  parentPartitions(partition: number): ParentPartition[] | undefined {
    if (this.aligned) return undefined;
    let [low, high] = [0, this.offsets.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >>> 1;
      if (this.offsets[middle] <= partition) low = middle;
      else high = middle - 1;
    }
    return [{ parent: low, partition: partition - this.offsets[low] }];
  }
}

function isAligned(union: Lineage): boolean {
  return resolvedRdd(union).partitioning !== undefined;
}

const byStage = new WeakMap<Stage, Map<Lineage, FlatUnion>>();

/** A stage keeps the answer until `forgetUnions`, so its plan and its tasks agree even if an RDD is cached meanwhile. */
export function flatUnion(stage: Stage, union: Lineage): FlatUnion {
  const unions = byStage.get(stage) ?? new Map<Lineage, FlatUnion>();
  const flat = unions.get(union) ?? new FlatUnion(union);
  byStage.set(stage, unions.set(union, flat));
  return flat;
}

export function forgetUnions(stage: Stage): void {
  byStage.delete(stage);
}
