// Frees what executors hold for a shuffle, a cached RDD, a broadcast or a class once the driver can no longer refer to it.
import { collectGarbage } from '../core/collect-garbage';

/**
 * A driver allocates so little that V8 might not collect garbage until the executors' disks are full. The cleaner
 * therefore forces a collection once it has watched this many new objects.
 */
const WATCHED_PER_COLLECTION = 16;
/** The largest fraction of the driver's time that forced collections may take. */
const COLLECTION_SHARE = 0.02;

export class Cleaner {
  private readonly registry = new FinalizationRegistry<() => void>((release) => release());
  private watched = 0;
  private notBefore = 0;

  /** Calls `release` once `owner` is garbage. `release` must not refer to `owner`, even through its enclosing scope. */
  watch(owner: WeakKey, release: () => void): void {
    this.registry.register(owner, release);
    this.watched++;
  }

  /** Forces a garbage collection if one is due. Call it between jobs. */
  sweepIfDue(): void {
    const start = performance.now();
    if (this.watched < WATCHED_PER_COLLECTION || start < this.notBefore) return;
    collectGarbage();
    this.watched = 0;
    this.notBefore = start + (performance.now() - start) / COLLECTION_SHARE;
  }
}
