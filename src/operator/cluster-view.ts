// This replica's cache of jobs and their pods. A standby keeps one too, so that it can answer drivers and take over at
// once.
import { EventEmitter, setMaxListeners } from 'node:events';
import type { KubeApi } from '../kubernetes/api-client';
import type { ChertJob } from '../kubernetes/chert-job';
import { type Change, type Collection, Informer } from '../kubernetes/informer';
import { LABELS } from '../kubernetes/pod-contract';
import { type Event, keyOf, pathOf, type Pod, type Resource, type Stored } from '../kubernetes/resources';
import type { OperatorConfig } from './config';
import { roleOf } from './pods/pod-state';

/** The informers for one namespace, or for all namespaces. */
interface Scope {
  readonly jobs: Informer<ChertJob>;
  readonly pods: Informer<Pod>;
  readonly mounts: Informer<Event & Stored>;
}

/** Both events carry a job's key. `job` fires when the ChertJob changes, and `pods` when one of its pods does. */
export class ClusterView extends EventEmitter<{ job: [key: string]; pods: [key: string] }> {
  /** The message of each pod's latest FailedMount event, by pod UID. */
  readonly mountFailures = new Map<string, string>();
  private readonly scopes = new Map<string | undefined, Scope>();
  /** This map and the next are keyed by job UID. */
  private readonly podsByJob = new Map<string, Map<string, Pod>>();
  private readonly deletedDrivers = new Map<string, Pod>();

  constructor(api: KubeApi, watch: OperatorConfig['watch']) {
    super();
    for (const namespace of watch === 'all' ? [undefined] : watch) {
      const of = (resource: Resource, selector?: Collection['selector']): Collection => ({
        path: pathOf(resource, namespace),
        selector,
      });
      this.scopes.set(namespace, {
        jobs: new Informer(api, of('chertjobs'), (change) => this.onJob(change)),
        pods: new Informer(api, of('pods', { labelSelector: LABELS.jobUid }), (change) => this.onPod(change)),
        mounts: new Informer(api, of('events', { fieldSelector: 'reason=FailedMount' }), (change) =>
          this.onMount(change),
        ),
      });
    }
  }

  /** Lists everything, and then follows it until `signal` aborts. */
  async start(signal: AbortSignal): Promise<void> {
    setMaxListeners(0, signal);
    await this.refresh();
    for (const { jobs, pods, mounts } of this.scopes.values()) {
      await mounts.list();
      for (const informer of [jobs, pods, mounts]) void informer.follow(signal);
    }
  }

  /**
   * Catches up with everything written so far. Pods are listed after jobs, so that every pod that a job's status names
   * is found.
   */
  async refresh(): Promise<void> {
    await Promise.all([...this.scopes.values()].map(({ jobs, pods }) => jobs.list().then(() => pods.list())));
  }

  job(key: string): ChertJob | undefined {
    return this.scopeOf(key.split('/')[0])?.jobs.get(key);
  }

  jobs(): ChertJob[] {
    return [...this.scopes.values()].flatMap(({ jobs }) => [...jobs.values()]);
  }

  podsOf({ metadata }: ChertJob): Pod[] {
    const pods = [...(this.podsByJob.get(metadata.uid)?.values() ?? [])];
    return pods.filter((pod) => pod.metadata.namespace === metadata.namespace);
  }

  deletedDriverOf(job: ChertJob): Pod | undefined {
    return this.deletedDrivers.get(job.metadata.uid);
  }

  learnJob(job: ChertJob): void {
    this.scopeOf(job.metadata.namespace)?.jobs.learn(job);
  }

  learnPod(pod: Pod): void {
    this.scopeOf(pod.metadata.namespace)?.pods.learn(pod);
  }

  private scopeOf(namespace: string | undefined): Scope | undefined {
    return this.scopes.get(namespace) ?? this.scopes.get(undefined);
  }

  private onJob({ kind, object: { metadata } }: Change<ChertJob>): void {
    if (kind === 'deleted') this.deletedDrivers.delete(metadata.uid);
    this.emit('job', keyOf(metadata));
  }

  private onPod(change: Change<Pod>): void {
    const pod = change.object;
    const jobUid = pod.metadata.labels?.[LABELS.jobUid] ?? '';
    const pods = this.podsByJob.get(jobUid) ?? new Map<string, Pod>();
    if (change.kind === 'stored') {
      this.podsByJob.set(jobUid, pods.set(pod.metadata.uid, pod));
    } else {
      pods.delete(pod.metadata.uid);
      if (pods.size === 0) this.podsByJob.delete(jobUid);
      const job = this.job(jobKeyOf(pod));
      const isCurrentDriver = roleOf(pod) === 'driver' && job?.status?.driverPod === pod.metadata.name;
      if (change.witnessed && isCurrentDriver) this.deletedDrivers.set(jobUid, pod);
    }
    this.emit('pods', jobKeyOf(pod));
  }

  private onMount({ kind, object: { involvedObject, message = '', count = 1 } }: Change<Event & Stored>): void {
    const { uid = '', namespace } = involvedObject;
    // The attempt's Secret and a submitted bundle may be created after the pod, so the first few failures to mount them
    // are expected.
    if (/"chert-(launch|code)"/.test(message) && count <= 3) return;
    if (kind === 'deleted') this.mountFailures.delete(uid);
    else this.mountFailures.set(uid, message);
    const pod = this.scopeOf(namespace)?.pods.get(keyOf(involvedObject));
    if (pod) this.emit('pods', jobKeyOf(pod));
  }
}

function jobKeyOf({ metadata }: Pod): string {
  return keyOf({ namespace: metadata.namespace, name: metadata.labels?.[LABELS.job] });
}
