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
  /** Whether a speculative copy of it has been launched. */
  copied: boolean;
}

export interface ExecutorState {
  readonly id: string;
  readonly cores: number;
  /** What a task may prefer it by: its id, and the `hostPlace` of each name of its machine. */
  readonly places: readonly string[];
  /** Oldest first. V8 would make a `Set`'s table anew after every few tasks, and in its old generation. */
  readonly tasks: Task[];
  /** The partitions that have failed here and nowhere else, since a task last succeeded here. */
  readonly failing: Set<Failures>;
  /** How many of those have since succeeded elsewhere. */
  strikes: number;
  /** How often its peers could not fetch from it. */
  complaints: number;
}

/** What has gone wrong with one partition. */
export interface Failures {
  own: number;
  /** Those that were not the task's fault, such as a failed fetch. */
  excused: number;
  /** How many executors have died under it. */
  losses: number;
  /** The executors on which it has thrown, and when it first did. */
  readonly on: Set<ExecutorState>;
  readonly since: number;
}

/** Outlives the jobs that ran the stage, so that later jobs reuse its shuffle. */
export class StageState {
  /** A map stage's outputs live on executors and can be lost; a result has reached the driver. */
  readonly outputs = new ByPartition<Output>();
  /** Changes whenever `outputs` does. */
  version = 0;
  /** Of the output that consumers may have read, by partition. It stays when that output is lost. */
  readonly checksums = new ByPartition<number>();
  /** By partition, without killed tasks: one attempt, or one and its speculative copy. */
  readonly running = new Map<number, readonly Task[]>();
  readonly attempts = new ByPartition<number>();
  /** Since the stage was last retired. */
  readonly failures = new Map<number, Failures>();
  /** Of its successful tasks, where speculation needs them, and their median once enough are known. */
  readonly durations: number[] = [];
  medianDuration: number | undefined;
  /** How many of its tasks may wait behind each core. See `run-ahead.ts`. */
  lead = 0;
  /** The stages that have read this one's shuffle, and the cached RDDs that they computed from it. */
  readonly consumers = new Set<StageState>();
  readonly derivedCaches = new Set<number>();
  /** The stages that count this one among their consumers. */
  readonly producers = new Set<StageState>();

  constructor(
    readonly id: number,
    readonly partitions: number,
    /** Set for a job's last stage. */
    readonly job?: JobSpec,
  ) {}

  get complete(): boolean {
    return this.outputs.size === (this.job?.partitions.length ?? this.partitions);
  }

  /** The partitions that are neither done nor under way. */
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
