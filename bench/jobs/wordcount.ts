// The ten most frequent of 48 million words.
import { type Job, listed, PARTITIONS } from './job';

export const run: Job = async (sc, { input }) => {
  const top = await sc
    .textFile(`${input}/words.txt`, PARTITIONS)
    .flatMap((line) => line.split(' '))
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b, PARTITIONS)
    .top(10, ([, count]) => count);
  return listed(top);
};
