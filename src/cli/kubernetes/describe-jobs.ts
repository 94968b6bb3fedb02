// Formats jobs for `chert list` and `chert status`.
import type { ChertJob } from '../../kubernetes/chert-job';

const UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['m', 60],
] as const;

function span(from: string, to: number): string {
  const seconds = Math.max(0, Math.floor((to - Date.parse(from)) / 1000));
  const [unit, size] = UNITS.find(([, size]) => seconds >= 2 * size) ?? ['s', 1];
  return `${Math.floor(seconds / size)}${unit}`;
}

function table(rows: string[][]): string {
  const widths = rows[0].map((_, column) => rows.reduce((widest, row) => Math.max(widest, row[column].length), 0));
  const pad = (cell: string, column: number): string =>
    column === widths.length - 1 ? cell : cell.padEnd(widths[column] + 3);
  return rows.map((row) => `${row.map(pad).join('')}\n`).join('');
}

/** Oldest first. */
export function listJobs(jobs: readonly ChertJob[], now: number): string {
  const rows = jobs
    .toSorted((a, b) => Date.parse(a.metadata.creationTimestamp) - Date.parse(b.metadata.creationTimestamp))
    .map(({ metadata, status: { phase = '-', executors = 0, progress = '-' } = {} }) => [
      ...[metadata.name, phase, String(executors), progress],
      span(metadata.creationTimestamp, now),
    ]);
  return table([['NAME', 'PHASE', 'EXECUTORS', 'PROGRESS', 'AGE'], ...rows]);
}

export function describeJob({ metadata, spec, status = {} }: ChertJob, now: number): string {
  const { startTime, completionTime } = status;
  const fields = {
    Name: metadata.name,
    Namespace: metadata.namespace,
    Queue: spec.queue,
    Phase: status.phase,
    Executors: status.executors,
    Progress: status.progress,
    Driver: status.driverPod,
    Retries: status.retries,
    Started: startTime,
    Duration: startTime && span(startTime, completionTime ? Date.parse(completionTime) : now),
    'Exit code': status.exitCode,
    Message: status.message ?? 'No operator has taken up the job yet.',
  };
  return table(
    Object.entries(fields).flatMap(([name, value]) => (value === undefined ? [] : [[`${name}:`, String(value)]])),
  );
}
