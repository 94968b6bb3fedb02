// What the scheduler remembers of stages, tasks and executors.
import type { JobSpec } from './protocol';

export interface Output {
  readonly executor: string;
  readonly task: number;
  /** Tasks with this id or a later one were launched after the output existed. */
  readonly visibleFrom: number;
}

export interface Task {
  readonly id: number;
  readonly stage: StageState;
  readonly partition: number;
  readonly executor: ExecutorState;
  /** A killed task keeps its core until it reports, and what it reports is ignored. */
  killed: boolean;
}

export interface ExecutorState {
  readonly id: string;
  readonly cores: number;
  readonly tasks: Set<Task>;
}

/** Outlives the jobs that ran the stage, so that later jobs reuse its shuffle. */
export class StageState {
  /** By partition. A map stage's outputs live on executors and can be lost; a result has reached the driver. */
  readonly outputs = new Map<number, Output>();
  /** Changes whenever `outputs` does. */
  version = 0;
  /** Of the output that consumers may have read, by partition. It stays when that output is lost. */
  readonly checksums = new Map<number, number>();
  /** By partition, without killed tasks. */
  readonly running = new Map<number, Task>();
  readonly attempts = new Map<number, number>();
  /** Since the stage was last retired. */
  readonly failures = new Map<number, { own: number; fetch: number }>();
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

  /** Forgets the outputs that `lost` picks, and says whether there were any. */
  lose(lost: (output: Output, partition: number) => boolean): boolean {
    const before = this.outputs.size;
    for (const [partition, output] of this.outputs) if (lost(output, partition)) this.outputs.delete(partition);
    if (this.outputs.size < before) this.version++;
    return this.outputs.size < before;
  }
}
