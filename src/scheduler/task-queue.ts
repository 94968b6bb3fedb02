// The partitions of one stage that are waiting for a core. It uses delay scheduling: a partition waits a short time for
// an executor that holds its data before it accepts any other.
import { ByPartition } from './by-partition';

/**
 * A first-in, first-out list of partitions. A partition may be in several lists, so one that has already been taken
 * from another list is skipped.
 */
class PartitionList {
  private readonly partitions: number[] = [];
  private head = 0;

  push(partition: number): void {
    this.partitions.push(partition);
  }

  shift(waiting: ByPartition<true>): number | undefined {
    while (this.head < this.partitions.length) {
      const partition = this.partitions[this.head++];
      if (waiting.delete(partition)) return partition;
    }
    return undefined;
  }
}

export class TaskQueue {
  /** Partitions that have failed. They run first, and the `FailureTracker` decides where they may run. */
  readonly retries = new Set<number>();
  private readonly waiting = new ByPartition<true>();
  private readonly anywhere = new PartitionList();
  private readonly byLocation = new Map<string, PartitionList>();
  private readonly withPreference = new PartitionList();
  /** Until this time, a partition waits for a preferred location. Each launch at a preferred location extends it. */
  localityDeadline: number;

  /**
   * A partition waits only if one of its preferred locations is `present`. An executor that joins later is still
   * offered the partitions that prefer it first.
   */
  constructor(
    private readonly preferred: (partition: number) => readonly string[],
    private readonly present: ReadonlySet<string>,
    private readonly wait: number,
    now: number,
  ) {
    this.localityDeadline = now + wait;
  }

  get size(): number {
    return this.waiting.size + this.retries.size;
  }

  add(partition: number): void {
    this.waiting.set(partition, true);
    const locations = this.preferred(partition);
    (locations.some((location) => this.present.has(location)) ? this.withPreference : this.anywhere).push(partition);
    for (const location of locations) {
      if (!this.byLocation.has(location)) this.byLocation.set(location, new PartitionList());
      this.byLocation.get(location)?.push(partition);
    }
  }

  /** Removes and returns the partition that an executor with these locations should run now, if there is one. */
  take(locations: readonly string[], now: number): number | undefined {
    let local: number | undefined;
    for (const location of locations) local ??= this.byLocation.get(location)?.shift(this.waiting);
    if (local !== undefined) this.localityDeadline = now + this.wait;
    return (
      local ??
      this.anywhere.shift(this.waiting) ??
      (now >= this.localityDeadline ? this.withPreference.shift(this.waiting) : undefined)
    );
  }
}
