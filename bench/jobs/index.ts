// The jobs that are timed within a running process.
import { run as aggregate } from './aggregate';
import type { Job } from './job';
import { run as sort } from './sort';
import { run as wordcount } from './wordcount';

export const JOBS: Record<string, Job> = { wordcount, aggregate, sort };
