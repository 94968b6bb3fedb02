// Ten rounds of PageRank over 400,000 nodes and 4 million edges, with the links cached.
import { type Job, PARTITIONS } from './job';
import { mix } from './mix';

export const run: Job = async (sc, { scale }) => {
  const nodes = 400_000 * scale;
  const links = sc
    .range(0, nodes * 10, 1, PARTITIONS)
    .map((i) => [i % nodes, mix(i) % nodes])
    .groupByKey(PARTITIONS)
    .cache();
  let ranks = links.mapValues(() => 1);
  for (let round = 0; round < 10; round++) {
    ranks = links
      .join(ranks)
      .flatMap(([, [targets, rank]]) => targets.map((target): [number, number] => [target, rank / targets.length]))
      .reduceByKey((a, b) => a + b, PARTITIONS)
      .mapValues((sum) => 0.15 + 0.85 * sum);
  }
  const digest = await ranks.map(([node, rank]) => (node % 10) * rank).sum();
  links.unpersist();
  return String(Math.round(digest));
};
