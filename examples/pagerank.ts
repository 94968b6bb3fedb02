// Ranks pages by the links between them: chert submit examples/pagerank.ts FOLDER/links.txt [ROUNDS]
import { Context } from 'chert';

const [path, rounds = 10] = process.argv.slice(2);
const sc = new Context({ appName: 'pagerank' });

// Partitioned and cached once, so that each round shuffles only the shares.
const links = sc
  .textFile(path, sc.defaultParallelism)
  .map((line) => line.split(' '))
  .map(([from, to]) => [from, to])
  .groupByKey()
  .cache();

let ranks = links.mapValues(() => 1);
for (let round = 0; round < Number(rounds); round++) {
  const received = links
    .join(ranks)
    .flatMap(([, [targets, rank]]) => targets.map((target) => [target, rank / targets.length]))
    .reduceByKey((a, b) => a + b, links.partitioner);
  ranks = links.fullOuterJoin(received).mapValues(([, sum]) => 0.15 + 0.85 * (sum ?? 0));
}

for (const [page, rank] of await ranks.top(5, ([, rank]) => rank)) console.log(page, rank.toFixed(4));
await sc.stop();
