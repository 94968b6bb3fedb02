// All the inputs to a decision about one job. The other files in this folder are pure functions of it.
import type { ChertJob } from '../../kubernetes/chert-job';
import type { Run } from '../../kubernetes/job-status';
import type { Role } from '../../kubernetes/pod-contract';
import type { Pod } from '../../kubernetes/resources';
import { attemptOf, hasEnded, isDeleting, roleOf } from '../pods/pod-state';
import type { ResolvedSpec } from '../resolved-spec';
import type { AdmissionDecision } from './queues';

export interface JobSnapshot {
  readonly job: ChertJob;
  readonly spec: ResolvedSpec;
  /** The pods that belong to this job's UID, from any attempt. */
  readonly pods: readonly Pod[];
  /** The last state of the driver pod, if this replica's watch saw it being deleted. */
  readonly deletedDriver?: Pod;
  /** The message of each pod's latest FailedMount event, by pod UID. */
  readonly mountFailures: ReadonlyMap<string, string>;
  readonly admission?: AdmissionDecision;
  readonly refusal?: Refusal;
  readonly yieldAfterSeconds: number;
  readonly now: number;
}

/** The API server's most recent refusal to create a pod or a Secret for the job. */
export interface Refusal {
  readonly role: Role;
  readonly message: string;
  /** Whether the manifest itself is invalid, so that a retry can't succeed. */
  readonly invalid: boolean;
  readonly retryAt: number;
}

export interface AttemptPods {
  readonly driver?: Pod;
  /** Executors that run or are about to. */
  readonly live: readonly Pod[];
  /** Executors that have ended by themselves. */
  readonly ended: readonly Pod[];
}

export function podsOfAttempt(pods: readonly Pod[], attempt: number | undefined): AttemptPods {
  const current = pods.filter((pod) => attemptOf(pod) === attempt);
  const executors = current.filter((pod) => roleOf(pod) === 'executor' && !isDeleting(pod));
  return {
    driver: current.find((pod) => roleOf(pod) === 'driver'),
    live: executors.filter((pod) => !hasEnded(pod)),
    ended: executors.filter(hasEnded),
  };
}

export function targetOf(run: Run): number {
  return Math.min(run.wantedExecutors ?? 0, run.allowedExecutors);
}

/**
 * Whether a driver has stopped. A driver on a dead node never reports that, so it counts as stopped once its deletion
 * grace period ends.
 */
export function isOver(driver: Pod, now: number): boolean {
  return hasEnded(driver) || now >= after(driver.metadata.deletionTimestamp, 0);
}

/** The time `seconds` after `time`, in milliseconds. Returns `Infinity` if either is missing. */
export function after(time: string | undefined, seconds: number | undefined): number {
  return time === undefined || seconds === undefined ? Infinity : Date.parse(time) + seconds * 1000;
}

export function timestamp(moment: number): string {
  return new Date(moment).toISOString();
}
