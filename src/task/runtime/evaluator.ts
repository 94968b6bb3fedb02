// Turns the nodes of a stage's plan into the streams of one task.
import { lazy } from '../../core/lazy';
import { blockName } from '../../plan/block-names';
import { type Code, isStep, type PartitionPosition, type PlanNode, type Step } from '../../plan/operators';
import type { ParentPartition, TaskInputs } from '../../plan/splits';
import { throughCache } from '../operators/cached';
import { combineFully, combinePartly } from '../operators/combine';
import { groupByKey } from '../operators/group-by-key';
import { join } from '../operators/join';
import type { LoadedStage, UserFunction } from './loaded-stage';
import { mapAsync } from '../operators/map-async';
import { mapPartitions } from '../operators/map-partitions';
import { type BoundStep, Pipeline } from '../loops/pipeline';
import { cartesian, concat, roundRobin } from '../operators/rearrange';
import { sortByKey } from '../operators/sort';
import { readSections, readSource } from '../operators/sources';
import type { Stream } from './stream';
import { count, foreach, moments, reduce, sampleKeys, smallest, sum, take } from '../operators/summaries';
import type { TaskAccumulators } from './task-accumulators';
import type { Combining } from '../tables/combiners';
import type { TaskScope } from './task-scope';

const checkpoints = lazy<typeof import('../operators/checkpointed')>(__filename, '../operators/checkpointed');
const reading = lazy<typeof import('../operators/read-files')>(__filename, '../operators/read-files');
const writing = lazy<typeof import('../operators/write-part')>(__filename, '../operators/write-part');

/** V8 limits the size of what it optimises and inlines, so a longer sequence of steps is split into several loops. */
const MAX_FUSED_STEPS = 32;

export class Evaluator {
  constructor(
    private readonly scope: TaskScope,
    private readonly stage: LoadedStage,
    private readonly inputs: TaskInputs,
    private readonly accumulators: TaskAccumulators,
  ) {}

  /**
   * Opens one partition of `node`. The trailing steps are not yet applied, so that the consumer can fuse them into its
   * own loop.
   */
  open(node: PlanNode, partition: number): Pipeline {
    if (!this.isPersisted(node)) return this.compute(node, partition);
    const { scope, stage, inputs } = this;
    const accumulators = this.accumulators.nested();
    const kept = { scope, rdd: node.id, partition, finished: () => accumulators.report(blockName(node.id, partition)) };
    const folder = inputs.checkpoints.get(node.id);
    const computed = (): Stream => new Evaluator(scope, stage, inputs, accumulators).compute(node, partition).batches();
    // Once a checkpoint is complete, the RDD's operator is `cut`. The cache is then tried first, because it is faster
    // than reading the checkpoint.
    const done = node.operator.kind === 'cut';
    const checkpointed = (inner: () => Stream): Stream =>
      folder === undefined ? inner() : checkpoints().throughCheckpoint(kept, folder, inner);
    const cached = (inner: () => Stream): Stream => (node.storage ? throughCache(kept, node.storage, inner) : inner());
    return new Pipeline(done ? cached(() => checkpointed(computed)) : checkpointed(() => cached(computed)));
  }

  private isPersisted(node: PlanNode): boolean {
    return node.storage !== undefined || this.inputs.checkpoints.has(node.id);
  }

  private compute(last: PlanNode, partition: number): Pipeline {
    const steps: BoundStep[] = [];
    let node = last;
    while (isStep(node.operator) || node.operator.kind === 'pass') {
      if (isStep(node.operator)) steps.unshift(this.bind(node.operator, node.call));
      node = this.stage.node(node.parents[0]);
      if (this.isPersisted(node) || steps.length === MAX_FUSED_STEPS)
        return new Pipeline(this.open(node, partition).batches(), steps);
    }
    return new Pipeline(this.run(node, partition), steps);
  }

  private bind(step: Step, call: string): BoundStep {
    if (!('code' in step)) return { kind: step.kind, call, fn: undefined, codeKey: '' };
    return { kind: step.kind, call, fn: this.functions(step.code)[0], codeKey: step.code.codeKey };
  }

  private functions(code: Code): UserFunction[] {
    return this.stage.instantiate(code, this.accumulators);
  }

  private run(node: PlanNode, partition: number): Stream {
    const { scope } = this;
    const { operator, call } = node;
    const split = this.inputs.splits.get(blockName(node.id, partition));
    const parts =
      split?.kind === 'parts' ? split.parts : node.parents.map((_, parent): ParentPartition => ({ parent, partition }));
    const parentOf = (part: ParentPartition): PlanNode => this.stage.node(node.parents[part.parent]);
    const open = (part = parts[0]): Pipeline => this.open(parentOf(part), part.partition);
    switch (operator.kind) {
      case 'records':
      case 'range':
      case 'shuffled':
      case 'cut':
        return readSource(scope, operator, partition, split);
      case 'read':
        return reading().readFiles(scope, operator, split, this.functions(operator.code));
      case 'mapPartitions': {
        const [fn] = this.functions(operator.code);
        const position: PartitionPosition = { index: partition, count: node.partitions };
        const inputs = parts.map((part) => open(part).batches());
        return mapPartitions(scope, inputs, call, operator.withPosition ? fn.bind(undefined, position) : fn);
      }
      case 'mapAsync':
        return mapAsync(open().batches(), this.functions(operator.code)[0], operator.concurrency);
      case 'roundRobin':
        return roundRobin(open().batches(), operator.partitions, partition);
      case 'concat': {
        const waitsLate = parts.length > 1 && this.stage.mayWait(node);
        return concat(parts, (part) => open(part).batches(), waitsLate);
      }
      case 'cartesian':
        return cartesian(scope, open().batches(), open(parts[1]).batches());
      case 'combine': {
        const [create, merge, mergeCombined] = this.functions(operator.code);
        const how: Combining = { codeKey: operator.code.codeKey, create, merge, mergeCombined };
        return (operator.phase === 'partial' ? combinePartly : combineFully)(scope, open().pairs(call), how);
      }
      case 'group':
        return groupByKey(
          scope,
          parts.map((part) => open(part).pairs(call)),
          call,
        );
      case 'join':
        return join(scope, open().pairs(call), open(parts[1]).pairs(call), operator);
      case 'sort': {
        const { operator: source } = parentOf(parts[0]);
        const sections =
          source.kind === 'shuffled' && source.sections > 1
            ? readSections(scope, source, partition).map((section) => new Pipeline(section))
            : [open()];
        return sortByKey(
          scope,
          sections.map((section) => section.pairs(call)),
          operator.ascending,
        );
      }
      case 'count':
        return count(open().batches());
      case 'sum':
        return sum(open().batches(), call);
      case 'moments':
        return moments(open().batches(), call);
      case 'take':
        return take(open().batches(), operator.count);
      case 'reduce': {
        const [merge, zero] = this.functions(operator.code);
        return reduce(open(), operator.code.codeKey, merge, zero);
      }
      case 'foreach':
        return foreach(open().batches(), this.functions(operator.code)[0]);
      case 'smallest':
        return smallest(open().pairs(call), operator.count, operator.ascending);
      case 'sampleKeys':
        return sampleKeys(open().pairs(call), operator.count, partition);
      case 'write':
        return writing().writePart(scope, open().batches(), operator);
      default:
        throw new Error(`${operator.kind} is fused, and has no stream of its own.`);
    }
  }
}
