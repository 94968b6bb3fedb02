// A namespace, and the jobs in it, as a test sees them.
import { ignoring } from '../../../src/kubernetes/api-client';
import { type ChertJob, isFinished } from '../../../src/kubernetes/chert-job';
import type { JobSpec } from '../../../src/kubernetes/job-spec';
import type { JobStatus } from '../../../src/kubernetes/job-status';
import { type Event, JOB_TYPE, type List, pathOf, type Pod, type Resource } from '../../../src/kubernetes/resources';
import { isRunning } from '../../../src/operator/pods/pod-state';
import { api, eventually, kubectl } from './cluster';

export class Namespace {
  constructor(readonly name: string) {}

  async open(): Promise<void> {
    const metadata = { name: this.name, labels: { 'pod-security.kubernetes.io/enforce': 'restricted' } };
    await api.request('POST', '/api/v1/namespaces', { body: { metadata } });
    await eventually(() => api.request('GET', `/api/v1/namespaces/${this.name}/serviceaccounts/default`));
  }

  kubectl(args: string[], input?: string | object): Promise<string> {
    return kubectl([`--namespace=${this.name}`, ...args], input);
  }

  /** Creates a job whose source is `main`, or whose `spec.main` is. */
  async create(name: string, main: string | JobSpec['main'], spec: JobSpec = {}): Promise<Job> {
    const body = {
      ...JOB_TYPE,
      metadata: { name },
      spec: { main: typeof main === 'string' ? { inline: main } : main, ...spec },
    };
    await api.request('POST', pathOf('chertjobs', this.name), { body });
    return this.job(name);
  }

  job(name: string): Job {
    return new Job(this, name);
  }

  async list<T>(resource: Resource, query: Record<string, string> = {}): Promise<T[]> {
    return (await api.request<List<T>>('GET', pathOf(resource, this.name), { query })).items;
  }

  async limitPods(pods: number): Promise<void> {
    const quota = { apiVersion: 'v1', kind: 'ResourceQuota', metadata: { name: 'room' }, spec: { hard: { pods } } };
    await this.kubectl(['apply', '--filename=-'], quota);
    await this.kubectl(['wait', 'resourcequota/room', `--for=jsonpath={.status.hard.pods}=${pods}`]);
  }
}

export class Job {
  private readonly path: string;

  constructor(
    readonly namespace: Namespace,
    readonly name: string,
  ) {
    this.path = pathOf('chertjobs', namespace.name, name);
  }

  read(): Promise<ChertJob | undefined> {
    return api.request<ChertJob>('GET', this.path).catch(ignoring(404));
  }

  async status(): Promise<JobStatus> {
    return (await this.read())?.status ?? {};
  }

  /** Waits for a status that matches. A job that finishes otherwise fails the test at once. */
  async reaches(expected: Record<string, unknown>): Promise<JobStatus> {
    const status = await eventually(async () => {
      const current = await this.status();
      if (!isFinished(current)) expect(current).toMatchObject(expected);
      return current;
    });
    expect(status).toMatchObject(expected);
    return status;
  }

  /** Waits for success, and gives the driver's log. */
  async output(): Promise<string> {
    await this.reaches({ phase: 'Succeeded', message: 'The driver finished.' });
    return this.log();
  }

  async log(): Promise<string> {
    return this.namespace.kubectl(['logs', (await this.status()).driverPod ?? '']);
  }

  pods(role?: string): Promise<Pod[]> {
    return this.namespace.list('pods', {
      labelSelector: `chert.dev/job=${this.name}${role ? `,chert.dev/role=${role}` : ''}`,
    });
  }

  async events(): Promise<string[]> {
    const events = await this.namespace.list<Event>('events', { fieldSelector: `involvedObject.name=${this.name}` });
    return events.map(({ reason, message }) => `${reason}: ${message}`);
  }

  /** Waits until `count` pods of the role have called `hold()`, and gives them. */
  async held(role: string, count = 1): Promise<Pod[]> {
    return eventually(async () => {
      const pods = (await this.pods(role)).filter((pod) => isRunning(pod) && !pod.metadata.deletionTimestamp);
      expect(pods).toHaveLength(count);
      // The loop is in the pod, since each `kubectl exec` takes the CPU that the pod needs.
      const wait = ['timeout', '20', 'sh', '-c', 'until test -s /tmp/held; do sleep 0.2; done'];
      for (const { metadata } of pods) await this.namespace.kubectl(['exec', metadata.name, '--', ...wait]);
      return pods;
    });
  }

  /** Lets those pods go on. */
  async release(role: string, count = 1, word = 'go'): Promise<void> {
    for (const pod of await this.held(role, count)) await this.releasePod(pod, word);
  }

  /** The word is moved into place, so that it is never read half written. The pod may end before the shell does. */
  async releasePod({ metadata }: Pod, word = 'go'): Promise<void> {
    const script = 'printf %s "$0" >/tmp/word && mv /tmp/word /tmp/go';
    await this.namespace.kubectl(['exec', metadata.name, '--', 'sh', '-c', script, word]).catch((error: Error) => {
      if (!error.message.includes('exit code 137')) throw error;
    });
  }

  /** Deletes a pod with the shortest grace period after which the kubelet still reports its end. */
  async kill({ metadata }: Pod): Promise<void> {
    await this.namespace.kubectl(['delete', 'pod', metadata.name, '--grace-period=1']);
  }

  async patch(spec: JobSpec): Promise<void> {
    await api.request('PATCH', this.path, { body: { spec } });
  }

  async delete(): Promise<void> {
    await api.request('DELETE', this.path);
  }

  async hasNoPods(role?: string): Promise<void> {
    await eventually(async () => expect(await this.pods(role)).toEqual([]));
  }
}
