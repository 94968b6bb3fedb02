// A large sort goes through its shuffle in sections, and no user may be able to tell but by its speed.
import { sharedContext } from '../support/contexts';

const COUNT = 60_000;
const keyOf = (n) => (n % 10 === 0 ? 'hot' : String((n * 7919) % 20_011));
const padded = (sc) => sc.range(0, COUNT, 1, 3).map((n) => [keyOf(n), { n, padding: 'x'.repeat(1200) }]);
const numbers = (rdd) => rdd.map(([, { n }]) => n);
/** The latest comes first. */
const stagesOf = async (sc) => (await fetch(`${sc.uiWebUrl}/api/v1/stages`)).json();

describe.each(['local[2]', 'local-cluster[2,1,512]'])('%s', (master) => {
  // A task may hold half of a partition.
  const context = sharedContext(master, {
    'chert.executor.memory': '512m',
    'chert.shuffle.memoryFraction': '0.065',
  });

  test.each([true, false])('keeps ties in order, and spills nothing (ascending: %s)', async (ascending) => {
    const sc = context();
    const sign = ascending ? 1 : -1;
    const expected = Array.from({ length: COUNT }, (_, n) => n).sort(
      (a, b) => sign * (Number(keyOf(a) > keyOf(b)) - Number(keyOf(a) < keyOf(b))),
    );
    expect(await numbers(padded(sc).sortByKey(ascending, 2)).collect()).toEqual(expected);
    const [last] = await stagesOf(sc);
    expect(last).toMatchObject({ done: 2, totals: { spilledBytes: 0 } });
  });

  test('has its keys where its partitioner says, so a join needs no second shuffle', async () => {
    const sc = context();
    const sorted = padded(sc).sortByKey(false, 2);
    const all = Array.from({ length: COUNT }, (_, n) => keyOf(n));
    const joined = sorted.join(sc.parallelize([...new Set(all)].map((key) => [key, true])));
    expect(await joined.count()).toBe(COUNT);
    // Each parent of a stage writes one shuffle. Here one is the sort's, and the other is for the join's other side.
    const stages = await stagesOf(sc);
    const shufflesBehind = ({ parents }) =>
      parents.reduce((sum, id) => sum + 1 + shufflesBehind(stages.find((stage) => stage.id === id)), 0);
    expect(shufflesBehind(stages[0])).toBe(2);
    expect(await sorted.lookup('1')).toHaveLength(all.filter((key) => key === '1').length);
  });
});
