// What a driver tells of itself. The web UI, the progress bar, the metrics and the event log are all built from these.
//
// Event logs keep them, so a change here may add a kind or an optional field, and anything more needs a new EVENT_FORMAT.

export const EVENT_FORMAT = 1;

export interface TaskMetrics {
  readonly runMs: number;
  readonly gcMs: number;
  readonly inputBytes: number;
  readonly shuffleReadBytes: number;
  readonly shuffleWriteBytes: number;
  readonly spilledBytes: number;
}

/** Where the cached partition that a task wants is: with the task, on another executor, or nowhere. */
export type Locality = 'local' | 'remote' | 'any';

export interface RddInfo {
  readonly id: number;
  readonly call: string;
  /** The user's `file:line`. */
  readonly site: string;
  readonly partitions: number;
  readonly name?: string;
  /** Its storage level. */
  readonly storage?: string;
  /** Set if the stage doesn't compute it, but reads it from a shuffle, from the cache or from its own arguments. */
  readonly from?: 'shuffle' | 'cache' | 'memory';
}

export interface StageInfo {
  readonly id: number;
  readonly call: string;
  readonly site: string;
  readonly partitions: number;
  readonly parents: readonly number[];
  /** Sources first. A long chain has only its last ones. */
  readonly rdds: readonly RddInfo[];
  /** Set for a preliminary stage, which only samples or counts records for a later one. Event logs fix this name. */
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
      /** With secrets masked. */
      readonly settings: Readonly<Record<string, string>>;
    }
  | { readonly kind: 'appEnded' }
  | { readonly kind: 'executorAdded'; readonly executor: string; readonly cores: number; readonly address: string }
  /** Without a `reason`, it left in good order. Its tasks and blocks go with it. */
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
      /** Parents first, so the last is the job's own. */
      readonly stages: readonly StageInfo[];
      /** Those whose output is there already. */
      readonly skipped: readonly number[];
      /** Of the last stage. */
      readonly tasks: number;
    }
  | { readonly kind: 'jobEnded'; readonly job: number; readonly error?: ErrorInfo; readonly cancelled?: boolean }
  /** It starts again if it loses output. `info` is there if no running job has listed it. */
  | { readonly kind: 'stageStarted'; readonly stage: number; readonly info?: StageInfo }
  | { readonly kind: 'stageEnded'; readonly stage: number }
  /** `value` is the whole accumulator's, once it has been given what this stage added. */
  | { readonly kind: 'accumulated'; readonly stage: number; readonly name: string; readonly value: string }
  | {
      readonly kind: 'taskStarted';
      readonly task: number;
      readonly stage: number;
      readonly partition: number;
      readonly attempt: number;
      readonly executor: string;
      readonly locality: Locality;
      /** How many of the stage's partitions are done. A loss makes it fall. */
      readonly done: number;
      /** Whether it first waits on the executor, behind other short tasks. */
      readonly ahead?: boolean;
    }
  /** It never ran, and will be started anew. */
  | { readonly kind: 'taskReturned'; readonly task: number }
  /** Only the first end of a task counts. */
  | { readonly kind: 'taskSucceeded'; readonly task: number; readonly metrics: TaskMetrics }
  | { readonly kind: 'taskFailed'; readonly task: number; readonly error: ErrorInfo }
  | { readonly kind: 'taskKilled'; readonly task: number }
  /** `bytes` is left out for a copy of a block that is known. */
  | { readonly kind: 'blockStored'; readonly executor: string; readonly block: string; readonly bytes?: number }
  | { readonly kind: 'blockEvicted'; readonly executor: string; readonly block: string }
  | { readonly kind: 'blocksDropped'; readonly prefix: string };

/** `time` is in milliseconds since 1970. */
export type RunEvent = DriverEvent & { readonly time: number };

export interface Observer {
  note(event: DriverEvent): void;
}

export interface LastingObserver extends Observer {
  /** Resolves once what has happened so far would outlive the process. Neither of these rejects. */
  flush(): Promise<void>;
  close(): Promise<void>;
}
