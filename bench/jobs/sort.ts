// Sorts 4 million lines of 100 bytes by their first 10, and saves them. The harness compares the files.
import { type Job, PARTITIONS } from './job';

export const run: Job = async (sc, { input, output }) => {
  await sc
    .textFile(`${input}/lines.txt`, PARTITIONS)
    .map((line) => [line.slice(0, 10), line.slice(10)])
    .sortByKey(true, PARTITIONS)
    .map(([key, rest]) => key + rest)
    .saveAsTextFile(output);
  return 'saved';
};
