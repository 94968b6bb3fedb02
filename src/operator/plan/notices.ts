// Derives from a change of status the events that `kubectl describe` should list.
import type { JobStatus } from '../../kubernetes/job-status';

export interface Notice {
  readonly type: 'Normal' | 'Warning';
  readonly reason: string;
  readonly message: string;
}

const NORMAL = new Set(['QueueFull', 'Starting', 'Running', 'Suspended', 'Completed']);

export function noticesOf(before: JobStatus, { reason, message = '', run, retries }: JobStatus): Notice[] {
  const notices = (run?.losses ?? [])
    .filter(({ id }) => !before.run?.losses?.some((known) => known.id === id))
    .map(({ id, message }): Notice => ({
      type: 'Warning',
      reason: 'ExecutorLost',
      message: `Executor ${id} ${message}`,
    }));

  const isNews = reason !== before.reason || retries !== before.retries;
  if (reason !== undefined && reason !== 'ExecutorsFailing' && isNews) {
    notices.push({ type: NORMAL.has(reason) ? 'Normal' : 'Warning', reason, message });
  }
  return notices;
}
