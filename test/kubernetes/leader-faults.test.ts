import { eventually } from './support/cluster';
import { FaultyApi } from './support/faulty-api';
import { expireLocalLease, localOperators, sidelineReplicas } from './support/local-operator';
import { HELD_IN_TASKS, SUM, SUM_OUTPUT } from './support/programs';
import { useRelease } from './support/release';

const release = useRelease({ leaseSeconds: 3 });
const [jobs] = release.namespaces;
const cleanups = [];
let spawnOperator;

beforeAll(async () => {
  await sidelineReplicas(release);
  await eventually(async () => {
    const [{ metadata }] = await release.replicas();
    expect(await release.fetch(metadata.name, '/metrics')).toContain('\nchert_operator_leader 0\n');
  });
  spawnOperator = await localOperators(release);
});

afterEach(async () => {
  for (const cleanup of cleanups.splice(0)) await cleanup();
  await jobs.kubectl(['delete', 'chertjobs', '--all']);
  await expireLocalLease(release);
});

/** An operator whose way to the API leads through `link`. By default its Lease outlasts the test, however slow. */
async function startOperator({ link = new FaultyApi(), leaseSeconds = 3600 } = {}) {
  const operator = spawnOperator(await link.listen(release.folder, jobs.name), leaseSeconds);
  cleanups.push(async () => {
    operator.process.kill('SIGKILL');
    await operator.done;
    link.close();
  });
  return { ...operator, link };
}

const count = (writes, write) => writes.filter((each) => each === write).length;

test('with the leader killed after each of its writes in turn, there is one driver and the job succeeds', async () => {
  const job = await jobs.create('survivor', SUM);
  const writes = [];
  const finished = job.output().finally(() => job.hasNoPods('executor'));
  for (let over = false; !over;) {
    const { process, done, link } = await startOperator();
    link.afterWrite = () => process.kill('SIGKILL');
    over = await Promise.race([done.then(() => false), finished.then(() => true)]);
    writes.push(...link.writes);
    await expireLocalLease(release);
  }

  expect(await finished).toBe(SUM_OUTPUT);
  expect(await job.status()).toMatchObject({ attempt: 1 });
  expect(writes).toEqual(expect.arrayContaining(['PUT chertjobs 200', 'POST secrets 201', 'DELETE pods 200']));
  expect(count(writes, 'POST pods 201')).toBe(2);
});

test('when the leader is killed, running tasks go on, and a standby waits out the Lease and replaces a lost executor', async () => {
  const leader = await startOperator({ leaseSeconds: 5 });
  const job = await jobs.create('bereaved', HELD_IN_TASKS, {
    executor: { instances: 2 },
    conf: { 'chert.default.parallelism': '2' },
  });
  const [lost, kept] = await job.held('executor', 2);
  const standby = await startOperator();

  leader.process.kill('SIGKILL');
  await job.kill(lost);
  expect((await job.held('executor', 2)).map(({ metadata }) => metadata.uid)).toContain(kept.metadata.uid);
  await job.release('executor', 2);
  const output = await job.output();
  expect(output).toContain(SUM_OUTPUT);
  expect(output.match(/was lost/g)).toHaveLength(1);
  expect(count(standby.link.writes, 'POST pods 201')).toBe(1);
});

test('a lagging watch neither fails a healthy job nor brings surplus executors', async () => {
  const { link } = await startOperator({ link: Object.assign(new FaultyApi(), { podWatchLagMs: 3000 }) });
  const job = await jobs.create('lagged', HELD_IN_TASKS, {
    executor: { instances: 2 },
    conf: { 'chert.default.parallelism': '2' },
  });
  const [lost] = await job.held('executor', 2);
  await job.kill(lost);
  await job.release('executor', 2);
  expect(await job.output()).toContain(SUM_OUTPUT);
  expect(count(link.writes, 'POST pods 201')).toBe(4);
});

test('a leader that is frozen in the middle of a pass, past its Lease, does no harm when it wakes', async () => {
  const frozen = await startOperator({ leaseSeconds: 5 });

  // It has admitted the job, and is about to create the driver.
  frozen.link.afterWrite = () => frozen.process.kill('SIGSTOP');
  const job = await jobs.create('overslept', SUM);
  await job.reaches({ phase: 'Pending' });
  const standby = await startOperator();
  const status = await job.reaches({ phase: 'Succeeded' });
  await jobs.kubectl(['delete', 'pods', '--selector=chert.dev/job=overslept']);

  frozen.link.afterWrite = () => {};
  const terms = frozen.output.stderr.split('no longer leads').length;
  frozen.process.kill('SIGCONT');
  await eventually(() => expect(frozen.output.stderr.split('no longer leads').length).toBeGreaterThan(terms));
  expect(frozen.link.writes.filter((write) => !write.includes('events'))).toEqual(['PUT chertjobs 200']);
  expect(count(standby.link.writes, 'POST pods 201')).toBe(2);
  expect(await job.pods()).toEqual([]);
  expect(await job.status()).toEqual(status);
});
