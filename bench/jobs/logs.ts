// The ten addresses that were sent the most bytes, in 250 MB of access log.
import { type Job, listed, PARTITIONS } from './job';

export const LOG_LINE = /^(\S+) \S+ \S+ \[[^\]]+\] "[^"]*" (\d{3}) (\d+)/;

export const run: Job = async (sc, { input }) => {
  const top = await sc
    .textFile(`${input}/access.log`, PARTITIONS)
    .map((line) => LOG_LINE.exec(line))
    .filter((match) => match !== null)
    .map((match) => [match[1], Number(match[3])])
    .reduceByKey((a, b) => a + b, PARTITIONS)
    .top(10, ([, bytes]) => bytes);
  return listed(top);
};
