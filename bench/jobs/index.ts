// The jobs that are timed within a running process.
import { run as aggregate } from './aggregate';
import type { Job } from './job';
import { READING_JOBS } from './reading';
import { run as sort } from './sort';
import { run as wordcount } from './wordcount';

export const JOBS: Record<string, Job> = { wordcount, aggregate, sort, ...READING_JOBS };
