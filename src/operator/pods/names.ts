// The names of the objects that a job owns. They are deterministic, so creating an object twice gives only one.
import { createHash } from 'node:crypto';
import { toName } from '../../kubernetes/chert-job';
import type { Stored } from '../../kubernetes/resources';

/** Short enough that every name fits a host name's 63 characters. */
function prefix({ metadata }: Stored, attempt: number): string {
  const run = createHash('sha256').update(`${metadata.uid}/${attempt}`).digest('hex');
  return `${toName(metadata.name, 42)}-${run.slice(0, 8)}`;
}

export const secretName = prefix;

export function driverName(job: Stored, attempt: number): string {
  return `${prefix(job, attempt)}-driver`;
}

export function executorName(job: Stored, attempt: number, slot: number): string {
  return `${prefix(job, attempt)}-exec-${slot}`;
}
