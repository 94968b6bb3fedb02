// Watches one ChertJob by UID, so that an earlier or later job with the same name is ignored.
import type { KubeApi } from '../../kubernetes/api-client';
import type { ChertJob } from '../../kubernetes/chert-job';
import { Informer } from '../../kubernetes/informer';
import type { JobStatus } from '../../kubernetes/job-status';
import { pathOf } from '../../kubernetes/resources';

export class JobWatch {
  /** The latest status seen. */
  status: JobStatus = {};
  deleted = false;
  private readonly closing = new AbortController();
  private readonly listeners = new Set<() => void>();

  constructor(api: KubeApi, job: ChertJob) {
    const { name, namespace, uid } = job.metadata;
    const collection = { path: pathOf('chertjobs', namespace), selector: { fieldSelector: `metadata.name=${name}` } };
    const informer = new Informer<ChertJob>(api, collection, ({ kind, object }) => {
      if (object.metadata.uid !== uid) return;
      this.status = object.status ?? {};
      this.deleted = kind === 'deleted';
      for (const listener of this.listeners) listener();
    });
    informer.learn(job);
    void informer.follow(this.closing.signal);
  }

  /** Calls `listener` now and after every change. */
  subscribe(listener: () => void): void {
    this.listeners.add(listener);
    listener();
  }

  /** Resolves as soon as `condition` holds. */
  until(condition: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      const check = (): void => {
        if (!condition()) return;
        this.listeners.delete(check);
        resolve();
      };
      this.subscribe(check);
    });
  }

  /** Whether `pod` is the driver of an attempt that is under way. */
  isDrivenBy(pod: string): boolean {
    return !this.deleted && this.status.run !== undefined && this.status.driverPod === pod;
  }

  close(): void {
    this.closing.abort();
  }
}
