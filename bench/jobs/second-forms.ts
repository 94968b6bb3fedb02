// Each data job again, with records that leave the fast paths. bench/spark/jobs.py has the same.
import { type Job, listed, PARTITIONS } from './job';
import { add, digestOf, firstCentres, nearest, pointAt } from './kmeans';
import { LOG_LINE } from './logs';
import { mix } from './mix';

class Customer {
  constructor(
    readonly name: string,
    readonly region: string | null,
  ) {}
}

class Cluster {
  constructor(
    readonly sum: number[],
    readonly count: number,
  ) {}

  plus(other: Cluster): Cluster {
    return new Cluster(add(this.sum, other.sum), this.count + other.count);
  }
}

export const SECOND_FORMS: Record<string, Job> = {
  // Cyrillic text, and a generator.
  'wordcount-2': async (sc, { input }) => {
    const top = await sc
      .textFile(`${input}/cyrillic.txt`, PARTITIONS)
      .flatMap(function* (line): Generator<[string, number]> {
        for (const word of line.split(' ')) yield [word, 1];
      })
      .reduceByKey((a, b) => a + b, PARTITIONS)
      .top(10, ([, count]) => count);
    return top.map(([, count]) => count).join(' ');
  },

  // Object keys and bigint values.
  'logs-2': async (sc, { input }) => {
    const top = await sc
      .textFile(`${input}/access.log`, PARTITIONS)
      .map((line) => LOG_LINE.exec(line))
      .filter((match) => match !== null)
      .map((match) => [{ address: match[1], status: match[2] }, BigInt(match[3])])
      .reduceByKey((a, b) => a + b, PARTITIONS)
      .top(10, ([, bytes]) => bytes);
    return listed(top.map(([{ address }, bytes]) => [address, bytes]));
  },

  // Keys of two parts, the first with few values and a long shared prefix.
  'sort-2': async (sc, { input, output }) => {
    await sc
      .textFile(`${input}/lines.txt`, PARTITIONS)
      .sortBy((line) => [`warehouse/shelf/${line[0]}`, line.slice(1, 10)], true, PARTITIONS)
      .saveAsTextFile(output);
    return 'saved';
  },

  // 1,000 partitions on each side of the shuffle.
  'aggregate-2': async (sc, { scale }) => {
    const keys = 3_000_000 * scale;
    const digest = await sc
      .range(0, 20_000_000 * scale, 1, 1000)
      .map((i) => [mix(i) % keys, i % 100])
      .reduceByKey((a, b) => a + b, 1000)
      .map(([key, sum]) => ((key % 1000) + 1) * (sum % 97))
      .sum();
    return String(digest);
  },

  // A tenth of the records under one key, and strings for values.
  'group-2': async (sc, { scale }) => {
    const width = 1000 * scale;
    const digest = await sc
      .range(0, 10_000_000 * scale, 1, PARTITIONS)
      .map((i) => [i % 10 === 0 ? [0, 0] : [mix(i) % width, i % 97], `item ${i % 1000}`])
      .groupByKey(PARTITIONS)
      .map(([[a, b], values]) => ((a + b) % 10) * values.length + new Set(values).size)
      .sum();
    return String(digest);
  },

  // Class instances, with nulls in them and in their place.
  'join-2': async (sc, { input }) => {
    const customers = sc
      .textFile(`${input}/customers.txt`, PARTITIONS)
      .map((line) => line.split(','))
      .filter(([id]) => !id.endsWith('7'))
      .map(([id, name, region]) => [id, new Customer(name, region.endsWith('3') ? null : region)]);
    const top = await sc
      .textFile(`${input}/purchases.txt`, PARTITIONS)
      .map((line) => line.split(','))
      .map(([, customer, cents]) => [customer, Number(cents)])
      .leftOuterJoin(customers, PARTITIONS)
      .map(([, [cents, customer]]) => [customer?.region ?? null, cents])
      .reduceByKey((a, b) => a + b, PARTITIONS)
      .top(5, ([, cents]) => cents);
    return top.map(([, cents]) => cents).join(' ');
  },

  // Strings for nodes.
  'pagerank-2': async (sc, { scale }) => {
    const nodes = 400_000 * scale;
    const links = sc
      .range(0, nodes * 10, 1, PARTITIONS)
      .map((i) => [`page/${i % nodes}`, `page/${mix(i) % nodes}`])
      .groupByKey(PARTITIONS)
      .cache();
    let ranks = links.mapValues(() => 1);
    for (let round = 0; round < 10; round++) {
      ranks = links
        .join(ranks)
        .flatMap(([, [targets, rank]]) => targets.map((target): [string, number] => [target, rank / targets.length]))
        .reduceByKey((a, b) => a + b, PARTITIONS)
        .mapValues((sum) => 0.15 + 0.85 * sum);
    }
    const digest = await ranks.map(([page, rank]) => Number(page.at(-1)) * rank).sum();
    links.unpersist();
    return String(Math.round(digest));
  },

  // Class instances in the cache and as combined values.
  'kmeans-2': async (sc, { scale }) => {
    const points = sc
      .range(0, 1_000_000 * scale, 1, PARTITIONS)
      .map((i) => new Cluster(pointAt(i), 1))
      .cache();
    const centres = firstCentres();
    for (let round = 0; round < 20; round++) {
      const sums = await points
        .keyBy(({ sum }) => nearest(centres, sum))
        .reduceByKey((a, b) => a.plus(b), PARTITIONS)
        .collect();
      for (const [c, { sum, count }] of sums) centres[c] = sum.map((x) => x / count);
    }
    points.unpersist();
    return digestOf(centres);
  },
};
