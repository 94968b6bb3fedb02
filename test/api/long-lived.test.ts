import { Context, TaskContext } from 'chert';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { runJob } from '../closure/jobs';
import { sharedContext } from '../support/contexts';
import { eventually, MASTERS } from '../support/processes';
import { folderWith } from '../support/scratch';

describe.each(MASTERS)('under %s', (master) => {
  const context = sharedContext(master);

  test('withJobGroup holds across await, and for no other action', async () => {
    const sc = context();
    const release = join(folderWith(), 'release');
    let started = 0;
    const handle = (request) =>
      sc.withJobGroup(request, async () => {
        await sleep(1);
        started++;
        const held = sc.range(0, 1, 1, 1).mapAsync(async () => {
          while (!existsSync(release)) await sleep(5);
        });
        return held.count().catch((error) => error.code);
      });
    const [a, b] = [handle('a'), handle('b')];
    await eventually(() => started === 2);
    const outside = sc.range(3).count();
    sc.cancelJobGroup('b');
    expect(await b).toBe('JOB_CANCELLED');
    writeFileSync(release, '');
    expect([await a, await outside, await handle('b')]).toEqual([1, 3, 1]);
  });

  test.each(['waits', 'spins'])("a task's signal fires when it is cancelled, while it %s", async (how) => {
    const sc = context();
    const folder = folderWith();
    const job = sc.range(0, 1, 1, 1).foreach(async () => {
      const { signal } = TaskContext.get();
      writeFileSync(join(folder, 'started'), '');
      if (how === 'waits') await sleep(1e6, undefined, { signal }).catch(() => {});
      else while (!signal.aborted);
      writeFileSync(join(folder, 'stopped'), '');
    });
    await eventually(() => existsSync(join(folder, 'started')));
    sc.cancelAllJobs();
    await expect(job).rejects.toMatchObject({ code: 'JOB_CANCELLED' });
    await eventually(() => existsSync(join(folder, 'stopped')));
    expect(
      await sc
        .range(1)
        .map(() => TaskContext.get().signal.aborted)
        .collect(),
    ).toEqual([false]);
  });
});

test('disposing of a Context stops it', async () => {
  const sc = new Context({ master: 'local[1]' });
  await sc[Symbol.asyncDispose]();
  expect(() => sc.range(1)).toThrow(/has been stopped/);
});

test('a class, and the shuffle of a failed job, go once nothing refers to them, and no sooner', async () => {
  const { printed } = await runJob({
    top: `import { setFlagsFromString } from 'node:v8'; import { runInNewContext } from 'node:vm';
      setFlagsFromString('--expose-gc');
      const collect = async () => { await new Promise((done) => setTimeout(done, 5)); runInNewContext('gc')(); };`,
    main: `const { pool, scheduler } = sc.engine.driver;
      const pairs = (fails) => {
        class Point { constructor(public n) {} twice() { return this.n * 2; } }
        return sc.range(0, 4, 1, 2).map((n) => [n, new Point(n)]).partitionBy(2).mapValues((it) => (fails ? it.nothing() : it));
      };
      const given = () => { class Given { twice() { return 2; } } return sc.parallelize([new Given()]); };
      const errors = [];
      const fail = () => pairs(true).count().catch((error) => errors.push(error));
      await sc.range(1).count();
      const sizes = () => [pool.announcements.size, scheduler.stages.size];
      const before = sizes();
      for (let i = 0; i < 5; i++) await fail();
      print(sizes().map((size, i) => size > before[i]));
      while (sizes().join() !== before.join()) await collect();

      const kept = [pairs(false).values().localCheckpoint(), given()];
      await kept[0].count();
      for (let i = 0; i < 5; i++) await collect();
      for (const rdd of kept) print((await rdd.collect()).map((it) => it.twice()));
      print(errors.length);`,
  });
  expect(printed).toEqual([[true, true], [0, 4, 2, 6], [2], 5]);
});
