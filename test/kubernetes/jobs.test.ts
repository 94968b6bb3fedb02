import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually, EXTENDED_IMAGE, IMAGE, RESTRICTED, ROOT } from './support/cluster';
import { HELD_IN_DRIVER, HELD_IN_TASKS, PRELUDE, SUM, SUM_OUTPUT } from './support/programs';
import { useRelease } from './support/release';

const release = useRelease();
const [jobs] = release.namespaces;

describe('a ChertJob', () => {
  test.concurrent('runs with every field of version 1, and gets its arguments as typed', async () => {
    await jobs.kubectl(['apply', '--filename', join(__dirname, 'fixtures/every-field-v1.yaml')]);
    await jobs.kubectl(['wait', 'chertjob/every-field', '--for=condition=Complete', '--timeout=150s']);
    const job = jobs.job('every-field');
    const args = ['$(HOME)', '$(CHERT_POD_IP)', 'a; b', '', '--help', 'it\'s "so"\n'];
    expect(JSON.parse(await job.log())).toEqual([args, 'red', ['blue'], 7]);
    const [driver] = await job.pods('driver');
    expect(driver.metadata.labels.team).toBe('data');
    expect(driver.spec.containers[0].resources).toEqual({
      requests: { cpu: '20m', memory: '400Mi' },
      limits: { memory: '400Mi' },
    });
  });

  test.concurrent('runs from a ConfigMap of several files, with a shuffle between two executors', async () => {
    await jobs.kubectl(['apply', '--filename=-'], readFileSync(join(ROOT, 'deploy/examples/wordcount.yaml'), 'utf8'));
    expect(await jobs.job('wordcount').output()).toBe('be 2\nnot 1\nor 1\nto 2\n');
  });

  test.concurrent('has broadcasts, accumulators and a cache across its executors', async () => {
    const source = `${PRELUDE}
      const sc = new Context();
      const [prices, calls] = [sc.broadcast(new Float64Array(1e6).fill(2)), sc.longAccumulator()];
      const rdd = sc.range(0, 1000, 1, 2).map((n) => (hold(), calls.add(1), n * prices.value[n])).cache();
      console.log(await rdd.sum(), await rdd.repartition(3).sum(), calls.value);`;
    const job = await jobs.create('shares', source, { executor: { instances: 2 } });
    await job.release('executor', 2);
    expect(await job.output()).toBe('999000 999000 1000\n');
  });

  test.concurrent('runs from a path in an extended image, with the packages installed there', async () => {
    const fromPath = await jobs.create('from-path', { path: 'jobs/job.ts' }, { image: EXTENDED_IMAGE });
    const source = readFileSync(join(__dirname, 'fixtures/extended-image/job.ts'), 'utf8');
    const inline = await jobs.create('inline-with-package', source, { image: EXTENDED_IMAGE });
    expect([await fromPath.output(), await inline.output()]).toEqual(['999000\n', '999000\n']);
  });

  test.concurrent('runs from a URL, and keeps the secret parts of a bad one out of its status', async () => {
    const serve = `require('http').createServer((q, s) => s.writeHead(q.url === '/sum.ts' ? 200 : 404).end(process.argv[1])).listen(8000)`;
    const readinessProbe = { tcpSocket: { port: 8000 }, periodSeconds: 1 };
    const containers = [
      { name: 'web', image: IMAGE, command: ['node', '-e', serve, SUM], securityContext: RESTRICTED, readinessProbe },
    ];
    await jobs.kubectl(['create', '--filename=-'], {
      apiVersion: 'v1',
      kind: 'Pod',
      metadata: { name: 'web' },
      spec: { containers, terminationGracePeriodSeconds: 0 },
    });
    await jobs.kubectl(['wait', 'pod/web', '--for=condition=Ready', '--timeout=150s']);
    const host = `${await jobs.kubectl(['get', 'pod/web', '--output=jsonpath={.status.podIP}'])}:8000`;

    const good = await jobs.create('from-url', { url: `http://${host}/sum.ts` });
    const bad = await jobs.create('from-bad-url', { url: `http://me:hunter2@${host}/gone.ts?signature=hunter2` });
    expect(await good.output()).toBe(SUM_OUTPUT);
    const { message } = await bad.reaches({ phase: 'Failed' });
    expect(message).toContain(`http://${host}/gone.ts can't be downloaded: the server answered 404`);
    expect(message + (await bad.log())).not.toContain('hunter2');
  });

  test.concurrent('shows its phase, executors and progress, and ends with a log and no executors', async () => {
    const job = await jobs.create('shown', HELD_IN_TASKS, { conf: { 'chert.default.parallelism': '3' } });
    await job.reaches({ phase: 'Running', executors: 1, progress: '0/3' });
    expect(await jobs.kubectl(['get', 'chertjob/shown'])).toMatch(
      /^NAME +PHASE +EXECUTORS +PROGRESS +AGE\nshown +Running +1 +0\/3 +\d+\w+\n$/,
    );
    await job.release('executor');
    await job.reaches({ phase: 'Succeeded', executors: 0, progress: '3/3', exitCode: 0 });
    await job.hasNoPods('executor');
    expect(await job.log()).toBe(SUM_OUTPUT);
  });

  test.concurrent("that fails is described with the user's own error and line", async () => {
    const source =
      "import { Context } from 'chert';\nawait new Context().range(0, 9).foreach(() => {\n  throw new Error('no price');\n});";
    await jobs.create('throws', source);
    await jobs.kubectl(['wait', 'chertjob/throws', '--for=condition=Failed', '--timeout=150s']);
    await eventually(async () => {
      const [status, events] = (await jobs.kubectl(['describe', 'chertjob/throws']))
        .split('Status:\n')[1]
        .split('Events:');
      expect(status).toMatch(/The driver exited with code 1: [^]*no price[^]*main\.ts:3/);
      expect(events).toMatch(/Normal +Starting[^]*Warning +Error[^]*no price/);
    });
  });

  test.concurrent('that is deleted leaves nothing that it owned', async () => {
    const job = await jobs.create('deleted', HELD_IN_TASKS);
    await job.held('executor');
    const secrets = () => jobs.list('secrets', { labelSelector: 'chert.dev/job=deleted' });
    expect(await secrets()).toHaveLength(1);
    await job.delete();
    await job.hasNoPods();
    await eventually(async () => expect(await secrets()).toEqual([]));
  });

  test.concurrent(
    'that is deleted and created again while its pods terminate mixes nothing of the two runs',
    async () => {
      const slowToStop = `${PRELUDE} process.on('SIGTERM', () => {}); console.log('first'); hold();`;
      const first = await jobs.create('twice', slowToStop, {
        driver: { template: { spec: { terminationGracePeriodSeconds: 600 } } },
      });
      const [old] = await first.held('driver');
      await first.delete();
      const second = await jobs.create('twice', SUM);
      expect(await second.output()).toBe(SUM_OUTPUT);
      expect((await second.pods('driver')).map(({ metadata }) => metadata.uid)).toContain(old.metadata.uid);
      await first.releasePod(old);
      await eventually(async () => expect(await second.pods()).toHaveLength(1));
      expect(await second.status()).toMatchObject({ phase: 'Succeeded', attempt: 1 });
    },
  );

  test.concurrent('ends in spite of a sidecar that never does, and of a timer left after stop()', async () => {
    const sidecar = { name: 'forever', image: IMAGE, command: ['sleep', 'infinity'] };
    const source = `${SUM} setInterval(() => {}, 1000); await Context.getOrCreate().stop();`;
    const template = { spec: { containers: [sidecar], terminationGracePeriodSeconds: 1 } };
    const job = await jobs.create('lingers', source, { driver: { template }, executor: { template } });
    await job.reaches({ phase: 'Succeeded' });
    await eventually(async () => {
      const states = (await job.pods()).flatMap(({ status }) =>
        status.containerStatuses.map(({ state }) => Object.keys(state)),
      );
      expect(states).toEqual([['terminated'], ['terminated']]);
    });
    expect(await job.log()).toContain(SUM_OUTPUT);
  });

  test.concurrent('past its active deadline fails and keeps its log, until its time to live is over', async () => {
    const job = await jobs.create('overdue', HELD_IN_DRIVER);
    await job.held('driver');
    await job.patch({ activeDeadlineSeconds: 1 });
    await job.reaches({ phase: 'Failed', reason: 'DeadlineExceeded', completionTime: expect.any(String) });
    await eventually(async () => expect((await job.pods()).map(({ status }) => status.phase)).toEqual(['Failed']));
    expect(await job.log()).toBe(SUM_OUTPUT);
    await job.patch({ ttlSecondsAfterFinished: 1 });
    await job.hasNoPods();
    expect(await job.read()).toBeUndefined();
  });

  test.concurrent('may have a name of 63 characters, with dots', async () => {
    const job = await jobs.create(`${'a'.repeat(41)}.${'b'.repeat(21)}`, SUM);
    expect(await job.output()).toBe(SUM_OUTPUT);
  });
});

describe('the API server refuses', () => {
  test.each([
    ['no main', undefined, {}, 'main is required'],
    ['two mains', { inline: 'x', path: 'x.ts' }, {}, 'exactly one of inline, configMap, path and url'],
    ['a URL of another scheme', { url: 'file:///x.ts' }, {}, 'must start with https:// or http://'],
    ["memory in Spark's units", 'x', { executor: { memory: '512m' } }, /spec.executor.memory.*such as 512Mi or 2Gi/],
    ['too little memory', 'x', { driver: { memory: '64Mi' } }, 'at least 128Mi'],
    ['a CPU request that is no quantity', 'x', { driver: { cpuRequest: 'lots' } }, 'spec.driver.cpuRequest'],
    ['no executors', 'x', { executor: { instances: 0 } }, /spec.executor.instances.*greater than or equal to 1/],
    [
      'a minimum above the maximum',
      'x',
      { dynamicAllocation: { minExecutors: 3, maxExecutors: 2 } },
      'must not be more than',
    ],
    [
      'containers that are no list',
      'x',
      { driver: { template: { spec: { containers: 'x' } } } },
      'must be of type array',
    ],
  ])('%s', async (_, main, spec, message) => {
    await expect(jobs.create('refused', main, spec)).rejects.toThrow(message);
  });

  test.each([64, 253])('a name of %i characters', async (length) => {
    await expect(jobs.create('a'.repeat(length), 'x')).rejects.toThrow('the name must have at most 63 characters');
  });

  test('a change to what a job runs', async () => {
    const withNode = (zone) => ({ template: { spec: { nodeSelector: { zone } } } });
    const job = await jobs.create('fixed', 'x', { suspend: true, driver: withNode('a') });
    await expect(job.patch({ main: { inline: 'y' } })).rejects.toThrow("main can't be changed");
    await expect(job.patch({ driver: withNode('b') })).rejects.toThrow("driver can't be changed");
  });
});

test('the operator serves its health and its metrics', async () => {
  const leader = await release.leader();
  expect(await release.fetch(leader, '/healthz')).toBe('ok\n');
  const metrics = await release.fetch(leader, '/metrics');
  expect(metrics).toContain('\nchert_operator_leader 1\n');
  expect(metrics).toContain('\nchert_operator_api_requests_total{method="PUT",resource="leases",result="ok"}');
});
