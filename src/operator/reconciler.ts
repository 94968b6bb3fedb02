// Reconciles one job: reads its state, lets the functions in `plan/` decide, and makes the writes.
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
import type { AdmissionDecision } from './plan/queues';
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

/** What the reconciler remembers about an attempt between passes. Losing it costs only a repeated request. */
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
    private readonly decisionFor: (job: ChertJob) => AdmissionDecision | undefined,
  ) {
    this.events = new EventRecorder(context.api);
  }

  /** Resolves to the delay after which the job must be reconciled again, even if nothing changes. */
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
      deletedDriver: view.deletedDriverOf(job),
      mountFailures: view.mountFailures,
      admission: this.decisionFor(job),
      refusal: this.memoOf(key, job).refusal,
      yieldAfterSeconds: config.yieldAfterSeconds,
      now: Date.now(),
    };

    // Write the status first. If that fails with a conflict, none of the actions based on it are carried out.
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

/**
 * Ignores `AlreadyExists`: names are deterministic, so the existing object is the one that was wanted. Other conflicts,
 * such as one on a quota, are thrown.
 */
function ifExists(error: unknown): undefined {
  if (error instanceof ApiError && error.reason === 'AlreadyExists') return undefined;
  throw error;
}

/**
 * Turns a refusal to create an object into a `Refusal`, which the job's status shows. Any other error is rethrown, so
 * that the operator retries.
 */
function asRefusal(error: unknown, action: Action, { run }: JobStatus): Refusal {
  const creating = action.kind === 'create-pod' || action.kind === 'create-secret';
  if (!creating || !(error instanceof ApiError) || ![400, 403, 413, 422].includes(error.status)) throw error;
  // The longer an attempt has waited, the less often it retries.
  const waited = Date.now() - Date.parse(run?.startTime ?? '');
  return {
    role: action.kind === 'create-pod' ? action.role : 'driver',
    message: error.message.slice(0, 1000),
    invalid: error.status !== 403,
    retryAt: Date.now() + Math.min(Math.max(waited / 10, 1000), 15_000),
  };
}
