// One job and its pods in memory, moved on by the operator's own decisions. The test plays kubelet and driver.
import type { ChertJob } from '../../src/kubernetes/chert-job';
import type { JobSpec } from '../../src/kubernetes/job-spec';
import type { JobStatus, Run } from '../../src/kubernetes/job-status';
import { JOB_TYPE, type Pod } from '../../src/kubernetes/resources';
import { type Action, nextActions, nextDeadline } from '../../src/operator/plan/next-actions';
import { nextStatus } from '../../src/operator/plan/next-status';
import type { JobSnapshot } from '../../src/operator/plan/job-snapshot';
import { roleOf } from '../../src/operator/pods/pod-state';
import { type Defaults, resolveSpec } from '../../src/operator/resolved-spec';

export const DEFAULTS: Defaults = {
  jobDefaults: {},
  image: 'chert:1',
  imagePullPolicy: 'IfNotPresent',
  imagePullSecrets: [],
};

export function jobWith(spec: JobSpec, name = 'sum', uid = 'job-uid'): ChertJob {
  const metadata = { name, namespace: 'ns', uid, resourceVersion: '1', creationTimestamp: '2030-01-01T00:00:00Z' };
  return { ...JOB_TYPE, metadata, spec: { main: { inline: '' }, ...spec } };
}

export class World {
  readonly job: ChertJob;
  pods: Pod[] = [];
  now = Date.parse('2030-01-01T00:00:00Z');
  more: Partial<JobSnapshot> = {};
  created = 0;

  constructor(spec: JobSpec = {}) {
    this.job = jobWith({ executor: { instances: 1 }, ...spec });
  }

  get status(): JobStatus {
    return this.job.status ?? {};
  }

  get driver(): Pod {
    return this.pods.findLast((pod) => roleOf(pod) === 'driver') as Pod;
  }

  get executors(): Pod[] {
    return this.pods.filter((pod) => roleOf(pod) === 'executor');
  }

  /** Decides and writes the status, and gives what is left to do. */
  decide(): Action[] {
    const snapshot = this.snapshot();
    this.job.status = JSON.parse(JSON.stringify(nextStatus(snapshot)));
    return nextActions(snapshot, this.status);
  }

  /** Goes on until no pod is left to create or delete. */
  settle(): this {
    for (let before = -1; before !== this.created + this.pods.length;) {
      before = this.created + this.pods.length;
      for (const action of this.decide()) {
        if (action.kind === 'delete-pod') this.remove(action.pod);
        if (action.kind !== 'create-pod') continue;
        const uid = (++this.created).toString(16).padStart(5, '0');
        this.pods.push({ ...action.pod, metadata: { ...action.pod.metadata, uid } } as Pod);
      }
    }
    return this;
  }

  /** Takes the job as far as `Running`. */
  start(executors = 1): this {
    run(this.settle().driver);
    this.report({ wantedExecutors: executors }).settle().executors.forEach(run);
    return this.settle();
  }

  report(fields: Partial<Run>): this {
    Object.assign(this.status.run as Run, fields);
    return this;
  }

  remove(pod: Pod): this {
    this.pods = this.pods.filter((each) => each !== pod);
    return this;
  }

  /** Moves the clock to when the operator has asked to be woken, and gives the seconds that passed. */
  sleep(): number {
    const before = this.now;
    this.now = nextDeadline(this.snapshot(), this.status);
    return (this.now - before) / 1000;
  }

  private snapshot(): JobSnapshot {
    const { job, pods, now } = this;
    const spec = resolveSpec(job.spec, DEFAULTS);
    const admission = { kind: 'admit' as const, attempt: (this.status.attempt ?? 0) + 1, executors: spec.maxExecutors };
    return { job, spec, pods, now, admission, mountFailures: new Map(), yieldAfterSeconds: 100, ...this.more };
  }
}

function setState(pod: Pod, phase: string, state: object): void {
  Object.assign(pod, {
    spec: { ...pod.spec, nodeName: 'node' },
    status: { phase, containerStatuses: [{ name: roleOf(pod), state }] },
  });
}

export function run(pod: Pod): void {
  setState(pod, 'Running', { running: {} });
}

export function exit(pod: Pod, exitCode: number, more: { reason?: string; message?: string } = {}): void {
  setState(pod, exitCode === 0 ? 'Succeeded' : 'Failed', { terminated: { exitCode, ...more } });
}
