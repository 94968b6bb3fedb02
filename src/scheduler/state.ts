// What the scheduler remembers of stages, tasks and executors.
import { ByPartition } from './by-partition';
import type { JobSpec } from './protocol';

export interface Output {
  readonly executor: string;
  readonly task: number;
  readonly bytes: number;
  /** Tasks with this id or a later one were launched after the output was on this executor. */
  readonly visibleFrom: number;
}

export interface Task {
  readonly id: number;
  readonly stage: StageState;
  readonly partition: number;
  readonly executor: ExecutorState;
  readonly startedAt: number;
  /** A killed task keeps its core until it reports, and what it reports is ignored. */
  killed: boolean;
  /** Whether a speculative copy of this task has been launched. */
  copied: boolean;
}

export interface ExecutorState {
  readonly id: string;
  readonly cores: number;
  /**
   * The preferred locations that this executor satisfies: its id, and the `hostLocation` of each name of its machine.
   */
  readonly locations: readonly string[];
  /**
   * The executor's tasks, oldest first. This is an array because V8 would rebuild a `Set`'s table every few tasks, and
   * would allocate it in the old generation.
   */
  readonly tasks: Task[];
  /** The partitions that have failed here and nowhere else, since a task last succeeded here. */
  readonly failing: Set<Failures>;
  /** How many partitions that failed only here have since succeeded elsewhere. A success here resets the count. */
  strikes: number;
  /** How often other executors could not reach this one to fetch a block. */
  fetchFailures: number;
}

/** The failures of one partition. `own` counts those that may be the task's fault. */
export interface Failures {
  own: number;
  /** The number of failures that were not the task's fault, such as a failed fetch. */
  external: number;
  /** How many executors were lost while running the partition. */
  losses: number;
  /** The executors on which the task has thrown an error. `since` is the time of its first failure. */
  readonly on: Set<ExecutorState>;
  readonly since: number;
}

/** The state of one stage. A map stage's state outlives the jobs that ran it, so that later jobs reuse its shuffle. */
export class StageState {
  /**
   * The finished partitions. A map stage's outputs are on executors and can be lost. A result stage's are on the
   * driver.
   */
  readonly outputs = new ByPartition<Output>();
  /** Changes whenever `outputs` does. */
  version = 0;
  /**
   * For each partition, the checksum of the output that later stages may have read. It is kept when that output is
   * lost.
   */
  readonly checksums = new ByPartition<number>();
  /** The running attempts of each partition: one, or one and its speculative copy. Killed tasks are not included. */
  readonly running = new Map<number, readonly Task[]>();
  readonly attempts = new ByPartition<number>();
  /** The failures of each partition since the stage was last retired. */
  readonly failures = new Map<number, Failures>();
  /**
   * The durations of the successful tasks, recorded only for speculation. Their median is fixed once enough are known.
   */
  readonly durations: number[] = [];
  medianDuration: number | undefined;
  /** How many of the stage's tasks may be queued behind each core. See run-ahead.ts. */
  queueDepth = 0;
  /** The stages that have read this one's shuffle, and the cached RDDs that they computed from it. */
  readonly consumers = new Set<StageState>();
  readonly derivedCaches = new Set<number>();
  /** The stages that count this one among their consumers. */
  readonly producers = new Set<StageState>();

  constructor(
    readonly id: number,
    readonly partitions: number,
    /** Set if this is a job's result stage. */
    readonly job?: JobSpec,
  ) {}

  get complete(): boolean {
    return this.outputs.size === (this.job?.partitions.length ?? this.partitions);
  }

  /** The partitions that are neither finished nor running. */
  missing(): number[] {
    const wanted = this.job?.partitions ?? Array.from({ length: this.partitions }, (_, partition) => partition);
    return wanted.filter((partition) => !this.outputs.has(partition) && !this.running.has(partition));
  }

  get bytes(): number {
    let total = 0;
    for (const { bytes } of this.outputs.values()) total += bytes;
    return total;
  }

  put(partition: number, output: Output): void {
    this.outputs.set(partition, output);
    this.version++;
  }

  begin(task: Task): void {
    this.running.set(task.partition, [...(this.running.get(task.partition) ?? []), task]);
  }

  end(task: Task): void {
    const others = this.running.get(task.partition)?.filter((other) => other !== task) ?? [];
    if (others.length > 0) this.running.set(task.partition, others);
    else this.running.delete(task.partition);
  }

  /** Forgets the outputs that `lost` picks, and says whether there were any. */
  lose(lost: (output: Output, partition: number) => boolean): boolean {
    const before = this.outputs.size;
    for (const [partition, output] of this.outputs) if (lost(output, partition)) this.outputs.delete(partition);
    if (this.outputs.size < before) this.version++;
    return this.outputs.size < before;
  }
}
