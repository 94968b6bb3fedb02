// What the leader does during one term. Each change only adds a job's key to a work queue, and workers reconcile the
// jobs in that queue.
import { once } from 'node:events';
import { messageOf } from '../core/errors';
import { createLogger } from '../core/log';
import { ApiError, type KubeApi } from '../kubernetes/api-client';
import { keyOf } from '../kubernetes/resources';
import { Admissions } from './admissions';
import type { Term } from './leader-election';
import type { Metrics } from './metrics';
import { Reconciler, type OperatorContext } from './reconciler';
import { WorkQueue } from './work-queue';

const log = createLogger('controller');
const WORKERS = 16;

export async function runController(context: OperatorContext, term: Term, metrics: Metrics): Promise<void> {
  const { view, config } = context;
  // The previous leader's writes may not have arrived through the watches yet.
  await view.refresh();

  const queue = new WorkQueue(
    WORKERS,
    (key) => metrics.timeReconcile(() => reconciler.reconcile(key)),
    (key, error) => {
      // A job that was deleted while it was being reconciled is not a failure. The watch will soon report the deletion.
      const expected = term.ended.aborted || (error instanceof ApiError && error.status === 404);
      log[expected ? 'debug' : 'warn'](`Reconciling failed, and will be tried again: ${messageOf(error)}`, {
        job: key,
      });
    },
  );
  const enqueue = (key: string): void => queue.add(key);
  const admissions = new Admissions(view, config, enqueue);
  const reconciler = new Reconciler({ ...context, api: fenced(context.api, term) }, (job) =>
    admissions.decisionFor(job),
  );
  const onJob = (key: string): void => {
    admissions.reconsider();
    enqueue(key);
  };

  view.on('job', onJob).on('pods', enqueue);
  metrics.leading(queue);
  for (const { metadata } of view.jobs()) onJob(keyOf(metadata));
  if (!term.ended.aborted) await once(term.ended, 'abort');

  view.off('job', onJob).off('pods', enqueue);
  admissions.stop();
  await queue.stop();
  metrics.leading(undefined);
}

/**
 * Wraps `api` to check leadership before every request. A process that was frozen may resume in the middle of a
 * reconcile, before any timer has told it that its term is over.
 */
function fenced(api: KubeApi, term: Term): KubeApi {
  return {
    stream: (path, options) => api.stream(path, options),
    request: (method, path, options) =>
      term.holds()
        ? api.request(method, path, options)
        : Promise.reject(new ApiError(0, 'This replica no longer leads.')),
  };
}
