// Runs jobs: passes events to the scheduler, and carries out the commands that it returns.
import { writeToOutput } from '../closure/graph/stand-ins';
import type { FrameCodec } from '../codec/frames';
import { ChertError } from '../core/errors';
import { createLogger } from '../core/log';
import type { Settings } from '../core/settings/settings';
import { warnOnce } from '../core/warnings';
import { isCached, prefixOf, rddPrefix, shufflePrefix } from '../plan/block-names';
import type { ExecutorMessage, Failed, Succeeded } from '../rpc/messages';
import type { Command, Event, TaskFailure } from '../scheduler/protocol';
import { Scheduler } from '../scheduler/scheduler';
import { AccumulatorLedger } from './accumulator-ledger';
import { Broadcasts } from './broadcasts';
import type { Cleaner } from './cleaner';
import type { Observer } from '../events/events';
import { ExecutorPool, type Session } from './executor-pool';
import type { ExecutorProvider } from './providers/executor-provider';
import { Flusher } from './flusher';
import { jobError, outputClosed } from './job-errors';
import { type Frames, type JobRequest, JobTable } from './job-table';
import { Launcher } from './launcher';
import { Recorder } from './recorder';
import { Replicator } from './replicator';
import { Revisions } from './revisions';
import { SharedClasses } from './shared-classes';
import { forgetSpec, type LineageStageSpec, specOf } from './stage-specs';

const log = createLogger('driver');

export type Release = Extract<Event, { kind: 'shuffleReleased' | 'cacheReleased' }>;

export class Driver {
  readonly classes: SharedClasses;
  readonly codec: FrameCodec;
  readonly ledger: AccumulatorLedger;
  readonly revisions = new Revisions();
  readonly pool: ExecutorPool;
  readonly broadcasts: Broadcasts;
  readonly scheduler: Scheduler;
  private readonly flusher = new Flusher();
  private readonly launcher: Launcher;
  private readonly replicator: Replicator;
  private readonly recorder: Recorder;
  private readonly jobs: JobTable;
  private wakeTimer: NodeJS.Timeout | undefined;
  /** Set once no more jobs can run. Every later job is rejected with this error. */
  private refusal: ChertError | undefined;

  /**
   * `rolledBack` is called with the block prefix of each RDD whose cached or checkpointed partitions were computed from
   * data that has since changed.
   */
  constructor(
    settings: Settings,
    provider: ExecutorProvider,
    private readonly observer: Observer,
    cleaner: Cleaner,
    private readonly rolledBack: (prefix: string) => void,
  ) {
    this.scheduler = new Scheduler({
      maxFailures: settings['task.maxFailures'],
      localityWait: settings['locality.wait'],
      fair: settings['scheduler.mode'] === 'FAIR',
      speculation: settings.speculation
        ? { quantile: settings['speculation.quantile'], multiplier: settings['speculation.multiplier'] }
        : undefined,
    });
    this.pool = new ExecutorPool(provider, settings, {
      added: ({ id, cores, address, hosts }) => {
        observer.note({ kind: 'executorAdded', executor: id, cores, address });
        this.handle({ kind: 'executorAdded', executor: id, cores, hosts });
        this.replicator.reviewAll();
      },
      lost: (session, reason) => {
        observer.note({ kind: 'executorRemoved', executor: session.id, reason });
        this.handle({ kind: 'executorLost', executor: session.id, reason });
        this.forget(session);
      },
      leaving: ({ id }, grace) => this.handle({ kind: 'executorLeaving', executor: id, grace }),
      message: (session, message) => this.receive(session, message),
      failed: (error) => this.refuseJobs(error),
      workload: () => this.scheduler.workload(),
    });
    this.classes = new SharedClasses(this.pool, cleaner);
    this.codec = this.classes.codec;
    this.ledger = new AccumulatorLedger(this.codec, observer);
    this.recorder = new Recorder(this.scheduler, observer);
    this.jobs = new JobTable(this.ledger, this.recorder, settings['driver.maxResultSize']);
    this.launcher = new Launcher(this.scheduler, this.pool, this.codec);
    this.broadcasts = new Broadcasts(this.pool);
    this.replicator = new Replicator(this.pool, this.scheduler.cache);
    this.pool.start();
  }

  /** Runs a job, and resolves with the result frames of each requested partition. */
  run(request: JobRequest): Promise<Frames[]> {
    if (this.refusal) return Promise.reject(this.refusal);
    const { stage, partitions, revocable } = request;
    const { id, results } = this.jobs.add(request);
    this.handle({ kind: 'jobSubmitted', job: { id, stage: specOf(stage), partitions, revocable } });
    return results;
  }

  cancel(matches: (request: JobRequest) => boolean, error: Error): void {
    const ids = this.jobs.idsWhere(matches);
    for (const id of ids) this.jobs.end(id, error);
    // Cancel the newest job first, so that the cores it frees don't go to another job that is being cancelled.
    for (const job of ids.reverse()) this.handle({ kind: 'jobCancelled', job });
  }

  release(event: Release): void {
    this.ledger.forget(event.kind === 'cacheReleased' ? rddPrefix(event.rdd) : shufflePrefix(event.stage));
    if (event.kind === 'shuffleReleased') this.revisions.forget(event.stage);
    if (!this.refusal) this.handle(event);
  }

  async stop(): Promise<void> {
    this.refuseJobs(new ChertError('CONTEXT_STOPPED', 'The Context was stopped. Await every action before stop().'));
    this.jobs.close();
    clearTimeout(this.wakeTimer);
    await this.flusher.flush();
    await this.pool.stop();
  }

  private refuseJobs(error: ChertError): void {
    this.refusal = error;
    this.cancel(() => true, error);
  }

  private forget(session: Session): void {
    this.broadcasts.lose(session);
    this.flusher.done(session);
    this.replicator.reviewAll();
  }

  private receive(session: Session, message: ExecutorMessage): void {
    const executor = session.id;
    const isDropped = (block: string): boolean => session.dropping.includes(prefixOf(block));
    switch (message.kind) {
      case 'heartbeat':
        return this.observer.note({ ...message, kind: 'executorUsage', executor });
      case 'printed':
        return void (message.descriptor === 1 ? process.stdout : process.stderr).write(message.bytes);
      case 'leaving':
        return this.pool.leave(executor, true);
      case 'dropped':
        return void session.dropping.shift();
      case 'adopted': {
        const { block } = message;
        const arrived = message.arrived && !isDropped(block);
        if (arrived && isCached(block)) this.observer.note({ kind: 'blockStored', executor, block });
        return this.handle({ kind: 'blockMoved', executor, block, arrived });
      }
      case 'succeeded': {
        const { task, checksum, bytes, costs } = message;
        const { runMs, gcMs, inputBytes, shuffleReadBytes, spilledBytes } = costs;
        // The fields are listed one by one, here and in every other per-task object, because spreading is many times
        // slower in V8.
        const metrics = { runMs, gcMs, inputBytes, shuffleReadBytes, shuffleWriteBytes: bytes, spilledBytes };
        this.observer.note({ kind: 'taskSucceeded', task, metrics });
        return this.handle({ kind: 'taskSucceeded', task, checksum, bytes, runMs }, message);
      }
      case 'returned':
        this.observer.note({ kind: 'taskReturned', task: message.task });
        return this.handle({ kind: 'taskReturned', task: message.task });
      case 'failed':
        log.info(`Task ${message.task} failed on executor ${executor}: ${message.message}`);
        this.recorder.taskFailed(message);
        return this.handle({ kind: 'taskFailed', task: message.task, failure: failureOf(message) });
      case 'updates':
        return this.ledger.note(message.block, message.stage, message.updates);
      case 'stored':
        if (this.broadcasts.settle(session, message.block, true) || isDropped(message.block)) return;
        this.observer.note({ kind: 'blockStored', executor, block: message.block, bytes: message.bytes || undefined });
        this.handle({ kind: 'blockStored', executor, block: message.block });
        return this.replicator.stored(message);
      case 'evicted':
        if (this.broadcasts.settle(session, message.block, false)) return;
        this.observer.note({ kind: 'blockEvicted', executor, block: message.block });
        return this.handle({ kind: 'blockEvicted', executor, block: message.block });
      case 'wantBroadcast':
        return this.broadcasts.want(session, message.id, message.offset);
      case 'class':
        return this.classes.define(message);
      case 'warning':
        return warnOnce(message.message);
      case 'written':
        return writeToOutput(message.id, Buffer.from(message.bytes).toString());
      case 'outputClosed':
        return this.cancel(() => true, outputClosed());
      case 'needsFlush':
        return this.flusher.need(session);
      case 'flushed':
        return this.flusher.done(session);
    }
  }

  private handle(event: Event, report?: Succeeded): void {
    for (const command of this.scheduler.handle(event, performance.now())) this.carryOut(command, report);
  }

  private carryOut(command: Command, report: Succeeded | undefined): void {
    switch (command.kind) {
      case 'launch': {
        const spec = command.spec as LineageStageSpec;
        return this.recorder.taskStarted(command, spec.stage, this.launcher.launch(command, spec));
      }
      case 'kill':
        this.observer.note({ kind: 'taskKilled', task: command.task });
        return this.pool.session(command.executor).link.send({ kind: 'kill', task: command.task });
      case 'accept':
        return this.accept(command, report as Succeeded);
      case 'completeJob':
        return this.jobs.end(command.job);
      case 'failJob': {
        const stages = this.jobs.stagesOf(command.job);
        const stage = stages.find(({ id }) => id === command.failure.stage) ?? stages.at(-1);
        return this.jobs.end(command.job, stage && jobError(command.failure, stage, this.codec));
      }
      case 'retireStage':
        this.recorder.stageRetired((command.spec as LineageStageSpec).stage);
        forgetSpec(command.spec as LineageStageSpec);
        return this.launcher.retire(command.spec.id);
      case 'dropBlocks':
        if (isCached(command.prefix)) this.observer.note({ kind: 'blocksDropped', prefix: command.prefix });
        this.launcher.drop(command.prefix);
        this.replicator.drop(command.prefix);
        if (command.stale) this.ledger.retract(command.prefix);
        return command.stale ? this.rolledBack(command.prefix) : undefined;
      case 'outputChanged':
        return this.revisions.note(command.stage);
      case 'moveBlock': {
        const { address } = this.pool.session(command.from);
        return this.pool.session(command.to).link.send({ kind: 'adopt', block: command.block, address });
      }
      case 'exclude':
        return this.pool.exclude(command.executor);
      case 'dismiss': {
        const session = this.pool.session(command.executor);
        this.observer.note({ kind: 'executorRemoved', executor: session.id, reason: command.lossReason });
        this.pool.dismiss(session, command.lossReason);
        return this.forget(session);
      }
      case 'wakeAt':
        clearTimeout(this.wakeTimer);
        this.wakeTimer = setTimeout(
          () => this.handle({ kind: 'timePassed' }),
          command.time - performance.now(),
        ).unref();
    }
  }

  private accept({ spec, partition, job }: Extract<Command, { kind: 'accept' }>, { frames, updates }: Succeeded): void {
    if (!(spec as LineageStageSpec).stage.preliminary)
      this.ledger.note(shufflePrefix(spec.id) + String(partition), spec.id, updates);
    if (job === undefined || this.jobs.accept(job, partition, frames)) return;
    // The cancellation is deferred, because the rest of the current commands were decided before it and must be carried
    // out first.
    queueMicrotask(() => this.handle({ kind: 'jobCancelled', job }));
  }
}

function failureOf(error: Failed): TaskFailure {
  if (error.lost) return { kind: 'fetch', ...error.lost, error };
  return { kind: 'error', error, final: error.code === 'BAD_INPUT' || error.code === 'LIMIT_EXCEEDED' };
}
