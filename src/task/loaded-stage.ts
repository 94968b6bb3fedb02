// A stage's plan on one thread, with its functions compiled and their modules loaded.
import type { Closure } from '../closure/closure';
import { loadClosure } from '../closure/restore';
import { closuresIn, type PlanNode, type StagePlan } from '../plan/operators';

export class LoadedStage {
  private readonly nodes: Map<number, PlanNode>;

  private constructor(
    readonly plan: StagePlan,
    private readonly factories: Map<Closure, () => unknown[]>,
  ) {
    this.nodes = new Map(plan.nodes.map((node) => [node.id, node]));
  }

  static async load(plan: StagePlan): Promise<LoadedStage> {
    const factories = new Map<Closure, () => unknown[]>();
    for (const closure of new Set(plan.nodes.flatMap(closuresIn))) factories.set(closure, await loadClosure(closure));
    return new LoadedStage(plan, factories);
  }

  get root(): PlanNode {
    return this.plan.nodes[this.plan.nodes.length - 1];
  }

  node(id: number): PlanNode {
    return this.nodes.get(id) as PlanNode;
  }

  instantiate(closure: Closure): unknown[] {
    return (this.factories.get(closure) as () => unknown[])();
  }
}
