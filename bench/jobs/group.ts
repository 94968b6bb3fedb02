// Groups 10 million records under 97,000 keys of two integers.
import { type Job, PARTITIONS } from './job';
import { mix } from './mix';

export const run: Job = async (sc, { scale }) => {
  const width = 1000 * scale;
  const digest = await sc
    .range(0, 10_000_000 * scale, 1, PARTITIONS)
    .map((i) => [[mix(i) % width, i % 97], i % 1000])
    .groupByKey(PARTITIONS)
    .map(([[a, b], values]) => ((a + b) % 10) * values.length + values.reduce((x, y) => Math.max(x, y)))
    .reduce((a, b) => a + b);
  return String(digest);
};
