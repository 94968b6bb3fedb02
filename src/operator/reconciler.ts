// Brings one job a step closer to what it should be: gathers the facts, lets `plan/` decide, and does the writes.
import { isDeepStrictEqual } from 'node:util';
import { ApiError, ignoring, type KubeApi } from '../kubernetes/api-client';
import type { ChertJob } from '../kubernetes/chert-job';
import type { JobStatus } from '../kubernetes/job-status';
import { pathOf, type Pod } from '../kubernetes/resources';
import type { ClusterView } from './cluster-view';
import type { OperatorConfig } from './config';
import { EventRecorder } from './event-recorder';
import { createJobCredentials, type Identity } from './identity';
import { type Action, nextActions, nextDeadline } from './plan/next-actions';
import { nextStatus } from './plan/next-status';
import { noticesOf } from './plan/notices';
import type { Verdict } from './plan/queues';
import type { Refusal, JobSnapshot } from './plan/job-snapshot';
import { buildSecret } from './pods/build-secret';
import { resolveSpec } from './resolved-spec';
import { writeStatus } from './write-status';

export interface OperatorContext {
  readonly api: KubeApi;
  readonly view: ClusterView;
  readonly config: OperatorConfig;
  readonly identity: Identity;
}

/** What is remembered of an attempt between passes. Losing it costs only a repeated request. */
interface Memo {
  readonly attempt: string;
  refusal?: Refusal;
  hasSecret?: boolean;
}

export class Reconciler {
  private readonly memos = new Map<string, Memo>();
  private readonly events: EventRecorder;

  constructor(
    private readonly context: OperatorContext,
    private readonly verdictOn: (job: ChertJob) => Verdict | undefined,
  ) {
    this.events = new EventRecorder(context.api);
  }

  /** Resolves to the time until the job needs another look even if nothing changes. */
  async reconcile(key: string): Promise<number> {
    const { api, view, config } = this.context;
    let job = view.job(key);
    if (!job || job.metadata.deletionTimestamp) {
      this.memos.delete(key);
      return Infinity;
    }

    const snapshot: JobSnapshot = {
      job,
      spec: resolveSpec(job.spec, config),
      pods: view.podsOf(job),
      departedDriver: view.departedDriverOf(job),
      mountFailures: view.mountFailures,
      verdict: this.verdictOn(job),
      refusal: this.memoOf(key, job).refusal,
      yieldAfterSeconds: config.yieldAfterSeconds,
      now: Date.now(),
    };

    // The status is written first. If it is refused as out of date, nothing that followed from it is done.
    const before = job.status ?? {};
    const status = JSON.parse(JSON.stringify(nextStatus(snapshot))) as JobStatus;
    if (!isDeepStrictEqual(status, JSON.parse(JSON.stringify(before)))) {
      job = await writeStatus(api, view, job, status);
      if (!job) return 0;
      for (const notice of noticesOf(before, status)) this.events.record(job, notice);
    }

    const memo = this.memoOf(key, job);
    for (const action of nextActions({ ...snapshot, refusal: memo.refusal }, status)) {
      try {
        await this.perform(action, job, memo);
      } catch (error) {
        memo.refusal = asRefusal(error, action, status);
        return 0;
      }
    }
    return nextDeadline(snapshot, status) - Date.now();
  }

  private memoOf(key: string, { metadata, status }: ChertJob): Memo {
    const attempt = `${metadata.uid}/${status?.attempt}`;
    const known = this.memos.get(key);
    const memo = known?.attempt === attempt ? known : { attempt };
    this.memos.set(key, memo);
    return memo;
  }

  private async perform(action: Action, job: ChertJob, memo: Memo): Promise<void> {
    const { api, view, identity } = this.context;
    const { namespace } = job.metadata;
    switch (action.kind) {
      case 'create-pod': {
        const query = { fieldValidation: 'Strict' };
        const created = await api
          .request<Pod>('POST', pathOf('pods', namespace), { query, body: action.pod })
          .catch(ifExists);
        view.learnPod(
          created ?? (await api.request<Pod>('GET', pathOf('pods', namespace, action.pod.metadata?.name ?? ''))),
        );
        memo.refusal = undefined;
        return;
      }
      case 'create-secret': {
        if (memo.hasSecret) return;
        const body = buildSecret(
          action.attempt,
          await createJobCredentials(),
          identity.accessFor(job, action.attempt.number),
        );
        await api.request('POST', pathOf('secrets', namespace), { body }).catch(ifExists);
        Object.assign(memo, { hasSecret: true, refusal: undefined });
        return;
      }
      case 'delete-pod': {
        const { name, uid, resourceVersion } = action.pod.metadata;
        const body = { preconditions: action.ifUnchanged ? { uid, resourceVersion } : { uid } };
        const deleted = await api
          .request<Pod>('DELETE', pathOf('pods', namespace, name), { body })
          .catch(ignoring(404, 409));
        if (deleted?.metadata.deletionTimestamp) view.learnPod(deleted);
        return;
      }
      case 'stop-pod': {
        const { name, uid } = action.pod.metadata;
        const body = { metadata: { uid }, spec: { activeDeadlineSeconds: 1 } };
        const stopped = await api
          .request<Pod>('PATCH', pathOf('pods', namespace, name), { body })
          .catch(ignoring(404, 409));
        if (stopped) view.learnPod(stopped);
        return;
      }
      case 'delete-job': {
        const { name, uid, resourceVersion } = job.metadata;
        const body = { preconditions: { uid, resourceVersion } };
        await api.request('DELETE', pathOf('chertjobs', namespace, name), { body }).catch(ignoring(404, 409));
      }
    }
  }
}

/** Names are deterministic, so what exists already is what was to be made. Other conflicts, as on a quota, are not. */
function ifExists(error: unknown): undefined {
  if (error instanceof ApiError && error.reason === 'AlreadyExists') return undefined;
  throw error;
}

/** A refusal to create is news for the job's owner. Any other failure is the operator's to retry, and is thrown on. */
function asRefusal(error: unknown, action: Action, { run }: JobStatus): Refusal {
  const creating = action.kind === 'create-pod' || action.kind === 'create-secret';
  if (!creating || !(error instanceof ApiError) || ![400, 403, 413, 422].includes(error.status)) throw error;
  // The longer an attempt has waited, the less often it asks.
  const waited = Date.now() - Date.parse(run?.startTime ?? '');
  return {
    role: action.kind === 'create-pod' ? action.role : 'driver',
    message: error.message.slice(0, 1000),
    invalid: error.status !== 403,
    retryAt: Date.now() + Math.min(Math.max(waited / 10, 1000), 15_000),
  };
}
