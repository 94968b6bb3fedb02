// Executors that come and go by design. Each record names the executor that made it, so a recomputed one shows.
import { idOf } from '../../src/operator/pods/pod-state';
import { eventually } from './support/cluster';
import { PRELUDE } from './support/programs';
import { useRelease } from './support/release';

const [jobs] = useRelease().namespaces;
const ids = (pods) => pods.map(idOf).sort();

const STAMPS = `${PRELUDE}
  const sc = new Context();
  const here = () => TaskContext.get().executorId;
  // Long enough for a map output to be a file.
  const stamped = (count) => sc.range(0, count, 1, count).map((n) => (hold(), [n, here().padEnd(2 ** 22)]));
  const report = async (rdd) => {
    const records = await rdd.map(([, maker]) => [maker.trim(), here()]).collect();
    const [makers, readers] = [0, 1].map((side) => [...new Set(records.map((record) => record[side]))].sort());
    console.log(JSON.stringify({ count: records.length, makers, readers }));
  };`;

/** A warning of a lost executor would be in the log too, and fail here. */
const reportsOf = async (job) =>
  (await job.output())
    .trim()
    .split('\n')
    .map((line) => (line.startsWith('{') ? JSON.parse(line) : line));

describe('an executor whose pod is deleted with a grace period', () => {
  const patient = (instances) => ({
    conf: { 'chert.decommission.timeout': '10m' },
    executor: { instances, template: { spec: { terminationGracePeriodSeconds: 600 } } },
  });

  test.concurrent('hands its shuffle and cached blocks to a peer, and leaves as soon as it has', async () => {
    const source = `${STAMPS}
      const [shuffled, cached] = [stamped(4).partitionBy(2), stamped(2).cache()];
      await shuffled.count(), await cached.count(), await pause();
      await report(shuffled.union(cached));`;
    const job = await jobs.create('drained', source, patient(2));
    const makers = await job.held('executor', 2);
    await job.release('executor', 2);
    await job.held('driver');

    await jobs.kubectl(['delete', 'pod', makers[0].metadata.name, '--timeout=150s']);
    await job.release('driver');
    expect(await reportsOf(job)).toEqual([
      { count: 6, makers: ids(makers), readers: expect.not.arrayContaining([idOf(makers[0])]) },
    ]);
  });

  test.concurrent('finishes its task, and with no peer waits for its successor to take the output', async () => {
    const job = await jobs.create('succeeded', `${STAMPS} await report(stamped(1).partitionBy(2));`, patient(1));
    const [leaver] = await job.held('executor');
    await jobs.kubectl(['delete', 'pod', leaver.metadata.name, '--wait=false']);
    const successor = await eventually(async () => {
      const others = (await job.pods('executor')).filter((pod) => idOf(pod) !== idOf(leaver));
      expect(others).toMatchObject([{ status: { phase: 'Running' } }]);
      return others[0];
    });
    await job.releasePod(leaver);
    expect(await reportsOf(job)).toEqual([{ count: 1, makers: [idOf(leaver)], readers: [idOf(successor)] }]);
  });
});

describe('with dynamic allocation,', () => {
  const elastic = {
    dynamicAllocation: { minExecutors: 0, maxExecutors: 3 },
    conf: { 'chert.dynamicAllocation.executorIdleTimeout': '1s' },
  };

  test.concurrent('executors come with the backlog, and only idle ones go', async () => {
    const job = await jobs.create('elastic', `${STAMPS} await report(stamped(3));`, elastic);
    const all = await job.held('executor', 3);
    const [busy, ...idle] = all;
    for (const pod of idle) await job.releasePod(pod);
    await eventually(async () => expect(ids(await job.pods('executor'))).toEqual([idOf(busy)]));
    await job.release('executor');
    expect(await reportsOf(job)).toMatchObject([{ count: 3, makers: ids(all) }]);
    expect(await job.events()).not.toContainEqual(expect.stringContaining('ExecutorLost'));
  });

  test.concurrent('idle executors go but for one, which keeps the shuffle data of all', async () => {
    const source = `${STAMPS}
      const shuffled = stamped(3).partitionBy(1);
      await shuffled.count(), await pause();
      await report(shuffled);`;
    const job = await jobs.create('shrunk', source, elastic);
    const makers = await job.held('executor', 3);
    await job.release('executor', 3);
    await job.held('driver');

    await eventually(async () => expect(await job.pods('executor')).toHaveLength(1));
    const keepers = await job.pods('executor');
    await job.release('driver');
    expect(await reportsOf(job)).toEqual([{ count: 3, makers: ids(makers), readers: ids(keepers) }]);
    expect(await job.events()).not.toContainEqual(expect.stringContaining('ExecutorLost'));
  });
});
