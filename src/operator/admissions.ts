// Recomputes the queues' admission decisions as jobs change, and reports each job whose decision has changed.
import { isDeepStrictEqual } from 'node:util';
import { type ChertJob, isFinished } from '../kubernetes/chert-job';
import { keyOf } from '../kubernetes/resources';
import type { ClusterView } from './cluster-view';
import type { OperatorConfig } from './config';
import { type QueuedJob, decideAdmissions, type AdmissionDecision } from './plan/queues';
import { requestsOf } from './pods/build-pod';
import { resolveSpec } from './resolved-spec';

/** Each round examines every job, so rounds are spaced out to take at most about this fraction of the time. */
const MAX_TIME_SHARE = 0.05;

export class Admissions {
  private decisions = new Map<string, AdmissionDecision>();
  /** Each job's resource requests, by UID. They can't be changed, so they are computed only once. */
  private demands = new Map<string, Omit<QueuedJob, 'status'>>();
  private timer?: NodeJS.Timeout;
  private nextRoundAt = 0;

  constructor(
    private readonly view: ClusterView,
    private readonly config: OperatorConfig,
    private readonly onNewDecision: (key: string) => void,
  ) {}

  decisionFor(job: ChertJob): AdmissionDecision | undefined {
    return this.decisions.get(job.metadata.uid);
  }

  reconsider(): void {
    this.timer ??= setTimeout(() => this.round(), Math.max(0, this.nextRoundAt - performance.now()));
  }

  stop(): void {
    clearTimeout(this.timer);
  }

  private round(): void {
    this.timer = undefined;
    const start = performance.now();
    // Creation times are whole seconds. The sort is stable, so jobs from the same second stay in the order in which
    // they were first seen.
    const jobs = this.view
      .jobs()
      .filter(({ spec, status }) => !isFinished(status) && (!spec.suspend || status?.run))
      .sort(
        ({ metadata: a }, { metadata: b }) =>
          Number(a.creationTimestamp > b.creationTimestamp) - Number(a.creationTimestamp < b.creationTimestamp),
      );
    const queuedJobs = jobs.map((job) => ({
      ...(this.demands.get(job.metadata.uid) ?? this.demandOf(job)),
      status: job.status ?? {},
    }));
    this.demands = new Map(queuedJobs.map((job) => [job.uid, job]));

    const earlier = this.decisions;
    this.decisions = decideAdmissions(queuedJobs, this.config.queues, earlier);
    for (const { metadata } of jobs) {
      if (!isDeepStrictEqual(earlier.get(metadata.uid), this.decisions.get(metadata.uid)))
        this.onNewDecision(keyOf(metadata));
    }
    this.nextRoundAt = start + Math.min((performance.now() - start) / MAX_TIME_SHARE, 500);
  }

  private demandOf({ metadata: { uid, namespace }, spec }: ChertJob): Omit<QueuedJob, 'status'> {
    const { queue, driver, executor, minExecutors, maxExecutors } = resolveSpec(spec, this.config);
    const requests = { driver: requestsOf('driver', driver), executor: requestsOf('executor', executor) };
    return { uid, namespace, queue, minExecutors, maxExecutors, ...requests };
  }
}
