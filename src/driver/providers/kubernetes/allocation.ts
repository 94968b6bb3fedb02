// Dynamic allocation: decides how many executors a driver wants, and which it can release. The time is passed in.
import type { ExecutorBounds } from '../../../kubernetes/pod-contract';
import type { Workload } from '../../../scheduler/protocol';

export interface ExecutorRequest {
  readonly target: number;
  readonly release: readonly string[];
}

export interface ReleasePolicy {
  readonly idleMs: number;
  /**
   * Executors are released only while the total shuffle data, divided among those that remain, stays within this size.
   */
  readonly shuffleBytes: number;
}

export class Allocation {
  private idleSince = new Map<string, number>();

  constructor(
    private readonly bounds: ExecutorBounds,
    private readonly policy: ReleasePolicy,
  ) {}

  /** `held` lists the executors that the driver is connected or connecting to. */
  revise(workload: Workload, held: readonly string[], now: number): ExecutorRequest {
    const { min, max, cores } = this.bounds;
    if (min === max) return { target: max, release: [] };

    const inUse = workload.inUse();
    this.idleSince = new Map(held.filter((id) => !inUse.has(id)).map((id) => [id, this.idleSince.get(id) ?? now]));
    const needed = Math.max(min, Math.ceil(workload.tasksLeft / cores));
    const overdue = [...this.idleSince].filter(([, since]) => now - since >= this.policy.idleMs).map(([id]) => id);
    const neededForShuffles = overdue.length > 0 ? Math.ceil(workload.shuffleBytes() / this.policy.shuffleBytes) : 0;
    const release = overdue.slice(0, Math.max(0, held.length - Math.max(needed, neededForShuffles)));
    return { target: Math.min(max, Math.max(needed, held.length - release.length)), release };
  }
}
