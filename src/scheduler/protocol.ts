// What goes into the scheduler and what comes out.

/**
 * What the scheduler needs to know about a stage. The methods are pure. They are methods and not fields, so that a long
 * lineage is read only as far as needed.
 */
export interface StageSpec {
  readonly id: number;
  readonly partitions: number;
  /** The stages whose shuffles this stage reads. */
  parents(): readonly StageSpec[];
  /** The ids of the stage's RDDs that are cached, or are being checkpointed. */
  cachedRdds(): readonly number[];
  /** The cached blocks that a task would use, the most useful first. */
  blocks(partition: number): readonly string[];
  /** The machines that hold a task's input, if its store reports them. */
  hosts?(partition: number): readonly string[];
  /** Whether two attempts at one partition may run at once. */
  mayRace(): boolean;
}

export interface JobSpec {
  readonly id: number;
  /** The job's result stage, which no other job shares. */
  readonly stage: StageSpec;
  readonly partitions: readonly number[];
  /** Whether the results of finished tasks can be discarded and computed again. False for tasks with side effects. */
  readonly revocable: boolean;
}

export type TaskFailure =
  /**
   * The scheduler does not look inside `error`, and returns it if the job fails. A `final` error would happen again, so
   * the task is not retried.
   */
  | { readonly kind: 'error'; readonly error: unknown; readonly final?: boolean }
  | { readonly kind: 'executorLost'; readonly executor: string; readonly reason: string }
  | {
      readonly kind: 'fetch';
      readonly stage: number;
      readonly map: number;
      readonly unreachable: boolean;
      readonly error: unknown;
    };

export type Event =
  | { readonly kind: 'jobSubmitted'; readonly job: JobSpec }
  | { readonly kind: 'jobCancelled'; readonly job: number }
  /** `hosts` lists the names and addresses of the executor's machine. */
  | {
      readonly kind: 'executorAdded';
      readonly executor: string;
      readonly cores: number;
      readonly hosts?: readonly string[];
    }
  | { readonly kind: 'executorLost'; readonly executor: string; readonly reason: string }
  /** Starts decommissioning the executor. `grace` is the time that it has to move its blocks, or `Infinity`. */
  | { readonly kind: 'executorLeaving'; readonly executor: string; readonly grace: number }
  /** `checksum` and `bytes` describe a map output. `runMs` excludes network time and time spent waiting for a core. */
  | {
      readonly kind: 'taskSucceeded';
      readonly task: number;
      readonly checksum: number;
      readonly bytes: number;
      readonly runMs?: number;
    }
  /** The task was queued behind another, and its executor has returned it without starting it. */
  | { readonly kind: 'taskReturned'; readonly task: number }
  | { readonly kind: 'taskFailed'; readonly task: number; readonly failure: TaskFailure }
  | { readonly kind: 'blockStored' | 'blockEvicted'; readonly executor: string; readonly block: string }
  /** Answers a `moveBlock` command. `executor` is the destination of the move. */
  | { readonly kind: 'blockMoved'; readonly executor: string; readonly block: string; readonly arrived: boolean }
  /** Nothing can ask for this stage's shuffle, or this RDD's cached blocks, any more. */
  | { readonly kind: 'shuffleReleased'; readonly stage: number }
  | { readonly kind: 'cacheReleased'; readonly rdd: number }
  | { readonly kind: 'timePassed' };

export type JobFailure =
  | {
      readonly kind: 'task';
      readonly stage: number;
      readonly partition: number;
      readonly attempts: number;
      readonly last: TaskFailure;
    }
  /** A recomputed output of `stage` differs from the lost one, and the job has side effects that can't be undone. */
  | { readonly kind: 'irrevocable'; readonly stage: number };

export interface Launch {
  readonly kind: 'launch';
  readonly task: number;
  readonly executor: string;
  readonly spec: StageSpec;
  readonly partition: number;
  readonly attempt: number;
  /** Whether the task will be queued on the executor, because all its cores are busy. */
  readonly ahead: boolean;
}

export type Command =
  | Launch
  | { readonly kind: 'kill'; readonly task: number; readonly executor: string }
  /**
   * Use the output of the task that just succeeded for this partition, replacing any earlier output. `job` is set if
   * the stage is a result stage.
   */
  | { readonly kind: 'accept'; readonly spec: StageSpec; readonly partition: number; readonly job: number | undefined }
  | { readonly kind: 'completeJob'; readonly job: number }
  | { readonly kind: 'failJob'; readonly job: number; readonly failure: JobFailure }
  /** No job needs more tasks of this stage for now. */
  | { readonly kind: 'retireStage'; readonly spec: StageSpec }
  /** A recomputed output of this stage differs from the one that earlier jobs read. */
  | { readonly kind: 'outputChanged'; readonly stage: number }
  /** The blocks are `stale` if they were computed from an output that has changed. Otherwise they were released. */
  | { readonly kind: 'dropBlocks'; readonly prefix: string; readonly stale: boolean }
  | { readonly kind: 'moveBlock'; readonly block: string; readonly from: string; readonly to: string }
  /**
   * Tasks keep failing on this executor and succeeding on others. It is being decommissioned, and needs a replacement.
   */
  | { readonly kind: 'exclude'; readonly executor: string }
  /**
   * The scheduler has removed the executor, so shut it down. `lossReason` is set if tasks or blocks were lost with it.
   */
  | { readonly kind: 'dismiss'; readonly executor: string; readonly lossReason: string | undefined }
  /** Asks for a `timePassed` event at this time, replacing any earlier request. */
  | { readonly kind: 'wakeAt'; readonly time: number };

export interface Workload {
  readonly tasksDone: number;
  /** The tasks that are running or ready to run. Tasks of stages that wait for a parent stage are not counted. */
  readonly tasksLeft: number;
  /** The total size of the map outputs that executors hold. */
  shuffleBytes(): number;
  /** The executors that run a task or hold a cached block. */
  inUse(): ReadonlySet<string>;
}

export interface Speculation {
  /** The fraction of a stage's tasks that must have finished before any task gets a speculative copy. */
  readonly quantile: number;
  /** A task gets a copy once it has run this many times as long as the median finished task. */
  readonly multiplier: number;
}

export interface SchedulerOptions {
  readonly maxFailures: number;
  readonly localityWait: number;
  /** Whether a free core goes to the job with the fewest running tasks, and not to the oldest. */
  readonly fair: boolean;
  readonly speculation?: Speculation;
}
