// Decides how many executors a driver wants, and which it can give back. Time is an input.
import type { ExecutorBounds } from '../../kubernetes/pod-contract';
import type { Workload } from '../../scheduler/protocol';

export interface Wish {
  readonly target: number;
  readonly release: readonly string[];
}

export class Allocation {
  private idleSince = new Map<string, number>();

  constructor(
    private readonly bounds: ExecutorBounds,
    private readonly idleMs: number,
  ) {}

  /** `held` are the executors that the driver has or is dialling. */
  revise(workload: Workload, held: readonly string[], now: number): Wish {
    const { min, max, cores } = this.bounds;
    if (min === max) return { target: max, release: [] };

    const inUse = workload.inUse();
    this.idleSince = new Map(held.filter((id) => !inUse.has(id)).map((id) => [id, this.idleSince.get(id) ?? now]));
    const needed = Math.max(min, Math.ceil(workload.tasksLeft / cores));
    const overdue = [...this.idleSince].filter(([, since]) => now - since >= this.idleMs).map(([id]) => id);
    const release = overdue.slice(0, Math.max(0, held.length - needed));
    return { target: Math.min(max, Math.max(needed, held.length - release.length)), release };
  }
}
