// The leader's work for one term: changes only put a job's key in a queue, and workers reconcile what comes out.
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

export async function runController(surroundings: OperatorContext, term: Term, metrics: Metrics): Promise<void> {
  const { view, config } = surroundings;
  // The last leader's writes may not have come through the watches yet.
  await view.refresh();

  const queue = new WorkQueue(
    WORKERS,
    (key) => metrics.timeReconcile(() => reconciler.reconcile(key)),
    (key, error) => {
      // A job that was deleted under a pass is no failure, and the watch is about to say so.
      const expected = term.ended.aborted || (error instanceof ApiError && error.status === 404);
      log[expected ? 'debug' : 'warn'](`Reconciling failed, and will be tried again: ${messageOf(error)}`, {
        job: key,
      });
    },
  );
  const enqueue = (key: string): void => queue.add(key);
  const admissions = new Admissions(view, config, enqueue);
  const reconciler = new Reconciler({ ...surroundings, api: fenced(surroundings.api, term) }, (job) =>
    admissions.verdictOn(job),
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

/** Asks before every request, since a process that was frozen wakes in the middle of a pass, ahead of any timer. */
function fenced(api: KubeApi, term: Term): KubeApi {
  return {
    stream: (path, options) => api.stream(path, options),
    request: (method, path, options) =>
      term.holds()
        ? api.request(method, path, options)
        : Promise.reject(new ApiError(0, 'This replica no longer leads.')),
  };
}
