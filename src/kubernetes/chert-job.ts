// The ChertJob as a whole, and small questions about one. Importing it loads no schema.
import { randomBytes } from 'node:crypto';
import type { JobSpec } from './job-spec';
import type { JobStatus } from './job-status';
import { MAX_NAME_LENGTH } from './limits';
import type { JOB_TYPE, Stored } from './resources';

type JobType = typeof JOB_TYPE;

export interface JobDraft extends JobType {
  metadata: { name: string; namespace?: string };
  spec: JobSpec;
}

export interface ChertJob extends JobType, Stored {
  spec: JobSpec;
  status?: JobStatus;
}

export function isFinished(status: JobStatus | undefined): boolean {
  return status?.phase === 'Succeeded' || status?.phase === 'Failed';
}

/** The nearest to `text` that can be, or begin, the name of an object. */
export function toName(text: string, maxLength = MAX_NAME_LENGTH): string {
  const name = text.toLowerCase().replace(/[^a-z0-9]+/g, '-');
  return name.slice(0, maxLength).replace(/^-|-$/g, '') || 'job';
}

/** A name that starts like `text`, and that no other job has. */
export function toUniqueName(text: string): string {
  return `${toName(text, MAX_NAME_LENGTH - 9)}-${randomBytes(4).toString('hex')}`;
}
