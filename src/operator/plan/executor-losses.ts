// Counts failed executors in a bounded amount of status, and decides when to replace them and when to fail the job.
import type { Loss, Run } from '../../kubernetes/job-status';
import type { Pod } from '../../kubernetes/resources';
import { endingOf, idOf } from '../pods/pod-state';
import { after, type AttemptPods, targetOf, timestamp } from './job-snapshot';

const MAX_LOSSES = 8;
const MAX_BACKOFF_SECONDS = 60;
/** A failure this long after the previous one restarts the count, even if no task finished in between. */
const FORGET_AFTER_SECONDS = 600;

/**
 * Records in the status the executors that ended while they were needed. A pod is deleted only after it is recorded,
 * and stays recorded until it is gone. If the leader dies in between, the next one neither misses the pod nor counts it
 * twice.
 */
export function noteLosses(run: Run, { live, ended }: AttemptPods, now: number): Run {
  if (live.length >= targetOf(run)) return run;
  const noted = run.losses ?? [];
  const present = new Set(ended.map(idOf));
  const kept = noted.filter(({ id }) => present.has(id));
  const fresh = ended
    .filter((pod) => !isNoted(run, idOf(pod)) && !awaitsItsDriver(run, pod))
    .slice(0, MAX_LOSSES - kept.length)
    .map(lossOf);
  if (fresh.length === 0) return run;

  const before = now < after(run.lastFailureTime, FORGET_AFTER_SECONDS) ? (run.failuresInARow ?? 0) : 0;
  const losses = [...noted.filter(({ id }) => !present.has(id)), ...kept, ...fresh].slice(-MAX_LOSSES);
  return { ...run, losses, failuresInARow: before + fresh.length, lastFailureTime: timestamp(now) };
}

/**
 * An executor exits with code 0 when its driver disconnects. That usually means that the job is ending, and that
 * Kubernetes has not reported it yet. So the executor is not replaced until the driver shows that it is alive, by
 * discarding the executor.
 */
export function awaitsItsDriver(run: Run, pod: Pod): boolean {
  return endingOf(pod).exitCode === 0 && !run.discarded?.includes(idOf(pod));
}

export function lossOf(pod: Pod): Loss {
  return { id: idOf(pod), message: endingOf(pod).message };
}

export function isNoted(run: Run, id: string): boolean {
  return run.losses?.some((loss) => loss.id === id) ?? false;
}

/** The number of consecutive failures, divided by the number of executors that the job may have. */
function roundsOf(run: Run): number {
  return (run.failuresInARow ?? 0) / Math.max(run.allowedExecutors, 1);
}

export function hasTooManyFailures(run: Run): boolean {
  return roundsOf(run) >= 3 && (run.failuresInARow ?? 0) > 4;
}

/**
 * When failed executors may be replaced. The first round of failures is replaced at once. Later rounds wait, twice as
 * long each time.
 */
export function replaceAt(run: Run): number {
  const rounds = Math.ceil(roundsOf(run));
  return rounds <= 1 ? 0 : after(run.lastFailureTime, Math.min(2 ** (rounds - 2), MAX_BACKOFF_SECONDS));
}
