// Turns the nodes of a stage's plan into the streams of one task.
import type { Closure } from '../closure/closure';
import { blockName, isStep, type PlanNode, type Step, type TaskSplits } from '../plan/operators';
import { throughCache } from './cached';
import { combineFully, combinePartly, type Combining } from './combine';
import { groupByKey } from './group';
import { join } from './join';
import type { LoadedStage } from './loaded-stage';
import { mapPartitions } from './map-partitions';
import { type BoundStep, type PairStream, Pipeline } from './pipeline';
import { sortByKey } from './sort';
import { readSource } from './sources';
import type { Stream } from './stream';
import { count, foreach, reduce, sampleKeys, smallest, sum, take } from './summaries';
import type { TaskScope } from './task-scope';
import { writeText } from './write-text';

/** V8 neither optimises nor inlines without bound, so a longer run of steps becomes several loops. */
const MAX_FUSED_STEPS = 32;

type UserFunction = (...args: unknown[]) => unknown;

export class Evaluator {
  private readonly captured = new Map<Closure, unknown[]>();

  constructor(
    private readonly scope: TaskScope,
    private readonly stage: LoadedStage,
    private readonly splits: TaskSplits,
  ) {}

  /** One partition of `node`, with its last run of steps left for the consumer to fuse. */
  open(node: PlanNode, partition: number): Pipeline {
    if (!node.cached) return this.compute(node, partition);
    return new Pipeline(throughCache(this.scope, node.id, partition, () => this.compute(node, partition).batches()));
  }

  private compute(last: PlanNode, partition: number): Pipeline {
    const steps: BoundStep[] = [];
    let node = last;
    while (isStep(node.operator) || node.operator.kind === 'pass') {
      if (isStep(node.operator)) steps.unshift(this.bind(node.operator, node.call));
      node = this.stage.node(node.parents[0]);
      if (node.cached || steps.length === MAX_FUSED_STEPS)
        return new Pipeline(this.open(node, partition).batches(), steps);
    }
    return new Pipeline(this.run(node, partition), steps);
  }

  private bind(step: Step, call: string): BoundStep {
    if (!('closure' in step)) return { kind: step.kind, call, fn: undefined, codeKey: '' };
    return { kind: step.kind, call, fn: this.functions(step.closure)[0], codeKey: step.closure.codeKey };
  }

  /** This task's own copy of what the closure captured. */
  private functions(closure: Closure): UserFunction[] {
    let values = this.captured.get(closure);
    if (!values) this.captured.set(closure, (values = this.stage.instantiate(closure)));
    return values as UserFunction[];
  }

  private run(node: PlanNode, partition: number): Stream {
    const { scope } = this;
    const { operator, call } = node;
    const parent = (index = 0): Pipeline => this.open(this.stage.node(node.parents[index]), partition);
    const pairs = (index = 0): PairStream => parent(index).pairs(call);
    const batches = (): Stream => parent().batches();
    switch (operator.kind) {
      case 'records':
      case 'range':
      case 'text':
      case 'shuffled':
        return readSource(scope, operator, partition, this.splits.get(blockName(node.id, partition)));
      case 'mapPartitions':
        return mapPartitions(scope, batches(), call, this.functions(operator.closure)[0]);
      case 'combine': {
        const [create, merge, mergeCombined] = this.functions(operator.closure);
        const how: Combining = { call, codeKey: operator.closure.codeKey, create, merge, mergeCombined };
        return (operator.phase === 'partial' ? combinePartly : combineFully)(scope, parent(), how);
      }
      case 'group':
        return groupByKey(
          scope,
          node.parents.map((_, index) => pairs(index)),
          call,
        );
      case 'join':
        return join(scope, pairs(0), pairs(1), operator);
      case 'sort':
        return sortByKey(scope, pairs(), operator.ascending);
      case 'count':
        return count(batches());
      case 'sum':
        return sum(batches(), call);
      case 'take':
        return take(batches(), operator.count);
      case 'reduce':
        return reduce(parent(), this.functions(operator.closure)[0], operator.closure.codeKey);
      case 'foreach':
        return foreach(batches(), this.functions(operator.closure)[0]);
      case 'smallest':
        return smallest(pairs(), operator.count, operator.ascending);
      case 'sampleKeys':
        return sampleKeys(pairs(), operator.count, partition);
      case 'writeText':
        return writeText(scope, batches(), operator.folder);
      default:
        throw new Error(`${operator.kind} is fused, and has no stream of its own.`);
    }
  }
}
