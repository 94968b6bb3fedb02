// The partitions of one stage that wait for a core, with delay scheduling: each waits a while for the place of its data.
import { ByPartition } from './by-partition';

/** First in, first out. Entries that another line has served are skipped when they come up. */
class Line {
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
  /** Partitions that have failed. They go first, and where they may go is not the queue's to say. */
  readonly retries = new Set<number>();
  private readonly waiting = new ByPartition<true>();
  private readonly anywhere = new Line();
  private readonly byPlace = new Map<string, Line>();
  private readonly everyPlaced = new Line();
  /** From this time a partition takes any executor. Each launch on a preferred one puts it off. */
  patientUntil: number;

  /** A partition waits only if one of its places is among those `present`. An executor that comes later still gets its own first. */
  constructor(
    private readonly preferred: (partition: number) => readonly string[],
    private readonly present: ReadonlySet<string>,
    private readonly wait: number,
    now: number,
  ) {
    this.patientUntil = now + wait;
  }

  get size(): number {
    return this.waiting.size + this.retries.size;
  }

  add(partition: number): void {
    this.waiting.set(partition, true);
    const places = this.preferred(partition);
    (places.some((place) => this.present.has(place)) ? this.everyPlaced : this.anywhere).push(partition);
    for (const place of places) {
      if (!this.byPlace.has(place)) this.byPlace.set(place, new Line());
      this.byPlace.get(place)?.push(partition);
    }
  }

  /** The partition that an executor with these places should run now, if any. */
  take(places: readonly string[], now: number): number | undefined {
    let local: number | undefined;
    for (const place of places) local ??= this.byPlace.get(place)?.shift(this.waiting);
    if (local !== undefined) this.patientUntil = now + this.wait;
    return (
      local ??
      this.anywhere.shift(this.waiting) ??
      (now >= this.patientUntil ? this.everyPlaced.shift(this.waiting) : undefined)
    );
  }
}
