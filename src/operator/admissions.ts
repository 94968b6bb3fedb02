// Keeps the queues' verdicts current as jobs change, and tells which jobs have a new one.
import { isDeepStrictEqual } from 'node:util';
import { type ChertJob, isFinished } from '../kubernetes/chert-job';
import { keyOf } from '../kubernetes/resources';
import type { ClusterView } from './cluster-view';
import type { OperatorConfig } from './config';
import { type QueuedJob, judge, type Verdict } from './plan/queues';
import { requestsOf } from './pods/build-pod';
import { resolveSpec } from './resolved-spec';

/** A round looks at every job, so rounds are spaced to take about this share of the time at most. */
const DUTY = 0.05;

export class Admissions {
  private verdicts = new Map<string, Verdict>();
  /** By UID. What a job asks for can't be changed, so it is worked out once. */
  private demands = new Map<string, Omit<QueuedJob, 'status'>>();
  private timer?: NodeJS.Timeout;
  private nextRoundAt = 0;

  constructor(
    private readonly view: ClusterView,
    private readonly config: OperatorConfig,
    private readonly onNewVerdict: (key: string) => void,
  ) {}

  verdictOn(job: ChertJob): Verdict | undefined {
    return this.verdicts.get(job.metadata.uid);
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
    // Creation times are whole seconds. The sort is stable, so within one the order in which jobs were seen decides.
    const jobs = this.view
      .jobs()
      .filter(({ spec, status }) => !isFinished(status) && (!spec.suspend || status?.run))
      .sort(
        ({ metadata: a }, { metadata: b }) =>
          Number(a.creationTimestamp > b.creationTimestamp) - Number(a.creationTimestamp < b.creationTimestamp),
      );
    const applicants = jobs.map((job) => ({
      ...(this.demands.get(job.metadata.uid) ?? this.demandOf(job)),
      status: job.status ?? {},
    }));
    this.demands = new Map(applicants.map((applicant) => [applicant.uid, applicant]));

    const earlier = this.verdicts;
    this.verdicts = judge(applicants, this.config.queues, earlier);
    for (const { metadata } of jobs) {
      if (!isDeepStrictEqual(earlier.get(metadata.uid), this.verdicts.get(metadata.uid)))
        this.onNewVerdict(keyOf(metadata));
    }
    this.nextRoundAt = start + Math.min((performance.now() - start) / DUTY, 500);
  }

  private demandOf({ metadata: { uid, namespace }, spec }: ChertJob): Omit<QueuedJob, 'status'> {
    const { queue, driver, executor, minExecutors, maxExecutors } = resolveSpec(spec, this.config);
    const requests = { driver: requestsOf('driver', driver), executor: requestsOf('executor', executor) };
    return { uid, namespace, queue, minExecutors, maxExecutors, ...requests };
  }
}
