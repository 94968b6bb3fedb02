// Jobs that are all overhead.
import type { Job } from './job';

export const OVERHEAD_JOBS: Record<string, Job> = {
  'tiny-tasks': async (sc) =>
    String(
      await sc
        .range(0, 10_000, 1, 10_000)
        .map((n) => n * 2)
        .sum(),
    ),

  'tiny-jobs': async (sc) => {
    let total = 0;
    for (let job = 0; job < 200; job++)
      total += await sc
        .range(0, 100, 1, 2)
        .map((n) => [n % 10, job])
        .reduceByKey((a, b) => a + b, 2)
        .count();
    return String(total);
  },
};
