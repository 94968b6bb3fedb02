// Cancelling, sharing the cores, and what a task knows of itself.
import { Context, TaskContext } from 'chert';
import { sharedContext, withContext } from '../support/contexts';
import { eventually, MASTERS } from '../support/processes';
import { tally } from '../support/tally';

const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

describe.each(MASTERS)('under %s', (master) => {
  const sc = sharedContext(master);

  test('cancelling a group stops its endless loops, and spares other jobs', async () => {
    const { note, count } = tally();
    sc().setJobGroup('stuck');
    const stuck = sc()
      .range(0, 2, 1, 2)
      .foreach(() => {
        for (note(); ;);
      });
    sc().setJobGroup('other');
    await eventually(() => count() === 2);
    const other = sc().range(10).sum();
    sc().cancelJobGroup('stuck');
    await expect(stuck).rejects.toMatchObject({ code: 'JOB_CANCELLED', message: expect.stringContaining('"stuck"') });
    expect(await other).toBe(45);
  });

  test('cancelAllJobs reaches an action that has only just been called, and no later one', async () => {
    const doomed = sc().range(10).sortBy(String).collect();
    sc().cancelAllJobs();
    await expect(doomed).rejects.toMatchObject({ code: 'JOB_CANCELLED' });
    expect(await sc().range(10).count()).toBe(10);
  });

  test('TaskContext describes the task, and is absent on the driver', async () => {
    const contexts = await sc()
      .range(0, 2, 1, 2)
      .map(() => TaskContext.get())
      .collect();
    const common = { attemptNumber: 0, stageId: contexts[0].stageId, executorId: expect.any(String) };
    expect(contexts).toEqual([0, 1].map((partitionId) => ({ partitionId, ...common })));
    expect(TaskContext.get()).toBeUndefined();
  });
});

test.each([
  ['FAIR', 'small'],
  ['FIFO', 'large'],
])('under %s, a small job behind a large one: the %s one starts its last task first', (mode, first) =>
  withContext('local[2]', { 'chert.scheduler.mode': mode }, async (sc) => {
    const { note, count } = tally();
    const turns = (tasks) => sc.range(0, tasks, 1, tasks).map(() => note([count(), block(20)][0]));
    const [large, small] = await Promise.all([turns(40).collect(), turns(1).collect()]);
    expect(small[0] < large.length / 2 ? 'small' : 'large').toBe(first);
  }),
);

test('many small partitions together pass maxResultSize, and the Context goes on', () =>
  withContext('local[2]', { 'chert.driver.maxResultSize': '1m' }, async (sc) => {
    const rdd = sc.range(0, 50, 1, 50).map((n) => String(n).repeat(100_000));
    await expect(rdd.collect()).rejects.toThrow('chert.driver.maxResultSize');
    let streamed = 0;
    for await (const _ of rdd) streamed++;
    expect(streamed).toBe(50);
  }));

test('getOrCreate gives the running Context, or else a new one', async () => {
  const first = Context.getOrCreate({ master: 'local' });
  expect(Context.getOrCreate()).toBe(first);
  await first.stop();
  const second = Context.getOrCreate({ master: 'local' });
  expect(second).not.toBe(first);
  await second.stop();
});
