// What this replica knows of jobs and their pods. A standby keeps one too, to answer drivers and to take over at once.
import { EventEmitter, setMaxListeners } from 'node:events';
import type { KubeApi } from '../kubernetes/api-client';
import type { ChertJob } from '../kubernetes/chert-job';
import { type Change, type Collection, Informer } from '../kubernetes/informer';
import { LABELS } from '../kubernetes/pod-contract';
import { type Event, keyOf, pathOf, type Pod, type Resource, type Stored } from '../kubernetes/resources';
import type { OperatorConfig } from './config';
import { roleOf } from './pods/pod-state';

/** The informers of one namespace, or of all. */
interface Scope {
  readonly jobs: Informer<ChertJob>;
  readonly pods: Informer<Pod>;
  readonly mounts: Informer<Event & Stored>;
}

/** Both events carry the key of a job: `job` when it changed itself, `pods` when something about its pods did. */
export class ClusterView extends EventEmitter<{ job: [key: string]; pods: [key: string] }> {
  /** By the UID of the pod. */
  readonly mountFailures = new Map<string, string>();
  private readonly scopes = new Map<string | undefined, Scope>();
  /** These two go by the UID of the job. */
  private readonly podsByJob = new Map<string, Map<string, Pod>>();
  private readonly departedDrivers = new Map<string, Pod>();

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

  /** Catches up with all that was written so far. Pods come second, so that none which a status names is missed. */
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

  departedDriverOf(job: ChertJob): Pod | undefined {
    return this.departedDrivers.get(job.metadata.uid);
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
    if (kind === 'deleted') this.departedDrivers.delete(metadata.uid);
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
      if (change.witnessed && isCurrentDriver) this.departedDrivers.set(jobUid, pod);
    }
    this.emit('pods', jobKeyOf(pod));
  }

  private onMount({ kind, object: { involvedObject, message = '', count = 1 } }: Change<Event & Stored>): void {
    const { uid = '', namespace } = involvedObject;
    // The attempt's own Secret is made when the pod is scheduled, so the kubelet may be a moment ahead of it.
    if (message.includes('"chert-launch"') && count <= 3) return;
    if (kind === 'deleted') this.mountFailures.delete(uid);
    else this.mountFailures.set(uid, message);
    const pod = this.scopeOf(namespace)?.pods.get(keyOf(involvedObject));
    if (pod) this.emit('pods', jobKeyOf(pod));
  }
}

function jobKeyOf({ metadata }: Pod): string {
  return keyOf({ namespace: metadata.namespace, name: metadata.labels?.[LABELS.job] });
}
