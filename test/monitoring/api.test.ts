// The routes of a live driver.
import { readFileSync } from 'node:fs';
import { get } from 'node:http';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { dashboard } from '../../charts/generate/dashboard';
import { block } from '../faults/sabotage';
import { withContext } from '../support/contexts';
import { eventually, MASTERS } from '../support/processes';
import { folderWith } from '../support/scratch';
import { api, serving, TROUBLED } from './support';

const ANY_PORT = { 'chert.ui.port': 0 };
const siteOf = (text) =>
  `${TROUBLED}:${
    readFileSync(TROUBLED, 'utf8')
      .split('\n')
      .findIndex((line) => line.includes(text)) + 1
  }`;

describe.each(MASTERS)('a troubled job under %s', (master) => {
  let url;
  beforeAll(async () => {
    const conf = ['chert.ui.port=0', 'chert.network.timeout=20s', 'chert.executor.memory=512m'];
    url = await serving(['submit', '--master', master, ...conf.flatMap((each) => ['--conf', each]), TROUBLED, 'stay']);
  });

  test("has its jobs named by the user's lines, with what was skipped", async () => {
    const jobs = (await api(url, 'jobs')).reverse();
    expect(jobs.map(({ call, status }) => `${call} ${status}`)).toEqual([
      'collect succeeded',
      'max succeeded',
      'count succeeded',
      'count succeeded',
      'foreach failed',
    ]);
    expect(jobs[0]).toMatchObject({
      site: siteOf('.collect()'),
      group: 'nightly',
      description: 'Revenue by region',
      tasks: 26,
      done: 26,
    });
    expect(jobs[1].skipped).toEqual([jobs[0].stages[0]]);
  });

  test("leads from the failure to the stage, the task and the user's line", async () => {
    const [{ stages, error }] = await api(url, 'jobs');
    const stage = await api(url, `stages/${stages[0]}`);
    expect(error.message).toMatch(/^RangeError: order 250001/);
    expect(stage).toMatchObject({
      status: 'failed',
      errors: [{ count: 4, partition: 7, stack: expect.stringContaining(siteOf('RangeError')) }],
    });
    expect(stage.locality.local).toBeGreaterThan(0);
    const { tasks } = await api(url, `stages/${stages[0]}/tasks?sort=partition`);
    expect(tasks.filter(({ status }) => status === 'failed').map(({ attempt }) => attempt)).toEqual([0, 1, 2, 3]);
  });

  test('accounts for shuffles, the cache and accumulators', async () => {
    const [first, second, joined] = await Promise.all(
      (await api(url, 'jobs')).at(-1).stages.map((id) => api(url, `stages/${id}`)),
    );
    expect(joined.totals.shuffleReadBytes).toBe(first.totals.shuffleWriteBytes + second.totals.shuffleWriteBytes);
    expect(first.totals.shuffleWriteBytes).toBeGreaterThan(4_000_000);
    expect(first.accumulators).toEqual([{ name: 'refunds', value: expect.stringMatching(/^4\d\d\d$/) }]);
    const [stored] = await api(url, 'storage');
    expect(stored).toMatchObject({ name: 'orders', storage: 'MEMORY_ONLY', cachedPartitions: 12 });
    expect((await api(url, 'executors')).reduce((sum, { cachedBytes }) => sum + cachedBytes, 0)).toBe(stored.bytes);
  });

  test('is told what is wrong', async () => {
    expect(await api(url, 'advice')).toEqual(
      expect.arrayContaining([
        expect.objectContaining({ kind: 'skew', problem: expect.stringMatching(/^Partition 0 took .* It read/) }),
        expect.objectContaining({ kind: 'recomputed', problem: expect.stringContaining('mapValues at troubled.ts') }),
        expect.objectContaining({ kind: 'spill' }),
      ]),
    );
  });

  test('has every metric that the dashboard asks for', async () => {
    await eventually(async () => (await api(url, 'executors')).every(({ residentBytes }) => residentBytes > 0));
    const text = await (await fetch(`${url}/metrics`)).text();
    expect(text).toMatch(/^chert_driver_jobs_total\{outcome="failed"\} 1$/m);
    expect(text).toMatch(/^chert_executor_resident_bytes\{executor="\w+"\} \d{8,}$/m);
    for (const name of JSON.stringify(dashboard()).match(/chert_(driver|executor)_\w+/g))
      expect(text).toMatch(new RegExp(`^${name}[{ ]`, 'm'));
  });
});

test('input, garbage collection and idle cores are measured', () =>
  withContext('local[2]', ANY_PORT, async (sc) => {
    const file = join(folderWith({ lines: 'a line\n'.repeat(1000) }), 'lines');
    await sc
      .textFile(file, 1)
      .mapPartitions(() => (block(1100), Array.from({ length: 1e6 }, (_, n) => ({ n }))))
      .count();
    const [{ totals }] = await api(sc.uiWebUrl, 'stages');
    expect([totals.inputBytes, totals.gcMs > 0, totals.runMs > 1100]).toEqual([7000, true, true]);
    expect((await api(sc.uiWebUrl, 'advice')).map(({ problem }) => problem)).toContain(
      'It has 1 partition for 2 cores, so the others idled.',
    );
  }));

test('a lost executor shows with its reason, and takes its cached partitions with it', () =>
  withContext('local-cluster[1,1,512]', { ...ANY_PORT, 'chert.log.level': 'error' }, async (sc) => {
    const pids = sc
      .range(1)
      .map(() => process.pid)
      .cache();
    process.kill(await pids.first(), 'SIGKILL');
    await eventually(async () => (await api(sc.uiWebUrl, 'executors'))[0].reason === 'its process got SIGKILL');
    expect(await api(sc.uiWebUrl, 'storage')).toMatchObject([{ id: pids.id, cachedPartitions: 0 }]);
  }));

test('secrets are masked', () => {
  const conf = {
    ...ANY_PORT,
    'chert.s3.accessKeyId': 'hush1',
    'spark.hadoop.fs.s3a.secret.key': 'hush2',
    'chert.hdfs.token': 'hush3',
    'chert.s3.endpoint': 'http://me:hush4@127.0.0.1:1',
  };
  return withContext('local', conf, async (sc) => {
    const settings = await api(sc.uiWebUrl, 'settings');
    expect(settings).toMatchObject({
      'chert.s3.endpoint': 'http://********@127.0.0.1:1',
      'chert.network.timeout': '30s',
    });
    expect(JSON.stringify(settings)).not.toContain('hush');
  });
});

test('it only reads, only for this machine, and refuses what it does not know', () =>
  withContext('local', ANY_PORT, async ({ uiWebUrl: url }) => {
    const statusFor = (host) =>
      new Promise((resolve) => get(url, { headers: { host } }, (reply) => resolve(reply.resume().statusCode)));
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
    expect(await Promise.all(['localhost:9', 'localhost.example', 'example.com'].map(statusFor))).toEqual([
      200, 403, 403,
    ]);
    expect((await fetch(url, { method: 'POST' })).status).toBe(405);
    const paths = ['/jobs/9', '/api/v1/stages/9', '/api/v1/no/such', '//x', '/api/v1/jobs?limit=-1'];
    expect(await Promise.all(paths.map(async (path) => (await fetch(url + path)).status))).toEqual([
      404, 404, 404, 404, 400,
    ]);
  }));

test('a taken port means a later one, and stop frees it', async () => {
  const taken = createServer();
  await new Promise((resolve) => taken.listen(0, '127.0.0.1', resolve));
  const { port } = taken.address();
  const url = await withContext(
    'local',
    { 'chert.ui.port': port },
    async (sc) => (await api(sc.uiWebUrl, 'app'), sc.uiWebUrl),
  );
  taken.close();
  expect(Number(new URL(url).port)).toBeGreaterThan(port);
  await expect(fetch(url)).rejects.toThrow();
});

test('it can be turned off', () =>
  withContext('local', { 'chert.ui.enabled': false }, (sc) => expect(sc.uiWebUrl).toBeUndefined()));
