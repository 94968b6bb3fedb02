// The events that a driver emits. The web UI, the progress bar, the metrics and the event log are all built from them.
//
// Event logs store these events. You may add a kind or an optional field, but any other change needs a new
// EVENT_FORMAT.

export const EVENT_FORMAT = 1;

export interface TaskMetrics {
  readonly runMs: number;
  readonly gcMs: number;
  readonly inputBytes: number;
  readonly shuffleReadBytes: number;
  readonly shuffleWriteBytes: number;
  readonly spilledBytes: number;
}

/** Where a task's cached input is: on the task's own executor (`local`), on another (`remote`), or nowhere (`any`). */
export type Locality = 'local' | 'remote' | 'any';

export interface RddInfo {
  readonly id: number;
  readonly call: string;
  /** The user's `file:line`. */
  readonly site: string;
  readonly partitions: number;
  readonly name?: string;
  /** The name of the RDD's storage level. */
  readonly storage?: string;
  /**
   * Set if the stage does not compute the RDD, but reads it from a shuffle, from the cache, or from data that the
   * driver sent with the task.
   */
  readonly from?: 'shuffle' | 'cache' | 'memory';
}

export interface StageInfo {
  readonly id: number;
  readonly call: string;
  readonly site: string;
  readonly partitions: number;
  readonly parents: readonly number[];
  /** The stage's RDDs, sources first. For a long chain, only the last ones are listed. */
  readonly rdds: readonly RddInfo[];
  /**
   * Set for a preliminary stage, which only samples or counts records for a later one. The field keeps this name
   * because event logs store it.
   */
  readonly rehearsal?: boolean;
}

export interface ErrorInfo {
  readonly message: string;
  readonly stack: string;
}

export type DriverEvent =
  | {
      readonly kind: 'appStarted';
      readonly format: number;
      readonly id: string;
      readonly name: string;
      readonly master: string;
      /** The settings, with secrets masked. */
      readonly settings: Readonly<Record<string, string>>;
    }
  | { readonly kind: 'appEnded' }
  | { readonly kind: 'executorAdded'; readonly executor: string; readonly cores: number; readonly address: string }
  /** There is no `reason` if the executor was decommissioned without loss. Its tasks and blocks are removed with it. */
  | { readonly kind: 'executorRemoved'; readonly executor: string; readonly reason?: string }
  | {
      readonly kind: 'executorUsage';
      readonly executor: string;
      readonly residentBytes: number;
      readonly cpuMs: number;
    }
  | {
      readonly kind: 'jobStarted';
      readonly job: number;
      readonly group?: string;
      readonly description?: string;
      /** Parents come first, so the last stage is the job's result stage. */
      readonly stages: readonly StageInfo[];
      /** The stages that need not run, because their output already exists. */
      readonly skipped: readonly number[];
      /** The number of tasks in the result stage. */
      readonly tasks: number;
    }
  | { readonly kind: 'jobEnded'; readonly job: number; readonly error?: ErrorInfo; readonly cancelled?: boolean }
  /**
   * A stage starts again if it loses output. `info` is set only if no running job's `jobStarted` described the stage.
   */
  | { readonly kind: 'stageStarted'; readonly stage: number; readonly info?: StageInfo }
  | { readonly kind: 'stageEnded'; readonly stage: number }
  /** `value` is the accumulator's total after this stage's updates were merged. */
  | { readonly kind: 'accumulated'; readonly stage: number; readonly name: string; readonly value: string }
  | {
      readonly kind: 'taskStarted';
      readonly task: number;
      readonly stage: number;
      readonly partition: number;
      readonly attempt: number;
      readonly executor: string;
      readonly locality: Locality;
      /** How many of the stage's partitions are done. The number falls when outputs are lost. */
      readonly done: number;
      /** Whether the task is first queued on the executor, behind other short tasks. */
      readonly ahead?: boolean;
    }
  /** The executor returned the task without running it. Its partition will be launched again as a new task. */
  | { readonly kind: 'taskReturned'; readonly task: number }
  /** If several events end the same task, only the first counts. */
  | { readonly kind: 'taskSucceeded'; readonly task: number; readonly metrics: TaskMetrics }
  | { readonly kind: 'taskFailed'; readonly task: number; readonly error: ErrorInfo }
  | { readonly kind: 'taskKilled'; readonly task: number }
  /** `bytes` is omitted for another copy of a block whose size has already been reported. */
  | { readonly kind: 'blockStored'; readonly executor: string; readonly block: string; readonly bytes?: number }
  | { readonly kind: 'blockEvicted'; readonly executor: string; readonly block: string }
  | { readonly kind: 'blocksDropped'; readonly prefix: string };

/** `time` is in milliseconds since 1970. */
export type RunEvent = DriverEvent & { readonly time: number };

export interface Observer {
  note(event: DriverEvent): void;
}

export interface LastingObserver extends Observer {
  /** Resolves once the events so far are stored where they will outlive the process. Neither method ever rejects. */
  flush(): Promise<void>;
  close(): Promise<void>;
}
