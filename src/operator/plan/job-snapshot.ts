// Everything that a decision about one job rests on. The files of this folder are pure functions of it.
import type { ChertJob } from '../../kubernetes/chert-job';
import type { Run } from '../../kubernetes/job-status';
import type { Role } from '../../kubernetes/pod-contract';
import type { Pod } from '../../kubernetes/resources';
import { attemptOf, hasEnded, isDeleting, roleOf } from '../pods/pod-state';
import type { ResolvedSpec } from '../resolved-spec';
import type { Verdict } from './queues';

export interface JobSnapshot {
  readonly job: ChertJob;
  readonly spec: ResolvedSpec;
  /** Those of this very job, of any attempt. */
  readonly pods: readonly Pod[];
  /** The last state of a driver whose deletion this replica saw happen. */
  readonly departedDriver?: Pod;
  /** By the UID of the pod. */
  readonly mountFailures: ReadonlyMap<string, string>;
  readonly verdict?: Verdict;
  readonly refusal?: Refusal;
  readonly yieldAfterSeconds: number;
  readonly now: number;
}

/** The API server's answer to the last thing that it would not create. */
export interface Refusal {
  readonly role: Role;
  readonly message: string;
  /** The manifest itself is at fault, so asking again is no use. */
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

/** Whether a driver has stopped. One on a dead node never says so, and counts as stopped when its grace period ends. */
export function isOver(driver: Pod, now: number): boolean {
  return hasEnded(driver) || now >= after(driver.metadata.deletionTimestamp, 0);
}

/** The moment `seconds` after `time`; never, if either is missing. */
export function after(time: string | undefined, seconds: number | undefined): number {
  return time === undefined || seconds === undefined ? Infinity : Date.parse(time) + seconds * 1000;
}

export function timestamp(moment: number): string {
  return new Date(moment).toISOString();
}
