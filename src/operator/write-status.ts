// Replaces a job's status, provided that the job has not changed since it was read.
import { ignoring, type KubeApi } from '../kubernetes/api-client';
import type { ChertJob } from '../kubernetes/chert-job';
import type { JobStatus } from '../kubernetes/job-status';
import { JOB_TYPE, pathOf } from '../kubernetes/resources';
import type { ClusterView } from './cluster-view';

/** Returns the job as written. On a conflict it returns `undefined`, and stores the newer job in `view`. */
export async function writeStatus(
  api: KubeApi,
  view: ClusterView,
  job: ChertJob,
  status: JobStatus,
): Promise<ChertJob | undefined> {
  const { name, namespace, uid, resourceVersion } = job.metadata;
  const path = pathOf('chertjobs', namespace, name, 'status');
  const body = { ...JOB_TYPE, metadata: { name, uid, resourceVersion }, status };
  const written = await api.request<ChertJob>('PUT', path, { body }).catch(ignoring(409));
  view.learnJob(written ?? (await api.request<ChertJob>('GET', path)));
  return written;
}
