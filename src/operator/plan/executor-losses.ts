// Keeps count of executors that fail, in bounded space, and says when to replace them and when to give up.
import type { Loss, Run } from '../../kubernetes/job-status';
import type { Pod } from '../../kubernetes/resources';
import { endingOf, idOf } from '../pods/pod-state';
import { after, type AttemptPods, targetOf, timestamp } from './job-snapshot';

const MAX_LOSSES = 8;
const MAX_BACKOFF_SECONDS = 60;
/** Failures this far apart are not one run of them, even with no task finished between. */
const FORGET_AFTER_SECONDS = 600;

/**
 * Notes the executors that ended while they were needed. A pod is deleted only once it is noted, and stays noted
 * until it is gone, so a leader that dies in between neither misses it nor counts it twice.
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
 * An executor exits with 0 when its driver hangs up, which mostly means that the job is ending and Kubernetes has yet
 * to say so. It keeps its place until the driver shows that it lives, by discarding it.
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

/** How many times over the job's executors have failed. */
function roundsOf(run: Run): number {
  return (run.failuresInARow ?? 0) / Math.max(run.allowedExecutors, 1);
}

export function isHopeless(run: Run): boolean {
  return roundsOf(run) >= 3 && (run.failuresInARow ?? 0) > 4;
}

/** The first round is replaced at once; after that the wait doubles. */
export function replaceAt(run: Run): number {
  const rounds = Math.ceil(roundsOf(run));
  return rounds <= 1 ? 0 : after(run.lastFailureTime, Math.min(2 ** (rounds - 2), MAX_BACKOFF_SECONDS));
}
