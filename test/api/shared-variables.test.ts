import { Accumulator, TaskContext } from 'chert';
import { gather } from '../faults/sabotage';
import { sharedContext, withContext } from '../support/contexts';
import { MASTERS } from '../support/processes';
import { folderWith } from '../support/scratch';

class Distinct extends Accumulator {
  items = new Set();
  get value() {
    return this.items;
  }
  isZero() {
    return this.items.size === 0;
  }
  copy() {
    return Object.assign(new Distinct(), { items: new Set(this.items) });
  }
  reset() {
    this.items.clear();
  }
  add(item) {
    this.items.add(item);
  }
  merge(other) {
    for (const item of other.items) this.add(item);
  }
}

describe.each(MASTERS)('under %s', (master) => {
  const sc = sharedContext(master);
  const range = (n, slices = 4) => sc().range(0, n, 1, slices);

  test('a broadcast is a copy that tasks read, also after unpersist', async () => {
    const names = new Map([[1, 'one']]);
    const shared = sc().broadcast(names);
    names.set(0, 'late');
    const looked = range(2).map((n) => shared.value.get(n));
    expect(await looked.collect()).toEqual([undefined, 'one']);
    shared.unpersist();
    expect(await looked.collect()).toEqual([undefined, 'one']);
    expect(String(shared)).toBe(`Broadcast(${shared.id})`);
  });

  test('any use after destroy says where it was destroyed', async () => {
    const shared = sc().broadcast(1);
    const earlier = range(2).map(() => shared.value);
    await earlier.count();
    shared.destroy();
    const where = /destroyed at .*shared-variables\.test\.ts:\d+/;
    expect(() => shared.value).toThrow(where);
    expect(() => shared.destroy()).toThrow(where);
    expect(() => range(2).map(() => shared.value)).toThrow(where);
    await expect(earlier.count()).rejects.toThrow(where);
  });

  test('accumulators are lazy, and add on the driver too', async () => {
    const [long, double] = [sc().longAccumulator('rows'), sc().doubleAccumulator()];
    const [list, set] = [sc().collectionAccumulator(), sc().register(new Distinct())];
    const rdd = range(6).map((n) => [long.add(1), double.add(n / 2), list.add(n), set.add(n % 2)]);
    long.add(10);
    expect(long.value).toBe(10);
    await rdd.count();
    expect([long.value, long.name, double.value, double.avg]).toEqual([16, 'rows', 7.5, 1.25]);
    expect([list.value, [...set.value]]).toEqual([
      [0, 1, 2, 3, 4, 5],
      [0, 1],
    ]);
  });

  test('only the driver reads a value, and only a registered accumulator ships', async () => {
    const total = sc().longAccumulator();
    await expect(range(1).foreach(() => total.value)).rejects.toThrow(/driver/);
    const stray = new Distinct();
    expect(() => range(1).map((n) => stray.add(n))).toThrow('sc.register');
  });

  test('retries, sampling and counting passes add nothing', async () => {
    const jobs = {
      retried: (rdd) =>
        rdd.foreach((n) => {
          if (n % 25 === 24 && TaskContext.get().attemptNumber < 2) throw new Error('again');
        }),
      sortBy: (rdd) => rdd.sortBy((n) => -n, true, 3).count(),
      zipWithIndex: (rdd) => rdd.zipWithIndex().count(),
      histogram: (rdd) => rdd.histogram(3),
      cachedThenSorted: (rdd) => rdd.cache().sortBy(String, true, 3).count(),
      cachedTwice: async (rdd) => [await rdd.cache().count(), await rdd.count()],
      shuffleReused: async (rdd) => {
        const shuffled = rdd.repartition(2);
        return [await shuffled.count(), await shuffled.count()];
      },
    };
    for (const [name, job] of Object.entries(jobs)) {
      const seen = sc().longAccumulator();
      await job(range(100).map((n) => (seen.add(1), n)));
      expect([name, seen.value]).toEqual([name, 100]);
    }
  });
});

test('a broadcast of 500 MB reaches every executor', () =>
  withContext('local-cluster[3,1,2048]', {}, async (sc) => {
    const bytes = new Uint8Array(500 * 2 ** 20);
    for (let at = 0; at < bytes.length; at += 4099) bytes[at] = at;
    const probe = (all) => all.length + all[4099 * 7] + all[4099 * 127_001];
    const shared = sc.broadcast(bytes);
    const answers = new Map();
    while (answers.size < 3) {
      const read = sc.range(0, 3, 1, 3).map(() => [TaskContext.get().executorId, probe(shared.value)]);
      for (const [executor, answer] of await read.collect()) answers.set(executor, answer);
    }
    expect([...answers.values()]).toEqual(Array(3).fill(probe(bytes)));
  }));

test('the driver sends a large broadcast once, and the other executors get it from their peers', () =>
  withContext('local-cluster[3,1,512]', {}, async (sc) => {
    const [folder, later] = [folderWith(), folderWith()];
    await sc.range(0, 3, 1, 3).foreach(() => gather(folder, 3));
    const sends = [...sc.engine.driver.pool.all()].map(({ link }) => jest.spyOn(link, 'send'));
    const shared = sc.broadcast(new Uint8Array(20 * 2 ** 20).fill(7));
    expect(
      await sc
        .range(0, 6, 1, 6)
        .map(() => (gather(later, 3), shared.value.at(-1)))
        .sum(),
    ).toBe(42);
    const pieces = sends.flatMap(({ mock }) => mock.calls.map(([message]) => message.piece?.length).filter(Boolean));
    expect(pieces.map((length) => Math.round(length / 2 ** 20))).toEqual([8, 8, 4]);
  }));
