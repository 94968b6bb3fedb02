// Seeded kills at arbitrary moments of a job with many stages. `npm run test:chaos` runs 200 seeds.
import { seededRandom } from '../../src/core/random';
import { withContext } from '../support/contexts';
import { folderWith } from '../support/scratch';
import { notes, note, QUIET } from './sabotage';

const [FIRST, COUNT] = [Number(process.env.CHAOS_FROM ?? 0), Number(process.env.CHAOS_SEEDS ?? 4)];
const SIGNALS = ['SIGKILL', 'SIGKILL', 'SIGKILL', 'SIGTERM', 'SIGSTOP'];
/** About how many times a run without faults calls `step`. */
const STEPS = 100;

/**
 * Counts its calls across all processes. At each planned count it signals an executor that has run a task: its own,
 * or another in the middle of whatever that is doing.
 */
function saboteur(folder, plan) {
  return (records) => {
    note(folder, 'steps', process.pid);
    const steps = notes(folder, 'steps');
    for (const [index, { at, back, signal }] of plan.entries()) {
      if (steps.length < at || notes(folder, `fault-${index}`).length > 0) continue;
      note(folder, `fault-${index}`, signal);
      const chosen = steps.at(-1 - back);
      // One that has had a signal may be gone, and its id another process's by now.
      const victim = chosen === undefined || notes(folder, 'victims').includes(chosen) ? process.pid : Number(chosen);
      note(folder, 'victims', victim);
      process.kill(victim, signal);
      break;
    }
    return records;
  };
}

async function job(sc, step) {
  const [edgesSeen, rowsSeen] = [sc.longAccumulator(), sc.longAccumulator()];
  const weights = sc.broadcast([1, 2, 3]);
  const links = sc
    .range(0, 30_000, 1, 8)
    .mapPartitions(step)
    .map((n) => (edgesSeen.add(1), [n % 2000, (n * 7919) % 1999]))
    .keyBy(() => Math.random())
    .partitionBy(8)
    .values()
    .mapPartitions(step)
    .groupByKey(8)
    .mapPartitions(step, true)
    .cache();
  let ranks = links.mapValues(() => 1);
  for (let round = 0; round < 3; round++) {
    ranks = links
      .join(ranks)
      .flatMap(([, [targets, rank]]) => targets.map((target) => [target, rank * weights.value[round]]))
      .mapPartitions(step)
      .reduceByKey((a, b) => (a + b) % 1_000_003, 8)
      .mapValues((rank) => rank % 1_000_003)
      .mapPartitions(step, true);
  }
  const rows = await ranks
    .repartition(8)
    .mapPartitions(step)
    .map((pair) => (rowsSeen.add(1), pair))
    .sortBy(([node, rank]) => [rank, node], true, 8)
    .mapPartitions(step)
    .zipWithIndex()
    .collect();
  return { rows, edges: edgesSeen.value, rowsSeen: rowsSeen.value };
}

let expected;
beforeAll(async () => {
  expected = await withContext('local[2]', {}, (sc) => job(sc, (records) => records));
  expect(expected).toMatchObject({ edges: 30_000, rowsSeen: 1999 });
});

test.each(Array.from({ length: COUNT }, (_, i) => FIRST + i))(
  'seed %i gives the answer of a run without faults',
  (seed) => {
    const random = seededRandom(seed);
    const below = (bound) => Math.floor(random() * bound);
    const plan = Array.from({ length: 1 + below(3) }, () => ({
      at: below(STEPS),
      back: below(4),
      signal: SIGNALS[below(SIGNALS.length)],
    }));
    const conf = {
      ...QUIET,
      'chert.network.timeout': '3s',
      'chert.task.maxFailures': 8,
      'chert.speculation': seed % 3 === 0,
    };
    return withContext('local-cluster[3,1,512]', conf, async (sc) => {
      const folder = folderWith();
      expect(await job(sc, saboteur(folder, plan))).toEqual(expected);
      for (const index of plan.keys()) expect(notes(folder, `fault-${index}`)).not.toEqual([]);
    });
  },
);
