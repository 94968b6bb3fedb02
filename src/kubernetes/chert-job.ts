// The ChertJob type, and small helpers for it. Importing this file does not load the schemas.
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

/** Converts `text` to a valid Kubernetes object name, or the start of one. */
export function toName(text: string, maxLength = MAX_NAME_LENGTH): string {
  const name = text.toLowerCase().replace(/[^a-z0-9]+/g, '-');
  return name.slice(0, maxLength).replace(/^-|-$/g, '') || 'job';
}

/** A name based on `text`, with a random suffix. */
export function toUniqueName(text: string): string {
  return `${toName(text, MAX_NAME_LENGTH - 9)}-${randomBytes(4).toString('hex')}`;
}
