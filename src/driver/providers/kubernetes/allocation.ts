// Decides how many executors a driver wants, and which it can give back. Time is an input.
import type { ExecutorBounds } from '../../../kubernetes/pod-contract';
import type { Workload } from '../../../scheduler/protocol';

export interface ExecutorRequest {
  readonly target: number;
  readonly release: readonly string[];
}

export interface ReleasePolicy {
  readonly idleMs: number;
  /** The most shuffle data that giving executors back may leave to each of the others. */
  readonly shuffleBytes: number;
}

export class Allocation {
  private idleSince = new Map<string, number>();

  constructor(
    private readonly bounds: ExecutorBounds,
    private readonly policy: ReleasePolicy,
  ) {}

  /** `held` are the executors that the driver has or is dialling. */
  revise(workload: Workload, held: readonly string[], now: number): ExecutorRequest {
    const { min, max, cores } = this.bounds;
    if (min === max) return { target: max, release: [] };

    const inUse = workload.inUse();
    this.idleSince = new Map(held.filter((id) => !inUse.has(id)).map((id) => [id, this.idleSince.get(id) ?? now]));
    const needed = Math.max(min, Math.ceil(workload.tasksLeft / cores));
    const overdue = [...this.idleSince].filter(([, since]) => now - since >= this.policy.idleMs).map(([id]) => id);
    const keepers = overdue.length > 0 ? Math.ceil(workload.shuffleBytes() / this.policy.shuffleBytes) : 0;
    const release = overdue.slice(0, Math.max(0, held.length - Math.max(needed, keepers)));
    return { target: Math.min(max, Math.max(needed, held.length - release.length)), release };
  }
}
