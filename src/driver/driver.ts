// Runs jobs: feeds the scheduler with what happens, and carries out what it decides.
import { ClassRegistry } from '../closure/class-registry';
import { FrameCodec } from '../codec/frames';
import { ChertError } from '../core/errors';
import { nextJobId } from '../core/ids';
import { resultTooLarge } from '../core/limits';
import { createLogger } from '../core/log';
import type { Settings } from '../core/settings/settings';
import { parentsFirst, type Stage } from '../plan/lineage';
import type { ClassMessage, ExecutorMessage, Succeeded } from '../rpc/messages';
import type { Command, Event } from '../scheduler/protocol';
import { Scheduler } from '../scheduler/scheduler';
import { totalLength } from '../storage/blocks';
import { ExecutorPool, type Session } from './executor-pool';
import type { ExecutorProvider } from './executor-provider';
import { jobError } from './job-errors';
import { Launcher } from './launcher';
import { type LineageStageSpec, specOf } from './stage-specs';

const log = createLogger('driver');

export type Frames = readonly Uint8Array[];

export interface JobRequest {
  /** Laid out, and new for this job. */
  readonly stage: Stage;
  readonly partitions: readonly number[];
  readonly revocable: boolean;
}

interface RunningJob {
  readonly request: JobRequest;
  readonly results: Map<number, Frames>;
  resultBytes: number;
  resolve(results: Frames[]): void;
  reject(error: unknown): void;
}

export class Driver {
  readonly codec: FrameCodec;
  readonly pool: ExecutorPool;
  private readonly classes = new ClassRegistry((definition) => this.shareClass({ kind: 'class', ...definition }));
  private readonly sharedClasses = new Set<string>();
  private readonly scheduler: Scheduler;
  private readonly launcher: Launcher;
  private readonly jobs = new Map<number, RunningJob>();
  /** Referenced while there are jobs. Nothing else of Chert's keeps the process alive. */
  private readonly keepAlive = setInterval(() => undefined, 2 ** 30).unref();
  private alarm: NodeJS.Timeout | undefined;
  /** Set once no job can run any more. */
  private refusal: ChertError | undefined;

  constructor(
    private readonly settings: Settings,
    provider: ExecutorProvider,
  ) {
    this.codec = new FrameCodec(this.classes);
    this.scheduler = new Scheduler({
      maxFailures: settings['task.maxFailures'],
      localityWait: settings['locality.wait'],
    });
    this.pool = new ExecutorPool(provider, settings, {
      added: ({ id, cores }) => this.handle({ kind: 'executorAdded', executor: id, cores }),
      lost: (executor, reason) => this.handle({ kind: 'executorLost', executor, reason }),
      message: (session, message) => this.receive(session, message),
      failed: (error) => this.refuseJobs(error),
      workload: () => this.scheduler.workload(),
    });
    this.launcher = new Launcher(this.scheduler, this.pool, this.codec);
    this.pool.start();
  }

  /** Resolves with the frames of each of the partitions. */
  run(request: JobRequest): Promise<Frames[]> {
    return new Promise((resolve, reject) => {
      if (this.refusal) throw this.refusal;
      const { stage, partitions, revocable } = request;
      const id = nextJobId();
      this.jobs.set(id, { request, results: new Map(), resultBytes: 0, resolve, reject });
      this.keepAlive.ref();
      log.info(`Job ${id} has started: ${stage.call}, ${partitions.length} partitions.`);
      this.handle({ kind: 'jobSubmitted', job: { id, stage: specOf(stage), partitions, revocable } });
    });
  }

  release(event: Extract<Event, { kind: 'shuffleReleased' | 'cacheReleased' }>): void {
    if (!this.refusal) this.handle(event);
  }

  async stop(): Promise<void> {
    this.refuseJobs(new ChertError('CONTEXT_STOPPED', 'The Context was stopped. Await every action before stop().'));
    clearInterval(this.keepAlive);
    clearTimeout(this.alarm);
    await this.pool.stop();
  }

  private refuseJobs(error: ChertError): void {
    this.refusal = error;
    for (const id of this.jobs.keys()) this.abort(id, error);
  }

  private abort(job: number, error: unknown): void {
    this.finish(job)?.reject(error);
    this.handle({ kind: 'jobCancelled', job });
  }

  private finish(id: number): RunningJob | undefined {
    const job = this.jobs.get(id);
    if (this.jobs.delete(id)) log.info(`Job ${id} has ended.`);
    if (this.jobs.size === 0) this.keepAlive.unref();
    return job;
  }

  private receive({ id: executor }: Session, message: ExecutorMessage): void {
    switch (message.kind) {
      case 'heartbeat':
        return;
      case 'succeeded':
        return this.handle({ kind: 'taskSucceeded', task: message.task, checksum: message.checksum }, message);
      case 'failed': {
        const { task, lost } = message;
        log.info(`Task ${task} failed on executor ${executor}: ${message.message}`);
        const failure = lost
          ? { kind: 'fetch' as const, ...lost, error: message }
          : { kind: 'error' as const, error: message };
        return this.handle({ kind: 'taskFailed', task, failure });
      }
      case 'stored':
        return this.handle({ kind: 'blockStored', executor, block: message.block });
      case 'evicted':
        return this.handle({ kind: 'blockEvicted', executor, block: message.block });
      case 'class':
        this.classes.define(message);
        return this.shareClass(message);
    }
  }

  /** Links keep order, so a class reaches every executor before any task that could meet its instances. */
  private shareClass(definition: ClassMessage): void {
    if (this.sharedClasses.has(definition.key)) return;
    this.sharedClasses.add(definition.key);
    this.pool.announce(definition);
  }

  private handle(event: Event, report?: Succeeded): void {
    for (const command of this.scheduler.handle(event, performance.now())) this.carryOut(command, report);
  }

  private carryOut(command: Command, report: Succeeded | undefined): void {
    switch (command.kind) {
      case 'launch':
        return this.launcher.launch(command, this.scheduler.specOf(command.stage) as LineageStageSpec);
      case 'kill':
        return this.pool.session(command.executor).link.send({ kind: 'kill', task: command.task });
      case 'acceptResult':
        return this.accept(command.job, command.partition, report?.frames ?? []);
      case 'completeJob': {
        const job = this.finish(command.job);
        return job?.resolve(job.request.partitions.map((partition) => job.results.get(partition) as Frames));
      }
      case 'failJob': {
        const job = this.finish(command.job);
        const specs = job ? parentsFirst(specOf(job.request.stage), (spec) => spec.parents()) : [];
        const { stage } = specs.find((spec) => spec.id === command.failure.stage) ?? {};
        return job?.reject(jobError(command.failure, stage ?? job.request.stage, this.codec));
      }
      case 'retireStage':
        return this.launcher.retire(command.stage);
      case 'dropBlocks':
        return this.launcher.drop(command.prefix);
      case 'wakeAt':
        clearTimeout(this.alarm);
        this.alarm = setTimeout(() => this.handle({ kind: 'timePassed' }), command.time - performance.now()).unref();
    }
  }

  private accept(id: number, partition: number, frames: Frames): void {
    const job = this.jobs.get(id);
    if (!job) return;
    job.resultBytes += totalLength(frames) - totalLength(job.results.get(partition) ?? []);
    job.results.set(partition, frames);
    const limit = this.settings['driver.maxResultSize'];
    if (limit === 0 || job.resultBytes <= limit) return;
    this.finish(id)?.reject(resultTooLarge(limit));
    // Not now: the commands that came with this one were decided before the cancellation, and must be carried out first.
    queueMicrotask(() => this.handle({ kind: 'jobCancelled', job: id }));
  }
}
