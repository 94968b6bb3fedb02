// Admission to queues: decides which jobs may run, with how many executors, and why the others must wait.
import type { JobStatus } from '../../kubernetes/job-status';
import { formatMemory, formatResources, parseResources, plus, type Resources } from '../../kubernetes/quantity';
import type { QueueLimits } from '../config';

/** A job that is neither finished nor suspended. */
export interface QueuedJob {
  readonly uid: string;
  readonly namespace: string;
  readonly queue: string;
  readonly driver: Resources;
  readonly executor: Resources;
  readonly minExecutors: number;
  readonly maxExecutors: number;
  readonly status: JobStatus;
}

export type AdmissionDecision =
  /** Valid only for this attempt, so that a job that has given up its resources can't reuse an old admission. */
  | { readonly kind: 'admit'; readonly attempt: number; readonly executors: number }
  | { readonly kind: 'wait'; readonly reason: string; readonly message: string }
  | { readonly kind: 'yield' };

export const YIELDED = {
  reason: 'Yielded',
  message: 'There is no room for the executors of every job. This one waits until earlier ones have started.',
};

/** At least one executor, because a job with none could never finish and free its resources. */
const minExecutorsOf = (job: QueuedJob): number => Math.max(job.minExecutors, 1);
const demandOf = (job: QueuedJob, executors: number): Resources => plus(job.driver, job.executor, executors);
const wantedBy = (job: QueuedJob): number =>
  Math.max(minExecutorsOf(job), Math.min(job.status.run?.wantedExecutors ?? 0, job.maxExecutors));

/**
 * Decides on every job. `jobs` are in order of arrival. `earlier` holds the previous decisions, because a job that they
 * admitted keeps its resources even before its status shows the admission.
 */
export function decideAdmissions(
  jobs: readonly QueuedJob[],
  queues: Readonly<Record<string, QueueLimits>>,
  earlier: ReadonlyMap<string, AdmissionDecision>,
): Map<string, AdmissionDecision> {
  const capacities = new Map(Object.entries(queues).map(([name, limits]) => [name, new QueueCapacity(name, limits)]));
  const decisions = new Map<string, AdmissionDecision>();

  for (const job of jobs) {
    const held = heldBy(job, earlier.get(job.uid));
    if (!held) continue;
    decisions.set(job.uid, held);
    capacities.get(job.queue)?.take(demandOf(job, held.executors));
  }

  let anEarlierJobIsStarting = false;
  for (const job of jobs) {
    const decision: AdmissionDecision = decisions.get(job.uid) ?? tryToAdmit(job, capacities, anEarlierJobIsStarting);
    decisions.set(job.uid, decision);
    anEarlierJobIsStarting ||= decision.kind === 'admit' && job.status.run?.driverUid === undefined;
  }

  for (const job of jobs) {
    const decision = decisions.get(job.uid);
    if (decision?.kind !== 'admit') continue;
    const more = capacities.get(job.queue)?.takeSpare(job.executor, wantedBy(job) - decision.executors) ?? 0;
    decisions.set(job.uid, { ...decision, executors: decision.executors + more });
  }

  for (const { uid } of jobsToYield(jobs)) decisions.set(uid, { kind: 'yield' });
  return decisions;
}

function heldBy(
  job: QueuedJob,
  earlier: AdmissionDecision | undefined,
): Extract<AdmissionDecision, { kind: 'admit' }> | undefined {
  const { run, attempt = 0 } = job.status;
  const admitted = earlier?.kind === 'admit' ? earlier : undefined;
  if (!run) return admitted?.attempt === attempt + 1 ? admitted : undefined;
  return { kind: 'admit', attempt, executors: Math.min(admitted?.executors ?? run.allowedExecutors, wantedBy(job)) };
}

function tryToAdmit(
  job: QueuedJob,
  capacities: ReadonlyMap<string, QueueCapacity>,
  anEarlierJobIsStarting: boolean,
): AdmissionDecision {
  const capacity = capacities.get(job.queue);
  if (!capacity) {
    const message = `There is no queue ${job.queue}. Use one of ${[...capacities.keys()].join(', ')}, or add it to the chart's values.`;
    return { kind: 'wait', reason: 'UnknownQueue', message };
  }
  const refusal = capacity.admit(demandOf(job, minExecutorsOf(job)));
  if (refusal) return refusal;
  // Jobs that yielded are admitted again one at a time. Otherwise their drivers would again leave no room for
  // executors.
  if (job.status.yielded && anEarlierJobIsStarting) return { kind: 'wait', ...YIELDED };
  return { kind: 'admit', attempt: (job.status.attempt ?? 0) + 1, executors: minExecutorsOf(job) };
}

/**
 * A quota or the nodes may allow less than the queue does, so that drivers take all the resources and no executor fits.
 * Among the jobs that are stuck in the same namespace, or on the cluster's nodes, all but the first then yield. That is
 * harmless, because none of them has run any code.
 */
function jobsToYield(jobs: readonly QueuedJob[]): QueuedJob[] {
  const scopes = new Set<string>();
  return jobs.filter(({ namespace, status }) => {
    if (!status.run?.starvedIn) return false;
    const scope = status.run.starvedIn === 'namespace' ? namespace : '';
    if (scopes.has(scope)) return true;
    scopes.add(scope);
    return false;
  });
}

/** The free capacity of one queue, during one round of decisions. */
class QueueCapacity {
  private readonly limit: Resources;
  private readonly title: string;
  private free: Resources;
  /** Set once a job has to wait, so that no later job overtakes it. */
  private closed = false;

  constructor(name: string, { cpu, memory }: QueueLimits) {
    const { millicores, bytes } = parseResources({ cpu, memory });
    this.limit = this.free = {
      millicores: cpu === undefined ? Infinity : millicores,
      bytes: memory === undefined ? Infinity : bytes,
    };
    const limits = [
      cpu === undefined ? [] : `${millicores / 1000} CPU`,
      memory === undefined ? [] : formatMemory(bytes),
    ];
    this.title = `queue ${name} (limit: ${limits.flat().join(' and ')})`;
  }

  take(amount: Resources, times = 1): void {
    this.free = plus(this.free, amount, -times);
  }

  /**
   * Reserves `demand`, or returns the reason to wait. The messages avoid figures that change, because each new message
   * costs a write to the job's status.
   */
  admit(demand: Resources): AdmissionDecision | undefined {
    const needs = (): string => `The driver and the minimum of executors need ${formatResources(demand)}`;
    if (timesFitting(demand, this.limit) < 1) {
      const message = `${needs()}, more than all of ${this.title}. Ask for less, or raise the limit.`;
      return { kind: 'wait', reason: 'ExceedsQueue', message };
    }
    if (this.closed)
      return { kind: 'wait', reason: 'QueueFull', message: `Earlier jobs are waiting in ${this.title}.` };
    if (timesFitting(demand, this.free) < 1) {
      this.closed = true;
      return { kind: 'wait', reason: 'QueueFull', message: `${needs()}. The job is next for room in ${this.title}.` };
    }
    this.take(demand);
    return undefined;
  }

  /** Reserves capacity for up to `count` more executors, unless a job is waiting. Returns how many it reserved. */
  takeSpare(each: Resources, count: number): number {
    const taken = this.closed ? 0 : Math.max(0, Math.min(count, timesFitting(each, this.free)));
    this.take(each, taken);
    return taken;
  }
}

function timesFitting(amount: Resources, room: Resources): number {
  const times = (part: keyof Resources): number => (amount[part] === 0 ? Infinity : room[part] / amount[part]);
  return Math.floor(Math.min(times('millicores'), times('bytes')));
}
