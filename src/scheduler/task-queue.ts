// The partitions of one stage that wait for a core, with delay scheduling: one whose block is cached waits for its holder.

/** First in, first out. Entries that another line has served are skipped when they come up. */
class Line {
  private readonly partitions: number[] = [];
  private head = 0;

  push(partition: number): void {
    this.partitions.push(partition);
  }

  shift(waiting: Set<number>): number | undefined {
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
  private readonly waiting = new Set<number>();
  private readonly anywhere = new Line();
  private readonly byExecutor = new Map<string, Line>();
  private readonly everyPlaced = new Line();
  /** From this time a partition takes any executor. Each launch on a preferred one puts it off. */
  patientUntil: number;

  constructor(
    private readonly preferred: (partition: number) => readonly string[],
    private readonly wait: number,
    now: number,
  ) {
    this.patientUntil = now + wait;
  }

  get size(): number {
    return this.waiting.size + this.retries.size;
  }

  add(partition: number): void {
    this.waiting.add(partition);
    const executors = this.preferred(partition);
    (executors.length === 0 ? this.anywhere : this.everyPlaced).push(partition);
    for (const executor of executors) {
      if (!this.byExecutor.has(executor)) this.byExecutor.set(executor, new Line());
      this.byExecutor.get(executor)?.push(partition);
    }
  }

  /** The partition that `executor` should run now, if any. */
  take(executor: string, now: number): number | undefined {
    const local = this.byExecutor.get(executor)?.shift(this.waiting);
    if (local !== undefined) this.patientUntil = now + this.wait;
    return (
      local ??
      this.anywhere.shift(this.waiting) ??
      (now >= this.patientUntil ? this.everyPlaced.shift(this.waiting) : undefined)
    );
  }
}
