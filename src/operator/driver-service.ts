// Serves drivers: records how many executors each one wants, and tells it which executors it has.
//
// Every replica does this, whether or not it is the leader. A driver's report is written to its ChertJob's status,
// where the leader reads it.
import { isDeepStrictEqual } from 'node:util';
import type { ChertJob } from '../kubernetes/chert-job';
import type { Run } from '../kubernetes/job-status';
import { MAX_EXECUTORS } from '../core/settings/kubernetes';
import type { Caller, Report, Roster } from '../rpc/operator-protocol';
import { type OperatorService, UnknownCaller } from '../rpc/operator-server';
import { lossOf } from './plan/executor-losses';
import { podsOfAttempt } from './plan/job-snapshot';
import { idOf, isRunning } from './pods/pod-state';
import type { OperatorContext } from './reconciler';
import { writeStatus } from './write-status';

export class DriverService implements OperatorService {
  private readonly watchers = new Map<string, Set<() => void>>();

  constructor(private readonly context: OperatorContext) {
    const notify = (key: string): void => this.watchers.get(key)?.forEach((watcher) => watcher());
    context.view.on('job', notify).on('pods', notify);
  }

  /**
   * Tries the write once, and returns `false` on a conflict. The driver then sends its newest report again, so an old
   * report never overwrites a newer one.
   */
  async report(caller: Caller, { executors, tasksDone, tasksTotal, discarded }: Report): Promise<boolean> {
    const { job, run } = this.identify(caller);
    const { progress: before } = job.status ?? {};
    const progress = tasksTotal > 0 ? `${tasksDone}/${tasksTotal}` : before;
    const failuresInARow = tasksDone > parseInt(before ?? '0') ? undefined : run.failuresInARow;
    const wantedExecutors = Math.min(executors, MAX_EXECUTORS);
    const status = { ...job.status, progress, run: { ...run, wantedExecutors, failuresInARow, discarded } };
    return (await writeStatus(this.context.api, this.context.view, job, status)) !== undefined;
  }

  watch(caller: Caller, send: (roster: Roster) => void, end: (error: unknown) => void): () => void {
    let sent = this.rosterFor(caller);
    send(sent);
    let due: NodeJS.Immediate | undefined;
    const update = (): void => {
      due = undefined;
      try {
        const roster = this.rosterFor(caller);
        if (!isDeepStrictEqual(roster, sent)) send((sent = roster));
      } catch (error) {
        end(error);
      }
    };
    const watcher = (): void => void (due ??= setImmediate(update));
    const watchers = this.watchers.get(caller.job) ?? new Set();
    this.watchers.set(caller.job, watchers.add(watcher));
    return () => {
      clearImmediate(due);
      if (watchers.delete(watcher) && watchers.size === 0) this.watchers.delete(caller.job);
    };
  }

  private identify({ job: key, token }: Caller): { job: ChertJob; run: Run } {
    const job = this.context.view.job(key);
    const { run, attempt = 0 } = job?.status ?? {};
    if (!job || !run || !this.context.identity.accepts(token, job, attempt)) throw new UnknownCaller();
    return { job, run };
  }

  private rosterFor(caller: Caller): Roster {
    const { job, run } = this.identify(caller);
    const { live, ended } = podsOfAttempt(this.context.view.podsOf(job), job.status?.attempt);
    const executors = live
      .filter((pod) => isRunning(pod) && pod.status?.podIP)
      .map((pod) => ({
        id: idOf(pod),
        pod: pod.metadata.name,
        host: pod.status?.podIP ?? '',
        node: [pod.spec?.nodeName, pod.status?.hostIP].filter((name) => name !== undefined),
      }));
    // Include the pods that have ended, because the leader may not have recorded the latest losses yet.
    const losses = [...(run.losses ?? []), ...ended.map(lossOf)];
    return { driverUid: run.driverUid ?? '', executors, losses };
  }
}
