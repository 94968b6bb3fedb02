// Sums 20 million records into 3 million integer keys.
import { type Job, PARTITIONS } from './job';
import { mix } from './mix';

export const run: Job = async (sc, { scale }) => {
  const keys = 3_000_000 * scale;
  const digest = await sc
    .range(0, 20_000_000 * scale, 1, PARTITIONS)
    .map((i) => [mix(i) % keys, i % 100])
    .reduceByKey((a, b) => a + b, PARTITIONS)
    .map(([key, sum]) => ((key % 1000) + 1) * (sum % 97))
    .reduce((a, b) => a + b);
  return String(digest);
};
