import { eventually } from './support/cluster';
import { HELD_IN_DRIVER, HELD_IN_TASKS, PRELUDE, SUM, SUM_OUTPUT } from './support/programs';
import { useRelease } from './support/release';

const [jobs, underQuota] = useRelease({}, 2).namespaces;
const podSpec = (spec) => ({ template: { spec } });
const container = (fields) => podSpec({ containers: [fields] });
const saying = (reason, text) => ({ phase: 'Pending', reason, message: expect.stringContaining(text) });
const EAT_MEMORY = 'for (const all = []; ; ) all.push(Buffer.alloc(2 ** 24, 1));';

describe('a job that cannot start', () => {
  test.concurrent.each([
    [
      'image',
      { image: 'localhost/absent:1', driver: container({ imagePullPolicy: 'Never' }) },
      'ErrImageNeverPull',
      'localhost/absent:1',
    ],
    [
      'node',
      { executor: podSpec({ nodeSelector: { absent: 'yes' } }) },
      'Unschedulable',
      "An executor can't be scheduled",
    ],
  ])(
    'for want of its %s says so, and fails with that cause at its start deadline',
    async (name, spec, reason, text) => {
      const job = await jobs.create(`no-${name}`, SUM, spec);
      await job.reaches(saying(reason, text));
      await job.patch({ startDeadlineSeconds: 1 });
      await job.reaches({ phase: 'Failed', reason: 'StartDeadlineExceeded', message: expect.stringContaining(text) });
      await job.hasNoPods('executor');
    },
  );

  test.concurrent.each([
    ['variables', container({ envFrom: [{ secretRef: { name: 'variables' } }] }), 'CreateContainerConfigError'],
    [
      'files',
      podSpec({
        volumes: [{ name: 'v', secret: { secretName: 'files' } }],
        containers: [{ volumeMounts: [{ name: 'v', mountPath: '/v' }] }],
      }),
      'FailedMount',
    ],
  ])('for want of a Secret of %s says so, and runs once it is there', async (name, driver, reason) => {
    const job = await jobs.create(`no-${name}`, SUM, { driver });
    await job.reaches(saying(reason, `secret "${name}" not found`));
    await jobs.kubectl(['create', 'secret', 'generic', name, '--from-literal=a=b']);
    expect(await job.output()).toBe(SUM_OUTPUT);
  });

  test.concurrent('because of a quota says so, and runs once that is raised', async () => {
    await underQuota.limitPods(0);
    const job = await underQuota.create('over-quota', SUM);
    await job.reaches(saying('FailedCreate', 'exceeded quota: room'));
    await underQuota.limitPods(2);
    expect(await job.output()).toBe(SUM_OUTPUT);
  });

  test.concurrent('because it is malformed fails with the reason, and blocks no other', async () => {
    const wrongType = await jobs.create('wrong-type', SUM, { driver: container({ env: { A: 'b' }, resources: 7 }) });
    const misspelt = await jobs.create('misspelt', SUM, { driver: podSpec({ nodeSelecter: {} }) });
    const sound = await jobs.create('sound', SUM);
    await wrongType.reaches({ phase: 'Failed', reason: 'InvalidSpec' });
    await misspelt.reaches({
      phase: 'Failed',
      reason: 'InvalidSpec',
      message: expect.stringContaining('nodeSelecter'),
    });
    expect(await sound.output()).toBe(SUM_OUTPUT);
  });
});

describe('an executor', () => {
  test.concurrent('that is deleted is replaced, and its work redone', async () => {
    const job = await jobs.create('loses-one', HELD_IN_TASKS);
    const [lost] = await job.held('executor');
    await job.kill(lost);
    await job.release('executor');
    expect(await job.output()).toContain(SUM_OUTPUT);
  });

  test.concurrent('that is killed for its memory is replaced, with an event that names the setting', async () => {
    const source = `${PRELUDE} console.log(await new Context().range(0, 1000).map((n) => { if (hold() === 'eat') { ${EAT_MEMORY} } return n; }).sum());`;
    const job = await jobs.create('executor-oom', source, { executor: { memory: '256Mi' } });
    await job.release('executor', 1, 'eat');
    await eventually(async () => {
      expect(await job.events()).toContainEqual(
        expect.stringMatching(/^ExecutorLost: .* out of memory .*256Mi.*spec.executor.memory/),
      );
    });
    await job.release('executor');
    expect(await job.output()).toContain(SUM_OUTPUT);
  });

  test.concurrent('that freezes is removed and replaced', async () => {
    const conf = { 'chert.network.timeout': '10s' };
    // Only with a shared namespace is the executor not the first process, which takes no signal from inside.
    const job = await jobs.create('frozen', HELD_IN_TASKS, {
      conf,
      executor: podSpec({ shareProcessNamespace: true, terminationGracePeriodSeconds: 1 }),
    });
    const [{ metadata }] = await job.held('executor');
    await jobs.kubectl(['exec', metadata.name, '--', 'sh', '-c', 'kill -STOP "$(cat /tmp/held)"']);
    await eventually(async () => expect((await job.pods()).map((pod) => pod.metadata.uid)).not.toContain(metadata.uid));
    await job.release('executor');
    expect(await job.output()).toContain(SUM_OUTPUT);
  });

  test.concurrent('that crashes at boot is replaced a few times, and then the job fails with the cause', async () => {
    const executor = container({ env: [{ name: 'NODE_OPTIONS', value: '--no-such-flag' }] });
    const job = await jobs.create('boot-loop', SUM, { executor });
    const message = expect.stringMatching(/^5 executors failed in a row.*--no-such-flag/);
    await job.reaches({ phase: 'Failed', reason: 'ExecutorsFailed', message });
    await job.hasNoPods('executor');
  });
});

describe('a driver', () => {
  test.concurrent('that is deleted fails its job, and leaves no orphans', async () => {
    const job = await jobs.create('driver-deleted', HELD_IN_DRIVER);
    const [driver] = await job.held('driver');
    await jobs.kubectl(['delete', 'pod', driver.metadata.name]);
    await job.reaches({ phase: 'Failed', reason: 'Deleted' });
    await job.hasNoPods();
  });

  test.concurrent('that is evicted is run again within backoffLimit, with new executors', async () => {
    const job = await jobs.create('driver-evicted', HELD_IN_DRIVER, { backoffLimit: 1 });
    const [{ metadata }] = await job.held('driver');
    const eviction = { apiVersion: 'policy/v1', kind: 'Eviction', metadata: { name: metadata.name } };
    await jobs.kubectl(
      ['create', '--raw', `/api/v1/namespaces/${jobs.name}/pods/${metadata.name}/eviction`, '--filename=-'],
      eviction,
    );
    await job.reaches({ phase: 'Running', attempt: 2, retries: 1 });
    await job.release('driver');
    expect(await job.output()).toBe(SUM_OUTPUT);
    expect(await job.events()).toContainEqual(expect.stringMatching(/^Retrying: Retry 1 of 1.*Eviction API/));
    await eventually(async () => expect(await job.pods()).toHaveLength(1));
  });

  test.concurrent('that is killed for its memory is named as such, with the setting', async () => {
    const job = await jobs.create('driver-oom', EAT_MEMORY, { driver: { memory: '256Mi' } });
    await job.reaches({
      phase: 'Failed',
      reason: 'OutOfMemory',
      message: expect.stringContaining('spec.driver.memory'),
    });
  });

  test.concurrent('that fills its disk is named as such, with the setting', async () => {
    const driver = podSpec({ volumes: [{ name: 'chert-scratch', emptyDir: { medium: 'Memory', sizeLimit: '4Mi' } }] });
    const job = await jobs.create('disk-full', `${PRELUDE} writeFileSync('/tmp/big', Buffer.alloc(2 ** 23));`, {
      driver,
    });
    await job.reaches({ phase: 'Failed', reason: 'DiskFull', message: expect.stringContaining('chert-scratch') });
  });
});
