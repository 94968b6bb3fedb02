// The jobs that are timed within a running process.
import { run as aggregate } from './aggregate';
import { EVENT_JOBS } from './events';
import { run as group } from './group';
import type { Job } from './job';
import { run as join } from './join';
import { run as kmeans } from './kmeans';
import { run as logs } from './logs';
import { OVERHEAD_JOBS } from './overhead';
import { run as pagerank } from './pagerank';
import { READING_JOBS } from './reading';
import { SECOND_FORMS } from './second-forms';
import { run as sort } from './sort';
import { run as wordcount } from './wordcount';

export const DATA_JOBS: Record<string, Job> = { wordcount, logs, sort, aggregate, group, join, pagerank, kmeans };
export const JOBS: Record<string, Job> = {
  ...DATA_JOBS,
  ...EVENT_JOBS,
  ...SECOND_FORMS,
  ...OVERHEAD_JOBS,
  ...READING_JOBS,
};

/** Names for sets of jobs. `trivial` is a whole process of its own. */
export const SETS: Record<string, string[]> = {
  data: Object.keys(DATA_JOBS),
  events: Object.keys(EVENT_JOBS),
  'second-forms': Object.keys(SECOND_FORMS),
  overhead: ['trivial', ...Object.keys(OVERHEAD_JOBS)],
  reading: Object.keys(READING_JOBS),
};
