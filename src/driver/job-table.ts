// The running jobs, with their promises and the results that have arrived. Ending a job commits its accumulator
// updates.
import { nextJobId } from '../core/ids';
import { resultTooLarge } from '../core/limits';
import { createLogger } from '../core/log';
import { shufflePrefix } from '../plan/block-names';
import { parentsFirst, type Stage } from '../plan/lineage';
import { parentStages } from '../plan/stages';
import { totalLength } from '../storage/blocks';
import type { AccumulatorLedger } from './accumulator-ledger';
import type { Recorder } from './recorder';

const log = createLogger('driver');

export type Frames = readonly Uint8Array[];

export interface JobRequest {
  /** The job's result stage. Its partitions are resolved, and no other job shares it. */
  readonly stage: Stage;
  readonly partitions: readonly number[];
  readonly revocable: boolean;
  readonly group: string | undefined;
  readonly description: string | undefined;
}

interface RunningJob {
  readonly request: JobRequest;
  readonly results: Map<number, Frames>;
  resultBytes: number;
  resolve(results: Frames[]): void;
  reject(error: unknown): void;
}

export class JobTable {
  private readonly jobs = new Map<number, RunningJob>();
  /** This timer keeps the process alive while there are jobs. Nothing else in Chert does. */
  private readonly keepAlive = setInterval(() => undefined, 2 ** 30).unref();

  constructor(
    private readonly ledger: AccumulatorLedger,
    private readonly recorder: Recorder,
    /** 0 for no limit. */
    private readonly maxResultBytes: number,
  ) {}

  add(request: JobRequest): { id: number; results: Promise<Frames[]> } {
    const id = nextJobId();
    const results = new Promise<Frames[]>((resolve, reject) => {
      this.jobs.set(id, { request, results: new Map(), resultBytes: 0, resolve, reject });
    });
    this.keepAlive.ref();
    this.recorder.jobStarted(id, request);
    log.info(`Job ${id} has started: ${request.stage.call}, ${request.partitions.length} partitions.`);
    return { id, results };
  }

  idsWhere(matches: (request: JobRequest) => boolean): number[] {
    return [...this.jobs].flatMap(([id, { request }]) => (matches(request) ? id : []));
  }

  /** The job's result stage and all its ancestors. */
  stagesOf(id: number): Stage[] {
    const job = this.jobs.get(id);
    return job ? parentsFirst(job.request.stage, parentStages) : [];
  }

  /** Stores one partition's result. If the job's results are now too large, it fails the job and returns `false`. */
  accept(id: number, partition: number, frames: Frames): boolean {
    const job = this.jobs.get(id);
    if (!job) return true;
    job.resultBytes += totalLength(frames) - totalLength(job.results.get(partition) ?? []);
    job.results.set(partition, frames);
    if (this.maxResultBytes === 0 || job.resultBytes <= this.maxResultBytes) return true;
    this.end(id, resultTooLarge(this.maxResultBytes));
    return false;
  }

  /** Rejects the job's promise if there is an error, and otherwise resolves it with the results. */
  end(id: number, error?: Error): void {
    const job = this.jobs.get(id);
    if (!job) return;
    if (error) job.reject(error);
    try {
      if (this.ledger.hasPending)
        this.ledger.commit(this.jobs.size === 1 ? 'all' : new Set(this.stagesOf(id).map((stage) => stage.id)));
      job.resolve(job.request.partitions.map((partition) => job.results.get(partition) as Frames));
    } catch (thrown) {
      job.reject(thrown); // The merge method of a user's accumulator threw.
    }
    this.ledger.forget(shufflePrefix(job.request.stage.id));
    this.jobs.delete(id);
    this.recorder.jobEnded(id, error);
    if (this.jobs.size === 0) this.keepAlive.unref();
    log.info(`Job ${id} has ${error ? 'failed' : 'finished'}.`);
  }

  close(): void {
    clearInterval(this.keepAlive);
  }
}
