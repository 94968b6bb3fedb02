// A stage's plan on one thread, with its functions compiled and their modules loaded.
import { lazy } from '../../core/lazy';
import { loadClosure } from '../../closure/restore';
import type { FetchValue } from '../../closure/state/apply-state';
import { parentsFirst } from '../../plan/lineage';
import { type Code, codeIn, type PlanNode, type StagePlan } from '../../plan/operators';
import { adapt } from '../adapters';
import './broadcast-handle';
import './output-handle';
import type { TaskAccumulators } from './task-accumulators';

const moduleState = lazy<typeof import('../../closure/state/apply-state')>(
  __filename,
  '../../closure/state/apply-state',
);

export type UserFunction = (...args: unknown[]) => unknown;

export class LoadedStage {
  private readonly nodes: Map<number, PlanNode>;

  private constructor(
    readonly plan: StagePlan,
    private readonly factories: Map<Code, () => unknown[]>,
  ) {
    this.nodes = new Map(plan.nodes.map((node) => [node.id, node]));
  }

  static async load(plan: StagePlan, fetch: FetchValue): Promise<LoadedStage> {
    const factories = new Map<Code, () => unknown[]>();
    for (const code of new Set([...plan.nodes.map((node) => node.operator), plan.partitioning].flatMap(codeIn))) {
      factories.set(code, await loadClosure(code, fetch));
    }
    const withState = [...factories.keys()].filter(({ state }) => state?.length);
    if (withState.length > 1) moduleState().warnOfConflicts(withState);
    return new LoadedStage(plan, factories);
  }

  get root(): PlanNode {
    return this.plan.nodes[this.plan.nodes.length - 1];
  }

  node(id: number): PlanNode {
    return this.nodes.get(id) as PlanNode;
  }

  /** Whether computing `node` could run asynchronous user code. */
  mayWait(node: PlanNode): boolean {
    return parentsFirst(node, ({ parents }) => parents.map((id) => this.node(id))).some(
      ({ operator }) => operator.kind === 'mapAsync' || (operator.kind === 'mapPartitions' && operator.mayWait),
    );
  }

  /** Returns the functions in `code`, with a fresh copy of the values that they captured. */
  instantiate(code: Code, accumulators: TaskAccumulators): UserFunction[] {
    const values = accumulators.adopt(this.factories.get(code) as () => unknown[]);
    return (code.adapter === undefined ? values : adapt(code.adapter, values)) as UserFunction[];
  }
}
