// Decides what to create and delete so that a job's pods match its status, and when to reconcile the job again.
import { isFinished } from '../../kubernetes/chert-job';
import type { JobStatus, Run } from '../../kubernetes/job-status';
import type { Role } from '../../kubernetes/pod-contract';
import type { Pod, PodDraft } from '../../kubernetes/resources';
import { type Attempt, buildDriverPod, buildExecutorPod } from '../pods/build-pod';
import { executorName } from '../pods/names';
import { attemptOf, hasEnded, idOf, isDeleting, isRunning, isScheduled, isTerminal, roleOf } from '../pods/pod-state';
import { awaitsItsDriver, isNoted, replaceAt } from './executor-losses';
import { after, isOver, podsOfAttempt, type JobSnapshot, targetOf } from './job-snapshot';

export type Action =
  | { readonly kind: 'create-pod'; readonly role: Role; readonly pod: PodDraft }
  | { readonly kind: 'create-secret'; readonly attempt: Attempt }
  /** With `ifUnchanged`, the API server refuses the deletion if the pod has changed since it was read. */
  | { readonly kind: 'delete-pod'; readonly pod: Pod; readonly ifUnchanged?: boolean }
  /** Stops the pod's containers, but keeps the pod for its log. */
  | { readonly kind: 'stop-pod'; readonly pod: Pod }
  | { readonly kind: 'delete-job' };

/**
 * Keeps one large job from occupying a worker for long. Each new pod triggers another reconcile, which creates more.
 */
const MAX_CREATIONS_PER_PASS = 16;
/** The driver pods of this many earlier attempts are kept for their logs. */
const KEPT_ATTEMPTS = 2;

export function nextActions(snapshot: JobSnapshot, status: JobStatus): Action[] {
  if (snapshot.now >= after(status.completionTime, snapshot.spec.ttlSecondsAfterFinished))
    return [{ kind: 'delete-job' }];
  const leftovers = snapshot.pods.filter(
    (pod) => !isDeleting(pod) && !(status.run && attemptOf(pod) === status.attempt),
  );
  return [
    ...leftovers.flatMap((pod) => cleanUpPod(pod, status)),
    ...(status.run ? actionsForAttempt(snapshot, status, status.run) : []),
  ];
}

/** The next time at which the job must be reconciled even if nothing else changes. */
export function nextDeadline({ spec, pods, refusal, yieldAfterSeconds, now }: JobSnapshot, status: JobStatus): number {
  const { run } = status;
  const moments = isFinished(status)
    ? [after(status.completionTime, spec.ttlSecondsAfterFinished)]
    : [
        after(status.startTime, spec.activeDeadlineSeconds),
        ...[0, yieldAfterSeconds, spec.startDeadlineSeconds].map((seconds) => after(run?.startTime, seconds)),
        ...pods.filter((pod) => roleOf(pod) === 'driver').map((pod) => after(pod.metadata.deletionTimestamp, 0)),
        run ? replaceAt(run) : Infinity,
        refusal?.retryAt ?? Infinity,
      ];
  return Math.min(...moments.filter((moment) => moment > now));
}

/** Deletes or stops a pod that does not belong to a running attempt. */
function cleanUpPod(pod: Pod, status: JobStatus): Action[] {
  const recent = attemptOf(pod) >= (status.attempt ?? 0) - KEPT_ATTEMPTS;
  const hasLog = hasEnded(pod) || (isRunning(pod) && isFinished(status));
  if (roleOf(pod) !== 'driver' || !recent || !hasLog) return [{ kind: 'delete-pod', pod }];
  const stillBusy = !isTerminal(pod) && pod.status?.containerStatuses?.some(({ state }) => !state?.terminated);
  return stillBusy && pod.spec?.activeDeadlineSeconds !== 1 ? [{ kind: 'stop-pod', pod }] : [];
}

function actionsForAttempt(snapshot: JobSnapshot, status: JobStatus, run: Run): Action[] {
  const { job, spec, pods, refusal, now } = snapshot;
  const attempt: Attempt = { job, spec, number: status.attempt ?? 0, image: run.image };
  const { driver, live, ended } = podsOfAttempt(pods, attempt.number);
  const mayCreate = now >= (refusal?.retryAt ?? 0);

  if (!driver) {
    const predecessorLives = pods.some((pod) => roleOf(pod) === 'driver' && !isOver(pod, now));
    const due = mayCreate && now >= after(run.startTime, 0) && !predecessorLives;
    return due ? [{ kind: 'create-pod', role: 'driver', pod: buildDriverPod(attempt) }] : [];
  }

  const actions: Action[] = [];
  // The Secret is created only once the driver has a node, because generating keys is the costliest step of a start.
  if (mayCreate && isScheduled(driver) && !isRunning(driver)) actions.push({ kind: 'create-secret', attempt });

  const missing = targetOf(run) - live.length;
  for (const pod of ended) if (missing <= 0 || isNoted(run, idOf(pod))) actions.push({ kind: 'delete-pod', pod });

  for (const pod of live) if (run.discarded?.includes(idOf(pod))) actions.push({ kind: 'delete-pod', pod });

  // Delete only surplus executors that have not started. The driver alone knows which running executors are idle: it
  // disconnects from those, and they exit.
  const unstarted = live
    .filter((pod) => !isRunning(pod))
    .sort((a, b) => Number(isScheduled(a)) - Number(isScheduled(b)));
  for (const pod of unstarted.slice(0, Math.max(0, -missing)))
    actions.push({ kind: 'delete-pod', pod, ifUnchanged: true });

  if (mayCreate && now >= replaceAt(run) && !isDeleting(driver)) {
    const vacant = missing - ended.filter((pod) => awaitsItsDriver(run, pod)).length;
    for (const slot of freeSlots(attempt, pods, Math.min(vacant, MAX_CREATIONS_PER_PASS))) {
      actions.push({ kind: 'create-pod', role: 'executor', pod: buildExecutorPod(attempt, slot) });
    }
  }
  return actions;
}

/** Always picks the lowest free slots, so that two leaders that both see an executor missing create the same pod. */
function freeSlots({ job, number }: Attempt, pods: readonly Pod[], count: number): number[] {
  const taken = new Set(pods.map(({ metadata }) => metadata.name));
  const slots: number[] = [];
  for (let slot = 1; slots.length < count; slot++) if (!taken.has(executorName(job, number, slot))) slots.push(slot);
  return slots;
}
