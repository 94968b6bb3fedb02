// Remembers which shuffles gave different output when they were recomputed. An action that combines the results of
// several jobs uses this to notice that they may not match.
import { resolvedRdd, type Lineage, parentsFirst } from '../plan/lineage';

export class Revisions {
  private latest = 0;
  private readonly byStage = new Map<number, number>();

  note(stage: number): void {
    this.byStage.set(stage, ++this.latest);
  }

  forget(stage: number): void {
    this.byStage.delete(stage);
  }

  /** Returns a function that says whether any shuffle in the lineage of `root` has changed since this call. */
  watch(root: Lineage): () => boolean {
    const seen = this.latest;
    const hasChanged = (node: Lineage): boolean => (this.byStage.get(resolvedRdd(node).shuffle?.id ?? -1) ?? 0) > seen;
    return () => this.latest > seen && parentsFirst(root, ({ parents }) => parents).some(hasChanged);
  }
}
