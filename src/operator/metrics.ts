// The operator's Prometheus metrics.
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { ApiError, type KubeApi, type Method, type RequestOptions } from '../kubernetes/api-client';
import type { ChertJob } from '../kubernetes/chert-job';

export class Metrics {
  readonly registry = new Registry();
  private workQueue?: { readonly depth: number };

  private readonly requests = new Counter({
    name: 'chert_operator_api_requests_total',
    help: 'Requests to the Kubernetes API, watches aside.',
    labelNames: ['method', 'resource', 'result'],
    registers: [this.registry],
  });

  private readonly reconciles = new Histogram({
    name: 'chert_operator_reconcile_seconds',
    help: 'The time of one pass over one job.',
    labelNames: ['result'],
    registers: [this.registry],
  });

  constructor() {
    collectDefaultMetrics({ register: this.registry });
    this.gauge('chert_operator_leader', 'Whether this replica holds the Lease.', [], (gauge) =>
      gauge.set(this.workQueue ? 1 : 0),
    );
    this.gauge('chert_operator_work_queue_depth', 'Jobs that await a pass.', [], (gauge) =>
      gauge.set(this.workQueue?.depth ?? 0),
    );
  }

  countJobs(jobs: () => readonly ChertJob[], defaultQueue: string): void {
    this.gauge('chert_jobs', 'Jobs by queue and phase.', ['queue', 'phase'], (gauge) => {
      for (const { spec, status } of jobs())
        gauge.inc({ queue: spec.queue ?? defaultQueue, phase: status?.phase ?? 'Queued' });
    });
    this.gauge('chert_executors', 'Running executors by queue.', ['queue'], (gauge) => {
      for (const { spec, status } of jobs()) gauge.inc({ queue: spec.queue ?? defaultQueue }, status?.executors ?? 0);
    });
  }

  /** Records whether this replica is the leader. It has a work queue only while it is. */
  leading(workQueue: { readonly depth: number } | undefined): void {
    this.workQueue = workQueue;
  }

  timeReconcile<T>(reconcile: () => Promise<T>): Promise<T> {
    const stop = this.reconciles.startTimer();
    return observe(reconcile(), (error) => stop({ result: error ? 'error' : 'ok' }));
  }

  counting(api: KubeApi): KubeApi {
    return {
      stream: (path, options) => api.stream(path, options),
      request: <T>(method: Method, path: string, options?: RequestOptions) =>
        observe(api.request<T>(method, path, options), (error) => {
          const resource = /\/v1\/(?:namespaces\/[^/]+\/)?([^/]+)/.exec(path)?.[1];
          this.requests.inc({ method, resource, result: error instanceof ApiError ? error.status : error ? 0 : 'ok' });
        }),
    };
  }

  private gauge(name: string, help: string, labelNames: string[], fill: (gauge: Gauge) => void): void {
    const collect = function (this: Gauge): void {
      this.reset();
      fill(this);
    };
    this.registry.registerMetric(new Gauge({ name, help, labelNames, collect, registers: [] }));
  }
}

function observe<T>(work: Promise<T>, onSettled: (error?: unknown) => void): Promise<T> {
  work.then(() => onSettled(), onSettled);
  return work;
}
