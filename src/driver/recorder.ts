// Turns jobs, stages and tasks into monitoring events, which name the user's own calls and source lines.
import { toUserStack } from '../closure/user-stack';
import { isUserFrame, parseFrame } from '../core/call-site';
import { codeOf } from '../core/errors';
import { blockName } from '../plan/block-names';
import { resolvedRdd, type Lineage, parentsFirst, type Stage } from '../plan/lineage';
import { parentStages } from '../plan/stages';
import type { Failed } from '../rpc/messages';
import type { Launch } from '../scheduler/protocol';
import type { Scheduler } from '../scheduler/scheduler';
import type { ErrorInfo, Locality, Observer, RddInfo, StageInfo } from '../events/events';
import type { JobRequest } from './job-table';

const MAX_RDDS = 40;
const MAX_ERROR_LENGTH = 8000;

export class Recorder {
  /**
   * The stages that a running job's `jobStarted` event has described. `started` holds those that have launched a task.
   */
  private readonly listed = new WeakSet<Stage>();
  private readonly started = new Set<number>();

  constructor(
    private readonly scheduler: Scheduler,
    private readonly observer: Observer,
  ) {}

  jobStarted(job: number, { stage: last, partitions, group, description }: JobRequest): void {
    const isDone = ({ id, root }: Stage): boolean =>
      id !== last.id && this.scheduler.doneIn(id) === resolvedRdd(root).partitions;
    const stages = parentsFirst(last, (stage) => (isDone(stage) ? [] : parentStages(stage)));
    for (const stage of stages) if (!isDone(stage)) this.listed.add(stage);
    this.observer.note({
      kind: 'jobStarted',
      job,
      group,
      description,
      stages: stages.map((stage) => this.describe(stage)),
      skipped: stages.filter(isDone).map(({ id }) => id),
      tasks: partitions.length,
    });
  }

  jobEnded(job: number, error: Error | undefined): void {
    const cancelled = codeOf(error) === 'JOB_CANCELLED' || undefined;
    this.observer.note({
      kind: 'jobEnded',
      job,
      error: error && errorInfo(error.message, error.stack ?? ''),
      cancelled,
    });
  }

  taskStarted({ task, executor, partition, attempt, ahead }: Launch, stage: Stage, locality: Locality): void {
    if (!this.started.has(stage.id)) {
      this.started.add(stage.id);
      const info = this.listed.has(stage) ? undefined : this.describe(stage);
      this.observer.note({ kind: 'stageStarted', stage: stage.id, info });
    }
    const done = this.scheduler.doneIn(stage.id);
    this.observer.note({
      kind: 'taskStarted',
      task,
      stage: stage.id,
      partition,
      attempt,
      executor,
      locality,
      done,
      ahead: ahead || undefined,
    });
  }

  taskFailed({ task, message, stack }: Failed): void {
    this.observer.note({ kind: 'taskFailed', task, error: errorInfo(message, toUserStack(stack)) });
  }

  stageRetired(stage: Stage): void {
    this.listed.delete(stage);
    if (this.started.delete(stage.id)) this.observer.note({ kind: 'stageEnded', stage: stage.id });
  }

  private describe(stage: Stage): StageInfo {
    const { id, call, site, root, preliminary } = stage;
    const parents = [...new Set(parentStages(stage).map((parent) => parent.id))];
    const { partitions } = resolvedRdd(root);
    return { id, call, site: site.toString(), partitions, parents, rdds: this.rddsIn(stage), rehearsal: preliminary };
  }

  /** Describes one RDD for each API call that the user made, although a call may add several nodes to the lineage. */
  private rddsIn({ root }: Stage): RddInfo[] {
    const byCall = new Map<object, RddInfo>();
    const reached = new Set([root]);
    for (const node of reached) {
      const from = this.originOf(node);
      const { id, call, site, name, storage } = node;
      const later = byCall.get(site);
      if (!later && byCall.size === MAX_RDDS) break;
      byCall.set(
        site,
        later
          ? { ...later, from }
          : {
              id,
              call,
              site: site.toString(),
              partitions: resolvedRdd(node).partitions,
              name,
              storage: storage?.name,
              from,
            },
      );
      if (!from) for (const parent of node.parents) reached.add(parent);
    }
    return [...byCall.values()].sort((a, b) => a.id - b.id);
  }

  private originOf(node: Lineage): RddInfo['from'] {
    if (node.storage && this.scheduler.cache.holdersOf(blockName(node.id, 0)).length > 0) return 'cache';
    if (resolvedRdd(node).shuffle) return 'shuffle';
    return node.operator.kind === 'records' || node.operator.kind === 'range' ? 'memory' : undefined;
  }
}

function errorInfo(message: string, stack: string): ErrorInfo {
  const frames = stack.split('\n').filter((line) => {
    const frame = parseFrame(line);
    return frame !== undefined && isUserFrame(frame);
  });
  return { message: message.slice(0, MAX_ERROR_LENGTH), stack: frames.join('\n').slice(0, MAX_ERROR_LENGTH) };
}
