import { api, kubectl } from './support/cluster';
import { HELD_IN_DRIVER, SUM, SUM_OUTPUT } from './support/programs';
import { useRelease } from './support/release';

// A driver and an executor each request 10m and 512Mi.
const queues = { one: { cpu: '20m' }, two: { memory: '2Gi' } };
const [jobs, underQuota, onFullNodes] = useRelease({ queues, yieldAfterSeconds: 2 }, 3).namespaces;
const queued = (text) => ({ phase: 'Queued', message: expect.stringContaining(text) });

async function runTen(namespace, spec) {
  const all = [];
  for (let index = 0; index < 10; index++) all.push(await namespace.create(`of-ten-${index}`, SUM, spec));
  for (const job of all) await job.reaches({ phase: 'Succeeded' });
  return Promise.all(all.map((job) => job.status()));
}

test.concurrent(
  'a queue admits in order of arrival, says why the rest wait, and gets back the room of a suspended job',
  async () => {
    const first = await jobs.create('z-first', HELD_IN_DRIVER, { queue: 'one' });
    await first.held('driver');
    const second = await jobs.create('y-second', HELD_IN_DRIVER, { queue: 'one' });
    const third = await jobs.create('x-third', SUM, { queue: 'one' });
    await second.reaches(queued('need 0.02 CPU and 1Gi. The job is next for room in queue one (limit: 0.02 CPU)'));
    await third.reaches(queued('Earlier jobs are waiting'));
    expect(await second.pods()).toEqual([]);

    await first.patch({ suspend: true });
    await first.reaches({ phase: 'Suspended' });
    await first.hasNoPods();
    await second.held('driver');
    expect(await third.status()).toMatchObject({ phase: 'Queued' });
    await second.release('driver');
    expect(await third.output()).toBe(SUM_OUTPUT);

    await first.patch({ suspend: false });
    await first.release('driver');
    expect(await first.output()).toBe(SUM_OUTPUT);
  },
);

test.concurrent('a job that can never be admitted says so', async () => {
  const huge = await jobs.create('huge', SUM, { queue: 'two', executor: { instances: 4 } });
  const astray = await jobs.create('astray', SUM, { queue: 'three' });
  await huge.reaches(queued('more than all of queue two (limit: 2Gi)'));
  await astray.reaches(queued('There is no queue three. Use one of default, one, two'));
});

describe('ten jobs with room for four pods all finish', () => {
  test.concurrent('when the room is that of their queue', async () => {
    const statuses = await runTen(jobs, { queue: 'two' });
    const alongside = ({ startTime }) =>
      statuses.filter((other) => other.startTime <= startTime && startTime < other.completionTime);
    expect(Math.max(...statuses.map((status) => alongside(status).length))).toBe(2);
  });

  test.concurrent('when it is that of a quota', async () => {
    await underQuota.limitPods(4);
    expect(await runTen(underQuota, {})).toContainEqual(expect.objectContaining({ yielded: true }));
  });

  test.concurrent('when it is that of the nodes', async () => {
    const node = await kubectl(['get', 'nodes', '--output=jsonpath={.items[-1].metadata.name}']);
    const offer = (seats) => {
      const amounts = { 'test.chert.dev/seats': seats };
      return api.request('PATCH', `/api/v1/nodes/${node}/status`, {
        body: { status: { capacity: amounts, allocatable: amounts } },
      });
    };
    const pod = { template: { spec: { containers: [{ resources: { limits: { 'test.chert.dev/seats': 1 } } }] } } };
    await offer('4');
    try {
      expect(await runTen(onFullNodes, { driver: pod, executor: pod })).toContainEqual(
        expect.objectContaining({ yielded: true }),
      );
    } finally {
      await offer(null);
    }
  });
});
